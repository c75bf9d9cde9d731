//! The portfolio of least tracking error within the limits.
//!
//! Its square is a convex quadratic. An issuer's bonds can offset each other exactly, so the
//! optimum is often not unique, and the search starts from the one nearest the benchmark. Newton
//! steps then prove a bound on the square, whose root bounds the tracking error. Trading costs have
//! other units, and do not count. `tests/invest/tracking.rs` compares it with Clarabel.

use obligor_math::solver::{Curvature, Optimum, Programme, WarmStart, maximise};

use super::benchmark::{Benchmark, MAX_TRACKING_ERROR, Penalised};
use super::cushion::Cushioned;
use super::portfolio::Portfolio;
use super::problem::Problem;
use super::start::{Start, conflict};
use crate::limits::{Conflict, ConflictingStatement, Minimality, Prices, Relaxation, SUM_ROUNDING};
use crate::verdict::{Audit, Verdict};
use crate::{Failure, Termination};

/// The start also minimises the distance to the benchmark, at this share of a typical instrument's
/// variance. That settles ties, and moves nothing else by more than a Newton step undoes.
const TIE_BREAK: f64 = 1e-6;

/// The square is scaled by the tracking error at a search's start. If the search ends far below
/// that, it needs another with the new scale.
const MOST_SEARCHES: usize = 4;

/// The least tracking error that was found within some limits.
struct Closest {
    columns: Vec<f64>,
    error: f64,
    /// No portfolio within those limits has a smaller one.
    bound: f64,
    /// With multipliers in units of tracking error. `None` if the start needed no search.
    optimum: Option<Optimum>,
    steps: usize,
    evaluations: usize,
}

/// A problem's limits, with nothing in the objective but the tracking error.
pub struct Tracking<'a> {
    cushioned: &'a Cushioned<'a>,
    benchmark: &'a Benchmark,
    programme: Programme,
}

impl<'a> Tracking<'a> {
    pub fn new(cushioned: &'a Cushioned<'a>, benchmark: &'a Benchmark) -> Self {
        let mut programme = cushioned.layout.programme.clone();
        for column in &mut programme.columns {
            column.cost = 0.0;
        }
        Self {
            cushioned,
            benchmark,
            programme,
        }
    }

    /// The optimum, to within `tolerance` in tracking error.
    pub fn solve(&self, tolerance: f64) -> Result<Portfolio, Failure> {
        let closest = self.within_cap(tolerance)?;
        let problem: &Problem = self.cushioned.problem;
        let weights = self.cushioned.layout.pieces.coordinates(&closest.columns);
        let optimum = closest.optimum.as_ref();
        let termination = optimum.map_or(Termination::Optimal, |optimum| optimum.termination);
        let claim = problem
            .goal
            .claim(-closest.error, closest.error - closest.bound, termination);
        let audit = Audit {
            objective: self.benchmark.contributions(&weights).iter().sum(),
            rounding: SUM_ROUNDING * weights.len() as f64,
            limits: problem.all_checks(&weights),
        };
        let prices = optimum.map(|optimum| Prices::of(&self.programme, optimum));
        Ok(Portfolio {
            limits: self.cushioned.usage(&weights, prices, 0.0),
            weights,
            objective: closest.error,
            verdict: Verdict::new(claim, audit, tolerance),
            duals: None,
            steps: closest.steps,
            evaluations: closest.evaluations,
            needed_second_method: false,
        })
    }

    /// Fails if the other limits keep the tracking error above its cap.
    pub fn check_cap(&self, tolerance: f64) -> Result<(), Failure> {
        self.within_cap(tolerance).map(drop)
    }

    fn within_cap(&self, tolerance: f64) -> Result<Closest, Failure> {
        let closest = self.closest(tolerance)?;
        match self.benchmark.cap {
            Some(cap) if closest.bound > cap => Err(self.conflict_with_cap(cap, &closest)),
            _ => Ok(closest),
        }
    }

    fn closest(&self, tolerance: f64) -> Result<Closest, Failure> {
        let start = self.start()?;
        let mut multipliers = start.multipliers;
        let mut closest = Closest {
            error: self.error_at(&start.columns),
            columns: start.columns,
            bound: 0.0,
            optimum: None,
            steps: 0,
            evaluations: 0,
        };
        for _ in 0..MOST_SEARCHES {
            if closest.error - closest.bound <= tolerance {
                break;
            }
            multipliers = self.search(&mut closest, &multipliers, tolerance)?;
        }
        Ok(closest)
    }

    /// Improves the point and its bound. Both sets of multipliers are those of half the square.
    fn search(
        &self,
        closest: &mut Closest,
        multipliers: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, Failure> {
        let scale = closest.error;
        let mut objective = Penalised {
            objective: None,
            benchmark: self.benchmark,
            price: scale.recip(),
        };
        let start = WarmStart {
            x: &closest.columns,
            multipliers: &times(multipliers, scale.recip()),
        };
        let pieces = &self.cushioned.layout.pieces;
        let mut optimum = maximise(&mut objective, &self.programme, pieces, start, tolerance)
            .ok_or(Failure::Stopped(Termination::NumericalTrouble))?;

        closest.columns.clone_from(&optimum.x);
        closest.error = self.error_at(&optimum.x);
        let least_square = closest.error.powi(2) - 2.0 * scale * optimum.gap;
        closest.bound = least_square.max(0.0).sqrt();
        closest.steps += optimum.steps;
        closest.evaluations += optimum.evaluations;

        let of_square = times(&optimum.multipliers, scale);
        // A root has no slope at zero, where nothing is left for a looser limit to gain.
        let has_slope = closest.error > tolerance;
        optimum.multipliers = times(&optimum.multipliers, scale / closest.error);
        optimum.gains = times(&optimum.gains, scale / closest.error);
        closest.optimum = has_slope.then_some(optimum);
        Ok(of_square)
    }

    fn error_at(&self, columns: &[f64]) -> f64 {
        let weights = self.cushioned.layout.pieces.coordinates(columns);
        self.benchmark.tracking_error(&weights)
    }

    /// The benchmark if it meets the limits, and otherwise the quadratic's optimum.
    fn start(&self) -> Result<Start, Failure> {
        let Cushioned {
            problem, layout, ..
        } = self.cushioned;
        if layout.has_crossed_bounds() {
            return Err(conflict(problem));
        }
        let columns = self.cushioned.columns_for(&self.benchmark.weights);
        if self.programme.violation(&columns) <= SUM_ROUNDING {
            return Ok(Start {
                columns,
                multipliers: Vec::new(),
            });
        }

        let curvature = self.with_tie_break();
        let pull = curvature.times(&self.benchmark.weights);
        let mut programme = self.programme.clone();
        for (column, piece) in programme.columns.iter_mut().zip(layout.pieces.all()) {
            column.cost = -pull[piece.coordinate];
        }
        curvature.add_to(&mut programme, |position| layout.pieces.columns(position));
        Start::from_solution(self.cushioned, programme.decide()).ok_or_else(|| conflict(problem))
    }

    fn with_tie_break(&self) -> Curvature {
        let mut curvature = self.benchmark.covariance.clone();
        let mean_variance = curvature.trace() / curvature.diagonal.len() as f64;
        // Where nothing has any risk, the distance to the benchmark is all that is left.
        let scale = if mean_variance > 0.0 {
            mean_variance
        } else {
            1.0
        };
        for entry in &mut curvature.diagonal {
            *entry += TIE_BREAK * scale;
        }
        curvature
    }

    /// The limits that have a price are those that keep the portfolio from the benchmark.
    fn conflict_with_cap(&self, cap: f64, closest: &Closest) -> Failure {
        let layout = &self.cushioned.layout;
        let prices = (closest.optimum.as_ref()).map(|optimum| Prices::of(&self.programme, optimum));
        let mut statements = vec![ConflictingStatement {
            source: MAX_TRACKING_ERROR.to_owned(),
            places: Vec::new(),
        }];
        statements.extend(layout.priced_statements(&layout.usage(&closest.columns, prices)));
        Failure::Infeasible(Conflict {
            statements,
            minimality: Minimality::Unknown,
            relaxations: vec![Relaxation {
                statement: MAX_TRACKING_ERROR.to_owned(),
                change: closest.error - cap,
                level: Some(closest.error),
            }],
            together: false,
        })
    }
}

fn times(values: &[f64], scale: f64) -> Vec<f64> {
    values.iter().map(|value| scale * value).collect()
}
