//! The riskless short rate, and the prices of riskless bonds.
//!
//! The rate is written as r(t) = mean(t) + x(t). Under pricing, the deviation x starts at zero and
//! has a mean of zero. The price at t of one paid at T (Kehrbaum et al., equation (4)) is then
//!
//! ```text
//! log P(t, T) = log_forward(t, T) − duration(T − t) × x(t).
//! ```
//!
//! A curve is reproduced by adding a function of time to the rate (Brigo and Mercurio, 2001). For a
//! Gaussian rate that is the paper's θ_r(t). `tests/term_structure.rs` checks the prices against
//! simulated discount factors.

use super::cox_ingersoll_ross::CoxIngersollRoss;
use super::hull_white::HullWhite;
use super::process::{Probability, Process, decay_integral};
use crate::nelson_siegel::ZeroCurve;

/// How the short rate's variance depends on its level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateLaw {
    /// Not at all: Hull and White.
    Gaussian,
    /// In proportion, so that it stays above zero: Cox, Ingersoll and Ross.
    SquareRoot,
}

/// The riskless short rate, continuously compounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates {
    /// How it varies.
    pub law: RateLaw,
    /// θ_r, as a rise in the rate per year.
    pub drift: f64,
    /// a_r, σ_r, λ_r and r(0).
    pub process: Process,
    /// Today's curve, if it is to be reproduced. A Gaussian rate's drift and initial value then
    /// have no effect.
    pub curve: Option<ZeroCurve>,
}

impl Rates {
    /// Hull and White's, with a constant drift.
    pub fn gaussian(drift: f64, process: Process) -> Self {
        Self {
            law: RateLaw::Gaussian,
            drift,
            process,
            curve: None,
        }
    }

    /// B, in years: minus the slope of a log price in the short rate.
    pub fn duration(&self, term: f64) -> f64 {
        match self.law {
            RateLaw::Gaussian => self.hull_white().duration(term),
            RateLaw::SquareRoot => self.cox_ingersoll_ross().duration(term),
        }
    }

    /// Today's log price of one paid at this time.
    pub fn log_discount(&self, time: f64) -> f64 {
        match self.curve {
            Some(curve) => -time * curve.zero(time),
            None => self.unshifted_log_price(self.process.initial, time),
        }
    }

    /// The short rate's mean at this time, under pricing.
    pub fn mean(&self, time: f64) -> f64 {
        let Some(curve) = self.curve else {
            return self.unshifted_mean(time);
        };
        let convexity = match self.law {
            RateLaw::Gaussian => self.hull_white().rate_convexity(time),
            RateLaw::SquareRoot => {
                let law = self.cox_ingersoll_ross();
                self.unshifted_mean(time) - law.forward(self.drift, self.process.initial, time)
            }
        };
        curve.forward(time) + convexity
    }

    /// The log price at `time` of one paid at `maturity`, if the rate is then at its mean.
    pub fn log_forward(&self, time: f64, maturity: f64) -> f64 {
        let convexity = match self.law {
            RateLaw::Gaussian => self.hull_white().price_convexity(time, maturity),
            RateLaw::SquareRoot => {
                let today = |term: f64| self.unshifted_log_price(self.process.initial, term);
                let at_mean = self.unshifted_log_price(self.unshifted_mean(time), maturity - time);
                at_mean - (today(maturity) - today(time))
            }
        };
        self.log_discount(maturity) - self.log_discount(time) + convexity
    }

    /// The mean under pricing of the rate before any curve shifts it.
    pub(super) fn unshifted_mean(&self, time: f64) -> f64 {
        let reversion = self.pricing_reversion();
        let persistence = (-reversion * time).exp();
        self.process.initial * persistence + self.drift * decay_integral(reversion, time)
    }

    fn unshifted_log_price(&self, rate: f64, term: f64) -> f64 {
        let log_scale = match self.law {
            RateLaw::Gaussian => self.hull_white().log_scale(self.drift, term),
            RateLaw::SquareRoot => self.cox_ingersoll_ross().log_scale(self.drift, term),
        };
        log_scale - self.duration(term) * rate
    }

    fn pricing_reversion(&self) -> f64 {
        self.process.reversion_under(Probability::Pricing)
    }

    fn hull_white(&self) -> HullWhite {
        HullWhite {
            reversion: self.pricing_reversion(),
            volatility: self.process.volatility,
        }
    }

    fn cox_ingersoll_ross(&self) -> CoxIngersollRoss {
        CoxIngersollRoss::new(self.pricing_reversion(), self.process.volatility)
    }
}
