//! The optimum of a wide linear programme in which few columns need to leave zero.
//!
//! This is sifting (Bixby and others, Operations Research, 1992). It solves the programme over some
//! of its columns, prices the others at the multipliers, and takes in those that would gain most.
//! It stops when none would, which proves the optimum. The intake doubles, so at worst it does
//! about twice the work of one solve. `tests/solver.rs` compares it with solving the whole.

use super::programme::{Programme, Restriction, Solution};
use super::variable::Variable;
use crate::vector::largest;

/// A programme with no more columns than this is solved whole.
const FEW_COLUMNS: usize = 200;
/// The columns that come in first: about as many as the limits that bind in a usual portfolio.
const FIRST_INTAKE: usize = 64;
/// A gain below this share of the largest cost is the rounding in the multipliers.
const LEAST_GAIN: f64 = 1e-10;

impl Programme {
    /// The least objective, if it is found. Zero must be feasible, and the rows must have no costs.
    /// `guess` has a multiplier for each row, from a similar programme.
    pub fn least_by_sifting(&self, guess: &[f64]) -> Option<f64> {
        let origin = vec![0.0; self.columns.len()];
        let mut kept = self.first_columns();
        let mut intake = FIRST_INTAKE;
        while FEW_COLUMNS.max(2 * kept.len()) < self.columns.len() {
            let part = self.restricted(&kept, &origin);
            let solution = part.programme.solve();
            if !solution.is_optimal() {
                break;
            }
            let multipliers = self.completed(&part, &solution, guess);
            let entering = self.gaining_columns(&multipliers, &kept);
            if entering.is_empty() {
                return Some(part.programme.objective(&solution.x));
            }
            kept.extend(entering.into_iter().take(intake));
            kept.sort_unstable();
            intake *= 2;
        }
        let whole = self.solve();
        whole.is_optimal().then(|| self.objective(&whole.x))
    }

    /// Those that can move both ways, or an even sample of them.
    fn first_columns(&self) -> Vec<usize> {
        let is_free = |&column: &usize| self.columns[column].has_inside(0.0);
        let free: Vec<usize> = (0..self.columns.len()).filter(is_free).collect();
        let stride = 1 + free.len() / FEW_COLUMNS;
        free.into_iter().step_by(stride).collect()
    }

    /// By row. One that the part leaves out stays at zero, and keeps its guess if it binds there.
    fn completed(&self, part: &Restriction, solution: &Solution, guess: &[f64]) -> Vec<f64> {
        let if_binding = |(row, &guess): (&Variable, &f64)| {
            if row.maximiser(guess) == 0.0 {
                guess
            } else {
                0.0
            }
        };
        let mut multipliers: Vec<f64> = self.rows.iter().zip(guess).map(if_binding).collect();
        for (&row, &multiplier) in part.rows.iter().zip(&solution.multipliers) {
            multipliers[row] = multiplier;
        }
        multipliers
    }

    /// The columns outside `kept` that would gain from leaving zero, the best first.
    fn gaining_columns(&self, multipliers: &[f64], kept: &[usize]) -> Vec<usize> {
        let mut slopes: Vec<f64> = self.columns.iter().map(|column| column.cost).collect();
        let least_gain = LEAST_GAIN * largest(&slopes);
        self.matrix.add_transposed(multipliers, &mut slopes);
        let gains = |&column: &usize| {
            slopes[column].abs() > least_gain
                && self.columns[column].minimiser(slopes[column]) != 0.0
                && kept.binary_search(&column).is_err()
        };
        let mut columns: Vec<usize> = (0..slopes.len()).filter(gains).collect();
        columns.sort_by(|&one, &other| slopes[other].abs().total_cmp(&slopes[one].abs()));
        columns
    }
}
