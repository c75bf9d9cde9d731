//! Maximises gains · x over a finite box and lists of half-spaces, by the
//! [dual simplex method](super) in doubles. It suits thousands of variables, of which some hundreds
//! end inside their bounds.
//!
//! The box is implicit, and half-spaces are stored sparsely. A variable is at a bound or else
//! *basic*, and there are as many basic variables as active half-spaces. Only that square *kernel*
//! is inverted (`kernel.rs`), so a pivot costs its area plus the entries of the active half-spaces.
//! One pivot can send many variables to their other bounds (`long_step.rs`), and most pivots of a
//! wide problem look at few of its variables (`narrowing.rs`).
//!
//! Every vertex on the way bounds the optimum from above. It stops when nothing is broken, when
//! that bound falls to the caller's cutoff, when a broken constraint is proved impossible to meet,
//! or when the clock or the pivots run out. `tests.rs` compares it with the interior-point method.

mod half_space;
mod kernel;
mod long_step;
mod narrowing;
mod pivot;
mod pricing;
mod proof;
#[cfg(test)]
mod tests;
mod vertex;

pub use half_space::{HalfSpace, RowSide};
pub use proof::Proof;
pub use vertex::{Basis, Vertex};
