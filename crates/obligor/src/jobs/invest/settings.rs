//! The settings of `invest`.

use obligor_portfolio::invest::Goal;
use obligor_portfolio::invest::sgd::StepRule;

use crate::input::dependence::Dependence;
use crate::input::desk;
use crate::input::listing::Listing;
use crate::input::mandate::Limits;
use crate::input::policy::Policy;
use crate::input::universe::Market;
use crate::settings::values::{self, Choices};
use crate::settings::{Flag, Form, Setting};

const MOST_STEPS: usize = 1_000_000_000;

const GOALS: Choices<Goal> = &[
    ("utility", Goal::Utility),
    ("min-risk", Goal::MinimumRisk),
    ("tracking", Goal::Tracking),
];
const METHODS: Choices<Method> = &[("exact", Method::Exact), ("sgd", Method::Ascent)];
const PROJECTIONS: Choices<Projection> =
    &[("exact", Projection::Exact), ("simple", Projection::Simple)];
/// The delay is a setting of its own.
const STEP_RULES: Choices<StepRule> = &[
    ("constant", StepRule::Constant),
    ("decreasing", StepRule::Decreasing),
    ("delayed", StepRule::Delayed(0)),
];

#[derive(Clone, Debug)]
pub struct Settings {
    pub objective: Setting<Goal>,
    pub max_tracking_error: Setting<Option<f64>>,
    pub sweep: Setting<Vec<f64>>,
    pub defaulted: Setting<Vec<String>>,
    pub policy: Policy,
    pub market: Market,
    pub dependence: Dependence,
    pub listing: Listing,
    pub limits: Limits,
    pub ascent: Ascent,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        desk::declare(form, desk::OF_PORTFOLIOS);
        Self {
            objective: form
                .flag("objective", "GOAL")
                .help(
                    "The highest utility, or the fully invested portfolio of least risk or of \
                    least tracking error",
                )
                .choice("utility", GOALS),
            max_tracking_error: form
                .flag("max-tracking-error", "RATE")
                .help(
                    "The greatest yearly deviation from the benchmark's return, from spreads and \
                    defaults",
                )
                .optional(values::within(1e-6, 1.0)),
            sweep: form
                .flag("sweep", "NUMBER")
                .help("Also solve at each of these risk aversions, as 1,3,6")
                .comma_separated()
                .repeated(values::within(0.001, 1000.0)),
            defaulted: form
                .flag("defaulted", "NAMES")
                .help("Solve again after these names or issuers have defaulted, as A,B")
                .repeated(values::text),
            policy: Policy::declare(form),
            market: Market::declare(form),
            dependence: Dependence::declare(form),
            listing: Listing::declare(form),
            limits: Limits::declare(form),
            ascent: Ascent::declare(form),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Exact,
    Ascent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Projection {
    Exact,
    Simple,
}

/// The settings of the paper's stochastic gradient ascent.
#[derive(Clone, Debug)]
pub struct Ascent {
    pub method: Setting<Method>,
    pub steps: Setting<usize>,
    pub step: Setting<f64>,
    pub rule: Setting<StepRule>,
    pub delay: Setting<Option<usize>>,
    pub batch: Setting<usize>,
    pub average: Setting<usize>,
    pub projection: Setting<Projection>,
    pub delta: Setting<Option<f64>>,
    pub importance: Setting<f64>,
}

impl Ascent {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            method: ascent_flag(form, "method", "METHOD")
                .help("The exact method, or the paper's stochastic gradients")
                .choice("exact", METHODS),
            steps: ascent_flag(form, "sgd-steps", "COUNT")
                .help("The number of steps")
                .default("10000", values::count(1, MOST_STEPS)),
            step: ascent_flag(form, "sgd-step", "NUMBER")
                .help("The step width")
                .default("25bp", values::positive),
            rule: ascent_flag(form, "sgd-rule", "RULE")
                .help(
                    "A constant step, one that falls as 1/n, or one that does so after \
                     --sgd-delay steps",
                )
                .choice("constant", STEP_RULES),
            delay: ascent_flag(form, "sgd-delay", "COUNT")
                .help("Steps before a delayed step starts to fall [default: half of them]")
                .optional(values::count(1, MOST_STEPS)),
            batch: ascent_flag(form, "sgd-batch", "COUNT")
                .help("Default sets drawn for each gradient")
                .default("100", values::count(1, 1_000_000)),
            average: ascent_flag(form, "sgd-average", "COUNT")
                .help("How many of the last iterates are averaged")
                .default("100", values::count(1, MOST_STEPS)),
            projection: ascent_flag(form, "sgd-projection", "KIND")
                .help("Project on the half-space and the box at once, or on one after the other")
                .choice("exact", PROJECTIONS),
            delta: ascent_flag(form, "sgd-delta", "SHARE")
                .help(
                    "The wealth assumed to be left outside the cushion, at most the cushion \
                     [default: the cushion]",
                )
                .optional(values::within(1e-9, 1.0)),
            importance: ascent_flag(form, "sgd-importance", "SHARE")
                .help(
                    "The chance of projecting on a set of the longs rather than on a sampled \
                     default set",
                )
                .default("0.8", values::share),
        }
    }
}

fn ascent_flag<'a>(form: &'a mut Form, name: &'static str, value: &'static str) -> Flag<'a> {
    form.flag(name, value).under("Stochastic gradients")
}
