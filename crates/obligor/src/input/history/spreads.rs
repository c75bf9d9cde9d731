//! From a file to each name's series of five-year spreads.

use obligor_tables::{Date, Observation, Panel, Table, TenorColumn};

use crate::error::Result;
use crate::input::columns::SECTOR;
use crate::input::plausibility;
use crate::input::quotes::{SPREAD_STEMS, has_quotes, tenor_columns};
use crate::input::selection::chosen_rows;
use crate::input::units::spreads;
use crate::run::{Files, Notes};
use crate::settings::InputFile;

/// In years: that of the most liquid contract.
const TENOR: f64 = 5.0;
/// The column that holds it, and that values with no header of their own are taken for.
const COLUMN: &str = "spread_5y";

/// A history's table, with a row for each date and name whatever the file's layout.
pub fn open(file: &InputFile, files: &mut Files) -> Result<Table> {
    let is_history = |table: &Table| {
        matches!(table.date_column(), Ok(Some(_))) && has_quotes(table).unwrap_or(true)
    };
    files.long_table(file, COLUMN, is_history)
}

/// The same for the command's first argument, to which --only and --exclude apply.
pub fn open_main(files: &mut Files, notes: &mut Notes) -> Result<Table> {
    let table = open(&files.main()?, files)?;
    chosen_rows(&table, files, notes)
}

/// Five-year spreads by name, or those of the nearest tenor that the file has.
pub struct SpreadHistory {
    /// The table's rows by name and date.
    pub panel: Panel,
    /// By name, its positive mid spreads as fractions, by rising date.
    pub series: Vec<Vec<Observation>>,
    /// By name, its latest sector.
    pub sectors: Vec<Option<String>>,
}

impl SpreadHistory {
    /// Of the dates up to --as-of, or if that is not given up to `until`.
    pub fn read(
        table: &Table,
        until: Option<Date>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let panel = Panel::new(&table.with_distinct_names()?, files.as_of.get().or(until))?;
        let mids = mid_spreads(&panel.table, files, notes)?;
        let series = positive_series(&panel, &mids, notes);
        plausibility::check_history(&panel, &series, notes);

        let sector_column = panel.table.find(SECTOR)?;
        let sectors = (0..series.len()).map(|name| panel.label(name, sector_column?));
        Ok(Self {
            sectors: sectors.collect(),
            series,
            panel,
        })
    }
}

/// By row: the mean of the columns that make the mid, if it has them all.
fn mid_spreads(table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Vec<Option<f64>>> {
    let columns = mid_columns(table, notes)?;
    let sides = spreads::read(table, &columns, files, notes)?;
    let mid = |row: usize| {
        let sum: Option<f64> = sides.iter().map(|side| side[row]).sum();
        Some(sum? / sides.len() as f64)
    };
    Ok((0..table.len()).map(mid).collect())
}

/// The column of mids, or else whichever of the bid and the ask the table has.
fn mid_columns(table: &Table, notes: &mut Notes) -> Result<Vec<usize>> {
    let mut found = Vec::from_iter(nearest_column(table, SPREAD_STEMS.mid)?);
    if found.is_empty() {
        found.extend(nearest_column(table, SPREAD_STEMS.bid)?);
        found.extend(nearest_column(table, SPREAD_STEMS.ask)?);
    }

    let first = found.first().ok_or_else(|| table.missing(COLUMN))?;
    if first.years != TENOR {
        notes.note(format!(
            "{}: the history is of column `{}`, the nearest to five years.",
            table.source(),
            table.headers()[first.column].text
        ));
    }
    Ok(found.iter().map(|found| found.column).collect())
}

/// Of the columns whose headers have one of these stems, the one nearest to five years.
fn nearest_column(table: &Table, stems: &[&str]) -> Result<Option<TenorColumn>> {
    let columns = tenor_columns(table, stems)?.into_iter();
    let distance = |column: &TenorColumn| (column.years - TENOR).abs();
    Ok(columns.min_by(|a, b| distance(a).total_cmp(&distance(b))))
}

/// A zero stands for no quote. A series with a negative value is not of spreads, and is dropped.
fn positive_series(
    panel: &Panel,
    mids: &[Option<f64>],
    notes: &mut Notes,
) -> Vec<Vec<Observation>> {
    let mut all_series = panel.observations(mids);
    let mut dropped = Vec::new();
    for (name, series) in panel.names.iter().zip(&mut all_series) {
        if series.iter().any(|spread| spread.value < 0.0) {
            dropped.push(name);
            series.clear();
        }
        series.retain(|spread| spread.value > 0.0);
    }
    let subject = "Series with negative values, which are not spreads and were not used";
    notes.note_names(subject, dropped);
    all_series
}
