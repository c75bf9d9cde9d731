//! What each issuer's zero curve is fitted to on each date: bond prices, par yields or zero rates.

mod by_tenor;
mod markets;
mod settings;

use std::collections::BTreeMap;

use obligor_credit::bond::PricedBond;
use obligor_credit::calendar::Calendar;
use obligor_tables::{Date, Field, Names, Panel, Table};

use super::bonds::{Conventions, NoMaturity};
use super::columns::{COUPON, Groups, ISSUER, MATURITY};
use super::plausibility;
use super::selection::chosen_rows;
use super::snapshot::LEFT_OUT;
use crate::error::Result;
use crate::run::{Files, Notes};
use markets::Collector;
pub use markets::{Market, Markets, Quoting};
pub use settings::YieldInput;

impl YieldInput {
    /// A table with maturities and coupons holds bonds. Any other holds yields at fixed tenors.
    pub fn read(&self, files: &mut Files, notes: &mut Notes) -> Result<Markets> {
        let lists_bonds = |table: &Table| table.has(MATURITY) && table.has(COUPON);
        let suits = |table: &Table| lists_bonds(table) || by_tenor::are_in(table);
        let table = files.long_table(&files.main()?, "yield", suits)?;
        let mut table = chosen_rows(&table, files, notes)?;
        if lists_bonds(&table) {
            table = with_maturities(&table, notes)?;
        } else if let Ok(panel) = Panel::new(&table, files.as_of.peek()) {
            plausibility::check_latest_quotes(&panel, notes);
        }
        let Dated { table, dates } = up_to(table, files.as_of.get())?;
        let quoting = if lists_bonds(&table) {
            Quoting::Prices
        } else {
            Quoting::Yields
        };

        let mut collector = Collector::new(issuers(&table, quoting)?, dates);
        match quoting {
            Quoting::Yields => by_tenor::read(self, &table, &mut collector, notes)?,
            Quoting::Prices => {
                let calendar = self.conventions.calendar(files)?;
                read_prices(&self.conventions, &calendar, &table, &mut collector, notes)?;
            }
        }
        let input = collector.finish(quoting);
        if input.markets.is_empty() {
            let problem = "there are no prices or yields. Check the columns with `obligor inspect`";
            return Err(table.fault(problem).into());
        }
        Ok(input)
    }
}

/// Without cash and perpetuals.
fn with_maturities(table: &Table, notes: &mut Notes) -> Result<Table> {
    let lacks = NoMaturity::by_row(table)?;
    let rows_with = |lack| {
        (0..table.len())
            .filter(|&row| lacks[row] == lack)
            .collect::<Vec<_>>()
    };
    for lack in NoMaturity::ALL {
        let names: Names = rows_with(Some(lack))
            .into_iter()
            .map(|row| table.row_label(row))
            .collect();
        notes.note_names(&format!("{LEFT_OUT} {}", lack.reason()), names.iter());
    }
    let kept = table.select(rows_with(None));
    if kept.is_empty() {
        return Err(table.fault("no bond has a maturity. Fill them in").into());
    }
    Ok(kept)
}

struct Dated {
    table: Table,
    /// By row.
    dates: Vec<Option<Date>>,
}

/// The rows up to `as_of`. A table with no dates is of that day.
fn up_to(table: Table, as_of: Option<Date>) -> Result<Dated> {
    let dates: Vec<Option<Date>> = match table.date_column()? {
        Some(column) => table
            .required_dates(column)?
            .into_iter()
            .map(Some)
            .collect(),
        None => vec![as_of; table.len()],
    };
    let is_known_by_then = |&row: &usize| as_of.is_none() || dates[row] <= as_of;
    let kept: Vec<usize> = (0..table.len()).filter(is_known_by_then).collect();
    if kept.is_empty() {
        let problem = "every row is after --as-of. Give a later date";
        return Err(table.fault(problem).into());
    }
    Ok(Dated {
        dates: kept.iter().map(|&row| dates[row]).collect(),
        table: table.select(kept),
    })
}

/// Every row has one. In a table of yields a name is an issuer's; in one of bonds it is a bond's.
fn issuers(table: &Table, quoting: Quoting) -> Result<Groups> {
    let stated = table.find(ISSUER)?;
    let names = table
        .find(Field::NAME)?
        .filter(|_| quoting == Quoting::Yields);
    let Some(column) = stated.or(names) else {
        return Ok(Groups::from_labels(vec![Some("all"); table.len()]));
    };
    if let Some(row) = (0..table.len()).find(|&row| table.label(row, column).is_none()) {
        let problem = "the issuer is missing. Fill it in";
        return Err(table.cell_fault(row, column, problem).into());
    }
    let labels = (0..table.len()).map(|row| Some(table.text(row, column)));
    Ok(Groups::from_labels(labels))
}

/// Date by date, since a bond's payments and accrued interest depend on it.
fn read_prices(
    conventions: &Conventions,
    calendar: &Calendar,
    table: &Table,
    collector: &mut Collector,
    notes: &mut Notes,
) -> Result<()> {
    let name_column = table.name_column()?;
    let mut rows_by_date = BTreeMap::<Option<Date>, Vec<usize>>::new();
    for row in 0..table.len() {
        rows_by_date
            .entry(collector.date_of(row))
            .or_default()
            .push(row);
    }

    let mut left_out = Names::default();
    for (date, rows) in rows_by_date {
        let quotes =
            conventions.read(&table.select(rows.iter().copied()), date, calendar, notes)?;
        for (quote, row) in quotes.rows.into_iter().zip(rows) {
            let name = table.text(row, name_column);
            let Some(dirty_price) = quote.dirty_price.filter(|_| !quote.bond.has_matured()) else {
                left_out.insert(&name);
                continue;
            };
            let bond = quote.bond;
            let priced = PricedBond { bond, dirty_price };
            collector
                .market_of(row)
                .add(name.into_owned(), priced, quote.given_accrued);
        }
    }
    notes.note_names("Left out where matured or without a price", left_out.iter());
    Ok(())
}
