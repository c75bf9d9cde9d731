//! The table of limits, with what each allows, what is used of it, and its shadow price.

use obligor_portfolio::invest::ISSUER_SIDES;
use obligor_portfolio::limits::{FULLY_INVESTED, Usage};
use obligor_report::{Report, Table, Unit};

use crate::input::mandate::is_weighted;

/// A figure below this share of its usual size is what rounding left of zero.
const ROUNDING: f64 = 1e-12;
const MOST_BINDING_SHOWN: usize = 10;

pub fn add(report: &mut Report, usages: &[Usage], unit: Unit) {
    let binding: Vec<&Usage> = rows_of_interest(usages)
        .into_iter()
        .map(|row| &usages[row])
        .collect();
    report.view(table(&binding, unit).top(
        "Binding limits, with the objective's gain per unit loosened",
        &Vec::from_iter(0..binding.len()),
        MOST_BINDING_SHOWN,
        &["name", "used", "limit", "shadow_price"],
    ));
    report.tables.push(table(&Vec::from_iter(usages), unit));
}

/// A column has one unit, so beside a weighted limit every level is shown as a plain number.
fn table(usages: &[&Usage], unit: Unit) -> Table {
    let each = || usages.iter().copied();
    let unit = if each().any(|usage| is_weighted(&usage.name)) {
        Unit::Plain
    } else {
        unit
    };
    Table::new("limits", "Limits")
        .with("name", Unit::Text, each().map(|usage| &usage.name))
        .with("used", unit, each().map(used))
        .with("limit", unit, each().map(|usage| usage.limit))
        .with(
            "shadow_price",
            Unit::Plain,
            each().map(|usage| usage.shadow_price),
        )
        .with("binding", Unit::Text, each().map(Usage::binds))
}

fn used(usage: &Usage) -> f64 {
    if usage.used.abs() < ROUNDING * usage.size {
        0.0
    } else {
        usage.used
    }
}

/// The binding limits, dearest first. Those on groups come before the many bounds by name.
fn rows_of_interest(usages: &[Usage]) -> Vec<usize> {
    let is_by_name = |row: usize| usages[row].name.contains(": ");
    let price = |row: usize| usages[row].shadow_price.abs();
    let mut rows: Vec<usize> = (0..usages.len())
        .filter(|&row| usages[row].binds() && !goes_without_saying(&usages[row]))
        .collect();
    rows.sort_by(|&one, &other| {
        let by_kind = is_by_name(one).cmp(&is_by_name(other));
        by_kind.then(price(other).total_cmp(&price(one)))
    });
    rows
}

/// The budget always binds, and that a name is not held shows in the positions.
fn goes_without_saying(usage: &Usage) -> bool {
    let source = usage.name.split_once(": ").map(|(source, _)| source);
    let is_not_held = usage.limit == 0.0 && matches!(source, Some("min-weight" | ISSUER_SIDES));
    usage.name == FULLY_INVESTED || is_not_held
}
