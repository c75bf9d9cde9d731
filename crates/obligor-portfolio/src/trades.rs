//! The trades that take a portfolio from its holdings to its optimal weights, in round lots.
//!
//! [`lots::round`] chooses the sizes. This module states them in money, finds what the rounding
//! costs the objective, and checks every limit again on the rounded weights.
//! `tests/trades.rs` checks it by hand.

use crate::limits::{LimitCheck, Mandate};
use crate::lots::{self, Lot, OwnLimits};

/// A trade below half a cent is rounding.
const LEAST_TRADE: f64 = 0.005;

/// What a list of trades needs to know of a job's problem.
pub trait Tradable: OwnLimits {
    fn mandate(&self) -> &Mandate;

    /// The objective, signed so that more is better. `None` where it has no value.
    fn merit(&self, weights: &[f64]) -> Option<f64>;

    /// Per unit of nominal.
    fn price(&self, _position: usize) -> f64 {
        1.0
    }

    /// What is paid once, per unit of value traded.
    fn trading_cost(&self, position: usize) -> f64 {
        self.mandate().positions[position].trading_cost
    }
}

/// The sizes in which one instrument trades, in nominal. Zero means any size.
#[derive(Clone, Copy, Debug)]
pub struct LotSize {
    pub min_piece: f64,
    pub increment: f64,
}

/// One order. All amounts are in money.
#[derive(Clone, Debug)]
pub struct Trade {
    /// Its place in the mandate.
    pub position: usize,
    /// Bought, or if negative sold.
    pub nominal: f64,
    pub nominal_before: f64,
    pub nominal_after: f64,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct TradeList {
    /// Only the positions that change.
    pub trades: Vec<Trade>,
    /// By position, after the trades.
    pub weights: Vec<f64>,
    /// How much worse the objective is at the rounded weights than at the targets.
    pub rounding_cost: Option<f64>,
    /// The job's own limits and then the mandate's, at the rounded weights.
    pub checks: Vec<LimitCheck>,
}

impl TradeList {
    /// `targets` and `sizes` are by position, and `value` is the portfolio's, in money.
    pub fn new(book: &dyn Tradable, targets: &[f64], sizes: &[LotSize], value: f64) -> Self {
        let mandate = book.mandate();
        let lot = |(position, size): (usize, &LotSize)| Lot {
            least: size.min_piece,
            increment: size.increment,
            nominal_per_weight: value / book.price(position),
        };
        let lots: Vec<Lot> = sizes.iter().enumerate().map(lot).collect();
        let rounded = lots::round(mandate, targets, &lots, book);

        let trade = |(position, &nominal): (usize, &f64)| {
            let nominal_per_weight = lots[position].nominal_per_weight;
            Trade {
                position,
                nominal,
                nominal_before: mandate.positions[position].holding * nominal_per_weight,
                nominal_after: rounded.weights[position] * nominal_per_weight,
                cost: nominal.abs() * book.price(position) * book.trading_cost(position),
            }
        };
        let mut trades: Vec<Trade> = rounded.trades.iter().enumerate().map(trade).collect();
        trades.retain(|trade| trade.nominal.abs() >= LEAST_TRADE);

        let merits = book.merit(targets).zip(book.merit(&rounded.weights));
        let mut checks = book.checks(&rounded.weights);
        checks.extend(mandate.checks(&rounded.weights));
        Self {
            trades,
            weights: rounded.weights,
            rounding_cost: merits.map(|(best, rounded)| best - rounded),
            checks,
        }
    }
}
