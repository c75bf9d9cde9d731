//! The smooth part of the objective: minus the pain and the diffusion term.

use obligor_credit::shocks::Pain;
use obligor_math::solver::{Concave, Curvature, Evaluation};
use obligor_math::vector::{add_scaled, dot};

use super::Problem;

pub struct Risk<'a> {
    pub pain: Pain<'a>,
    covariance: Option<&'a Curvature>,
    pub risk_aversion: f64,
}

impl<'a> Risk<'a> {
    pub fn new(problem: &'a Problem, risk_aversion: f64) -> Self {
        let pain = Pain::new(&problem.model, &problem.losses, risk_aversion);
        Self { pain, covariance: problem.covariance.as_ref(), risk_aversion }
    }
}

impl Concave for Risk<'_> {
    fn evaluate(&mut self, weights: &[f64]) -> Option<Evaluation> {
        let mut evaluation = self.pain.evaluate(weights)?;
        if let Some(covariance) = self.covariance {
            let pull = covariance.times(weights);
            evaluation.value -= 0.5 * self.risk_aversion * dot(weights, &pull);
            add_scaled(&mut evaluation.gradient, -self.risk_aversion, &pull);
        }
        Some(evaluation)
    }

    fn curvature(&mut self, weights: &[f64], moving: &[bool]) -> Curvature {
        let mut curvature = self.pain.curvature(weights, moving);
        self.covariance.iter().for_each(|covariance| curvature.add(self.risk_aversion, covariance));
        curvature
    }

    fn least_curvature(&self, weights: &[f64]) -> Vec<f64> {
        let mut least = self.pain.least_curvature(weights);
        self.covariance.iter().for_each(|covariance| add_scaled(&mut least, self.risk_aversion, &covariance.diagonal));
        least
    }

    fn refine(&mut self) -> bool {
        self.pain.refine()
    }
}
