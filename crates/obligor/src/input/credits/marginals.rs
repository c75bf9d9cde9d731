//! Each issuer's default probability by the horizon.
//!
//! A row's hazard comes from the first of these that it has: a probability, a hazard, a rating, a
//! spread. An issuer's rows then give it one hazard between them.

use obligor_credit::hazard::{self, Estimate, Source, View};
use obligor_credit::quotes::FIVE_YEARS;
use obligor_tables::{Field, Table};

use crate::error::Result;
use crate::input::bond_spreads::refuse_for_want_of_curve;
use crate::input::columns::RATING;
use crate::input::dependence::Issuers;
use crate::input::hazard_view::HazardView;
use crate::input::quotes::{self, Conventions, Recoveries, Spread};
use crate::input::snapshot::Snapshot;
use crate::input::units::default_rates;
use crate::input::{probabilities, ratings};
use crate::run::{Files, Notes};
use crate::settings::{Form, InputFile, Setting, values};

pub const HAZARD: Field = Field("hazard", &["hazardrate"]);

/// The settings that bear on the default probabilities.
#[derive(Clone, Debug)]
pub struct Marginals {
    /// In years.
    pub horizon: Setting<f64>,
    pub ratings: Option<InputFile>,
    view: HazardView,
}

impl Marginals {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            horizon: form
                .flag("horizon", "YEARS")
                .help(
                    "The years within which defaults count; the table's pd and rate are for this \
                     period, and pd_1y, pd_5y, ... are moved to it",
                )
                .under("Defaults")
                .default("1", values::within(0.001, 100.0)),
            ratings: form
                .flag("ratings", "FILE")
                .help(
                    "Cumulative default rates (rating, pd_1y, pd_5y, ...) for the column \
                     `rating`",
                )
                .under("Defaults")
                .input_file(),
            view: HazardView::declare(form, "Defaults"),
        }
    }

    /// By issuer. Issuers with nothing to give a probability are left out of the snapshot.
    pub fn read(
        &self,
        snapshot: &mut Snapshot,
        recoveries: &Recoveries,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<f64>> {
        let stated = probabilities::stated(&snapshot.table, &self.horizon, notes)?;
        // The horizon cancels between a stated probability and its hazard, so this is no use of it.
        let years = self.horizon.peek();
        let mut estimates = stated_estimates(&stated, years);
        if stated.contains(&None) {
            self.fill_gaps(&mut estimates, snapshot, recoveries, files, notes)?;
        }

        let kept = leave_out_unknown(snapshot, &estimates, notes)?;
        let stated: Vec<Option<f64>> = kept.iter().map(|&row| stated[row]).collect();
        let estimates: Vec<Option<Estimate>> = kept.iter().map(|&row| estimates[row]).collect();

        let issuers = Issuers::read(snapshot)?;
        let hazards = issuers.hazards(&estimates, notes).into_iter().flatten();
        let probability = |(rows, hazard): (&Vec<usize>, f64)| {
            let stated = rows.iter().filter_map(|&row| stated[row]);
            hazard::to_stated_probability(hazard, years, stated)
        };
        Ok(issuers.rows.iter().zip(hazards).map(probability).collect())
    }

    /// Gives the rows that state no probability their hazard: as stated, by rating, or by spread.
    fn fill_gaps(
        &self,
        estimates: &mut [Option<Estimate>],
        snapshot: &Snapshot,
        recoveries: &Recoveries,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<()> {
        let table = &snapshot.table;
        let years = self.horizon.get();
        let stated = default_rates::hazards(table, HAZARD)?;
        Source::Stated.fill(estimates, &stated.values);
        if let Some(file) = &self.ratings {
            let by_rating = ratings::hazards(table, file, years, files, notes)?;
            Source::Rating.fill(estimates, &by_rating);
        }

        let unknown_count = estimates.iter().filter(|known| known.is_none()).count();
        let is_all_unknown = unknown_count == table.len();
        // Beside stated risks a blank leaves its row out, and an `oas` serves only for spread risk.
        let takes_bonds = snapshot.is_of_bonds && (snapshot.is_over_curve || is_all_unknown);
        if unknown_count > 0 && (takes_bonds || quotes::has_quotes(table)?) {
            let view = self.view.get();
            let implied = |spread: Spread| view.of_spread(spread.mid, spread.recovery);
            let (spreads, which) = if snapshot.is_of_bonds {
                (bond_spreads(snapshot, recoveries, notes)?, "spread")
            } else {
                let conventions = Conventions::usual(recoveries.clone());
                // The premium rule is for five-year spreads. Shorter ones are far tighter, and it
                // would square that.
                let (tenor, which) = match view {
                    View::Premium { .. } => (FIVE_YEARS, "spread nearest five years"),
                    View::Ratio(_) => (years, "spread nearest the horizon"),
                };
                (
                    quotes::nearest_spreads(snapshot, tenor, &conventions, files, notes)?,
                    which,
                )
            };
            let by_spread: Vec<_> = spreads.iter().map(|spread| spread.map(implied)).collect();
            Source::Spread.fill(estimates, &by_spread);
            notes.note(format!(
                "The default probabilities of {unknown_count} names are implied by their {which}, \
                 over the loss on default."
            ));
        } else if is_all_unknown && self.ratings.is_none() {
            refuse_missing_source(table)?;
        } else {
            let is_unused = |&row: &usize| {
                estimates[row].is_none() && snapshot.facts[row].bond_spread.is_some()
            };
            notes.warn_names(
                "Other rows state their risk of default, so the spreads of these were not taken \
                to imply theirs. Fill it in, or give --curve",
                (0..table.len())
                    .filter(is_unused)
                    .map(|row| &snapshot.names[row]),
            );
        }
        Ok(())
    }
}

/// By row of a table of bonds.
fn bond_spreads(
    snapshot: &Snapshot,
    recoveries: &Recoveries,
    notes: &mut Notes,
) -> Result<Vec<Option<Spread>>> {
    let recoveries = recoveries.read(&snapshot.table, notes)?;
    let spreads = snapshot
        .bond_spreads(&recoveries)?
        .into_iter()
        .zip(recoveries);
    Ok(spreads
        .map(|(spread, recovery)| {
            Some(Spread {
                mid: spread?,
                recovery,
            })
        })
        .collect())
}

/// By row, the hazard of its stated probability.
fn stated_estimates(stated: &[Option<f64>], years: f64) -> Vec<Option<Estimate>> {
    let estimate = |probability: f64| Estimate {
        hazard: hazard::from_probability(probability, years),
        source: Source::Stated,
    };
    stated.iter().map(|stated| stated.map(estimate)).collect()
}

/// Says which file or column is missing, for a table in which no row has a hazard. A column that is
/// only empty passes, since its names are then left out one by one.
fn refuse_missing_source(table: &Table) -> Result<()> {
    if table.has(RATING) {
        let problem = "it has ratings but no `pd`. Give their default rates with --ratings FILE \
                       (rating, pd_1y), or for bonds with prices, give --curve";
        return Err(table.fault(problem).into());
    }
    if !probabilities::has_column(table)? {
        refuse_for_want_of_curve(table, "pd")?;
        return Err(table.missing("pd").into());
    }
    Ok(())
}

/// Drops the issuers of which no row has an estimate. Returns the old numbers of the rows kept.
fn leave_out_unknown(
    snapshot: &mut Snapshot,
    estimates: &[Option<Estimate>],
    notes: &mut Notes,
) -> Result<Vec<usize>> {
    let issuers = Issuers::read(snapshot)?;
    let is_kept = |row: usize| {
        let siblings = &issuers.rows[issuers.of_row[row]];
        siblings.iter().any(|&sibling| estimates[sibling].is_some())
    };
    snapshot.leave_out("no default probability, rating or spread", is_kept, notes)?;
    Ok((0..estimates.len()).filter(|&row| is_kept(row)).collect())
}
