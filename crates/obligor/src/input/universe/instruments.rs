//! The rows of a universe, before their yields and hazards are known.

use obligor_credit::quotes::FIVE_YEARS;

use super::market::Market;
use super::screens::Screen;
use super::{hazards, stated_yields};
use crate::error::{Fault, Result};
use crate::input::bond_spreads::refuse_for_want_of_curve;
use crate::input::dependence::Issuers;
use crate::input::quotes::{self, Conventions, FiveYearNames, Quoted, Spread, Standard};
use crate::input::snapshot::{Snapshot, Spreads};
use crate::run::{Files, Notes};

/// The rows that are kept, with their issuers, recoveries and quotes.
pub struct Instruments {
    pub snapshot: Snapshot,
    pub issuers: Issuers,
    /// By row.
    pub recoveries: Vec<f64>,
    /// By row, or empty if quotes are not used.
    pub curves: Vec<Vec<Quoted>>,
    pub(super) yields: YieldsFrom,
}

/// What a job cannot do without.
#[derive(Clone, Copy)]
pub struct Needs {
    /// False for a portfolio that is chosen by its risk alone.
    pub yields: bool,
    /// False if a file of shocks gives them.
    pub hazards: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum YieldsFrom {
    Columns,
    Quotes,
    BondSpreads,
    Nowhere,
}

impl Instruments {
    /// Spreads give only the yields or hazards that the table does not state. A row that lacks what
    /// they are needed for is left out.
    pub fn read(
        mut snapshot: Snapshot,
        market: &Market,
        needs: Needs,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let table = &snapshot.table;
        let conventions = &market.conventions;
        let states_yields = stated_yields::are_in(table);
        let lacks_hazards = needs.hazards && !hazards::are_given(table, market);
        let needs_spreads = !states_yields || lacks_hazards;
        let has_quotes = !snapshot.is_of_bonds && quotes::has_quotes(table)?;
        let yields = if states_yields {
            YieldsFrom::Columns
        } else if snapshot.is_of_bonds {
            YieldsFrom::BondSpreads
        } else if has_quotes {
            YieldsFrom::Quotes
        } else {
            YieldsFrom::Nowhere
        };
        if lacks_hazards && !has_quotes && !snapshot.is_of_bonds {
            refuse_for_want_of_curve(table, if states_yields { "hazard" } else { "oas" })?;
        }
        if needs.yields && yields == YieldsFrom::Nowhere {
            refuse_for_want_of_curve(table, "yield")?;
            let wanted = if lacks_hazards { "spread_5y" } else { "yield" };
            return Err(table.missing(wanted).into());
        }

        if has_quotes && needs_spreads {
            let kept = FiveYearNames::keep(&mut snapshot, conventions, files, notes)?;
            return Self::with_quotes(snapshot, kept, yields, conventions);
        }
        if snapshot.is_of_bonds && needs_spreads {
            leave_out_bonds_with_no_spread(&mut snapshot, notes)?;
        }
        if states_yields {
            stated_yields::leave_out_rows_with_none(&mut snapshot, notes)?;
        }
        quotes::measure_spreads(&mut snapshot, conventions, files, notes)?;
        Ok(Self {
            recoveries: conventions.recoveries.read(&snapshot.table, notes)?,
            issuers: Issuers::read(&snapshot)?,
            curves: Vec::new(),
            snapshot,
            yields,
        })
    }

    fn with_quotes(
        mut snapshot: Snapshot,
        kept: FiveYearNames,
        yields: YieldsFrom,
        conventions: &Conventions,
    ) -> Result<Self> {
        let spread = |(curve, &recovery): (&Vec<Quoted>, &f64)| {
            let mid = quotes::at(curve, FIVE_YEARS)?.spread.mid();
            Some(Spread { mid, recovery })
        };
        let spreads = kept
            .curves
            .iter()
            .zip(&kept.recoveries)
            .map(spread)
            .collect();
        quotes::set_sensitivities(&mut snapshot, spreads, conventions);
        Ok(Self {
            issuers: Issuers::read(&snapshot)?,
            recoveries: kept.recoveries,
            curves: kept.curves,
            snapshot,
            yields,
        })
    }

    /// Leaves out the rows that have `failed` a screen, but for those that must stay to be sold or
    /// measured against. Returns the old numbers of the rows that are kept.
    pub fn screen(
        &mut self,
        failed: &[Option<Screen>],
        must_stay: impl Fn(usize) -> bool,
        notes: &mut Notes,
    ) -> Result<Vec<usize>> {
        let mut kept: Vec<usize> = (0..failed.len()).collect();
        if failed.iter().all(Option::is_none) {
            return Ok(kept);
        }
        if failed.iter().all(Option::is_some) {
            let problem = "no name passes the screens. Check the units of --max-spread and \
                --max-quote-age, or loosen them";
            return Err(self.snapshot.table.fault(problem).into());
        }
        self.warn_of_distressed_issuers(failed, notes);
        for (facts, screen) in self.snapshot.facts.iter_mut().zip(failed) {
            facts.is_screened = screen.is_some();
        }
        for screen in Screen::ALL {
            let fails = |row: usize| failed[row] == Some(screen);
            let names = kept.iter().zip(self.snapshot.names.iter());
            let barred =
                names.filter_map(|(&row, name)| (fails(row) && must_stay(row)).then_some(name));
            let subject = format!(
                "Held or in the benchmark, but with {}, so their weights must be zero",
                screen.reason()
            );
            notes.warn_names(&subject, barred);
            let stays = |row: usize| !fails(row) || must_stay(row);
            self.snapshot
                .leave_out(screen.reason(), |place| stays(kept[place]), notes)?;
            kept.retain(|&row| stays(row));
        }
        self.issuers = Issuers::read(&self.snapshot)?;
        self.recoveries = kept.iter().map(|&row| self.recoveries[row]).collect();
        self.curves = kept
            .iter()
            .filter_map(|&row| self.curves.get(row).cloned())
            .collect();
        Ok(kept)
    }

    fn warn_of_distressed_issuers(&self, failed: &[Option<Screen>], notes: &mut Notes) {
        let is_split = |rows: &[usize]| {
            rows.iter().any(|&row| failed[row] == Some(Screen::Spread))
                && rows.iter().any(|&row| failed[row].is_none())
        };
        let named = self.issuers.names.iter().zip(&self.issuers.rows);
        notes.warn_names(
            "Issuers with some rows over --max-spread, whose other rows may be held at a hazard \
             that ignores those",
            named.filter_map(|(name, rows)| is_split(rows).then_some(name)),
        );
    }

    /// The five-year quote of a row, if quotes are used.
    pub(super) fn five_year(&self, row: usize) -> &Quoted {
        quotes::at(&self.curves[row], FIVE_YEARS).expect("rows without one were left out")
    }

    /// The terms of the rows' contracts under the ISDA model.
    pub(super) fn standard(
        &self,
        conventions: &Conventions,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Standard> {
        conventions.standard(&self.snapshot.table, self.snapshot.date, files, notes)
    }

    /// A fault in the cell of one of the row's quotes.
    pub(super) fn fault(&self, row: usize, quoted: &Quoted, problem: &str) -> Fault {
        let table = &self.snapshot.table;
        table.cell_fault(row, quoted.column, problem).into()
    }
}

fn leave_out_bonds_with_no_spread(snapshot: &mut Snapshot, notes: &mut Notes) -> Result<()> {
    if let Spreads::Unreadable(fault) = &snapshot.spreads {
        return Err(fault.clone());
    }
    let facts = snapshot.facts.clone();
    let reason = "no spread, and no price or yield before its maturity to give one";
    snapshot.leave_out(reason, |row| facts[row].spread().is_some(), notes)
}
