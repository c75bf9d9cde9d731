//! The settings of `fund`.

use std::path::PathBuf;

use obligor_credit::term_structure::Probability;
use obligor_portfolio::fund::Levels;
use obligor_tables::{parse_date, parse_tenor};

use crate::input::bonds::{Conventions, When};
use crate::input::columns::LARGEST;
use crate::input::mandate::Limits;
use crate::settings::values::{self, Choices, Parsed};
use crate::settings::{Form, InputFile, Setting};

/// No date may be more years away than this.
pub const LONGEST_HORIZON: f64 = 100.0;

const SCENARIOS: &str = "Scenarios";
const SHORTFALL: &str = "Shortfall limits";

const MEASURES: Choices<Probability> = &[
    ("real-world", Probability::RealWorld),
    ("pricing", Probability::Pricing),
];

#[derive(Clone, Debug)]
pub struct Settings {
    pub model: Option<InputFile>,
    pub budget: Setting<Option<f64>>,
    pub cash_rate: Setting<f64>,
    pub scenarios: Scenarios,
    pub tolerance: Setting<Option<f64>>,
    pub time_limit: Setting<f64>,
    pub export_mps: Setting<Option<PathBuf>>,
    pub obligations: Obligations,
    pub conventions: Conventions,
    pub min_cash: Setting<f64>,
    pub limits: Limits,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            model: form
                .flag("model", "FILE")
                .help("The model of rates and issuers, as `fit bonds` writes it")
                .input_file(),
            budget: form
                .flag("budget", "AMOUNT")
                .help("The money to invest")
                .optional(values::amount(values::positive)),
            cash_rate: form
                .flag("cash-rate", "RATE")
                .help("What cash earns, or costs when under zero, continuously compounded")
                .default("0", values::within(-0.1, 0.5)),
            scenarios: Scenarios::declare(form),
            tolerance: form
                .flag("tolerance", "NUMBER")
                .help(
                    "Stop when the gap is this share of the objective [default: 1e-8, or 1e-3 if \
                     a limit lets over three scenarios fall short]",
                )
                .optional(values::positive),
            time_limit: form
                .flag("time-limit", "SECONDS")
                .help("Stop each search after this long, with the best portfolio found")
                .default("30", values::within(0.001, 1e6)),
            export_mps: form
                .flag("export-mps", "PATH")
                .help("Write the programme in MPS, for another solver")
                .under("Output")
                .output_path(),
            obligations: Obligations::declare(form),
            conventions: Conventions::declare(form),
            min_cash: form
                .flag("min-cash", "WEIGHT")
                .help(
                    "The least share of the budget kept as cash at the start; below zero it is \
                     borrowed",
                )
                .under("Limits")
                .default("0", values::within(-100.0, 1.0)),
            limits: Limits::declare(form),
        }
    }
}

/// How the scenarios are drawn.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub fit_curve: Setting<bool>,
    pub correlation: Setting<Option<f64>>,
    pub measure: Setting<Probability>,
    pub samples: Setting<usize>,
    pub fresh_samples: Setting<usize>,
    pub tighten: Setting<bool>,
}

impl Scenarios {
    fn declare(form: &mut Form) -> Self {
        Self {
            fit_curve: form
                .switch("fit-curve")
                .help("Make the rates' drift reproduce the prices of the table's riskless bonds")
                .under(SCENARIOS)
                .off_by_default(),
            correlation: form
                .flag("correlation", "SHARE")
                .help("Between the drivers of any two issuers [default: the model's, or 0]")
                .under(SCENARIOS)
                .optional(values::share),
            measure: form
                .flag("measure", "NAME")
                .help("The probabilities under which scenarios are drawn")
                .under(SCENARIOS)
                .choice("real-world", MEASURES),
            samples: form
                .flag("samples", "COUNT")
                .help("The scenarios to optimise on")
                .under(SCENARIOS)
                .default("1000", values::count(10, 1_000_000)),
            fresh_samples: form
                .flag("fresh-samples", "COUNT")
                .help("The fresh scenarios on which the limits are checked")
                .under(SCENARIOS)
                .default("50000", values::count(100, 10_000_000)),
            tighten: form
                .switch("tighten")
                .help("Tighten the shortfall limits until fresh scenarios meet them")
                .under(SCENARIOS)
                .off_by_default(),
        }
    }
}

/// The dates, what must be paid at each, and how far the portfolio may fall short.
#[derive(Clone, Debug)]
pub struct Obligations {
    pub horizon: Setting<Option<When>>,
    pub liabilities: Option<InputFile>,
    pub benchmark: Setting<Option<f64>>,
    pub on_value: MomentLimits,
    pub on_cash: MomentLimits,
    pub limits_by_date: Option<InputFile>,
}

impl Obligations {
    fn declare(form: &mut Form) -> Self {
        Self {
            horizon: form
                .flag("horizon", "WHEN")
                .help(
                    "When the final value is measured, in years or as a date [default: the last \
                     liability]",
                )
                .optional(when),
            liabilities: form
                .flag("liabilities", "FILE")
                .help("What must be paid: time or date, and amount")
                .input_file(),
            benchmark: form
                .flag("benchmark", "AMOUNT")
                .help(
                    "The value, before liabilities, below which there is a shortfall [default: \
                     the budget]",
                )
                .under(SHORTFALL)
                .optional(values::amount(values::positive)),
            on_value: MomentLimits::declare_on_value(form),
            on_cash: MomentLimits::declare_on_cash(form),
            limits_by_date: form
                .flag("shortfall-limits", "FILE")
                .help(
                    "Limits by date: time or date, benchmark, and columns named as these flags, \
                     which they override",
                )
                .under(SHORTFALL)
                .input_file(),
        }
    }
}

/// The limits on the three lower partial moments of one account.
#[derive(Clone, Debug)]
pub struct MomentLimits {
    pub probability: Setting<Option<f64>>,
    pub mean: Setting<Option<f64>>,
    pub mean_square: Setting<Option<f64>>,
}

impl MomentLimits {
    fn declare_on_value(form: &mut Form) -> Self {
        Self {
            probability: form
                .flag("max-shortfall-probability", "SHARE")
                .help(
                    "The greatest chance of value under the benchmark, at each liability's date \
                     and the horizon",
                )
                .under(SHORTFALL)
                .optional(values::share),
            mean: form
                .flag("max-shortfall-lpm1", "AMOUNT")
                .help("The greatest mean amount under the benchmark")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            mean_square: form
                .flag("max-shortfall-lpm2", "AMOUNT")
                .help("The greatest mean square of that amount")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
        }
    }

    fn declare_on_cash(form: &mut Form) -> Self {
        Self {
            probability: form
                .flag("max-miss-probability", "SHARE")
                .help(
                    "The greatest chance of cash under zero [default: 1%, with liabilities and \
                     no other limit on cash]",
                )
                .under(SHORTFALL)
                .optional(values::share),
            mean: form
                .flag("max-miss-lpm1", "AMOUNT")
                .help("The greatest mean amount of cash under zero")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            mean_square: form
                .flag("max-miss-lpm2", "AMOUNT")
                .help("The greatest mean square of that amount")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
        }
    }

    /// All three, which from now on count as used.
    pub fn get(&self) -> Levels {
        [
            self.probability.get(),
            self.mean.get(),
            self.mean_square.get(),
        ]
    }
}

/// A date, a tenor such as `18M`, or a number of years.
fn when(text: &str) -> Parsed<When> {
    if let Some(date) = parse_date(text) {
        return Ok(When::Date(date));
    }
    match parse_tenor(text) {
        Some(years) => Ok(When::Years(years)),
        None => values::within(0.0, LONGEST_HORIZON)(text).map(When::Years),
    }
}
