//! Factorisations and the inverse of a square matrix.
//!
//! The methods are the textbook ones (Golub and Van Loan, Matrix Computations). Each says where a
//! matrix fails it, so that a caller can name the input at fault. `tests.rs` multiplies the factors
//! back together.
//!
//! `faer` has a triangular solve, a Cholesky factor and an inverse too. They are slower than the
//! loops here on the small matrices that we give them.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{MatMut, Par};

use super::matrix::Matrix;
use crate::vector::{add_scaled, dot};

/// A pivot that elimination has cut to this share of its first size, a few hundred roundings, is
/// taken for zero.
const LEAST_PIVOT: f64 = 1e-13;

impl Matrix {
    /// Factors a symmetric matrix, given by its upper triangle, as U'DU in place and without
    /// pivoting. It fails if rounding has left a pivot without its expected sign.
    pub fn factor_signed(&mut self, signs: &[i8]) -> bool {
        let size = self.width();
        let scratch = cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        let mut memory = MemBuffer::new(scratch);

        // `faer` reads our rows as columns, so its lower triangle is our upper one.
        let outcome = cholesky_in_place(
            MatMut::from_column_major_slice_mut(self.values_mut(), size, size),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        );
        outcome.is_ok() && (0..size).all(|k| self[k][k] * f64::from(signs[k]) > 0.0)
    }

    /// Overwrites a right-hand side with the solution, from the factors that
    /// [`Self::factor_signed`] left.
    pub fn solve_factored(&self, x: &mut [f64]) {
        for i in 0..self.width() {
            let (done, rest) = x.split_at_mut(i + 1);
            add_scaled(rest, -done[i], &self[i][i + 1..]);
        }
        for i in (0..self.width()).rev() {
            x[i] = x[i] / self[i][i] - dot(&self[i][i + 1..], &x[i + 1..]);
        }
    }

    /// The lower Cholesky factor, or the first row at which the matrix stops being positive
    /// definite.
    pub fn cholesky(&self) -> Result<Self, usize> {
        let size = self.height();
        let mut factor = Self::zeros(size, size);
        for i in 0..size {
            for j in 0..i {
                let rest = self[i][j] - dot(&factor[i][..j], &factor[j][..j]);
                factor[i][j] = rest / factor[j][j];
            }
            let pivot = self[i][i] - dot(&factor[i][..i], &factor[i][..i]);
            if pivot.is_nan() || pivot <= LEAST_PIVOT * self[i][i].abs() {
                return Err(i);
            }
            factor[i][i] = pivot.sqrt();
        }
        Ok(factor)
    }

    /// Vectors whose outer products sum to this positive semi-definite matrix: Cholesky with
    /// pivoting, which stops when each diagonal entry is explained up to the share `tolerance`.
    pub fn square_root(&self, tolerance: f64) -> Vec<Vec<f64>> {
        let size = self.height();
        let mut unexplained: Vec<f64> = (0..size).map(|i| self[i][i]).collect();
        let mut vectors: Vec<Vec<f64>> = Vec::new();
        loop {
            let open = (0..size).filter(|&i| unexplained[i] > tolerance * self[i][i].abs());
            let Some(pivot) = open.max_by(|&i, &j| unexplained[i].total_cmp(&unexplained[j]))
            else {
                return vectors;
            };

            let mut vector = self[pivot].to_vec();
            for earlier in &vectors {
                add_scaled(&mut vector, -earlier[pivot], earlier);
            }
            let scale = unexplained[pivot].sqrt().recip();
            for (entry, rest) in vector.iter_mut().zip(&mut unexplained) {
                // In a row that is wholly explained, only rounding is left.
                *entry = if *rest == 0.0 { 0.0 } else { *entry * scale };
                *rest -= *entry * *entry;
            }
            unexplained[pivot] = 0.0;
            vectors.push(vector);
        }
    }

    /// The inverse by Gauss-Jordan elimination with row pivoting, or the first column that depends
    /// on earlier ones.
    pub fn inverse(&self) -> Result<Self, usize> {
        let size = self.height();
        // Row operations turn [self, identity] into [identity, inverse].
        let mut work = Self::from_fn(size, 2 * size, |i, j| {
            if j < size {
                self[i][j]
            } else {
                f64::from(j == size + i)
            }
        });
        for column in 0..size {
            let scale = (0..size).fold(0.0, |most: f64, i| most.max(self[i][column].abs()));
            let magnitude = |row: usize| work[row][column].abs();
            let pivot_row = (column..size)
                .max_by(|&i, &j| magnitude(i).total_cmp(&magnitude(j)))
                .filter(|&row| magnitude(row) > LEAST_PIVOT * scale)
                .ok_or(column)?;
            work.eliminate(column, pivot_row);
        }
        Ok(Self::from_fn(size, size, |i, j| work[i][size + j]))
    }

    /// Moves `pivot_row` to row `column`, scales it to a unit pivot and clears the rest of the
    /// column.
    fn eliminate(&mut self, column: usize, pivot_row: usize) {
        let pivot = self[pivot_row][column];
        let unit_row: Vec<f64> = self[pivot_row].iter().map(|value| value / pivot).collect();
        self.copy_row(column, pivot_row);
        for row in 0..self.height() {
            let multiple = self[row][column];
            if multiple != 0.0 {
                add_scaled(&mut self[row], -multiple, &unit_row);
            }
        }
        self[column].copy_from_slice(&unit_row);
    }
}
