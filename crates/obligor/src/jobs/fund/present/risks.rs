//! The tables of the limits, and of how the shortfall limits fare.

use obligor_portfolio::fund::{
    Checked, Confirmation, MAX_DURATION_GAP, MAX_KEY_RATE_GAP, ShortfallUsage,
};
use obligor_report::Unit::{Percent, Plain, Text};
use obligor_report::{Report, Table};
use obligor_tables::listed;

use crate::jobs::fund::answer::{Answer, OnScenarios};
use crate::jobs::shared::limits;

const MOST_SHORTFALLS_SHOWN: usize = 16;
const MOST_BREACHES_NAMED: usize = 6;

pub fn warn_of_breaches(report: &mut Report, scenarios: &OnScenarios) {
    let limits = scenarios.shortfalls.iter();
    let breached = limits.filter(|limit| limit.confirmation == Some(Confirmation::Breached));
    let names: Vec<&String> = breached.map(|limit| &limit.name).collect();
    if names.is_empty() {
        return;
    }
    let mend = if scenarios.was_tightening_on {
        "Give more --samples, or loosen them"
    } else {
        "Add --tighten, or give more --samples"
    };
    report.warnings.push(format!(
        "Fresh scenarios breach {}: the portfolio is fitted to the scenarios it was solved on. \
         {mend}.",
        listed(&names, MOST_BREACHES_NAMED)
    ));
}

pub fn limits_durations(answer: &Answer) -> bool {
    let mut names = answer.linear_limits.iter().map(|usage| usage.name.as_str());
    names.any(|name| [MAX_DURATION_GAP, MAX_KEY_RATE_GAP].contains(&name))
}

/// The summary shows the limits on the weights. The full table has the shortfall limits too.
pub fn add_limits(report: &mut Report, answer: &Answer) {
    let unit = if limits_durations(answer) {
        Plain
    } else {
        Percent
    };
    limits::add(report, &answer.linear_limits, unit);
    let table = report.tables.last_mut().expect("one was just added");

    // The levels of shortfall limits are not all shares.
    for column in &mut table.columns {
        if column.key == "used" || column.key == "limit" {
            column.unit = Plain;
        }
    }
    for limit in answer.scenarios.iter().flat_map(|found| &found.shortfalls) {
        table.push_row([
            limit.name.as_str().into(),
            limit.solved.into(),
            limit.level.into(),
            limit.shadow_price.into(),
            limit.binds.into(),
        ]);
    }
}

pub fn add_shortfalls(report: &mut Report, limits: &[ShortfallUsage]) {
    let column = |value: fn(&ShortfallUsage) -> f64| limits.iter().map(value);
    let fresh = |value: fn(Checked) -> f64| limits.iter().map(move |limit| limit.fresh.map(value));
    let table = Table::new("shortfalls", "Shortfall limits, with 95% intervals")
        .with("name", Text, limits.iter().map(|limit| &limit.name))
        .with("limit", Plain, column(|limit| limit.level))
        .with("solved", Plain, column(|limit| limit.solved))
        .with("fresh", Plain, fresh(|found| found.value))
        .with("fresh_low", Plain, fresh(|found| found.low))
        .with("fresh_high", Plain, fresh(|found| found.high))
        .with("verdict", Text, limits.iter().map(verdict));
    report.show(table, MOST_SHORTFALLS_SHOWN);
}

fn verdict(limit: &ShortfallUsage) -> &'static str {
    match limit.confirmation {
        Some(Confirmation::Met) => "met",
        Some(Confirmation::Breached) => "breached",
        Some(Confirmation::TooCloseToTell) => "too close to tell",
        None => "not checked",
    }
}
