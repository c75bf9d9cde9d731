//! Joins related names under one issuer: by a file, and as Markit's tickers show them.

mod listed;
mod programmes;
mod subsidiaries;
mod trees;

use super::columns::{Groups, ISSUER};
use super::dependence::Issuers;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::run::{Files, Notes};
use crate::settings::{Form, InputFile, Setting, values};
use trees::Trees;

const HEADING: &str = "Dependence";
const UNRELATED_TICKERS: &str = "Relatives with unrelated tickers, such as a holding company and \
    its operating company, count as separate issuers. --issuers joins them.";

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
                .help(
                    "Join a ticker written PARENT-Sub, as Markit writes them, to its parent, and \
                    a name such as `X MTN` to X",
                )
                .under(HEADING)
                .default("off", values::on_or_off),
        }
    }

    /// Gives the snapshot's table a column of the joined issuers, if any were joined. The file
    /// comes first, so that it overrides what a ticker suggests.
    pub fn join(
        &self,
        snapshot: &mut Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<()> {
        let aliases = programmes::aliases(&snapshot.table)?;
        let names = aliases.iter().map(|alias| &alias.name);
        if self.joins_subsidiaries.peek() {
            notes.note_names("Joined to the issuers whose names they extend", names);
        } else {
            notes.warn_names(
                "These extend another issuer's name, and were kept apart from it. \
                --join-subsidiaries on joins them",
                names,
            );
        }
        if self.joins_subsidiaries.is_typed() {
            self.joins_subsidiaries.count_as_used();
        }
        if self.issuers.is_none() && !self.joins_subsidiaries.peek() {
            return Ok(());
        }
        let mut trees = Trees::of(&snapshot.table)?;
        if let Some(file) = &self.issuers {
            let listed = files.table(file, |table| table.has(ISSUER))?;
            listed::join(&mut trees, &listed, snapshot, notes)?;
        }
        if self.joins_subsidiaries.get() {
            for alias in aliases {
                trees.join(&alias.name, &alias.first);
            }
            let subsidiaries = subsidiaries::join(&mut trees, snapshot, notes)?;
            if subsidiaries.are_any && self.issuers.is_none() {
                notes.note(UNRELATED_TICKERS);
            }
            snapshot.parents = subsidiaries.parents;
        }
        if trees.has_changed {
            let issuer = |row: usize| trees.head_of(&snapshot.names[row]).to_owned();
            snapshot.table = snapshot.table.with_joined_issuers(issuer)?;
        }
        Ok(())
    }
}

/// Rows whose bounds hold together: an issuer's, with those of its subsidiaries.
pub struct Family {
    pub name: String,
    pub rows: Vec<usize>,
}

/// Those that have more than one row.
pub fn families(snapshot: &Snapshot, issuers: &Issuers) -> Vec<Family> {
    if snapshot.parents.is_empty() && issuers.names.len() == issuers.of_row.len() {
        return Vec::new();
    }
    let label = |&issuer: &usize| {
        let own = &issuers.names[issuer];
        Some(snapshot.parents.get(own).unwrap_or(own))
    };
    let groups = Groups::from_labels(issuers.of_row.iter().map(label));
    let named = groups.names.iter().cloned().zip(groups.members());
    named
        .filter(|(_, rows)| rows.len() > 1)
        .map(|(name, rows)| Family { name, rows })
        .collect()
}
