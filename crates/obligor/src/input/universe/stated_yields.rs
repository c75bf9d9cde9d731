//! Yields that the table states: one for both sides, or a long and a short one.

use obligor_portfolio::invest::Yields;
use obligor_tables::{Field, Table};

use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::input::snapshot::Snapshot;
use crate::run::Notes;

const MID: Field = Field("yield", &[]);
const LONG: Field = Field("yield_long", &["longyield"]);
const SHORT: Field = Field("yield_short", &["shortyield"]);

const POSSIBLE_YIELDS: Range = Range(-1000.0, 1000.0);
/// A column that is mostly above 100% a year was probably written in percent.
const GREATEST_USUAL_YIELD: f64 = 1.0;
/// One that is mostly above this gets a warning.
const HIGH_YIELD: f64 = 0.25;

/// Whether the table has a column of yields.
pub fn are_in(table: &Table) -> bool {
    [MID, LONG, SHORT].into_iter().any(|field| table.has(field))
}

pub fn leave_out_rows_with_none(snapshot: &mut Snapshot, notes: &mut Notes) -> Result<()> {
    let yields = read_where_given(&snapshot.table)?;
    snapshot.leave_out("no yield", |row| yields[row].is_some(), notes)
}

/// Every row's yields, of which none may be missing.
pub fn read(table: &Table) -> Result<Vec<Yields>> {
    let problem = "the yield is missing. Fill it in, or remove the row";
    let mut yields = Vec::new();
    for (row, given) in read_where_given(table)?.into_iter().enumerate() {
        yields.push(given.ok_or_else(|| table.row_fault(row, problem))?);
    }
    Ok(yields)
}

/// By row, if it fills any of the columns.
pub fn read_where_given(table: &Table) -> Result<Vec<Option<Yields>>> {
    let read = |field| {
        Numbers::rates(table, field, POSSIBLE_YIELDS, GREATEST_USUAL_YIELD)?
            .doubted_above(HIGH_YIELD)
    };
    let columns = YieldColumns {
        mid: read(MID)?,
        long: read(LONG)?,
        short: read(SHORT)?,
    };
    (0..table.len()).map(|row| columns.of_row(row)).collect()
}

/// A table may lack any of them.
struct YieldColumns<'a> {
    mid: Numbers<'a>,
    long: Numbers<'a>,
    short: Numbers<'a>,
}

impl YieldColumns<'_> {
    /// `None` if the row fills none of the columns.
    fn of_row(&self, row: usize) -> Result<Option<Yields>> {
        let columns = [&self.mid, &self.long, &self.short];
        if columns.iter().all(|column| column.values[row].is_none()) {
            return Ok(None);
        }
        let long = self.own_or_mid(&self.long, row)?;
        let short = self.own_or_mid(&self.short, row)?;
        if long > short {
            let problem = "the long yield is above the short one, so buying and selling at once \
                           would pay. Swap them, or correct one";
            return Err(self.long.fault(row, problem));
        }
        Ok(Some(Yields { long, short }))
    }

    /// With neither, the fault is that the side's own yield is missing.
    fn own_or_mid(&self, side: &Numbers, row: usize) -> Result<f64> {
        match self.mid.values[row] {
            Some(mid) => Ok(side.values[row].unwrap_or(mid)),
            None => side.get(row),
        }
    }
}
