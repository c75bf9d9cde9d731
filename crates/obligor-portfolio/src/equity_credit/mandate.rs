//! One mandate over two instruments for each firm: its stock, and protection sold on it.
//!
//! `tests/equity_credit_figures.rs` checks it by hand.

use crate::limits::{Limit, Mandate, Position};

/// The instruments that bounds and limits apply to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitsOn {
    /// Bounds hold for each instrument, and a limit counts both together.
    Both,
    /// The CDS are free.
    Stocks,
    /// The stocks are free.
    Cds,
}

/// The same bounds and limits by firm, stated once for each instrument with its own holdings.
#[derive(Clone, Debug)]
pub struct Mandates {
    /// On the stocks' weights.
    pub stocks: Mandate,
    /// On the notionals of protection sold.
    pub protection: Mandate,
}

impl Mandates {
    /// The mandate on the stocks and then the protection sold. An instrument that is free keeps
    /// its holdings and trading costs.
    pub fn join(self, limits_on: LimitsOn) -> Mandate {
        let mut stocks = self.stocks;
        let mut protection = self.protection;
        label(&mut stocks, "stock");
        label(&mut protection, "protection sold");
        for limit in &mut protection.limits {
            for member in &mut limit.members {
                *member += stocks.positions.len();
            }
        }

        let limits = match limits_on {
            LimitsOn::Both => counted_together(stocks.limits, protection.limits),
            LimitsOn::Stocks => {
                protection.positions.iter_mut().for_each(remove_bounds);
                stocks.limits
            }
            LimitsOn::Cds => {
                stocks.positions.iter_mut().for_each(remove_bounds);
                protection.limits
            }
        };
        let mut positions = stocks.positions;
        positions.extend(protection.positions);
        Mandate { positions, limits }
    }
}

/// Whether a mandate has a limit, a bound or a trading cost, none of which theorem 4.1 allows for.
pub fn is_restrictive(mandate: &Mandate) -> bool {
    let is_restricted = |position: &Position| {
        position.lower.level.is_finite()
            || position.upper.level.is_finite()
            || position.trading_cost > 0.0
    };
    !mandate.limits.is_empty() || mandate.positions.iter().any(is_restricted)
}

fn label(mandate: &mut Mandate, instrument: &str) {
    for position in &mut mandate.positions {
        position.name = format!("{} {instrument}", position.name);
    }
}

fn remove_bounds(position: &mut Position) {
    let free = Position::new("", f64::NEG_INFINITY, f64::INFINITY);
    position.lower = free.lower;
    position.upper = free.upper;
}

/// Both lists hold the same limits in the same order. A benchmark counts once.
fn counted_together(mut on_stocks: Vec<Limit>, on_protection: Vec<Limit>) -> Vec<Limit> {
    for (limit, twin) in on_stocks.iter_mut().zip(on_protection) {
        limit.members.extend(twin.members);
        limit
            .weighting
            .coefficients
            .extend(twin.weighting.coefficients);
    }
    on_stocks
}
