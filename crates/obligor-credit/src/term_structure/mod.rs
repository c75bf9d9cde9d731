//! The three-factor model of Schmid and Zagst (2000), as Kehrbaum, Zagst and Schmid use it in
//! "Portfolio Optimization Under Credit Risk". In the real world (Kehrbaum et al., equation (10)):
//!
//! ```text
//! short rate     dr = (θ_r(t) − a_r r) dt + σ_r dW_r
//! uncertainty    du = (θ_u − a_u u) dt + σ_u √u dW_u
//! spread         ds = (b u − a_s s) dt + σ_s √s dW_s
//! ```
//!
//! Under the pricing measure each reversion a becomes â = a + λ σ², where λ is the price of risk.
//! That gives Kehrbaum et al., equation (1), equation (2) and equation (3). Each issuer has its own
//! u and s, and defaults when its u first crosses a boundary.
//!
//! `rates` prices riskless bonds, also under a square-root short rate. `spread_curve` prices credit
//! risk, and `paths` simulates. [`estimate`] fits the parameters, and `proxy` stands in for them
//! where there is no history. `tests/term_structure.rs` compares prices with simulated discount
//! factors, and recovers parameters from simulated histories.

mod cox_ingersoll_ross;
pub mod estimate;
pub mod history;
mod hull_white;
mod issuer;
mod model;
mod paths;
mod process;
mod proxy;
mod rates;
mod spread_curve;
mod square_root;

pub use issuer::{Issuer, State};
pub use model::Model;
pub use paths::{DefaultEvent, Paths, Simulator};
pub use process::{Probability, Process};
pub use proxy::{OwnSpread, Proxy};
pub use rates::{RateLaw, Rates};
pub use spread_curve::{SpreadCoefficients, SpreadCurve};
