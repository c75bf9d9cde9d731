//! A table of bonds as credits: each one's spread and spread duration.
//!
//! | figure | from the first of these that the row has |
//! |---|---|
//! | spread | `spread`, `oas`, the z-spread of its price over --curve, `ytm` less that curve |
//! | spread duration | `spread_duration`, `duration` if it suits, that of its payments |
//!
//! `duration` does not suit a floater, nor a spread to maturity if it is to a much earlier call.
//!
//! `stated.rs` reads the columns, `payments.rs` works out the rest, and `remarks.rs` names the
//! bonds that need care.

pub mod curve;
mod payments;
mod remarks;
mod stated;

use obligor_credit::bond::ZeroCurve;
use obligor_credit::spread_risk::Sensitivity;
use obligor_tables::Table;

use super::bonds::{Conventions, quoted_prices};
use super::columns::{COUPON, MATURITY};
use super::holdings::is_cash;
use super::snapshot::{RowFacts, Snapshot, Spreads};
use super::{meanings, probabilities, quotes, universe};
use crate::error::Result;
use crate::run::{Files, Notes};
use crate::settings::{Form, InputFile};
use payments::Payments;
pub use remarks::priced_to_call;
use stated::{DURATION, OAS, SPREAD, SPREAD_DURATION, Stated, YIELD_TO_MATURITY};

/// In years. Nearer than this, ten cents of a price are over 40 bp of spread.
pub const NEAR_MATURITY: f64 = 0.25;

/// A duration below this share of that to maturity is of a bond that floats or will be called.
const SHORT_DURATION_SHARE: f64 = 0.6;

/// The settings by which a bond's price becomes a spread.
#[derive(Clone, Debug)]
pub struct BondForm {
    curve: Option<InputFile>,
    conventions: Conventions,
}

impl BondForm {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            curve: form
                .flag("curve", "FILE")
                .help(
                    "Risk-free zero rates (tenor, rate), over which the table's bonds get their \
                    spreads",
                )
                .under("Bonds")
                .input_file(),
            conventions: Conventions::declare(form),
        }
    }

    /// A bare `spread` is a CDS quote, and so is any that has a tenor.
    pub fn is_form_of(&self, table: &Table) -> Result<bool> {
        Ok(self.curve.is_some() || states_bond_spreads(table)?)
    }

    /// Sets cash aside, and gives each row its figures. A fault in them is kept for whatever
    /// needs them, since a table may state its hazards and yields too, or a file may.
    pub fn read(
        &self,
        snapshot: &mut Snapshot,
        has_file_of_risks: bool,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<()> {
        let table = snapshot.table.clone();
        snapshot.is_of_bonds = true;
        snapshot.is_over_curve = self.curve.is_some();
        let has_own_risks = has_file_of_risks || states_own_risks(&table)?;
        let is_priced = snapshot.is_over_curve || !has_own_risks;
        if is_priced {
            snapshot.leave_out(
                "no credit risk, as cash",
                |row| !is_cash(&table, row),
                notes,
            )?;
            let has_matured = payments::have_matured(snapshot, files);
            snapshot.leave_out("a maturity that has passed", |row| !has_matured[row], notes)?;
        } else {
            meanings::check_prices(&table, notes);
        }
        match self.measure(snapshot, files, notes) {
            Ok(bonds) => {
                remarks::tell(&snapshot.table, &bonds, notes)?;
                for (facts, bond) in snapshot.facts.iter_mut().zip(bonds) {
                    bond.add_to(facts);
                    facts.unit_price = facts.unit_price.filter(|_| is_priced);
                }
                snapshot.spreads = Spreads::Measured;
            }
            Err(fault) if self.curve.is_some() => return Err(fault),
            Err(fault) => snapshot.spreads = Spreads::Unreadable(fault),
        }
        Ok(())
    }

    fn measure(
        &self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<Measured>> {
        let table = &snapshot.table;
        let stated = Stated::read(table, files, notes)?;
        let curve = self.curve.as_ref().map(|file| curve::read(file, files));
        let curve = curve.transpose()?;
        if curve.is_none() && !stated.has_spreads {
            let problem = "there is no column `spread` or `oas`. Add one, or for spreads from the \
                bonds' prices or yields, give --curve";
            return Err(table.fault(problem).into());
        }

        let floats = meanings::floating_rows(table);
        let needs_payments = |&row: &usize| {
            let lacks_duration = stated.spread_durations[row].is_none()
                && (stated.durations[row].is_none() || floats[row]);
            lacks_duration || (stated.spreads[row].is_none() && curve.is_some())
        };
        let rows: Vec<usize> = (0..table.len()).filter(needs_payments).collect();
        let payments = Payments::read(snapshot, &rows, &self.conventions, files, notes)?;
        let reader = BondReader {
            stated,
            floats,
            payments,
            curve,
        };
        Ok((0..table.len()).map(|row| reader.bond(row)).collect())
    }
}

/// Such a table's spreads serve only for spread risk, and its rows stay as they are stated.
fn states_own_risks(table: &Table) -> Result<bool> {
    Ok(universe::states_hazards_or_yields(table) || probabilities::has_column(table)?)
}

/// Whether the headers are those of bonds that state their spreads or their spread durations.
pub fn states_bond_spreads(table: &Table) -> Result<bool> {
    if !table.has(OAS) && !table.has(SPREAD_DURATION) {
        return Ok(false);
    }
    let has_tenors = quotes::has_quotes_by_tenor(table)?;
    Ok(!has_tenors && (table.has(OAS) || table.has(SPREAD) || !quotes::has_quotes(table)?))
}

/// Fails if the table has the prices or yields of bonds that --curve would turn into spreads. For a
/// job that is about to refuse it for want of the column `wanted`.
pub fn refuse_for_want_of_curve(table: &Table, wanted: &str) -> Result<()> {
    let has_prices = || quoted_prices(table).is_ok_and(|prices| prices.iter().any(Option::is_some));
    let has_terms = table.has(COUPON) && table.has(MATURITY);
    if table.has(YIELD_TO_MATURITY) || (has_terms && has_prices()) {
        let problem = format!(
            "it has bonds' prices or yields, but no spreads. Give --curve FILE (tenor, rate) to \
            work them out, or add a column `{wanted}`"
        );
        return Err(table.fault(problem).into());
    }
    Ok(())
}

/// For a table that is not read as bonds.
pub fn warn_of_unused_durations(table: &Table, notes: &mut Notes) -> Result<()> {
    if table.has(SPREAD) && table.has(DURATION) && !quotes::has_quotes_by_tenor(table)? {
        notes.warn(
            "The spreads were taken for five-year CDS quotes, whatever the durations say. \
            If the rows are bonds, head that column `spread_duration`.",
        );
    }
    Ok(())
}

/// For a table that is not read as bonds.
pub fn warn_of_durations_beside_quotes(table: &Table, notes: &mut Notes) -> Result<()> {
    if table.has(SPREAD_DURATION) && quotes::has_quotes(table)? {
        notes.warn(
            "The rows are CDS, so their spread risk, `dts` and reported spread duration come from \
            each one's risky annuity. Only a limit on the table's column of spread durations \
            reads it.",
        );
    }
    Ok(())
}

/// By row, as far as a table's columns give them, for a job that does not price its rows as
/// credits.
pub fn stated_sensitivities(
    table: &Table,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Option<Sensitivity>>> {
    let stated = Stated::read(table, files, notes)?;
    let of_row = |row: usize| {
        Some(Sensitivity {
            spread: stated.spreads[row]?,
            spread_duration: stated.spread_durations[row].or(stated.durations[row])?,
        })
    };
    Ok((0..table.len()).map(of_row).collect())
}

/// Where a bond's spread comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Stated,
    Price,
    Yield,
}

/// One bond's figures.
struct Measured {
    spread: Option<f64>,
    /// `None` if it has no spread, or no duration.
    sensitivity: Option<Sensitivity>,
    source: Option<Source>,
    /// The table's, or else that of its payments.
    duration: Option<f64>,
    /// Whether the table's duration was too short to go with a spread to maturity.
    has_short_duration: bool,
    /// Whether its spread duration is the table's duration in interest rates.
    takes_rate_duration: bool,
    floats: bool,
    is_beyond_curve: bool,
    is_near_maturity: bool,
    /// Per 100 of nominal: dirty if its payments were worked out, and otherwise as quoted.
    price: Option<f64>,
}

impl Measured {
    fn add_to(self, facts: &mut RowFacts) {
        facts.sensitivity = self.sensitivity;
        facts.duration = self.duration;
        facts.bond_spread = self.spread;
        facts.is_near_maturity = self.is_near_maturity;
        facts.unit_price = self.price.map(|price| price / 100.0);
    }
}

/// Everything that is known of a table's bonds. Lists are by row.
struct BondReader {
    stated: Stated,
    floats: Vec<bool>,
    payments: Vec<Payments>,
    curve: Option<ZeroCurve>,
}

impl BondReader {
    fn bond(&self, row: usize) -> Measured {
        let stated = &self.stated;
        let payments = &self.payments[row];
        let curve = self.curve.as_ref();
        let (source, spread) = self.spread(row).unzip();
        let duration_to_maturity = payments.duration(curve.zip(spread));
        let floats = self.floats[row];

        // A floater's duration in rates is only the time to its next reset.
        let rate_duration = stated.durations[row].filter(|_| !floats);
        // A spread to maturity would look cheap beside the risk of a bond that is soon called.
        let is_short =
            source != Some(Source::Stated) && is_far_shorter(rate_duration, duration_to_maturity);
        let rate_duration = rate_duration.filter(|_| !is_short);
        let spread_duration = stated.spread_durations[row]
            .or(rate_duration)
            .or(duration_to_maturity);
        let sensitivity = |(spread, spread_duration)| Sensitivity {
            spread,
            spread_duration,
        };
        let is_beyond = |curve: &ZeroCurve| payments.years > Some(curve.last_maturity());
        Measured {
            spread,
            is_near_maturity: source == Some(Source::Price) && payments.years < Some(NEAR_MATURITY),
            sensitivity: spread.zip(spread_duration).map(sensitivity),
            source,
            duration: stated.durations[row].or(duration_to_maturity.filter(|_| !floats)),
            has_short_duration: is_short && stated.spread_durations[row].is_none(),
            takes_rate_duration: stated.spread_durations[row].is_none() && rate_duration.is_some(),
            floats,
            is_beyond_curve: source != Some(Source::Stated) && curve.is_some_and(is_beyond),
            price: payments.dirty_price().or(stated.prices[row]),
        }
    }

    /// A bond that has matured has none, unless the table states one.
    fn spread(&self, row: usize) -> Option<(Source, f64)> {
        let stated = &self.stated;
        if let Some(spread) = stated.spreads[row] {
            return Some((Source::Stated, spread));
        }
        let curve = self.curve.as_ref()?;
        let payments = &self.payments[row];
        if payments.years.is_some_and(|years| years <= 0.0) {
            return None;
        }
        if let Some(spread) = payments.z_spread(curve) {
            return Some((Source::Price, spread));
        }
        let years = payments
            .years
            .or(stated.spread_durations[row])
            .or(stated.durations[row])?;
        Some((
            Source::Yield,
            stated.yields_to_maturity[row]? - curve.rate(years),
        ))
    }
}

fn is_far_shorter(stated: Option<f64>, to_maturity: Option<f64>) -> bool {
    let durations = stated.zip(to_maturity);
    durations.is_some_and(|(stated, to_maturity)| stated < SHORT_DURATION_SHARE * to_maturity)
}
