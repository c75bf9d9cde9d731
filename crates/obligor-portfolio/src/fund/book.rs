//! A funding problem as a list of trades sees it.
//!
//! With a given budget, rounding comes out of the cash. With a sought one, the cash at the start
//! makes up for it, and the budget changes. `tests/cli/fund/cost.rs` in `obligor` works both by hand.

use super::matching::Matching;
use super::plan::Plan;
use super::problem::Problem;
use super::terms::{Budget, Portfolio, Terms};
use crate::limits::{LimitCheck, Mandate};
use crate::lots::OwnLimits;
use crate::trades::Tradable;

/// In units, of which one is about all that is due.
const MOST_TOP_UP: f64 = 2.0;
/// These find a top-up to 2e-12 of a unit.
const BISECTIONS: usize = 40;

/// Either kind of problem.
#[derive(Clone, Copy)]
pub enum Solved<'a> {
    /// On scenarios.
    Scenarios(&'a Problem<'a>),
    /// Cash matching.
    Matching(&'a Matching<'a>),
}

impl<'a> Solved<'a> {
    /// The bonds and the dates.
    pub fn plan(self) -> &'a Plan {
        match self {
            Self::Scenarios(problem) => problem.outcomes.plan,
            Self::Matching(matching) => matching.plan,
        }
    }

    /// The budget and the linear limits.
    pub fn terms(self) -> Terms<'a> {
        match self {
            Self::Scenarios(problem) => problem.terms,
            Self::Matching(matching) => matching.terms,
        }
    }
}

/// A problem with its budget, so that its weights can be turned into round lots.
pub struct TradedBonds<'a> {
    problem: Solved<'a>,
    /// In units.
    budget: f64,
    /// In money.
    unit: f64,
    mandate: Mandate,
}

impl<'a> TradedBonds<'a> {
    /// The budget is so many units, each of so much money.
    pub fn new(problem: Solved<'a>, budget: f64, unit: f64) -> Self {
        Self {
            problem,
            budget,
            unit,
            mandate: problem.terms().mandate.at_budget(budget),
        }
    }
}

/// Rounded weights with the starting cash that they need, when the budget is sought.
pub struct ToppedUp {
    /// In units.
    pub portfolio: Portfolio,
    /// Every limit. Those on weights are in shares of the new budget.
    pub checks: Vec<LimitCheck>,
}

impl TradedBonds<'_> {
    /// `None` if the budget is given.
    pub fn topped_up(&self, weights: &[f64]) -> Option<ToppedUp> {
        let terms = self.problem.terms();
        let (portfolio, mut checks) = match self.problem {
            _ if terms.budget == Budget::Given => return None,
            Solved::Matching(matching) => (matching.topped_up(weights), Vec::new()),
            Solved::Scenarios(problem) => {
                let portfolio =
                    terms.portfolio(weights.to_vec(), self.least_budget(problem, weights));
                let checks = problem.shortfall_checks(&portfolio);
                (portfolio, checks)
            }
        };
        checks.extend(terms.gap_checks(weights));
        let budget = portfolio.budget;
        let of_mandate = terms.mandate.at_budget(budget).checks(weights);
        checks.extend(
            of_mandate
                .into_iter()
                .map(|check| check.in_shares_of(budget)),
        );
        Some(ToppedUp { portfolio, checks })
    }

    /// With which these weights meet the shortfall limits, by bisection. It is never below the budget
    /// before rounding, which may have been tightened. If more cash mends nothing, none is added.
    fn least_budget(&self, problem: &Problem, weights: &[f64]) -> f64 {
        let will_do = |budget: f64| {
            let checks =
                problem.shortfall_checks(&problem.terms.portfolio(weights.to_vec(), budget));
            checks.iter().all(LimitCheck::is_met)
        };
        let mut too_little = problem.terms.least_budget(weights).max(self.budget);
        let mut enough = too_little + MOST_TOP_UP;
        if will_do(too_little) || !will_do(enough) {
            return too_little;
        }
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (too_little + enough);
            if will_do(middle) {
                enough = middle;
            } else {
                too_little = middle;
            }
        }
        enough
    }
}

impl OwnLimits for TradedBonds<'_> {
    fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        let terms = self.problem.terms();
        match self.problem {
            Solved::Scenarios(problem) => {
                let portfolio = terms.portfolio(weights.to_vec(), self.budget);
                [
                    problem.shortfall_checks(&portfolio),
                    terms.own_checks(&portfolio),
                ]
                .concat()
            }
            Solved::Matching(_) => terms.gap_checks(weights),
        }
    }

    fn work(&self) -> usize {
        let per_bond = match self.problem {
            Solved::Scenarios(problem) => problem.limits.len() * problem.outcomes.count(),
            Solved::Matching(matching) => matching.terms.gaps.len(),
        };
        per_bond * self.problem.plan().holdings.len()
    }
}

impl Tradable for TradedBonds<'_> {
    fn mandate(&self) -> &Mandate {
        &self.mandate
    }

    fn merit(&self, weights: &[f64]) -> Option<f64> {
        let terms = self.problem.terms();
        let in_units = match self.problem {
            Solved::Scenarios(_) if terms.budget != Budget::Given => return None,
            Solved::Scenarios(problem) => {
                problem.objective(&terms.portfolio(weights.to_vec(), self.budget))
            }
            Solved::Matching(matching) => -matching.topped_up(weights).budget,
        };
        Some(self.unit * in_units)
    }

    fn price(&self, bond: usize) -> f64 {
        self.problem.plan().holdings[bond].unit_price()
    }
}
