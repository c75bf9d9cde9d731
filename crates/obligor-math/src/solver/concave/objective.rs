//! A smooth concave objective, as the search sees it: values, gradients and curvature.

use std::ops::Range;

use crate::solver::programme::Programme;
use crate::solver::variable::Variable;
use crate::sparse::Rows;
use crate::vector::{add_scaled, dot};

/// A smooth concave function of some coordinates.
pub trait Concave {
    /// `None` outside the domain.
    fn evaluate(&mut self, point: &[f64]) -> Option<Evaluation>;

    /// The curvature among the coordinates marked as moving, at a point of the domain.
    fn curvature(&mut self, point: &[f64], moving: &[bool]) -> Curvature;

    /// For each coordinate a number c such that, within unit distance along it, the function is
    /// still concave after adding c·step²/2, for all coordinates at once and however far the others
    /// move.
    fn least_curvature(&self, point: &[f64]) -> Vec<f64> {
        vec![0.0; point.len()]
    }

    /// Makes an approximate objective more accurate, and says whether it did.
    fn refine(&mut self) -> bool {
        false
    }
}

/// A function at a point.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// In the function's own units.
    pub value: f64,
    /// The rise in the value per unit of each argument.
    pub gradient: Vec<f64>,
}

/// Minus the Hessian, as a diagonal plus the outer products of some rows. It may be approximate:
/// the gap does not rest on it.
#[derive(Clone, Debug, Default)]
pub struct Curvature {
    /// One entry for each coordinate, none negative.
    pub diagonal: Vec<f64>,
    /// Each row r, over the coordinates, adds rr'.
    pub rows: Rows,
}

impl Curvature {
    /// With no rows.
    pub fn diagonal(diagonal: Vec<f64>) -> Self {
        Self {
            diagonal,
            rows: Rows::default(),
        }
    }

    /// self × x.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let pairs = self.diagonal.iter().zip(x);
        let mut product: Vec<f64> = pairs.map(|(entry, value)| entry * value).collect();
        self.rows.add_transposed(&self.rows.times(x), &mut product);
        product
    }

    /// x' × self × x, as a sum of squares and so never negative.
    pub fn square(&self, x: &[f64]) -> f64 {
        let pairs = self.diagonal.iter().zip(x);
        let of_diagonal: f64 = pairs.map(|(entry, value)| entry * value * value).sum();
        let by_row = self.rows.times(x);
        of_diagonal + dot(&by_row, &by_row)
    }

    /// Each coordinate's share of the root of [`Self::square`], by Euler's rule. They sum to it.
    pub fn root_contributions(&self, x: &[f64]) -> Vec<f64> {
        let root = self.square(x).sqrt();
        let share = |(value, product): (&f64, f64)| {
            if root > 0.0 {
                value * product / root
            } else {
                0.0
            }
        };
        x.iter().zip(self.times(x)).map(share).collect()
    }

    /// The sum of the whole matrix's diagonal.
    pub fn trace(&self) -> f64 {
        let of_row = |row: usize| dot(self.rows.values(row), self.rows.values(row));
        self.diagonal.iter().sum::<f64>() + (0..self.rows.len()).map(of_row).sum::<f64>()
    }

    /// self += rr', from the entries of r. One entry alone goes to the diagonal.
    pub fn add_outer_product(&mut self, mut entries: Vec<(usize, f64)>) {
        entries.retain(|&(_, value)| value != 0.0);
        match entries[..] {
            [] => {}
            [(coordinate, value)] => self.diagonal[coordinate] += value * value,
            _ => _ = self.rows.push(entries),
        }
    }

    /// self += scale × other, for a positive scale.
    pub fn add(&mut self, scale: f64, other: &Self) {
        add_scaled(&mut self.diagonal, scale, &other.diagonal);
        let root = scale.sqrt();
        for row in 0..other.rows.len() {
            let entries = other.rows.row(row);
            self.rows
                .push(entries.map(|(coordinate, value)| (coordinate, root * value)));
        }
    }

    /// Adds step' × self × step / 2 to a programme. A coordinate's step is the sum of its `columns`
    /// there.
    pub fn add_to(&self, programme: &mut Programme, columns: impl Fn(usize) -> Range<usize>) {
        let diagonal = self.diagonal.iter().enumerate();
        for (coordinate, &curvature) in diagonal.filter(|&(_, &entry)| entry > 0.0) {
            let columns = columns(coordinate);
            match columns.len() {
                0 => {}
                1 => programme.columns[columns.start].curvature += curvature,
                _ => {
                    let sum = columns.map(|column| (column, 1.0));
                    programme.add_row(Variable::FREE.curved(curvature), sum);
                }
            }
        }
        for row in 0..self.rows.len() {
            let entries = self.rows.row(row).flat_map(|(coordinate, value)| {
                columns(coordinate).map(move |column| (column, value))
            });
            programme.add_row(Variable::FREE.curved(1.0), entries);
        }
    }
}
