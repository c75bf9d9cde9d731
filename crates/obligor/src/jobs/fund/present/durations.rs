//! Present values and durations of the assets against the liabilities.

use obligor_portfolio::fund::Comparison;
use obligor_report::Unit::{Money, Plain, Text};
use obligor_report::{Report, Table};

use crate::jobs::fund::answer::{Answer, Durations, KeyRate};
use crate::jobs::fund::settings::Objective;

/// The summary shows them only under a least cost, or a limit on them.
pub fn add(report: &mut Report, answer: &Answer) {
    let Some(durations) = &answer.durations else {
        return;
    };
    let is_shown = answer.goal == Objective::Cost || super::risks::limits_durations(answer);
    let whole = durations.whole;
    for (key, label, unit, value) in [
        (
            "asset_value",
            "Present value of the assets",
            Money,
            durations.asset_value,
        ),
        (
            "liability_value",
            "Present value of the liabilities",
            Money,
            durations.liability_value,
        ),
        (
            "asset_duration",
            "Duration of the assets",
            Plain,
            whole.assets,
        ),
        (
            "liability_duration",
            "Duration of the liabilities",
            Plain,
            whole.liabilities,
        ),
        (
            "duration_gap",
            "Duration gap, on the liabilities' value",
            Plain,
            whole.gap,
        ),
    ] {
        report.fact(key, if is_shown { label } else { "" }, unit, value);
    }

    let table = key_rate_table(durations);
    if is_shown {
        report.show(table, durations.key_rates.len());
    } else {
        report.tables.push(table);
    }
}

fn key_rate_table(durations: &Durations) -> Table {
    let each = || durations.key_rates.iter();
    let column = |value: fn(Comparison) -> f64| each().map(move |key| value(key.durations));
    let label = |key: &KeyRate| format!("{}y", Plain.show(key.years));
    Table::new(
        "key_rates",
        &format!("Key-rate durations, on {}", durations.curve),
    )
    .with("name", Text, each().map(label))
    .with("assets", Plain, column(|found| found.assets))
    .with("liabilities", Plain, column(|found| found.liabilities))
    .with("duration_gap", Plain, column(|found| found.gap))
}
