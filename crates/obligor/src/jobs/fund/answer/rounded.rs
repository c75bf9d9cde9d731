//! The trades in round lots, and the starting cash that goes with them.

use obligor_portfolio::fund::{Portfolio, Solved, TradedBonds};

use super::without_rounding;
use crate::input::dealing::{Dealing, Instrument};
use crate::jobs::shared::trades::Trades;

pub struct Rounded {
    pub trades: Trades,
    /// At the start, in money.
    pub cash: f64,
    /// Of the bonds and that cash. `None` if the budget is given.
    pub cost: Option<f64>,
}

impl Rounded {
    /// `unit` is in money.
    pub fn new(dealing: &Dealing, problem: Solved, optimum: &Portfolio, unit: f64) -> Self {
        let book = TradedBonds::new(problem, optimum.budget, unit);
        let mut trades = Trades::new(dealing, &book, &optimum.weights, |_| Instrument::Bond);
        let Some(topped_up) = book.topped_up(&trades.weights) else {
            let rounded = problem
                .terms()
                .portfolio(trades.weights.clone(), optimum.budget);
            return Self {
                cash: unit * without_rounding(rounded.cash),
                cost: None,
                trades,
            };
        };

        let rounded = topped_up.portfolio;
        trades.checks = topped_up.checks;
        trades.rounding_cost = Some(unit * (rounded.budget - optimum.budget));
        Self {
            cash: unit * without_rounding(rounded.cash),
            cost: Some(unit * rounded.budget),
            trades,
        }
    }
}
