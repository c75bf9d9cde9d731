//! The two repairs after rounding: how each measures a breach, and which moves it accepts.

use super::search::{Allowance, Search, Trial};
use crate::limits::{Limit, LimitCheck, Mandate};

/// A move must lessen the groups' total breach by more than this much weight. Less could be
/// floating-point error in the sums, from a move that only passed the breach to another group.
const LEAST_GAIN_IN_WEIGHT: f64 = 1e-12;

/// A move must lessen the total breach of the job's own limits by more than this many tolerances,
/// since a limit's figure is not trusted more finely than its tolerance.
const LEAST_GAIN_IN_TOLERANCES: f64 = 1.0;

/// The job's own limits also try corrections of this share of the largest rounding error. It is
/// well below one, so that a few such steps can undo what rounding did without overshooting.
const SHARE_OF_ROUNDING_ERROR: f64 = 0.25;

/// The limits that a job has beside the mandate's, such as the cushion or a cap on risk.
pub trait OwnLimits {
    /// Every limit, met or not, and in the same order for any weights.
    fn checks(&self, weights: &[f64]) -> Vec<LimitCheck>;

    /// About how many numbers one call of [`Self::checks`] reads.
    fn work(&self) -> usize;
}

/// Moves trades until the limits on groups hold, or no move is found that lessens their breach.
pub(super) fn repair_group_limits(search: &mut Search, groups: &GroupLimits) {
    let mut allowance = Allowance::for_trials_costing(groups.work());
    while !allowance.is_spent() {
        let breach = groups.total_breach(search.weights());
        if breach == 0.0 {
            return;
        }

        let judge = |weights: &[f64]| {
            if groups.total_breach(weights) < breach - LEAST_GAIN_IN_WEIGHT {
                Trial::Helps
            } else {
                Trial::DoesNotHelp
            }
        };
        let corrections = [groups.worst_breach(search.weights())];
        if !search.improve(&corrections, &mut allowance, judge) {
            return;
        }
    }
}

/// The same for the job's own limits, without undoing the repair of the groups.
pub(super) fn repair_own_limits(search: &mut Search, groups: &GroupLimits, own: &dyn OwnLimits) {
    let mut allowance = Allowance::for_trials_costing(own.work() + groups.work());
    while !allowance.is_spent() {
        let checks = own.checks(search.weights());
        let breach = breach_in_tolerances(&checks);
        if breach == 0.0 {
            return;
        }

        // The groups are tested first, since a job's own limits can take a pass over scenarios.
        let group_breach = groups.total_breach(search.weights());
        let judge = |weights: &[f64]| {
            let spares_groups = groups.total_breach(weights) <= group_breach;
            if !spares_groups {
                return Trial::RuledOut;
            }
            let after = own.checks(weights);
            let gains = breach_in_tolerances(&after) < breach - LEAST_GAIN_IN_TOLERANCES;
            if gains && !breaks_a_limit_that_held(&checks, &after) {
                Trial::Helps
            } else {
                Trial::DoesNotHelp
            }
        };

        // The worst excess is the right correction if that limit is on weights. An excess of risk
        // is in other units, so steps on the scale of the rounding itself are tried too.
        let worst_excess = checks.iter().map(LimitCheck::excess).fold(0.0, f64::max);
        let corrections = [
            worst_excess,
            SHARE_OF_ROUNDING_ERROR * search.largest_error(),
        ];
        if !search.improve(&corrections, &mut allowance, judge) {
            return;
        }
    }
}

/// The total breach of limits whose units differ: each counts in multiples of its own tolerance.
fn breach_in_tolerances(checks: &[LimitCheck]) -> f64 {
    checks
        .iter()
        .filter(|check| !check.is_met())
        .map(|check| check.excess() / check.tolerance)
        .sum()
}

fn breaks_a_limit_that_held(before: &[LimitCheck], after: &[LimitCheck]) -> bool {
    before
        .iter()
        .zip(after)
        .any(|(before, after)| before.is_met() && !after.is_met())
}

/// The mandate's limits on groups of names. Their breaches are put in weight, and added.
pub(super) struct GroupLimits<'a> {
    limits: &'a [Limit],
    /// By name, the weights from which turnover is measured.
    holdings: Vec<f64>,
}

impl<'a> GroupLimits<'a> {
    pub fn of(mandate: &'a Mandate) -> Self {
        Self {
            limits: &mandate.limits,
            holdings: mandate.holdings(),
        }
    }

    /// How far each limit is broken, in weight. Zero for one that is met within its tolerance.
    fn breaches(&self, weights: &[f64]) -> impl Iterator<Item = f64> {
        self.limits.iter().map(|limit| {
            let check = limit.unnamed_check(weights, &self.holdings);
            if check.is_met() {
                0.0
            } else {
                check.excess() / limit.weighting.size
            }
        })
    }

    fn total_breach(&self, weights: &[f64]) -> f64 {
        self.breaches(weights).sum()
    }

    fn worst_breach(&self, weights: &[f64]) -> f64 {
        self.breaches(weights).fold(0.0, f64::max)
    }

    /// The numbers that a trial reads: each weight to copy it, and again for each group it is in.
    fn work(&self) -> usize {
        let members: usize = self.limits.iter().map(|limit| limit.members.len()).sum();
        self.holdings.len() + members
    }
}
