//! Riskless bonds under the short rate of Hull and White (1990): Kehrbaum et al., Theorem 1.
//!
//! `tests/term_structure.rs` checks it against simulated discount factors and the paper's table 1.

use super::process::decay_integral;

/// Below this reversion × term the closed forms of the integrals lose digits by cancellation. Four
/// terms of their series are good to about ten digits there.
const SERIES_BELOW: f64 = 0.01;

/// The rate's law under pricing, apart from its drift.
#[derive(Clone, Copy)]
pub(super) struct HullWhite {
    /// â_r.
    pub reversion: f64,
    /// σ_r.
    pub volatility: f64,
}

/// Two integrals of the duration B, from zero to a term.
struct Integrals {
    /// ∫ B: what a drift of one adds to the integral of the short rate.
    duration: f64,
    /// ∫ σ² B²: the variance of the integral of the short rate.
    variance: f64,
}

impl HullWhite {
    /// B: Kehrbaum et al., equation (5).
    pub fn duration(self, term: f64) -> f64 {
        decay_integral(self.reversion, term)
    }

    /// log A under a constant drift: Kehrbaum et al., equation (6), in its integral form.
    pub fn log_scale(self, drift: f64, term: f64) -> f64 {
        let integrals = self.integrals(term);
        0.5 * integrals.variance - drift * integrals.duration
    }

    /// How far the rate's mean is above today's forward rate.
    pub fn rate_convexity(self, time: f64) -> f64 {
        0.5 * (self.volatility * self.duration(time)).powi(2)
    }

    /// How far a log price, when the rate is at its mean, is above today's log forward price.
    pub fn price_convexity(self, time: f64, maturity: f64) -> f64 {
        let variance = |term: f64| self.integrals(term).variance;
        0.5 * (variance(maturity - time) - variance(maturity) + variance(time))
    }

    fn integrals(self, term: f64) -> Integrals {
        let reversion = self.reversion;
        let variance_rate = self.volatility.powi(2);

        let z = reversion * term;
        if z.abs() < SERIES_BELOW {
            let of_square =
                term.powi(3) * (1.0 / 3.0 - z / 4.0 + 7.0 * z * z / 60.0 - z.powi(3) / 24.0);
            return Integrals {
                duration: term.powi(2) * (0.5 - z / 6.0 + z * z / 24.0 - z.powi(3) / 120.0),
                variance: variance_rate * of_square,
            };
        }

        let duration = self.duration(term);
        let of_duration = (term - duration) / reversion;
        let of_square = (of_duration - 0.5 * duration.powi(2)) / reversion;
        Integrals {
            duration: of_duration,
            variance: variance_rate * of_square,
        }
    }
}
