//! What a bond's maturity, coupon and price give: its z-spread and the duration of its payments.

use obligor_credit::bond::ZeroCurve;
use obligor_credit::calendar::years_between;
use obligor_tables::Table;

use crate::error::Result;
use crate::input::bonds::{Conventions, NoMaturity, Quote, When, whens};
use crate::input::columns::{COUPON, MATURITY};
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};

/// As much of one bond's terms as the table has.
#[derive(Clone, Default)]
pub struct Payments {
    /// To its maturity. It is zero or less if it has matured.
    pub years: Option<f64>,
    quote: Option<Quote>,
}

impl Payments {
    /// By row of the snapshot. Only these `rows` are read.
    pub fn read(
        snapshot: &Snapshot,
        rows: &[usize],
        conventions: &Conventions,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<Self>> {
        let mut all = vec![Self::default(); snapshot.table.len()];
        let rows = with_maturities(&snapshot.table, rows)?;
        if rows.is_empty() {
            return Ok(all);
        }
        let table = snapshot.table.select(rows.iter().copied());
        let column = table.require(MATURITY)?;
        for (&row, when) in rows.iter().zip(whens(&table, column, snapshot.date)?) {
            all[row].years = Some(match when {
                When::Years(years) => years,
                When::Date(date) => {
                    files.as_of.count_as_used();
                    let problem =
                        "the maturities are dates, and the prices have none. Give --as-of";
                    let today = snapshot
                        .date
                        .ok_or_else(|| table.cell_fault(0, column, problem))?;
                    years_between(today, date)
                }
            });
        }
        if table.has(COUPON) {
            let conventions = conventions.of_market(&table, notes);
            let calendar = conventions.calendar(files)?;
            let quotes = conventions
                .read(&table, snapshot.date, &calendar, notes)?
                .rows;
            for (&row, quote) in rows.iter().zip(quotes) {
                all[row].quote = Some(quote).filter(|quote| !quote.bond.has_matured());
            }
        }
        Ok(all)
    }

    /// Per 100 of nominal.
    pub fn dirty_price(&self) -> Option<f64> {
        self.quote.as_ref()?.dirty_price
    }

    pub fn z_spread(&self, curve: &ZeroCurve) -> Option<f64> {
        let bond = &self.quote.as_ref()?.bond;
        bond.spread_over(|time| curve.log_discount(time), self.dirty_price()?)
    }

    /// On a curve plus a spread if there are both, and otherwise at the yield of its price.
    pub fn duration(&self, spread_over: Option<(&ZeroCurve, f64)>) -> Option<f64> {
        let bond = &self.quote.as_ref()?.bond;
        if let Some((curve, spread)) = spread_over {
            return Some(bond.duration_on(|time| curve.log_discount(time) - spread * time));
        }
        let rate = bond.yield_at(self.dirty_price()?)?;
        Some(bond.duration_on(|time| -rate * time))
    }
}

/// By row. A column of maturities that cannot be read shows none to have, and is refused later if
/// it is needed.
pub fn have_matured(snapshot: &Snapshot, files: &Files) -> Vec<bool> {
    let mut has_matured = vec![false; snapshot.table.len()];
    let all_rows: Vec<usize> = (0..has_matured.len()).collect();
    let rows = with_maturities(&snapshot.table, &all_rows).unwrap_or_default();
    let table = snapshot.table.select(rows.iter().copied());
    let Ok(Some(column)) = table.find(MATURITY) else {
        return has_matured;
    };
    for (row, when) in rows
        .into_iter()
        .zip(whens(&table, column, snapshot.date).unwrap_or_default())
    {
        has_matured[row] = match when {
            When::Years(years) => years <= 0.0,
            When::Date(date) => {
                files.as_of.count_as_used();
                snapshot.date >= Some(date)
            }
        };
    }
    has_matured
}

/// Those of the rows that are no perpetuals, and give a maturity.
fn with_maturities(table: &Table, rows: &[usize]) -> Result<Vec<usize>> {
    if rows.is_empty() || !table.has(MATURITY) {
        return Ok(Vec::new());
    }
    let reasons = NoMaturity::by_row(&table.select(rows.iter().copied()))?;
    let rows = rows.iter().zip(reasons);
    Ok(rows
        .filter_map(|(&row, reason)| reason.is_none().then_some(row))
        .collect())
}
