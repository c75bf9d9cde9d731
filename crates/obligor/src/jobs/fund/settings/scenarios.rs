//! The settings for the scenarios of `fund`.

use obligor_credit::term_structure::Probability;

use crate::settings::values::{self, Choices};
use crate::settings::{Form, InputFile, Setting};

const SCENARIOS: &str = "Scenarios";

const MEASURES: Choices<Probability> = &[
    ("real-world", Probability::RealWorld),
    ("pricing", Probability::Pricing),
];

/// Where the scenarios come from.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub given: Option<InputFile>,
    pub fit_curve: Setting<bool>,
    pub correlation: Setting<Option<f64>>,
    pub rate_correlation: Setting<Option<f64>>,
    pub measure: Setting<Probability>,
    pub samples: Setting<usize>,
    pub fresh_samples: Setting<usize>,
    pub tighten: Setting<bool>,
}

impl Scenarios {
    pub(super) fn declare(form: &mut Form) -> Self {
        Self {
            given: form
                .flag("scenarios", "FILE")
                .help(
                    "Your own, in place of a model's: scenario, time or date, name, price, and \
                     optionally payment and probability",
                )
                .under(SCENARIOS)
                .conflicts_with(&["model", "tighten"])
                .input_file(),
            fit_curve: form
                .switch("fit-curve")
                .help("Make the rates' drift reproduce the prices of the table's riskless bonds")
                .under(SCENARIOS)
                .conflicts_with(&["curve"])
                .off_by_default(),
            correlation: form
                .flag("correlation", "SHARE")
                .help("Between the drivers of any two fitted issuers [default: the model's, or 0]")
                .under(SCENARIOS)
                .optional(values::share),
            rate_correlation: form
                .flag("rate-correlation", "NUMBER")
                .help(
                    "Between the moves of the short rate and of each spread [default: the \
                     model's, or 0]",
                )
                .under(SCENARIOS)
                .optional(values::within(-1.0, 1.0)),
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
