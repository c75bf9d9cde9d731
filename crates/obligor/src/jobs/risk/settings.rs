//! The settings of `risk`.

use crate::input::credits::Credits;
use crate::input::desk;
use crate::input::holdings::Benchmark;
use crate::input::listing::Listing;
use crate::input::sampling::MOST_SAMPLES;
use crate::input::spread_risk::{self, Volatilities};
use crate::settings::{Form, InputFile, Setting, values};

const STRESSES: &str = "Stresses";

#[derive(Clone, Debug)]
pub struct Settings {
    pub holdings: Option<InputFile>,
    pub amount: Setting<Option<f64>>,
    pub tail: Setting<f64>,
    pub group_by: Setting<Option<String>>,
    pub samples: Setting<Option<usize>>,
    pub stresses: Stresses,
    pub credits: Credits,
    pub listing: Listing,
    pub volatilities: Volatilities,
    pub benchmark: Benchmark,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        desk::declare(form, desk::OF_MEASURES);
        Self {
            holdings: form
                .flag("holdings", "FILE")
                .help(
                    "What is held: a saved result, or name with weight or amount [default: the \
                     table's weight]",
                )
                .input_file(),
            amount: form
                .flag("amount", "AMOUNT")
                .help("The portfolio's value, to state results in money")
                .optional(values::amount(values::positive)),
            tail: form
                .flag("tail", "SHARE")
                .help("The probability of the tail")
                .default("1%", values::tail),
            group_by: form
                .flag("group-by", "COLUMN")
                .help("The column by which contributions are summed [default: sector]")
                .optional(values::text),
            samples: form
                .flag("samples", "COUNT")
                .help(
                    "Draw this many scenarios, even where the law could be exact [default: up to \
                     200000, where it cannot]",
                )
                .optional(values::count(100, MOST_SAMPLES)),
            stresses: Stresses::declare(form),
            credits: Credits::declare(form),
            listing: Listing::declare(form),
            volatilities: Volatilities::declare(form),
            benchmark: Benchmark::declare(form, spread_risk::HEADING),
        }
    }
}

/// The size of each stress.
#[derive(Clone, Debug)]
pub struct Stresses {
    pub spreads: Setting<f64>,
    pub recovery: Setting<f64>,
    pub dependence: Setting<f64>,
    /// Each list of names is a stress of its own.
    pub defaults: Setting<Vec<String>>,
}

impl Stresses {
    fn declare(form: &mut Form) -> Self {
        Self {
            spreads: form
                .flag("stress-spreads", "NUMBER")
                .help("Spreads, and so hazards, are multiplied by this")
                .under(STRESSES)
                .default("2", values::within(0.01, 20.0)),
            recovery: form
                .flag("stress-recovery", "SHARE")
                .help("Recoveries fall by this share of nominal")
                .under(STRESSES)
                .default("20%", values::share),
            dependence: form
                .flag("stress-dependence", "SHARE")
                .help("This share of what is idiosyncratic becomes common")
                .under(STRESSES)
                .default("50%", values::below_one),
            defaults: form
                .flag("stress-defaults", "NAMES")
                .help("These names default at once, as A,B; may be repeated")
                .under(STRESSES)
                .repeated(values::text),
        }
    }
}
