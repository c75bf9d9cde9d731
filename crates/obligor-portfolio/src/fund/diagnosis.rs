//! Why the shortfall limits cannot be met: the first date that fails, and the least budget that
//! would do.
//!
//! Each date only adds limits, so the first date at which those so far conflict is found by
//! bisection. The least budget is the optimum of the same problem with its budget sought. Each search
//! has a fixed amount of work and no clock, so neither answer depends on a time limit or on the
//! machine. `tests/fund/by_hand.rs` checks both on one riskless bond.

use obligor_math::solver::Effort;

use super::plan::Account;
use super::problem::{EASY_TOLERANCE, Problem};
use super::shortfall::ShortfallLimit;
use super::terms::{Budget, Terms};
use crate::limits::Mandate;

/// For each question of feasibility: about a second, since one diagnosis asks up to a dozen.
const FEASIBILITY_EFFORT: Effort = Effort::Work(1_000_000_000);
/// For the least budget: some seconds.
const BUDGET_EFFORT: Effort = Effort::Work(5_000_000_000);

/// What makes a problem impossible.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    /// Whether the limits on durations cannot be met even with no limit on shortfalls.
    pub durations_fail: bool,
    /// The first date whose limits, with those before it, no portfolio meets.
    pub date: usize,
    /// Whether the limits on cash up to that date fail by themselves.
    pub liabilities_fail: bool,
    /// The names of that date's limits. If the liabilities fail, only of those on cash.
    pub limit_names: Vec<String>,
    /// False if some search was cut short. That counts as a failure, so the true date may be later.
    pub is_certain: bool,
}

/// What a larger budget would do. Amounts are in units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LeastBudget {
    /// It is this.
    Is(f64),
    /// It is between these, and the greater is enough.
    Between {
        /// No smaller budget will do.
        low: f64,
        /// This one does.
        high: f64,
    },
    /// None up to a thousand times the given one will do.
    None,
    /// The search stopped before it found one.
    Unknown,
}

impl Diagnosis {
    /// Of a problem that has proved impossible.
    pub fn of(problem: &Problem) -> Self {
        let mut is_certain = true;
        let mut can_meet_those = |is_kept: &dyn Fn(&ShortfallLimit) -> bool| {
            let mut trial = problem.clone();
            trial.limits.retain(is_kept);
            trial.effort = FEASIBILITY_EFFORT;
            let is_feasible = trial.is_feasible();
            is_certain &= is_feasible.is_some();
            is_feasible == Some(true)
        };

        let durations_fail = !problem.terms.gaps.is_empty() && !can_meet_those(&|_| false);

        // The horizon needs no trial, since all the limits together are known to fail.
        let earlier_dates: Vec<usize> = (0..problem.outcomes.plan.horizon()).collect();
        let date =
            earlier_dates.partition_point(|&date| can_meet_those(&|limit| limit.date <= date));

        let is_on_cash = |limit: &ShortfallLimit| limit.account == Account::Cash;
        let liabilities_fail = !can_meet_those(&|limit| limit.date <= date && is_on_cash(limit));
        let of_date = problem.limits.iter().filter(|limit| limit.date == date);
        let blamed = of_date.filter(|limit| !liabilities_fail || is_on_cash(limit));
        Self {
            durations_fail,
            date,
            liabilities_fail,
            limit_names: blamed.map(|limit| limit.name.clone()).collect(),
            is_certain,
        }
    }
}

impl LeastBudget {
    /// Of a problem whose given budget has proved too small. The mandate is the problem's, as a
    /// sought budget needs it.
    pub fn of(problem: &Problem, mandate: &Mandate) -> Self {
        let sought = Problem {
            terms: Terms {
                budget: Budget::AtLeast(1.0),
                mandate,
                ..problem.terms
            },
            tolerance: EASY_TOLERANCE,
            effort: BUDGET_EFFORT,
            ..problem.clone()
        };
        match sought.solve() {
            Ok(Some(funding)) if funding.verdict.is_optimal() => Self::Is(funding.objective),
            Ok(Some(funding)) if funding.verdict.discrepancies.is_empty() => Self::Between {
                low: (funding.objective - funding.verdict.gap).max(1.0),
                high: funding.objective,
            },
            Ok(None) => Self::None,
            _ => Self::Unknown,
        }
    }
}
