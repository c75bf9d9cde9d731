//! The settings of `fit bonds`.

use obligor_credit::term_structure::RateLaw;
use obligor_tables::Date;

use crate::input::bond_model::RATE_LAWS;
use crate::input::yields::YieldInput;
use crate::settings::values::{self, Assignment};
use crate::settings::{Form, Setting};

#[derive(Clone, Debug)]
pub struct Settings {
    pub risk_free: Setting<Option<String>>,
    pub from: Setting<Option<Date>>,
    pub rate_law: Setting<RateLaw>,
    pub fit_curve: Setting<bool>,
    pub default_probability: Setting<Vec<Assignment>>,
    pub recovery: Setting<f64>,
    pub input: YieldInput,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            risk_free: form
                .flag("risk-free", "NAME")
                .help(
                    "The issuer whose curve is the riskless one [default: that of the lowest \
                     yields]",
                )
                .optional(values::text),
            from: form
                .flag("from", "DATE")
                .help("Use no history before this date")
                .optional(values::date),
            rate_law: form
                .flag("rate-law", "NAME")
                .help("The short rate's: Hull and White's, or that of Cox, Ingersoll and Ross")
                .choice("gaussian", RATE_LAWS),
            fit_curve: form
                .switch("fit-curve")
                .help(
                    "Make the rates' drift reproduce the last riskless curve, instead of being \
                     constant",
                )
                .off_by_default(),
            default_probability: form
                .flag("default-probability", "NAME=SHARE")
                .help(
                    "An issuer's one-year default probability, for the model file; may be \
                     repeated",
                )
                .repeated(values::assignment),
            recovery: form
                .flag("recovery", "SHARE")
                .help("The share of market value recovered, for the model file")
                .default("0.5", values::share),
            input: YieldInput::declare(form),
        }
    }
}
