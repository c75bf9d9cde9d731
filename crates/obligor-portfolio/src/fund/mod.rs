//! The bonds that fund a stream of liabilities. With a given budget it is problem (P) of Kehrbaum,
//! Zagst and Schmid, "Portfolio Optimization Under Credit Risk":
//!
//! ```text
//! maximise    E[value at the horizon]
//! subject to  E[(benchmark − account)₊^order] ≤ level    for each shortfall limit
//!             the mandate's linear limits, and a floor on cash at the start
//! ```
//!
//! Otherwise the least budget that meets the same limits is sought. Amounts are in *units*: the
//! budget if it is given, and else any sum of about its size. A *weight* is what is spent on a bond,
//! and what that and the cost of trading leave is cash. The account is the portfolio's value or its
//! cash at some date, and in each scenario it is linear in the weights.
//!
//! 1. `plan`, `cash_rates` and `schedule` hold what is certain. `terms` has the linear limits, with
//!    those of `durations`, and `linear` hands them to the simplex.
//! 2. With no scenarios, `matching` solves one linear programme, and that is all.
//! 3. `valuation` joins the bonds to the model, and `pricer` and `factors` draw scenarios from it;
//!    `given` takes the user's. `batch`, `likelihoods` and `outcomes` hold them.
//! 4. `shortfall` and `problem` state the problem, and `solve` runs the search. Limits of order 1
//!    and above are convex, and enter a linear programme as cutting planes (`cuts`, `parts`,
//!    `relaxation`). Those of order 0 are met by branching on which scenarios may fall short
//!    (`branch`, `node`, `incumbent`).
//! 5. `audit` checks the answer, `shadow_prices` prices its limits, `ray` proves a problem
//!    unbounded, and `diagnosis` says why one is impossible.
//! 6. `check` measures the answer on fresh scenarios, and `tighten` mends a limit that fails there.
//! 7. `figures` states the result in money, and `book` lets it be rounded to lots.
//!
//! `explicit` and `mps` write out the paper's mixed-integer programme for other solvers.
//! `tests/fund/` compares the search with that programme and with enumeration.

mod audit;
mod batch;
mod book;
mod branch;
mod cash_rates;
mod check;
mod cuts;
mod diagnosis;
mod durations;
mod explicit;
mod factors;
mod figures;
mod given;
mod incumbent;
mod likelihoods;
mod linear;
mod matching;
mod mps;
mod node;
mod outcomes;
mod parts;
mod plan;
mod pricer;
mod problem;
mod ray;
mod relaxation;
mod schedule;
mod shadow_prices;
mod shortfall;
mod solve;
mod terms;
mod tighten;
mod valuation;

pub use book::{Solved, ToppedUp, TradedBonds};
pub use cash_rates::{CashRate, CashRates};
pub use check::{Check, Checked, Confirmation, DefaultFrequency};
pub use diagnosis::{Diagnosis, LeastBudget};
pub use durations::{
    Comparison, GapLimit, MAX_DURATION_GAP, MAX_KEY_RATE_GAP, RateExposure, RateRisk,
};
pub use explicit::{Explicit, SumOfSquares};
pub use figures::{DateFigures, DefaultRisk, Evaluation, FinalValue, ShortfallUsage};
pub use given::{Contradiction, MissingPrice, Observation, Scenario};
pub use likelihoods::Likelihoods;
pub use matching::{Matching, Obstacle};
pub use outcomes::{Draws, Outcomes};
pub use plan::{Account, Holding, Plan, SAME_TIME};
pub use pricer::Dynamics;
pub use problem::{EASY_TOLERANCE, Problem, usual_tolerance};
pub use schedule::{Benchmark, FIRST_ORDER_BY_ROOT, HIGHEST_ORDER, Levels, Obligation, Schedule};
pub use shortfall::{SHORTFALL_TOLERANCE, ShortfallLimit};
pub use solve::Funding;
pub use terms::{Budget, Portfolio, Terms};
pub use tighten::{FreshDraws, Tightened};
pub use valuation::{Mispriced, Valuation, Valued};
