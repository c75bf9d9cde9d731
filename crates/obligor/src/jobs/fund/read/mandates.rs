//! The shared limits, for a budget that is given or sought.

use obligor_portfolio::fund::Holding;
use obligor_portfolio::limits::Mandate;
use obligor_tables::quoted;

use super::universe::Universe;
use crate::error::{Result, bad_input};
use crate::input::dealing::Dealing;
use crate::input::holdings;
use crate::input::mandate::{Books, DefaultBounds, Leverage, Limits};
use crate::jobs::fund::settings::{Objective, Settings};
use crate::run::{Files, Notes};

pub struct Mandates {
    /// For a budget of one unit.
    pub given: Mandate,
    /// For any budget.
    pub sought: Mandate,
    pub dealing: Option<Dealing>,
}

/// `unit` is in money.
pub fn read(
    settings: &Settings,
    universe: &Universe,
    unit: f64,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Mandates> {
    let limits = Limits {
        amount: settings.limits.amount.with(Some(unit)),
        ..settings.limits.clone()
    };
    let is_sought = settings.objective.peek() == Objective::Cost;
    let snapshot = &universe.snapshot;
    let prices: Vec<f64> = universe.holdings.iter().map(Holding::unit_price).collect();
    let holdings = match &limits.holdings {
        Some(file) if is_sought => {
            notes.note("The cost counts the holdings at their market value.");
            Some(holdings::read_amounts(
                file, snapshot, unit, &prices, files,
            )?)
        }
        _ => limits.read_holdings(snapshot, &prices, files)?,
    };

    let stated = limits.stated(files, notes)?;
    let books = Books {
        holdings,
        benchmark: stated.benchmark(snapshot, files, notes)?,
    };
    let given = stated.mandate(snapshot, default_bounds(settings), books, files, notes)?;
    if is_sought {
        refuse_shorts(&given)?;
    }
    Ok(Mandates {
        sought: limits.for_sought_budget(&given, &snapshot.table, notes)?,
        dealing: Dealing::read(&limits, &snapshot.table, notes)?,
        given,
    })
}

fn default_bounds(settings: &Settings) -> DefaultBounds {
    let may_borrow = settings.min_cash.peek() < 0.0;
    DefaultBounds {
        leverage: if may_borrow {
            Leverage::Possible
        } else {
            Leverage::Impossible
        },
        ..DefaultBounds::LONG_ONLY
    }
}

/// A bond that is sold short and repaid after the last date would be free money.
fn refuse_shorts(mandate: &Mandate) -> Result<()> {
    let mut positions = mandate.positions.iter();
    match positions.find(|position| position.lower.level < 0.0) {
        Some(position) => Err(bad_input(format!(
            "--objective cost sells nothing short, and {} lets {} be. Raise it to zero.",
            position.lower.source.as_deref().unwrap_or_default(),
            quoted(&position.name)
        ))),
        None => Ok(()),
    }
}
