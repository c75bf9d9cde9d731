//! The whole model: one short rate and any number of issuers.

use super::issuer::Issuer;
use super::rates::Rates;

/// All that is needed to price and to simulate a market's bonds.
#[derive(Clone, Debug)]
pub struct Model {
    /// The riskless short rate.
    pub rates: Rates,
    /// The issuers that carry credit risk.
    pub issuers: Vec<Issuer>,
    /// Between any two fitted issuers' shocks to uncertainty, and likewise to spread. From zero to
    /// one.
    pub correlation: f64,
    /// Between the shocks to the short rate and to each spread. It shapes the scenarios alone:
    /// prices are those of Kehrbaum et al., Theorem 2, which takes the two as independent.
    pub rate_correlation: f64,
}

impl Model {
    /// In which nothing moves together.
    pub fn independent(rates: Rates, issuers: Vec<Issuer>) -> Self {
        Self {
            rates,
            issuers,
            correlation: 0.0,
            rate_correlation: 0.0,
        }
    }
}
