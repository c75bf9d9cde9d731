//! Bonds that their issuer may repay early, for a job that counts on their payments.
//!
//! A bond that can be called from one date at one price yields least either to that date or to its
//! maturity, so those two are compared.

use obligor_credit::bond::{Bond, Call, PAR};
use obligor_credit::calendar::years_between;
use obligor_tables::{Date, Field, Table};

use super::Quote;
use super::when::{When, whens};
use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::input::{bond_spreads, meanings};
use crate::run::Notes;

const CALL_DATE: Field = Field("call_date", &["nextcalldate", "firstcalldate", "nxtcalldt"]);
const CALL_PRICE: Field = Field("call_price", &["nextcallprice", "nxtcallpx"]);
/// Per 100 of nominal. A price outside this is in another unit.
const CALL_PRICES: Range = Range(10.0, 200.0);
/// In years: the month's notice that a call usually needs.
const NOTICE: f64 = 30.0 / 365.0;

/// How long a bond can be counted on to pay.
pub enum Term {
    ToMaturity,
    /// It yields less to its call, and then pays this.
    ToCall(Bond),
    /// It can be called, and the table lacks the date or the price that would show the worse case.
    Unknown,
}

/// By row. `today` is the date of the prices.
pub fn terms_to_worst(
    table: &Table,
    quotes: &[Quote],
    today: Option<Date>,
    notes: &mut Notes,
) -> Result<Vec<Term>> {
    let dates = call_dates(table, today)?;
    let prices = call_prices(table, quotes)?;
    let mut is_marked = meanings::callable_rows(table);
    for row in bond_spreads::priced_to_call(table)? {
        is_marked[row] = true;
    }
    let at_par = (0..table.len()).filter(|&row| dates[row].is_some() && prices[row].is_none());
    notes.note_names(
        "With no call_price, so taken to be callable at 100",
        at_par.map(|row| table.row_label(row)),
    );

    let term_of = |row: usize| {
        let quote = &quotes[row];
        let time = match (dates[row], quote.settlement.or(today)) {
            (None, _) if is_marked[row] => return Ok(Term::Unknown),
            (None, _) => return Ok(Term::ToMaturity),
            (Some(When::Years(years)), _) => years,
            (Some(When::Date(date)), Some(settlement)) => years_between(settlement, date),
            (Some(When::Date(_)), None) => {
                let problem = "it is a date, and today's is not known. Give --as-of";
                return Err(table
                    .cell_fault(row, table.require(CALL_DATE)?, problem)
                    .into());
            }
        };
        let price = prices[row].unwrap_or(PAR);
        Ok(to_worst(quote, Call { time, price }))
    };
    (0..table.len()).map(term_of).collect()
}

/// A bond whose call date has passed can be called as soon as notice is given.
fn to_worst(quote: &Quote, mut call: Call) -> Term {
    let bond = &quote.bond;
    if call.time <= 0.0 {
        call.time = NOTICE;
    }
    if call.time >= bond.maturity() {
        return Term::ToMaturity;
    }
    let Some(price) = quote.dirty_price else {
        return Term::Unknown;
    };
    let called = bond.called(call, quote.frequency);
    match called.yield_at(price).zip(bond.yield_at(price)) {
        Some((to_call, to_maturity)) if to_call < to_maturity => Term::ToCall(called),
        Some(_) => Term::ToMaturity,
        None => Term::Unknown,
    }
}

/// By row, per 100. Where prices are per face value, a call price may be per either.
fn call_prices(table: &Table, quotes: &[Quote]) -> Result<Vec<Option<f64>>> {
    let mut prices = Numbers::prices(table, CALL_PRICE, Range::ANY)?;
    let distance_from_par = |price: f64| (price / PAR).ln().abs();
    for (price, quote) in prices.values.iter_mut().zip(quotes) {
        let Some(stated) = *price else { continue };
        let scaled = stated * quote.price_scale;
        if distance_from_par(scaled) < distance_from_par(stated) {
            *price = Some(scaled);
        }
    }
    Ok(prices.within(CALL_PRICES)?.values)
}

/// By row.
fn call_dates(table: &Table, today: Option<Date>) -> Result<Vec<Option<When>>> {
    let mut dates = vec![None; table.len()];
    let Some(column) = table.find(CALL_DATE)? else {
        return Ok(dates);
    };
    let has_date = |&row: &usize| table.label(row, column).is_some_and(|text| text != "NA");
    let rows: Vec<usize> = (0..table.len()).filter(has_date).collect();
    let stated = whens(&table.select(rows.iter().copied()), column, today)?;
    for (row, when) in rows.into_iter().zip(stated) {
        dates[row] = Some(when);
    }
    Ok(dates)
}
