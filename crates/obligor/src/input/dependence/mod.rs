//! Who defaults together: the common-shock model of a table's issuers.
//!
//! | given | model | file |
//! |---|---|---|
//! | --shocks | a rate for each listed set of names | `listed.rs` |
//! | --history | factors fitted to spreads | `fitted.rs` |
//! | loadings, --factors or neither | factors, with what is not stated assumed | `factors.rs` |

mod factors;
mod fitted;
mod issuers;
mod laws;
mod listed;
mod loadings;
mod settings;
mod shocks;

use super::history::{self, SpreadHistory};
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::run::{Files, Notes};
pub use issuers::Issuers;
pub use loadings::tell_missing_loadings;
pub use settings::Dependence;
pub use shocks::Shocks;

impl Dependence {
    /// That of --history, up to the snapshot's date.
    pub fn open_history(
        &self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Option<SpreadHistory>> {
        let Some(file) = &self.history else {
            return Ok(None);
        };
        let table = history::open(file, files)?;
        SpreadHistory::read(&table, snapshot.date, files, notes).map(Some)
    }

    /// `hazards` are by issuer, and are not used if shocks are listed. A `history` is fitted.
    pub fn read(
        &self,
        snapshot: &Snapshot,
        issuers: &Issuers,
        hazards: Vec<f64>,
        history: Option<&SpreadHistory>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Shocks> {
        if let Some(file) = &self.shocks {
            listed::read(file, snapshot, issuers, files, notes)
        } else if let Some(history) = history {
            self.fitted(history, snapshot, issuers, hazards, notes)
        } else {
            factors::read(self, snapshot, issuers, hazards, files, notes)
        }
    }
}
