//! One CDS spread for each row, from whatever tenors it quotes.

use obligor_credit::quotes::FIVE_YEARS;
use obligor_credit::spread_risk::Sensitivity;

use super::conventions::Conventions;
use super::curves;
use super::headers::has_quotes;
use super::quoted::Quoted;
use crate::error::Result;
use crate::input::snapshot::{Snapshot, Spreads};
use crate::run::{Files, Notes};

/// A spread, with the recovery at which it is read.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// A year, halfway between bid and ask.
    pub mid: f64,
    /// As a share of nominal.
    pub recovery: f64,
}

/// Each row's quote at the tenor nearest to `years`, the shorter of two that are equally near.
pub fn nearest_spreads(
    snapshot: &Snapshot,
    years: f64,
    conventions: &Conventions,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Option<Spread>>> {
    let table = &snapshot.table;
    let recoveries = conventions.recoveries.read(table, notes)?;
    let curves = curves::read(table, snapshot.date, &recoveries, conventions, files, notes)?;

    let distance = |quoted: &Quoted| (quoted.tenor - years).abs();
    let spread = |(curve, &recovery): (&Vec<Quoted>, &f64)| {
        let nearest = curve
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(Spread {
            mid: nearest.spread.mid(),
            recovery,
        })
    };
    Ok(curves.iter().zip(&recoveries).map(spread).collect())
}

/// Gives each row the sensitivity of a five-year contract at its spread nearest to five years,
/// unless the rows are bonds or have no quotes. A fault is kept for whatever needs them.
pub fn measure_spreads(
    snapshot: &mut Snapshot,
    conventions: &Conventions,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<()> {
    if snapshot.is_of_bonds || !has_quotes(&snapshot.table)? {
        return Ok(());
    }
    match nearest_spreads(snapshot, FIVE_YEARS, conventions, files, notes) {
        Ok(spreads) => set_sensitivities(snapshot, spreads, conventions),
        Err(fault) => snapshot.spreads = Spreads::Unreadable(fault),
    }
    Ok(())
}

/// From each row's five-year spread.
pub fn set_sensitivities(
    snapshot: &mut Snapshot,
    spreads: Vec<Option<Spread>>,
    conventions: &Conventions,
) {
    let rate = conventions.discounting.rate.get();
    for (facts, spread) in snapshot.facts.iter_mut().zip(spreads) {
        facts.sensitivity =
            spread.map(|spread| Sensitivity::of_cds(spread.mid, spread.recovery, rate));
    }
    snapshot.spreads = Spreads::Measured;
}
