//! The table of cash by date.

use obligor_portfolio::fund::DateFigures;
use obligor_report::Unit::{self, Money, Percent, Plain};
use obligor_report::{Report, Table};

use crate::jobs::fund::answer::{Answer, Dated, OnScenarios};
use crate::jobs::fund::settings::Objective;

const KEY: &str = "cash_flows";
const MOST_DATES_SHOWN: usize = 12;

const SHOWN_OF_SCENARIOS: [&str; 7] = [
    "time",
    "date",
    "liability",
    "mean_cash",
    "miss_probability",
    "mean_value",
    "shortfall_probability",
];

pub fn add(report: &mut Report, answer: &Answer) {
    let dates = &answer.dates;
    let (mut table, shown) = match &answer.scenarios {
        Some(scenarios) => (on_scenarios(dates, scenarios), &SHOWN_OF_SCENARIOS[..]),
        None => (as_matched(dates), &[][..]),
    };
    if answer.goal == Objective::Cost {
        table = table
            .with(
                "discount_factor",
                Plain,
                dates.iter().map(|at| at.discount_factor),
            )
            .with("zero_rate", Percent, dates.iter().map(|at| at.zero_rate));
    }
    let rows: Vec<usize> = (0..dates.len()).collect();
    report.view(table.top(&table.title, &rows, MOST_DATES_SHOWN, shown));
    report.tables.push(table);
}

fn of_liabilities(title: &str, dates: &[Dated]) -> Table {
    let obligations = || dates.iter().map(|date| &date.obligation);
    let days = dates.iter().map(|date| date.day.map(|day| day.to_string()));
    Table::new(KEY, title)
        .with("time", Plain, obligations().map(|due| due.time))
        .with("date", Unit::Date, days)
        .with("liability", Money, obligations().map(|due| due.liability))
}

fn as_matched(dates: &[Dated]) -> Table {
    of_liabilities(
        "Cash by date, with the curve that the shadow prices imply",
        dates,
    )
    .with("payments", Money, dates.iter().map(|at| at.payments))
    .with("cash", Money, dates.iter().map(|at| at.cash))
}

fn on_scenarios(dates: &[Dated], scenarios: &OnScenarios) -> Table {
    let column = |value: fn(&DateFigures) -> f64| scenarios.dates.iter().map(value);
    let title = match scenarios.final_value.fresh {
        Some(_) => "Cash after liabilities, and value before them, on fresh scenarios",
        None => "Cash after liabilities, and value before them",
    };
    of_liabilities(title, dates)
        .with("liabilities_so_far", Money, column(|at| at.owed))
        .with("cash_received", Money, column(|at| at.mean_received))
        .with(
            "received_at_1_percent",
            Money,
            column(|at| at.received_at_1_percent),
        )
        .with(
            "received_at_99_percent",
            Money,
            column(|at| at.received_at_99_percent),
        )
        .with("mean_cash", Money, column(|at| at.mean_cash))
        .with(
            "cash_at_1_percent",
            Money,
            column(|at| at.cash_at_1_percent),
        )
        .with(
            "miss_probability",
            Percent,
            column(|at| at.miss_probability),
        )
        .with("mean_value", Money, column(|at| at.mean_value))
        .with(
            "value_at_1_percent",
            Money,
            column(|at| at.value_at_1_percent),
        )
        .with(
            "shortfall_probability",
            Percent,
            column(|at| at.shortfall_probability),
        )
}
