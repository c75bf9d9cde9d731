//! Limits, risk measures and the portfolio problems. No files and no printing.
//!
//! Internal to `obligor`: nothing here is a stable interface.

pub mod allocate;
pub mod equity_credit;
pub mod fund;
pub mod invest;
pub mod limits;
pub mod risk;

use limits::Conflict;

/// Why a problem has no answer.
#[derive(Clone, Debug)]
pub enum Failure {
    Infeasible(Conflict),
    /// The objective improves without end along this change of the positions.
    Unbounded(Vec<f64>),
    /// The problem is beyond the solver's arithmetic.
    Numerical(&'static str),
}

impl Failure {
    pub(crate) const NO_ROOM: Self = Self::Numerical("the limits leave almost no room; loosen the tightest a little");
}
