//! The bonds that may be bought, joined to the model.

use obligor_credit::bond::PricedBond;
use obligor_credit::term_structure::Drift;
use obligor_portfolio::fund::{Holding, Mispriced, Valuation, Valued};
use obligor_tables::{Date, Names, Table, listed, quoted};

use super::bonds::{self, Bonds, Listed};
use crate::error::{Result, bad_input};
use crate::input::bond_model::BondModel;
use crate::input::columns::ISSUER;
use crate::input::snapshot::Snapshot;
use crate::jobs::fund::settings::Settings;
use crate::jobs::shared::riskless_curve;
use crate::run::{Files, Notes};

/// A model that is fitted each month is never older than this, so an older one gets a warning.
const STALE_DAYS: i64 = 35;
const MOST_ISSUERS_LISTED: usize = 12;
const MOST_BONDS_LISTED: usize = 8;

pub struct Universe {
    pub snapshot: Snapshot,
    /// By row.
    pub bonds: Vec<Valued>,
    /// By row, as the model spells them.
    pub issuer_names: Vec<String>,
    /// The day of time zero, if it is known.
    pub settlement: Option<Date>,
}

/// The issuer of one bond.
struct Issuer {
    name: String,
    /// Its place among the model's issuers. `None` if it is riskless.
    place: Option<usize>,
}

impl Universe {
    /// Under --fit-curve, the model's drift is first fitted to the riskless bonds.
    pub fn read(
        settings: &Settings,
        file: &mut BondModel,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let snapshot = bonds::snapshot(files, notes)?;
        let today = snapshot.date.or(files.as_of.get()).or(file.as_of);
        if let Some(model_date) = file.as_of {
            tell_model_date(model_date, today.unwrap_or(model_date), &snapshot, notes);
        }

        let Bonds {
            snapshot,
            listed,
            settlement,
        } = Bonds::read(snapshot, today, &settings.conventions, files, notes)?;

        let issuers = issuers(&snapshot.table, file)?;
        if settings.scenarios.fit_curve.get() {
            file.model.rates.drift = fitted_drift(&listed, &issuers, notes)?;
        }

        let universe = Self {
            bonds: value(&listed, &issuers, file, &snapshot.table)?,
            snapshot,
            issuer_names: issuers.into_iter().map(|issuer| issuer.name).collect(),
            settlement,
        };
        universe.tell_of_prices(&listed, notes);
        universe.tell_of_safe_issuers(file, notes);
        Ok(universe)
    }

    pub fn holdings(&self) -> Vec<Holding> {
        self.bonds.iter().map(|bond| bond.holding.clone()).collect()
    }

    fn tell_of_prices(&self, quotes: &[Listed], notes: &mut Notes) {
        let unpriced = self.names_where(|row| quotes[row].dirty_price.is_none());
        notes.note_names("With no price, so bought at the model's", unpriced);

        let far = self.names_where(|row| self.bonds[row].holding.is_far_from_model());
        if !far.is_empty() {
            notes.warn(format!(
                "The yields of {} are over 300 bp from the model's, and the optimiser takes that \
                 for real. Check their prices and the model.",
                listed(&far, MOST_BONDS_LISTED)
            ));
        }
    }

    fn tell_of_safe_issuers(&self, file: &BondModel, notes: &mut Notes) {
        let has_bonds = |place: usize| {
            let mut bonds = self.bonds.iter();
            bonds.any(|bond| bond.holding.issuer == Some(place))
        };
        let issuers = &file.model.issuers;
        let safe = (0..issuers.len())
            .filter(|&place| issuers[place].boundary.is_none() && has_bonds(place));
        notes.note_names(
            "With no default boundary in the model, so never defaulting",
            safe.map(|place| &file.issuers[place]),
        );
    }

    fn names_where(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<&String> {
        let rows = (0..self.bonds.len()).filter(|&row| is_chosen(row));
        rows.map(|row| &self.snapshot.names[row]).collect()
    }
}

fn tell_model_date(model_date: Date, today: Date, snapshot: &Snapshot, notes: &mut Notes) {
    let is_stale = model_date.duration_until(today).as_hours() > 24 * STALE_DAYS;
    if model_date > today || is_stale {
        notes.warn(format!(
            "The model is of {model_date} and the prices of {today}. Fit it again with --as-of \
             {today}."
        ));
    } else if snapshot.date.is_none() {
        notes.note(format!(
            "The prices were taken to be of the model's date, {model_date}."
        ));
    }
}

/// By row. If the model has only one issuer, the table need not name it.
fn issuers(table: &Table, file: &BondModel) -> Result<Vec<Issuer>> {
    let known: Names = file.risk_free.iter().chain(file.issuers.iter()).collect();
    let column = if known.len() == 1 {
        table
            .find(ISSUER)?
            .filter(|_| !table.has_inferred_issuers())
    } else {
        Some(table.require(ISSUER)?)
    };

    let mut issuers = Vec::new();
    for row in 0..table.len() {
        let place = match column {
            Some(column) => find_issuer(&known, table, row, column)?,
            None => 0,
        };
        issuers.push(Issuer {
            name: known[place].clone(),
            // The riskless issuers come first among those known.
            place: place.checked_sub(file.risk_free.len()),
        });
    }
    Ok(issuers)
}

fn find_issuer(known: &Names, table: &Table, row: usize, column: usize) -> Result<usize> {
    let name = table.text(row, column);
    known.find(&name).ok_or_else(|| {
        let problem = format!(
            "{} is not in the model, which has {}.{} Add it there, or choose issuers with --only",
            quoted(&name),
            listed(known, MOST_ISSUERS_LISTED),
            known.hint(&name)
        );
        table.cell_fault(row, column, problem).into()
    })
}

/// The drift that reproduces the prices of the riskless bonds.
fn fitted_drift(quotes: &[Listed], issuers: &[Issuer], notes: &mut Notes) -> Result<Drift> {
    let mut riskless = Vec::new();
    for (quote, issuer) in quotes.iter().zip(issuers) {
        if issuer.place.is_none()
            && let Some(dirty_price) = quote.dirty_price
        {
            let bond = quote.bond.clone();
            riskless.push(PricedBond { bond, dirty_price });
        }
    }
    if riskless.len() < riskless_curve::LEAST_BONDS {
        return Err(bad_input(
            "--fit-curve needs the prices of four riskless bonds. Add some, or leave the flag out.",
        ));
    }
    Ok(Drift::Fitted(riskless_curve::fit(&riskless, notes)?))
}

fn value(
    quotes: &[Listed],
    issuers: &[Issuer],
    file: &BondModel,
    table: &Table,
) -> Result<Vec<Valued>> {
    let maturities = quotes.iter().map(|quote| quote.bond.maturity());
    let valuation = Valuation::new(&file.model, maturities);

    let mut bonds = Vec::new();
    for (row, quote) in quotes.iter().enumerate() {
        match valuation.value(quote.bond.clone(), issuers[row].place, quote.dirty_price) {
            Ok(valued) => bonds.push(valued),
            Err(Mispriced { model_price }) => {
                let problem = format!(
                    "the model prices this bond at {model_price:.3e}. Check the model's parameters"
                );
                return Err(table.row_fault(row, problem).into());
            }
        }
    }
    Ok(bonds)
}
