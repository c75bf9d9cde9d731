//! A mandate for a budget that is still to be found. Bounds in money stay bounds, and bounds on
//! weights become limits, since they are shares of that budget.

use obligor_portfolio::limits::{Bound, Limit, Mandate, Measure, Weighting};
use obligor_tables::Table;

use super::bounds::{self, DefaultBounds, End, Kinds};
use super::level::Leverage;
use super::limits::Limits;
use crate::error::Result;
use crate::run::Notes;

impl Limits {
    /// From the mandate that these settings gave for the table's rows. Its amounts stay in units of
    /// --amount.
    pub fn for_sought_budget(
        &self,
        given: &Mandate,
        table: &Table,
        notes: &mut Notes,
    ) -> Result<Mandate> {
        // The levels have been checked already.
        let defaults = DefaultBounds {
            leverage: Leverage::Possible,
            ..DefaultBounds::LONG_ONLY
        };
        let mut mandate = given.clone();
        for end in [End::Min, End::Max] {
            let kinds = bounds::read_kinds(end, self, table, defaults, notes)?;
            for (row, Kinds { weight, amount }) in kinds.into_iter().enumerate() {
                let position = &mut mandate.positions[row];
                let is_share = weight.level.is_finite() && weight.level != 0.0;
                let weight = if is_share {
                    mandate
                        .limits
                        .push(as_limit(&weight, end, row, &position.name));
                    at_any_budget(&weight, end)
                } else {
                    weight
                };
                let bound = Kinds { weight, amount }.tighter(end);
                match end {
                    End::Min => position.lower = bound,
                    End::Max => position.upper = bound,
                }
            }
        }
        Ok(mandate)
    }
}

fn as_limit(bound: &Bound, end: End, row: usize, name: &str) -> Limit {
    let source = bound.source.clone().unwrap_or_default();
    Limit {
        name: format!("{source}: {name}"),
        source,
        measure: Measure::Net,
        members: vec![row],
        side: end.side(),
        level: bound.level,
        weighting: Weighting::default(),
    }
}

/// What a share says of an amount whatever the budget: at most its sign.
fn at_any_budget(share: &Bound, end: End) -> Bound {
    let is_open = end.room(share.level) > 0.0;
    Bound {
        level: if is_open {
            share.level * f64::INFINITY
        } else {
            0.0
        },
        source: None,
    }
}
