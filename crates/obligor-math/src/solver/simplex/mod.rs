//! Dual simplex methods (Lemke, 1954), for many constraints that arrive one by one.
//!
//! Cutting planes and branching re-solve after each new constraint. From the last vertex that takes
//! a few pivots, where an interior-point method would start again. [`Vertex`] is sparse and works
//! in doubles. [`Envelope`] is dense and works in double-double arithmetic. Both use these words:
//!
//! - A constraint is normal · point ≤ level. As many are *active*, held as equations, as the point
//!   has entries.
//! - *Edge* k is the change in the point per unit by which the level of active constraint k rises.
//!   The edges are the inverse of the basis, the matrix of active normals.
//! - *Price* k is the multiplier of active constraint k. None is negative, so the vertex is optimal
//!   for the active constraints alone.
//! - The *shares* of a constraint write its normal as a sum of the active normals. They are the
//!   pivot row.
//!
//! A pivot makes the most broken constraint active, in place of the one that the ratio test picks.

mod basis;
mod bounded;
mod envelope;
mod facet;
mod harris;
mod precision;

pub use bounded::{Basis, HalfSpace, Proof, RowSide, Vertex};
pub use envelope::Envelope;
pub use facet::Facet;
