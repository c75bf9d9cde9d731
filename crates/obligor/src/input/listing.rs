//! The main table of `invest`, `allocate` and `risk`, in any of its forms.

use super::bond_spreads::{self, BondForm};
use super::meanings;
use super::related::Related;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::run::{Files, Notes};
use crate::settings::Form;

/// The settings that say what its rows are.
#[derive(Clone, Debug)]
pub struct Listing {
    related: Related,
    bonds: BondForm,
}

impl Listing {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            related: Related::declare(form),
            bonds: BondForm::declare(form),
        }
    }

    /// With related names joined. If it is a table of bonds, their spreads are measured too.
    /// `has_file_of_risks` says that another file gives all that the job would take from those.
    pub fn read(
        &self,
        has_file_of_risks: bool,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Snapshot> {
        let mut snapshot = Snapshot::read(files, notes)?;
        if self.bonds.is_form_of(&snapshot.table)? {
            self.bonds
                .read(&mut snapshot, has_file_of_risks, files, notes)?;
        } else {
            meanings::check_prices(&snapshot.table, notes);
            bond_spreads::warn_of_unused_durations(&snapshot.table, notes)?;
            bond_spreads::warn_of_durations_beside_quotes(&snapshot.table, notes)?;
        }
        self.related.join(&mut snapshot, files, notes)?;
        Ok(snapshot)
    }
}
