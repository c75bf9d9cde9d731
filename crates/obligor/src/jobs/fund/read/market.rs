//! The bonds of `fund`, with what is known of their future.

use obligor_credit::bond::ZeroCurve;
use obligor_tables::{Date, Table};

use super::bonds::{self, Bonds, Calls};
use super::model::{self, Modelled};
use super::universe::Universe;
use super::{Kind, haircuts};
use crate::error::Result;
use crate::input::bond_spreads::curve;
use crate::input::bonds::Conventions;
use crate::jobs::fund::settings::{Objective, Settings};
use crate::run::{Files, Notes};

pub struct Market {
    pub universe: Universe,
    /// That of --curve.
    pub curve: Option<ZeroCurve>,
    /// `None` unless scenarios are to be drawn.
    pub modelled: Option<Modelled>,
}

impl Market {
    pub fn read(
        settings: &Settings,
        kind: Kind,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let curve = settings.curve.as_ref().map(|file| curve::read(file, files));
        let curve = curve.transpose()?;
        let (universe, modelled) = match kind {
            Kind::Drawn => {
                let file = model::file(settings, curve.as_ref(), files, notes)?;
                let bonds = read_bonds(settings, file.as_of, files, notes)?;
                let modelled = Modelled::new(file, &bonds, settings, files, notes)?;
                let universe = Universe::modelled(bonds, &modelled, notes)?;
                modelled.tell_of_safe_issuers(notes);
                (universe, Some(modelled))
            }
            Kind::Certain | Kind::Given => {
                let mut bonds = read_bonds(settings, None, files, notes)?;
                bonds.leave_out_unpriced(notes)?;
                let haircuts = match kind {
                    Kind::Certain => {
                        haircuts::read(&bonds, &settings.credit, curve.as_ref(), files, notes)?
                    }
                    _ => Vec::new(),
                };
                (Universe::priced(bonds, &haircuts, notes)?, None)
            }
        };
        Ok(Self {
            universe,
            curve,
            modelled,
        })
    }
}

fn read_bonds(
    settings: &Settings,
    model_date: Option<Date>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Bonds> {
    let snapshot = bonds::snapshot(files, notes)?;
    let today = snapshot.date.or(files.as_of.get()).or(model_date);
    if let Some(model_date) = model_date {
        model::tell_date(model_date, today.unwrap_or(model_date), &snapshot, notes);
    }
    let conventions = conventions(settings, &snapshot.table, notes);
    let calls = match settings.scenarios.given {
        Some(_) => Calls::ToMaturity,
        None => Calls::ToWorst,
    };
    let mut bonds = Bonds::read(snapshot, today, &conventions, calls, files, notes)?;
    settings.related.join(&mut bonds.snapshot, files, notes)?;
    Ok(bonds)
}

/// A plain table on a model, for the highest value, keeps the default of --frequency in any currency.
fn conventions(settings: &Settings, table: &Table, notes: &mut Notes) -> Conventions {
    let conventions = &settings.conventions;
    let is_for_value = settings.objective.peek() == Objective::Value;
    if !is_for_value || settings.model.is_none() || table.has_inferred_issuers() {
        return conventions.of_market(table, notes);
    }
    if conventions.lacks_dollar_frequency(table) {
        notes.warn(
            "The bonds are in dollars, but were taken to pay once a year. Most pay twice: give \
             --frequency 2, or --frequency 1 to confirm.",
        );
    }
    conventions.clone()
}

/// `horizon` is in years.
pub fn tell_of_extrapolation(
    curve: &ZeroCurve,
    universe: &Universe,
    horizon: f64,
    notes: &mut Notes,
) {
    let last = curve.last_maturity();
    let bonds = universe.holdings.iter();
    let count = bonds
        .filter(|holding| holding.bond.maturity() > last)
        .count();
    let flat = format!("--curve ends at {last} years, and is taken as flat");
    if horizon > last {
        notes.warn(format!("{flat} from there to the horizon and beyond."));
    } else if count > 0 {
        notes.note(format!(
            "{flat} for the bonds that run past that ({count})."
        ));
    }
}
