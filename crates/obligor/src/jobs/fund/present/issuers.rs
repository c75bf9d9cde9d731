//! The table of the model's issuers: their chances of default, and what stand-ins were made from.

use obligor_portfolio::fund::DefaultRisk;
use obligor_report::Unit::{BasisPoints, Percent, Plain, Text};
use obligor_report::{Report, Table};

use crate::jobs::fund::answer::Issuer;
use crate::jobs::fund::read::{Basis, DefaultSource};

const MOST_ISSUERS_SHOWN: usize = 12;
const SHOWN_OF_STAND_INS: [&str; 6] = [
    "name",
    "spread",
    "hazard",
    "by_horizon",
    "parameters_from",
    "default_from",
];

/// The summary shows it only if some issuer can default.
pub fn add(report: &mut Report, issuers: &[Issuer]) {
    let table = default_table(issuers);
    if issuers.iter().any(|issuer| issuer.basis.is_some()) {
        let table = with_bases(table, issuers);
        let is_drawn = |&row: &usize| issuers[row].risk.by_horizon.is_some();
        let drawn: Vec<usize> = (0..issuers.len()).filter(is_drawn).collect();
        let title = "Issuers that are held or fitted, and their chances of default";
        report.view(table.top(title, &drawn, MOST_ISSUERS_SHOWN, &SHOWN_OF_STAND_INS));
        report.tables.push(table);
    } else if issuers.iter().any(|issuer| issuer.risk.boundary.is_some()) {
        report.show(table, MOST_ISSUERS_SHOWN);
    } else {
        report.tables.push(table);
    }
}

fn default_table(issuers: &[Issuer]) -> Table {
    let column = |value: fn(&DefaultRisk) -> Option<f64>| {
        issuers.iter().map(move |issuer| value(&issuer.risk))
    };
    let title = "Default probabilities: u above its boundary at one year, and simulated crossings";
    Table::new("issuers", title)
        .with("name", Text, issuers.iter().map(|issuer| &issuer.name))
        .with("default_boundary", Plain, column(|risk| risk.boundary))
        .with(
            "above_at_one_year",
            Percent,
            column(|risk| risk.above_at_one_year),
        )
        .with(
            "within_one_year",
            Percent,
            column(|risk| risk.within_one_year),
        )
        .with(
            "by_horizon",
            Percent,
            column(|risk| Some(risk.by_horizon?.probability)),
        )
        .with(
            "standard_error",
            Percent,
            column(|risk| Some(risk.by_horizon?.standard_error)),
        )
}

fn with_bases(mut table: Table, issuers: &[Issuer]) -> Table {
    table.title =
        "Issuers, their chances of default, and what each stand-in was made from".to_owned();
    let bases = || issuers.iter().map(|issuer| issuer.basis.as_ref());
    table
        .with("spread", BasisPoints, bases().map(|basis| basis?.spread))
        .with(
            "hazard",
            Percent,
            issuers.iter().map(|issuer| issuer.risk.hazard),
        )
        .with("parameters_from", Text, bases().map(parameters_from))
        .with("default_from", Text, bases().map(default_from))
}

fn parameters_from(basis: Option<&Basis>) -> &str {
    match basis {
        Some(basis) => basis.pattern.as_deref().unwrap_or("usual figures"),
        None => "own fit",
    }
}

fn default_from(basis: Option<&Basis>) -> &'static str {
    match basis.map(|basis| basis.default) {
        Some(DefaultSource::Column) => "column hazard",
        Some(DefaultSource::Rating) => "rating",
        Some(DefaultSource::Boundary) => "boundary",
        Some(DefaultSource::Spread) => "spread",
        None => "model",
    }
}
