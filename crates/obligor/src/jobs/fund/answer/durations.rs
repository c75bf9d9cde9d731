//! The assets' present value and durations beside the liabilities'.

use obligor_portfolio::fund::{Comparison, Portfolio};

use crate::jobs::fund::solve::Measured;

pub struct Durations {
    /// What a title calls the curve.
    pub curve: &'static str,
    /// With the cash at the start.
    pub asset_value: f64,
    pub liability_value: f64,
    /// Under a parallel rise.
    pub whole: Comparison,
    pub key_rates: Vec<KeyRate>,
}

pub struct KeyRate {
    pub years: f64,
    pub durations: Comparison,
}

impl Durations {
    pub(super) fn new(measured: &Measured, portfolio: &Portfolio, unit: f64) -> Self {
        let risk = &measured.risk;
        let assets = risk.assets(&portfolio.weights, portfolio.cash);
        let key_rate = |(key, &years): (usize, &f64)| KeyRate {
            years,
            durations: risk.compare(&assets, |exposure| exposure.losses[key]),
        };
        Self {
            curve: measured.discounting.name(),
            asset_value: unit * assets.present_value,
            liability_value: unit * risk.liabilities.present_value,
            whole: risk.compare(&assets, |exposure| exposure.total_loss()),
            key_rates: risk.key_rates.iter().enumerate().map(key_rate).collect(),
        }
    }
}
