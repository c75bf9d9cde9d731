//! Branch and bound for limits on the chance of a shortfall.
//!
//! If k scenarios may fall short and more do, then of any k + 1 of them one must be met. The i-th
//! branch meets the i-th and lets those before it fall short. Both are half-spaces in the weights,
//! so no binary variable and no big M is needed, every branch cuts off the current point, and
//! scenarios that are nearly alike leave most branches empty.
//!
//! Where scenarios differ in likelihood, it is their weight and not their number that counts.
//!
//! The node with the highest bound is expanded first. The search stops when no node can beat the
//! incumbent, when the gap is within the tolerance, or when time or memory runs out.
//! `tests/fund/search.rs` compares it with enumeration of the scenarios that fall short.

use std::collections::BinaryHeap;
use std::sync::Arc;

use obligor_math::solver::Termination;
use obligor_math::watch::progress;

use super::cuts::{ChanceLimits, Cut};
use super::incumbent::Incumbent;
use super::linear::{LevelSlopes, Origin, Space, Vertex};
use super::node::{Concession, Node, Path};
use super::outcomes::Share;
use super::relaxation::{NO_CUTOFF, Point, Relaxation};
use super::shortfall::{SHORTFALL_TOLERANCE, first_beyond};

/// A small problem gets this many nodes even within the tolerance, which often closes it altogether.
const LEAST_NODES: usize = 500;
/// The open nodes may fill about this much memory, 600 MB, which a laptop can spare.
const MOST_BYTES: usize = 600 << 20;
/// Progress is reported once in so many nodes, so that formatting it costs nothing.
const NODES_PER_REPORT: usize = 64;
/// The heuristic takes several solves where a node takes one. It runs at each of this many early
/// nodes, where it gains most, and then at intervals of at least as many.
const HEURISTIC_INTERVAL: usize = 20;
/// That interval grows by this many nodes each time that the count of nodes doubles.
const HEURISTIC_INTERVAL_GROWTH: usize = 10;

/// What a search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Optimum,
    AnyFeasiblePoint,
}

/// How a search ended.
pub(super) struct Conclusion {
    /// `None` if it is proved that no point is feasible.
    pub best: Option<Vertex>,
    /// No feasible point's value is above this.
    pub bound: f64,
    /// How many were expanded.
    pub nodes: usize,
    /// Why the bound may be above the best point.
    pub stopped_by: Termination,
}

/// The error says why it stopped with neither a feasible point nor a proof that there is none.
pub(super) fn search(relaxation: &mut Relaxation, goal: Goal) -> Result<Conclusion, Termination> {
    let mut tree = Tree {
        constant: relaxation.problem.constant(&relaxation.purchases),
        relaxation,
        goal,
        open: BinaryHeap::new(),
        open_bytes: 0,
        incumbent: Incumbent::default(),
        nodes: 0,
        abandoned_bound: f64::NEG_INFINITY,
        stopped_by: Termination::Optimal,
    };
    tree.open_root()?;
    tree.explore();
    if tree.incumbent.vertex.is_none() && tree.abandoned_bound > f64::NEG_INFINITY {
        return Err(tree.stopped_by);
    }
    Ok(Conclusion {
        bound: tree.abandoned_bound.max(tree.incumbent.value()),
        best: tree.incumbent.vertex,
        nodes: tree.nodes,
        stopped_by: tree.stopped_by,
    })
}

struct Tree<'r, 'a> {
    relaxation: &'r mut Relaxation<'a>,
    goal: Goal,
    /// The merit less a vertex's value.
    constant: f64,
    open: BinaryHeap<Node>,
    open_bytes: usize,
    incumbent: Incumbent,
    nodes: usize,
    /// The highest bound of a node that was neither expanded nor ruled out.
    abandoned_bound: f64,
    stopped_by: Termination,
}

impl Tree<'_, '_> {
    /// Solves with the convex limits alone. If even they cannot be met, no node is opened, and if
    /// there are no others, none is needed.
    fn open_root(&mut self) -> Result<(), Termination> {
        let solved = self
            .relaxation
            .solve_from_root(ChanceLimits::Ignored, NO_CUTOFF)?;
        let Some(Point { vertex, .. }) = solved else {
            return Ok(());
        };
        if self.relaxation.problem.is_convex() {
            self.incumbent.offer(vertex);
        } else {
            self.push(Node::at(&vertex, Path::default()));
            self.relaxation.root = vertex;
        }
        Ok(())
    }

    fn push(&mut self, node: Node) {
        self.open_bytes += node.bytes;
        self.open.push(node);
    }

    fn explore(&mut self) {
        while let Some(node) = self.next_promising_node() {
            let bound = node.bound;
            let gap = self.relative_gap(bound);
            if self.is_good_enough(gap) {
                self.abandon(bound);
                return;
            }
            if let Some(limit) = self.exhausted_resource() {
                self.abandon(bound);
                self.stopped_by = limit;
                return;
            }

            self.report_progress(gap);
            self.nodes += 1;
            if let Err(trouble) = self.expand(node) {
                // A node that rounding defeats keeps its bound.
                self.abandon(bound);
                self.stopped_by = trouble;
            }
        }
    }

    fn next_promising_node(&mut self) -> Option<Node> {
        let cutoff = self.incumbent.cutoff();
        let node = self.open.pop()?;
        self.open_bytes -= node.bytes;
        (node.bound > cutoff).then_some(node)
    }

    fn abandon(&mut self, bound: f64) {
        self.abandoned_bound = self.abandoned_bound.max(bound);
    }

    /// As a share of the incumbent's objective. `None` until there is an incumbent.
    fn relative_gap(&self, bound: f64) -> Option<f64> {
        self.incumbent.vertex.as_ref()?;
        let cutoff = self.incumbent.cutoff();
        Some((bound - cutoff) / (self.constant + cutoff).abs())
    }

    fn is_good_enough(&self, gap: Option<f64>) -> bool {
        let Some(gap) = gap else {
            return false;
        };
        let problem = self.relaxation.problem;
        match self.goal {
            Goal::AnyFeasiblePoint => true,
            Goal::Optimum => {
                gap <= problem.tolerance && (self.nodes >= LEAST_NODES || problem.is_large())
            }
        }
    }

    /// A lack of memory is reported as a limit on steps.
    fn exhausted_resource(&mut self) -> Option<Termination> {
        let is_out_of_memory = self.open_bytes > MOST_BYTES;
        let of_clock = self.relaxation.clock.spend(0).err();
        of_clock.or(is_out_of_memory.then_some(Termination::StepLimit))
    }

    fn report_progress(&self, gap: Option<f64>) {
        if self.nodes.is_multiple_of(NODES_PER_REPORT) {
            let percent = 100.0 * gap.unwrap_or(1.0);
            progress(
                &format!("branching: {} nodes, gap {percent:.3}%", self.nodes),
                self.relaxation.clock.share_spent(),
                1.0,
            );
        }
    }

    /// Solves a node, and then drops it, offers its point as the incumbent, or opens its children.
    fn expand(&mut self, node: Node) -> Result<(), Termination> {
        let mut local = node.path.half_spaces();
        let start = self.relaxation.root.restored(node.basis);
        let start = start.ok_or(Termination::NumericalTrouble)?;
        let cutoff = self.incumbent.cutoff();
        let solved = self
            .relaxation
            .solve(start, &mut local, ChanceLimits::Ignored, cutoff)?;
        let Some(Point { vertex, accounts }) = solved else {
            return Ok(());
        };

        let Some(branching) = self.choose_branching(&accounts, &node.path) else {
            // The point is feasible. Solving again with its short scenarios conceded gives the same
            // point, with half-spaces that explain its prices.
            self.incumbent.improve_from(accounts, self.relaxation);
            self.incumbent.offer(vertex);
            return Ok(());
        };

        if self.nodes == 1 {
            self.incumbent.improve_from_convex_start(self.relaxation);
        }
        if self.is_heuristic_due() {
            self.incumbent.improve_from(accounts, self.relaxation);
        }
        self.open_children(&vertex, node.path, local, &branching)
    }

    fn is_heuristic_due(&self) -> bool {
        let doublings = self.nodes.ilog2() as usize;
        let interval = HEURISTIC_INTERVAL + HEURISTIC_INTERVAL_GROWTH * doublings;
        self.nodes < HEURISTIC_INTERVAL || self.nodes.is_multiple_of(interval)
    }

    /// Of the broken limits, the one whose mildest branch still cuts deepest. `None` if all hold.
    fn choose_branching(&self, accounts: &[Vec<f64>], path: &Path) -> Option<Branching> {
        (0..accounts.len())
            .filter_map(|limit| self.branching_on(limit, &accounts[limit], path))
            .max_by(|a, b| a.least_shortfall.total_cmp(&b.least_shortfall))
    }

    /// `None` unless more scenarios fall short than the `index`-th limit allows.
    fn branching_on(&self, index: usize, accounts: &[f64], path: &Path) -> Option<Branching> {
        let problem = self.relaxation.problem;
        let likelihoods = &problem.outcomes.likelihoods;
        let limit = &problem.limits[index];
        let mut allowance = limit.allowance(likelihoods)?;

        // Scenarios that the path has conceded have used up part of the allowance.
        let conceded = path.conceded_scenarios(index);
        for &scenario in &conceded {
            allowance -= likelihoods.weight(scenario);
        }
        let mut scenarios = limit.short_scenarios(accounts);
        scenarios.retain(|scenario| !conceded.contains(scenario));
        let mut scenarios = first_beyond(scenarios, allowance, likelihoods)?;
        let least_shortfall = limit.shortfall(accounts[*scenarios.last()?]);

        // The milder ones may weigh too much to be all conceded.
        scenarios.reverse();
        Some(Branching {
            limit: index,
            least_shortfall,
            scenarios: first_beyond(scenarios.clone(), allowance, likelihoods).unwrap_or(scenarios),
        })
    }

    /// Opens one child for each scenario: it meets that one, and concedes those before it.
    fn open_children(
        &mut self,
        parent: &Vertex,
        mut path: Path,
        mut local: Vec<Space>,
        branching: &Branching,
    ) -> Result<(), Termination> {
        let limit = branching.limit;
        for &scenario in &branching.scenarios {
            let cut = Cut::no_shortfall(vec![Share::whole(scenario)]);
            let met = self.relaxation.half_space(limit, &cut);
            let missed = complement(&met, limit);

            let mut child = parent.clone();
            local.push(Arc::clone(&met));
            if (self.relaxation).optimise(&mut child, &local, self.incumbent.cutoff())? {
                self.push(Node::at(&child, path.then(met, None)));
            }

            local.pop();
            local.push(Arc::clone(&missed));
            path = path.then(missed, Some(Concession { limit, scenario }));
        }
        Ok(())
    }
}

/// Where a scenario falls short of a limit, from the half-space where it is met. The tolerance
/// parts the two, as ε does in Kehrbaum et al., condition (B').
fn complement(met: &Space, limit: usize) -> Space {
    let origin = Origin::Shortfall(LevelSlopes {
        limit,
        in_level: 0.0,
        in_benchmark: 1.0,
    });
    Arc::new(met.complement(SHORTFALL_TOLERANCE, origin))
}

/// Scenarios that fall short of one limit, of which at least one must be met.
struct Branching {
    limit: usize,
    /// The mildest first.
    scenarios: Vec<usize>,
    /// That of the mildest, in units.
    least_shortfall: f64,
}
