//! What a portfolio may hold, for every job: bounds by name, limits on groups, and trading costs.
//!
//! A [`Mandate`] states them, and a [`Layout`] writes them as a programme for a solver. After a
//! solve, [`Usage`] says what each limit is worth and [`LimitCheck`] measures it again from the
//! weights. If they cannot all hold, [`explain`] says which conflict.

mod charges;
mod check;
mod conflict;
mod layout;
mod leeway;
mod mandate;
mod statements;
mod usage;

pub use charges::Charge;
pub use check::{FULLY_INVESTED, LimitCheck, SUM_ROUNDING};
pub use conflict::{Conflict, ConflictingStatement, Minimality, explain};
pub use layout::{Bounds, Layout, Rule};
pub use leeway::Leeways;
pub use mandate::{Bound, Follows, Limit, Mandate, Measure, Position, Side, Weighting};
pub use statements::Relaxation;
pub use usage::{Prices, Usage};
