//! The linear relaxation of the problem, solved by Kelley's (1960) cutting planes.
//!
//! It starts with the linear limits alone. Each round moves to the best vertex by the dual simplex
//! method, works out every account there, and adds cuts for the limits that are broken. It stops
//! when none is broken, when no point is left above a cutoff, or when the clock runs out. The cuts
//! of convex limits hold everywhere, and are kept for later solves. `tests/fund/search.rs` compares
//! its optima with those of the full programme.

use std::sync::Arc;

use obligor_math::solver::{Clock, HalfSpace, Termination};
use obligor_math::watch::progress;
use rayon::prelude::*;

use super::cuts::{ChanceLimits, Cut, Trial};
use super::linear::{LevelSlopes, Origin, Space, Vertex};
use super::parts::Parts;
use super::problem::Problem;
use super::terms::{Portfolio, Purchases};
use crate::limits::Bounds;

/// A cutoff that every point is above.
pub(super) const NO_CUTOFF: f64 = f64::NEG_INFINITY;
/// Ends a solve whose cuts have stopped converging. It is far more rounds than a sound one takes.
const MOST_ROUNDS: usize = 50_000;
/// A solve that takes this many rounds is long enough to report its progress.
const ROUNDS_PER_REPORT: usize = 64;
/// A limit is cut in parts once it has had so many cuts as a whole...
const WHOLE_CUTS: usize = 20;
/// ...in a round that finds no more limits broken than this. Each adds its parts to the kernel.
const MOST_LIMITS_IN_PARTS: usize = 4;
/// Old cuts are forgotten beyond this many coefficients in all, 16 MB, since each look for a broken
/// one reads them all. One that is needed again is found again.
const MOST_KEPT_ENTRIES: usize = 2 << 20;
/// Less work than this, in scenarios times bonds, is not worth handing to another thread.
const PARALLEL_FROM: usize = 100_000;

/// The best vertex of one solve.
pub(super) struct Point {
    pub vertex: Vertex,
    /// By limit, its account in every scenario.
    pub accounts: Vec<Vec<f64>>,
}

/// A vertex's value is the merit less [`Problem::constant`].
pub(super) struct Relaxation<'a> {
    pub problem: &'a Problem<'a>,
    pub purchases: Purchases<'a>,
    /// The vertex that solves start from.
    pub root: Vertex,
    pub clock: Clock,
    /// The linear limits.
    rows: Vec<Space>,
    /// Cuts that every feasible point is in, the oldest first.
    cuts: Vec<Space>,
    /// By limit.
    parts: Vec<Option<Parts>>,
    /// By limit, how many rounds have cut it.
    rounds_cut: Vec<usize>,
}

impl<'a> Relaxation<'a> {
    /// With its root at the best point within the linear limits. The error is infeasible if there
    /// is none.
    pub fn new(problem: &'a Problem<'a>) -> Result<Self, Termination> {
        let clock = Clock::start(problem.effort);
        let mut purchases = problem.purchases(Bounds::OnColumns);
        if purchases.layout.has_crossed_bounds() {
            return Err(Termination::Infeasible);
        }

        let mut rows = purchases.row_half_spaces();
        let bonds = problem.outcomes.plan.holdings.len();
        let mut parts = Vec::new();
        for (index, limit) in problem.limits.iter().enumerate() {
            let of_limit = Parts::add_to(&mut purchases.layout.programme, limit, bonds);
            rows.extend(of_limit.as_ref().map(|parts| parts.total(index, limit)));
            rows.extend(problem.at_best(&purchases, index));
            parts.push(of_limit);
        }
        let mut relaxation = Self {
            problem,
            root: purchases.best_corner(),
            purchases,
            clock,
            rows,
            cuts: Vec::new(),
            parts,
            rounds_cut: vec![0; problem.limits.len()],
        };
        let mut root = relaxation.root.clone();
        if !relaxation.optimise(&mut root, &[], NO_CUTOFF)? {
            return Err(Termination::Infeasible);
        }
        relaxation.root = root;
        Ok(relaxation)
    }

    /// Moves a vertex to the best point within the limits and the `local` half-spaces. Cuts that
    /// hold only for this treatment of the chance limits are added to `local`.
    ///
    /// `None` means that no such point is above the cutoff, by a checked certificate or a bound.
    /// An error says why it could not tell.
    pub fn solve(
        &mut self,
        mut vertex: Vertex,
        local: &mut Vec<Space>,
        chance_limits: ChanceLimits,
        cutoff: f64,
    ) -> Result<Option<Point>, Termination> {
        for round in 1..=MOST_ROUNDS {
            if round.is_multiple_of(ROUNDS_PER_REPORT) {
                progress("solving", self.clock.share_spent(), 1.0);
            }
            if !self.optimise(&mut vertex, local, cutoff)? {
                return Ok(None);
            }
            let accounts = self.accounts(&vertex)?;
            let cuts = self.broken_cuts(&vertex, &accounts, chance_limits);
            if cuts.iter().all(Vec::is_empty) {
                return Ok(Some(Point { vertex, accounts }));
            }
            forget_oldest(&mut self.cuts, &vertex);
            self.add(cuts, local)?;
        }
        Err(Termination::StepLimit)
    }

    /// The same from the root, outside any branch.
    pub fn solve_from_root(
        &mut self,
        chance_limits: ChanceLimits,
        cutoff: f64,
    ) -> Result<Option<Point>, Termination> {
        self.solve(self.root.clone(), &mut Vec::new(), chance_limits, cutoff)
    }

    /// Moves a vertex to the best point within the half-spaces so far and the `local` ones. Says
    /// whether there is one above the cutoff.
    pub fn optimise(
        &mut self,
        vertex: &mut Vertex,
        local: &[Space],
        cutoff: f64,
    ) -> Result<bool, Termination> {
        match vertex.optimise(&[&self.rows, &self.cuts, local], cutoff, &mut self.clock) {
            Termination::Optimal => Ok(true),
            Termination::Infeasible => Ok(false),
            stopped => Err(stopped),
        }
    }

    pub fn portfolio(&self, vertex: &Vertex) -> Portfolio {
        self.purchases.portfolio(vertex, &self.problem.terms)
    }

    /// A cut of the problem's `index`-th limit, in the variables.
    pub fn half_space(&self, index: usize, cut: &Cut) -> Space {
        let limit = &self.problem.limits[index];
        let line = self
            .problem
            .shortfall_line(&self.purchases, limit, &cut.shares);
        let origin = Origin::Shortfall(LevelSlopes {
            limit: index,
            in_level: cut.level_slope,
            in_benchmark: -1.0,
        });
        let level = cut.level - line.constant;
        Arc::new(HalfSpace::new(
            line.slopes,
            cut.part.as_slice(),
            level,
            origin,
        ))
    }

    /// By limit, its account in every scenario.
    fn accounts(&mut self, vertex: &Vertex) -> Result<Vec<Vec<f64>>, Termination> {
        let problem = self.problem;
        let portfolio = self.portfolio(vertex);
        let held = portfolio.weights.iter().filter(|&&weight| weight != 0.0);
        let work = problem.outcomes.count() * (1 + held.count());
        self.clock.spend(work * problem.limits.len())?;
        let limits = problem
            .limits
            .par_iter()
            .with_min_len(items_per_thread(work));
        Ok(limits
            .map(|limit| problem.accounts(limit, &portfolio))
            .collect())
    }

    /// By limit, the cuts that these accounts break.
    fn broken_cuts(
        &self,
        vertex: &Vertex,
        accounts: &[Vec<f64>],
        chance_limits: ChanceLimits,
    ) -> Vec<Vec<Cut>> {
        let trial = |index: usize| Trial {
            limit: &self.problem.limits[index],
            accounts: &accounts[index],
            likelihoods: &self.problem.outcomes.likelihoods,
        };
        let whole = |index: usize| Vec::from_iter(trial(index).cut(index, chance_limits));
        let mut cuts: Vec<Vec<Cut>> = (0..accounts.len()).map(whole).collect();

        if cuts.iter().flatten().count() > MOST_LIMITS_IN_PARTS {
            return cuts;
        }
        for (index, cuts) in cuts.iter_mut().enumerate() {
            let is_slow = !cuts.is_empty() && self.rounds_cut[index] >= WHOLE_CUTS;
            let parts = self.parts[index].as_ref().filter(|_| is_slow);
            let in_parts = parts.map(|parts| parts.cuts(trial(index), &vertex.x));
            if let Some(in_parts) = in_parts.filter(|found| !found.is_empty()) {
                *cuts = in_parts;
            }
        }
        cuts
    }

    /// `cuts` are by limit.
    fn add(&mut self, cuts: Vec<Vec<Cut>>, local: &mut Vec<Space>) -> Result<(), Termination> {
        let problem = self.problem;
        let bonds = problem.outcomes.plan.holdings.len();
        let work = bonds
            * cuts
                .iter()
                .flatten()
                .map(|cut| cut.shares.len())
                .sum::<usize>();
        self.clock.spend(work)?;

        let per_thread = items_per_thread(work);
        let of_limit = |(index, cuts): (usize, &Vec<Cut>)| -> Vec<Space> {
            let cuts = cuts.par_iter().with_min_len(per_thread);
            cuts.map(|cut| self.half_space(index, cut)).collect()
        };
        let by_limit = cuts.par_iter().with_min_len(per_thread).enumerate();
        let spaces: Vec<Vec<Space>> = by_limit.map(of_limit).collect();

        for (index, spaces) in spaces.into_iter().enumerate() {
            self.rounds_cut[index] += usize::from(!spaces.is_empty());
            if problem.limits[index].is_convex(&problem.outcomes.likelihoods) {
                self.cuts.extend(spaces);
            } else {
                local.extend(spaces);
            }
        }
        Ok(())
    }
}

fn items_per_thread(work: usize) -> usize {
    if work < PARALLEL_FROM { usize::MAX } else { 1 }
}

/// Keeps those that are active at the vertex, and the newest of the others.
fn forget_oldest(cuts: &mut Vec<Space>, vertex: &Vertex) {
    let mut entries_left: usize = cuts.iter().map(|cut| cut.entry_count()).sum();
    cuts.retain(|cut| {
        let is_new = entries_left <= MOST_KEPT_ENTRIES;
        entries_left -= cut.entry_count();
        is_new || vertex.active.iter().any(|active| Arc::ptr_eq(active, cut))
    });
}
