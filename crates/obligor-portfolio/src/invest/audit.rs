//! The objective and every limit, worked out again from the final weights.
//!
//! With few issuers held and fixed recoveries, the disutility is the sum over their default sets
//! (Marshall-Olkin paper, equation 12), which shares nothing with the quadrature. A larger book has
//! no such sum, so its disutility is the quadrature's at those weights.

use obligor_math::vector::dot;

use super::cushion::CUSHION;
use super::objective::SmoothPart;
use super::problem::Problem;
use crate::limits::{LimitCheck, Side};
use crate::verdict::Audit;

/// The sets' rates come from an alternating sum, which keeps its digits only for a few issuers.
const MOST_SUMMED: usize = 8;
/// The quadrature's own error, as a share of the objective or of a unit of wealth. Its coarsest
/// rules are tested to this.
const AGREEMENT: f64 = 1e-10;

/// A sum, and the most that rounding can have moved it.
#[derive(Default)]
struct Rounded {
    value: f64,
    error: f64,
}

impl Problem {
    /// The cushion, the budget and the cap on the tracking error, where there are any, at any
    /// weights.
    pub fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        let wealth_left = 1.0 - self.worst_loss(weights);
        let cushion = LimitCheck::of_weights(CUSHION, Side::AtLeast, self.cushion, wealth_left);
        let mut checks = Vec::from_iter(self.has_cushion().then_some(cushion));
        if self.goal.is_fully_invested() {
            checks.push(LimitCheck::summing_to(1.0, weights));
        }
        checks.extend(
            self.capped_benchmark()
                .and_then(|benchmark| benchmark.check(weights)),
        );
        checks
    }

    /// Those, and then the mandate's limits.
    pub(super) fn all_checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        [self.checks(weights), self.mandate.checks(weights)].concat()
    }

    /// `search_error` is what the search allows for its own error, the quadrature's included.
    pub(super) fn audit(
        &self,
        smooth_part: &mut SmoothPart,
        weights: &[f64],
        search_error: f64,
    ) -> Audit {
        let smooth = self.audited_smooth_part(smooth_part, weights);
        let linear = self.linear_part(weights);
        Audit {
            objective: self.goal.signed(linear + smooth),
            rounding: search_error + AGREEMENT * (linear.abs() + smooth.abs()).max(1.0),
            limits: self.all_checks(weights),
        }
    }

    /// The quadrature's value, unless the sum over default sets differs by more than its rounding.
    fn audited_smooth_part(&self, smooth_part: &mut SmoothPart, weights: &[f64]) -> f64 {
        // Where a default takes all wealth there is no objective, and the NaN fails the check.
        let integrated = smooth_part.value(weights).unwrap_or(f64::NAN);
        let risk_aversion = smooth_part.risk_aversion;
        let Some(disutility) = self.summed_disutility(weights, risk_aversion) else {
            return integrated;
        };
        let variance = match &self.covariance {
            Some(covariance) => dot(weights, &covariance.times(weights)),
            None => 0.0,
        };
        let summed = -disutility.value - 0.5 * risk_aversion * variance;
        if (summed - integrated).abs() <= disutility.error {
            integrated
        } else {
            summed
        }
    }

    /// Σ rate × ((K − 1) − U(K)) over the sets of the issuers held, where K is the wealth left.
    /// `None` if they are too many, or one has a random recovery.
    fn summed_disutility(&self, weights: &[f64], risk_aversion: f64) -> Option<Rounded> {
        let exposures = self.losses.exposures(weights);
        let held: Vec<usize> = (0..exposures.len())
            .filter(|&issuer| !exposures[issuer].is_zero())
            .collect();
        let has_random_recovery = |&issuer: &usize| self.losses.laws[issuer].is_some();
        if held.len() > MOST_SUMMED || held.iter().any(has_random_recovery) {
            return None;
        }

        let rates = self.model.set_rates(&held);
        let rate_error = f64::EPSILON * rates.len() as f64 * rates.iter().sum::<f64>();
        let mut disutility = Rounded::default();
        for (set, &rate) in rates.iter().enumerate() {
            let losses = (0..held.len())
                .filter(|bit| set & (1 << bit) != 0)
                .map(|bit| exposures[held[bit]].mean);
            let wealth = 1.0 - losses.sum::<f64>();
            let utility = power_utility(wealth, risk_aversion);
            // A set that cannot occur may take more than all wealth.
            if utility.is_finite() || rate > rate_error {
                disutility.value += rate * (wealth - 1.0 - utility);
                disutility.error += rate_error * (wealth - 1.0 - utility);
            }
        }
        Some(disutility)
    }
}

/// U(K) = (K^p − 1) / p, where p = 1 − risk aversion.
fn power_utility(wealth: f64, risk_aversion: f64) -> f64 {
    let power = 1.0 - risk_aversion;
    if power == 0.0 {
        wealth.ln()
    } else {
        (power * wealth.ln()).exp_m1() / power
    }
}
