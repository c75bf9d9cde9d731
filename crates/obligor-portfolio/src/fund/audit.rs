//! The objective and every limit, worked out again from the final weights, scenario by scenario.

use obligor_math::vector::gross;

use super::problem::Problem;
use super::shortfall::{SHORTFALL_TOLERANCE, ShortfallLimit};
use super::terms::Portfolio;
use crate::limits::{LimitCheck, Side};
use crate::verdict::Audit;

/// The simplex's tie-breaking and rounding may move the objective by this share of the gross
/// weight. It is a hundred times the tie-break.
pub(super) const AGREEMENT: f64 = 1e-10;

impl Problem<'_> {
    /// The shortfall limits, at any portfolio.
    pub(super) fn shortfall_checks(&self, portfolio: &Portfolio) -> Vec<LimitCheck> {
        let check = |limit: &ShortfallLimit| LimitCheck {
            name: limit.name.clone(),
            side: Side::AtMost,
            limit: limit.level,
            used: limit.moment(&self.accounts(limit, portfolio), &self.outcomes.likelihoods),
            tolerance: tolerance(limit),
        };
        self.limits.iter().map(check).collect()
    }

    pub(super) fn audit(&self, portfolio: &Portfolio) -> Audit {
        let objective = self.objective(portfolio);
        Audit {
            objective,
            rounding: AGREEMENT * gross(&portfolio.weights).max(1.0) * objective.abs().max(1.0),
            limits: [
                self.shortfall_checks(portfolio),
                self.terms.checks(portfolio),
            ]
            .concat(),
        }
    }
}

/// What the moment gains if every shortfall is deeper by the amount that does not count.
fn tolerance(limit: &ShortfallLimit) -> f64 {
    if limit.is_on_chance() {
        SHORTFALL_TOLERANCE
    } else {
        (limit.root_of_level() + SHORTFALL_TOLERANCE).powi(limit.order) - limit.level
    }
}
