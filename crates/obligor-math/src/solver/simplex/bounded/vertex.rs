//! The state of the method, and the loop that drives it.

use std::sync::Arc;

use super::half_space::HalfSpace;
use super::kernel::Inverse;
use super::pivot::NoPivot;
use super::pricing::Shortlist;
use crate::dense::Matrix;
use crate::random::Stream;
use crate::solver::clock::Clock;
use crate::solver::termination::Termination;
use crate::solver::variable::Variable;
use crate::vector::{add_scaled, dot, largest};

/// Gains are lowered by about this share of the largest, so that no two vertices tie and pivots
/// cannot cycle.
const TIE_BREAK: f64 = 1e-12;
/// The largest gain is taken to be at least this, so that ties are broken when all are zero.
const LEAST_GAIN_SCALE: f64 = 1e-3;
/// The point and the prices are corrected for rounding after at most this many pivots.
const PIVOTS_PER_CORRECTION: usize = 64;
/// An active half-space that has drifted further than this shows that the inverse has decayed.
const LARGEST_DRIFT: f64 = 1e-9;
/// A call may make this many pivots...
const MOST_PIVOTS: usize = 2000;
/// ...and this many more for each variable, where a few are usual. More would mean cycling.
const MOST_PIVOTS_PER_VARIABLE: usize = 100;

/// What all the vertices of one problem share. Lists are by variable.
#[derive(Debug)]
pub(super) struct Shape {
    pub bounds: Vec<Variable>,
    pub widths: Vec<f64>,
    pub gains: Vec<f64>,
    /// The gains with their ties broken.
    pub lowered_gains: Vec<f64>,
}

/// The point that maximises a linear gain within a box and its active half-spaces.
#[derive(Debug)]
pub struct Vertex<Label> {
    /// The value of each variable.
    pub x: Vec<f64>,
    /// The half-spaces that meet there.
    pub active: Vec<Arc<HalfSpace<Label>>>,
    /// The variables that those fix.
    pub(super) basic: Vec<usize>,
    /// By variable: one at its cap, minus one at its floor, and zero if it is basic or cannot move.
    pub(super) outwards: Vec<f64>,
    pub(super) inverse: Inverse,
    /// The multiplier of each active half-space.
    pub(super) prices: Vec<f64>,
    /// By variable, its gain less what it costs at those prices.
    pub(super) net_gains: Vec<f64>,
    pub(super) shape: Arc<Shape>,
}

/// All that is needed to restore a vertex, in far less memory.
#[derive(Debug)]
pub struct Basis<Label> {
    active: Vec<Arc<HalfSpace<Label>>>,
    basic: Vec<usize>,
    at_caps: Vec<usize>,
}

impl<Label> Basis<Label> {
    /// About how much memory it holds of its own.
    pub fn bytes(&self) -> usize {
        size_of::<usize>() * (self.active.len() + self.basic.len() + self.at_caps.len())
    }
}

impl<Label> Clone for Vertex<Label> {
    fn clone(&self) -> Self {
        Self {
            x: self.x.clone(),
            active: self.active.clone(),
            basic: self.basic.clone(),
            outwards: self.outwards.clone(),
            inverse: self.inverse.clone(),
            prices: self.prices.clone(),
            net_gains: self.net_gains.clone(),
            shape: Arc::clone(&self.shape),
        }
    }
}

impl<Label> Vertex<Label> {
    /// The best corner of a box, whose bounds must be finite. A variable gains minus its cost.
    pub fn best_corner(bounds: Vec<Variable>) -> Self {
        let gains: Vec<f64> = bounds.iter().map(|bounds| -bounds.cost).collect();
        let mut stream = Stream::new(0, 0);
        let tie_break = TIE_BREAK * largest(&gains).max(LEAST_GAIN_SCALE);
        let lowered = |gain: &f64| gain - tie_break * stream.between(0.5, 1.0);
        let width = |bounds: &Variable| (bounds.upper - bounds.lower).max(0.0);
        let shape = Shape {
            lowered_gains: gains.iter().map(lowered).collect(),
            widths: bounds.iter().map(width).collect(),
            gains,
            bounds,
        };
        let gaining = (0..shape.gains.len()).filter(|&j| shape.lowered_gains[j] > 0.0);
        let at_caps: Vec<usize> = gaining.collect();
        Self::corner(Arc::new(shape), &at_caps)
    }

    /// What [`Self::restored`] takes.
    pub fn basis(&self) -> Basis<Label> {
        let at_caps = (0..self.x.len()).filter(|&variable| self.outwards[variable] > 0.0);
        Basis {
            active: self.active.clone(),
            basic: self.basic.clone(),
            at_caps: at_caps.collect(),
        }
    }

    /// Another vertex of the same problem. `None` if its half-spaces do not meet in a point.
    pub fn restored(&self, basis: Basis<Label>) -> Option<Self> {
        let Basis {
            active,
            basic,
            at_caps,
        } = basis;
        let entry = |row: usize, column: usize| active[row].coefficient(basic[column]);
        let mut vertex = Self::corner(Arc::clone(&self.shape), &at_caps);
        vertex.inverse = Inverse::of(&Matrix::from_fn(basic.len(), basic.len(), entry))?;
        for &variable in &basic {
            vertex.x[variable] = 0.0;
            vertex.outwards[variable] = 0.0;
        }
        vertex.prices = vec![0.0; active.len()];
        vertex.active = active;
        vertex.basic = basic;
        // The first correction finds the point and the prices, and the second polishes them.
        vertex.correct();
        vertex.correct();
        Some(vertex)
    }

    /// gains · x, with the gains as lowered to break ties.
    pub fn value(&self) -> f64 {
        dot(&self.shape.lowered_gains, &self.x)
    }

    /// Moves to the best point within the box, the lists and the half-spaces that stay active.
    /// Infeasible means that no such point has a value above `cutoff`.
    pub fn optimise(
        &mut self,
        lists: &[&[Arc<HalfSpace<Label>>]],
        cutoff: f64,
        clock: &mut Clock,
    ) -> Termination {
        self.approach(lists, cutoff, clock);
        self.descend(lists, cutoff, clock)
    }

    /// The same by pivots on all the variables.
    pub(super) fn descend(
        &mut self,
        lists: &[&[Arc<HalfSpace<Label>>]],
        cutoff: f64,
        clock: &mut Clock,
    ) -> Termination {
        let mut pivots_left = MOST_PIVOTS + MOST_PIVOTS_PER_VARIABLE * self.x.len();
        let mut is_fresh = false;
        loop {
            let shortlist = Shortlist::at(&self.x, lists);
            let mut pivots = 0;
            let mut is_in_doubt = false;
            while pivots < PIVOTS_PER_CORRECTION && !is_in_doubt {
                if self.value() <= cutoff {
                    return Termination::Infeasible;
                }
                let Some(broken) = shortlist.most_broken(self) else {
                    break;
                };
                if let Err(limit) = clock.spend(self.work_of_pivot()) {
                    return limit;
                }
                match self.pivot(broken) {
                    Ok(()) => pivots += 1,
                    Err(NoPivot::Refuted) => return Termination::Infeasible,
                    Err(NoPivot::Doubtful) => is_in_doubt = true,
                }
            }

            if pivots == 0 && !is_in_doubt {
                return Termination::Optimal;
            } else if pivots == 0 && is_fresh {
                return Termination::NumericalTrouble;
            } else if pivots >= pivots_left {
                return Termination::StepLimit;
            }
            pivots_left -= pivots;
            // An old inverse may be why there was neither a pivot nor a proof.
            is_fresh = is_in_doubt || self.correct() > LARGEST_DRIFT;
            if is_fresh {
                match self.restored(self.basis()) {
                    Some(fresh) => *self = fresh,
                    None => return Termination::NumericalTrouble,
                }
            }
        }
    }

    /// With no active half-space, and these variables at their caps and the others at their floors.
    fn corner(shape: Arc<Shape>, at_caps: &[usize]) -> Self {
        let count = shape.bounds.len();
        let mut vertex = Self {
            x: vec![0.0; count],
            active: Vec::new(),
            basic: Vec::new(),
            outwards: vec![0.0; count],
            inverse: Inverse::default(),
            prices: Vec::new(),
            net_gains: shape.lowered_gains.clone(),
            shape,
        };
        (0..count).for_each(|variable| vertex.put_at_bound(variable, -1.0));
        for &variable in at_caps {
            vertex.put_at_bound(variable, 1.0);
        }
        vertex
    }

    /// One step of iterative refinement on the point and on the prices. Returns how far the active
    /// half-spaces had drifted.
    fn correct(&mut self) -> f64 {
        let drifts = self.active.iter().map(|space| space.excess(&self.x));
        let drifts: Vec<f64> = drifts.collect();
        self.move_basic(-1.0, &self.inverse.times(&drifts));

        let on_basic = self.basic.iter().map(|&variable| self.net_gains[variable]);
        add_scaled(&mut self.prices, 1.0, &self.inverse.shares(on_basic));
        self.net_gains = self.net_of(&self.shape.lowered_gains, &self.prices);
        largest(&drifts)
    }

    /// Gains less what each variable costs at these prices of the active half-spaces.
    pub(super) fn net_of(&self, gains: &[f64], prices: &[f64]) -> Vec<f64> {
        let mut net_gains = gains.to_vec();
        for (space, price) in self.active.iter().zip(prices) {
            space.add_to(&mut net_gains, -price);
        }
        net_gains
    }

    /// At its cap if `outward` is positive, and otherwise at its floor.
    pub(super) fn put_at_bound(&mut self, variable: usize, outward: f64) {
        let can_move = self.shape.widths[variable] > 0.0;
        let outward = if can_move { outward } else { 0.0 };
        self.x[variable] = self.shape.bounds[variable].maximiser(outward);
        self.outwards[variable] = outward;
    }

    pub(super) fn move_basic(&mut self, scale: f64, changes: &[f64]) {
        for (&variable, change) in self.basic.iter().zip(changes) {
            self.x[variable] += scale * change;
        }
    }

    /// A variable's coefficient in each active half-space.
    pub(super) fn column(&self, variable: usize) -> Vec<f64> {
        let coefficients = self.active.iter().map(|space| space.coefficient(variable));
        coefficients.collect()
    }

    /// About how many multiplications a pivot takes.
    fn work_of_pivot(&self) -> usize {
        let entries: usize = self.active.iter().map(|space| space.entry_count()).sum();
        entries + 3 * (self.x.len() + self.basic.len().pow(2))
    }
}
