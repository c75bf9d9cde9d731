//! The solvers. Each says how it ended with a [`Termination`].
//!
//! - [`Programme`] is a linear or convex quadratic programme. [`Programme::solve`] (`presolve.rs`,
//!   then `interior/`) is a primal-dual method whose linear algebra eliminates small independent
//!   blocks (a name's pieces, a scenario's excess loss) and factors the dense rest.
//!   [`Programme::decide`] (`verdict.rs`) also finds out why there is no optimum.
//! - [`maximise`] (`concave/`) takes Newton steps on any smooth concave objective by solving
//!   such programmes on a working set, and proves a bound on its distance from the optimum.
//! - [`Vertex`] (`simplex/`) is a sparse simplex for cash matching, cuts and branching.
//! - [`Programme::solve_conic`] (`conic.rs`) and [`Envelope`] (`simplex/`) are slower and surer,
//!   for when those stall.

mod certificate;
mod clock;
mod concave;
mod cone;
mod conic;
mod directions;
mod interior;
mod pieces;
mod presolve;
mod programme;
mod sifting;
mod simplex;
mod termination;
mod variable;
mod verdict;

pub use clock::{Clock, Effort};
pub use concave::{Concave, Curvature, Evaluation, Optimum, maximise};
pub use cone::{Affine, Cone};
pub use pieces::{Piece, Pieces};
pub use programme::{Programme, Solution, WarmStart};
pub use simplex::{Basis, Envelope, Facet, HalfSpace, Proof, RowSide, Vertex};
pub use termination::Termination;
pub use variable::Variable;
