//! What is held now, as weights of the portfolio's value.

mod benchmark;
mod market_values;
mod matching;
mod sides;

use obligor_tables::{Field, Header, Table};

use super::columns::{Numbers, Range};
use super::meanings;
use super::snapshot::Snapshot;
use super::units::amounts::Whole;
use crate::error::{Result, bad_input};
use crate::run::Files;
use crate::settings::InputFile;
pub use benchmark::Benchmark;
pub use matching::is_cash;

const WEIGHT: Field = Field("weight", &["holding", "position"]);
/// These serve only where there are no amounts.
const EXPORTED_WEIGHT: Field = Field(
    "weight",
    &[
        "wgt",
        "ofnetassets",
        "ofnav",
        "nav",
        "ofportfolio",
        "portfolioweight",
        "sumofweight",
    ],
);
const AMOUNT: Field = Field(
    "amount",
    &[
        "value",
        "marketvalue",
        "nominal",
        "notional",
        "exposure",
        "ead",
        "mv",
        "parvalue",
        "facevalue",
        "notionalvalue",
        "notionalamount",
        "marketvaluebase",
        "par",
        "sumofamount",
        "sumofmarketvalue",
    ],
);
const MARKET_VALUE: Field = Field("market_value", &["mv", "marketvaluebase"]);

/// What the headers have in them of amounts that are not yet valued at their prices.
const NOMINALS: [&str; 4] = ["nominal", "notional", "par", "face"];
const POSSIBLE_WEIGHTS: Range = Range(-1000.0, 1000.0);
/// If most weights are above this, they are probably in percent.
const USUAL_WEIGHT: f64 = 1.5;

/// A weight for each of the snapshot's rows. `value` is the portfolio's, for holdings given in
/// money. `prices`, unless empty, are per unit of nominal.
pub fn read(
    file: &InputFile,
    snapshot: &Snapshot,
    value: Option<f64>,
    prices: &[f64],
    files: &mut Files,
) -> Result<Vec<f64>> {
    let has_sizes = |table: &Table| {
        [WEIGHT, AMOUNT, EXPORTED_WEIGHT]
            .iter()
            .any(|&field| table.has(field))
    };
    let table = files.table(file, has_sizes)?;
    // A column `Position` may hold sides.
    if table
        .find(WEIGHT)?
        .is_some_and(|column| !sides::holds_sides(&table, column))
    {
        return weights_in(&table, &table, WEIGHT, snapshot);
    }
    if !table.has(AMOUNT) {
        // `NAV` is a weight only as `% NAV`.
        let is_in_money = |header: &Header| header.key == "nav" && header.unit.is_none();
        if !table.has(EXPORTED_WEIGHT) || table.headers().iter().any(is_in_money) {
            let message = table.missing(WEIGHT.name());
            return Err(bad_input(format!(
                "{message}\nFor holdings in money, it is `amount`."
            )));
        }
        return weights_in(&table, &table, EXPORTED_WEIGHT, snapshot);
    }

    let value = value.ok_or_else(|| {
        table.fault(
            "the holdings are amounts. Give the portfolio's value with --amount, or add a column \
             `weight`",
        )
    })?;
    amounts_in(&table, snapshot, value, prices, files)
}

/// The same where the portfolio's value is not yet known, so that weights mean nothing. They come
/// back over `unit`, which is some amount of money.
pub fn read_amounts(
    file: &InputFile,
    snapshot: &Snapshot,
    unit: f64,
    prices: &[f64],
    files: &mut Files,
) -> Result<Vec<f64>> {
    let table = files.table(file, |table| table.has(AMOUNT))?;
    if !table.has(AMOUNT) {
        let message = table.missing(AMOUNT.name());
        return Err(bad_input(format!(
            "{message}\nThe budget is still to be found, so give the holdings as `amount` or `nominal`."
        )));
    }
    amounts_in(&table, snapshot, unit, prices, files)
}

/// A table's amounts over `value`, in the order of the snapshot's rows.
fn amounts_in(
    table: &Table,
    snapshot: &Snapshot,
    value: f64,
    prices: &[f64],
    files: &mut Files,
) -> Result<Vec<f64>> {
    meanings::record_currencies(table, files);
    let whole = Whole {
        name: "a portfolio",
        value,
    };
    let amounts = Numbers::amounts(table, AMOUNT, Range::ANY)?.measured_against(whole)?;
    let shares = amounts.all()?.iter().map(|amount| amount / value).collect();
    let mut weights = place(table, shares, snapshot)?;

    let is_nominal = |column: usize| {
        NOMINALS
            .iter()
            .any(|word| table.headers()[column].key.contains(word))
    };
    if amounts.column.is_some_and(is_nominal) {
        for (weight, price) in weights.iter_mut().zip(prices) {
            *weight *= price;
        }
    }
    Ok(weights)
}

/// A table's column of weights, in the order of the snapshot's rows. The table is some rows of
/// `whole`.
fn weights_in(table: &Table, whole: &Table, field: Field, snapshot: &Snapshot) -> Result<Vec<f64>> {
    let weights = Numbers::rates(table, field, POSSIBLE_WEIGHTS, USUAL_WEIGHT)?;
    let mut weights = weights.not_summing_to_a_hundred()?.all()?;
    if snapshot.is_of_bonds {
        weights = market_values::unrounded(table, whole, weights)?;
    }
    place(table, weights, snapshot)
}

/// The main table's own weights. Rows that were left out count too, so that a holding in one is
/// refused and not dropped. A table of bonds may have market values instead.
pub fn of_main_table(snapshot: &Snapshot, value: Option<f64>) -> Result<Vec<f64>> {
    const OWN_WEIGHT: Field = Field("weight", &[]);
    let table = &snapshot.all_rows;
    let whole = snapshot.unfiltered.as_ref().unwrap_or(table);
    if snapshot.is_of_bonds
        && !table.has(OWN_WEIGHT)
        && let Some(shares) = market_values::shares(table, whole, value)?
    {
        return place(table, shares, snapshot);
    }
    weights_in(table, whole, OWN_WEIGHT, snapshot)
}

/// Signs a table's sizes, and sums them by row of the snapshot.
fn place(table: &Table, sizes: Vec<f64>, snapshot: &Snapshot) -> Result<Vec<f64>> {
    let sizes = sides::signed(table, sizes, &snapshot.table)?;
    let mut weights = vec![0.0; snapshot.names.len()];
    for (size, place) in sizes.iter().zip(matching::places(table, &sizes, snapshot)?) {
        if let Some(place) = place {
            weights[place] += size;
        }
    }
    Ok(weights)
}
