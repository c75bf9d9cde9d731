//! A fund's weights from the market values that it publishes, which are not rounded as its own
//! weights are.

use obligor_tables::{Choice, Table, quoted};

use super::MARKET_VALUE;
use crate::error::Result;
use crate::input::columns::{Numbers, Range};

/// Weights are published to a hundredth of a percent, so a right one is off by half of this.
const PUBLISHED_DIGIT: f64 = 1e-4;

/// By row, each market value over `wealth`, or else over their sum with any cash. `None` if the
/// table has none.
pub fn shares(table: &Table, wealth: Option<f64>) -> Result<Option<Vec<f64>>> {
    let numbers = Numbers::amounts(table, MARKET_VALUE, Range::ANY)?;
    let Some(column) = numbers.column else {
        return Ok(None);
    };
    let values = numbers.all()?;
    let total = wealth.unwrap_or(values.iter().sum());
    if total <= 0.0 {
        let problem =
            "the market values do not sum to above zero. Give the portfolio's value with --amount";
        return Err(table.fault(problem).into());
    }
    let whole = if wealth.is_some() {
        "--amount"
    } else {
        "its sum, cash included"
    };
    table.choose(Choice::remark(format!(
        "{}: the weights are {} over {whole}.",
        table.source(),
        quoted(&table.headers()[column].text)
    )));
    Ok(Some(
        values.into_iter().map(|value| value / total).collect(),
    ))
}

/// The weights by market value if the stated ones are those, rounded. Otherwise the stated ones.
pub fn unrounded(table: &Table, stated: Vec<f64>) -> Result<Vec<f64>> {
    let values = table
        .find(MARKET_VALUE)?
        .and_then(|column| table.glance_at_figures(column));
    let values: Option<Vec<f64>> =
        values.and_then(|cells| cells.iter().map(|&cell| Some(cell?.value)).collect());
    let are_rounded_shares = values.is_some_and(|values| {
        let total: f64 = values.iter().sum();
        let mut rows = values.iter().zip(&stated);
        total > 0.0 && rows.all(|(value, weight)| (value / total - weight).abs() < PUBLISHED_DIGIT)
    });
    if are_rounded_shares {
        Ok(shares(table, None)?.unwrap_or(stated))
    } else {
        Ok(stated)
    }
}
