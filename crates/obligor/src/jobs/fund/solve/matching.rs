//! The least cost where every payment is certain.

use obligor_portfolio::fund::{Funding, Matching, Solved};

use super::rate_risk::{Measured, gap_limits};
use super::{export, refusals, with_some_budget};
use crate::error::Result;
use crate::jobs::fund::answer::Answer;
use crate::jobs::fund::read::Task;
use crate::jobs::fund::settings::Settings;
use crate::run::Run;

const IMPLIED_BEFORE_LIMITS: &str = "With no --curve, durations are measured on the curve that the \
    cheapest portfolio implies before they are limited.";

pub fn solve(task: &Task, settings: &Settings, run: &mut Run) -> Result<Answer> {
    let due = task.schedule.liabilities(task.unit);
    let liabilities: Vec<f64> = due.iter().map(|flow| flow.amount).collect();
    let mut matching = Matching {
        plan: &task.plan,
        liabilities: &liabilities,
        terms: task.terms(&[]),
        tolerance: task.tolerance,
        effort: task.effort,
    };

    let mut measured = Measured::of(task);
    if measured.is_none() && task.durations.has_limits() {
        run.notes.note(IMPLIED_BEFORE_LIMITS);
        measured = Measured::implied_by(&cheapest(&matching, task)?, task, &mut run.notes);
    }
    let gaps = gap_limits(task, measured.as_ref())?;
    matching.terms = task.terms(&gaps);

    export(|| Ok(matching.explicit(task.unit)), settings, run)?;
    let funding = cheapest(&matching, task)?;
    let measured = measured.or_else(|| Measured::implied_by(&funding, task, &mut run.notes));
    Ok(Answer::new(
        task,
        Solved::Matching(&matching),
        &funding,
        measured,
    ))
}

fn cheapest(matching: &Matching, task: &Task) -> Result<Funding> {
    match matching.solve() {
        Ok(Some(funding)) => with_some_budget(funding),
        Ok(None) => Err(refusals::unmatched(matching, task)),
        Err(failure) => Err(refusals::failed(failure, task)),
    }
}
