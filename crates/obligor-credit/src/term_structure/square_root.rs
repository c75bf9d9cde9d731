//! One time step of a square-root process, dx = (drift − a x) dt + σ √x dW.
//!
//! The fitted processes reach zero, where Euler steps are biased. So this is the
//! quadratic-exponential scheme of Andersen (2008), "Simple and efficient simulation of the Heston
//! stochastic volatility model". It draws from a law that is never negative and has the exact mean
//! and variance. The test below checks both moments.

use obligor_math::special::normal_distribution;

use super::process::{Probability, Process, decay_integral};

/// A variance below this share of the squared mean is a deviation of 1e-12 of it. Such a step
/// is taken as certain, which also avoids dividing by a variance of zero.
const NEGLIGIBLE_VARIANCE: f64 = 1e-24;
/// The quadratic law is used up to this ψ, the variance over the squared mean: Andersen's switch.
const QUADRATIC_UP_TO: f64 = 1.5;

/// The constants of a step of one length.
#[derive(Clone, Copy)]
pub(super) struct SquareRootStep {
    /// exp(−a × length): the share of the value that is expected to remain.
    persistence: f64,
    /// What a drift of one adds to the mean, in years.
    drift_weight: f64,
    /// σ² × `drift_weight`.
    variance_scale: f64,
}

impl SquareRootStep {
    pub fn new(process: &Process, probability: Probability, length: f64) -> Self {
        let reversion = process.reversion_under(probability);
        let drift_weight = decay_integral(reversion, length);
        Self {
            persistence: (-reversion * length).exp(),
            drift_weight,
            variance_scale: process.volatility.powi(2) * drift_weight,
        }
    }

    /// The mean one step on.
    #[inline]
    pub fn mean(&self, value: f64, drift: f64) -> f64 {
        value * self.persistence + drift * self.drift_weight
    }

    /// The value one step on, given a standard normal shock.
    #[inline]
    pub fn next(&self, value: f64, drift: f64, shock: f64) -> f64 {
        let remaining = value * self.persistence;
        let mean = self.mean(value, drift);
        let variance = self.variance_scale * (remaining + 0.5 * drift * self.drift_weight);
        if variance <= NEGLIGIBLE_VARIANCE * mean * mean {
            return mean;
        }

        if variance <= QUADRATIC_UP_TO * mean * mean {
            quadratic_draw(mean, variance, shock)
        } else {
            exponential_draw(mean, 2.0 * mean * mean / variance, shock)
        }
    }
}

/// Far from zero: Andersen's a (b + shock)², multiplied out. Its mean is a b² + a, and its variance
/// 2 (mean² − (a b²)²).
#[inline]
fn quadratic_draw(mean: f64, variance: f64, shock: f64) -> f64 {
    let centre = (mean * mean - 0.5 * variance).sqrt();
    // It is the mean less the centre, in a form that does not cancel.
    let scale = 0.5 * variance / (mean + centre);
    (centre + shock * (2.0 * (centre * scale).sqrt() + scale * shock)).max(0.0)
}

/// Near zero: a mass at zero and an exponential tail, by inverting their distribution function.
#[inline]
fn exponential_draw(mean: f64, two_over_psi: f64, shock: f64) -> f64 {
    let chance_positive = 2.0 * two_over_psi / (2.0 + two_over_psi);
    let chance_of_higher_shock = normal_distribution(-shock);
    if chance_of_higher_shock >= chance_positive {
        0.0
    } else {
        mean / chance_positive * (chance_positive / chance_of_higher_shock).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// E[f(shock)] by the midpoint rule.
    fn expectation(f: impl Fn(f64) -> f64) -> f64 {
        let width = 1e-3;
        let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
        (-9000..9000)
            .map(|cell| (f64::from(cell) + 0.5) * width)
            .map(|shock| f(shock) * density(shock) * width)
            .sum()
    }

    #[test]
    fn both_laws_have_the_moments_of_the_process() {
        let process = Process {
            reversion: 0.5,
            volatility: 0.4,
            risk_price: 0.0,
            initial: 0.0,
        };
        let long_run_mean = 0.004;
        let drift = 0.5 * long_run_mean;
        let step = SquareRootStep::new(&process, Probability::RealWorld, 0.25);
        let decay = (-0.5 * 0.25f64).exp();

        // The first value takes the exponential law, and the second the quadratic.
        for value in [0.001, 0.2] {
            let mean = long_run_mean + (value - long_run_mean) * decay;
            let variance = value * 0.16 / 0.5 * (decay - decay * decay)
                + long_run_mean * 0.16 / (2.0 * 0.5) * (1.0 - decay).powi(2);

            let drawn = |shock| step.next(value, drift, shock);
            let drawn_variance = expectation(|shock| (drawn(shock) - mean).powi(2));
            assert!((expectation(drawn) / mean - 1.0).abs() < 1e-5);
            assert!((drawn_variance / variance - 1.0).abs() < 1e-5);
        }
    }
}
