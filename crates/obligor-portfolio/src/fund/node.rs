//! A branch that is still to be explored, and the decisions that lead to it.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use super::linear::{Basis, Space, Vertex};

/// About what an open node takes, apart from its basis and its half-spaces.
const BYTES_PER_NODE: usize = 200;
/// A node holds one scenario's half-space and, with its siblings, the complement.
const BYTES_PER_VARIABLE: usize = 2 * size_of::<f64>();

/// The decisions that lead from the root to a node, as a list whose tail other nodes share.
#[derive(Clone, Default)]
pub(super) struct Path {
    latest: Option<Rc<Decision>>,
}

/// That one scenario is met, or that it falls short.
struct Decision {
    space: Space,
    /// `None` if the scenario is met.
    concession: Option<Concession>,
    earlier: Path,
}

/// A scenario that is let fall short of a limit.
#[derive(Clone, Copy)]
pub(super) struct Concession {
    pub limit: usize,
    pub scenario: usize,
}

impl Path {
    pub fn then(&self, space: Space, concession: Option<Concession>) -> Self {
        let decision = Decision {
            space,
            concession,
            earlier: self.clone(),
        };
        Self {
            latest: Some(Rc::new(decision)),
        }
    }

    /// The latest first.
    fn decisions(&self) -> impl Iterator<Item = &Decision> {
        std::iter::successors(self.latest.as_deref(), |decision| {
            decision.earlier.latest.as_deref()
        })
    }

    pub fn half_spaces(&self) -> Vec<Space> {
        self.decisions()
            .map(|decision| Arc::clone(&decision.space))
            .collect()
    }

    pub fn conceded_scenarios(&self, limit: usize) -> Vec<usize> {
        self.decisions()
            .filter_map(|decision| decision.concession)
            .filter(|concession| concession.limit == limit)
            .map(|concession| concession.scenario)
            .collect()
    }
}

/// Nodes are ordered by their bounds.
pub(super) struct Node {
    /// No point in the branch has a higher value.
    pub bound: f64,
    pub path: Path,
    pub basis: Basis,
    /// About how much memory it keeps in use.
    pub bytes: usize,
}

impl Node {
    pub fn at(vertex: &Vertex, path: Path) -> Self {
        let basis = vertex.basis();
        Self {
            bound: vertex.value(),
            path,
            bytes: BYTES_PER_NODE + basis.bytes() + BYTES_PER_VARIABLE * vertex.x.len(),
            basis,
        }
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.bound == other.bound
    }
}

impl Eq for Node {}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}
