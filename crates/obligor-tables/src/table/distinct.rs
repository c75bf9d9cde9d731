//! Tells apart rows that share a name, where another column does: the bonds of one issuer by their
//! ISIN, or its senior and subordinated quotes by their tier. The shared name becomes their issuer,
//! so that they default together.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::cells::Table;
use crate::choice::Choice;
use crate::error::Result;
use crate::field::Field;
use crate::header::Header;
use crate::message::{listed, quoted};
use crate::names::name_key;

/// The keys of columns that name an instrument by themselves, the most preferred first.
const IDENTIFIERS: [&str; 9] = [
    "isin",
    "cusip",
    "sedol",
    "figi",
    "securityid",
    "identifier",
    "security",
    "description",
    "id",
];
/// The keys of columns that tell one issuer's instruments apart.
const QUALIFIERS: [&str; 13] = [
    "tier",
    "seniority",
    "rank",
    "paymentrank",
    "subordination",
    "ccy",
    "currency",
    "docclause",
    "restructuring",
    "coupon",
    "cpn",
    "maturity",
    "maturitydate",
];
/// The topic of the choice that is recorded.
const TOPIC: &str = "names";

/// A row with the name and date of an earlier one.
struct Repeat {
    first: usize,
    later: usize,
}

impl Table {
    /// The table itself, unless a name repeats on one date and other columns differ there.
    pub fn with_distinct_names(&self) -> Result<Self> {
        let Ok(name_column) = self.name_column() else {
            return Ok(self.clone());
        };
        let mut identifiers = self.columns_keyed(&IDENTIFIERS);
        identifiers.retain(|&column| column != name_column);
        let mut qualifiers = self.columns_keyed(&QUALIFIERS);
        if identifiers.is_empty() && qualifiers.is_empty() {
            return Ok(self.clone());
        }

        let repeats = self.repeats(name_column)?;
        let differ = |repeat: &Repeat, column: usize| {
            self.cell(repeat.first, column).text() != self.cell(repeat.later, column).text()
        };
        let tells_apart = |&column: &usize| {
            repeats.iter().any(|repeat| differ(repeat, column)) && !self.only_counts_rows(column)
        };
        qualifiers.retain(tells_apart);
        if let Some(identifier) = identifiers.into_iter().find(tells_apart) {
            let name = |row| {
                let stated = self.label(row, identifier);
                stated.unwrap_or(self.text(row, name_column)).into_owned()
            };
            Ok(self.renamed(name_column, &[identifier], name))
        } else if qualifiers.is_empty() {
            Ok(self.clone())
        } else {
            Ok(self.qualified(name_column, &qualifiers, &repeats))
        }
    }

    /// Whether the issuers are only the names that [`Table::with_distinct_names`] found repeated.
    pub fn has_inferred_issuers(&self) -> bool {
        let is_inferred = |header: &Header| {
            header.key == Field::ISSUER.name() && !Field::ISSUER.matches(&Header::new(&header.text))
        };
        let were_told_apart = self.choices().iter().any(|choice| choice.topic == TOPIC);
        were_told_apart && self.headers.iter().any(is_inferred)
    }

    /// As a running number does, or a record's key that is new on every date of a history.
    fn only_counts_rows(&self, column: usize) -> bool {
        let distinct_count = |column: usize| {
            let cells = (0..self.len()).map(|row| self.packed(row, column).to_bits());
            cells.collect::<HashSet<u64>>().len()
        };
        let is_history = matches!(self.date_column(), Ok(Some(dates)) if distinct_count(dates) > 1);
        ["id", "rank"].contains(&self.headers[column].key.as_str())
            && (self.is_numeric(column) || (is_history && distinct_count(column) == self.len()))
    }

    /// In the order of the keys.
    fn columns_keyed(&self, keys: &[&str]) -> Vec<usize> {
        let column = |key: &&str| self.headers.iter().position(|header| header.key == *key);
        keys.iter().filter_map(column).collect()
    }

    fn repeats(&self, name_column: usize) -> Result<Vec<Repeat>> {
        let date_column = self.date_column()?;
        let mut first_rows = HashMap::new();
        let mut repeats = Vec::new();
        for row in 0..self.len() {
            let date = date_column.map(|column| self.packed(row, column).to_bits());
            let name = name_key(&self.cell(row, name_column).text());
            let first = *first_rows.entry((date, name)).or_insert(row);
            if first != row {
                repeats.push(Repeat { first, later: row });
            }
        }
        Ok(repeats)
    }

    /// A name that repeats is followed by its qualifiers, on every date.
    fn qualified(&self, name_column: usize, qualifiers: &[usize], repeats: &[Repeat]) -> Self {
        let key = |row: usize| name_key(&self.text(row, name_column));
        let repeated: HashSet<String> = repeats.iter().map(|repeat| key(repeat.later)).collect();
        let name = |row: usize| {
            let mut words = vec![self.text(row, name_column)];
            if repeated.contains(&key(row)) {
                words.extend(
                    qualifiers
                        .iter()
                        .filter_map(|&column| self.label(row, column)),
                );
            }
            words.join(" ")
        };
        self.renamed(name_column, qualifiers, name)
    }

    /// With one more column, of these texts.
    pub(super) fn with_column(&self, header: Header, text: impl Fn(usize) -> String) -> Self {
        let texts = (0..self.len()).map(|row| (self.rows[row] as usize, text(row)));
        let grid = self.grid.with_column(texts);
        let mut table = Self {
            whole: self.whole.widened(&grid),
            grid: Arc::new(grid),
            ..self.clone()
        };
        table.headers.push(header);
        table.columns.push(self.grid.width);
        table
    }

    /// With a new column of names, made with the help of the columns `by`.
    fn renamed(&self, name_column: usize, by: &[usize], name: impl Fn(usize) -> String) -> Self {
        let old = &self.headers[name_column];
        let mut table = self.with_column(old.read_as(Field::NAME.name()), name);
        let has_issuers = self.has(Field::ISSUER);
        if !has_issuers {
            table.headers[name_column] = old.read_as(Field::ISSUER.name());
        } else if !Field::ISSUER.matches(old) {
            table.headers[name_column] = old.read_as("");
        }

        let by: Vec<String> = by
            .iter()
            .map(|&at| quoted(&self.headers[at].text))
            .collect();
        let by = listed(&by, usize::MAX);
        let sequel = if has_issuers {
            ""
        } else {
            " Rows that share it have one issuer."
        };
        let note = format!(
            "{}: {} repeats, so the rows were told apart by {by}.{sequel}",
            self.source(),
            quoted(&old.text)
        );
        table.choose(Choice::new(TOPIC, format!("told apart by {by}")).with_note(note));
        table
    }
}
