//! The model file that `fit bonds` writes and `fund` reads.

mod keys;
mod model;
mod read;
mod write;

pub use keys::RATE_LAWS;
pub use model::BondModel;
