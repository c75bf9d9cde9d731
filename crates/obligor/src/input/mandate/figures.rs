//! The figure that a weighted limit sums: a column of the table, or one that is derived.

use obligor_credit::spread_risk::Sensitivity;
use obligor_portfolio::limits::Follows;
use obligor_report::Unit;
use obligor_tables::{Error, Table, column_key};

use super::statement::Statement;
use crate::error::Result;
use crate::input::bond_spreads;
use crate::input::columns::{Numbers, Range};
use crate::input::snapshot::{Snapshot, Spreads};
use crate::input::units::spreads;
use crate::run::{Files, Notes};

/// No book is this many times its wealth, so a level beyond it times every figure is in another
/// unit.
const GREATEST_LEVERAGE: f64 = 10.0;

/// The figures that follow from a row's spread and its terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Derived {
    Dts,
    Spread,
    SpreadDuration,
    Duration,
}

impl Derived {
    pub fn named(name: &str) -> Option<Self> {
        match column_key(name).as_str() {
            "dts" => Some(Self::Dts),
            "spread" | "oas" => Some(Self::Spread),
            "spreadduration" => Some(Self::SpreadDuration),
            "duration" => Some(Self::Duration),
            _ => None,
        }
    }

    fn follows(self) -> Follows {
        match self {
            Self::Dts => Follows::Dts,
            Self::Spread => Follows::Spread,
            Self::SpreadDuration => Follows::SpreadDuration,
            Self::Duration => Follows::Nothing,
        }
    }

    /// By row. Where no job has measured the spreads, the table's columns may still give them.
    fn values(
        self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<Option<f64>>> {
        let facts = snapshot.facts.iter();
        let figure = match self {
            Self::Duration => return Ok(facts.map(|facts| facts.duration).collect()),
            Self::Dts => Sensitivity::dts,
            Self::Spread => |sensitivity: Sensitivity| sensitivity.spread,
            Self::SpreadDuration => |sensitivity: Sensitivity| sensitivity.spread_duration,
        };
        let sensitivities = match &snapshot.spreads {
            Spreads::Measured => facts.map(|facts| facts.sensitivity).collect(),
            Spreads::Unreadable(fault) => return Err(fault.clone()),
            Spreads::Absent => bond_spreads::stated_sensitivities(&snapshot.table, files, notes)?,
        };
        Ok(sensitivities
            .into_iter()
            .map(|known| known.map(figure))
            .collect())
    }
}

/// One figure for each row that has it.
pub(super) struct Figures {
    name: String,
    values: Vec<Option<f64>>,
    /// `None` if they are derived.
    column: Option<usize>,
    pub follows: Follows,
}

impl Figures {
    /// The table's own column comes first.
    pub fn read(
        name: &str,
        statement: &Statement,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let table = &snapshot.table;
        let derived = Derived::named(name);
        let column = table
            .find_key(&column_key(name))?
            .or(table.column_headed(name));
        let is_of_spreads =
            |column: usize| ["spread", "oas"].contains(&table.headers()[column].stem.as_str());
        let mut figures = Self {
            name: name.to_owned(),
            values: Vec::new(),
            column: None,
            follows: derived.map_or(Follows::Nothing, Derived::follows),
        };
        // A bare `spread` among CDS quotes means the five-year one, whichever tenor's column
        // matches.
        let is_by_tenor = |column: usize| table.headers()[column].tenor.is_some();
        if let Some(derived) = derived.filter(|_| column.is_none_or(is_by_tenor)) {
            figures.values = derived.values(snapshot, files, notes)?;
        }
        if figures.given().next().is_none() {
            let column = column.ok_or_else(|| statement.fault(table.missing(name)))?;
            figures.column = Some(column);
            if is_of_spreads(column) {
                figures.values = spreads::read(table, &[column], files, notes)?.remove(0);
                figures.follows = Follows::Spread;
            } else {
                figures.values = Numbers::at(table, "figure", Some(column), Range::ANY)?.values;
                // An annuity shortens as its spread widens, but a stated duration stays.
                if figures.follows == Follows::SpreadDuration {
                    figures.follows = Follows::Nothing;
                }
            }
        }
        figures.tell_range(notes);
        figures.check_level(statement, table, notes)?;
        Ok(figures)
    }

    /// A column in percent or basis points is read as fractions, and its limit may not have been.
    fn check_level(&self, statement: &Statement, table: &Table, notes: &mut Notes) -> Result<()> {
        let level = statement.level;
        if level.value.abs() <= GREATEST_LEVERAGE * self.size() {
            return Ok(());
        }
        let has_unit = self
            .column
            .is_some_and(|column| table.headers()[column].unit.is_some());
        if level.is_bare && (has_unit || self.follows == Follows::Spread) {
            let level = level.value;
            return Err(statement.fault(format!(
                "a bare level is a fraction. Write {level}bp or {level}%."
            )));
        }
        notes.warn(format!(
            "{}: the level is over {GREATEST_LEVERAGE} times every {}. Check its unit.",
            statement.place, self.name
        ));
        Ok(())
    }

    fn given(&self) -> impl Iterator<Item = f64> {
        self.values.iter().flatten().copied()
    }

    /// The largest in size, or one if all are zero.
    pub fn size(&self) -> f64 {
        let largest = self.given().map(f64::abs).fold(0.0, f64::max);
        if largest > 0.0 { largest } else { 1.0 }
    }

    /// A row with no figure would slip out of the limit, and so is refused.
    pub fn of_rows(
        &self,
        rows: &[usize],
        statement: &Statement,
        table: &Table,
    ) -> Result<Vec<f64>> {
        let problem = format!(
            "it has no {}, which {} needs. Fill it in, or remove the row",
            self.name, statement.place
        );
        let gaps = rows.iter().filter(|&&row| self.values[row].is_none());
        Error::if_any(gaps.map(|&row| match self.column {
            Some(column) => table.cell_fault(row, column, &problem),
            None => table.row_fault(row, &problem),
        }))?;
        Ok(rows.iter().filter_map(|&row| self.values[row]).collect())
    }

    /// Shows the unit in which a level is to be given.
    fn tell_range(&self, notes: &mut Notes) {
        if let Some(lowest) = self.given().reduce(f64::min) {
            notes.note(format!(
                "As its limits read it, {} runs from {} to {}.",
                self.name,
                Unit::Plain.show(lowest),
                Unit::Plain.show(self.given().fold(lowest, f64::max))
            ));
        }
    }
}
