//! The figure that a weighted limit sums: a column of the table, or one that is derived.

use obligor_credit::spread_risk::Sensitivity;
use obligor_report::Unit;
use obligor_tables::{Error, Table, column_key, quoted};

use super::statement::Statement;
use crate::error::Result;
use crate::input::bond_spreads;
use crate::input::columns::{Numbers, Range};
use crate::input::snapshot::{Snapshot, Spreads};
use crate::run::{Files, Notes};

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
    pub follows_spread: bool,
}

impl Figures {
    /// The table's own column comes first, unless it is of spreads, whose unit has been settled.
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
        let mut figures = Self {
            name: name.to_owned(),
            values: Vec::new(),
            column: None,
            follows_spread: matches!(derived, Some(Derived::Dts | Derived::Spread)),
        };
        if let Some(derived) =
            derived.filter(|&derived| column.is_none() || derived == Derived::Spread)
        {
            figures.values = derived.values(snapshot, files, notes)?;
        }
        if figures.given().next().is_none() {
            let column = column.ok_or_else(|| statement.fault(table.missing(name)))?;
            figures.values = Numbers::at(table, "figure", Some(column), Range::ANY)?.values;
            figures.column = Some(column);
            figures.follows_spread = false;
        }
        figures.tell_range(table, notes);
        Ok(figures)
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
    fn tell_range(&self, table: &Table, notes: &mut Notes) {
        let origin = match self.column {
            Some(column) => format!("column {}", quoted(&table.headers()[column].text)),
            None => "the derived figure".to_owned(),
        };
        if let Some(lowest) = self.given().reduce(f64::min) {
            notes.note(format!(
                "Limits on {} are in the unit of {origin}, which runs from {} to {}.",
                self.name,
                Unit::Plain.show(lowest),
                Unit::Plain.show(self.given().fold(lowest, f64::max))
            ));
        }
    }
}
