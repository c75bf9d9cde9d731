//! A main table's rows on one date, and which of its names take part.

use std::collections::HashMap;

use obligor_credit::spread_risk::Sensitivity;
use obligor_tables::{Date, Field, Header, Names, Panel, Table, long_form, name_key};

use super::columns::LGD;
use super::selection::chosen_rows;
use super::{plausibility, quotes};
use crate::error::{Fault, Result};
use crate::run::{Files, Notes};

/// The most names that one problem may have.
pub const MOST_NAMES: usize = 100_000;
/// How the notes start that name the rows left out.
pub const LEFT_OUT: &str = "Left out, with";
/// Monthly data is never older than this, so older rows get a warning.
const STALE_DAYS: i64 = 35;

#[derive(Clone, Debug)]
pub struct InputName {
    pub name: String,
    /// Its row in the snapshot, or the reason that it has none.
    pub row: std::result::Result<usize, String>,
}

#[derive(Clone, Debug)]
pub struct Snapshot {
    /// A row for each name that takes part.
    pub table: Table,
    pub names: Names,
    pub date: Option<Date>,
    /// Every name of the input, in its order.
    pub inputs: Vec<InputName>,
    /// The names that --only or --exclude dropped, which other files may still mention.
    pub excluded: Names,
    /// The table before any of its rows were left out.
    pub all_rows: Table,
    /// The same before --only and --exclude, if they dropped any rows of a table that has no dates.
    pub unfiltered: Option<Table>,
    /// By row.
    pub facts: Vec<RowFacts>,
    pub spreads: Spreads,
    /// Whether its rows are bonds, each with its own spread and duration.
    pub is_of_bonds: bool,
    /// Whether they are priced over --curve.
    pub is_over_curve: bool,
    /// By issuer, the parent with which it shares its bounds but not its default.
    pub parents: HashMap<String, String>,
}

/// What has been worked out of a row, beside its cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowFacts {
    pub sensitivity: Option<Sensitivity>,
    /// A bond's, which it may have without a duration.
    pub bond_spread: Option<f64>,
    /// Whether that comes from the price of a bond that is about to mature.
    pub is_near_maturity: bool,
    /// Whether it failed a screen, and has stayed only to be sold or measured against.
    pub is_screened: bool,
    /// A bond's, in interest rates.
    pub duration: Option<f64>,
    /// What a unit of a bond's nominal costs.
    pub unit_price: Option<f64>,
    /// In a dated table, when its quotes last moved.
    pub unchanged_since: Option<Date>,
    /// `None` unless its spread bears on which subsidiaries share their parent's default.
    pub same_issuers: Option<Multiples>,
}

/// The multiples of a row's spread between which something stays as it is today.
#[derive(Clone, Copy, Debug)]
pub struct Multiples {
    least: f64,
    greatest: f64,
}

impl Multiples {
    pub const ALL: Self = Self {
        least: 0.0,
        greatest: f64::INFINITY,
    };

    /// Leaves out those that are beyond `end`, as seen from one.
    pub fn end_at(&mut self, end: f64) {
        if end <= 1.0 {
            self.least = self.least.max(end);
        }
        if end >= 1.0 {
            self.greatest = self.greatest.min(end);
        }
    }

    pub fn contains(self, multiple: f64) -> bool {
        (self.least..=self.greatest).contains(&multiple)
    }
}

impl RowFacts {
    pub fn spread(&self) -> Option<f64> {
        self.bond_spread
            .or(self.sensitivity.map(|known| known.spread))
    }
}

/// Whether the rows' facts have their sensitivities to spreads.
#[derive(Clone, Debug)]
pub enum Spreads {
    /// The table has no spreads, or nothing has looked for them.
    Absent,
    /// This stops only a run that needs them.
    Unreadable(Fault),
    /// A row may still lack one.
    Measured,
}

/// Whether a sheet's headers show that it gives names and their risk of default.
fn describes_credits(table: &Table) -> bool {
    let is_of_risk = |header: &Header| {
        ["pd", "hazard", "yield", "oas", "spreadduration", "ytm"]
            .iter()
            .any(|key| header.stem.starts_with(key))
    };
    let has_risk = table.headers().iter().any(is_of_risk)
        || table.has(LGD)
        || quotes::has_quotes(table).unwrap_or(true);
    table.has(Field::NAME) && has_risk
}

impl Snapshot {
    /// The main table, in which an unlabelled history holds five-year spreads.
    pub fn read(files: &mut Files, notes: &mut Notes) -> Result<Self> {
        let table = files.table_made_by(&files.main()?, |book| {
            let is_dated = |table: &Table| matches!(table.date_column(), Ok(Some(_)));
            // A list of names with nothing else is the last resort.
            let has_better = book
                .tables
                .iter()
                .any(|table| describes_credits(table) || is_dated(table));
            let suits =
                |table: &Table| describes_credits(table) || (!has_better && table.has(Field::NAME));
            long_form(book, "spread_5y", &suits)
        })?;
        Self::of(&table, files, notes)
    }

    /// The table's latest rows up to --as-of, of those that --only and --exclude leave.
    pub fn of(table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Self> {
        let kept = chosen_rows(table, files, notes)?.with_distinct_names()?;
        let mut snapshot = match kept.date_column()? {
            Some(_) => Self::latest(&kept, files.as_of.get(), notes)?,
            None => Self::undated(kept.clone(), files.as_of.peek())?,
        };
        if kept.len() < table.len() {
            snapshot.unfiltered = table.date_column()?.is_none().then(|| table.clone());
            let column = table.name_column()?;
            snapshot.excluded = (0..table.len())
                .map(|row| table.text(row, column))
                .filter(|name| snapshot.names.find(name).is_none())
                .collect();
        }
        Ok(snapshot)
    }

    fn latest(table: &Table, as_of: Option<Date>, notes: &mut Notes) -> Result<Self> {
        let panel = Panel::new(table, as_of)?;
        let last = panel.dates.len() - 1;
        let mut snapshot = Self::on(&panel, last, notes)?;
        let quoted = plausibility::last_moves(&panel);
        for (facts, since) in snapshot.facts.iter_mut().zip(quoted) {
            facts.unchanged_since = since;
        }
        plausibility::check_latest_quotes(&panel, notes);

        let found = panel.dates[last];
        if let Some(wanted) = as_of.filter(|&wanted| wanted != found) {
            let source = table.source();
            let message =
                format!("{source} has no rows on {wanted}, so those of {found} were used.");
            if found.duration_until(wanted).as_hours() > 24 * STALE_DAYS {
                notes.warn(message);
            } else {
                notes.note(message);
            }
        }
        Ok(snapshot)
    }

    /// Of a table that has one row for each name.
    pub fn undated(table: Table, date: Option<Date>) -> Result<Self> {
        if table.len() > MOST_NAMES {
            let count = table.len();
            let problem =
                format!("it has {count} names, over the limit of {MOST_NAMES}. Keep fewer");
            return Err(table.fault(problem).into());
        }
        let names = table.names(table.name_column()?)?;
        let inputs = names.iter().enumerate().map(|(row, name)| InputName {
            name: name.clone(),
            row: Ok(row),
        });
        Ok(Self {
            inputs: inputs.collect(),
            all_rows: table.clone(),
            unfiltered: None,
            facts: vec![RowFacts::default(); table.len()],
            spreads: Spreads::Absent,
            is_of_bonds: false,
            is_over_curve: false,
            parents: HashMap::new(),
            table,
            names,
            date,
            excluded: Names::default(),
        })
    }

    /// `date` is a place among the panel's dates. Names with no row on it are left out.
    pub fn on(panel: &Panel, date: usize, notes: &mut Notes) -> Result<Self> {
        let rows = (0..panel.names.len()).filter_map(|name| panel.row(name, date));
        let mut snapshot = Self::undated(panel.table.select(rows), Some(panel.dates[date]))?;

        let reason = format!("no row on {}", panel.dates[date]);
        let inputs = panel.names.iter().map(|name| InputName {
            name: name.clone(),
            row: snapshot.names.find(name).ok_or_else(|| reason.clone()),
        });
        snapshot.inputs = inputs.collect();
        let absent = snapshot.inputs.iter().filter(|input| input.row.is_err());
        let absent = absent.map(|input| &input.name);
        notes.note_names(&format!("{LEFT_OUT} {reason}"), absent);
        Ok(snapshot)
    }

    /// Drops the rows that `keep` refuses, and says so.
    pub fn leave_out(
        &mut self,
        reason: &str,
        keep: impl Fn(usize) -> bool,
        notes: &mut Notes,
    ) -> Result<()> {
        let (kept, dropped): (Vec<usize>, Vec<usize>) =
            (0..self.table.len()).partition(|&row| keep(row));
        if kept.is_empty() {
            let problem =
                format!("every name has {reason}. Fill in the table, or choose another --as-of");
            return Err(self.table.fault(problem).into());
        }
        if dropped.is_empty() {
            return Ok(());
        }
        let names = dropped.iter().map(|&row| &self.names[row]);
        notes.note_names(&format!("{LEFT_OUT} {reason}"), names);

        for input in &mut self.inputs {
            if let Ok(old_row) = input.row {
                input.row = kept.binary_search(&old_row).map_err(|_| reason.to_owned());
            }
        }
        self.names = kept.iter().map(|&row| &self.names[row]).collect();
        self.facts = kept.iter().map(|&row| self.facts[row]).collect();
        self.table = self.table.select(kept);
        Ok(())
    }

    /// By row, the spreads of a table of bonds, where they are to imply hazards at these
    /// recoveries.
    pub fn bond_spreads(&self, recoveries: &[f64]) -> Result<Vec<Option<f64>>> {
        if let Spreads::Unreadable(fault) = &self.spreads {
            return Err(fault.clone());
        }
        let spreads: Vec<_> = self.facts.iter().map(|facts| facts.bond_spread).collect();
        if let Some(row) =
            (0..spreads.len()).find(|&row| spreads[row].is_some() && recoveries[row] == 1.0)
        {
            return Err(self.table.row_fault(row, quotes::FULL_RECOVERY).into());
        }
        Ok(spreads)
    }

    /// By row, what a unit of nominal costs, which is one unless a bond has a price.
    pub fn unit_prices(&self) -> Vec<f64> {
        self.facts
            .iter()
            .map(|facts| facts.unit_price.unwrap_or(1.0))
            .collect()
    }

    pub fn input_names(&self) -> impl Iterator<Item = &String> {
        self.inputs.iter().map(|input| &input.name)
    }

    /// `None` for a name that takes part, and for one that the input does not have.
    pub fn why_left_out(&self, name: &str) -> Option<&String> {
        if self.names.find(name).is_some() {
            return None;
        }
        let key = name_key(name);
        let input = self
            .inputs
            .iter()
            .find(|input| name_key(&input.name) == key)?;
        input.row.as_ref().err()
    }
}
