//! Solves on scenarios, and checks the portfolio on fresh ones where a model can draw them.

use obligor_portfolio::fund::{
    Check, Evaluation, Explicit, Funding, MissingPrice, Outcomes, Problem, Solved,
};
use obligor_report::Unit;
use obligor_tables::quoted;

use super::rate_risk::{Measured, gap_limits};
use super::{export, refusals, with_some_budget};
use crate::error::{Fault, Result, bad_input};
use crate::jobs::fund::answer::{Answer, OnScenarios};
use crate::jobs::fund::read::{Given, Sampling, Task};
use crate::jobs::fund::settings::Settings;
use crate::memory;
use crate::run::{Notes, Run};

/// About what one coefficient of the full programme takes, as a matrix entry and a line of text.
const MPS_BYTES_PER_COEFFICIENT: f64 = 100.0;

/// One issuer's senior bonds differ in spread by about this much.
const MOST_UNEXPLAINED_SPREAD: f64 = 0.0025;

const NOT_CHECKED: &str = "The portfolio was chosen and measured on the same scenarios, so it will \
    do worse on others.";

pub fn on_draws(
    task: &Task,
    sampling: &Sampling,
    settings: &Settings,
    run: &mut Run,
) -> Result<Answer> {
    let dynamics = &sampling.modelled.dynamics;
    let is_valued = |date: usize| task.schedule.is_valued(date);
    let outcomes = Outcomes::drawn(&task.plan, dynamics, sampling.draws, is_valued);
    if outcomes.explode() {
        return Err(bad_input(
            "The model's scenarios explode before the horizon. Check its volatilities and \
             reversions.",
        ));
    }
    solve(task, &outcomes, Some(sampling), settings, run)
}

pub fn on_given(task: &Task, given: &Given, settings: &Settings, run: &mut Run) -> Result<Answer> {
    let outcomes = Outcomes::given(&task.plan, &given.scenarios, given.likelihoods.clone());
    let outcomes = outcomes.map_err(|missing| missing_price(missing, given, task))?;
    run.notes.note(NOT_CHECKED);
    solve(task, &outcomes, None, settings, run)
}

fn solve(
    task: &Task,
    outcomes: &Outcomes,
    sampling: Option<&Sampling>,
    settings: &Settings,
    run: &mut Run,
) -> Result<Answer> {
    let measured = Measured::of(task);
    let gaps = gap_limits(task, measured.as_ref())?;
    let problem = Problem {
        outcomes,
        terms: task.terms(&gaps),
        limits: task.schedule.limits(task.unit),
        tolerance: task.tolerance,
        effort: task.effort,
    };
    export(|| explicit(&problem, task.unit), settings, run)?;

    let mut funding = match problem.solve() {
        Ok(Some(funding)) => with_some_budget(funding)?,
        Ok(None) => return Err(refusals::impossible(&problem, task)),
        Err(failure) => return Err(refusals::failed(failure, task)),
    };
    if let Some(sampling) = sampling.filter(|sampling| sampling.should_tighten) {
        funding = tighten(&problem, sampling, funding, &mut run.notes);
    }
    if let Some(sampling) = sampling {
        tell_of_unexplained_spread(task, sampling, &funding, &mut run.notes);
    }
    let check = match sampling {
        Some(sampling) => sampling
            .fresh_draws()
            .last_check(&task.plan, &funding.portfolio),
        None => Check::on_given(outcomes, &funding.portfolio),
    };

    let evaluation = Evaluation {
        problem: &problem,
        schedule: &task.schedule,
        unit: task.unit,
        funding: &funding,
        check: &check,
    };
    let measured = measured.or_else(|| Measured::implied_by(&funding, task, &mut run.notes));
    Ok(Answer {
        scenarios: Some(OnScenarios::new(&evaluation, sampling)),
        ..Answer::new(task, Solved::Scenarios(&problem), &funding, measured)
    })
}

/// The full mixed-integer programme, for another solver.
fn explicit(problem: &Problem, unit: f64) -> Result<Explicit> {
    let outcomes = problem.outcomes;
    let coefficients = problem.limits.len() * outcomes.count() * outcomes.plan.holdings.len();
    memory::check(
        MPS_BYTES_PER_COEFFICIENT * coefficients as f64,
        "Give fewer --samples with --export-mps",
    )?;
    problem.explicit(unit).ok_or_else(|| {
        bad_input(
            "MPS has no form for a moment above the second. Leave out that limit, or --export-mps.",
        )
    })
}

fn tighten(problem: &Problem, sampling: &Sampling, funding: Funding, notes: &mut Notes) -> Funding {
    let tightened = problem.tighten(funding, sampling.fresh_draws());
    if tightened.rounds > 0 {
        notes.note(
            "The limits were tightened, so the gap and prices are those of the tighter problem. \
             The last check used draws that the tightening never saw.",
        );
    }
    if tightened.has_stalled {
        notes.warn(
            "The limits could be tightened no further: no portfolio was found within the next \
             round's.",
        );
    }
    tightened.funding
}

/// A bond keeps its spread over its stand-in's, and no default or volatility comes with that.
fn tell_of_unexplained_spread(
    task: &Task,
    sampling: &Sampling,
    funding: &Funding,
    notes: &mut Notes,
) {
    let portfolio = &funding.portfolio;
    let rows = (0..portfolio.weights.len()).filter(|&row| !sampling.modelled.is_fitted(row));
    let gain = |row: usize| portfolio.weights[row] * task.plan.holdings[row].spread;
    let spread = rows.map(gain).sum::<f64>() / portfolio.budget;
    if spread > MOST_UNEXPLAINED_SPREAD {
        notes.warn(format!(
            "The portfolio earns {} a year from bonds that yield more than their issuers' \
             stand-ins, and no risk comes with that here. Check them for subordination and stale \
             prices.",
            Unit::BasisPoints.show(spread)
        ));
    }
}

fn missing_price(missing: MissingPrice, given: &Given, task: &Task) -> Fault {
    bad_input(format!(
        "{}: scenario {} has no price for {} at {}. Each bond needs one at every liability's date \
         and the horizon, until it has a row at or after its maturity. Add the row.",
        given.source,
        quoted(&given.labels[missing.scenario]),
        quoted(&task.universe.snapshot.names[missing.bond]),
        task.schedule.obligations()[missing.date].label
    ))
}
