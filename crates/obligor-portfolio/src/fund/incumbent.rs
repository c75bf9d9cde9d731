//! The best feasible point so far, and a heuristic that seeks a better one.
//!
//! Once it is decided which scenarios may fall short, the problem is convex. So the heuristic
//! concedes the worst scenarios at some point, solves with all others met, and repeats from the new
//! point while that gains. It only makes the search quicker: the proof comes from the branching.

use super::cuts::ChanceLimits;
use super::linear::Vertex;
use super::relaxation::{NO_CUTOFF, Relaxation};

/// A point must be better by this share of the budget to count. It is the simplex's tolerance, so
/// points that differ only by rounding are not explored again.
const LEAST_GAIN: f64 = 1e-11;
/// Bounds the time that one run of the heuristic spends on ever smaller gains.
const MOST_ROUNDS: usize = 30;

#[derive(Default)]
pub(super) struct Incumbent {
    /// `None` until a point within all the limits is found.
    pub vertex: Option<Vertex>,
}

impl Incumbent {
    /// Minus infinity if there is none.
    pub fn value(&self) -> f64 {
        self.vertex
            .as_ref()
            .map_or(f64::NEG_INFINITY, Vertex::value)
    }

    /// The value that a point or a branch must exceed to be of interest.
    pub fn cutoff(&self) -> f64 {
        self.value() + LEAST_GAIN
    }

    /// Takes a feasible point if it is better.
    pub fn offer(&mut self, vertex: Vertex) {
        if vertex.value() > self.cutoff() {
            self.vertex = Some(vertex);
        }
    }

    /// Runs the heuristic from the point, feasible or not, that has these accounts by limit.
    pub fn improve_from(&mut self, mut accounts: Vec<Vec<f64>>, relaxation: &mut Relaxation) {
        let limits = &relaxation.problem.limits;
        let likelihoods = &relaxation.problem.outcomes.likelihoods;
        let mut cutoff = NO_CUTOFF;
        for _ in 0..MOST_ROUNDS {
            let conceded: Vec<Vec<usize>> = limits
                .iter()
                .zip(&accounts)
                .map(|(limit, accounts)| limit.conceded_scenarios(accounts, likelihoods))
                .collect();
            let solved = relaxation.solve_from_root(ChanceLimits::Conceding(&conceded), cutoff);
            let Ok(Some(point)) = solved else {
                return;
            };
            accounts = point.accounts;
            cutoff = point.vertex.value() + LEAST_GAIN;
            self.offer(point.vertex);
        }
    }

    /// Runs the heuristic from the optimum under limits on the expected shortfall, which is
    /// feasible if it exists.
    pub fn improve_from_convex_start(&mut self, relaxation: &mut Relaxation) {
        if let Ok(Some(point)) = relaxation.solve_from_root(ChanceLimits::OnAverage, NO_CUTOFF) {
            self.improve_from(point.accounts, relaxation);
        }
    }
}
