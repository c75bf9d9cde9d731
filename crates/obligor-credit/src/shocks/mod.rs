//! Marshall-Olkin defaults, in which one shock can take several issuers at once.
//!
//! Source, called the Marshall-Olkin paper here: "A stochastic gradient descent algorithm to
//! maximize power utility of large credit portfolios under Marshall-Olkin dependence",
//! doi:10.3934/fmf.2023020. Start with `factor.rs` and `model.rs`. `tests/shocks/` compares the
//! disutility and the sampler with sums over all default sets.

mod covariance;
mod default_sets;
mod disutility;
mod factor;
mod first_unit;
pub mod fit;
mod jumps;
mod model;
mod pairs;
mod sample;
mod stable;
mod summary;
mod terms;

pub use disutility::Disutility;
pub use factor::{Factor, Loading, Member, ModelError};
pub use first_unit::FirstUnitRisk;
pub use jumps::{Family, Jumps};
pub use model::{Shock, ShockModel};
pub use pairs::Pair;
pub use sample::Sampler;
pub use terms::{FactorTerms, TermsError};
