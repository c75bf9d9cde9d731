//! What every objective has in common: a budget is spent on bonds and on the cost of trading them,
//! within linear limits, and the rest is kept as cash.

use obligor_math::solver::Variable;

use super::durations::{GapLimit, GapRow};
use crate::limits::{Bounds, Conflict, Layout, LimitCheck, Mandate, Side, explain};

/// The name of the floor on cash at the start.
const MIN_CASH: &str = "min-cash";
/// The simplex and a big M need finite bounds, so no amount goes beyond this many units, which is
/// far past any real leverage. An optimum that gets there is not proved, and may lie along a ray.
pub(super) const LARGEST_WEIGHT: f64 = 1e3;

/// Whether the budget is given or sought.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    /// It is the unit of all amounts.
    Given,
    /// It is at least so many units. The mandate's bounds and holdings are then amounts, and its
    /// limits are shares of the budget.
    AtLeast(f64),
}

/// The linear limits.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// Whether the budget is given or sought.
    pub budget: Budget,
    /// The bounds, limits and trading costs of the weights.
    pub mandate: &'a Mandate,
    /// The least share of the budget that is cash at the start. Below zero it is borrowed.
    pub least_cash: f64,
    /// How far the durations may be from the liabilities'.
    pub gaps: &'a [GapLimit],
}

/// How a budget is spent. Amounts are in units.
#[derive(Clone, Debug)]
pub struct Portfolio {
    /// What is spent on each bond, before the cost of trading.
    pub weights: Vec<f64>,
    /// What is left at the start.
    pub cash: f64,
    /// The weights, their cost of trading and the cash together.
    pub budget: f64,
}

/// The terms as a programme, whose columns cost nothing yet. The budget's follows the pieces'.
pub(super) struct Purchases<'a> {
    pub layout: Layout<'a>,
    /// By piece, the cash that a unit of it takes, with its cost of trading.
    pub outlays: Vec<f64>,
    /// The cash that is taken when every piece is zero: the cost of selling all that is held.
    pub fixed_outlay: f64,
    pub gap_rows: Vec<GapRow>,
}

impl Purchases<'_> {
    pub fn budget_column(&self) -> usize {
        self.outlays.len()
    }
}

impl<'a> Terms<'a> {
    /// With a given budget, no borrowing and no limit on durations.
    pub fn of(mandate: &'a Mandate) -> Self {
        Self {
            budget: Budget::Given,
            mandate,
            least_cash: 0.0,
            gaps: &[],
        }
    }

    /// The portfolio of these weights, with the rest of a budget in cash.
    pub fn portfolio(&self, weights: Vec<f64>, budget: f64) -> Portfolio {
        Portfolio {
            cash: budget - self.outlay(&weights),
            weights,
            budget,
        }
    }

    /// What these weights cost, with their trading.
    pub(super) fn outlay(&self, weights: &[f64]) -> f64 {
        weights.iter().sum::<f64>() + self.mandate.trading_cost(weights)
    }

    /// The least that buys these weights and keeps the floor on cash. A floor of 100% allows no bond,
    /// and is left to the checks.
    pub(super) fn least_budget(&self, weights: &[f64]) -> f64 {
        let share_in_bonds = 1.0 - self.least_cash;
        self.outlay(weights)
            / if share_in_bonds > 0.0 {
                share_in_bonds
            } else {
                1.0
            }
    }

    pub(super) fn purchases(&self, bounds: Bounds) -> Purchases<'a> {
        let mut layout = match self.budget {
            Budget::Given => {
                let mut layout = Layout::of(self.mandate, bounds);
                layout.programme.add_column(Variable::equal_to(1.0));
                layout
            }
            Budget::AtLeast(least) => {
                Layout::with_free_budget(self.mandate, bounds, Variable::at_least(least))
            }
        };
        let piece_count = layout.pieces.all().len();
        let pieces = layout.programme.columns[..piece_count].iter_mut();
        let outlays: Vec<f64> = pieces
            .map(|column| 1.0 + std::mem::take(&mut column.cost))
            .collect();

        let fixed_outlay = layout.fixed_cost();
        let spending = outlays.iter().map(|outlay| -outlay).enumerate().collect();
        layout.require_left_over(MIN_CASH, self.least_cash, -fixed_outlay, spending);
        let gap_rows = self
            .gaps
            .iter()
            .flat_map(|gap| gap.add_to(&mut layout))
            .collect();
        Purchases {
            layout,
            outlays,
            fixed_outlay,
            gap_rows,
        }
    }

    /// The floor on cash and the limits on durations.
    pub(super) fn own_checks(&self, portfolio: &Portfolio) -> Vec<LimitCheck> {
        let least = self.least_cash * portfolio.budget;
        let floor = LimitCheck::of_weights(MIN_CASH, Side::AtLeast, least, portfolio.cash);
        [vec![floor], self.gap_checks(&portfolio.weights)].concat()
    }

    pub(super) fn gap_checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        self.gaps.iter().map(|gap| gap.check(weights)).collect()
    }

    /// Those and the mandate's.
    pub(super) fn checks(&self, portfolio: &Portfolio) -> Vec<LimitCheck> {
        let mandate = self.mandate.at_budget(portfolio.budget);
        let of_mandate = mandate.checks(&portfolio.weights);
        [self.own_checks(portfolio), of_mandate].concat()
    }

    /// `None` unless the limits are proved to conflict. If the budget is sought, only the limits
    /// that are shares of it are tried, and they conflict at every budget.
    pub(super) fn conflict(&self) -> Option<Conflict> {
        let no_lowest_level = |_: &str| f64::NEG_INFINITY;
        let explained = |terms: Terms| {
            let layout = terms.purchases(Bounds::AsRules).layout;
            explain(&layout, no_lowest_level)
        };
        if self.budget == Budget::Given {
            return explained(*self);
        }
        explained(Terms {
            least_cash: self.least_cash,
            ..Terms::of(&self.mandate.without_amounts())
        })
    }
}
