//! The report of `fund`.

mod cash_flows;
mod durations;
mod issuers;
mod positions;
mod risks;

use obligor_portfolio::fund::FinalValue;
use obligor_report::{Report, Unit};
use obligor_tables::listed;

use super::answer::{Answer, Rounded};
use super::settings::Objective as Goal;
use crate::jobs::shared::status::{self, Objective};

const MOST_DATES_NAMED: usize = 6;
const FINAL_VALUE: &str = "Expected final value, before liabilities";

pub fn present(answer: &Answer) -> Report {
    let mut report = Report::new("fund", headline(answer));
    let objective = Objective {
        label: match answer.goal {
            Goal::Value => FINAL_VALUE,
            Goal::Cost => "Cost of the bonds and the cash",
        },
        unit: Unit::Money,
        value: answer.totals.objective,
    };
    status::add_verdict(&mut report, objective, &answer.verdict);
    if let Some(scenarios) = &answer.scenarios {
        add_final_value(&mut report, &scenarios.final_value, answer.goal);
    }
    add_cash(&mut report, answer);

    positions::add_positions(&mut report, &answer.positions);
    positions::add_allocations(&mut report, answer);
    cash_flows::add(&mut report, answer);
    durations::add(&mut report, answer);
    risks::add_limits(&mut report, answer);
    if let Some(scenarios) = &answer.scenarios {
        risks::warn_of_breaches(&mut report, scenarios);
        risks::add_shortfalls(&mut report, &scenarios.shortfalls);
        issuers::add(&mut report, &scenarios.issuers);
    }
    if let Some(rounded) = &answer.trades {
        add_trades(&mut report, rounded);
    }
    report
}

fn add_trades(report: &mut Report, rounded: &Rounded) {
    rounded.trades.add_to(report, Unit::Money);
    if let Some(cost) = rounded.cost {
        report.fact("rounded_cost", "Cost after rounding", Unit::Money, cost);
    }
    let label = "Cash at the start, after rounding";
    report.fact("rounded_cash", label, Unit::Money, rounded.cash);
}

fn headline(answer: &Answer) -> String {
    let bonds = || answer.positions.figures();
    let objective = Unit::Money.show(answer.totals.objective);
    let horizon = &answer.dates[answer.dates.len() - 1].obligation.label;
    let outcome = match answer.goal {
        Goal::Value => format!("expected to be worth {objective} at {horizon}"),
        Goal::Cost => format!("at a cost of {objective} for all that is due by {horizon}"),
    };
    format!(
        "{}: {} of {} bonds, {outcome}.",
        status::adjective(&answer.verdict),
        bonds().filter(|bond| bond.weight != 0.0).count(),
        bonds().count(),
    )
}

fn add_final_value(report: &mut Report, value: &FinalValue, goal: Goal) {
    if goal == Goal::Cost {
        report.fact("final_value", FINAL_VALUE, Unit::Money, value.solved);
    }
    report.fact(
        if goal == Goal::Cost {
            "fresh_final_value"
        } else {
            "fresh_objective"
        },
        "Final value on fresh scenarios",
        Unit::Money,
        value.fresh.map(|fresh| fresh.mean),
    );
    report.fact(
        "standard_error",
        "Its standard error",
        Unit::Money,
        value.fresh.map(|fresh| fresh.standard_error),
    );
    report.fact(
        "expected_return",
        "Yearly return, continuously compounded",
        Unit::Percent,
        value.expected_return,
    );
}

fn add_cash(report: &mut Report, answer: &Answer) {
    let totals = &answer.totals;
    report.fact("cash", "Cash at the start", Unit::Money, totals.cash);
    // A fact with no label stays out of the summary.
    let label = if totals.trading_cost > 0.0 {
        "Trading cost, paid from the budget"
    } else {
        ""
    };
    report.fact("trading_cost", label, Unit::Money, totals.trading_cost);
    if answer.goal == Goal::Cost {
        let later = totals.later_payments;
        let label = if later > 0.0 {
            "Payments after the last date, unused"
        } else {
            ""
        };
        report.fact("later_payments", label, Unit::Money, later);
    }

    let early: Vec<&String> = answer
        .paid_from_starting_cash()
        .map(|due| &due.label)
        .collect();
    if !early.is_empty() {
        report.notes.push(format!(
            "What is due at {} falls before any payment of the bonds held, and is met from \
             starting cash.",
            listed(&early, MOST_DATES_NAMED)
        ));
    }
}
