//! Keeps each issuer's instruments on one side.
//!
//! In the model an issuer's instruments default as one and their spreads move as one, so a long in
//! one against a short in another has no risk, and earns the difference of their quotes. In the
//! market that difference is a basis, which moves. To rule such pairs out is not convex, so each
//! issuer's side is chosen before the solve. It is that on which it is held, benchmarked or bound
//! to be. Failing that it is long, unless a short pays, and pays more.

use super::problem::Problem;
use crate::limits::{Bound, Position};

/// The name of the bounds that this sets.
pub const ISSUER_SIDES: &str = "issuer-sides";

impl Problem {
    /// Closes one side to these instruments, unless they are already on both.
    pub fn keep_to_one_side(&mut self, instruments: &[usize]) {
        let long = self.best_return(instruments, 1.0);
        let short = self.best_return(instruments, -1.0);
        if long.min(short) == f64::INFINITY {
            return;
        }
        let is_long = long > f64::NEG_INFINITY && short <= long.max(0.0);
        let zero = Bound {
            level: 0.0,
            source: Some(ISSUER_SIDES.to_owned()),
        };
        for &instrument in instruments {
            let Position { lower, upper, .. } = &mut self.mandate.positions[instrument];
            if is_long && lower.level < 0.0 {
                *lower = zero.clone();
            } else if !is_long && upper.level > 0.0 {
                *upper = zero.clone();
            }
        }
    }

    /// The most that a unit is expected to earn on a side, which is one if long and minus one if
    /// short. It is infinite if that side is taken already, and minus infinity if none allows it.
    fn best_return(&self, instruments: &[usize], side: f64) -> f64 {
        let of_instrument = |&instrument: &usize| {
            let position = &self.mandate.positions[instrument];
            let ends = [position.lower.level, position.upper.level];
            let benchmark = self
                .benchmark
                .as_ref()
                .map_or(0.0, |known| known.weights[instrument]);
            let is_taken = side * position.holding > 0.0 || side * benchmark > 0.0;
            match ends.iter().filter(|&end| side * end > 0.0).count() {
                0 => f64::NEG_INFINITY,
                1 if !is_taken => side * self.expected_return(instrument, side),
                _ => f64::INFINITY,
            }
        };
        instruments
            .iter()
            .map(of_instrument)
            .fold(f64::NEG_INFINITY, f64::max)
    }
}
