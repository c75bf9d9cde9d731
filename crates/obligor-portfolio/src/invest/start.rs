//! A first point for the exact method: within the limits, and well away from ruin if possible,
//! since Newton steps are short there. If there is none, the limits that conflict.

use obligor_math::solver::{Curvature, Solution};

use super::cushion::{CUSHION, Cushioned, LEAST_CUSHION};
use super::problem::Problem;
use crate::Failure;
use crate::limits::{Bounds, explain};

/// Cash or the present holdings serve as a start only if no default takes this share of wealth. It
/// leaves as much as the first of the roomy cushions.
const MOST_LOSS_AT_START: f64 = 0.7;
/// The cushions at which a start is sought, widest first, before the problem's own.
const ROOMY_CUSHIONS: [f64; 3] = [0.3, 0.03, 1e-4];
/// Gives an instrument that cannot lose some curvature, so that the quadratic has an optimum. It is
/// that of a very safe name.
const LEAST_CURVATURE: f64 = 1e-5;
/// The quadratic's optimum may be this rough, as it is only a start.
const START_ERROR: f64 = 1e-5;
/// A start may be this far outside the limits, which is well inside what the audit allows.
const START_BREACH: f64 = 1e-10;

/// Columns within the limits, with the multipliers that go with them.
pub struct Start {
    pub columns: Vec<f64>,
    /// By row; empty if none are known.
    pub multipliers: Vec<f64>,
}

impl Start {
    /// On failure, says which of the problem's limits conflict.
    pub fn find(cushioned: &Cushioned) -> Result<Self, Failure> {
        if cushioned.layout.has_crossed_bounds() {
            return Err(conflict(cushioned.problem));
        }
        Self::from_cash_or_holdings(cushioned)
            .or_else(|| Self::from_quadratic(cushioned))
            .ok_or_else(|| conflict(cushioned.problem))
    }

    fn from_cash_or_holdings(cushioned: &Cushioned) -> Option<Self> {
        let problem = cushioned.problem;
        let cash = vec![0.0; problem.yields.len()];
        for weights in [cash, problem.mandate.holdings()] {
            let columns = cushioned.columns_for(&weights);
            let is_feasible = cushioned.layout.programme.violation(&columns) <= 0.0;
            if is_feasible && problem.worst_loss(&weights) < MOST_LOSS_AT_START {
                return Some(Self {
                    columns,
                    multipliers: Vec::new(),
                });
            }
        }
        None
    }

    /// Solves the problem of independent names to second order, under ever smaller cushions.
    fn from_quadratic(cushioned: &Cushioned) -> Option<Self> {
        let Cushioned {
            problem, layout, ..
        } = cushioned;
        let curvature = independent_curvature(problem);
        let own_cushion = problem.cushion.max(LEAST_CUSHION);
        let roomy = ROOMY_CUSHIONS.into_iter().filter(|&c| c > problem.cushion);

        for cushion in roomy.chain([own_cushion]) {
            let trial = Cushioned::new(problem, Bounds::OnColumns, cushion);
            let mut programme = trial.layout.programme;
            curvature.add_to(&mut programme, |position| layout.pieces.columns(position));
            // Only the last cushion is worth the slower search that follows a stall.
            let solution = if cushion > own_cushion {
                programme.solve()
            } else {
                programme.decide()
            };
            if let Some(start) = Self::from_solution(cushioned, solution) {
                return Some(start);
            }
        }
        None
    }

    /// From the solution of the limits with a quadratic added, if it is good enough.
    pub fn from_solution(cushioned: &Cushioned, mut solution: Solution) -> Option<Self> {
        let layout = &cushioned.layout;
        let columns = cushioned.columns_for(&layout.pieces.coordinates(&solution.x));
        // The curvature's rows come last, and are no limits.
        solution.multipliers.truncate(layout.programme.rows.len());
        let is_within_limits = layout.programme.violation(&columns) < START_BREACH;
        (solution.error < START_ERROR && is_within_limits).then_some(Self {
            columns,
            multipliers: solution.multipliers,
        })
    }
}

/// Risk aversion × hazard × loss²: the disutility's curvature at zero if names were independent.
fn independent_curvature(problem: &Problem) -> Curvature {
    let of_instrument = |k: usize| {
        let mean_loss = problem.losses.instruments[k].mean;
        (problem.risk_aversion * problem.expected_loss(k) * mean_loss).max(LEAST_CURVATURE)
    };
    Curvature::diagonal((0..problem.yields.len()).map(of_instrument).collect())
}

/// Why there is no start. The cushion is taken a little above its floor, so that limits which leave
/// no wealth to spare count as a conflict.
pub fn conflict(problem: &Problem) -> Failure {
    let cushion = problem.cushion.max(2.0 * LEAST_CUSHION);
    let cushioned = Cushioned::new(problem, Bounds::AsRules, cushion);
    let lowest_level = |statement: &str| {
        if statement == CUSHION {
            0.0
        } else {
            f64::NEG_INFINITY
        }
    };
    Failure::of_limits(explain(&cushioned.layout, lowest_level))
}
