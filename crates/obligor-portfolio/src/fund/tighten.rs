//! Tightens the shortfall limits until fresh scenarios confirm them.
//!
//! Each round checks the portfolio on new draws, tightens every limit that they do not confirm, and
//! solves again on the original scenarios. A level is lowered in proportion to the excess. Once no
//! solved scenario may fall short that can do no more, so the benchmark is raised instead.
//!
//! It stops when every limit is confirmed, when a tighter problem gives no portfolio, or after
//! `MOST_ROUNDS`. The rounds have then chosen a portfolio that suits their draws, so the last check
//! takes others. `tests/fund/` checks both kinds of step, and the rounds.

use super::check::Check;
use super::likelihoods::Likelihoods;
use super::outcomes::Draws;
use super::plan::Plan;
use super::pricer::Dynamics;
use super::problem::Problem;
use super::shortfall::ShortfallLimit;
use super::solve::Funding;
use super::terms::Portfolio;

/// Each round is a whole search, so this bounds the time. A level can fall by a factor of over ten
/// million in so many.
const MOST_ROUNDS: u64 = 15;
/// A lowered level aims the top of the interval at this share of the limit, so that the next
/// round's noise does not put it just outside again.
const LEVEL_AIM: f64 = 0.95;
/// A round keeps at least this share of the level, since a large excess is a poor guide to the
/// level that is needed, and too low a one costs return.
const LEAST_LEVEL_KEPT: f64 = 0.3;
/// A raised benchmark aims lower still, since the new optimum will again fit its own scenarios.
const MARGIN_AIM: f64 = 0.9;
/// The least margin that is tried, in budgets: a hundred times the least shortfall that counts.
const FIRST_MARGIN: f64 = 1e-7;
/// Each margin is this many times the last, so the one found is at most 30% too large.
const MARGIN_GROWTH: f64 = 1.3;
/// So many tries reach a hundred budgets.
const MARGIN_TRIES: i32 = 80;
/// Asked for if no margin will do. A whole budget's margin cannot be met, so the rounds then
/// stall.
const IMPOSSIBLE_MARGIN: f64 = 1.0;

/// The fresh scenarios of a run.
#[derive(Clone, Copy, Debug)]
pub struct FreshDraws<'a> {
    /// What they are drawn from.
    pub dynamics: &'a Dynamics,
    /// For each check. Each round has its own stream of the seed.
    pub draws: Draws,
}

/// The last portfolio that the rounds found.
#[derive(Clone, Debug)]
pub struct Tightened {
    /// Its gap and prices are those of the problem that it solves, with the tighter limits.
    pub funding: Funding,
    /// How many tighter problems were solved. With none, the portfolio is the first one.
    pub rounds: u64,
    /// Whether the rounds ended because a tighter problem gave no portfolio.
    pub has_stalled: bool,
}

impl FreshDraws<'_> {
    /// Measures a portfolio on draws that neither the search nor any round of tightening has seen.
    pub fn last_check(&self, plan: &Plan, portfolio: &Portfolio) -> Check {
        self.check(plan, portfolio, MOST_ROUNDS + 1)
    }

    fn check(&self, plan: &Plan, portfolio: &Portfolio, round: u64) -> Check {
        Check::fresh(plan, self.dynamics, portfolio, self.draws, round)
    }
}

impl Problem<'_> {
    /// `funding` is this problem's own solution.
    pub fn tighten(&self, funding: Funding, draws: FreshDraws) -> Tightened {
        let mut latest = Tightened {
            funding,
            rounds: 0,
            has_stalled: false,
        };
        let mut working = self.clone();
        for round in 1..=MOST_ROUNDS {
            let check = draws.check(self.outcomes.plan, &latest.funding.portfolio, round);
            let mut is_tighter = false;
            for (stated, working) in self.limits.iter().zip(&mut working.limits) {
                is_tighter |= check.tighten(stated, working, &self.outcomes.likelihoods);
            }
            if !is_tighter {
                break;
            }

            let Ok(Some(funding)) = working.solve() else {
                latest.has_stalled = true;
                break;
            };
            latest.funding = funding;
            latest.rounds = round;
        }
        latest
    }
}

impl Check {
    /// Tightens `working`, the version of `limit` that was solved on scenarios of these likelihoods,
    /// unless these scenarios confirm the limit. Says whether it did.
    pub fn tighten(
        &self,
        limit: &ShortfallLimit,
        working: &mut ShortfallLimit,
        solved: &Likelihoods,
    ) -> bool {
        let found = self.moment(limit);
        if found.is_within(limit.level) {
            return false;
        }
        if working.allows_none(solved) {
            working.benchmark += self.margin_needed(limit);
        } else {
            working.level *= (LEVEL_AIM * limit.level / found.high).max(LEAST_LEVEL_KEPT);
        }
        true
    }

    /// The least amount that, added to the account in every scenario, would confirm the limit.
    fn margin_needed(&self, limit: &ShortfallLimit) -> f64 {
        let is_enough = |margin: f64| {
            let eased = ShortfallLimit {
                benchmark: limit.benchmark - margin,
                ..limit.clone()
            };
            self.moment(&eased).is_within(MARGIN_AIM * limit.level)
        };
        (0..MARGIN_TRIES)
            .map(|tries| FIRST_MARGIN * MARGIN_GROWTH.powi(tries))
            .find(|&margin| is_enough(margin))
            .unwrap_or(IMPOSSIBLE_MARGIN)
    }
}
