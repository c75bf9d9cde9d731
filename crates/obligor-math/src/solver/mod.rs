//! The solvers. Each says how it ended with a [`Termination`].
//!
//! - [`Programme`] is a linear or convex quadratic programme, solved by a primal-dual method whose
//!   linear algebra eliminates small independent blocks (a name's pieces, a scenario's excess loss)
//!   and factors the dense rest.
//! - [`maximise`] takes Newton steps on any smooth concave objective by solving such programmes on
//!   a working set, and proves a bound on its distance from the optimum.
//! - [`Vertex`] is a dense simplex for cuts and branching.
//! - [`Programme::solve_conic`] and [`Envelope`] are slower and surer, for when those stall.

mod certificate;
mod concave;
mod conic;
mod envelope;
mod interior;
mod kkt;
mod partition;
mod pieces;
mod polish;
mod programme;
mod simplex;
mod termination;
mod verdict;

pub use concave::{Concave, Curvature, Evaluation, Optimum, maximise};
pub use conic::{Affine, Cone};
pub use envelope::{Envelope, Facet};
pub use pieces::{Piece, Pieces};
pub use programme::{Programme, Solution, Variable};
pub use simplex::{HalfSpace, Vertex};
pub use termination::Termination;
