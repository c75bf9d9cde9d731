//! Reads a file as the other jobs would. A fault that would stop them is only a warning here.

use std::fmt::Display;

use obligor_tables::{Book, Error, Header, Panel, Table, long_form};

use crate::error::{Fault, Result};
use crate::input::faults;
use crate::input::selection::chosen_rows;
use crate::input::units::spreads;
use crate::run::{Files, Notes};

/// What values with no header of their own are called.
pub const UNNAMED: &str = "value";

/// A file's rows, and the numbers in them.
pub struct Task {
    pub rows: Rows,
    /// By column, its cells by row. `None` for a column that cannot be read as numbers.
    pub numbers: Vec<Option<Vec<Option<f64>>>>,
    /// The columns of numbers that are mid spreads with a tenor.
    pub spread_columns: Vec<usize>,
}

/// Those that --only, --exclude and --as-of leave, in long form.
pub enum Rows {
    Undated(Table),
    Dated(Panel),
}

impl Rows {
    pub fn table(&self) -> &Table {
        match self {
            Self::Undated(table) => table,
            Self::Dated(panel) => &panel.table,
        }
    }
}

pub fn read(files: &mut Files, notes: &mut Notes) -> Result<Task> {
    files.is_tolerant = true;
    let whole = files.table_made_by(&files.main()?, |book| Ok(best_reading(book, notes)))?;
    let rows = rows(chosen_rows(&whole, files, notes)?, files, notes);

    let table = rows.table();
    for fault in faults::of_cells(table) {
        notes.warn(fault);
    }
    let columns = 0..table.headers().len();
    let numbers: Vec<_> = columns
        .clone()
        .map(|column| numbers_in(table, column, notes))
        .collect();
    let spread_columns: Vec<usize> = columns
        .filter(|&column| numbers[column].is_some() && is_spread(&table.headers()[column]))
        .collect();
    if let Err(Fault(error)) = spreads::read(table, &spread_columns, files, notes) {
        warn_of(error, notes);
    }
    Ok(Task {
        rows,
        numbers,
        spread_columns,
    })
}

/// The book in long form without its undated rows. Failing that its first sheet so, and failing
/// that the sheet as it stands.
fn best_reading(mut book: Book, notes: &mut Notes) -> Table {
    for table in &mut book.tables {
        *table = with_good_dates(table, notes);
    }
    let first = Book {
        file: book.file.clone(),
        tables: book.tables[..1].to_vec(),
    };
    let as_it_stands = book.tables[0].clone();
    for attempt in [book, first] {
        match long_form(attempt, UNNAMED, &|_| false) {
            Ok(table) => return table,
            Err(error) => warn_of(error, notes),
        }
    }
    as_it_stands
}

fn with_good_dates(table: &Table, notes: &mut Notes) -> Table {
    let Ok(Some(column)) = table.date_column() else {
        return table.clone();
    };
    let faults = table.date_faults(column);
    let good = table.select((0..table.len()).filter(|&row| faults[row].is_none()));
    if let Err(error) = Error::if_any(faults.into_iter().flatten()) {
        warn_of(error, notes);
    }
    if good.is_empty() { table.clone() } else { good }
}

fn rows(table: Table, files: &Files, notes: &mut Notes) -> Rows {
    let table = table.with_distinct_names().unwrap_or(table);
    let fault = match table.date_column() {
        Ok(Some(_)) => match Panel::new(&table, files.as_of.get()) {
            Ok(panel) => return Rows::Dated(panel),
            Err(error) => Some(error),
        },
        Ok(None) => table
            .name_column()
            .ok()
            .and_then(|column| table.names(column).err()),
        Err(error) => Some(error),
    };
    if let Some(error) = fault {
        warn_of(error, notes);
    }
    Rows::Undated(table)
}

/// A warning for each line.
fn warn_of(error: impl Display, notes: &mut Notes) {
    for line in error.to_string().lines() {
        notes.warn(line);
    }
}

/// Whether it is the header of a mid spread with a tenor.
pub fn is_spread(header: &Header) -> bool {
    header.tenor.is_some() && spreads::MID.contains(&header.stem.as_str())
}

/// `None` for text and dates, and, with a warning, for numbers among which is a bad cell.
fn numbers_in(table: &Table, column: usize, notes: &mut Notes) -> Option<Vec<Option<f64>>> {
    if !table.is_numeric(column) || table.date_column() == Ok(Some(column)) {
        return None;
    }
    let figures = table.figures(column).or_else(|error| {
        let otherwise = table.prices(column).or_else(|_| table.amounts(column));
        otherwise.map_err(|_| error)
    });
    match figures.and_then(|figures| table.finite_values(column, &figures)) {
        Ok(cells) => Some(cells),
        Err(_) if faults::is_checked(table, column) => None,
        Err(error) => {
            warn_of(error, notes);
            None
        }
    }
}
