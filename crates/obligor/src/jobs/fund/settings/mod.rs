//! The settings of `fund`.

mod obligations;
mod scenarios;

use std::path::PathBuf;

use obligor_portfolio::fund::{MAX_DURATION_GAP, MAX_KEY_RATE_GAP};

use crate::input::bonds::Conventions;
use crate::input::hazard_view::HazardView;
use crate::input::mandate::Limits;
use crate::input::related::Related;
use crate::input::spread_risk::Volatilities;
use crate::settings::values::{self, Choices};
use crate::settings::{Form, InputFile, Setting};
pub use obligations::{LARGEST_RETURN, LONGEST_HORIZON, Obligations};
pub use scenarios::Scenarios;

/// What cash may earn.
pub const LOWEST_CASH_RATE: f64 = -0.1;
pub const HIGHEST_CASH_RATE: f64 = 0.5;

const CREDIT: &str = "Credit without a fitted model";
const DURATIONS: &str = "Durations";

const OBJECTIVES: Choices<Objective> = &[("value", Objective::Value), ("cost", Objective::Cost)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The highest expected final value of a given budget.
    Value,
    /// The least budget.
    Cost,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub objective: Setting<Objective>,
    pub model: Option<InputFile>,
    pub curve: Option<InputFile>,
    pub budget: Setting<Option<f64>>,
    pub cash_rate: Setting<f64>,
    pub cash_rates: Option<InputFile>,
    pub scenarios: Scenarios,
    pub tolerance: Setting<Option<f64>>,
    pub time_limit: Setting<f64>,
    pub export_mps: Setting<Option<PathBuf>>,
    pub obligations: Obligations,
    pub durations: Durations,
    pub credit: Credit,
    pub related: Related,
    pub conventions: Conventions,
    pub min_cash: Setting<f64>,
    pub limits: Limits,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            objective: form
                .flag("objective", "NAME")
                .help("The highest expected final value of --budget, or the least cost")
                .choice("value", OBJECTIVES),
            model: form
                .flag("model", "FILE")
                .help("The model of rates and issuers, as `fit bonds` writes it")
                .input_file(),
            curve: form
                .flag("curve", "FILE")
                .help(
                    "Today's risk-free zero rates (tenor, rate), for present values and for \
                     scenarios with no fitted model",
                )
                .input_file(),
            budget: form
                .flag("budget", "AMOUNT")
                .help("The money to invest")
                .optional(values::amount(values::positive)),
            cash_rate: form
                .flag("cash-rate", "RATE")
                .help("What cash earns, or costs when under zero, continuously compounded")
                .default("0", values::within(LOWEST_CASH_RATE, HIGHEST_CASH_RATE)),
            cash_rates: form
                .flag("cash-rates", "FILE")
                .help("Instead: time or date, and the rate that cash earns up to then")
                .conflicts_with(&["cash-rate"])
                .input_file(),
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
            durations: Durations::declare(form),
            credit: Credit::declare(form),
            related: Related::declare(form),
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

/// What is known of the bonds' defaults where no model has been fitted to them.
#[derive(Clone, Debug)]
pub struct Credit {
    pub ratings: Option<InputFile>,
    pub recovery: Setting<f64>,
    pub view: HazardView,
    pub volatilities: Volatilities,
}

impl Credit {
    fn declare(form: &mut Form) -> Self {
        Self {
            ratings: form
                .flag("ratings", "FILE")
                .help("Cumulative default rates by rating, for bonds that have no hazard")
                .under(CREDIT)
                .input_file(),
            recovery: form
                .flag("recovery", "SHARE")
                .help("What is recovered on default, where the table has no recovery")
                .under(CREDIT)
                .default("40%", values::below_one),
            view: HazardView::declare(form, CREDIT),
            volatilities: Volatilities::declare(form),
        }
    }
}

/// How the assets' interest-rate risk is compared with the liabilities'.
#[derive(Clone, Debug)]
pub struct Durations {
    pub key_rates: Setting<Vec<f64>>,
    pub most_gap: Setting<Option<f64>>,
    pub most_key_rate_gap: Setting<Option<f64>>,
}

impl Durations {
    fn declare(form: &mut Form) -> Self {
        Self {
            key_rates: form
                .flag("key-rates", "LIST")
                .help("The tenors of the key-rate durations, in years [default: 2,5,10,20,30]")
                .under(DURATIONS)
                .comma_separated()
                .repeated(obligations::years),
            most_gap: form
                .flag(MAX_DURATION_GAP, "YEARS")
                .help(
                    "How far the assets' loss on a rise in rates may be from the liabilities', \
                     over the liabilities' present value",
                )
                .under(DURATIONS)
                .optional(values::within(0.0, LONGEST_HORIZON)),
            most_key_rate_gap: form
                .flag(MAX_KEY_RATE_GAP, "YEARS")
                .help("The same at each key rate")
                .under(DURATIONS)
                .optional(values::within(0.0, LONGEST_HORIZON)),
        }
    }
}
