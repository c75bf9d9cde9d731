//! Pivots among the few variables that are likely to move, where half-spaces are dense and wide.
//!
//! Most of a pivot's work is its row, over thousands of variables of which few are near to leaving
//! their bounds. So the method runs on those whose net gains are nearest to zero, with the others
//! held. One of the others that would then gain is sent to its other bound, which makes the prices
//! valid for the whole problem again. This only finds a better start: the verdict comes from pivots
//! on all the variables. `tests.rs` has wide programmes.

use std::sync::Arc;

use super::half_space::HalfSpace;
use super::vertex::{Shape, Vertex};
use crate::solver::clock::Clock;
use crate::solver::termination::Termination;

/// So many variables are free to move...
const LEAST_KEPT: usize = 100;
/// ...and so many more for each basic one.
const KEPT_PER_BASIC: usize = 2;
/// Copying the half-spaces pays only if it leaves at most one in so many of their coefficients.
const LEAST_SAVING: usize = 3;
/// A pass that leaves some variables at the wrong bound is followed by another, up to so many.
const MOST_PASSES: usize = 4;
/// A net gain of the wrong sign that is smaller than this is rounding.
const NEGLIGIBLE_GAIN: f64 = 1e-14;

type Whole<Label> = Arc<HalfSpace<Label>>;

/// The variables that may move.
pub(super) struct Selection {
    /// Rising.
    pub kept: Vec<usize>,
    /// By variable, its place among those.
    pub places: Vec<Option<usize>>,
    /// By variable, its value if it is held, and otherwise zero.
    pub held: Vec<f64>,
}

impl<Label> Vertex<Label> {
    /// Moves near to the optimum, if the problem is wide enough for this to be quicker.
    pub(super) fn approach(&mut self, lists: &[&[Whole<Label>]], cutoff: f64, clock: &mut Clock) {
        for _ in 0..MOST_PASSES {
            let Some(selection) = self.selection() else {
                return;
            };
            let narrowed = |space: &Whole<Label>| Arc::new(HalfSpace::narrowed(space, &selection));
            let spaces: Vec<_> = lists.iter().copied().flatten().map(narrowed).collect();
            let mut narrow = self.narrowed(&selection, self.active.iter().map(narrowed).collect());

            let narrow_cutoff = cutoff - (self.value() - narrow.value());
            let termination = narrow.descend(&[&spaces], narrow_cutoff, clock);
            if termination != Termination::Optimal && narrow.value() > narrow_cutoff {
                return;
            }
            self.adopt(narrow, &selection);
            if !self.mend_bounds() {
                return;
            }
        }
    }

    /// `None` if the active half-spaces are too sparse or too narrow.
    fn selection(&self) -> Option<Selection> {
        let widths = || self.active.iter().map(|space| space.dense_width());
        let wanted = LEAST_KEPT + KEPT_PER_BASIC * self.basic.len();
        if widths().sum::<usize>() <= LEAST_SAVING * wanted * self.active.len() {
            return None;
        }

        // The variables beyond the dense coefficients cost little, and are all kept.
        let width = widths().max()?;
        let mut kept: Vec<usize> = (0..width).collect();
        let distance = |variable: usize| match self.outwards[variable] {
            0.0 if self.shape.widths[variable] > 0.0 => f64::NEG_INFINITY,
            0.0 => f64::INFINITY,
            outward => outward * self.net_gains[variable],
        };
        kept.select_nth_unstable_by(wanted, |&a, &b| distance(a).total_cmp(&distance(b)));
        kept.truncate(wanted);
        kept.sort_unstable();
        kept.extend(width..self.x.len());

        let mut places = vec![None; self.x.len()];
        let mut held = self.x.clone();
        for (place, &variable) in kept.iter().enumerate() {
            places[variable] = Some(place);
            held[variable] = 0.0;
        }
        Some(Selection { kept, places, held })
    }

    fn narrowed(
        &self,
        selection: &Selection,
        active: Vec<Whole<Whole<Label>>>,
    ) -> Vertex<Whole<Label>> {
        fn pick<T: Copy>(all: &[T], selection: &Selection) -> Vec<T> {
            selection
                .kept
                .iter()
                .map(|&variable| all[variable])
                .collect()
        }
        let shape = Shape {
            bounds: pick(&self.shape.bounds, selection),
            widths: pick(&self.shape.widths, selection),
            gains: pick(&self.shape.gains, selection),
            lowered_gains: pick(&self.shape.lowered_gains, selection),
        };
        let basic = self.basic.iter();
        Vertex {
            x: pick(&self.x, selection),
            active,
            basic: basic
                .filter_map(|&variable| selection.places[variable])
                .collect(),
            outwards: pick(&self.outwards, selection),
            inverse: self.inverse.clone(),
            prices: self.prices.clone(),
            net_gains: pick(&self.net_gains, selection),
            shape: Arc::new(shape),
        }
    }

    fn adopt(&mut self, narrow: Vertex<Whole<Label>>, selection: &Selection) {
        for (place, &variable) in selection.kept.iter().enumerate() {
            self.x[variable] = narrow.x[place];
            self.outwards[variable] = narrow.outwards[place];
        }
        let active = narrow.active.iter();
        self.active = active.map(|space| Arc::clone(&space.label)).collect();
        self.basic = narrow
            .basic
            .iter()
            .map(|&place| selection.kept[place])
            .collect();
        self.inverse = narrow.inverse;
        self.prices = narrow.prices;
        self.net_gains = self.net_of(&self.shape.lowered_gains, &self.prices);
    }

    /// Sends each variable that would gain by leaving its bound to the other. Says whether any did.
    fn mend_bounds(&mut self) -> bool {
        let would_gain = |&variable: &usize| {
            self.outwards[variable] * self.net_gains[variable] < -NEGLIGIBLE_GAIN
        };
        let gaining: Vec<usize> = (0..self.x.len()).filter(would_gain).collect();
        self.flip(&gaining);
        !gaining.is_empty()
    }
}
