//! Joins related names under one issuer: by a file, and as Markit's tickers show them.

use obligor_tables::{Field, Names, Table, quoted};

use super::columns::ISSUER;
use crate::error::Result;
use crate::run::{Files, Notes};
use crate::settings::{Form, InputFile, Setting, values};

const HEADING: &str = "Dependence";

/// The keys of columns that show a table's names to be a vendor's tickers.
const SIGNS_OF_TICKERS: [&str; 2] = ["ticker", "redcode"];

#[derive(Clone, Debug)]
pub struct Related {
    issuers: Option<InputFile>,
    joins_subsidiaries: Setting<bool>,
}

impl Related {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            issuers: form
                .flag("issuers", "FILE")
                .help("Related names that default as one: name, issuer")
                .under(HEADING)
                .input_file(),
            joins_subsidiaries: form
                .flag("join-subsidiaries", "on|off")
                .help("Join a ticker written PARENT-Sub, as Markit writes them, to its parent")
                .under(HEADING)
                .default("off", values::on_or_off),
        }
    }

    /// The table with a column of the joined issuers, if any were joined.
    pub fn join(&self, table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Table> {
        if self.issuers.is_none() && !self.joins_subsidiaries.peek() {
            return Ok(table.clone());
        }
        let mut families = Families::of(table)?;
        if self.joins_subsidiaries.get() {
            let subject = "Joined to their parents, with which they share a hazard and default";
            notes.note_names(subject, families.join_subsidiaries(table));
        }
        if let Some(file) = &self.issuers {
            let listed = files.table(file, |table| table.has(ISSUER))?;
            let subject = format!("Joined to their issuers by {}", listed.source());
            let joined = families.join_listed(&listed, table, notes)?;
            notes.note_names(&subject, joined);
        }
        if !families.has_changed {
            return Ok(table.clone());
        }
        Ok(table.with_joined_issuers(|row| families.head_of_row(row).to_owned())?)
    }
}

/// Names and issuers, as trees whose roots are the joined issuers.
struct Families {
    names: Names,
    /// By name, its parent. A root is its own.
    parents: Vec<usize>,
    /// By row, its name.
    of_row: Vec<usize>,
    /// Whether anything is joined that the table does not join itself.
    has_changed: bool,
}

impl Families {
    fn of(table: &Table) -> Result<Self> {
        let name_column = table.name_column()?;
        let issuer_column = table.find(ISSUER)?;
        let mut families = Self {
            names: Names::default(),
            parents: Vec::new(),
            of_row: Vec::new(),
            has_changed: false,
        };
        for row in 0..table.len() {
            let name = families.place(&table.text(row, name_column));
            families.of_row.push(name);
            if let Some(issuer) = issuer_column.and_then(|column| table.label(row, column)) {
                families.join(name, &issuer);
            }
        }
        families.has_changed = false;
        Ok(families)
    }

    fn place(&mut self, name: &str) -> usize {
        let place = self.names.insert(name);
        self.parents.extend(self.parents.len()..self.names.len());
        place
    }

    /// A root is only ever put under another root, so there is no cycle.
    fn root(&self, mut name: usize) -> usize {
        while self.parents[name] != name {
            name = self.parents[name];
        }
        name
    }

    fn head_of_row(&self, row: usize) -> &str {
        &self.names[self.root(self.of_row[row])]
    }

    /// Says whether they were apart.
    fn join(&mut self, name: usize, parent: &str) -> bool {
        let parent = self.place(parent);
        let joined = self.root(name);
        let head = self.root(parent);
        self.parents[joined] = head;
        self.has_changed |= joined != head;
        joined != head
    }

    /// Returns the names that were joined. Among tickers, two subsidiaries are joined even without
    /// their parent. Among other names, `BOND-A` and `BOND-B` have nothing in common.
    fn join_subsidiaries(&mut self, table: &Table) -> Vec<String> {
        let mut headers = table.headers().iter();
        let has_tickers = headers.any(|header| {
            SIGNS_OF_TICKERS.contains(&obligor_tables::column_key(&header.text).as_str())
        });
        let names = self.names.clone();
        let mut parents: Vec<&str> = names.iter().filter_map(|name| parent_in(name)).collect();
        parents.sort_unstable();
        let has_sibling = |parent: &str| {
            let first = parents.partition_point(|&other| other < parent);
            parents.get(first + 1) == Some(&parent)
        };

        let mut joined = Vec::new();
        for (place, name) in names.iter().enumerate() {
            if let Some(parent) = parent_in(name)
                && self.parents[place] == place
                && (names.find(parent).is_some() || (has_tickers && has_sibling(parent)))
                && self.join(place, parent)
            {
                joined.push(name.clone());
            }
        }
        joined
    }

    /// Returns the names that were joined. The list may serve many tables, and so have others.
    fn join_listed(
        &mut self,
        listed: &Table,
        table: &Table,
        notes: &mut Notes,
    ) -> Result<Vec<String>> {
        let name_column = listed.name_column()?;
        let issuer_column = listed.require(ISSUER)?;
        if name_column == issuer_column {
            return Err(listed.missing(Field::NAME.name()).into());
        }
        let names = listed.names(name_column)?;
        let known = self.names.clone();
        let mut joined = Vec::new();
        for (row, name) in names.iter().enumerate() {
            let issuer = listed.label(row, issuer_column).ok_or_else(|| {
                listed.cell_fault(
                    row,
                    issuer_column,
                    "the issuer is missing. Fill it in, or remove the row",
                )
            })?;
            let place = self.place(name);
            if self.join(place, &issuer) && known.find(name).is_some() {
                joined.push(name.clone());
            }
        }

        let unknown: Vec<&String> = names
            .iter()
            .filter(|name| known.find(name).is_none())
            .collect();
        if let Some(first) = unknown.first().filter(|_| unknown.len() == names.len()) {
            let problem = format!(
                "none of its names, such as {}, is in {}. Spell them alike.{}",
                quoted(first),
                table.source(),
                known.hint(first)
            );
            return Err(listed.fault(problem).into());
        }
        let subject = format!(
            "{}: names that are not in {}",
            listed.source(),
            table.source()
        );
        notes.note_names(&subject, unknown);
        Ok(joined)
    }
}

/// The `PARENT` of a ticker written `PARENT-Sub`. `Coca-Cola` and `BOND-1` are no such tickers.
fn parent_in(name: &str) -> Option<&str> {
    let (parent, subsidiary) = name.split_once('-')?;
    let is_ticker = parent.contains(|c: char| c.is_ascii_uppercase())
        && parent
            .chars()
            .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit())
        && subsidiary.contains(char::is_alphabetic)
        && !subsidiary.contains(char::is_whitespace);
    is_ticker.then_some(parent)
}
