//! Riskless bonds under the short rate of Cox, Ingersoll and Ross (1985), which Kehrbaum et al.,
//! section 1, name as the other choice: dr = (θ − â r) dt + σ √r dW.
//!
//! A bond is worth exp(log A − B r), where B' = 1 − â B − σ² B² / 2 and (log A)' = −θ B. With
//! δ = √(â² + 2σ²), g = δ − â and D = (1 − e^(−δ × term)) / δ,
//!
//! ```text
//! B = D / (1 − g D / 2),    log A = −θ × (g × term + 2 log(1 − g D / 2)) / σ².
//! ```
//!
//! `tests/term_structure.rs` checks it against the textbook's form and simulated discount factors.

use super::process::decay_integral;

/// The rate's law under pricing, apart from its drift.
#[derive(Clone, Copy)]
pub(super) struct CoxIngersollRoss {
    /// â.
    reversion: f64,
    /// σ².
    variance: f64,
    /// δ.
    speed: f64,
    /// g.
    excess_speed: f64,
}

impl CoxIngersollRoss {
    pub fn new(reversion: f64, volatility: f64) -> Self {
        let variance = volatility * volatility;
        let speed = (reversion * reversion + 2.0 * variance).sqrt();
        // The first form does not cancel when the volatility is small.
        let excess_speed = if reversion > 0.0 {
            2.0 * variance / (speed + reversion)
        } else {
            speed - reversion
        };
        Self {
            reversion,
            variance,
            speed,
            excess_speed,
        }
    }

    /// B.
    pub fn duration(self, term: f64) -> f64 {
        let decayed = decay_integral(self.speed, term);
        decayed / (1.0 - 0.5 * self.excess_speed * decayed)
    }

    /// log A.
    pub fn log_scale(self, drift: f64, term: f64) -> f64 {
        let decayed = decay_integral(self.speed, term);
        let sum = self.excess_speed * term + 2.0 * (-0.5 * self.excess_speed * decayed).ln_1p();
        -drift * sum / self.variance
    }

    /// The instantaneous forward rate, θ B + r B', when today's short rate is `rate`.
    pub fn forward(self, drift: f64, rate: f64, time: f64) -> f64 {
        let duration = self.duration(time);
        let slope = 1.0 - (self.reversion + 0.5 * self.variance * duration) * duration;
        drift * duration + rate * slope
    }
}
