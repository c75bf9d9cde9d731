//! The settings of `allocate`.

use obligor_portfolio::allocate::FrontierExtent;

use crate::input::credits::Credits;
use crate::input::listing::Listing;
use crate::input::mandate::Limits;
use crate::input::returns::LossUnit;
use crate::input::sampling::MOST_SAMPLES;
use crate::settings::values::{self, Choices, Parsed};
use crate::settings::{Form, InputFile, Setting};

const STUDIES: &str = "Stability and frontiers";
const FEWEST_SAMPLES: usize = 100;
const MOST_FRONTIER_POINTS: usize = 1000;

const LOSS_UNITS: Choices<LossUnit> = &[("return", LossUnit::Returns), ("money", LossUnit::Money)];
const GOALS: Choices<Goal> = &[("risk", Goal::LeastRisk), ("return", Goal::MostReturn)];
const SWITCHES: Choices<Switch> = &[("on", Switch::On), ("off", Switch::Off)];
/// The words of --risk, and of --risk-limit.
pub const MEASURE_KINDS: Choices<MeasureKind> = &[
    ("es", MeasureKind::Shortfall),
    ("spectral", MeasureKind::Spectral),
    ("expectile", MeasureKind::Expectile),
    ("variance", MeasureKind::Variance),
    ("lpm1", MeasureKind::LowerMoment { order: 1 }),
    ("lpm2", MeasureKind::LowerMoment { order: 2 }),
    ("utility", MeasureKind::Utility),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Or the least of a blend of risk and expected loss.
    LeastRisk,
    MostReturn,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub scenarios: Option<InputFile>,
    pub scenario_unit: Setting<Option<LossUnit>>,
    pub measures: Measures,
    pub objective: Setting<Goal>,
    pub blend: Setting<Option<f64>>,
    pub min_return: Setting<Option<f64>>,
    pub tolerance: Setting<f64>,
    pub samples: Setting<Option<usize>>,
    pub studies: StudySettings,
    pub credits: Credits,
    pub listing: Listing,
    pub limits: Limits,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            scenarios: form
                .flag("scenarios", "FILE")
                .help(
                    "A column of returns for each name, and optionally `probability`; the main \
                     table then only adds groups and bounds",
                )
                .input_file(),
            scenario_unit: form
                .flag("scenario-unit", "KIND")
                .help(
                    "Whether the scenarios hold returns, or gains in money on the whole amount \
                     [default: by their size]",
                )
                .optional_choice(LOSS_UNITS),
            measures: Measures::declare(form),
            objective: form
                .flag("objective", "GOAL")
                .help("The least risk, or the most expected return within the limits on risk")
                .choice("risk", GOALS),
            blend: form
                .flag("blend", "SHARE")
                .help("Minimise this share of the risk less the rest of the expected return")
                .optional(values::share),
            min_return: form
                .flag("min-return", "RATE")
                .help("The least expected return")
                .under("Limits")
                .optional(values::number),
            tolerance: form
                .flag("tolerance", "NUMBER")
                .help("Stop when the gap is this share of the objective")
                .default("1e-8", values::positive),
            samples: form
                .flag("samples", "COUNT")
                .help(
                    "Draw this many scenarios, even where the law could be exact [default: up to \
                     200000, where it cannot]",
                )
                .optional(values::count(FEWEST_SAMPLES, MOST_SAMPLES)),
            studies: StudySettings::declare(form),
            credits: Credits::declare(form),
            listing: Listing::declare(form),
            limits: Limits::declare(form),
        }
    }
}

/// A measure of risk without its parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeasureKind {
    Shortfall,
    Spectral,
    Expectile,
    Variance,
    LowerMoment { order: i32 },
    Utility,
}

/// The measure of risk, the parameters of each kind, and the limits on risk.
#[derive(Clone, Debug)]
pub struct Measures {
    pub risk: Setting<MeasureKind>,
    pub tail: Setting<f64>,
    pub spectrum: InputFile,
    pub target: Setting<f64>,
    pub risk_aversion: Setting<f64>,
    pub max_risk: Setting<Option<f64>>,
    pub risk_limit: Setting<Vec<String>>,
}

impl Measures {
    fn declare(form: &mut Form) -> Self {
        Self {
            risk: form
                .flag("risk", "MEASURE")
                .help("The measure of risk")
                .choice("es", MEASURE_KINDS),
            tail: form
                .flag("tail", "SHARE")
                .help("The tail probability: 1% for a 99% level")
                .default("1%", values::tail),
            spectrum: form
                .flag("spectrum", "FORM|FILE")
                .help("exponential:K, power:C, or a table of shortfall levels (tail, weight)")
                .input_file_or("exponential:100"),
            target: form
                .flag("target", "RATE")
                .help("The return below which the lower partial moments count")
                .default("0", values::number),
            risk_aversion: form
                .flag("risk-aversion", "NUMBER")
                .help(
                    "The absolute risk aversion of exponential utility, per unit of the loss: of \
                     the whole amount, or of money",
                )
                .default("3", values::positive),
            max_risk: form
                .flag("max-risk", "NUMBER")
                .help("The most of that risk allowed")
                .under("Limits")
                .optional(values::number),
            risk_limit: form
                .flag("risk-limit", "STATEMENT")
                .help(
                    "A limit on any measure, as \"es(5%) <= 10%\" or \"variance <= 0.001\"; may \
                     be repeated",
                )
                .under("Limits")
                .repeated(values::text),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    On,
    Off,
}

/// Two tail probabilities, of which `from` is the smaller.
#[derive(Clone, Copy, Debug)]
pub struct TailRange {
    pub from: f64,
    pub to: f64,
}

impl TailRange {
    fn parse(text: &str) -> Parsed<Self> {
        let (from, to) = text
            .split_once("..")
            .ok_or("write two tails, as 0.1%..5%")?;
        let from = values::tail(from)?;
        let to = values::tail(to)?;
        if from >= to {
            return Err("the first tail must be the smaller".into());
        }
        Ok(Self { from, to })
    }
}

/// What to work out beside the optimum: how it moves with the tail, and with the return.
#[derive(Clone, Debug)]
pub struct StudySettings {
    pub tail_range: Setting<Option<TailRange>>,
    pub stability: Setting<Option<Switch>>,
    pub frontier: Setting<Option<usize>>,
    pub frontier_tails: Setting<Vec<f64>>,
    whole_frontier: Setting<bool>,
}

impl StudySettings {
    fn declare(form: &mut Form) -> Self {
        Self {
            tail_range: form
                .flag("tail-range", "FROM..TO")
                .help("Follow the least shortfall over these tails, as 0.1%..5%")
                .under(STUDIES)
                .optional(TailRange::parse),
            stability: form
                .flag("stability", "SWITCH")
                .help(
                    "Say over what tails a shortfall's answer holds, and what other measures \
                     choose [default: on, up to 16 names]",
                )
                .under(STUDIES)
                .optional_choice(SWITCHES),
            frontier: form
                .flag("frontier", "COUNT")
                .help("Add this many points of the efficient frontier")
                .under(STUDIES)
                .optional(values::count(2, MOST_FRONTIER_POINTS)),
            frontier_tails: form
                .flag("frontier-tails", "SHARE")
                .help("Draw a shortfall's frontier at each of these tails, as 0.5%,1%")
                .under(STUDIES)
                .requires("frontier")
                .comma_separated()
                .repeated(values::tail),
            whole_frontier: form
                .switch("whole-frontier")
                .help("Include the returns below that of the least risk, down to any --min-return")
                .under(STUDIES)
                .requires("frontier")
                .off_by_default(),
        }
    }

    /// This counts as a use of --whole-frontier.
    pub fn frontier_extent(&self) -> FrontierExtent {
        if self.whole_frontier.get() {
            FrontierExtent::Whole
        } else {
            FrontierExtent::Efficient
        }
    }
}
