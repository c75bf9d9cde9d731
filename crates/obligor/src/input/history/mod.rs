//! Spread histories, and the dependence that is fitted to them.
//!
//! A [`SpreadHistory`] is read once. A [`Sample`] is the part of it that one fit may see, and
//! [`Sample::fit`] hands that to `obligor_credit::shocks::fit` and tells the user how it went.

mod factor_names;
mod fitted;
mod rules;
mod sample;
mod spreads;
mod volatilities;

pub use factor_names::factor_names;
pub use fitted::Fitted;
pub use rules::JumpRules;
pub use sample::{Sample, Subjects};
pub use spreads::{SpreadHistory, open, open_main};
