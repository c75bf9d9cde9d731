//! Chooses the broken constraint that enters next.
//!
//! A basic variable's breach is measured against the length of its row of the inverse, which is the
//! dual steepest edge (Forrest and Goldfarb, 1992). Half-spaces are many, so the worst few are
//! listed, and all are looked at again only when those are met.

use std::sync::Arc;

use super::half_space::HalfSpace;
use super::vertex::Vertex;
use crate::solver::variable::Side;
use crate::vector::dot;

/// A constraint that is broken by no more than this counts as met. It allows for the rounding that
/// builds up between corrections.
pub(super) const MET: f64 = 1e-11;
/// Looking at so many half-spaces takes about as long as a pivot.
const LISTED: usize = 32;

pub(super) enum Constraint<'a, Label> {
    HalfSpace(&'a Arc<HalfSpace<Label>>),
    /// A bound of the basic variable in this place.
    Bound {
        basic: usize,
        side: Side,
    },
}

pub(super) struct Broken<'a, Label> {
    pub constraint: Constraint<'a, Label>,
    pub breach: f64,
    /// The breach beside the cost of mending it.
    urgency: f64,
}

/// The half-spaces that were broken most when all were last looked at.
pub(super) struct Shortlist<'a, Label> {
    spaces: Vec<&'a Arc<HalfSpace<Label>>>,
}

impl<'a, Label> Shortlist<'a, Label> {
    pub fn at(x: &[f64], lists: &[&'a [Arc<HalfSpace<Label>>]]) -> Self {
        let all = lists.iter().flat_map(|list| list.iter());
        let measured = all.map(|space| (space.excess(x), space));
        let mut broken: Vec<_> = measured.filter(|&(excess, _)| excess > MET).collect();
        broken.sort_by(|(one, _), (other, _)| other.total_cmp(one));
        let worst = broken.into_iter().take(LISTED);
        Self {
            spaces: worst.map(|(_, space)| space).collect(),
        }
    }

    /// Of the listed half-spaces and the bounds.
    pub fn most_broken(&self, vertex: &Vertex<Label>) -> Option<Broken<'a, Label>> {
        let spaces = self.spaces.iter().filter_map(|&space| {
            let breach = space.excess(&vertex.x);
            (breach > MET).then_some(Broken {
                constraint: Constraint::HalfSpace(space),
                breach,
                urgency: breach,
            })
        });
        let bounds = (0..vertex.basic.len()).filter_map(|basic| broken_bound(vertex, basic));
        spaces
            .chain(bounds)
            .max_by(|a, b| a.urgency.total_cmp(&b.urgency))
    }
}

fn broken_bound<'a, Label>(vertex: &Vertex<Label>, basic: usize) -> Option<Broken<'a, Label>> {
    let variable = vertex.basic[basic];
    let bounds = &vertex.shape.bounds[variable];
    let value = vertex.x[variable];
    let side = if value < bounds.lower {
        Side::Lower
    } else {
        Side::Upper
    };
    let breach = side.outward() * (value - bounds.bound(side));
    let edge = vertex.inverse.row(basic);
    (breach > MET).then(|| Broken {
        constraint: Constraint::Bound { basic, side },
        breach,
        urgency: breach / dot(edge, edge).sqrt(),
    })
}
