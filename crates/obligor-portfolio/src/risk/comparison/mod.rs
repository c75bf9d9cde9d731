//! The default risk of given holdings under common shocks and under the Gaussian model, as they
//! stand and under stress.
//!
//! The two models have the same default probabilities and losses on default, so they differ only in
//! who defaults together. `tests/stresses.rs` checks the figures by hand.

mod by_model;
mod measurement;
mod stress;
mod twins;
mod with_spreads;

pub use by_model::{ByModel, Model};
pub use measurement::{Comparison, ModelRisk, SamplingRule, TailRisk};
pub use stress::{Marking, Stress};
pub use twins::TwinBooks;
pub use with_spreads::JointRisk;
