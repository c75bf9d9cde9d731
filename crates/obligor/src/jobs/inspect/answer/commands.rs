//! Which commands a table can feed, judged by its headers and its number of dates.

use crate::input::bond_spreads::states_bond_spreads;
use crate::input::columns::{COUPON, MATURITY, RATING};
use crate::jobs::inspect::read::{Rows, UNNAMED, is_spread};

/// More than thirty, so that there are changes enough to compare names by.
const LEAST_DATES_OF_SPREADS: usize = 31;
/// The fewest that `fit bonds` takes.
const LEAST_DATES_OF_YIELDS: usize = 24;
/// The contagion model has three parameters for each firm's hazard.
const LEAST_TENORS_FOR_CONTAGION: usize = 3;

/// The commands that can take these rows as their main table.
pub fn fed_by(rows: &Rows) -> Vec<&'static str> {
    let table = rows.table();
    let headers = || table.headers().iter();
    let has = |stem: &str| headers().any(|header| header.stem == stem);
    let date_count = match rows {
        Rows::Undated(_) => 0,
        Rows::Dated(panel) => panel.dates.len(),
    };
    let tenor_count = headers().filter(|header| is_spread(header)).count();

    let has_quotes = tenor_count > 0 || has("spread") || (has(UNNAMED) && date_count > 0);
    let has_bond_spreads =
        states_bond_spreads(table).unwrap_or(false) && (has("oas") || has("spread"));
    let has_default_risk = has_quotes || has_bond_spreads || has("pd") || has("hazard");
    let has_spread_history = has_quotes && date_count >= LEAST_DATES_OF_SPREADS;
    let has_spread_curves = tenor_count >= LEAST_TENORS_FOR_CONTAGION;
    // `alpha` marks a table of firms.
    let has_bonds = table.has(MATURITY) && table.has(COUPON) && !has("alpha");
    let needs_curve = has_bonds && !has_default_risk && has("price");
    let has_yields = headers().any(|header| header.stem == "yield" && header.tenor.is_some());
    let has_yield_history =
        (has_bonds || has_yields || has(UNNAMED)) && date_count >= LEAST_DATES_OF_YIELDS;
    let has_firms = has("price") && (has_spread_curves || has("alpha"));

    let commands = [
        (has_quotes || has_bond_spreads || has("hazard")).then_some("invest"),
        (has_default_risk || table.has(RATING)).then_some("allocate"),
        has_default_risk.then_some("risk"),
        needs_curve.then_some("invest --curve"),
        needs_curve.then_some("risk --curve"),
        (has_quotes && !has_bond_spreads).then_some("cds"),
        has_spread_history.then_some("fit shocks"),
        has_spread_history.then_some("backtest"),
        has_bonds.then_some("fund"),
        (has_bonds || has_yields).then_some("fit curve"),
        has_yield_history.then_some("fit bonds"),
        (has_spread_curves && has("price")).then_some("fit contagion"),
        has_firms.then_some("equity-credit"),
    ];
    commands.into_iter().flatten().collect()
}
