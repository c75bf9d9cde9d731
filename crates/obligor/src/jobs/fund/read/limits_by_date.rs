//! The table of --shortfall-limits: a benchmark and limits for each of some dates.

use obligor_portfolio::fund::{Benchmark, HIGHEST_ORDER, Levels};
use obligor_tables::{Field, Table, quoted};

use super::moments::TIME;
use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::input::units::amounts::Whole;
use crate::jobs::fund::settings::LARGEST_RETURN;
use crate::run::Notes;

const BENCHMARK: Field = Field("benchmark", &[]);
const BENCHMARK_RETURN: Field = Field("benchmark_return", &[]);
/// If most returns are above this, they are probably in percent.
const USUAL_RETURN: f64 = 0.2;

type Columns = [&'static str; HIGHEST_ORDER + 1];
/// The columns of limits on the value, by order.
const VALUE_COLUMNS: Columns = [
    "max_shortfall_probability",
    "max_shortfall_lpm1",
    "max_shortfall_lpm2",
    "max_shortfall_moment_3",
    "max_shortfall_moment_4",
    "max_shortfall_moment_5",
    "max_shortfall_moment_6",
];
/// The same for the cash.
const CASH_COLUMNS: Columns = [
    "max_miss_probability",
    "max_miss_lpm1",
    "max_miss_lpm2",
    "max_miss_moment_3",
    "max_miss_moment_4",
    "max_miss_moment_5",
    "max_miss_moment_6",
];
/// What follows from an empty cell in those columns.
const ONLY_FLAG_HOLDS: &str = "only its flag holds";

/// One row.
#[derive(Clone, Copy)]
pub struct DatedLimits {
    pub benchmark: Option<Benchmark>,
    pub value_levels: Levels,
    pub cash_levels: Levels,
}

/// By row. `budget` is `None` if it is sought.
pub fn read(table: &Table, budget: Option<Whole>, notes: &mut Notes) -> Result<Vec<DatedLimits>> {
    refuse_unknown_columns(table)?;
    let value_levels = levels_by_row(table, VALUE_COLUMNS, budget, notes)?;
    let cash_levels = levels_by_row(table, CASH_COLUMNS, budget, notes)?;
    let benchmarks = benchmarks(table, budget, notes)?;
    let of_row = |row: usize| DatedLimits {
        benchmark: benchmarks[row],
        value_levels: value_levels[row],
        cash_levels: cash_levels[row],
    };
    Ok((0..table.len()).map(of_row).collect())
}

/// A misspelt limit would otherwise be dropped. A column of remarks may stay.
fn refuse_unknown_columns(table: &Table) -> Result<()> {
    let limits = [VALUE_COLUMNS, CASH_COLUMNS].concat();
    let mut fields = vec![TIME, BENCHMARK, BENCHMARK_RETURN];
    fields.extend(limits.iter().map(|&name| Field(name, &[])));

    for (column, header) in table.headers().iter().enumerate() {
        let has_digits = |row: usize| table.cell(row, column).text().starts_with(char::is_numeric);
        let has_figures = table.is_numeric(column) || (0..table.len()).any(has_digits);
        if has_figures && !fields.iter().any(|field| field.matches(header)) {
            let problem = format!(
                "{} is not a limit. The columns are time or date, benchmark or benchmark_return, {}",
                quoted(&header.text),
                limits.join(", ")
            );
            return Err(table.fault(problem).into());
        }
    }
    Ok(())
}

fn benchmarks(
    table: &Table,
    budget: Option<Whole>,
    notes: &mut Notes,
) -> Result<Vec<Option<Benchmark>>> {
    let range = Range(-LARGEST_RETURN, LARGEST_RETURN);
    let returns = Numbers::rates(table, BENCHMARK_RETURN, range, USUAL_RETURN)?;
    let in_money = Numbers::amounts(table, BENCHMARK, Range::NOT_NEGATIVE)?;
    let in_money = in_money.measured_against_any(budget)?;
    if !(returns.exists() && in_money.exists()) {
        returns.tell_gaps(ONLY_FLAG_HOLDS, notes);
        in_money.tell_gaps(ONLY_FLAG_HOLDS, notes);
    }

    let of_row = |row: usize| match (in_money.values[row], returns.values[row]) {
        (Some(_), Some(_)) => Err(returns.fault(row, "the row has a benchmark too. Keep one")),
        (amount, rate) => Ok(amount
            .map(Benchmark::Amount)
            .or(rate.map(Benchmark::Return))),
    };
    (0..table.len()).map(of_row).collect()
}

fn levels_by_row(
    table: &Table,
    names: Columns,
    budget: Option<Whole>,
    notes: &mut Notes,
) -> Result<Vec<Levels>> {
    let mut levels = vec![Levels::default(); table.len()];
    for (order, name) in names.into_iter().enumerate() {
        let column = match order {
            0 => Numbers::read(table, Field(name, &[]), Range::SHARE)?,
            _ => amounts(table, Field(name, &[]), budget)?,
        };
        column.tell_gaps(ONLY_FLAG_HOLDS, notes);
        for (of_row, level) in levels.iter_mut().zip(column.values) {
            of_row[order] = level;
        }
    }
    Ok(levels)
}

fn amounts(table: &Table, field: Field, budget: Option<Whole>) -> Result<Numbers<'_>> {
    let amounts = Numbers::amounts(table, field, Range::NOT_NEGATIVE)?;
    amounts.refuse_shares(budget)?;
    Ok(amounts)
}
