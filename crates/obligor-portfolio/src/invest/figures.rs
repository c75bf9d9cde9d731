//! What a set of weights earns and risks. Every figure is computed afresh from the weights.

use super::cushion::CUSHION;
use super::problem::{Goal, Problem};
use crate::exposure::Exposure;
use crate::limits::{LimitCheck, Mandate};
use crate::lots::OwnLimits;
use crate::trades::Tradable;

/// Checking the cushion reads about this many figures for each instrument.
const WORK_PER_INSTRUMENT: usize = 10;

/// The portfolio's figures, as shares of wealth. Rates are for a year.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub exposure: Exposure,
    /// What the positions earn while nobody defaults.
    pub carry: f64,
    pub expected_loss: f64,
    /// The carry less the expected loss.
    pub expected_return: f64,
    /// The rate at which the first of the held issuers defaults.
    pub first_default_rate: f64,
    /// What the worst single default event takes.
    pub worst_loss: f64,
    pub is_inside_cushion: bool,
    /// `None` if nothing is held and trading is free.
    pub trading: Option<Trading>,
}

#[derive(Clone, Copy, Debug)]
pub struct Trading {
    /// Bought plus sold.
    pub turnover: f64,
    /// Spread over the holding period.
    pub yearly_cost: f64,
}

/// What one instrument earns in a year.
#[derive(Clone, Copy, Debug)]
pub struct Earnings {
    pub yield_long: f64,
    pub yield_short: f64,
    /// Per unit held long: the yield less the expected loss.
    pub expected_return_long: f64,
    /// Per unit held short: the expected loss less the yield.
    pub expected_return_short: f64,
    /// On the side on which it is held.
    pub yield_held: f64,
    /// Its part of the portfolio's expected return.
    pub expected_return: f64,
}

impl Problem {
    pub fn figures(&self, weights: &[f64]) -> Figures {
        let positions = || weights.iter().copied().enumerate();
        let carry: f64 = positions()
            .map(|(instrument, weight)| weight * self.yield_of(instrument, weight))
            .sum();
        let expected_loss: f64 = positions()
            .map(|(instrument, weight)| weight * self.expected_loss(instrument))
            .sum();
        let breaks_cushion = |check: &LimitCheck| check.name == CUSHION && !check.is_met();
        Figures {
            exposure: Exposure::of(weights),
            carry,
            expected_loss,
            expected_return: carry - expected_loss,
            first_default_rate: self.model.first_default_rate(&self.held_issuers(weights)),
            worst_loss: self.worst_loss(weights),
            is_inside_cushion: !self.checks(weights).iter().any(breaks_cushion),
            trading: self.trading(weights),
        }
    }

    pub fn earnings(&self, instrument: usize, weight: f64) -> Earnings {
        let yields = self.yields[instrument];
        let expected_loss = self.expected_loss(instrument);
        let yield_held = self.yield_of(instrument, weight);
        Earnings {
            yield_long: yields.long,
            yield_short: yields.short,
            expected_return_long: yields.long - expected_loss,
            expected_return_short: expected_loss - yields.short,
            yield_held,
            expected_return: weight * (yield_held - expected_loss),
        }
    }

    /// Whether some instrument, long or short, is expected to earn more than it loses.
    pub fn has_paying_instrument(&self) -> bool {
        self.yields.iter().enumerate().any(|(instrument, yields)| {
            !(yields.long..=yields.short).contains(&self.expected_loss(instrument))
        })
    }

    pub(super) fn held_issuers(&self, weights: &[f64]) -> Vec<bool> {
        let mut is_held = vec![false; self.model.hazards().len()];
        for (loss, &weight) in self.losses.instruments.iter().zip(weights) {
            is_held[loss.issuer] |= weight != 0.0;
        }
        is_held
    }

    fn trading(&self, weights: &[f64]) -> Option<Trading> {
        let positions = &self.mandate.positions;
        let is_traded = positions
            .iter()
            .any(|position| position.holding != 0.0 || position.trading_cost > 0.0);
        let changes = weights
            .iter()
            .zip(positions)
            .map(|(weight, position)| (weight - position.holding).abs());
        is_traded.then(|| Trading {
            turnover: changes.sum(),
            yearly_cost: self.mandate.trading_cost(weights),
        })
    }
}

/// A problem as a list of trades sees it.
pub struct TradedBook<'a> {
    pub problem: &'a Problem,
    /// The years over which the mandate's trading costs were spread.
    pub holding_period: f64,
    /// By instrument, what a unit of nominal costs. Empty if all are at par.
    pub prices: &'a [f64],
}

impl OwnLimits for TradedBook<'_> {
    fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        self.problem.checks(weights)
    }

    fn work(&self) -> usize {
        WORK_PER_INSTRUMENT * self.problem.yields.len()
    }
}

impl Tradable for TradedBook<'_> {
    fn mandate(&self) -> &Mandate {
        &self.problem.mandate
    }

    fn merit(&self, weights: &[f64]) -> Option<f64> {
        let objective = self.problem.objective(weights)?;
        Some(match self.problem.goal {
            Goal::Utility => objective,
            Goal::MinimumRisk | Goal::Tracking => -objective,
        })
    }

    fn price(&self, position: usize) -> f64 {
        self.prices.get(position).copied().unwrap_or(1.0)
    }

    fn trading_cost(&self, position: usize) -> f64 {
        self.problem.mandate.positions[position].trading_cost * self.holding_period
    }
}
