//! What the table and --ratings say of each bond's default, for want of a fitted model.

use obligor_credit::quotes::FIVE_YEARS;
use obligor_tables::Table;

use crate::error::Result;
use crate::input::columns::{LGD, Numbers, RECOVERY};
use crate::input::probabilities::PD;
use crate::input::ratings;
use crate::input::units::default_rates;
use crate::input::universe::HAZARD;
use crate::jobs::fund::settings::Credit;
use crate::run::{Files, Notes};

/// Lists are by row.
pub struct Hazards {
    /// From the column, a year.
    pub stated: Vec<Option<f64>>,
    /// From the row's rating.
    pub rated: Vec<Option<f64>>,
    /// From `recovery`, or else `lgd`.
    pub recoveries: Vec<Option<f64>>,
}

impl Hazards {
    pub fn read(
        table: &Table,
        credit: &Credit,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        if table.has(PD) && !table.has(HAZARD) {
            notes.warn("The column `pd` was not used. Give a yearly rate as `hazard`.");
        }
        let stated = default_rates::hazards(table, HAZARD)?.values;
        let rated = match &credit.ratings {
            Some(file) if stated.contains(&None) => {
                ratings::hazards(table, file, FIVE_YEARS, files, notes)?
            }
            _ => vec![None; table.len()],
        };
        Ok(Self {
            stated,
            rated,
            recoveries: recoveries(table)?,
        })
    }

    /// A row's own, or else its rating's.
    pub fn of_row(&self, row: usize) -> Option<f64> {
        self.stated[row].or(self.rated[row])
    }
}

/// For a table in which some issuer is the model's own.
pub fn tell_of_model_s_precedence(table: &Table, notes: &mut Notes) {
    let present = [HAZARD, PD, RECOVERY, LGD]
        .into_iter()
        .filter(|&field| table.has(field));
    notes.warn_names(
        "Issuers that are in the model default and recover as it says, whatever is in these columns",
        present.map(|field| field.name()),
    );
}

fn recoveries(table: &Table) -> Result<Vec<Option<f64>>> {
    if let Some(column) = table.find(RECOVERY)? {
        return Ok(Numbers::shares(table, RECOVERY.name(), Some(column))?.values);
    }
    let losses = Numbers::shares(table, LGD.name(), table.find(LGD)?)?.values;
    Ok(losses.into_iter().map(|loss| Some(1.0 - loss?)).collect())
}
