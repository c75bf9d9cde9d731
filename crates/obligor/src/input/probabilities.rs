//! The default probabilities that a table states for a horizon.

use obligor_credit::hazard::{Cumulative, probability_at};
use obligor_tables::{Field, Table, TenorColumn, listed, quoted};

use super::columns::{Numbers, RATING};
use super::units::default_rates;
use crate::error::{Fault, Result};
use crate::run::Notes;
use crate::settings::Setting;

/// A column with no tenor is for the horizon, whatever that is.
pub const PD: Field = Field("pd", &["defaultprobability", "probabilityofdefault"]);
/// What comes before the tenor in a header such as `pd_5y`.
const STEMS: [&str; 3] = ["pd", "defaultprobability", "probabilityofdefault"];
const MOST_HEADERS_LISTED: usize = 6;

/// Whether the table has a column of default probabilities, with or without a tenor.
pub fn has_column(table: &Table) -> Result<bool> {
    Ok(table.has(PD) || !table.tenor_columns(&STEMS)?.is_empty())
}

/// By row: the column `pd`, or else what columns such as `pd_1y` and `pd_5y` give at the horizon.
pub fn stated(
    table: &Table,
    horizon: &Setting<f64>,
    notes: &mut Notes,
) -> Result<Vec<Option<f64>>> {
    let ratings = table.find(RATING)?;
    let at_horizon = table.find(PD)?.map(|column| TenorColumn {
        years: horizon.peek(),
        column,
    });
    let mut stated =
        match default_rates::probabilities(table, at_horizon.as_slice(), ratings)?.pop() {
            Some(probabilities) => probabilities.values,
            None => vec![None; table.len()],
        };
    let tenors = table.tenor_columns(&STEMS)?;
    if tenors.is_empty() {
        return Ok(stated);
    }
    let mut headers = Vec::new();
    for tenor in &tenors {
        headers.push(quoted(&table.headers()[tenor.column].text));
    }
    let headers = listed(&headers, MOST_HEADERS_LISTED);
    if !stated.contains(&None) {
        notes.note(format!(
            "The column `pd` is taken to be for the horizon, so {headers} went unused."
        ));
        return Ok(stated);
    }

    let by_tenor = tenors
        .iter()
        .zip(default_rates::probabilities(table, &tenors, ratings)?);
    let columns: Vec<Cumulatives> = by_tenor
        .map(|(tenor, probabilities)| Cumulatives {
            years: tenor.years,
            probabilities,
        })
        .collect();
    let horizon = horizon.get();
    let converted_count = fill_gaps(&mut stated, &columns, horizon)?;
    if converted_count > 0 {
        notes.note(format!(
            "Default probabilities not given at the horizon of {horizon} years ({converted_count}) \
             follow from {headers}, with a constant hazard between and beyond their tenors."
        ));
    }
    Ok(stated)
}

/// An error in a row's stated probability.
pub fn fault(table: &Table, row: usize, problem: &str) -> Fault {
    match table.find(PD) {
        Ok(Some(column)) => table.cell_fault(row, column, problem).into(),
        _ => table.row_fault(row, problem).into(),
    }
}

/// A column of the probabilities of default within some years.
struct Cumulatives<'a> {
    years: f64,
    probabilities: Numbers<'a>,
}

/// Fills the empty values from the columns. Returns how many came from tenors other than the
/// horizon.
fn fill_gaps(values: &mut [Option<f64>], columns: &[Cumulatives], horizon: f64) -> Result<usize> {
    let at_horizon = columns.iter().find(|column| column.years == horizon);
    let mut converted_count = 0;
    for (row, value) in values.iter_mut().enumerate() {
        if value.is_none() {
            *value = at_horizon.and_then(|column| column.probabilities.values[row]);
        }
        if value.is_none() {
            *value = probability_at(&curve(columns, row)?, horizon);
            converted_count += usize::from(value.is_some());
        }
    }
    Ok(converted_count)
}

/// A row's cumulative probabilities by rising tenor.
fn curve(columns: &[Cumulatives], row: usize) -> Result<Vec<Cumulative>> {
    let mut known: Vec<Cumulative> = Vec::new();
    for column in columns {
        let Some(probability) = column.probabilities.values[row] else {
            continue;
        };
        if let Some(before) = known.last()
            && before.probability > probability
        {
            let problem = format!(
                "{} is below the {} within {} years. These are cumulative, so they cannot fall. \
                 Correct one",
                column.probabilities.quote(row),
                before.probability,
                before.years
            );
            return Err(column.probabilities.fault(row, problem));
        }
        known.push(Cumulative {
            years: column.years,
            probability,
        });
    }
    Ok(known)
}
