//! The tail of the loss from defaults and spreads together.
//!
//! The loss from spreads is taken as normal, with no mean and the deviation σ, and as independent
//! of the defaults. With z = (L − v) / σ for a scenario's default loss L, and α the tail,
//!
//! ```text
//! E Φ(z) = α gives the value at risk v,    shortfall = E[ L Φ(z) + σ φ(z) ] / α.
//! ```
//!
//! Each term is split over the names by Euler's rule. `tests/stresses.rs` checks it by integration.

use obligor_math::roots::bracketed;
use obligor_math::special::{normal_density, normal_distribution};
use obligor_math::vector::largest;

use super::measurement::TailRisk;
use crate::risk::scenarios::Scenarios;

/// The value at risk is within this many deviations of some scenario's loss, for any tail that a
/// double can tell from zero.
const WIDEST_DEVIATIONS: f64 = 40.0;

/// The holdings' risk from both causes, as shares of wealth.
#[derive(Clone, Debug)]
pub struct JointRisk {
    pub in_tail: TailRisk,
    /// Each credit's share of the shortfall. They sum to it.
    pub contributions: Vec<f64>,
}

impl JointRisk {
    /// `of_spreads` are each credit's contribution to σ. `None` if σ is zero.
    pub(super) fn new(
        scenarios: &Scenarios,
        weights: &[f64],
        of_spreads: &[f64],
        tail: f64,
    ) -> Option<Self> {
        let deviation = Some(of_spreads.iter().sum::<f64>()).filter(|&sum| sum > 0.0)?;
        let defaults = scenarios.distribution(weights);
        let chance_over = |loss: f64, level: f64| normal_distribution((loss - level) / deviation);
        let reach = largest(&defaults.losses) + WIDEST_DEVIATIONS * deviation;
        let excess_chance = |level: f64| defaults.expect(|loss| chance_over(loss, level)) - tail;
        let value_at_risk = bracketed(excess_chance, -reach, reach)?;

        let outcomes = defaults.losses.iter().zip(defaults.probabilities);
        let in_tail =
            |(&loss, chance): (&f64, &f64)| chance * chance_over(loss, value_at_risk) / tail;
        let default_slopes = scenarios.combine(&outcomes.map(in_tail).collect::<Vec<f64>>());
        let density = |loss: f64| normal_density((loss - value_at_risk) / deviation);
        let mean_deviations = defaults.expect(density) / tail;
        let contribution =
            |k: usize| weights[k] * default_slopes[k] + mean_deviations * of_spreads[k];
        let contributions: Vec<f64> = (0..weights.len()).map(contribution).collect();
        Some(Self {
            in_tail: TailRisk {
                value_at_risk,
                shortfall: contributions.iter().sum(),
            },
            contributions,
        })
    }
}
