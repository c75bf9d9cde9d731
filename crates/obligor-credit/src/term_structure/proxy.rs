//! Stand-ins for what has not been fitted to a history: an issuer, or the short rate.
//!
//! An issuer's stand-in is a *pattern*, scaled to the spread of its own bonds. Multiplying s, u, θ_u
//! and the boundary by κ, and both volatilities by √κ, multiplies every path by κ. So the pattern's
//! relative volatility and its chance of default are kept.
//!
//! A stand-in may default at a hazard in place of a boundary. Its intensity is then
//! hazard × s(t) / E[s(t)], so defaults come when spreads are wide, and at that hazard on average.
//! `tests/term_structure.rs` checks the spread, its volatility and the defaults against simulation.

use super::issuer::Issuer;
use super::process::Process;
use super::rates::Rates;
use crate::nelson_siegel::ZeroCurve;
use crate::spread_risk::ByFactor;

/// A year: a half-life of seven years. It lets a ten-year bond's spread move six tenths as far as a
/// short one's, and keeps spreads from drifting without bound over a long horizon.
const SPREAD_REVERSION: f64 = 0.1;
/// The usual pattern's spread before it is scaled. Any level near a real one would do.
const PATTERN_SPREAD: f64 = 0.01;
/// A square-root process needs a level above zero. This is a tenth of a basis point.
const LEAST_SPREAD: f64 = 1e-5;
/// 100 basis points a year with a half-life of fourteen years, as is usual for government rates.
const USUAL_RATE: Process = Process {
    reversion: 0.05,
    volatility: 0.01,
    risk_price: 0.0,
    initial: 0.0,
};

/// What a stand-in has beside an issuer's parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Proxy {
    /// The shares of its shocks' variance that each kind of factor gives. They sum to one.
    pub variance_shares: ByFactor,
    /// Its sector's number. With none, that share is its own.
    pub sector: Option<usize>,
    /// Its mean intensity of default, a year. With none, it defaults at its boundary, if at all.
    pub hazard: Option<f64>,
}

/// The spread that an issuer's bonds show.
#[derive(Clone, Copy, Debug)]
pub struct OwnSpread {
    /// Over the riskless curve, continuously compounded.
    pub spread: f64,
    /// The term in years at which it holds.
    pub years: f64,
}

impl Rates {
    /// A Gaussian rate of the usual size that reproduces this curve.
    pub fn usual(curve: ZeroCurve) -> Self {
        Self {
            curve: Some(curve),
            ..Self::gaussian(0.0, USUAL_RATE)
        }
    }
}

impl Issuer {
    /// The pattern whose spread reverts to today's, with this yearly volatility of its logarithm.
    /// Its uncertainty stands still.
    pub fn usual(log_volatility: f64) -> Self {
        let steady = Process {
            reversion: 0.0,
            volatility: 0.0,
            risk_price: 0.0,
            initial: PATTERN_SPREAD,
        };
        Self {
            coupling: SPREAD_REVERSION,
            spread: Process {
                reversion: SPREAD_REVERSION,
                volatility: log_volatility * PATTERN_SPREAD.sqrt(),
                ..steady
            },
            drift: 0.0,
            uncertainty: steady,
            recovery: 0.0,
            boundary: None,
            proxy: None,
        }
    }

    /// This pattern, scaled to have about that spread. `None` if it has no spread to scale.
    pub fn scaled_to(&self, own: OwnSpread) -> Option<Self> {
        let today = self.initial_state();
        let curve = self.spread_curve(own.years);
        let spread = -curve.log_price(own.years, today.spread, today.uncertainty) / own.years;
        if spread < LEAST_SPREAD {
            return None;
        }

        let scale = own.spread.max(LEAST_SPREAD) / spread;
        // The reversion under pricing, a + λ σ², stays as it is.
        let scaled = |process: Process| Process {
            volatility: process.volatility * scale.sqrt(),
            risk_price: process.risk_price / scale,
            initial: process.initial * scale,
            ..process
        };
        Some(Self {
            spread: scaled(self.spread),
            drift: self.drift * scale,
            uncertainty: scaled(self.uncertainty),
            boundary: self.boundary.map(|boundary| boundary * scale),
            ..*self
        })
    }

    /// The mean intensity at which it defaults, if that is how it does.
    pub fn hazard(&self) -> Option<f64> {
        self.proxy?.hazard
    }

    /// Whether its uncertainty stands still, so that its spread is its only factor.
    pub(super) fn has_one_factor(&self) -> bool {
        self.uncertainty.volatility == 0.0
    }
}
