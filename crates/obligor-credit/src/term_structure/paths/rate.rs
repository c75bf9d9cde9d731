//! The steps of the short rate's deviation from its mean under pricing.

use super::Grid;
use crate::term_structure::process::{Probability, decay_integral};
use crate::term_structure::rates::{RateLaw, Rates};
use crate::term_structure::square_root::SquareRootStep;

/// Those of one period.
pub(super) enum RateSteps {
    /// The deviation is an Ornstein-Uhlenbeck process.
    Gaussian {
        /// The share of the deviation that is expected to remain.
        persistence: f64,
        standard_deviation: f64,
        /// By step, what it adds to the deviation's mean. It is zero under pricing.
        drifts: Vec<f64>,
    },
    /// The deviation plus the mean is a square-root process.
    SquareRoot {
        law: SquareRootStep,
        /// θ_r.
        drift: f64,
        /// At the start of each step, and at the end of the last.
        means: Vec<f64>,
    },
}

impl RateSteps {
    pub fn new(rates: &Rates, probability: Probability, grid: Grid) -> Self {
        match rates.law {
            RateLaw::Gaussian => Self::gaussian(rates, probability, grid),
            RateLaw::SquareRoot => {
                let mean = |step: usize| rates.unshifted_mean(grid.time(step, 0.0));
                Self::SquareRoot {
                    law: SquareRootStep::new(&rates.process, probability, grid.step_length),
                    drift: rates.drift,
                    means: (0..=grid.step_count).map(mean).collect(),
                }
            }
        }
    }

    /// With r = mean + x, the deviation follows dx = ((â − a) mean − a x) dt + σ dW.
    fn gaussian(rates: &Rates, probability: Probability, grid: Grid) -> Self {
        let length = grid.step_length;
        let reversion = rates.process.reversion_under(probability);
        let risk_premium = rates.process.reversion_under(Probability::Pricing) - reversion;
        let drift = |step: usize| {
            risk_premium * rates.mean(grid.time(step, 0.5)) * decay_integral(reversion, length)
        };
        Self::Gaussian {
            persistence: (-reversion * length).exp(),
            standard_deviation: rates.process.volatility
                * decay_integral(2.0 * reversion, length).sqrt(),
            drifts: (0..grid.step_count).map(drift).collect(),
        }
    }

    /// The deviation after a step, given a standard normal shock.
    pub fn next(&self, step: usize, deviation: f64, shock: f64) -> f64 {
        match self {
            Self::Gaussian {
                persistence,
                standard_deviation,
                drifts,
            } => deviation * persistence + drifts[step] + standard_deviation * shock,
            Self::SquareRoot { law, drift, means } => {
                // Rounding may leave a rate of zero just below it.
                let rate = (deviation + means[step]).max(0.0);
                law.next(rate, *drift, shock) - means[step + 1]
            }
        }
    }
}
