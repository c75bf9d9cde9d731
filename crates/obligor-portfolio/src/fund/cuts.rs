//! Finds a linear inequality that cuts off a portfolio which breaks a shortfall limit.
//!
//! Every cut has the form Σ share × (benchmark − account) ≤ level, over some scenarios. The shares
//! sum to one, so a cut bounds a mean shortfall, which is the scale that suits the simplex's
//! tolerance. `tests/fund/search.rs` checks the optima that the cuts lead to, and their prices.

use super::likelihoods::Likelihoods;
use super::outcomes::Share;
use super::shortfall::{SHORTFALL_TOLERANCE, ShortfallLimit, first_beyond, worst_first};

/// A cut must be broken by more than this to be added. It is well within what counts as a
/// shortfall, so that the answer passes its audit, and above the simplex's tolerance, so that every
/// cut moves the vertex.
pub(super) const LEAST_VIOLATION: f64 = 0.1 * SHORTFALL_TOLERANCE;

/// How to treat the limits that let some scenarios fall short, which are not convex.
#[derive(Clone, Copy)]
pub(super) enum ChanceLimits<'a> {
    /// Leave them out, which gives an upper bound.
    Ignored,
    /// If k scenarios may fall short, the worst k + 1 must not do so on average. This limit on the
    /// expected shortfall is convex, and stricter than the true one.
    OnAverage,
    /// Only these scenarios may fall short: for each limit, a list in rising order.
    Conceding(&'a [Vec<usize>]),
}

/// Σ share × (benchmark − account) ≤ level.
pub(super) struct Cut {
    /// In order of scenario.
    pub shares: Vec<Share>,
    /// In units.
    pub level: f64,
    /// The slope of that level in the limit's level. It turns the cut's price into the limit's.
    pub level_slope: f64,
    /// A variable of `parts.rs` and its coefficient, which is added on the left.
    pub part: Option<(usize, f64)>,
}

/// One limit at one portfolio.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub limit: &'a ShortfallLimit,
    pub accounts: &'a [f64],
    pub likelihoods: &'a Likelihoods,
}

impl Cut {
    /// These scenarios must not fall short on average. One alone must simply be met.
    pub fn no_shortfall(shares: Vec<Share>) -> Self {
        Self {
            shares,
            level: 0.0,
            level_slope: 0.0,
            part: None,
        }
    }
}

impl Trial<'_> {
    /// A cut that the accounts break, if they break the limit, which is the problem's `index`-th.
    pub fn cut(self, index: usize, chance_limits: ChanceLimits) -> Option<Cut> {
        let Some(allowance) = self.limit.allowance(self.likelihoods) else {
            return self.tangent_to_moment();
        };
        let mut scenarios = match chance_limits {
            _ if self.limit.allows_none(self.likelihoods) => vec![self.worst_apart_from(&[])?],
            ChanceLimits::Ignored => return None,
            ChanceLimits::OnAverage => {
                let all = worst_first(self.accounts, f64::INFINITY);
                first_beyond(all, allowance, self.likelihoods)?
            }
            ChanceLimits::Conceding(lists) => vec![self.worst_apart_from(&lists[index])?],
        };
        scenarios.sort_unstable();
        let cut = Cut::no_shortfall(Share::of_mean(scenarios.into_iter(), self.likelihoods));
        (self.mean_shortfall(&cut.shares) > LEAST_VIOLATION).then_some(cut)
    }

    /// Σ share × shortfall.
    pub fn mean_shortfall(self, shares: &[Share]) -> f64 {
        let term = |share: &Share| share.size * self.limit.shortfall(self.accounts[share.scenario]);
        shares.iter().map(term).sum()
    }

    /// For each of these scenarios that falls short, probability × shortfall^(order − 1).
    pub fn slopes_of_moment(self, scenarios: std::ops::Range<usize>) -> Vec<Share> {
        let count = self.likelihoods.count() as f64;
        let share = |scenario: usize| {
            let shortfall = self.limit.shortfall(self.accounts[scenario]);
            let probability = self.likelihoods.weight(scenario) / count;
            let size = probability * shortfall.powi(self.limit.order - 1);
            (shortfall > 0.0 && size > 0.0).then_some(Share { scenario, size })
        };
        scenarios.filter_map(share).collect()
    }

    /// For an order q above zero. Let d be the shortfalls here and D those of any other portfolio,
    /// and let means count only the scenarios that fall short here, with zero for the rest. By
    /// Hölder's inequality the limit implies
    ///
    /// ```text
    /// mean(d^(q − 1) × D) ≤ mean(d^q)^(1 − 1/q) × level^(1/q).
    /// ```
    fn tangent_to_moment(self) -> Option<Cut> {
        let mut shares = self.slopes_of_moment(0..self.accounts.len());
        let moment = self.mean_shortfall(&shares);
        let order = f64::from(self.limit.order);
        let bound = moment.powf(1.0 - 1.0 / order) * self.limit.root_of_level();

        let total = Share::normalise(&mut shares);
        (moment - bound > LEAST_VIOLATION * total).then(|| Cut {
            shares,
            level: bound / total,
            level_slope: bound / total / (order * self.limit.level),
            part: None,
        })
    }

    /// The scenario with the lowest account, of those that are not in a rising list.
    fn worst_apart_from(self, conceded: &[usize]) -> Option<usize> {
        let mut conceded = conceded.iter().copied().peekable();
        (0..self.accounts.len())
            .filter(|scenario| conceded.next_if_eq(scenario).is_none())
            .min_by(|&a, &b| self.accounts[a].total_cmp(&self.accounts[b]))
    }
}
