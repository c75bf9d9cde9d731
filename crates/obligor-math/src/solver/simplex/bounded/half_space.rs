//! One linear inequality, stored as densely or as sparsely as suits it.

use std::sync::Arc;

use super::narrowing::Selection;
use crate::solver::programme::Programme;
use crate::solver::variable::Side;
use crate::vector::{add_scaled, dot, largest};

/// A dense product is this many times as quick for each coefficient as a sparse one.
const DENSE_ADVANTAGE: usize = 4;

/// normal · x ≤ level.
#[derive(Clone, Debug)]
pub struct HalfSpace<Label> {
    /// The coefficients of the first variables.
    leading: Vec<f64>,
    /// The later variables that have a coefficient, rising, and those coefficients.
    variables: Vec<u32>,
    values: Vec<f64>,
    /// The largest coefficient in size.
    pub(super) size: f64,
    /// The most that normal · x may be.
    pub level: f64,
    /// The caller's name for it, by which it finds its price.
    pub label: Label,
}

/// One finite side of a programme's row.
#[derive(Clone, Copy, Debug)]
pub struct RowSide {
    /// The row's index.
    pub row: usize,
    /// One for its cap, and minus one for its floor.
    pub sign: f64,
}

impl<Label> HalfSpace<Label> {
    /// From the coefficients of the first variables, and those of some later ones in rising order.
    pub fn new(leading: Vec<f64>, later: &[(usize, f64)], level: f64, label: Label) -> Self {
        let values: Vec<f64> = later.iter().map(|&(_, value)| value).collect();
        Self {
            size: largest(&leading).max(largest(&values)),
            variables: later.iter().map(|&(variable, _)| variable as u32).collect(),
            leading,
            values,
            level,
            label,
        }
    }

    /// From its coefficients by distinct variable, in any order.
    pub fn of_entries(mut entries: Vec<(usize, f64)>, level: f64, label: Label) -> Self {
        entries.sort_unstable_by_key(|&(variable, _)| variable);
        let width = entries.last().map_or(0, |&(variable, _)| variable + 1);
        if DENSE_ADVANTAGE * entries.len() < width {
            return Self::new(Vec::new(), &entries, level, label);
        }
        let mut leading = vec![0.0; width];
        for (variable, value) in entries {
            leading[variable] = value;
        }
        Self::new(leading, &[], level, label)
    }

    /// The points that break it by at least `margin`.
    pub fn complement(&self, margin: f64, label: Label) -> Self {
        let negated = |values: &[f64]| values.iter().map(|value| -value).collect();
        Self {
            leading: negated(&self.leading),
            variables: self.variables.clone(),
            values: negated(&self.values),
            size: self.size,
            level: -self.level - margin,
            label,
        }
    }

    /// Each stored coefficient with its variable.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        let leading = self.leading.iter().copied().enumerate();
        leading.chain(self.later_entries())
    }

    /// How many coefficients it stores.
    pub fn entry_count(&self) -> usize {
        self.leading.len() + self.values.len()
    }

    /// normal · x − level, which is positive if x breaks it.
    pub fn excess(&self, x: &[f64]) -> f64 {
        let later = self.later_entries();
        let later: f64 = later.map(|(variable, value)| value * x[variable]).sum();
        dot(&self.leading, &x[..self.leading.len()]) + later - self.level
    }

    pub(super) fn dense_width(&self) -> usize {
        self.leading.len()
    }

    pub(super) fn coefficient(&self, variable: usize) -> f64 {
        if let Some(&value) = self.leading.get(variable) {
            return value;
        }
        let place = self.variables.binary_search(&(variable as u32));
        place.map_or(0.0, |place| self.values[place])
    }

    /// target += scale × normal.
    pub(super) fn add_to(&self, target: &mut [f64], scale: f64) {
        if scale == 0.0 {
            return;
        }
        add_scaled(&mut target[..self.leading.len()], scale, &self.leading);
        for (variable, value) in self.later_entries() {
            target[variable] += scale * value;
        }
    }

    fn later_entries(&self) -> impl Iterator<Item = (usize, f64)> {
        let variables = self.variables.iter().map(|&variable| variable as usize);
        variables.zip(self.values.iter().copied())
    }
}

impl<Label> HalfSpace<Arc<HalfSpace<Label>>> {
    /// In the variables that are kept, with the whole half-space as its label.
    pub(super) fn narrowed(whole: &Arc<HalfSpace<Label>>, selection: &Selection) -> Self {
        let kept = selection.kept.iter();
        let leading = kept.map_while(|&variable| whole.leading.get(variable).copied());
        let later = whole.later_entries();
        let later =
            later.filter_map(|(variable, value)| Some((selection.places[variable]?, value)));
        let level = -whole.excess(&selection.held);
        Self::new(
            leading.collect(),
            &Vec::from_iter(later),
            level,
            Arc::clone(whole),
        )
    }
}

impl Programme {
    /// Each finite side of each row.
    pub fn half_spaces<Label>(&self, label: impl Fn(RowSide) -> Label) -> Vec<HalfSpace<Label>> {
        let mut spaces = Vec::new();
        for (row, range) in self.rows.iter().enumerate() {
            for side in [Side::Upper, Side::Lower] {
                let sign = side.outward();
                let level = sign * range.bound(side);
                if level.is_finite() {
                    let entries = self.matrix.row(row);
                    let entries = entries.map(|(column, value)| (column, sign * value));
                    let label = label(RowSide { row, sign });
                    spaces.push(HalfSpace::of_entries(entries.collect(), level, label));
                }
            }
        }
        spaces
    }
}
