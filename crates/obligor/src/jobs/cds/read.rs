//! From the table of `cds` to its quotes. A row is either one contract with its own maturity, or a
//! name with a column for each standard tenor.

use obligor_tables::{Date, Field, Table};

use super::settings::Settings;
use crate::error::{Fault, Result};
use crate::input::columns::{MATURITY, Numbers, Range};
use crate::input::quotes::{self, Conventions, Quoted, SPREAD_STEMS, Standard};
use crate::input::selection::chosen_rows;
use crate::input::snapshot::Snapshot;
use crate::input::units::cds_terms;
use crate::run::{Files, Notes};

const UPFRONT: Field = Field("upfront", &[]);
const NOTIONAL: Field = Field("notional", &["notionalamount", "nominal"]);

/// The quotes, and what prices them. Lists are by row.
pub struct Task {
    pub standard: Standard,
    pub names: Vec<String>,
    pub recoveries: Vec<f64>,
    pub quotes: Quotes,
    /// In money, of protection bought.
    pub notionals: Vec<Option<f64>>,
    /// Kept only to say where a quote that has no price was written.
    table: Table,
}

/// By row.
pub enum Quotes {
    Contracts(Vec<DatedQuote>),
    Curves(Vec<Vec<Quoted>>),
}

/// A contract with its own maturity.
pub struct DatedQuote {
    pub maturity: Date,
    /// The mid, a year.
    pub spread: Option<f64>,
    /// As a share of notional. It is used only if there is no spread.
    pub upfront: Option<f64>,
}

impl Task {
    pub fn row_fault(&self, row: usize, problem: &str) -> Fault {
        self.table.row_fault(row, problem).into()
    }

    pub fn quote_fault(&self, row: usize, quoted: &Quoted, problem: &str) -> Fault {
        self.table.cell_fault(row, quoted.column, problem).into()
    }
}

pub fn read(settings: &Settings, files: &mut Files, notes: &mut Notes) -> Result<Task> {
    // A sheet whose quote columns clash is chosen too, so that the clash is reported.
    let suits = |table: &Table| quotes::has_quotes(table).unwrap_or(true);
    let table = files.long_table(&files.main()?, "spread_5y", suits)?;
    if !quotes::has_quotes(&table)? {
        return Err(table.missing("spread_5y").into());
    }

    if table.has(MATURITY) {
        let has_tenors = table.headers().iter().any(|header| header.tenor.is_some());
        if !has_tenors {
            notes.note("Each contract is priced alone. For a hazard curve, give quotes by tenor.");
            let table = chosen_rows(&table, files, notes)?;
            return read_contracts(table, &settings.conventions, files, notes);
        }
        notes.note("The quotes have tenors, so the column of maturities was not used.");
    }
    let snapshot = Snapshot::of(&table, files, notes)?;
    read_curves(snapshot, &settings.conventions, files, notes)
}

fn read_curves(
    snapshot: Snapshot,
    conventions: &Conventions,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let table = snapshot.table;
    let date = snapshot.date;
    let standard = conventions.standard(&table, date, files, notes)?;
    let recoveries = conventions.recoveries.read(&table, notes)?;
    let curves = quotes::read(&table, date, &recoveries, conventions, files, notes)?;
    Ok(Task {
        standard,
        names: snapshot.names.to_vec(),
        recoveries,
        quotes: Quotes::Curves(curves),
        notionals: notionals(&table, notes),
        table,
    })
}

fn read_contracts(
    table: Table,
    conventions: &Conventions,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let date = trade_date(&table, files.as_of.get())?;
    let standard = conventions.standard(&table, date, files, notes)?;
    let maturities = table.required_dates_seen_from(table.require(MATURITY)?, date)?;
    let recoveries = conventions.recoveries.read(&table, notes)?;
    let spreads = mid_spreads(&table, files, notes)?;
    let upfronts = match table.find(UPFRONT)? {
        Some(column) => cds_terms::upfronts(&table, &[column])?.remove(0),
        None => vec![None; table.len()],
    };

    let contract = |row: usize| DatedQuote {
        maturity: maturities[row],
        spread: spreads[row],
        upfront: upfronts[row],
    };
    Ok(Task {
        standard,
        names: contract_names(&table)?,
        recoveries,
        quotes: Quotes::Contracts((0..table.len()).map(contract).collect()),
        notionals: notionals(&table, notes),
        table,
    })
}

/// By row. The conversions do not need them, so a column that cannot be read is only a warning.
fn notionals(table: &Table, notes: &mut Notes) -> Vec<Option<f64>> {
    match Numbers::amounts(table, NOTIONAL, Range::ANY) {
        Ok(numbers) => {
            if numbers.exists() {
                notes.note(
                    "Amounts are what the buyer of protection pays or gains. For protection \
                    sold, give a negative notional.",
                );
            }
            numbers.values
        }
        Err(Fault(error)) => {
            notes.warn(format!(
                "No amounts are given, since the notionals could not be read: {error}"
            ));
            vec![None; table.len()]
        }
    }
}

/// --as-of, or else the one date that the rows share.
fn trade_date(table: &Table, as_of: Option<Date>) -> Result<Option<Date>> {
    let dates = match table.date_column()? {
        Some(column) => table.required_dates(column)?,
        None => Vec::new(),
    };
    let Some(&date) = dates.first() else {
        return Ok(as_of);
    };
    if let Some(row) = dates.iter().position(|&other| other != date) {
        let problem =
            "contracts with their own maturities must share one date. Keep one date's rows";
        return Err(table.row_fault(row, problem).into());
    }

    let trade_date = as_of.unwrap_or(date);
    if date > trade_date {
        let problem =
            format!("its quotes are of {date}, after --as-of {trade_date}. Choose a later date");
        return Err(table.fault(problem).into());
    }
    Ok(Some(trade_date))
}

/// By row: from the column of mids, or else halfway between the bid and the ask.
fn mid_spreads(table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Vec<Option<f64>>> {
    let find = |stems: &[&str]| -> Result<Option<usize>> {
        let found = quotes::tenor_columns(table, stems)?;
        Ok(found.first().map(|found| found.column))
    };
    let mid = find(SPREAD_STEMS.mid)?;
    let bid = find(SPREAD_STEMS.bid)?;
    let ask = find(SPREAD_STEMS.ask)?;
    let columns = match (mid, bid, ask) {
        (Some(mid), _, _) => vec![mid],
        (None, Some(bid), Some(ask)) => vec![bid, ask],
        _ => return Ok(vec![None; table.len()]),
    };

    let sides = quotes::read_spreads(table, &columns, files, notes)?;
    let mean = |row: usize| {
        let sum: Option<f64> = sides.iter().map(|side| side[row]).sum();
        sum.map(|sum| sum / sides.len() as f64)
    };
    Ok((0..table.len()).map(mean).collect())
}

/// With no column of names, a contract goes by its row in the file.
fn contract_names(table: &Table) -> Result<Vec<String>> {
    let column = table.find(Field::NAME)?;
    let name = |row: usize| match column {
        Some(column) => table.text(row, column).into_owned(),
        None => format!("row {}", table.line(row)),
    };
    Ok((0..table.len()).map(name).collect())
}
