//! The tables that say why each position is held, and at what spread the others would be.

use obligor_portfolio::invest::BySide;
use obligor_portfolio::limits::Charge;
use obligor_report::{Report, Table, Unit};

use crate::jobs::invest::answer::{Entry, Explanation, Position, Reason};
use crate::jobs::shared::roster::Roster;

const MOST_REASONS_SHOWN: usize = 10;
const MOST_ENTRIES_SHOWN: usize = 5;

/// A term below a millionth of a basis point is what rounding left of zero.
const LEAST_TERM: f64 = 1e-10;

struct Held<'a> {
    name: &'a String,
    weight: f64,
    reason: &'a Reason,
}

fn held(positions: &Roster<Position>) -> Vec<Held<'_>> {
    let explained = positions.names.iter().filter_map(|listed| {
        let position = listed.figures.as_ref()?;
        let Some(Explanation::Held(reason)) = &position.explanation else {
            return None;
        };
        Some(Held {
            name: &listed.name,
            weight: position.weight,
            reason,
        })
    });
    explained.collect()
}

/// Adds the tables `reasons` and `limit_charges`, if the portfolio is explained.
pub fn add(report: &mut Report, positions: &Roster<Position>) {
    if positions
        .figures()
        .all(|position| position.explanation.is_none())
    {
        return;
    }
    let held = held(positions);
    let table = reason_table(&held);
    let has_any = |key: &&str| table.numbers(key).iter().any(|&term| term != 0.0);
    let keys = table.columns.iter().map(|column| column.key.as_str());
    let shown: Vec<&str> = keys.filter(|key| *key == "name" || has_any(key)).collect();
    let largest = table.ranked("weight", f64::abs);
    report.view(table.top(&table.title, &largest, MOST_REASONS_SHOWN, &shown));
    report.tables.push(table);
    report.tables.push(charge_table(&held));
}

fn reason_table(held: &[Held]) -> Table {
    let term = |term: fn(&Reason) -> f64| {
        let terms = held.iter().map(move |position| term(position.reason));
        terms.map(|term| if term.abs() < LEAST_TERM { 0.0 } else { term })
    };
    let unit = Unit::BasisPoints;
    Table::new(
        "reasons",
        "Why each is held: what a unit more would earn and be charged a year",
    )
    .with(
        "name",
        Unit::Text,
        held.iter().map(|position| position.name),
    )
    .with(
        "weight",
        Unit::Percent,
        held.iter().map(|position| position.weight),
    )
    .with("carry", unit, term(|reason| reason.carry))
    .with("roll_down", unit, term(Reason::roll_down))
    .with(
        "expected_loss",
        unit,
        term(|reason| reason.margin.expected_loss),
    )
    .with(
        "default_risk",
        unit,
        term(|reason| reason.margin.default_risk),
    )
    .with(
        "spread_risk",
        unit,
        term(|reason| reason.margin.spread_risk),
    )
    .with("volatility", unit, term(|reason| reason.margin.volatility))
    .with(
        "trading_cost",
        unit,
        term(|reason| reason.margin.trading_cost),
    )
    .with("limits", unit, term(|reason| reason.margin.of_limits()))
}

fn charge_table(held: &[Held]) -> Table {
    struct Row<'a> {
        name: &'a String,
        charge: &'a Charge,
    }
    let rows = held.iter().flat_map(|&Held { name, reason, .. }| {
        reason
            .margin
            .limits
            .iter()
            .map(move |charge| Row { name, charge })
    });
    let rows = rows.filter(|row| row.charge.amount.abs() >= LEAST_TERM);
    Table::new(
        "limit_charges",
        "What each binding limit charges a unit more of a position",
    )
    .with("name", Unit::Text, rows.clone().map(|row| row.name))
    .with(
        "limit",
        Unit::Text,
        rows.clone().map(|row| &*row.charge.limit),
    )
    .with(
        "charge",
        Unit::BasisPoints,
        rows.map(|row| row.charge.amount),
    )
}

fn entry(position: &Position) -> Entry {
    match position.explanation {
        Some(Explanation::NotHeld(entry)) => entry,
        _ => Entry::default(),
    }
}

/// Adds the columns of the spreads at which a name would start to be held.
pub fn with_entries(table: Table, positions: &Roster<Position>) -> Table {
    let is_explained = positions
        .figures()
        .any(|position| position.explanation.is_some());
    let longs = positions.column(|position| entry(position).spreads.long);
    let shorts = positions.column(|position| entry(position).spreads.short);
    let are_rough = positions.column(|position| entry(position).is_rough);
    table
        .with_if(is_explained, "entry_spread_long", Unit::BasisPoints, longs)
        .with_if(
            is_explained,
            "entry_spread_short",
            Unit::BasisPoints,
            shorts,
        )
        .with_if(is_explained, "entry_is_rough", Unit::Text, are_rough)
}

/// Shows the names whose spreads would have to move by the least share, of those whose figure is
/// not rough. `table` is of positions.
pub fn show_nearest_entries(report: &mut Report, table: &Table, positions: &Roster<Position>) {
    let distance = |row: usize| {
        let position = positions.names[row].figures.as_ref()?;
        let spread = position.sensitivity?.spread;
        let Entry {
            spreads: BySide { long, short },
            is_rough: false,
        } = entry(position)
        else {
            return None;
        };
        let distances = long
            .into_iter()
            .chain(short)
            .map(|entry| (entry / spread).ln().abs());
        distances.reduce(f64::min)
    };
    let distances: Vec<Option<f64>> = (0..positions.names.len()).map(distance).collect();
    let mut rows: Vec<usize> = (0..distances.len())
        .filter(|&row| distances[row].is_some())
        .collect();
    rows.sort_by(|&one, &other| {
        distances[one]
            .unwrap_or(0.0)
            .total_cmp(&distances[other].unwrap_or(0.0))
    });
    let title = "Nearest to being held, with the spread at which they would be";
    let keys = [
        "name",
        "sector",
        "spread",
        "entry_spread_long",
        "entry_spread_short",
    ];
    report.view(table.top(title, &rows, MOST_ENTRIES_SHOWN, &keys));
}
