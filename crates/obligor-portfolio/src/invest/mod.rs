//! Long and short credit of highest power utility when issuers default together.
//!
//! Source, called the Marshall-Olkin paper here: "A stochastic gradient descent algorithm to
//! maximize power utility of large credit portfolios under Marshall-Olkin dependence",
//! doi:10.3934/fmf.2023020. The objective is its equation 3, split as in its equation 12:
//!
//! ```text
//! g_p(x) = Σ (yield_i − hazard_i × loss_i) x_i − disutility(x),
//! ```
//!
//! less risk aversion × x'Σx / 2 for spreads and uncertain yields, and less the cost of trading. No
//! default event may leave less than the cushion.
//!
//! `problem.rs` holds the inputs and the linear part, `objective.rs` the smooth part, and
//! `cushion.rs` the limits. `exact.rs` solves the problem and `audit.rs` checks the answer.
//! `figures.rs` says what any weights earn and risk, and `margins.rs` and `entry.rs` why they are
//! the optimum. `tracking.rs` and `tracking_price.rs` minimise and cap the error against a
//! `benchmark.rs`. [`sgd`] is the paper's own method.
//! `tests/invest/` tests both methods.

mod arbitrage;
mod audit;
mod benchmark;
mod cushion;
pub mod diffusion;
mod entry;
mod exact;
mod figures;
mod margins;
mod mean_variance;
mod objective;
mod portfolio;
mod problem;
pub mod sgd;
mod sides;
mod start;
mod tracking;
mod tracking_price;

pub use benchmark::{Benchmark, MAX_TRACKING_ERROR};
pub use cushion::CUSHION;
pub use entry::{BySide, Repriced};
pub use figures::{Earnings, Figures, TradedBook, Trading};
pub use margins::{Margin, Margins};
pub use portfolio::{Portfolio, wealth_after_defaults};
pub use problem::{Goal, Problem, Yields};
pub use sides::ISSUER_SIDES;
