//! Each issuer's real-world hazard: the stated one, or else that of its rating, or else a part
//! of what its spreads imply.

use obligor_credit::hazard::{Estimate, Source, View};
use obligor_credit::quotes::{FIVE_YEARS, TenorQuote, implied_hazard};
use obligor_tables::{Field, Table};

use super::instruments::Instruments;
use super::market::{ImpliedHazard, Market};
use super::repricing::Implied;
use crate::error::Result;
use crate::input::columns::Numbers;
use crate::input::quotes::{self, Quoted, Standard};
use crate::input::ratings;
use crate::input::units::default_rates;
use crate::run::{Files, Notes};

pub const HAZARD: Field = Field("hazard", &["hazardrate", "defaultintensity"]);

const NO_OWN_VIEW: &str = "Hazards are those that the spreads imply, so only a curve's slope gives \
    an expected return. Give --hazard-rule premium, --ratings or a column `hazard` for your \
    own view.";
const IMPOSSIBLE_CURVE: &str = "no hazard of zero or more fits this spread after the shorter ones. \
    Correct or clear it, or use --implied-hazard triangle";

/// Whether there is a source of hazards other than quotes.
pub fn are_given(table: &Table, market: &Market) -> bool {
    table.has(HAZARD) || market.ratings.is_some()
}

/// Real-world hazards, and where they come from.
#[derive(Default)]
pub struct Hazards {
    /// A year.
    pub by_issuer: Vec<f64>,
    /// The rows that took their rating's.
    pub rated_rows: Vec<usize>,
    /// `None` if none comes from a spread.
    pub implied: Option<Implied>,
}

pub fn read(
    instruments: &Instruments,
    market: &Market,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Hazards> {
    let table = &instruments.snapshot.table;
    let stated = default_rates::hazards(table, HAZARD)?;
    let mut estimates = vec![None; table.len()];
    Source::Stated.fill(&mut estimates, &stated.values);

    let mut rated_rows = Vec::new();
    let unstated = open_rows(instruments, &estimates);
    if let Some(file) = market.ratings.as_ref().filter(|_| !unstated.is_empty()) {
        let by_rating = ratings::hazards(table, file, FIVE_YEARS, files, notes)?;
        Source::Rating.fill(&mut estimates, &by_rating);
        rated_rows.extend(unstated.into_iter().filter(|&row| by_rating[row].is_some()));
    }

    let open = open_rows(instruments, &estimates);
    let mut implied = None;
    if !open.is_empty() {
        let hazards = implied_hazards(instruments, &open, market, files, notes)?;
        if let Some(&row) = open.iter().find(|&&row| hazards[row].is_none()) {
            refuse_missing_hazard(instruments, market, &stated, row)?;
        }
        let view = market.view.get();
        let real = hazards
            .iter()
            .map(|hazard| hazard.map(|hazard| view.real_hazard(hazard)));
        Source::Spread.fill(&mut estimates, &real.collect::<Vec<_>>());
        if stated.exists() || market.ratings.is_some() {
            let subject =
                "No real-world hazard, so that which the spread implies under --hazard-rule";
            let names = &instruments.snapshot.names;
            notes.note_names(subject, open.iter().map(|&row| &names[row]));
        } else if matches!(view, View::Ratio(1.0)) {
            notes.note(NO_OWN_VIEW);
        }
        let is_bootstrapped = market.implied_hazard.peek() == ImpliedHazard::Bootstrap
            && !instruments.curves.is_empty();
        implied = Some(Implied {
            view,
            hazards,
            is_bootstrapped,
        });
    }
    let hazards = instruments.issuers.hazards(&estimates, notes);
    Ok(Hazards {
        by_issuer: hazards.into_iter().flatten().collect(),
        rated_rows,
        implied,
    })
}

/// The rows of the issuers that have no estimate yet in any row.
fn open_rows(instruments: &Instruments, estimates: &[Option<Estimate>]) -> Vec<usize> {
    let is_open = |rows: &&Vec<usize>| rows.iter().all(|&row| estimates[row].is_none());
    let issuers = instruments.issuers.rows.iter().filter(is_open);
    issuers.flatten().copied().collect()
}

/// Always fails, since the row has no stated hazard and no spread to imply one.
fn refuse_missing_hazard(
    instruments: &Instruments,
    market: &Market,
    stated: &Numbers,
    row: usize,
) -> Result<()> {
    if market.ratings.is_none() {
        return stated.get(row).map(drop);
    }
    let snapshot = &instruments.snapshot;
    let problem = format!(
        "`{}` has no hazard, and its rating is not in --ratings. Give one of them",
        snapshot.names[row]
    );
    Err(snapshot.table.row_fault(row, problem).into())
}

/// By row, for those of `rows` that have a spread.
fn implied_hazards(
    instruments: &Instruments,
    rows: &[usize],
    market: &Market,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Option<f64>>> {
    let Instruments {
        snapshot,
        recoveries,
        curves,
        ..
    } = instruments;
    let mut hazards = vec![None; recoveries.len()];
    if snapshot.is_of_bonds {
        let spreads = snapshot.bond_spreads(recoveries)?;
        for &row in rows {
            hazards[row] = spreads[row].map(|spread| implied_hazard(spread, recoveries[row]));
        }
    } else if !curves.is_empty() {
        let standard = match market.implied_hazard.get() {
            ImpliedHazard::Triangle => None,
            ImpliedHazard::Bootstrap => {
                Some(instruments.standard(&market.conventions, files, notes)?)
            }
        };
        for &row in rows {
            hazards[row] = Some(match &standard {
                None => implied_hazard(instruments.five_year(row).spread.mid(), recoveries[row]),
                Some(standard) => bootstrapped_hazard(instruments, row, standard)?,
            });
        }
    }
    Ok(hazards)
}

/// The mean hazard up to five years.
fn bootstrapped_hazard(instruments: &Instruments, row: usize, standard: &Standard) -> Result<f64> {
    let curve = &instruments.curves[row];
    let to_five_years = curve.iter().filter(|quoted| quoted.tenor <= FIVE_YEARS);
    let points: Vec<TenorQuote> = to_five_years.map(Quoted::point).collect();

    let pricer = standard.pricer(row, instruments.recoveries[row]);
    pricer.mean_hazard(&points).map_err(|error| {
        let quoted = quotes::at(curve, error.tenor).expect("the tenor is one of the curve's");
        instruments.fault(row, quoted, &standard.explain(error, IMPOSSIBLE_CURVE))
    })
}
