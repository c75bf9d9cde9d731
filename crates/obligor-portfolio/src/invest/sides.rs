//! Keeps each issuer's instruments on one side.
//!
//! In the model an issuer's instruments default as one and their spreads move as one, so a long in
//! one against a short in another has no risk, and earns the difference of their quotes. In the
//! market that difference is a basis, which moves. To rule such pairs out is not convex, so each
//! issuer's side is chosen before the solve: the one on which its best instrument pays more.

use super::problem::Problem;
use crate::limits::{Bound, Position};

/// The name of the bounds that this sets.
pub const ISSUER_SIDES: &str = "issuer-sides";

impl Problem {
    /// Closes one side to these instruments, unless their bounds already hold them on both.
    pub fn keep_to_one_side(&mut self, instruments: &[usize]) {
        let long = self.best_return(instruments, 1.0);
        let short = self.best_return(instruments, -1.0);
        if long.min(short) == f64::INFINITY {
            return;
        }
        let zero = Bound {
            level: 0.0,
            source: Some(ISSUER_SIDES.to_owned()),
        };
        for &instrument in instruments {
            let Position { lower, upper, .. } = &mut self.mandate.positions[instrument];
            if long >= short && lower.level < 0.0 {
                *lower = zero.clone();
            } else if long < short && upper.level > 0.0 {
                *upper = zero.clone();
            }
        }
    }

    /// The most that a unit is expected to earn on a side, which is one if long and minus one if
    /// short. It is infinite if a bound forces that side, and minus infinity if none allows it.
    fn best_return(&self, instruments: &[usize], side: f64) -> f64 {
        let of_instrument = |&instrument: &usize| {
            let position = &self.mandate.positions[instrument];
            let ends = [position.lower.level, position.upper.level];
            match ends.iter().filter(|&end| side * end > 0.0).count() {
                0 => f64::NEG_INFINITY,
                1 => side * self.expected_return(instrument, side),
                _ => f64::INFINITY,
            }
        };
        instruments
            .iter()
            .map(of_instrument)
            .fold(f64::NEG_INFINITY, f64::max)
    }
}
