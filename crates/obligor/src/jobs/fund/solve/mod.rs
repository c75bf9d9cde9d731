//! Draws the scenarios of `fund`, solves on them, and checks the portfolio on fresh ones.

use obligor_portfolio::fund::{Check, Diagnosis, Funding, Outcomes, Problem, Search};
use obligor_report::Unit;

use super::read::Task;
use crate::error::{Error, Fault, Result, bad_input};
use crate::jobs::shared::failure;
use crate::memory;
use crate::run::Notes;

/// About what one coefficient of the full programme takes, as a matrix entry and a line of text.
const MPS_BYTES_PER_COEFFICIENT: f64 = 100.0;

pub struct Solution {
    pub funding: Funding,
    /// On scenarios that had no part in choosing the portfolio.
    pub check: Check,
}

/// The scenarios to optimise on.
pub fn draw(task: &Task) -> Result<Outcomes<'_>> {
    let outcomes = Outcomes::new(&task.plan, task.samples, task.seed);
    if outcomes.explode() {
        return Err(bad_input(
            "The model's scenarios explode before the horizon. Check its volatilities and \
             reversions.",
        ));
    }
    Ok(outcomes)
}

/// The full mixed-integer programme, for another solver.
pub fn to_mps(problem: &Problem) -> Result<Vec<u8>> {
    let outcomes = problem.outcomes;
    let coefficients = problem.limits.len() * outcomes.count * outcomes.plan.holdings.len();
    memory::check(
        MPS_BYTES_PER_COEFFICIENT * coefficients as f64,
        "Give fewer --samples with --export-mps",
    )?;
    let text = problem.explicit().to_mps();
    let text = text.map_err(|error| bad_input(error.to_string()))?;
    Ok(text.into_bytes())
}

pub fn solve(task: &Task, problem: &Problem, notes: &mut Notes) -> Result<Solution> {
    let mut funding = match problem.solve() {
        Ok(Search::Found(funding)) => funding,
        Ok(Search::Impossible) => return Err(impossible(task, problem)),
        Err(reason) => return Err(failure::fault(reason, &task.universe.snapshot.names)),
    };
    if task.should_tighten {
        funding = tighten(task, problem, funding, notes);
    }
    let check = task.fresh_draws().last_check(&task.plan, &funding.weights);
    Ok(Solution { funding, check })
}

fn tighten(task: &Task, problem: &Problem, funding: Funding, notes: &mut Notes) -> Funding {
    let tightened = problem.tighten(funding, task.fresh_draws());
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

/// Names the first date that cannot be met, and the least budget that would do.
fn impossible(task: &Task, problem: &Problem) -> Fault {
    let diagnosis = Diagnosis::of(problem, &task.schedule, task.budget);
    let what = if diagnosis.liabilities_fail {
        "The liabilities"
    } else {
        "The shortfall limits"
    };
    let date = &task.schedule.obligations()[diagnosis.date].label;
    let limits = diagnosis.limit_names.join(", ");
    let mend = match diagnosis.least_budget {
        Some(budget) => format!(
            "The least budget that would do is {}.",
            Unit::Money.show(budget)
        ),
        None => "No larger budget mends it. Loosen those limits or the benchmark.".to_owned(),
    };

    let mut message =
        format!("{what} cannot be met. The first date that fails is {date} ({limits}). {mend}");
    if !diagnosis.is_certain {
        message += " Some searches for that date and budget were cut short, so the true date may \
                    be later and a smaller budget may do.";
    }
    Fault(Error::Infeasible(message))
}
