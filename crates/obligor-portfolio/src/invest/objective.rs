//! The objective g_p (Marshall-Olkin paper, equation 3), and its smooth part: minus the disutility
//! and the diffusion term.

use obligor_credit::shocks::Disutility;
use obligor_math::solver::{Concave, Curvature, Evaluation};
use obligor_math::vector::{add_scaled, dot};

use super::problem::Problem;

/// Quadrature is fine enough once a finer one moves the objective by less than this, which is a
/// hundredth of the usual tolerance on the gap.
const SETTLED: f64 = 1e-11;

impl Problem {
    /// The exact objective of any weights; `None` if a default can take all wealth.
    pub fn objective(&self, weights: &[f64]) -> Option<f64> {
        if let Some(benchmark) = self.tracked() {
            return Some(benchmark.tracking_error(weights));
        }
        let mut smooth_part = SmoothPart::new(self, self.risk_aversion);
        let mut value = smooth_part.evaluate(weights)?.value;
        while smooth_part.refine() {
            let coarser = value;
            value = smooth_part.evaluate(weights)?.value;
            if (value - coarser).abs() < SETTLED {
                break;
            }
        }
        Some(self.goal.signed(self.linear_part(weights) + value))
    }
}

struct Evaluated {
    weights: Vec<f64>,
    value: f64,
}

/// −disutility(x) − risk aversion × x'Σx / 2.
pub struct SmoothPart<'a> {
    pub disutility: Disutility<'a>,
    covariance: Option<&'a Curvature>,
    pub risk_aversion: f64,
    /// The last evaluation at the present fineness.
    latest: Option<Evaluated>,
}

impl<'a> SmoothPart<'a> {
    /// At this risk aversion, in place of the problem's own.
    pub fn new(problem: &'a Problem, risk_aversion: f64) -> Self {
        Self {
            disutility: Disutility::new(&problem.model, &problem.losses, risk_aversion),
            covariance: problem.covariance.as_ref(),
            risk_aversion,
            latest: None,
        }
    }

    /// Integrates again only for weights other than the last.
    pub fn value(&mut self, weights: &[f64]) -> Option<f64> {
        match &self.latest {
            Some(latest) if latest.weights == weights => Some(latest.value),
            _ => self.evaluate(weights).map(|evaluation| evaluation.value),
        }
    }
}

impl Concave for SmoothPart<'_> {
    fn evaluate(&mut self, weights: &[f64]) -> Option<Evaluation> {
        let mut evaluation = self.disutility.evaluate(weights)?;
        if let Some(covariance) = self.covariance {
            let covariances = covariance.times(weights);
            evaluation.value -= 0.5 * self.risk_aversion * dot(weights, &covariances);
            add_scaled(&mut evaluation.gradient, -self.risk_aversion, &covariances);
        }
        self.latest = Some(Evaluated {
            weights: weights.to_vec(),
            value: evaluation.value,
        });
        Some(evaluation)
    }

    fn curvature(&mut self, weights: &[f64], moving: &[bool]) -> Curvature {
        let mut curvature = self.disutility.curvature(weights, moving);
        if let Some(covariance) = self.covariance {
            curvature.add(self.risk_aversion, covariance);
        }
        curvature
    }

    fn least_curvature(&self, weights: &[f64]) -> Vec<f64> {
        let mut least = self.disutility.least_curvature(weights);
        if let Some(covariance) = self.covariance {
            add_scaled(&mut least, self.risk_aversion, &covariance.diagonal);
        }
        least
    }

    fn refine(&mut self) -> bool {
        let is_finer = self.disutility.refine();
        if is_finer {
            self.latest = None;
        }
        is_finer
    }
}
