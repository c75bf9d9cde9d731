//! What each shortfall limit and each liability costs at the optimum.
//!
//! By the chain rule, each sums the prices of the active cuts times the slopes of their levels. That
//! holds while the same scenarios fall short. `tests/fund/search.rs` compares them with differences
//! of optima.

use obligor_math::solver::Proof;

use super::linear::{Origin, Vertex};
use super::plan::Account;
use super::problem::Problem;

pub(super) struct ShortfallPrices {
    /// By limit, the merit's slope in its level. The objective moves in jumps with a count of
    /// scenarios, so a limit on one has no price.
    pub of_levels: Vec<Option<f64>>,
    /// By date, the merit that one more unit of liability would take.
    pub of_liabilities: Vec<f64>,
}

impl ShortfallPrices {
    pub fn at(vertex: &Vertex, proof: &Proof, problem: &Problem) -> Self {
        let plan = problem.outcomes.plan;
        let limits = problem.limits.iter();
        let mut prices = Self {
            of_levels: (limits.map(|limit| (!limit.counts_scenarios()).then_some(0.0))).collect(),
            of_liabilities: vec![0.0; plan.dates.len()],
        };
        for (space, price) in vertex.active.iter().zip(&proof.prices) {
            let Origin::Shortfall(slopes) = space.label else {
                continue;
            };
            if let Some(of_level) = &mut prices.of_levels[slopes.limit] {
                *of_level += price * slopes.in_level;
            }
            let limit = &problem.limits[slopes.limit];
            if limit.account == Account::Cash {
                // A liability is owed, with interest, at every later date too.
                for date in 0..=limit.date {
                    let growth = plan.growth(limit.date) / plan.growth(date);
                    prices.of_liabilities[date] -= price * slopes.in_benchmark * growth;
                }
            }
        }
        prices
    }
}
