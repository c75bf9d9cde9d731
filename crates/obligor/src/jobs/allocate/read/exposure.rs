//! The names to split over, and the law of their losses.

use obligor_portfolio::risk::{CreditBook, Law, Sampling};
use obligor_tables::{Book, Cell, Grid, Options, Table, quoted};

use crate::error::Result;
use crate::input::meanings;
use crate::input::returns::{LossUnit, ScenarioTable};
use crate::input::sampling::sampling;
use crate::input::snapshot::Snapshot;
use crate::jobs::allocate::settings::Settings;
use crate::run::{Files, Notes};
use crate::settings::{InputFile, Setting};

/// Where a law came from.
pub enum Origin {
    /// The user's scenarios. `is_weighted` says that they have probabilities of their own.
    Table { rows: usize, is_weighted: bool },
    /// Every default state of a book.
    Exact(CreditBook),
    /// Draws from a book.
    Sampled {
        book: CreditBook,
        sampling: Sampling,
    },
}

pub struct Exposure {
    /// Its rows are in the order of the law's names.
    pub snapshot: Snapshot,
    pub law: Law,
    pub origin: Origin,
    pub unit: LossUnit,
}

impl Exposure {
    /// Of the main table's counterparties. The law is exact where it can be, unless a count of
    /// samples is given. Any draws favour the worst outcomes of probability `tail`.
    pub fn of_credits(
        settings: &Settings,
        seed: &Setting<u64>,
        tail: f64,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let credits = &settings.credits;
        let mut snapshot = settings
            .listing
            .read(credits.has_file_of_risks(), files, notes)?;
        let book = credits.read(&mut snapshot, files, notes)?;
        if !settings.samples.is_given()
            && let Some(law) = book.exact()
        {
            return Ok(Self {
                snapshot,
                law,
                origin: Origin::Exact(book),
                unit: LossUnit::Returns,
            });
        }

        let sampling = sampling(&book, &settings.samples, seed, tail)?;
        Ok(Self {
            snapshot,
            law: Law::Scenarios(book.sample(None, sampling)),
            origin: Origin::Sampled { book, sampling },
            unit: LossUnit::Returns,
        })
    }

    /// Of the columns of a table of scenarios. A main table, if any, adds groups and bounds.
    pub fn of_scenarios(
        file: &InputFile,
        stated_unit: Option<LossUnit>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let main = if files.has_main() {
            let snapshot = Snapshot::read(files, notes)?;
            meanings::check_prices(&snapshot.table, notes);
            Some(snapshot)
        } else {
            None
        };
        let mut scenarios = ScenarioTable::open(file, files)?;
        let main = match main {
            Some(main) => main,
            None => Snapshot::of(&table_of_names(&scenarios)?, files, notes)?,
        };
        scenarios.keep(|name| main.excluded.find(name).is_none());
        let table = rows_by_column(&main, &scenarios)?;
        let returns = scenarios.read(stated_unit, notes)?;
        Ok(Self {
            snapshot: Snapshot::undated(table, None)?,
            law: returns.law,
            origin: Origin::Table {
                rows: returns.rows,
                is_weighted: returns.is_weighted,
            },
            unit: returns.unit,
        })
    }

    /// `None` for the user's own scenarios.
    pub fn book(&self) -> Option<&CreditBook> {
        match &self.origin {
            Origin::Exact(book) | Origin::Sampled { book, .. } => Some(book),
            Origin::Table { .. } => None,
        }
    }

    /// Whether the true law has atoms only, so that an optimum jumps between corner points.
    pub fn is_discrete(&self) -> bool {
        self.book().is_none_or(CreditBook::is_fixed)
    }

    /// The names times the scenarios: what a pass over the law costs.
    pub fn size(&self) -> usize {
        let scenario_count = match &self.law {
            Law::Scenarios(scenarios) => scenarios.count(),
            Law::Uniform(_) => 1,
        };
        self.snapshot.names.len() * scenario_count
    }
}

/// The main table's rows in the order of the scenarios' columns. Both must have the same names.
fn rows_by_column(main: &Snapshot, scenarios: &ScenarioTable) -> Result<Table> {
    let source = scenarios.source();
    for (row, name) in main.names.iter().enumerate() {
        if scenarios.names.find(name).is_none() {
            let problem = format!(
                "{} has no column in {source}. Add one, or remove the row.{}",
                quoted(name),
                scenarios.names.hint(name)
            );
            return Err(main.table.row_fault(row, problem).into());
        }
    }

    let mut rows = Vec::new();
    for name in scenarios.names.iter() {
        let Some(row) = main.names.find(name) else {
            let name = quoted(name);
            let problem = format!("it has no row for the column {name} of {source}. Add one");
            return Err(main.table.fault(problem).into());
        };
        rows.push(row);
    }
    Ok(main.table.select(rows))
}

/// What stands in for a main table: the scenarios' names, and nothing else.
fn table_of_names(scenarios: &ScenarioTable) -> Result<Table> {
    let mut grid = Grid::new(1);
    grid.push_row(1, [Cell::Text("name")]);
    for (name, line) in scenarios.names.iter().zip(2..) {
        grid.push_row(line, [Cell::Text(name)]);
    }
    let book = Book::from_grid(&scenarios.source(), grid, &Options::default())?;
    Ok(book.single(|_| true)?)
}
