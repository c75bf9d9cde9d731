//! Maximum likelihood estimates of the model, from histories of zero rates and of zero spreads:
//! Kehrbaum et al., section 3.
//!
//! The factors are not observed. Each day's curve is linear in them, plus noise, so a Kalman filter
//! gives the likelihood (`state_space`). `short_rate` and `spreads` give the filter its equations,
//! and `likelihood` climbs from several starts until a step gains almost nothing.
//! `tests/term_structure.rs` recovers known parameters from a simulated history.

mod fit;
mod likelihood;
mod observations;
mod parameters;
mod short_rate;
mod spreads;
mod state_space;

pub use fit::{Estimate, Fit};
pub use observations::{Day, Observations};
pub use spreads::COUPLING;

use super::issuer::Issuer;
use super::rates::{RateLaw, Rates};
use short_rate::{GaussianRate, SquareRootRate};
use spreads::IssuerParameters;

impl Observations {
    /// Fits the short rate to riskless zero rates.
    pub fn fit_rates(&self, law: RateLaw) -> Fit<Rates> {
        match law {
            RateLaw::Gaussian => likelihood::fit::<1, GaussianRate>(self),
            RateLaw::SquareRoot => likelihood::fit::<1, SquareRootRate>(self),
        }
    }

    /// Fits an issuer to its zero spreads. They say nothing of its recovery or boundary, which are
    /// left at zero and none.
    pub fn fit_issuer(&self) -> Fit<Issuer> {
        likelihood::fit::<2, IssuerParameters>(self)
    }
}
