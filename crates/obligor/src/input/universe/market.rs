//! The settings by which quotes become yields and hazards.

use super::screens::Screens;
use crate::input::hazard_view::HazardView;
use crate::input::quotes::Conventions;
use crate::settings::values::{self, Choices};
use crate::settings::{Form, InputFile, Setting};

const HEADING: &str = "Quotes";

const YIELD_RULES: Choices<YieldRule> = &[
    ("roll-down", YieldRule::RollDown),
    ("upfront", YieldRule::Upfront),
];
const IMPLIED_HAZARDS: Choices<ImpliedHazard> = &[
    ("triangle", ImpliedHazard::Triangle),
    ("bootstrap", ImpliedHazard::Bootstrap),
];

/// How a curve gives a yield.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum YieldRule {
    /// Carry plus roll-down of a par contract.
    RollDown,
    /// The difference of two upfronts, plus the coupon.
    Upfront,
}

/// How a curve gives an implied hazard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImpliedHazard {
    /// The five-year spread over the loss on default.
    Triangle,
    /// The mean of the ISDA model's hazard curve up to five years.
    Bootstrap,
}

/// The settings of a universe.
#[derive(Clone, Debug)]
pub struct Market {
    pub conventions: Conventions,
    /// Ask less bid as a share of the mid, for a name with no five-year bid and ask.
    pub bid_ask: Setting<f64>,
    pub yield_rule: Setting<YieldRule>,
    pub implied_hazard: Setting<ImpliedHazard>,
    pub(super) view: HazardView,
    /// Cumulative default rates by rating.
    pub ratings: Option<InputFile>,
    pub screens: Screens,
}

impl Market {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            conventions: Conventions::declare(form),
            bid_ask: form
                .flag("bid-ask", "SHARE")
                .help("Ask less bid as a share of the spread, where the table has no bid and ask")
                .under(HEADING)
                .default("5%", values::share),
            yield_rule: form
                .flag("yield-rule", "RULE")
                .help(
                    "Carry plus roll-down of a par contract, or the paper's difference of \
                     upfronts plus the coupon",
                )
                .under(HEADING)
                .choice("roll-down", YIELD_RULES),
            implied_hazard: form
                .flag("implied-hazard", "RULE")
                .help(
                    "The five-year spread over the loss, or the mean hazard to five years of the \
                     ISDA curve",
                )
                .under(HEADING)
                .choice("triangle", IMPLIED_HAZARDS),
            view: HazardView::declare(form, HEADING),
            ratings: form
                .flag("ratings", "FILE")
                .help(
                    "Cumulative default rates (rating, pd_1y, pd_5y, ...) that give real-world \
                     hazards by the column `rating`",
                )
                .under(HEADING)
                .input_file(),
            screens: Screens::declare(form),
        }
    }
}
