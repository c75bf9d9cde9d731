//! Solves `fund`, by cash matching or on scenarios. A problem borrows its scenarios, so each way
//! goes on to the answer while they last.

mod matching;
mod rate_risk;
mod refusals;
mod scenarios;

use obligor_portfolio::fund::{Explicit, Funding};

use super::answer::Answer;
use super::read::{Future, Task};
use super::settings::Settings;
use crate::error::{Result, bad_input};
use crate::run::Run;
pub use rate_risk::Measured;

/// A budget of fewer units than this is the simplex's rounding.
const LEAST_BUDGET: f64 = 1e-10;

pub fn solve(task: &Task, settings: &Settings, run: &mut Run) -> Result<Answer> {
    match &task.future {
        Future::Certain => matching::solve(task, settings, run),
        Future::Drawn(sampling) => scenarios::on_draws(task, sampling, settings, run),
        Future::Given(given) => scenarios::on_given(task, given, settings, run),
    }
}

/// Call it before the search, so that another solver can be given a problem that ours fails on.
fn export(
    explicit: impl FnOnce() -> Result<Explicit>,
    settings: &Settings,
    run: &mut Run,
) -> Result<()> {
    let Some(path) = settings.export_mps.get() else {
        return Ok(());
    };
    let text = explicit()?.to_mps();
    let text = text.map_err(|error| bad_input(error.to_string()))?;
    run.outputs.write(&path, text.into_bytes())
}

/// Weights are shares of the budget, and so need one.
fn with_some_budget(funding: Funding) -> Result<Funding> {
    if funding.portfolio.budget < LEAST_BUDGET {
        return Err(bad_input(
            "The least cost is zero: the limits are met with no money at all. Check the \
             liabilities' signs and the limits.",
        ));
    }
    Ok(funding)
}
