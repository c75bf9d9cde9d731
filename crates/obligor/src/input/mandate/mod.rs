//! The limits that every job shares, from flags, a table of limits and the main table's columns.

mod bounds;
mod by_issuer;
mod figures;
mod groups;
mod level;
mod limits;
mod sought_budget;
mod stated;
mod statement;
mod subject;
mod unapplied;

pub use bounds::DefaultBounds;
pub use level::Leverage;
pub use limits::Limits;
pub use stated::{Books, Stated};
pub use subject::is_weighted;
