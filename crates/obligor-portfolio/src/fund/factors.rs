//! The paths of a batch, with each factor's scenarios side by side so that pricing vectorises.

use obligor_credit::term_structure::{DefaultEvent, Paths};

pub(super) struct Factors {
    count: usize,
    issuers: usize,
    /// The short rate's deviation from its mean, by date and then scenario.
    rates: Vec<f64>,
    /// By date, then issuer, then scenario.
    spreads: Vec<f64>,
    /// Likewise.
    uncertainties: Vec<f64>,
    /// A riskless bond's spread and uncertainty in each scenario.
    zeros: Vec<f64>,
    /// In order of scenario.
    pub defaults: Vec<ScenarioDefault>,
}

#[derive(Clone, Copy)]
pub(super) struct ScenarioDefault {
    pub scenario: usize,
    pub event: DefaultEvent,
}

impl Factors {
    pub fn new(issuers: usize, dates: usize, count: usize) -> Self {
        Self {
            count,
            issuers,
            rates: vec![0.0; dates * count],
            spreads: vec![0.0; dates * issuers * count],
            uncertainties: vec![0.0; dates * issuers * count],
            zeros: vec![0.0; count],
            defaults: Vec::new(),
        }
    }

    pub fn record(&mut self, scenario: usize, paths: &Paths) {
        for (date, &rate) in paths.rates.iter().enumerate() {
            self.rates[date * self.count + scenario] = rate;
        }
        for (row, state) in paths.states.iter().enumerate() {
            self.spreads[row * self.count + scenario] = state.spread;
            self.uncertainties[row * self.count + scenario] = state.uncertainty;
        }
        for &event in &paths.defaults {
            self.defaults.push(ScenarioDefault { scenario, event });
        }
    }

    pub fn rates(&self, date: usize) -> &[f64] {
        &self.rates[date * self.count..][..self.count]
    }

    /// The rate, spread and uncertainty that price a bond at a date, each by scenario.
    pub fn pricing(&self, issuer: Option<usize>, date: usize) -> [&[f64]; 3] {
        let Some(issuer) = issuer else {
            return [self.rates(date), &self.zeros, &self.zeros];
        };
        let start = (date * self.issuers + issuer) * self.count;
        [
            self.rates(date),
            &self.spreads[start..][..self.count],
            &self.uncertainties[start..][..self.count],
        ]
    }
}
