//! A funding problem as a list of trades sees it.

use super::matching::Matching;
use super::plan::Plan;
use super::problem::Problem;
use super::terms::{Budget, Terms};
use crate::limits::{LimitCheck, Mandate};
use crate::lots::OwnLimits;
use crate::trades::Tradable;

/// Either kind of problem.
#[derive(Clone, Copy)]
pub enum Solved<'a> {
    /// On scenarios. Its budget stays as it is, so rounding comes out of the cash.
    Scenarios(&'a Problem<'a>),
    /// Cash matching. The cash at the start makes up for the rounding.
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
            Solved::Matching(_) => terms.gaps.iter().map(|gap| gap.check(weights)).collect(),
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
            Solved::Matching(matching) => {
                -matching
                    .topped_up(weights, terms.least_cash * self.budget)
                    .budget
            }
        };
        Some(self.unit * in_units)
    }

    fn price(&self, bond: usize) -> f64 {
        self.problem.plan().holdings[bond].unit_price()
    }
}
