//! Says why `fund` has no portfolio, and what would mend that.

use obligor_portfolio::Failure;
use obligor_portfolio::fund::{
    Diagnosis, LeastBudget, MAX_DURATION_GAP, MAX_KEY_RATE_GAP, Matching, Obstacle, Problem,
};
use obligor_report::Unit;

use crate::error::{Error, Fault};
use crate::jobs::fund::read::Task;
use crate::jobs::fund::settings::Objective;
use crate::jobs::shared::failure;

const DURATIONS_FAIL: &str = "No portfolio of these bonds pays the liabilities within the limits on \
    durations. Raise --max-duration-gap or --max-key-rate-gap, or add bonds of other maturities.";
const AMOUNTS_FAIL: &str = "No portfolio meets the limits, whatever is due. They conflict with the \
    limits on turnover from --holdings, or with min_amount and max_amount. Loosen those.";
const NO_BUDGET_DOES: &str = "No larger budget mends it. Loosen those limits or the benchmark.";

pub fn failed(failure: Failure, task: &Task) -> Fault {
    let show_level = |name: &str, level: f64| match name {
        MAX_DURATION_GAP | MAX_KEY_RATE_GAP => level.to_string(),
        _ => failure::percent(level),
    };
    failure::fault_with_units(failure, &task.universe.snapshot.names, show_level)
}

/// For cash matching.
pub fn unmatched(matching: &Matching, task: &Task) -> Fault {
    Fault(Error::Infeasible(match matching.obstacle() {
        Obstacle::Durations => DURATIONS_FAIL.to_owned(),
        Obstacle::Amounts => AMOUNTS_FAIL.to_owned(),
        Obstacle::Unknown => "The liabilities cannot be met within the limits.".to_owned(),
        Obstacle::Date(date) => format!(
            "The liabilities cannot be met. The first date that fails is {}: the limits allow too \
             little in cash and in the bonds that pay by then. Loosen them.",
            task.schedule.obligations()[date].label
        ),
    }))
}

/// Names the first date that cannot be met, and the least budget that would do.
pub fn impossible(problem: &Problem, task: &Task) -> Fault {
    let diagnosis = Diagnosis::of(problem);
    if diagnosis.durations_fail {
        return Fault(Error::Infeasible(DURATIONS_FAIL.to_owned()));
    }
    let what = if diagnosis.liabilities_fail {
        "The liabilities"
    } else {
        "The shortfall limits"
    };
    let date = &task.schedule.obligations()[diagnosis.date].label;
    let limits = diagnosis.limit_names.join(", ");
    let mend = match task.objective {
        Objective::Value => {
            larger_budget(LeastBudget::of(problem, &task.mandates.sought), task.unit)
        }
        Objective::Cost => NO_BUDGET_DOES.to_owned(),
    };

    let mut message =
        format!("{what} cannot be met. The first date that fails is {date} ({limits}). {mend}");
    if !diagnosis.is_certain {
        message += " Some searches for that date were cut short, so the true one may be later.";
    }
    Fault(Error::Infeasible(message))
}

fn larger_budget(least: LeastBudget, unit: f64) -> String {
    let rounded_up = |units: f64| Unit::Money.show((units * unit).ceil());
    match least {
        LeastBudget::Is(budget) => {
            format!("The least budget that would do is {}.", rounded_up(budget))
        }
        LeastBudget::Between { low, high } => format!(
            "A budget of {} would do, and the least budget is no less than {}.",
            rounded_up(high),
            Unit::Money.show((low * unit).floor())
        ),
        LeastBudget::None => NO_BUDGET_DOES.to_owned(),
        LeastBudget::Unknown => "--objective cost seeks the least budget that would do.".to_owned(),
    }
}
