//! Applies the stresses, and measures the holdings under both models.

use obligor_credit::gaussian::CorrelationError;
use obligor_portfolio::risk::comparison::{ByModel, Comparison, ModelRisk, Stress};

use super::read::{StressCase, Task};
use crate::error::Result;
use crate::input::credits::correlation_fault;
use crate::run::Notes;

/// The tails at which the loss distribution is traced.
pub const CURVE_TAILS: [f64; 8] = [0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 0.002, 0.001];

pub struct Solution {
    pub risks: ByModel<ModelRisk>,
    /// In the order of the task's.
    pub stresses: Vec<Stress>,
}

pub fn solve(task: &Task, notes: &mut Notes) -> Result<Solution> {
    let mut stresses = Vec::new();
    for case in &task.stresses {
        stresses.push(apply(case, task).map_err(correlation_fault)?);
    }
    // Only the stress of dependence can fail to apply.
    if stresses.iter().any(|stress| stress.books.shocks.is_none()) {
        notes.note(
            "The common shocks have no factors to make more dependent, so that stress is blank for \
             them.",
        );
    }

    let comparison = Comparison {
        twins: &task.twins,
        weights: &task.weights,
        tail: task.tail,
        curve_tails: &CURVE_TAILS,
        stresses: &stresses,
        of_spreads: &deviations_from_spreads(task),
    };
    let risks = comparison.measure(&task.draws)?;
    Ok(Solution { risks, stresses })
}

/// By row, its share of the deviation of the loss from spreads by the horizon.
fn deviations_from_spreads(task: &Task) -> Vec<f64> {
    let Some(model) = &task.spreads else {
        return Vec::new();
    };
    let yearly = model.risk.covariance().root_contributions(&task.weights);
    let scale = task.twins.years().sqrt();
    yearly.into_iter().map(|share| scale * share).collect()
}

fn apply(case: &StressCase, task: &Task) -> std::result::Result<Stress, CorrelationError> {
    let Task { twins, weights, .. } = task;
    match case {
        StressCase::WiderSpreads { ratio } => {
            twins.wider_spreads(weights, *ratio, &task.markings())
        }
        StressCase::LowerRecoveries { fall } => Ok(twins.lower_recoveries(weights, *fall)),
        StressCase::MoreDependence { share } => twins.more_dependence(weights, *share),
        StressCase::Defaults { issuers, .. } => Ok(twins.defaults_of(weights, issuers)),
    }
}
