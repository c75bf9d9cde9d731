//! Proves a problem unbounded, by finding a trade that can be repeated without end.
//!
//! Such a trade costs no cash, raises the expected final value, and lowers no account in any
//! scenario but those that are allowed to fall short. The best one of unit size solves a convex
//! funding problem of its own, and is then checked scenario by scenario. `tests/fund/search.rs`
//! plants an arbitrage for it to find.

use super::cuts::ChanceLimits;
use super::durations::GapLimit;
use super::problem::Problem;
use super::relaxation::{NO_CUTOFF, Relaxation};
use super::shortfall::{SHORTFALL_TOLERANCE, ShortfallLimit};
use super::terms::{Portfolio, Terms};

/// A trade of unit size must gain this share of the budget: far more than it may lose on a limit.
const LEAST_GAIN: f64 = 100.0 * SHORTFALL_TOLERANCE;

impl<'a> Problem<'a> {
    /// A checked ray from a portfolio within the limits. The budget must be given.
    pub(super) fn ray(&self, portfolio: &Portfolio) -> Option<Vec<f64>> {
        let likelihoods = &self.outcomes.likelihoods;
        let concede = |limit: &ShortfallLimit| {
            limit.conceded_scenarios(&self.accounts(limit, portfolio), likelihoods)
        };
        let conceded: Vec<Vec<usize>> = self.limits.iter().map(concede).collect();

        let directions = self.terms.mandate.directions();
        let gaps: Vec<GapLimit> = self.terms.gaps.iter().map(GapLimit::of_trades).collect();
        let trades = self.of_trades(Terms {
            least_cash: 1.0,
            gaps: &gaps,
            ..Terms::of(&directions)
        });
        let mut relaxation = Relaxation::new(&trades).ok()?;
        let solved = relaxation.solve_from_root(ChanceLimits::Conceding(&conceded), NO_CUTOFF);
        let trade = relaxation.portfolio(&solved.ok()??.vertex);
        trades.is_ray(&trade, &conceded).then_some(trade.weights)
    }

    /// The problem whose weights are trades that lose nothing. With no trade an account is the
    /// budget's own growth, so that is the benchmark.
    fn of_trades(&self, terms: Terms<'a>) -> Self {
        let no_loss = |limit: &ShortfallLimit| ShortfallLimit {
            benchmark: self.outcomes.plan.growth(limit.date),
            budgets: 0.0,
            level: if limit.is_on_chance() {
                limit.level
            } else {
                0.0
            },
            ..limit.clone()
        };
        Problem {
            terms,
            limits: self.limits.iter().map(no_loss).collect(),
            ..self.clone()
        }
    }

    /// For a problem of trades: whether this one gains, and loses only in the conceded scenarios.
    fn is_ray(&self, trade: &Portfolio, conceded: &[Vec<usize>]) -> bool {
        let audit = self.audit(trade);
        let gain = audit.objective - self.outcomes.plan.final_growth();
        let loses_only_in = |limit: &ShortfallLimit, conceded: &[usize]| {
            let accounts = self.accounts(limit, trade).into_iter().enumerate();
            accounts
                .filter(|&(_, account)| limit.term(account) != 0.0)
                .all(|(scenario, _)| conceded.binary_search(&scenario).is_ok())
        };
        let mut by_limit = self.limits.iter().zip(conceded);
        gain > LEAST_GAIN
            && audit.limits.iter().all(|limit| limit.is_met())
            && by_limit.all(|(limit, conceded)| loses_only_in(limit, conceded))
    }
}
