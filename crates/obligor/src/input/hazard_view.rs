//! The settings that turn the hazard that a spread implies into a real-world one.

use obligor_credit::hazard::View;

use crate::settings::values::{self, Choices};
use crate::settings::{Form, Setting};

const RULES: Choices<Rule> = &[("ratio", Rule::Ratio), ("premium", Rule::Premium)];

#[derive(Clone, Copy, Debug)]
enum Rule {
    Ratio,
    Premium,
}

#[derive(Clone, Debug)]
pub struct HazardView {
    rule: Setting<Rule>,
    ratio: Setting<f64>,
    premium_scale: Setting<f64>,
}

impl HazardView {
    pub fn declare(form: &mut Form, heading: &'static str) -> Self {
        Self {
            rule: form
                .flag("hazard-rule", "RULE")
                .help(
                    "Where no column or rating gives it, the real-world hazard of an implied \
                    hazard h: --hazard-ratio times h, or h x h / (h + --premium-scale)",
                )
                .under(heading)
                .choice("ratio", RULES),
            ratio: form
                .flag("hazard-ratio", "NUMBER")
                .help("Real-world hazards as this multiple of those that spreads imply")
                .under(heading)
                .default("1", values::within(0.001, 20.0)),
            premium_scale: form
                .flag("premium-scale", "RATE")
                .help(
                    "The implied hazard at which half of a spread is premium, under \
                    --hazard-rule premium",
                )
                .under(heading)
                .default("3%", values::within(1e-6, 1.0)),
        }
    }

    /// Whether the user has given a view.
    pub fn is_typed(&self) -> bool {
        self.rule.is_typed() || self.ratio.is_typed()
    }

    pub fn get(&self) -> View {
        match self.rule.get() {
            Rule::Ratio => View::Ratio(self.ratio.get()),
            Rule::Premium => View::Premium {
                scale: self.premium_scale.get(),
            },
        }
    }
}
