//! Each row's curve of spreads, from its spreads and upfronts.

use obligor_credit::cds_pricer::Upfronts;
use obligor_credit::quotes::{FIVE_YEARS, Quote};
use obligor_tables::{Date, Field, Header, Table};

use super::cells::{Kind, QuoteCells, WrittenQuote};
use super::conventions::{Conventions, Standard};
use super::quoted::{Quoted, at};
use crate::error::{Fault, Result};
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};

const CROSSED: &str = "the bid is above the ask. Swap them, or correct one";
pub const FULL_RECOVERY: &str =
    "a quote implies no hazard at a recovery of 100%. Lower the recovery";
const NEGATIVE_SPREAD: &str = "a spread cannot be negative. Correct it, or leave the cell empty";
const IMPOSSIBLE_UPFRONT: &str = "no hazard gives this upfront. It is the share of notional that \
    the buyer of protection pays; check it, the coupon and the recovery";

/// Each row's quotes by rising tenor. An upfront is turned into a quoted spread where no spread is
/// given.
pub fn read(
    table: &Table,
    date: Option<Date>,
    recoveries: &[f64],
    conventions: &Conventions,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Vec<Quoted>>> {
    let mut curves = Curves {
        table,
        recoveries,
        by_row: vec![Vec::new(); table.len()],
    };
    curves.add_spreads(&QuoteCells::read(table, Kind::Spread, files, notes)?)?;

    let upfronts = QuoteCells::read(table, Kind::Upfront, files, notes)?;
    curves.add_upfronts(&upfronts, || {
        conventions.standard(table, date, files, notes)
    })?;

    for curve in &mut curves.by_row {
        curve.sort_by(|one, other| one.tenor.total_cmp(&other.tenor));
    }
    Ok(curves.by_row)
}

/// The curves of a table while they are filled in.
struct Curves<'a> {
    table: &'a Table,
    recoveries: &'a [f64],
    by_row: Vec<Vec<Quoted>>,
}

impl Curves<'_> {
    fn add_spreads(&mut self, cells: &QuoteCells) -> Result<()> {
        for row in 0..self.table.len() {
            for written in cells.of_row(row) {
                self.check(row, written)?;
                let WrittenQuote { bid, ask, .. } = written;
                if bid < 0.0 {
                    return Err(self.fault(row, written, NEGATIVE_SPREAD));
                }
                self.push(row, written, Quote { bid, ask });
            }
        }
        Ok(())
    }

    /// `read_standard` is called at the first upfront that is needed, so that a table whose spreads
    /// suffice needs no trade date.
    fn add_upfronts(
        &mut self,
        cells: &QuoteCells,
        mut read_standard: impl FnMut() -> Result<Standard>,
    ) -> Result<()> {
        let mut standard = None;
        for row in 0..self.table.len() {
            for written in cells.of_row(row) {
                if at(&self.by_row[row], written.tenor).is_some() {
                    continue;
                }
                self.check(row, written)?;
                let standard = match &mut standard {
                    Some(standard) => standard,
                    unread => unread.insert(read_standard()?),
                };
                let spread = self.spread_of_upfront(row, written, standard)?;
                self.push(row, written, spread);
            }
        }
        Ok(())
    }

    fn spread_of_upfront(
        &self,
        row: usize,
        written: WrittenQuote,
        standard: &Standard,
    ) -> Result<Quote> {
        let WrittenQuote { bid, ask, .. } = written;
        standard
            .pricer(row, self.recoveries[row])
            .quote_of(written.tenor, Upfronts { bid, ask })
            .map_err(|error| self.fault(row, written, &standard.explain(error, IMPOSSIBLE_UPFRONT)))
    }

    /// What holds of spreads and upfronts alike.
    fn check(&self, row: usize, written: WrittenQuote) -> Result<()> {
        if written.bid > written.ask {
            return Err(self.fault(row, written, CROSSED));
        }
        if self.recoveries[row] == 1.0 {
            return Err(self.fault(row, written, FULL_RECOVERY));
        }
        Ok(())
    }

    fn push(&mut self, row: usize, written: WrittenQuote, spread: Quote) {
        self.by_row[row].push(Quoted {
            tenor: written.tenor,
            spread,
            two_sided: written.two_sided,
            column: written.column,
        });
    }

    fn fault(&self, row: usize, written: WrittenQuote, problem: &str) -> Fault {
        self.table.cell_fault(row, written.column, problem).into()
    }
}

/// The names that have a five-year quote, by their row in the snapshot.
pub struct FiveYearNames {
    /// As shares of nominal.
    pub recoveries: Vec<f64>,
    /// Each by rising tenor.
    pub curves: Vec<Vec<Quoted>>,
}

impl FiveYearNames {
    /// Reads them, and leaves the other names out of the snapshot.
    pub fn keep(
        snapshot: &mut Snapshot,
        conventions: &Conventions,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let table = &snapshot.table;
        let recoveries = conventions.recoveries.read(table, notes)?;
        let curves = read(table, snapshot.date, &recoveries, conventions, files, notes)?;
        if table.headers().iter().all(is_name_or_other_tenor) {
            return Err(table.missing("spread_5y").into());
        }

        let has_five_years = |curve: &[Quoted]| at(curve, FIVE_YEARS).is_some();
        let is_kept = |row: usize| has_five_years(&curves[row]);
        snapshot.leave_out("no five-year quote", is_kept, notes)?;
        let (recoveries, curves) = recoveries
            .into_iter()
            .zip(curves)
            .filter(|(_, curve)| has_five_years(curve))
            .unzip();
        Ok(Self { recoveries, curves })
    }
}

fn is_name_or_other_tenor(header: &Header) -> bool {
    header.tenor.is_some_and(|tenor| tenor != FIVE_YEARS) || Field::NAME.matches(header)
}
