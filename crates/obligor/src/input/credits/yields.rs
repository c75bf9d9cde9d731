//! What bonds earn if they survive, in a table that states no `rate`.

use super::marginals::HAZARD;
use crate::error::Result;
use crate::input::snapshot::Snapshot;
use crate::input::{probabilities, quotes, universe};
use crate::run::Notes;
use crate::settings::Setting;

const EARNS_YIELD: &str = "There is no column `rate`, so a bond that survives earns its yield over \
    cash, which is `yield` or else its spread, times the horizon.";
const EARNS_NOTHING: &str = "There is no column `rate`, so the bonds earn nothing, whatever their \
    spreads. Add it, with each one's return over the horizon. Without it, bonds earn their \
    spreads only under --curve, or if `oas` alone gives their risk of default.";

/// Whether the table can be read only as bonds. Any other is also one of counterparties, which earn
/// only a stated `rate`, and a column of durations or of `oas` must not change their split.
fn is_only_of_bonds(snapshot: &Snapshot, has_file_of_risks: bool) -> Result<bool> {
    let table = &snapshot.table;
    let is_of_counterparties = has_file_of_risks
        || table.has(HAZARD)
        || probabilities::has_column(table)?
        || quotes::has_quotes(table)?;
    Ok(snapshot.is_over_curve || !is_of_counterparties)
}

/// By row, its return over the horizon.
pub fn returns(
    snapshot: &Snapshot,
    horizon: &Setting<f64>,
    has_file_of_risks: bool,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let rows = 0..snapshot.table.len();
    if !is_only_of_bonds(snapshot, has_file_of_risks)? {
        notes.warn(EARNS_NOTHING);
        return Ok(vec![0.0; rows.len()]);
    }
    let stated = universe::stated_yields(&snapshot.table)?;
    let yield_of = |row: usize| {
        let facts = &snapshot.facts[row];
        // Near maturity a spread is mostly the rounding of a price.
        let spread = facts.bond_spread.filter(|_| !facts.is_near_maturity);
        stated[row].map(|yields| yields.long).or(spread)
    };
    notes.note(EARNS_YIELD);
    notes.warn_names(
        "Bonds with no spread, or with under three months to run, which earn nothing",
        rows.clone()
            .filter(|&row| yield_of(row).is_none())
            .map(|row| &snapshot.names[row]),
    );
    let years = horizon.get();
    Ok(rows
        .map(|row| years * yield_of(row).unwrap_or(0.0))
        .collect())
}
