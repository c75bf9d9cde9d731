//! The key rates, the limits on durations, and the curve on which they are measured.

use obligor_credit::bond::ZeroCurve;
use obligor_credit::term_structure::Rates;

use crate::jobs::fund::settings::Durations;

/// In years.
const USUAL_KEY_RATES: [f64; 5] = [2.0, 5.0, 10.0, 20.0, 30.0];

pub struct DurationRules {
    /// In years, rising.
    pub key_rates: Vec<f64>,
    pub most_gap: Option<f64>,
    pub most_key_rate_gap: Option<f64>,
}

impl DurationRules {
    pub fn read(settings: &Durations) -> Self {
        let mut key_rates = settings.key_rates.get();
        if key_rates.is_empty() {
            key_rates = USUAL_KEY_RATES.to_vec();
        }
        key_rates.sort_by(f64::total_cmp);
        key_rates.dedup();
        Self {
            key_rates,
            most_gap: settings.most_gap.get(),
            most_key_rate_gap: settings.most_key_rate_gap.get(),
        }
    }

    pub fn has_limits(&self) -> bool {
        self.most_gap.or(self.most_key_rate_gap).is_some()
    }
}

/// What present values are taken on.
#[derive(Clone)]
pub enum Discounting {
    /// That of --curve.
    Given(ZeroCurve),
    Model(Rates),
    /// That of the shadow prices, before any limit on durations.
    Implied(ZeroCurve),
}

impl Discounting {
    pub fn log_discount(&self, time: f64) -> f64 {
        match self {
            Self::Given(curve) | Self::Implied(curve) => curve.log_discount(time),
            Self::Model(rates) => rates.log_discount(time),
        }
    }

    /// As a title names it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Given(_) => "--curve",
            Self::Model(_) => "the model's riskless curve",
            Self::Implied(_) => "the implied curve",
        }
    }
}
