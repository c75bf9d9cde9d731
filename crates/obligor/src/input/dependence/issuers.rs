//! Which of a table's rows are instruments of one issuer, and the values that they must share.

use obligor_credit::hazard::{Estimate, IssuerHazard, Source};
use obligor_tables::{Choice, Names, Table, listed, quoted};

use crate::error::Result;
use crate::input::columns::{Groups, ISSUER, SECTOR};
use crate::input::snapshot::Snapshot;
use crate::run::Notes;

const MOST_NAMES_LISTED: usize = 8;
/// The keys of columns that together show a table to be the positions that `invest` wrote.
const SIGNS_OF_A_RESULT: [&str; 2] = ["lossondefault", "leftout"];

/// The rows that default together. A row with no issuer is its own.
#[derive(Clone, Debug)]
pub struct Issuers {
    /// In the order in which they first appear.
    pub names: Names,
    /// By row, its issuer.
    pub of_row: Vec<usize>,
    /// By issuer, its rows.
    pub rows: Vec<Vec<usize>>,
    /// Whether the rows are bonds, whose spreads rise with their maturities.
    pub(super) are_bonds: bool,
    /// By row, whether its spread counts in the hazard only for want of another.
    pub(super) is_last_resort: Vec<bool>,
}

impl Issuers {
    pub fn read(snapshot: &Snapshot) -> Result<Self> {
        let table = &snapshot.table;
        let column = table.find(ISSUER)?;
        let label = |row: usize| {
            let stated = column.and_then(|column| table.label(row, column));
            stated.unwrap_or(snapshot.names[row].as_str().into())
        };
        let groups = Groups::from_labels((0..table.len()).map(|row| Some(label(row))));
        if let Some(column) = column {
            groups.warn_of_respellings(table, ISSUER.name());
            warn_of_missing_issuers(table, column);
        }
        Ok(Self {
            rows: groups.members(),
            of_row: groups.of_row.into_iter().flatten().collect(),
            names: groups.names,
            are_bonds: snapshot.is_of_bonds,
            is_last_resort: snapshot
                .facts
                .iter()
                .map(|facts| facts.is_near_maturity || facts.is_screened)
                .collect(),
        })
    }

    /// What another file may call an issuer: its own name, and then those of its instruments.
    pub(super) fn aliases<'a>(
        &'a self,
        issuer: usize,
        snapshot: &'a Snapshot,
    ) -> impl Iterator<Item = &'a String> {
        let instruments = self.rows[issuer].iter().map(|&row| &snapshot.names[row]);
        std::iter::once(&self.names[issuer]).chain(instruments)
    }

    /// Each issuer's value, on which those of its rows that give one must agree. `values` are those
    /// of a column, by row.
    pub fn agreed<T: PartialEq + Clone>(
        &self,
        table: &Table,
        column: usize,
        values: &[Option<T>],
    ) -> Result<Vec<Option<T>>> {
        let mut agreed = Vec::new();
        for (issuer, rows) in self.names.iter().zip(&self.rows) {
            let mut given = rows.iter().copied().filter(|&row| values[row].is_some());
            let Some(first) = given.next() else {
                agreed.push(None);
                continue;
            };
            if let Some(row) = given.find(|&row| values[row] != values[first]) {
                let problem = format!(
                    "it differs from row {}, but both are of issuer {}, which defaults as one. \
                     Give them one value",
                    table.line(first),
                    quoted(issuer)
                );
                return Err(table.cell_fault(row, column, problem).into());
            }
            agreed.push(values[first].clone());
        }
        Ok(agreed)
    }

    /// Each issuer's one hazard from its rows' estimates, if any has one.
    pub fn hazards(&self, estimates: &[Option<Estimate>], notes: &mut Notes) -> Vec<Option<f64>> {
        let pooled = |rows: &Vec<usize>| {
            let own = || rows.iter().filter_map(|&row| Some((row, estimates[row]?)));
            let sound = own().filter(|(row, estimate)| {
                estimate.source != Source::Spread || !self.is_last_resort[*row]
            });
            let sound: Vec<Estimate> = sound.map(|(_, estimate)| estimate).collect();
            IssuerHazard::new(&sound)
                .or_else(|| IssuerHazard::new(&Vec::from_iter(own().map(|(_, estimate)| estimate))))
        };
        let hazards: Vec<Option<IssuerHazard>> = self.rows.iter().map(pooled).collect();

        let names_where = |test: &dyn Fn(&IssuerHazard) -> bool| -> Vec<&String> {
            let named = self.names.iter().zip(&hazards);
            named
                .filter_map(|(name, hazard)| test(hazard.as_ref()?).then_some(name))
                .collect()
        };
        let is_doubtful = |hazard: &IssuerHazard| {
            hazard.is_widely_disputed() && !(self.are_bonds && hazard.source == Source::Spread)
        };
        notes.note_names(
            "Issuers whose rows give different hazards, of which the mean was taken",
            names_where(&|hazard| !hazard.is_agreed() && !is_doubtful(hazard)),
        );
        notes.warn_names(
            "Issuers whose rows give hazards more than twice apart. An issuer defaults as one, so \
             the mean was taken; check their recoveries, or state one hazard",
            names_where(&is_doubtful),
        );

        let value = |pooled: &Option<IssuerHazard>| Some(pooled.as_ref()?.hazard);
        hazards.iter().map(value).collect()
    }

    /// Groups whose "rows" are the issuers.
    pub fn sectors(&self, table: &Table) -> Result<Groups> {
        let by_row = Groups::read(table, SECTOR)?;
        by_row.warn_of_lookalikes(table, SECTOR.name());
        let by_issuer = match table.find(SECTOR)? {
            Some(_) if table.has_joined_issuers() || is_result(table) => {
                self.sectors_of_parents(table, &by_row)
            }
            Some(column) => self.agreed(table, column, &by_row.of_row)?,
            None => vec![None; self.names.len()],
        };
        Ok(Groups {
            names: by_row.names,
            of_row: by_issuer,
        })
    }

    /// By issuer. A subsidiary may be in another sector than its parent, whose sector then counts.
    fn sectors_of_parents(&self, table: &Table, by_row: &Groups) -> Vec<Option<usize>> {
        let mut mixed = Vec::new();
        let mut sectors = Vec::new();
        for (issuer, rows) in self.rows.iter().enumerate() {
            let is_parent = |&&row: &&usize| self.names.find(&table.row_label(row)) == Some(issuer);
            let mut parent_first = rows.iter().filter(is_parent).chain(rows);
            let sector = parent_first.find_map(|&row| by_row.of_row[row]);
            if rows
                .iter()
                .any(|&row| by_row.of_row[row].is_some_and(|own| Some(own) != sector))
            {
                mixed.push(&self.names[issuer]);
            }
            sectors.push(sector);
        }
        if !mixed.is_empty() {
            table.choose(Choice::remark(format!(
                "Joined issuers in several sectors default with their parent's, or else their \
                 first row's: {}.",
                listed(&mixed, usize::MAX)
            )));
        }
        sectors
    }
}

/// A result gives the issuers as its run joined them, beside each row's own sector.
fn is_result(table: &Table) -> bool {
    let has = |key: &&str| table.headers().iter().any(|header| header.key == *key);
    SIGNS_OF_A_RESULT.iter().all(has)
}

/// A blank or a dash says that a row is its own issuer. A word such as `#N/A` may not.
fn warn_of_missing_issuers(table: &Table, column: usize) {
    let is_marked = |&row: &usize| {
        table.label(row, column).is_none() && table.text(row, column).contains(char::is_alphabetic)
    };
    let names: Vec<String> = (0..table.len())
        .filter(is_marked)
        .map(|row| table.row_label(row))
        .collect();
    if !names.is_empty() {
        table.choose(Choice::warning(format!(
            "{}: the issuer is a mark for no value, so each of these defaults by itself: {}.",
            table.source(),
            listed(&names, MOST_NAMES_LISTED)
        )));
    }
}
