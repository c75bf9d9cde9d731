//! An issuer in state-space form. The state is its spread and then its uncertainty.
//!
//! Square-root processes are not Gaussian. They are filtered by their first two moments, with the
//! state kept at zero or above, so the likelihood is a quasi-likelihood.

use obligor_math::fitting::Parameter;
use obligor_math::kalman::Filter;

use super::parameters::{NOISE, ProcessParameters, REVERSION, Unknown};
use super::state_space::{Measurement, StateSpace};
use crate::term_structure::issuer::Issuer;
use crate::term_structure::process::decay_integral;

/// b in every fitted issuer. Scaling the uncertainty up and b down changes no price, so b is fixed
/// and the other parameters are then identified.
pub const COUPLING: f64 = 0.25;

/// â may be negative, since a steep curve prices a spread that drifts away from its mean.
const PRICING_REVERSION: Parameter = Parameter {
    lower: -0.5,
    upper: 10.0,
    scale: 0.05,
};
/// σ of a square-root process. The paper's estimates run from 0.03 to 0.45.
const VOLATILITY: Parameter = Parameter {
    lower: 0.002,
    upper: 2.0,
    scale: 0.01,
};
/// θ_u, which must not be negative if the uncertainty is to stay at zero or above.
const DRIFT: Parameter = Parameter {
    lower: 0.0,
    upper: 0.5,
    scale: 1e-4,
};

/// Added to each factor's variance, which would vanish at a state of zero. It is a deviation of a
/// thousandth of a basis point.
const VARIANCE_FLOOR: f64 = 1e-14;

/// A search starts from each pair of a slow or fast spread and a slow or fast uncertainty.
const STARTING_SPREAD_REVERSIONS: [f64; 2] = [0.3, 1.5];
const STARTING_UNCERTAINTY_REVERSIONS: [f64; 2] = [0.05, 0.5];
/// A spread of 100 basis points then moves by about 80 in a year.
const STARTING_SPREAD_VOLATILITY: f64 = 0.08;
/// Between the paper's estimates for Italy and for Greece.
const STARTING_UNCERTAINTY_VOLATILITY: f64 = 0.05;
/// The noise starts at this share of the mean spread: wide, so that a poor start can still move.
const STARTING_NOISE_SHARE: f64 = 0.2;
/// One basis point. It keeps the starts positive where the observed spreads are not.
const LEAST_STARTING_SPREAD: f64 = 1e-4;

pub(super) struct IssuerParameters {
    spread: ProcessParameters,
    uncertainty: ProcessParameters,
    /// θ_u.
    drift: f64,
    noise: f64,
}

impl StateSpace<2> for IssuerParameters {
    type Model = Issuer;
    const UNKNOWNS: &'static [Unknown] = &[
        Unknown::new("spread.reversion", REVERSION),
        Unknown::new("spread.volatility", VOLATILITY),
        Unknown::new("spread.pricing_reversion", PRICING_REVERSION),
        Unknown::new("uncertainty.reversion", REVERSION),
        Unknown::new("uncertainty.volatility", VOLATILITY),
        Unknown::new("uncertainty.pricing_reversion", PRICING_REVERSION),
        Unknown::new("uncertainty.drift", DRIFT),
        Unknown::new("noise", NOISE),
    ];
    const RISK_PRICES: &'static [&'static str] = &["spread.risk_price", "uncertainty.risk_price"];
    const LOWEST_STATE: f64 = 0.0;

    fn from_vector(x: &[f64]) -> Self {
        Self {
            spread: ProcessParameters::from_vector(&x[..3]),
            uncertainty: ProcessParameters::from_vector(&x[3..6]),
            drift: x[6],
            noise: x[7],
        }
    }

    /// Each has no price of risk, and a long-run spread θ_u b / (a_u a_s) at the observed mean.
    fn starts(mean_spread: f64) -> Vec<Vec<f64>> {
        let long_run_spread = mean_spread.max(LEAST_STARTING_SPREAD);
        let mut starts = Vec::new();
        for spread_reversion in STARTING_SPREAD_REVERSIONS {
            for uncertainty_reversion in STARTING_UNCERTAINTY_REVERSIONS {
                let drift = long_run_spread * uncertainty_reversion * spread_reversion / COUPLING;
                starts.push(vec![
                    spread_reversion,
                    STARTING_SPREAD_VOLATILITY,
                    spread_reversion,
                    uncertainty_reversion,
                    STARTING_UNCERTAINTY_VOLATILITY,
                    uncertainty_reversion,
                    drift,
                    STARTING_NOISE_SHARE * long_run_spread,
                ]);
            }
        }
        starts
    }

    fn model(&self, [spread, uncertainty]: [f64; 2]) -> Issuer {
        Issuer {
            coupling: COUPLING,
            spread: self.spread.starting_at(spread),
            drift: self.drift,
            uncertainty: self.uncertainty.starting_at(uncertainty),
            recovery: 0.0,
            boundary: None,
            proxy: None,
        }
    }

    /// The zero spread as a line in the two factors: Kehrbaum et al., equation (9).
    fn measurements(&self, tenors: &[f64]) -> Vec<Measurement<2>> {
        let longest = tenors.iter().copied().fold(1.0, f64::max);
        let curve = self.model([0.0; 2]).spread_curve(longest);
        let measurement = |&tenor: &f64| {
            let coefficients = curve.at(tenor);
            Measurement {
                constant: -coefficients.constant / tenor,
                loadings: [
                    coefficients.spread_duration / tenor,
                    coefficients.uncertainty_duration / tenor,
                ],
            }
        };
        tenors.iter().map(measurement).collect()
    }

    fn noise(&self) -> f64 {
        self.noise
    }

    /// The spread's drift b u is averaged over the step by the trapezoid rule, so that
    ///
    /// ```text
    /// u' = persistence_u × u + θ_u × drift_weight_u + shock_u
    /// s' = persistence_s × s + pull × (u + u') + shock_s
    /// ```
    ///
    /// The shocks are independent, with the variances that they have at the filtered state.
    fn predict(&self, filter: &mut Filter<2>, years: f64) {
        let [spread, uncertainty] = filter.mean;
        let s = Moments::new(&self.spread, years);
        let u = Moments::new(&self.uncertainty, years);
        let pull = 0.5 * COUPLING * s.drift_weight;

        let shift = [
            pull * self.drift * u.drift_weight,
            self.drift * u.drift_weight,
        ];
        let transition = [
            [s.persistence, pull * (1.0 + u.persistence)],
            [0.0, u.persistence],
        ];

        let variance_s = s.variance(spread, pull * uncertainty);
        let variance_u = u.variance(uncertainty, 0.5 * self.drift * u.drift_weight);
        let covariance = [
            [variance_s + pull * pull * variance_u, pull * variance_u],
            [pull * variance_u, variance_u],
        ];
        filter.predict(shift, &transition, &covariance);
    }
}

/// What gives the mean and variance of a square-root process, one step on.
struct Moments {
    /// The share of the value that is expected to remain.
    persistence: f64,
    /// What a drift of one adds to the mean, in years.
    drift_weight: f64,
    /// σ² × `drift_weight`.
    variance_scale: f64,
}

impl Moments {
    fn new(process: &ProcessParameters, years: f64) -> Self {
        let drift_weight = decay_integral(process.reversion, years);
        Self {
            persistence: 1.0 - process.reversion * drift_weight,
            drift_weight,
            variance_scale: process.volatility * process.volatility * drift_weight,
        }
    }

    /// From this value, when the drift adds twice `half_drift` to the mean.
    fn variance(&self, value: f64, half_drift: f64) -> f64 {
        self.variance_scale * (value * self.persistence + half_drift) + VARIANCE_FLOOR
    }
}
