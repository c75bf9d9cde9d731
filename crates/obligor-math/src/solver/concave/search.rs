//! The Newton steps of a concave maximisation, and when they stop.
//!
//! Steps go on until the [certificate](super::gap)'s error is well within the tolerance, several in
//! a row make no progress, or they run out. An approximate objective is then refined and the steps
//! resume. The change in value from the last refinement is taken as the objective's own error, and
//! is added to the gap.

use std::ops::Range;

use super::gap::{Certificate, Region};
use super::objective::{Concave, Evaluation};
use super::working_set::WorkingSet;
use crate::solver::pieces::Pieces;
use crate::solver::programme::{Programme, Restriction, WarmStart};
use crate::solver::termination::Termination;
use crate::vector::{dot, largest};
use crate::watch::checkpoint;

/// Bounds the work. Newton's method needs far fewer, even with a pause at each kink.
const MOST_STEPS: usize = 300;
/// Bounds the work on an objective that could be refined for ever.
const MOST_REFINEMENTS: usize = 8;
/// The steps aim at this share of the tolerance. That costs a step or two, and settles the weights
/// as well as the value.
const AIM: f64 = 1e-3;
/// A step makes progress if it takes the error below this share of the least so far.
const PROGRESS: f64 = 0.7;
/// The steps in a row without progress that are borne, while the tolerance is not met.
const PATIENCE: usize = 6;
/// Values that differ by this share, a few hundred roundings, cannot be told apart...
const VALUE_NOISE: f64 = 1e-13;
/// ...and a value near zero is taken to be the sum of terms of this size.
const LEAST_VALUE_SCALE: f64 = 0.1;

/// A step that breaks a limit by more than this share of its size (at least one) is not taken. A
/// polished step is a thousand times within it.
const STEP_VIOLATION: f64 = 1e-9;
/// Armijo's rule: a step must gain this share of what the slope promises, which a full Newton step
/// near the optimum does ten times over.
const SUFFICIENT_GAIN: f64 = 0.05;
/// After this many halvings a step is lost in rounding.
const MOST_HALVINGS: i32 = 50;
/// A column this near a bound or zero is off it only by a step's rounding, and is put on it.
const SNAP_DISTANCE: f64 = 1e-13;

/// Where a concave maximisation ended, with its proof.
#[derive(Clone, Debug)]
pub struct Optimum {
    /// Optimal if the gap is within the tolerance.
    pub termination: Termination,
    /// The value of each column.
    pub x: Vec<f64>,
    /// The objective at `x`, less the programme's costs.
    pub value: f64,
    /// The optimum is at most this far above `value`, the objective's own error included.
    pub gap: f64,
    /// For each row, the gain per unit by which its binding bound rises.
    pub multipliers: Vec<f64>,
    /// For each column, the gain per unit by which it rises, net of the rows' multipliers.
    pub gains: Vec<f64>,
    /// The Newton steps taken.
    pub steps: usize,
    /// The calls of [`Concave::evaluate`].
    pub evaluations: usize,
}

pub struct Search<'a> {
    objective: &'a mut dyn Concave,
    region: Region<'a>,
    working_set: WorkingSet,
    x: Vec<f64>,
    multipliers: Vec<f64>,
    /// The objective less the costs at `x`, and its slope in each column.
    value: f64,
    slopes: Vec<f64>,
    certificate: Certificate,
    steps: usize,
    evaluations: usize,
}

impl<'a> Search<'a> {
    /// `None` if the start is outside the objective's domain.
    pub fn new(
        objective: &'a mut dyn Concave,
        programme: &'a Programme,
        pieces: &'a Pieces,
        start: WarmStart,
    ) -> Option<Self> {
        let mut multipliers = start.multipliers.to_vec();
        multipliers.resize(programme.rows.len(), 0.0);
        let mut search = Self {
            objective,
            region: Region::new(programme, pieces),
            working_set: WorkingSet::empty(start.x.len()),
            x: start.x.to_vec(),
            multipliers,
            value: 0.0,
            slopes: Vec::new(),
            certificate: Certificate::default(),
            steps: 0,
            evaluations: 0,
        };
        search.reassess()?;
        Some(search)
    }

    /// `None` if a refinement leaves the point outside the objective's domain.
    pub fn run(mut self, tolerance: f64) -> Option<Optimum> {
        let mut objective_error = 0.0;
        for _ in 0..MOST_REFINEMENTS {
            self.converge(tolerance);
            if !self.objective.refine() {
                break;
            }
            let coarser_value = self.value;
            self.reassess()?;
            objective_error = (self.value - coarser_value).abs();
            if self.certificate.error() + objective_error <= tolerance {
                break;
            }
        }

        let gap = self.certificate.gap + objective_error;
        let termination = if gap <= tolerance {
            Termination::Optimal
        } else if self.steps >= MOST_STEPS {
            Termination::StepLimit
        } else {
            Termination::NumericalTrouble
        };
        Some(Optimum {
            termination,
            x: self.x,
            value: self.value,
            gap,
            multipliers: self.multipliers,
            gains: self.certificate.gains,
            steps: self.steps,
            evaluations: self.evaluations,
        })
    }

    /// Takes steps on the objective as it now is.
    fn converge(&mut self, tolerance: f64) {
        let aim = AIM * tolerance;
        let mut least_error = f64::INFINITY;
        let mut idle_steps = 0;
        while self.steps < MOST_STEPS {
            let error = self.certificate.error();
            let patience = if error <= tolerance { 0 } else { PATIENCE };
            if error <= aim || idle_steps > patience {
                return;
            }

            let value_before = self.value;
            let gains = &self.certificate.gains;
            let has_grown = self
                .working_set
                .update(&self.region, &self.x, gains, self.steps);
            self.step();
            self.certify();

            let error = self.certificate.error();
            let has_progressed = error < PROGRESS * least_error
                || self.value - value_before > aim + self.noise()
                || (has_grown && error > tolerance);
            idle_steps = if has_progressed { 0 } else { idle_steps + 1 };
            least_error = least_error.min(error);
        }
    }

    /// One Newton step on the working set. If its programme cannot be solved, nothing moves.
    fn step(&mut self) {
        self.steps += 1;
        let columns = self.working_set.columns();
        let model = self.quadratic_model(&columns);

        let mut multipliers: Vec<f64> = model
            .rows
            .iter()
            .map(|&row| self.multipliers[row])
            .collect();
        multipliers.resize(model.programme.rows.len(), 0.0);
        let newton = model
            .programme
            .solve_near(&vec![0.0; columns.len()], &multipliers);
        let allowed_violation = STEP_VIOLATION * largest(&newton.x).max(1.0);
        if model.programme.violation(&newton.x) > allowed_violation || !newton.error.is_finite() {
            return;
        }

        self.forget_slack_multipliers();
        for (&row, &multiplier) in model.rows.iter().zip(&newton.multipliers) {
            self.multipliers[row] = multiplier;
        }
        self.line_search(&columns, &newton.x);
    }

    /// A row that a step leaves out keeps its multiplier while it binds. Its columns would
    /// otherwise seem to gain, and be taken in only to find it again.
    fn forget_slack_multipliers(&mut self) {
        let Programme { rows, matrix, .. } = self.region.programme;
        for (row, multiplier) in self.multipliers.iter_mut().enumerate() {
            if *multiplier != 0.0 && rows[row].has_inside(matrix.dot(row, &self.x)) {
                *multiplier = 0.0;
            }
        }
    }

    /// The programme for a step in these columns, which minimises minus the objective's
    /// second-order model. The curvature's rows come after those of the limits.
    fn quadratic_model(&mut self, columns: &[usize]) -> Restriction {
        let pieces = self.region.pieces;
        let mut model = self.region.programme.restricted(columns, &self.x);
        for (variable, &column) in model.programme.columns.iter_mut().zip(columns) {
            variable.cost = -self.slopes[column];
        }

        let places = places_by_coordinate(pieces, columns);
        let moving: Vec<bool> = places.iter().map(|places| !places.is_empty()).collect();
        let curvature = self
            .objective
            .curvature(&pieces.coordinates(&self.x), &moving);
        curvature.add_to(&mut model.programme, |coordinate| {
            places[coordinate].clone()
        });
        model
    }

    /// Halves the step until it gains enough, and takes it. If none does, nothing moves.
    fn line_search(&mut self, columns: &[usize], direction: &[f64]) {
        let promised: f64 = (columns.iter().zip(direction))
            .map(|(&column, change)| self.slopes[column] * change)
            .sum();
        for halvings in 0..MOST_HALVINGS {
            let length = 0.5f64.powi(halvings);
            let mut x = self.x.clone();
            for (&column, change) in columns.iter().zip(direction) {
                x[column] += length * change;
            }
            self.tidy(&mut x);

            let enough = self.value + SUFFICIENT_GAIN * length * promised.max(0.0) - self.noise();
            if let Some(there) = self.evaluate(&x)
                && there.value >= enough
            {
                self.x = x;
                self.value = there.value;
                self.slopes = there.gradient;
                return;
            }
        }
    }

    /// Fills each coordinate's pieces in order, and removes rounding at the bounds and at zero.
    fn tidy(&self, x: &mut [f64]) {
        let pieces = self.region.pieces;
        pieces.fill(&pieces.coordinates(x), x);
        for (value, column) in x.iter_mut().zip(&self.region.programme.columns) {
            let mut levels = [column.lower, column.upper, 0.0].into_iter();
            let near = levels.find(|level| (*value - level).abs() < SNAP_DISTANCE);
            *value = column.clamp(near.unwrap_or(*value));
        }
    }

    /// The objective less the costs, with its gradient by column. `None` unless all is finite.
    fn evaluate(&mut self, x: &[f64]) -> Option<Evaluation> {
        checkpoint();
        self.evaluations += 1;
        let pieces = self.region.pieces;
        let by_coordinate = self.objective.evaluate(&pieces.coordinates(x))?;

        let columns = &self.region.programme.columns;
        let mut gradient: Vec<f64> = columns.iter().map(|column| -column.cost).collect();
        let value = by_coordinate.value + dot(&gradient, x);
        for (piece, slope) in pieces.all().iter().zip(&mut gradient) {
            *slope += by_coordinate.gradient[piece.coordinate];
        }
        let is_finite = value.is_finite() && largest(&gradient).is_finite();
        is_finite.then_some(Evaluation { value, gradient })
    }

    /// Evaluates and certifies the current point afresh. `None` if it is outside the domain.
    fn reassess(&mut self) -> Option<()> {
        let here = self.evaluate(&self.x.clone())?;
        self.value = here.value;
        self.slopes = here.gradient;
        self.certify();
        Some(())
    }

    fn certify(&mut self) {
        let region = &self.region;
        let curvature = self
            .objective
            .least_curvature(&region.pieces.coordinates(&self.x));
        self.certificate = region.certify(&self.x, &mut self.multipliers, &self.slopes, &curvature);
    }

    /// The rounding in the value.
    fn noise(&self) -> f64 {
        VALUE_NOISE * self.value.abs().max(LEAST_VALUE_SCALE)
    }
}

/// For each coordinate, the places of its pieces among these rising columns.
fn places_by_coordinate(pieces: &Pieces, columns: &[usize]) -> Vec<Range<usize>> {
    let mut places = vec![0..0; pieces.coordinate_count()];
    let moving_pieces = columns.iter().map_while(|&column| pieces.all().get(column));
    for (place, piece) in moving_pieces.enumerate() {
        let range = &mut places[piece.coordinate];
        let is_first = range.end == 0;
        if is_first {
            range.start = place;
        }
        range.end = place + 1;
    }
    places
}
