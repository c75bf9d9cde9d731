//! The model of a table's issuers, fitted to a history of spreads.

use obligor_tables::Names;

use super::issuers::Issuers;
use super::settings::Dependence;
use super::shocks::Shocks;
use crate::error::Result;
use crate::input::history::{SpreadHistory, Subjects};
use crate::input::snapshot::Snapshot;
use crate::run::Notes;

impl Dependence {
    /// Fitted to the history up to the snapshot's date. `hazards` are by issuer.
    pub(super) fn fitted(
        &self,
        history: &SpreadHistory,
        snapshot: &Snapshot,
        issuers: &Issuers,
        hazards: Vec<f64>,
        notes: &mut Notes,
    ) -> Result<Shocks> {
        let subjects = Subjects {
            names: names_in_history(&history.panel.names, snapshot, issuers),
            sectors: issuers.sectors(&snapshot.table)?,
        };
        let sample = history.sample(&subjects, snapshot.date, &self.jump_rules)?;
        let fitted = sample.fit(&history.panel, notes)?;
        Ok(Shocks {
            model: fitted.model(hazards)?,
            factor_names: fitted.factor_names,
        })
    }
}

/// By issuer. Its history may be under its own name or under one of its instruments'. If that
/// would give two issuers one history, all keep their own names.
fn names_in_history(known: &Names, snapshot: &Snapshot, issuers: &Issuers) -> Names {
    let name = |issuer: usize| {
        let mut aliases = issuers.aliases(issuer, snapshot);
        let found = aliases.find(|name| known.find(name).is_some());
        found.unwrap_or(&issuers.names[issuer])
    };
    let names: Names = (0..issuers.names.len()).map(name).collect();
    if names.len() == issuers.names.len() {
        names
    } else {
        issuers.names.clone()
    }
}
