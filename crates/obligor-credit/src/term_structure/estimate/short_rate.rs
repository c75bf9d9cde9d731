//! The short rate in state-space form, with a constant drift. A Gaussian rate's filter is exact. A
//! square-root rate's takes each step as normal, with the true mean and variance.

use obligor_math::fitting::Parameter;
use obligor_math::kalman::Filter;

use super::parameters::{NOISE, ProcessParameters, REVERSION, Unknown};
use super::state_space::{Measurement, StateSpace};
use crate::term_structure::process::decay_integral;
use crate::term_structure::rates::{RateLaw, Rates};

/// σ_r: from 1 to 2,000 basis points a year.
const VOLATILITY: Parameter = Parameter {
    lower: 1e-4,
    upper: 0.2,
    scale: 0.001,
};
/// σ_r of a square-root rate, which is per square root of its level.
const ROOT_VOLATILITY: Parameter = Parameter {
    lower: 1e-3,
    upper: 1.0,
    scale: 0.01,
};
/// θ_r, which is the reversion times the long-run rate. That rate may be negative.
const DRIFT: Parameter = Parameter {
    lower: -0.1,
    upper: 1.0,
    scale: 0.001,
};

/// A square-root rate stays above zero only if this does.
const POSITIVE_DRIFT: Parameter = Parameter {
    lower: 0.0,
    ..DRIFT
};

/// A search starts from each of these reversions: half-lives from 23 years to 8 months.
const STARTING_REVERSIONS: [f64; 4] = [0.03, 0.1, 0.3, 1.0];
/// 100 basis points a year, which is usual for government rates.
const STARTING_VOLATILITY: f64 = 0.01;
/// The same for a square-root rate at 4%.
const STARTING_ROOT_VOLATILITY: f64 = 0.05;
/// 20 basis points, since one factor fits a whole curve only loosely.
const STARTING_NOISE: f64 = 0.002;

pub(super) struct RateParameters<const IS_SQUARE_ROOT: bool> {
    process: ProcessParameters,
    drift: f64,
    noise: f64,
}

pub(super) type GaussianRate = RateParameters<false>;
pub(super) type SquareRootRate = RateParameters<true>;

impl<const IS_SQUARE_ROOT: bool> StateSpace<1> for RateParameters<IS_SQUARE_ROOT> {
    type Model = Rates;
    const UNKNOWNS: &'static [Unknown] = &[
        Unknown::new("reversion", REVERSION),
        Unknown::new(
            "volatility",
            if IS_SQUARE_ROOT {
                ROOT_VOLATILITY
            } else {
                VOLATILITY
            },
        ),
        Unknown::new("pricing_reversion", REVERSION),
        Unknown::new(
            "drift",
            if IS_SQUARE_ROOT {
                POSITIVE_DRIFT
            } else {
                DRIFT
            },
        ),
        Unknown::new("noise", NOISE),
    ];
    const RISK_PRICES: &'static [&'static str] = &["risk_price"];
    const LOWEST_STATE: f64 = if IS_SQUARE_ROOT {
        0.0
    } else {
        f64::NEG_INFINITY
    };

    fn from_vector(x: &[f64]) -> Self {
        Self {
            process: ProcessParameters::from_vector(x),
            drift: x[3],
            noise: x[4],
        }
    }

    /// Each has no price of risk, and reverts to the mean of the observed rates.
    fn starts(mean_rate: f64) -> Vec<Vec<f64>> {
        let volatility = if IS_SQUARE_ROOT {
            STARTING_ROOT_VOLATILITY
        } else {
            STARTING_VOLATILITY
        };
        let start = |reversion: f64| {
            let drift = reversion * mean_rate.max(Self::LOWEST_STATE);
            vec![reversion, volatility, reversion, drift, STARTING_NOISE]
        };
        STARTING_REVERSIONS.map(start).into()
    }

    fn model(&self, [short_rate]: [f64; 1]) -> Rates {
        Rates {
            law: if IS_SQUARE_ROOT {
                RateLaw::SquareRoot
            } else {
                RateLaw::Gaussian
            },
            drift: self.drift,
            curve: None,
            process: self.process.starting_at(short_rate),
        }
    }

    /// The zero rate as a line in the short rate: Kehrbaum et al., equation (7).
    fn measurements(&self, tenors: &[f64]) -> Vec<Measurement<1>> {
        let at_zero_rate = self.model([0.0]);
        let measurement = |&tenor: &f64| Measurement {
            constant: -at_zero_rate.log_discount(tenor) / tenor,
            loadings: [at_zero_rate.duration(tenor) / tenor],
        };
        tenors.iter().map(measurement).collect()
    }

    fn noise(&self) -> f64 {
        self.noise
    }

    fn predict(&self, filter: &mut Filter<1>, years: f64) {
        let ProcessParameters {
            reversion,
            volatility,
            ..
        } = self.process;
        let shift = self.drift * decay_integral(reversion, years);
        let persistence = (-reversion * years).exp();
        let unit_variance = if IS_SQUARE_ROOT {
            (filter.mean[0] * persistence + 0.5 * shift) * decay_integral(reversion, years)
        } else {
            decay_integral(2.0 * reversion, years)
        };
        let variance = volatility * volatility * unit_variance;
        filter.predict([shift], &[[persistence]], &[[variance]]);
    }
}
