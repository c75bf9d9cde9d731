//! Joins a ticker written `PARENT-Sub`, as Markit writes them, to its parent.
//!
//! A ticker outlives the ownership: in 2018 `F-Hertz` was quoted at six times `F`, which had sold
//! it. One hazard for both would make the wider look very cheap. So a subsidiary that is quoted far
//! from its parent keeps its own default, and shares only the parent's bounds.

use std::collections::HashMap;

use obligor_credit::quotes::FIVE_YEARS;
use obligor_tables::{Table, TenorColumn, column_key};

use super::trees::Trees;
use crate::error::Result;
use crate::input::columns::Groups;
use crate::input::quotes::{SPREAD_STEMS, tenor_columns};
use crate::input::snapshot::{Multiples, RowFacts, Snapshot};
use crate::run::Notes;

/// The keys of columns that show a table's names to be a vendor's tickers.
const SIGNS_OF_TICKERS: [&str; 2] = ["ticker", "redcode"];
/// Spreads further apart than this are not of one credit. Restructuring clauses, currencies and
/// recoveries account for less.
const WIDEST_RATIO: f64 = 1.5;

/// What the tickers showed.
pub struct Subsidiaries {
    pub are_any: bool,
    /// Those that keep their own default, each with its parent's issuer.
    pub parents: HashMap<String, String>,
}

pub fn join(trees: &mut Trees, snapshot: &mut Snapshot, notes: &mut Notes) -> Result<Subsidiaries> {
    let spreads = glance_at_spreads(snapshot)?;
    let quote_of = |name: &str| {
        let row = snapshot.names.find(name)?;
        let spread = spreads[row].filter(|&spread| spread > 0.0)?;
        Some(Quote { row, spread })
    };
    let mut joined = Vec::new();
    let mut apart = Vec::new();
    for Tickers {
        parent,
        subsidiaries,
    } in by_parent(trees, &snapshot.table)
    {
        let mut parent_first = std::iter::once(&parent).chain(&subsidiaries);
        let reference = parent_first.find_map(|name| quote_of(name));
        for name in subsidiaries {
            let quotes = quote_of(&name).zip(reference);
            if let Some((own, other)) = quotes.filter(|(own, other)| own.row != other.row) {
                own.mark_crossings(other, &mut snapshot.facts);
                other.mark_crossings(own, &mut snapshot.facts);
            }
            if quotes.is_some_and(|(own, other)| own.is_far_from(other)) {
                apart.push((name, parent.clone()));
            } else if trees.join(&name, &parent) {
                joined.push(name);
            }
        }
    }
    notes.note_names(
        "Joined to their parents, with which they share a hazard and default",
        &joined,
    );
    let subject = format!(
        "Quoted over {WIDEST_RATIO} times from their parents, so they share their bounds but \
         default apart. --issuers would join them"
    );
    notes.note_names(&subject, apart.iter().map(|(name, _)| name));
    let with_head = |(name, parent): (String, String)| (name, trees.head_of(&parent).to_owned());
    Ok(Subsidiaries {
        are_any: !joined.is_empty() || !apart.is_empty(),
        parents: apart.into_iter().map(with_head).collect(),
    })
}

#[derive(Clone, Copy)]
struct Quote {
    row: usize,
    spread: f64,
}

impl Quote {
    fn is_far_from(self, other: Self) -> bool {
        let ratio = self.spread / other.spread;
        ratio.max(ratio.recip()) > WIDEST_RATIO
    }

    /// Records how far this spread may move before it joins the other, or parts from it.
    fn mark_crossings(self, other: Self, facts: &mut [RowFacts]) {
        let to_other = other.spread / self.spread;
        let multiples = facts[self.row].same_issuers.get_or_insert(Multiples::ALL);
        multiples.end_at(to_other / WIDEST_RATIO);
        multiples.end_at(to_other * WIDEST_RATIO);
    }
}

struct Tickers {
    parent: String,
    subsidiaries: Vec<String>,
}

/// Of the names that have no other issuer yet. Among tickers, two subsidiaries are related even
/// without their parent. Among other names, `BOND-A` and `BOND-B` have nothing in common.
fn by_parent(trees: &Trees, table: &Table) -> Vec<Tickers> {
    let mut keys = table
        .headers()
        .iter()
        .map(|header| column_key(&header.text));
    let has_tickers = keys.any(|key| SIGNS_OF_TICKERS.contains(&key.as_str()));
    let names = trees.names();
    let parents = names
        .iter()
        .map(|name| parent_in(name).filter(|_| trees.head_of(name) == name));
    let groups = Groups::from_labels(parents);
    let related = groups
        .names
        .iter()
        .zip(groups.members())
        .filter(|(parent, places)| {
            names.find(parent).is_some() || (has_tickers && places.len() > 1)
        });
    let tickers = |(parent, places): (&String, Vec<usize>)| Tickers {
        parent: parent.clone(),
        subsidiaries: places
            .into_iter()
            .map(|place| names[place].clone())
            .collect(),
    };
    related.map(tickers).collect()
}

/// By row, in whatever unit the column has, since only their ratios count.
fn glance_at_spreads(snapshot: &Snapshot) -> Result<Vec<Option<f64>>> {
    let table = &snapshot.table;
    if snapshot.is_of_bonds {
        let facts = snapshot.facts.iter();
        return Ok(facts.map(|facts| Some(facts.sensitivity?.spread)).collect());
    }
    let mut columns = tenor_columns(table, SPREAD_STEMS.mid)?;
    columns.extend(tenor_columns(table, SPREAD_STEMS.ask)?);
    let distance = |column: &TenorColumn| (column.years - FIVE_YEARS).abs();
    let nearest = columns
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let figures = nearest.and_then(|nearest| table.glance_at_figures(nearest.column));
    Ok((0..table.len())
        .map(|row| Some(figures.as_ref()?[row]?.value))
        .collect())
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
