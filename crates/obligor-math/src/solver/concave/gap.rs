//! Proves how far above a feasible point the maximum of a concave objective can be.
//!
//! A concave function lies under its tangent. So the Lagrangian's linear model, maximised over the
//! columns' bounds, lies above the optimum, whatever the multipliers:
//!
//! ```text
//! gap = Σ |multiplier| × the row's slack + Σ |gain| × the column's room,
//! ```
//!
//! where a gain is a slope net of the multipliers. Where a coordinate is known to curve by at least
//! c, its part is also at most gain² / 2c, the top of a parabola.

use crate::solver::certificate::REACH;
use crate::solver::pieces::Pieces;
use crate::solver::programme::Programme;
use crate::solver::variable::Variable;
use crate::vector::largest;

/// What some multipliers prove about a point.
#[derive(Default)]
pub struct Certificate {
    /// For each column, the objective's slope net of the rows' multipliers.
    pub gains: Vec<f64>,
    /// The optimum is at most this far above the point's value.
    pub gap: f64,
    /// The gap with no column moving more than a unit, and no help from curvature or implied
    /// bounds. It is linear in the errors of the point and the multipliers, where the gap can be
    /// quadratic in one and blind to the other.
    pub residual: f64,
}

impl Certificate {
    /// What the search drives to zero, so as to settle the point as well as the value.
    pub fn error(&self) -> f64 {
        self.residual.max(self.gap)
    }
}

/// The feasible set.
pub struct Region<'a> {
    pub programme: &'a Programme,
    pub pieces: &'a Pieces,
    implied_bounds: Vec<Variable>,
}

impl<'a> Region<'a> {
    pub fn new(programme: &'a Programme, pieces: &'a Pieces) -> Self {
        Self {
            programme,
            pieces,
            implied_bounds: programme.implied_bounds(),
        }
    }

    /// From the objective's slope by column and least curvature by coordinate at x. It zeroes
    /// multipliers that press on an absent bound.
    pub fn certify(
        &self,
        x: &[f64],
        multipliers: &mut [f64],
        slopes: &[f64],
        least_curvature: &[f64],
    ) -> Certificate {
        let slack_cost = self.programme.slack_cost(x, multipliers);
        let mut gains = slopes.to_vec();
        for (row, multiplier) in multipliers.iter().enumerate() {
            self.programme.matrix.add_row(row, -multiplier, &mut gains);
        }
        let rooms = self.rooms(x, &gains);
        let linear_rise = |column: usize| gains[column].abs() * rooms[column];
        let unit_rise = |column: usize| {
            let room = room(&self.programme.columns[column], x[column], gains[column]);
            gains[column].abs() * room.min(1.0)
        };

        let auxiliary_columns = self.pieces.all().len()..x.len();
        let mut gap = slack_cost + auxiliary_columns.map(linear_rise).sum::<f64>();
        for (coordinate, &curvature) in least_curvature.iter().enumerate() {
            let columns = self.pieces.columns(coordinate);
            let movable = columns.clone().filter(|&column| rooms[column] > 0.0);
            let steepest = movable
                .map(|column| gains[column].abs())
                .fold(0.0, f64::max);
            gap += parabola_top(steepest, curvature).min(columns.map(linear_rise).sum());
        }

        let residual = slack_cost + (0..x.len()).map(unit_rise).sum::<f64>();
        Certificate {
            gains,
            gap,
            residual,
        }
    }

    /// For each column, how far it can move in the direction of its gain.
    fn rooms(&self, x: &[f64], gains: &[f64]) -> Vec<f64> {
        let reach = REACH * largest(x).max(1.0);
        let finite_room = |column: usize| {
            let room = room(&self.implied_bounds[column], x[column], gains[column]);
            if room.is_finite() { room } else { reach }
        };
        (0..x.len()).map(finite_room).collect()
    }
}

fn room(bounds: &Variable, value: f64, gain: f64) -> f64 {
    let room = if gain > 0.0 {
        bounds.upper - value
    } else {
        value - bounds.lower
    };
    room.max(0.0)
}

/// The most of slope·t − curvature·t²/2. The curvature is known only within a unit, so a top that
/// is further off bounds nothing.
fn parabola_top(slope: f64, curvature: f64) -> f64 {
    if slope < curvature {
        slope * slope / (2.0 * curvature)
    } else {
        f64::INFINITY
    }
}
