//! The ascent's current point, and its two moves: a step and a projection.
//!
//! The point is kept as the programme's columns. Where yields differ by side, a position has a long
//! and a short column (Marshall-Olkin paper, section 4.3). The box is the columns' bounds.

use obligor_math::roots::bracketed;

use super::settings::Settings;
use crate::invest::problem::{Goal, Problem, Sides};
use crate::limits::{Bounds, Layout, Position};

/// The search for a bracket lengthens the distance by this factor each time.
const BRACKET_GROWTH: f64 = 4.0;
/// It gives up after this many tries, at 3e23 times the distance that ignores the box.
const MOST_BRACKET_TRIES: i32 = 40;

/// A column's entry in a half-space's normal.
#[derive(Clone, Copy)]
struct Entry {
    column: usize,
    coefficient: f64,
}

/// The columns at which Σ coefficient × column + constant ≤ level.
struct HalfSpace {
    /// Those that are not zero.
    entries: Vec<Entry>,
    constant: f64,
    level: f64,
}

impl HalfSpace {
    /// By how much a point, given entry by entry, is above the level.
    fn excess(&self, value_of: impl Fn(Entry) -> f64) -> f64 {
        let terms = self.entries.iter().map(|&e| e.coefficient * value_of(e));
        terms.sum::<f64>() + self.constant - self.level
    }

    /// The squared length of the normal.
    fn squared_length(&self) -> f64 {
        let coefficients = self.entries.iter().map(|entry| entry.coefficient);
        coefficients.map(|a| a * a).sum()
    }
}

/// x(n) of the Marshall-Olkin paper's algorithm 1.
pub struct Iterate<'a> {
    settings: &'a Settings,
    layout: Layout<'a>,
    /// Under minimum risk, the last position that is free to move is one less the others
    /// (Marshall-Olkin paper, section 4.2).
    implied: Option<usize>,
    columns: Vec<f64>,
}

impl<'a> Iterate<'a> {
    /// The present holdings, or under minimum risk equal weights, brought within their bounds.
    pub fn first(problem: &'a Problem, settings: &'a Settings) -> Self {
        let positions = &problem.mandate.positions;
        let is_free = |position: &Position| position.upper.level > position.lower.level;
        let implied = match problem.goal {
            Goal::MinimumRisk | Goal::Tracking => positions.iter().rposition(is_free),
            Goal::Utility => None,
        };
        let first_weight = |position: &Position| {
            let weight = match implied {
                Some(_) => 1.0 / positions.len() as f64,
                None => position.holding,
            };
            weight.max(position.lower.level).min(position.upper.level)
        };
        let weights: Vec<f64> = positions.iter().map(first_weight).collect();

        let layout = problem.priced_layout(Bounds::OnColumns, Sides::SplitIfNeeded);
        Self {
            settings,
            columns: layout.columns_for(&weights),
            layout,
            implied,
        }
    }

    pub fn weights(&self) -> Vec<f64> {
        let mut weights = self.layout.pieces.coordinates(&self.columns);
        if let Some(implied) = self.implied {
            weights[implied] += 1.0 - weights.iter().sum::<f64>();
        }
        weights
    }

    /// Moves by `size` times the objective's gradient, given the smooth part's at `weights`. Every
    /// move displaces the implied position, whose slope is taken off: H of section 4.2.
    pub fn step(&mut self, weights: &[f64], gradient: &[f64], size: f64) {
        let displaced = self.implied_slope(weights, gradient);
        let variables = &self.layout.programme.columns;
        for (column, piece) in self.layout.pieces.all().iter().enumerate() {
            if Some(piece.coordinate) != self.implied {
                let slope = gradient[piece.coordinate] - variables[column].cost - displaced;
                self.columns[column] += size * slope;
            }
        }
    }

    /// The objective's slope in the implied position; zero if there is none.
    fn implied_slope(&self, weights: &[f64], gradient: &[f64]) -> f64 {
        let Some(implied) = self.implied else {
            return 0.0;
        };
        let pieces = &self.layout.pieces;
        let cost = pieces
            .columns(implied)
            .find(|&column| pieces.all()[column].to >= weights[implied])
            .map_or(0.0, |column| self.layout.programme.columns[column].cost);
        gradient[implied] - cost
    }

    /// Whether every column is within its bounds. Those of the implied position do not count.
    pub fn is_in_box(&self) -> bool {
        let variables = &self.layout.programme.columns;
        let columns = self.columns.iter().zip(variables);
        columns
            .zip(self.layout.pieces.all())
            .filter(|(_, piece)| Some(piece.coordinate) != self.implied)
            .all(|((&value, variable), _)| value == variable.clamp(value))
    }

    /// The implied position's bounds are half-spaces in the other positions. Projects on each.
    pub fn project_on_implied_bounds(&mut self) {
        let Some(implied) = self.implied else {
            return;
        };
        let positions = &self.layout.mandate.positions;
        let position = &positions[implied];
        let normal = |sign: f64| -> Vec<f64> {
            let unit = (0..positions.len()).map(|k| f64::from(k == implied));
            unit.map(|entry| sign * entry).collect()
        };
        if position.upper.level.is_finite() {
            self.project(&normal(1.0), position.upper.level);
        }
        if position.lower.level.is_finite() {
            self.project(&normal(-1.0), -position.lower.level);
        }
    }

    /// Projects on {normal × weights ≤ level} within the box (Marshall-Olkin paper, appendix A.3).
    pub fn project(&mut self, normal: &[f64], level: f64) {
        let half_space = self.in_columns(normal, level);
        let distance = if self.settings.exact_projection {
            // Where the half-space misses the box there is nothing to project on. The check of the
            // result shows it.
            self.distance_within_box(&half_space).unwrap_or(0.0)
        } else {
            let excess = half_space.excess(|entry| self.columns[entry.column]);
            excess.max(0.0) / half_space.squared_length()
        };

        for entry in &half_space.entries {
            self.columns[entry.column] -= distance * entry.coefficient;
        }
        for (value, variable) in self.columns.iter_mut().zip(&self.layout.programme.columns) {
            *value = variable.clamp(*value);
        }
    }

    /// A half-space in the weights, with the implied position substituted (Marshall-Olkin paper,
    /// equation 16).
    fn in_columns(&self, normal: &[f64], level: f64) -> HalfSpace {
        let constant = self.implied.map_or(0.0, |implied| normal[implied]);
        let pieces = self.layout.pieces.all().iter().enumerate();
        let entries = pieces.map(|(column, piece)| Entry {
            column,
            coefficient: normal[piece.coordinate] - constant,
        });
        HalfSpace {
            entries: entries.filter(|entry| entry.coefficient != 0.0).collect(),
            constant,
            level,
        }
    }

    /// The multiple of the normal to go back by, so that the nearest point of the box is on the
    /// half-space's boundary. `None` if it is inside already, or can never be.
    fn distance_within_box(&self, half_space: &HalfSpace) -> Option<f64> {
        let variables = &self.layout.programme.columns;
        let excess_at = |distance: f64| {
            half_space.excess(|entry| {
                let moved = self.columns[entry.column] - distance * entry.coefficient;
                variables[entry.column].clamp(moved)
            })
        };
        let ignoring_box = excess_at(0.0) / half_space.squared_length();
        let far_enough = (0..MOST_BRACKET_TRIES)
            .map(|tries| ignoring_box * BRACKET_GROWTH.powi(tries))
            .take_while(|&distance| distance > 0.0)
            .find(|&distance| excess_at(distance) <= 0.0)?;
        bracketed(excess_at, 0.0, far_enough)
    }
}
