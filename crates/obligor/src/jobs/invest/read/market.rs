//! The instruments that pass the screens, with the models of their defaults and their spreads.

use obligor_portfolio::invest::Goal;

use super::books::{self, Screened};
use crate::error::Result;
use crate::input::dependence::Shocks;
use crate::input::mandate::Stated;
use crate::input::spread_risk::SpreadModel;
use crate::input::universe::{Instruments, Needs, Universe};
use crate::jobs::invest::settings::Settings;
use crate::run::{Files, Notes};

pub struct Market {
    pub universe: Universe,
    pub shocks: Shocks,
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadModel>,
}

/// With the books on its rows, which decide what a screen may leave out.
pub fn read(
    settings: &Settings,
    limits: &Stated,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<(Market, Screened)> {
    let Settings {
        policy,
        market,
        dependence,
        ..
    } = settings;
    let goal = settings.objective.get();
    let needs = Needs {
        yields: goal == Goal::Utility,
        hazards: dependence.shocks.is_none(),
    };
    // The other goals take the bonds' yields or their spread risk, whatever gives the hazards.
    let has_file_of_risks =
        goal == Goal::MinimumRisk && (market.ratings.is_some() || !needs.hazards);
    let snapshot = settings.listing.read(has_file_of_risks, files, notes)?;
    let mut instruments = Instruments::read(snapshot, market, needs, files, notes)?;
    let history = dependence.open_history(&instruments.snapshot, files, notes)?;
    let history = history.as_ref();
    let screened = books::screen(&mut instruments, settings, limits, history, files, notes)?;

    let universe = Universe::new(instruments, market, needs, files, notes)?;
    let Universe {
        snapshot,
        issuers,
        hazards,
        ..
    } = &universe;
    let is_tracked = goal == Goal::Tracking || settings.max_tracking_error.is_given();
    let market = Market {
        shocks: dependence.read(snapshot, issuers, hazards.clone(), history, files, notes)?,
        spreads: policy.spread_model(&universe, history, is_tracked, notes)?,
        universe,
    };
    Ok((market, screened))
}
