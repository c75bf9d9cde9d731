//! The bounds by name, as limits on each issuer's net weight too.

use obligor_portfolio::limits::{Limit, Measure, Position, Side, Weighting};

use super::bounds::DefaultBounds;
use super::limits::Limits;
use crate::error::Result;
use crate::input::dependence::Issuers;
use crate::input::related::{self, Family};
use crate::input::snapshot::Snapshot;

/// For each issuer that has several rows. The levels are those of the flags, or else the defaults,
/// unless a row's own bound is looser.
pub(super) fn limits(
    settings: &Limits,
    snapshot: &Snapshot,
    positions: &[Position],
    defaults: DefaultBounds,
) -> Result<Vec<Limit>> {
    let issuers = Issuers::read(snapshot)?;
    let ends = [
        (&settings.min_weight, defaults.min, Side::AtLeast),
        (&settings.max_weight, defaults.max, Side::AtMost),
    ];
    let mut limits = Vec::new();
    for Family { name, rows } in related::families(snapshot, &issuers) {
        for (setting, default, side) in ends {
            let level = loosest(setting.or_assume(default), side, &rows, positions);
            // Each row's own bound already keeps a level that is not on its side of zero.
            if level.is_finite() && side.excess(0.0, level) < 0.0 {
                limits.push(Limit {
                    name: format!("{}: all of {name}", setting.name()),
                    source: setting.name().to_owned(),
                    measure: Measure::Net,
                    members: rows.clone(),
                    side,
                    level,
                    weighting: Weighting::default(),
                });
            }
        }
    }
    Ok(limits)
}

fn loosest(level: f64, side: Side, rows: &[usize], positions: &[Position]) -> f64 {
    let members = rows.iter().map(|&row| &positions[row]);
    match side {
        Side::AtLeast => members
            .map(|member| member.lower.level)
            .fold(level, f64::min),
        _ => members
            .map(|member| member.upper.level)
            .fold(level, f64::max),
    }
}
