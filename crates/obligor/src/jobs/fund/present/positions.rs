//! The tables of what is held.

use obligor_report::{Report, Table, Unit};

use crate::jobs::fund::answer::{Allocation, Answer, Position, Totals};
use crate::jobs::shared::roster::Roster;

const MOST_POSITIONS_SHOWN: usize = 20;
const MOST_GROUPS_SHOWN: usize = 12;

/// The summary adds the model's price, or with no model the yield.
const COLUMNS_SHOWN: [&str; 7] = [
    "name",
    "issuer",
    "years",
    "units",
    "amount",
    "weight",
    "dirty_price",
];

pub fn add_positions(report: &mut Report, bonds: &Roster<Position>) {
    let size = |value: fn(&Position) -> f64| bonds.column_or(0.0, value);
    let figure = |value: fn(&Position) -> f64| bonds.column(value);
    let optional = |value: fn(&Position) -> Option<f64>| bonds.column(value);
    let is_modelled = bonds.figures().any(|bond| bond.on_model.is_some());
    let has_haircuts = bonds.figures().any(|bond| bond.hazard.is_some());
    let table = bonds
        .table()
        .with("issuer", Unit::Text, bonds.column(|bond| &bond.issuer))
        .with("years", Unit::Plain, figure(|bond| bond.years))
        .with("units", Unit::Money, size(|bond| bond.units))
        .with("amount", Unit::Money, size(|bond| bond.amount))
        .with("weight", Unit::Percent, size(|bond| bond.weight))
        .with("dirty_price", Unit::Money, figure(|bond| bond.dirty_price))
        .with_if(
            is_modelled,
            "model_price",
            Unit::Money,
            optional(|bond| Some(bond.on_model?.price)),
        )
        .with("yield", Unit::Percent, optional(|bond| bond.market_yield))
        .with_if(
            is_modelled,
            "model_yield",
            Unit::Percent,
            optional(|bond| bond.on_model?.model_yield),
        )
        .with_if(
            is_modelled,
            "spread_to_model",
            Unit::BasisPoints,
            optional(|bond| Some(bond.on_model?.spread)),
        )
        .with_if(
            has_haircuts,
            "hazard",
            Unit::Percent,
            optional(|bond| bond.hazard),
        )
        .with("accrued", Unit::Plain, figure(|bond| bond.accrued))
        .with("left_out", Unit::Text, bonds.reasons());

    let largest = table.ranked("weight", f64::abs);
    let last_shown = if is_modelled { "model_price" } else { "yield" };
    let shown = [&COLUMNS_SHOWN[..], &[last_shown]].concat();
    report.view(table.top("Holdings", &largest, MOST_POSITIONS_SHOWN, &shown));
    report.tables.push(table);
}

pub fn add_allocations(report: &mut Report, answer: &Answer) {
    let totals = &answer.totals;
    if let Some(allocations) = &answer.by_issuer {
        let by_issuer = allocation_table("issuer", allocations, String::clone, totals);
        report.show(by_issuer, MOST_GROUPS_SHOWN);
    }

    let in_year = |year: &f64| format!("in year {year}");
    let by_maturity = allocation_table("maturity", &answer.by_maturity, in_year, totals);
    report.show(by_maturity, MOST_GROUPS_SHOWN);
}

/// The cash comes last, as one more group.
fn allocation_table<Group>(
    key: &str,
    allocations: &[Allocation<Group>],
    label: impl Fn(&Group) -> String,
    totals: &Totals,
) -> Table {
    let each = || allocations.iter();
    let mut table = Table::new(&format!("by_{key}"), &format!("By {key}"))
        .with(key, Unit::Text, each().map(|part| label(&part.group)))
        .with("amount", Unit::Money, each().map(|part| part.amount))
        .with("weight", Unit::Percent, each().map(|part| part.weight));
    table.push_row(["cash".into(), totals.cash.into(), totals.cash_weight.into()]);
    table
}
