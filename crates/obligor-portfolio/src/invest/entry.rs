//! The spread at which a name that is not held would start to be.
//!
//! Up to that spread the optimum does not change, so it is where the margin of the name's first
//! unit reaches zero. The name's whole curve is scaled, and with it move its yields, its hazard,
//! its exposure to spreads and the limits on that exposure. Where the issuer is held through
//! another instrument, or a limit is measured from a benchmark that holds it, a new spread moves
//! the optimum too, and the result is only an estimate.
//! `obligor/tests/cli/desk/reasons.rs` solves again at spreads on both sides of it.

use obligor_credit::shocks::FirstUnitRisk;
use obligor_math::roots::bracketed;
use rayon::prelude::*;

use super::margins::{Margin, Margins};
use super::portfolio::Portfolio;
use super::problem::{Problem, Yields};
use crate::limits::{Follows, Limit};

/// The search moves out from today's spread by this factor at a time, wider and tighter in turn...
const SEARCH_FACTOR: f64 = 1.2;

/// ...this many times, which reaches about ten times and a tenth of it.
const SEARCH_STEPS: i32 = 13;

/// A limit with less room than this, in weight, binds. Less is the rounding of a solve.
const LEAST_ROOM: f64 = 1e-8;

/// An instrument when its spreads are some multiple of today's.
#[derive(Clone, Copy, Debug)]
pub struct Repriced {
    pub yields: Yields,
    /// Its issuer's, a year.
    pub hazard: f64,
    /// Its spread, over today's.
    pub spread_ratio: f64,
    /// Its duration times spread, over today's.
    pub dts_ratio: f64,
}

impl Repriced {
    /// A figure over today's, when the issuer's hazard was `hazard`.
    fn growth(self, figure: Follows, hazard: f64) -> f64 {
        match figure {
            Follows::Spread => self.spread_ratio,
            Follows::SpreadDuration => self.dts_ratio / self.spread_ratio,
            Follows::Dts => self.dts_ratio,
            Follows::Hazard if hazard > 0.0 => self.hazard / hazard,
            Follows::Hazard | Follows::Nothing => 1.0,
        }
    }
}

/// A figure for each side of one instrument, where there is one.
#[derive(Clone, Copy, Debug, Default)]
pub struct BySide {
    pub long: Option<f64>,
    pub short: Option<f64>,
}

impl Problem {
    /// The multiples of an instrument's spreads up to which its `entry` takes the optimum to stay
    /// as it is. To find no entry is to say that of the whole search.
    pub fn moves_to_entry(&self, instrument: usize, entry: BySide) -> Vec<f64> {
        let found: Vec<f64> = entry.long.into_iter().chain(entry.short).collect();
        let position = &self.mandate.positions[instrument];
        let is_open = position.lower.level < 0.0 || position.upper.level > 0.0;
        if found.is_empty() && is_open {
            let furthest = SEARCH_FACTOR.powi(SEARCH_STEPS);
            return vec![furthest.recip(), furthest];
        }
        found
    }

    /// By instrument, whether its entry is only an estimate, since the optimum moves before it is
    /// reached. `entries` are those that [`Self::entry_multiples`] gave with this `reprice`.
    pub fn rough_entries(
        &self,
        portfolio: &Portfolio,
        entries: &[BySide],
        reprice: impl Fn(usize, f64) -> Option<Repriced>,
    ) -> Vec<bool> {
        let is_held = self.held_issuers(&portfolio.weights);
        let is_tracked = self.tracked_issuers(portfolio);
        let instruments = self.losses.instruments.iter();
        let mut are_rough: Vec<bool> = instruments
            .map(|loss| is_held[loss.issuer] || is_tracked[loss.issuer])
            .collect();

        let on_the_way = |instrument: usize| -> Vec<Repriced> {
            let moves = self
                .moves_to_entry(instrument, entries[instrument])
                .into_iter();
            moves
                .filter_map(|multiple| reprice(instrument, multiple))
                .collect()
        };
        for limit in &self.mandate.limits {
            for instrument in self.members_that_move(limit, &portfolio.weights, on_the_way) {
                are_rough[instrument] = true;
            }
        }
        are_rough
    }

    /// By issuer, whether its spread bears on a cap on the tracking error. The benchmark's issuers
    /// do so even if the cap has room, since they may use it up.
    fn tracked_issuers(&self, portfolio: &Portfolio) -> Vec<bool> {
        let duals = portfolio.duals.as_ref();
        let binds = duals.is_some_and(|duals| duals.tracking_price > 0.0);
        match &self.benchmark {
            Some(benchmark) if benchmark.cap.is_some() && !binds => {
                self.held_issuers(&benchmark.weights)
            }
            _ => vec![binds; self.model.hazards().len()],
        }
    }

    /// The members whose new spreads change the benchmark's figure in an active limit that binds,
    /// or then would. `on_the_way` gives an instrument at those spreads.
    fn members_that_move(
        &self,
        limit: &Limit,
        weights: &[f64],
        on_the_way: impl Fn(usize) -> Vec<Repriced>,
    ) -> Vec<usize> {
        let weighting = &limit.weighting;
        let is_moving = weighting.benchmark != 0.0 && weighting.follows != Follows::Nothing;
        let Some(benchmark) = self.benchmark.as_ref().filter(|_| is_moving) else {
            return Vec::new();
        };
        let used = limit.used(weights, &self.mandate.holdings());
        let rounding = LEAST_ROOM * weighting.size;
        let binds = |used: f64| limit.side.excess(used, limit.level) > -rounding;

        let moves_it = |&(member, coefficient): &(usize, f64)| {
            let hazard = self.model.hazards()[self.losses.instruments[member].issuer];
            on_the_way(member).into_iter().any(|repriced| {
                let growth = repriced.growth(weighting.follows, hazard);
                let rise = benchmark.weights[member] * coefficient * (growth - 1.0);
                rise.abs() > rounding && (binds(used) || binds(used - rise))
            })
        };
        limit
            .terms()
            .filter(moves_it)
            .map(|(member, _)| member)
            .collect()
    }

    /// By instrument, the nearest multiple of its spreads at which it would start to be held.
    /// `reprice` takes an instrument and a multiple, and gives `None` if it has no spread to scale.
    pub fn entry_multiples(
        &self,
        weights: &[f64],
        margins: &[Margins],
        reprice: impl Fn(usize, f64) -> Option<Repriced> + Sync,
    ) -> Vec<BySide> {
        let Some(risk) = FirstUnitRisk::new(&self.model, &self.losses, weights, self.risk_aversion)
        else {
            return vec![BySide::default(); weights.len()];
        };
        let is_held = self.held_issuers(weights);
        let of_instrument = |(instrument, margins): (usize, &Margins)| {
            let Margins::NotHeld { long, short } = margins else {
                return BySide::default();
            };
            let loss = self.losses.instruments[instrument];
            let slope_by_hazard = risk.slope_by_hazard(loss.issuer);
            let search = |margin: &Option<Margin>, side: f64| {
                let first_unit = FirstUnit {
                    margin: margin.as_ref()?,
                    side,
                    loss: loss.mean,
                    hazard: self.model.hazards()[loss.issuer],
                    slope_by_hazard: (!is_held[loss.issuer]).then_some(&slope_by_hazard),
                };
                nearest_root(|multiple| Some(first_unit.gain(reprice(instrument, multiple)?)))
            };
            BySide {
                long: search(long, 1.0),
                short: search(short, -1.0),
            }
        };
        margins.par_iter().enumerate().map(of_instrument).collect()
    }
}

/// The first unit on one side of an instrument, at today's spreads.
struct FirstUnit<'a, Slope> {
    margin: &'a Margin,
    /// One if long, and minus one if short.
    side: f64,
    loss: f64,
    hazard: f64,
    /// The disutility's slope per unit of loss. `None` if the issuer is held.
    slope_by_hazard: Option<&'a Slope>,
}

impl<Slope: Fn(f64) -> f64> FirstUnit<'_, Slope> {
    /// The margin's total at other spreads.
    fn gain(&self, repriced: Repriced) -> f64 {
        let margin = self.margin;
        let yields = repriced.yields;
        let earned = if self.side > 0.0 {
            yields.long
        } else {
            -yields.short
        };
        let expected_loss = -self.side * repriced.hazard * self.loss;
        let limits = margin
            .limits
            .iter()
            .map(|charge| charge.amount * repriced.growth(charge.follows, self.hazard));
        let risks = self.default_risk(repriced.hazard)
            + margin.spread_risk * repriced.dts_ratio
            + margin.volatility;
        earned + expected_loss + risks + margin.trading_cost + limits.sum::<f64>()
    }

    fn default_risk(&self, hazard: f64) -> f64 {
        let today = self.margin.default_risk;
        match self.slope_by_hazard {
            _ if hazard == self.hazard => today,
            Some(slope) => today - self.side * self.loss * (slope(hazard) - slope(self.hazard)),
            None if self.hazard > 0.0 => today * hazard / self.hazard,
            None => today,
        }
    }
}

/// The multiple nearest to one at which a gain that is not positive there becomes so.
fn nearest_root(gain: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    if gain(1.0)? >= 0.0 {
        return Some(1.0);
    }
    for step in 1..=SEARCH_STEPS {
        for factor in [SEARCH_FACTOR, SEARCH_FACTOR.recip()] {
            let far = factor.powi(step);
            if gain(far)? > 0.0 {
                let gain_or_nan = |multiple| gain(multiple).unwrap_or(f64::NAN);
                return bracketed(gain_or_nan, far / factor, far);
            }
        }
    }
    None
}
