//! Each instrument's hazard, recovery and yields: as the table states them, or from its spreads.

mod hazards;
mod instruments;
mod market;
mod quoted_yields;
mod repricing;
mod screens;
mod stated_yields;

use obligor_portfolio::invest::Yields;
use obligor_tables::Table;

use super::dependence::Issuers;
use super::quotes::Quoted;
use super::snapshot::Snapshot;
use super::units::median::median;
use crate::error::Result;
use crate::run::{Files, Notes};
pub use hazards::HAZARD;
use hazards::Hazards;
use instruments::YieldsFrom;
pub use instruments::{Instruments, Needs};
pub use market::Market;
use repricing::{Implied, YieldSource};
pub use screens::Screen;
pub use stated_yields::read_where_given as stated_yields;

/// Few credits are expected to earn this much a year. More is a rating that lags its market.
const HIGHEST_USUAL_RETURN: f64 = 0.1;

/// A column of yields that is mostly this far above the spreads has a risk-free rate in it.
const LEAST_RISK_FREE_RATE: f64 = 0.01;

/// The instruments that can be held on one date. Lists are by row unless they say otherwise.
#[derive(Clone, Debug)]
pub struct Universe {
    pub snapshot: Snapshot,
    pub issuers: Issuers,
    /// Real-world, a year and by issuer. Empty if they are not needed.
    pub hazards: Vec<f64>,
    /// As shares of nominal.
    pub recoveries: Vec<f64>,
    /// Zero if the table has none and they are not needed.
    pub yields: Vec<Yields>,
    /// Whether the yields are stated or come from spreads.
    pub has_yields: bool,
    /// Each has a five-year quote. There are none if the table's quotes are not used.
    pub curves: Vec<Vec<Quoted>>,
    yield_source: YieldSource,
    implied: Option<Implied>,
    /// That of the contracts' annuities.
    discount_rate: f64,
}

impl Universe {
    /// `needs` are those with which the instruments were read.
    pub fn new(
        instruments: Instruments,
        market: &Market,
        needs: Needs,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let snapshot = &instruments.snapshot;
        let (yields, yield_source) = match instruments.yields {
            YieldsFrom::Quotes => quoted_yields::read(&instruments, market, files, notes)?,
            YieldsFrom::Columns => (stated_yields::read(&snapshot.table)?, YieldSource::Carry),
            YieldsFrom::BondSpreads | YieldsFrom::Nowhere => {
                (spreads_as_yields(snapshot), YieldSource::Carry)
            }
        };
        let hazards = if needs.hazards {
            hazards::read(&instruments, market, files, notes)?
        } else {
            Hazards::default()
        };
        let universe = Self {
            has_yields: instruments.yields != YieldsFrom::Nowhere,
            snapshot: instruments.snapshot,
            issuers: instruments.issuers,
            hazards: hazards.by_issuer,
            recoveries: instruments.recoveries,
            yields,
            curves: instruments.curves,
            yield_source,
            implied: hazards.implied,
            discount_rate: market.conventions.discounting.rate.peek(),
        };
        if needs.yields {
            universe.warn_of_lagging_ratings(&hazards.rated_rows, notes);
            universe.warn_of_all_in_yields(notes);
        }
        Ok(universe)
    }

    fn warn_of_lagging_ratings(&self, rated_rows: &[usize], notes: &mut Notes) {
        let pays_too_well = |&&row: &&usize| {
            let expected_loss =
                self.hazards[self.issuers.of_row[row]] * (1.0 - self.recoveries[row]);
            let Yields { long, short } = self.yields[row];
            (long - expected_loss).max(expected_loss - short) > HIGHEST_USUAL_RETURN
        };
        notes.warn_names(
            "By their ratings these are expected to earn over 10% a year, long or short. A rating \
             lags the market, so screen them with --max-spread, or use --hazard-rule premium in \
             place of --ratings",
            rated_rows
                .iter()
                .filter(pays_too_well)
                .map(|&row| &self.snapshot.names[row]),
        );
    }

    fn warn_of_all_in_yields(&self, notes: &mut Notes) {
        let rows = self.snapshot.facts.iter().zip(&self.yields);
        let excesses = rows.filter_map(|(facts, yields)| Some(yields.long - facts.spread()?));
        if self.snapshot.is_of_bonds && median(excesses.collect()) > Some(LEAST_RISK_FREE_RATE) {
            notes.warn(
                "The column of yields is mostly over 1% above the spreads, but is taken as the \
                 yield in excess of cash. If it is all in, head it `ytm`.",
            );
        }
    }
}

/// Whether the table has a column of either, under any of its headers.
pub fn states_hazards_or_yields(table: &Table) -> bool {
    table.has(HAZARD) || stated_yields::are_in(table)
}

/// Zero where there is none.
fn spreads_as_yields(snapshot: &Snapshot) -> Vec<Yields> {
    let spreads = snapshot
        .facts
        .iter()
        .map(|facts| facts.spread().unwrap_or(0.0));
    spreads
        .map(|spread| Yields {
            long: spread,
            short: spread,
        })
        .collect()
}
