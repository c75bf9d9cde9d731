//! A benchmark, and how far a portfolio's returns stray from it.
//!
//! With a = weights − benchmark and V the yearly covariance of returns, default losses included,
//!
//! ```text
//! tracking error = √(a'Va).
//! ```

use obligor_math::solver::{Concave, Curvature, Evaluation};
use obligor_math::vector::{add_scaled, dot};

use crate::limits::{LimitCheck, Side};

/// The name of the cap on the tracking error among the limits.
pub const MAX_TRACKING_ERROR: &str = "max-tracking-error";

/// What a portfolio is measured against.
#[derive(Clone, Debug)]
pub struct Benchmark {
    /// By instrument.
    pub weights: Vec<f64>,
    /// V, a year.
    pub covariance: Curvature,
    /// The greatest tracking error allowed, which is above zero.
    pub cap: Option<f64>,
}

impl Benchmark {
    /// The weights less the benchmark's.
    pub fn active(&self, weights: &[f64]) -> Vec<f64> {
        let mut active = weights.to_vec();
        add_scaled(&mut active, -1.0, &self.weights);
        active
    }

    /// A year.
    pub fn tracking_error(&self, weights: &[f64]) -> f64 {
        self.covariance.square(&self.active(weights)).sqrt()
    }

    /// By instrument. They sum to the tracking error.
    pub fn contributions(&self, weights: &[f64]) -> Vec<f64> {
        self.covariance.root_contributions(&self.active(weights))
    }

    pub(super) fn check(&self, weights: &[f64]) -> Option<LimitCheck> {
        let cap = self.cap?;
        let used = self.tracking_error(weights);
        Some(LimitCheck::of_weights(
            MAX_TRACKING_ERROR,
            Side::AtMost,
            cap,
            used,
        ))
    }
}

/// Some objective, or none, less price × a'Va / 2.
pub struct Penalised<'a> {
    pub objective: Option<&'a mut dyn Concave>,
    pub benchmark: &'a Benchmark,
    pub price: f64,
}

impl Concave for Penalised<'_> {
    fn evaluate(&mut self, weights: &[f64]) -> Option<Evaluation> {
        let mut evaluation = match &mut self.objective {
            Some(objective) => objective.evaluate(weights)?,
            None => Evaluation {
                value: 0.0,
                gradient: vec![0.0; weights.len()],
            },
        };
        let active = self.benchmark.active(weights);
        let covariances = self.benchmark.covariance.times(&active);
        evaluation.value -= 0.5 * self.price * dot(&active, &covariances);
        add_scaled(&mut evaluation.gradient, -self.price, &covariances);
        Some(evaluation)
    }

    fn curvature(&mut self, weights: &[f64], moving: &[bool]) -> Curvature {
        let mut curvature = match &mut self.objective {
            Some(objective) => objective.curvature(weights, moving),
            None => Curvature::diagonal(vec![0.0; weights.len()]),
        };
        curvature.add(self.price, &self.benchmark.covariance);
        curvature
    }

    fn least_curvature(&self, weights: &[f64]) -> Vec<f64> {
        let mut least = match &self.objective {
            Some(objective) => objective.least_curvature(weights),
            None => vec![0.0; weights.len()],
        };
        add_scaled(&mut least, self.price, &self.benchmark.covariance.diagonal);
        least
    }

    fn refine(&mut self) -> bool {
        self.objective
            .as_mut()
            .is_some_and(|objective| objective.refine())
    }
}
