//! Bond prices per 100 of nominal, clean or dirty.

use obligor_credit::bond::Bond;
use obligor_tables::{Field, Table};

use super::face::{FACE_VALUE, PriceScales};
use crate::error::Result;
use crate::input::columns::{LARGEST, Numbers, Range};
use crate::input::lookalikes;
use crate::input::units::PLAUSIBLE_YIELDS;
use crate::run::Notes;

const DIRTY: Field = Field(
    "dirty_price",
    &["fullprice", "pricedirty", "pxdirtymid", "invoiceprice"],
);
const CLEAN: Field = Field("clean_price", &["priceclean"]);
const PLAIN: Field = Field(
    "price",
    &[
        "mid",
        "midprice",
        "pxlast",
        "last",
        "lastprice",
        "pxmid",
        "priceofpar",
        "marketprice",
    ],
);
const BID: Field = Field("bid", &["bidprice"]);
const ASK: Field = Field("ask", &["askprice", "offer"]);
/// No whole table of bonds has prices per 100 in this range.
const PER_UNIT: std::ops::Range<f64> = 0.2..2.0;
const POSSIBLE: Range = Range(f64::MIN_POSITIVE, 1e4);
/// Days from maturity, a few cents are a large yield. A price this close to the sum of the
/// payments, as a share, is accepted whatever its yield.
const NEAR_REDEMPTION: f64 = 0.005;

pub(super) struct Prices<'a> {
    dirty: Numbers<'a>,
    clean: Numbers<'a>,
    pub scales: PriceScales,
}

impl<'a> Prices<'a> {
    pub fn read(table: &'a Table, notes: &mut Notes) -> Result<Self> {
        let dirty = Numbers::prices(table, DIRTY, stated_range(table))?;
        let clean = clean_prices(table, notes)?;
        let either = |row: usize| dirty.values[row].or(clean.values[row]);
        let stated: Vec<Option<f64>> = (0..table.len()).map(either).collect();
        let scales = PriceScales::read(table, &stated, notes)?;
        let dirty = scales.per_100(dirty).within(POSSIBLE)?;
        let clean = scales.per_100(clean).within(POSSIBLE)?;
        if !dirty.exists() && !clean.exists() {
            lookalikes::PRICE.warn(table, notes);
        }
        for prices in [&dirty, &clean] {
            if let Some(row) = prices.values.iter().position(Option::is_some)
                && prices.given().all(|price| PER_UNIT.contains(&price))
            {
                return Err(prices.fault(
                    row,
                    "every price is near one, as if it were per unit of nominal. Give prices per \
                    100",
                ));
            }
        }
        Ok(Self {
            dirty,
            clean,
            scales,
        })
    }

    /// As stated, or else the clean price plus accrued interest: the table's, or else ours.
    pub fn dirty(
        &self,
        row: usize,
        bond: &Bond,
        given_accrued: Option<f64>,
    ) -> Result<Option<f64>> {
        let accrued = given_accrued.unwrap_or(bond.accrued);
        let stated = self.dirty.values[row];
        let Some(price) = stated.or(self.clean.values[row].map(|clean| clean + accrued)) else {
            return Ok(None);
        };
        if bond.has_matured() || has_plausible_yield(bond, price) {
            return Ok(Some(price));
        }
        let source = if stated.is_some() {
            &self.dirty
        } else {
            &self.clean
        };
        let problem = format!(
            "a dirty price of {price:.3} gives a yield outside -10% to 150%. Prices are per 100; \
             check the coupon and maturity too"
        );
        Err(source.fault(row, problem))
    }
}

/// By row, the price as it is quoted, dirty or else clean, for bonds whose terms are not read.
pub fn quoted_prices(table: &Table) -> Result<Vec<Option<f64>>> {
    let field = [DIRTY, CLEAN].into_iter().find(|&field| table.has(field));
    Ok(Numbers::prices(table, field.unwrap_or(PLAIN), POSSIBLE)?.values)
}

/// What a price may be before it is put per 100.
fn stated_range(table: &Table) -> Range {
    if table.has(FACE_VALUE) {
        Range(f64::MIN_POSITIVE, LARGEST)
    } else {
        POSSIBLE
    }
}

fn has_plausible_yield(bond: &Bond, dirty_price: f64) -> bool {
    bond.yield_at(dirty_price).is_some_and(|rate| {
        PLAUSIBLE_YIELDS.contains(&rate) || (rate * bond.maturity()).abs() < NEAR_REDEMPTION
    })
}

/// From `clean_price`, or else `price`, or else midway between `bid` and `ask`.
fn clean_prices<'a>(table: &'a Table, notes: &mut Notes) -> Result<Numbers<'a>> {
    let range = stated_range(table);
    if table.has(CLEAN) || table.has(DIRTY) {
        return Numbers::prices(table, CLEAN, range);
    }
    let plain = Numbers::prices(table, PLAIN, range)?;
    if plain.exists() {
        notes.note("Prices were read as clean. If they are not, call the column dirty_price.");
        return Ok(plain);
    }

    let mut prices = Numbers::prices(table, BID, range)?;
    let asks = Numbers::prices(table, ASK, range)?;
    for (price, ask) in prices.values.iter_mut().zip(asks.values) {
        *price = match (*price, ask) {
            (Some(bid), Some(ask)) => Some(0.5 * (bid + ask)),
            (bid, ask) => bid.or(ask),
        };
    }
    if prices.exists() {
        notes.note("Prices are midway between bid and ask, and were read as clean.");
    }
    Ok(prices)
}
