//! An issuer's parameters, and the default boundary that goes with a default probability.
//!
//! The boundaries of Kehrbaum et al., table 2, are real-world quantiles of the uncertainty u one
//! year ahead. That u has a scaled non-central chi-square law, whose tail is summed here as a
//! Poisson mixture of gamma tails. A path can cross the boundary and come back, so the chance of
//! default within the year is higher than that tail. `tests/term_structure.rs` reproduces the
//! paper's boundary for Greece.

use std::ops::Range;

use obligor_math::roots::bracketed;
use obligor_math::special::{gamma_tail, log_gamma};

use super::process::{Process, decay_integral};
use super::proxy::Proxy;

/// Poisson counts are summed this many standard deviations either side of their mean, beyond which
/// their probability is far below rounding.
const POISSON_DEVIATIONS: f64 = 12.0;
/// And this many counts further, since a small mean has a longer tail than its deviation suggests.
const POISSON_MARGIN: f64 = 40.0;
/// Bounds the work when the volatility is almost zero. It cuts the sum short only if the Poisson
/// mean is above about 70 million.
const MOST_POISSON_TERMS: usize = 200_000;

/// The bottom of the bracket on a boundary: in effect zero, but where a gamma tail is defined.
const LOWEST_BOUNDARY: f64 = 1e-14;
/// The first top of that bracket, far below the paper's boundaries of 0.01 to 0.05.
const FIRST_BRACKET_TOP: f64 = 1e-4;
/// The top is doubled at most this often, which takes it past any level that u can reach.
const MOST_DOUBLINGS: i32 = 60;

/// The credit risk of one issuer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Issuer {
    /// b: the spread's drift per unit of uncertainty.
    pub coupling: f64,
    /// s: the short rate that the issuer pays above the riskless one.
    pub spread: Process,
    /// θ_u: the uncertainty's drift, per year.
    pub drift: f64,
    /// u: an index that rises as the issuer's quality falls.
    pub uncertainty: Process,
    /// The share of a bond's last price that is recovered on default.
    pub recovery: f64,
    /// The uncertainty at which it defaults. With none, it carries spread risk only.
    pub boundary: Option<f64>,
    /// `None` if its parameters are its own.
    pub proxy: Option<Proxy>,
}

/// One issuer's two factors at some time.
#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    /// s, as a continuous rate.
    pub spread: f64,
    /// u.
    pub uncertainty: f64,
}

impl Issuer {
    /// The factors today.
    pub fn initial_state(&self) -> State {
        State {
            spread: self.spread.initial,
            uncertainty: self.uncertainty.initial,
        }
    }

    /// The real-world chance that the uncertainty is above this level in one year.
    pub fn chance_above(&self, level: f64) -> f64 {
        self.uncertainty_in_one_year().tail(level)
    }

    /// The level that the uncertainty ends the first year above with this probability.
    pub fn boundary_for(&self, probability: f64) -> Option<f64> {
        let top = (0..MOST_DOUBLINGS)
            .map(|doublings| FIRST_BRACKET_TOP * 2f64.powi(doublings))
            .find(|&level| self.chance_above(level) < probability)?;
        let excess = |level| self.chance_above(level) - probability;
        bracketed(excess, LOWEST_BOUNDARY, top)
    }

    fn uncertainty_in_one_year(&self) -> GammaMixture {
        let Process {
            reversion,
            volatility,
            initial,
            ..
        } = self.uncertainty;
        let scale = 0.5 * volatility * volatility * decay_integral(reversion, 1.0);
        GammaMixture {
            scale,
            shape: 2.0 * self.drift / (volatility * volatility),
            poisson_mean: initial * (-reversion).exp() / scale,
        }
    }
}

/// The law of scale × Gamma(shape + N), where N is a Poisson count.
struct GammaMixture {
    scale: f64,
    shape: f64,
    poisson_mean: f64,
}

impl GammaMixture {
    fn tail(&self, level: f64) -> f64 {
        self.likely_counts()
            .take(MOST_POISSON_TERMS)
            .map(|count| self.tail_term(count as f64, level))
            .sum()
    }

    fn likely_counts(&self) -> Range<usize> {
        let mean = self.poisson_mean;
        let half_width = POISSON_DEVIATIONS * mean.sqrt() + POISSON_MARGIN;
        (mean - half_width).max(0.0) as usize..(mean + half_width) as usize
    }

    /// The chance of having this count and being above the level.
    fn tail_term(&self, count: f64, level: f64) -> f64 {
        let shape = self.shape + count;
        if shape == 0.0 {
            // A gamma law of no shape has all its mass at zero.
            return 0.0;
        }
        let mean = self.poisson_mean;
        let log_chance_of_count = if count == 0.0 {
            -mean
        } else {
            count * mean.ln() - mean - log_gamma(count + 1.0)
        };
        log_chance_of_count.exp() * gamma_tail(shape, level / self.scale)
    }
}
