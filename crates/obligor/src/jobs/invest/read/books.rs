//! The universe that the screens leave, with what is held of it and what the benchmark holds.

use obligor_portfolio::invest::Goal;

use crate::error::Result;
use crate::input::history::SpreadHistory;
use crate::input::mandate::{Books, Stated};
use crate::input::universe::{Instruments, Screen};
use crate::jobs::invest::settings::Settings;
use crate::run::{Files, Notes};

/// Lists are by row of the instruments that are left.
pub struct Screened {
    pub books: Books,
    /// The screen that a row fails. It has stayed because it is held, or is in the benchmark.
    pub barred: Vec<Option<Screen>>,
}

/// Leaves out the instruments that fail a screen, unless one of the books has them.
pub fn screen(
    instruments: &mut Instruments,
    settings: &Settings,
    limits: &Stated,
    history: Option<&SpreadHistory>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Screened> {
    let snapshot = &instruments.snapshot;
    let holdings = settings
        .limits
        .read_holdings(snapshot, &snapshot.unit_prices(), files)?;
    let benchmark = &settings.limits.benchmark;
    let benchmark = match benchmark_user(settings, limits) {
        Some(user) => Some(benchmark.required(&user, snapshot, files, notes)?),
        None => benchmark.if_given(snapshot, files, notes)?,
    };

    let failed = settings.market.screens.failed(snapshot, history)?;
    let is_in_a_book = |row: usize| {
        [&holdings, &benchmark]
            .into_iter()
            .flatten()
            .any(|book| book[row] != 0.0)
    };
    let kept = instruments.screen(&failed, is_in_a_book, notes)?;
    let of_kept = |book: Vec<f64>| kept.iter().map(|&row| book[row]).collect();
    Ok(Screened {
        books: Books {
            holdings: holdings.map(of_kept),
            benchmark: benchmark.map(of_kept),
        },
        barred: kept.iter().map(|&row| failed[row]).collect(),
    })
}

/// What cannot do without a benchmark, as a message names it.
fn benchmark_user(settings: &Settings, limits: &Stated) -> Option<String> {
    if settings.objective.peek() == Goal::Tracking {
        Some("--objective tracking".to_owned())
    } else if settings.max_tracking_error.is_given() {
        Some("--max-tracking-error".to_owned())
    } else {
        limits.benchmark_user()
    }
}
