//! The tables of positions and of sectors.

use obligor_portfolio::exposure::Exposure;
use obligor_portfolio::invest::Earnings;
use obligor_report::{Report, Table, Unit};

use super::reasons;
use crate::jobs::invest::answer::{Answer, Position};
use crate::jobs::shared::roster::Roster;
use crate::jobs::shared::spreads::{with_sensitivities, with_terms};
use crate::jobs::shared::tracking::with_active;

const MOST_POSITIONS_SHOWN: usize = 10;
const MOST_SECTORS_SHOWN: usize = 12;

const POSITION_COLUMNS_SHOWN: [&str; 10] = [
    "name",
    "issuer",
    "sector",
    "weight",
    "amount",
    "spread",
    "yield",
    "hazard",
    "expected_return",
    "loss_on_default",
];

const SECTOR_COLUMNS_SHOWN: [&str; 8] = [
    "name",
    "long",
    "short",
    "net",
    "active_weight",
    "spread_contribution",
    "cs01",
    "jump_to_default",
];

pub fn add(report: &mut Report, answer: &Answer) {
    let table = position_table(answer);
    for (title, sign) in [("Largest longs", 1.0), ("Largest shorts", -1.0)] {
        let rows = table.ranked("weight", |weight| sign * weight);
        report.view(table.top(title, &rows, MOST_POSITIONS_SHOWN, &POSITION_COLUMNS_SHOWN));
    }
    reasons::show_nearest_entries(report, &table, &answer.positions);
    report.tables.push(table);
}

fn position_table(answer: &Answer) -> Table {
    let positions = &answer.positions;
    let has_issuers = positions.figures().any(|held| held.issuer.is_some());
    let has_sectors = !answer.sectors.is_empty();
    let has_amounts = answer.amounts.is_some();

    let issuers = positions.column(|held| held.issuer.as_ref());
    let sectors = positions.column(|held| held.sector.as_ref());
    let recoveries = positions.column(|held| held.recovery);
    let losses = positions.column_or(0.0, |held| held.loss_on_default);
    let amounts = positions.column_or(0.0, |held| held.amount);
    let table = positions
        .table()
        .with(
            "weight",
            Unit::Percent,
            positions.column_or(0.0, |held| held.weight),
        )
        .with_if(has_issuers, "issuer", Unit::Text, issuers)
        .with_if(has_sectors, "sector", Unit::Text, sectors)
        .with(
            "hazard",
            Unit::Percent,
            positions.column(|held| held.hazard),
        )
        .with("recovery", Unit::Percent, recoveries);
    let table = with_earnings(table, positions)
        .with("loss_on_default", Unit::Percent, losses)
        .with("left_out", Unit::Text, left_out(positions))
        .with_if(has_amounts, "amount", Unit::Money, amounts);
    let table = with_terms(table, positions, |held| held.sensitivity);
    let sensitivities = positions.each_or_default(|held| held.sensitivities);
    let table = with_sensitivities(table, &sensitivities, answer.wealth());
    let table = with_active(table, &positions.each_or_default(|held| held.active));
    reasons::with_entries(table, positions)
}

fn with_earnings(table: Table, positions: &Roster<Position>) -> Table {
    let column = |figure: fn(Earnings) -> f64| positions.column(|held| held.earnings.map(figure));
    table
        .with(
            "yield_long",
            Unit::Percent,
            column(|earns| earns.yield_long),
        )
        .with(
            "yield_short",
            Unit::Percent,
            column(|earns| earns.yield_short),
        )
        .with(
            "expected_return_long",
            Unit::Percent,
            column(|earns| earns.expected_return_long),
        )
        .with(
            "expected_return_short",
            Unit::Percent,
            column(|earns| earns.expected_return_short),
        )
        .with("yield", Unit::Percent, column(|earns| earns.yield_held))
        .with(
            "expected_return",
            Unit::BasisPoints,
            column(|earns| earns.expected_return),
        )
}

fn left_out(positions: &Roster<Position>) -> impl Iterator<Item = Option<&str>> {
    let reasons = positions.names.iter().zip(positions.reasons());
    reasons.map(|(listed, reason)| match &listed.figures {
        Some(held) => held.ruled_out,
        None => reason.map(String::as_str),
    })
}

pub fn add_sectors(report: &mut Report, answer: &Answer) {
    let sectors = &answer.sectors;
    let names = sectors
        .iter()
        .map(|sector| sector.name.as_deref().unwrap_or("(none)"));
    let column =
        |figure: fn(Exposure) -> f64| sectors.iter().map(move |sector| figure(sector.exposure));
    let table = Table::new("sectors", "Sector exposures")
        .with("name", Unit::Text, names)
        .with("long", Unit::Percent, column(|exposure| exposure.long))
        .with("short", Unit::Percent, column(|exposure| exposure.short))
        .with("net", Unit::Percent, column(|exposure| exposure.net))
        .with("gross", Unit::Percent, column(|exposure| exposure.gross));
    let sensitivities: Vec<_> = sectors.iter().map(|sector| sector.sensitivities).collect();
    let active: Vec<_> = sectors.iter().map(|sector| sector.active).collect();
    let table = with_active(
        with_sensitivities(table, &sensitivities, answer.wealth()),
        &active,
    );
    report.view(table.top(
        &table.title,
        &table.ranked("gross", |gross| gross),
        MOST_SECTORS_SHOWN,
        &SECTOR_COLUMNS_SHOWN,
    ));
    report.tables.push(table);
}
