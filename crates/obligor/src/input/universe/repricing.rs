//! How each row's yields and hazard follow from its spread, and so what they are at another.

use obligor_credit::four_year::FourYearQuote;
use obligor_credit::hazard::View;
use obligor_credit::quotes::{self as credit, Quote};
use obligor_credit::spread_risk::Sensitivity;
use obligor_portfolio::invest::{Repriced, Yields};

use super::Universe;

/// Where a table's yields come from.
#[derive(Clone, Debug)]
pub enum YieldSource {
    /// A column, or a bond's spread. All of such a yield is carry.
    Carry,
    /// By row, a contract's quotes, with the roll-down between them.
    RollDown(Vec<RoundTrip>),
    /// The same, by the difference of their upfronts.
    Upfronts(Vec<RoundTrip>),
}

/// The quotes at which one row's position is opened, and closed a year later.
#[derive(Clone, Copy, Debug)]
pub struct RoundTrip {
    pub five: Quote,
    pub four: FourYearQuote,
}

/// The hazards that come from spreads.
#[derive(Clone, Debug)]
pub struct Implied {
    pub view: View,
    /// Whether they are by the ISDA model, and so not in proportion to the spreads.
    pub is_bootstrapped: bool,
    /// By row, if its issuer's hazard rests on it.
    pub hazards: Vec<Option<f64>>,
}

impl Universe {
    /// The part of a row's yields that is paid as it goes. The rest is roll-down.
    pub fn carry(&self, row: usize) -> Yields {
        match &self.yield_source {
            YieldSource::Carry => self.yields[row],
            YieldSource::RollDown(trips) | YieldSource::Upfronts(trips) => Yields {
                long: trips[row].five.bid,
                short: trips[row].five.ask,
            },
        }
    }

    /// The row with its whole curve of spreads multiplied. `hazard` is its issuer's today. `None`
    /// if it has no spread above zero, or its yields or its hazard need the ISDA model.
    pub fn repriced(&self, row: usize, hazard: f64, multiple: f64) -> Option<Repriced> {
        let today = self.snapshot.facts[row]
            .sensitivity
            .filter(|today| today.spread > 0.0)?;
        if self
            .implied
            .as_ref()
            .is_some_and(|implied| implied.is_bootstrapped)
        {
            return None;
        }
        let spread = multiple * today.spread;
        let dts_ratio = if self.snapshot.is_of_bonds {
            multiple
        } else {
            Sensitivity::of_cds(spread, self.recoveries[row], self.discount_rate).dts()
                / today.dts()
        };
        Some(Repriced {
            yields: self.yields_at(row, multiple, spread - today.spread)?,
            hazard: hazard + self.change_of_hazard(row, multiple),
            spread_ratio: multiple,
            dts_ratio,
        })
    }

    fn yields_at(&self, row: usize, multiple: f64, widening: f64) -> Option<Yields> {
        match &self.yield_source {
            YieldSource::Carry => Some(Yields {
                long: self.yields[row].long + widening,
                short: self.yields[row].short + widening,
            }),
            YieldSource::RollDown(trips) => {
                let scaled = |quote: Quote| Quote {
                    bid: multiple * quote.bid,
                    ask: multiple * quote.ask,
                };
                let RoundTrip { five, four } = trips[row];
                let recovery = self.recoveries[row];
                let credit::Yields { long, short } = credit::Yields::with_roll_down(
                    scaled(four.quote),
                    scaled(five),
                    recovery,
                    self.discount_rate,
                );
                Some(Yields { long, short })
            }
            YieldSource::Upfronts(_) => None,
        }
    }

    /// An issuer's hazard is the mean over its rows.
    fn change_of_hazard(&self, row: usize, multiple: f64) -> f64 {
        let Some(Implied { view, hazards, .. }) = &self.implied else {
            return 0.0;
        };
        let siblings = self.issuers.rows[self.issuers.of_row[row]].iter();
        let count = siblings
            .filter(|&&sibling| hazards[sibling].is_some())
            .count();
        let change =
            |implied: f64| view.real_hazard(multiple * implied) - view.real_hazard(implied);
        hazards[row].map_or(0.0, |implied| change(implied) / count as f64)
    }
}
