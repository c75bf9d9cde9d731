//! Today's model price of each bond, and the spread that takes it to its market price.
//!
//! Each payment is discounted by the riskless curve and, if its issuer can default, by that
//! issuer's spread curve at today's factors: Kehrbaum et al., equation (8).
//! `tests/fund/by_hand.rs` checks it on a flat curve.

use std::ops::Range;

use obligor_credit::bond::Bond;
use obligor_credit::term_structure::{Model, SpreadCurve};

use super::plan::Holding;

/// Per 100 of nominal. A model price outside this shows a mistake in the model's parameters.
const SANE_PRICES: Range<f64> = 1e-6..1e6;
/// A spread to the model beyond 300 bp is more likely a wrong price or model than a bargain.
const WIDEST_LIKELY_SPREAD: f64 = 0.03;
/// Within this many years of maturity a few cents are a wide spread, which then shows nothing.
const NEAR_MATURITY: f64 = 0.1;

/// A model, ready to price bonds today.
pub struct Valuation<'a> {
    model: &'a Model,
    /// By issuer.
    curves: Vec<SpreadCurve>,
}

/// A bond that may be held, beside the model's price for it.
#[derive(Clone, Debug)]
pub struct Valued {
    /// With its price and its spread to the model.
    pub holding: Holding,
    /// Dirty, per 100 of nominal.
    pub model_price: f64,
}

/// The model's price for a bond is absurd, or no spread takes it to the market's.
#[derive(Clone, Copy, Debug)]
pub struct Mispriced {
    /// Dirty, per 100 of nominal.
    pub model_price: f64,
}

impl<'a> Valuation<'a> {
    /// For bonds of these maturities, in years.
    pub fn new(model: &'a Model, maturities: impl Iterator<Item = f64>) -> Self {
        let longest = maturities.fold(1.0, f64::max);
        let issuers = model.issuers.iter();
        Self {
            model,
            curves: issuers.map(|issuer| issuer.spread_curve(longest)).collect(),
        }
    }

    /// `issuer` is `None` for a riskless bond. With no `dirty_price`, it is bought at the model's.
    pub fn value(
        &self,
        bond: Bond,
        issuer: Option<usize>,
        dirty_price: Option<f64>,
    ) -> Result<Valued, Mispriced> {
        let log_discount = |time: f64| self.log_discount(issuer, time);
        let model_price = bond.price(log_discount);
        let price = dirty_price.unwrap_or(model_price);
        let spread = bond
            .spread_over(log_discount, price)
            .filter(|_| SANE_PRICES.contains(&model_price))
            .ok_or(Mispriced { model_price })?;
        let holding = Holding {
            bond,
            issuer,
            price,
            spread,
            recovery: None,
        };
        Ok(Valued {
            holding,
            model_price,
        })
    }

    fn log_discount(&self, issuer: Option<usize>, time: f64) -> f64 {
        let credit = issuer.map_or(0.0, |issuer| {
            let today = self.model.issuers[issuer].initial_state();
            self.curves[issuer].log_price(time, today.spread, today.uncertainty)
        });
        self.model.rates.log_discount(time) + credit
    }
}

impl Holding {
    /// Whether its yield is over 300 bp from the model's. The optimiser would take that for real.
    pub fn is_far_from_model(&self) -> bool {
        self.spread.abs() > WIDEST_LIKELY_SPREAD && self.bond.maturity() > NEAR_MATURITY
    }
}
