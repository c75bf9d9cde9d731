//! A fund's weights from the market values that it publishes, which are not rounded as its own
//! weights are.

use obligor_tables::{Choice, Table, quoted};

use super::MARKET_VALUE;
use crate::error::Result;
use crate::input::columns::{Numbers, Range};

/// Weights are published to a hundredth of a percent, so a right one is off by half of this.
const PUBLISHED_DIGIT: f64 = 1e-4;

/// By row, each market value over `wealth`, or else over their sum in `whole`, of which the table
/// is some rows. `None` if it has none.
pub fn shares(table: &Table, whole: &Table, wealth: Option<f64>) -> Result<Option<Vec<f64>>> {
    let numbers = Numbers::amounts(table, MARKET_VALUE, Range::ANY)?;
    let Some(column) = numbers.column else {
        return Ok(None);
    };
    let total = wealth.unwrap_or(
        Numbers::amounts(whole, MARKET_VALUE, Range::ANY)?
            .given()
            .sum(),
    );
    if total <= 0.0 {
        let problem =
            "the market values do not sum to above zero. Give the portfolio's value with --amount";
        return Err(table.fault(problem).into());
    }
    let divisor = if wealth.is_some() {
        "--amount"
    } else {
        "its sum, cash included"
    };
    table.choose(Choice::remark(format!(
        "{}: the weights are {} over {divisor}.",
        table.source(),
        quoted(&table.headers()[column].text)
    )));
    Ok(Some(
        numbers
            .all()?
            .into_iter()
            .map(|value| value / total)
            .collect(),
    ))
}

/// The weights by market value if the stated ones are those, rounded. Otherwise the stated ones.
pub fn unrounded(table: &Table, whole: &Table, stated: Vec<f64>) -> Result<Vec<f64>> {
    let glance = |table: &Table| -> Option<Vec<f64>> {
        let figures = table.glance_at_figures(table.find(MARKET_VALUE).ok()??)?;
        figures.iter().map(|&cell| Some(cell?.value)).collect()
    };
    let are_rounded_shares = glance(table)
        .zip(glance(whole))
        .is_some_and(|(values, all)| {
            let total: f64 = all.iter().sum();
            let mut rows = values.iter().zip(&stated);
            total > 0.0
                && rows.all(|(value, weight)| (value / total - weight).abs() < PUBLISHED_DIGIT)
        });
    if are_rounded_shares {
        Ok(shares(table, whole, None)?.unwrap_or(stated))
    } else {
        Ok(stated)
    }
}
