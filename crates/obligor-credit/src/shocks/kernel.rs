//! The inner loops of the quadrature, vectorised over the jump nodes.
//!
//! A cell is one issuer at one jump node and one Laplace node t. Its factor in the product is
//! f = (1 − q)·alive + q·dead, where `alive` and `dead` are the transforms of its loss with exp(t × its worst loss)
//! taken out. So 0 < f ≤ 1: nothing overflows, and a cell needs no exponential.

use obligor_math::vector::{dot_with, exp};
use pulp::{Simd, WithSimd};

/// An issuer's loss at one Laplace node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tilt {
    pub alive: f64,
    pub dead: f64,
    /// The first two moments of the recovery surprise under the weights exp(t × loss).
    pub surprise: f64,
    pub surprise_squared: f64,
}

/// Keeps the product of two cells' factors from underflowing.
pub const TINY: f64 = 1e-150;

/// Some issuers of one factor. `probabilities` has a row of `width` for every member, and `tilts` a row for each of
/// `members`.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub probabilities: &'a [f64],
    pub width: usize,
    pub members: &'a [usize],
    pub tilts: &'a [Tilt],
}

impl<'a> Cells<'a> {
    #[inline(always)]
    fn member(&self, index: usize) -> (&'a [f64], &'a [Tilt]) {
        let depth = self.tilts.len() / self.members.len();
        (&self.probabilities[self.members[index] * self.width..][..self.width], &self.tilts[index * depth..][..depth])
    }
}

#[inline(always)]
fn factor<S: Simd>(simd: S, q: S::f64s, alive: S::f64s, dead: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(q, dead, simd.mul_f64s(simd.sub_f64s(simd.splat_f64s(1.0), q), alive))
}

/// Fills rows with the default probabilities 1 − exp(−vJ).
pub struct Probabilities<'a> {
    pub log_sensitivities: &'a [f64],
    pub log_jumps: &'a [f64],
    pub rows: &'a mut [f64],
}

impl WithSimd for Probabilities<'_> {
    type Output = ();
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for (row, log_sensitivity) in self.rows.chunks_exact_mut(self.log_jumps.len()).zip(self.log_sensitivities) {
            for (q, log_jump) in row.iter_mut().zip(self.log_jumps) {
                let z = exp((log_sensitivity + log_jump).max(-300.0));
                let mut series = 1.0;
                for k in [8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0] {
                    series = 1.0 - z * (1.0 / k) * series;
                }
                *q = if z < 0.04 { z * series } else { 1.0 - exp(-z) };
            }
        }
    }
}

/// Multiplies a grid, with a row for each Laplace node, by the cells' factors.
pub struct Product<'a>(pub Cells<'a>, pub &'a mut [f64]);

impl WithSimd for Product<'_> {
    type Output = ();
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(cells, grid) = self;
        for index in 0..cells.members.len() {
            let (probabilities, tilts) = cells.member(index);
            let probabilities = S::as_simd_f64s(probabilities).0;
            for (row, tilt) in S::as_mut_simd_f64s(grid).0.chunks_exact_mut(probabilities.len()).zip(tilts) {
                let (alive, dead) = (simd.splat_f64s(tilt.alive), simd.splat_f64s(tilt.dead));
                for (product, &q) in row.iter_mut().zip(probabilities) {
                    *product = simd.mul_f64s(*product, factor(simd, q, alive, dead));
                }
            }
            if index % 16 == 15 {
                // Subnormal numbers are slow, and far too small to matter.
                grid.iter_mut().for_each(|product| *product = if *product < 1e-295 { 0.0 } else { *product });
            }
        }
    }
}

/// For each issuer, Σ grid × q·dead / f, plain and times the recovery surprise.
pub struct Slopes<'a>(pub Cells<'a>, pub &'a [f64]);

impl WithSimd for Slopes<'_> {
    type Output = Vec<[f64; 2]>;
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self(cells, grid) = self;
        let grid = S::as_simd_f64s(grid).0;
        let mut slopes = Vec::with_capacity(cells.members.len());
        for index in 0..cells.members.len() {
            let (probabilities, tilts) = cells.member(index);
            let probabilities = S::as_simd_f64s(probabilities).0;
            let [mut plain, mut surprised] = [simd.splat_f64s(0.0); 2];
            // Two Laplace nodes share each division, the slowest instruction here. An odd last node pairs with itself.
            for first in (0..tilts.len()).step_by(2) {
                let second = (first + 1).min(tilts.len() - 1);
                let row = |node: usize| &grid[node * probabilities.len()..][..probabilities.len()];
                let (a, b) = (tilts[first], tilts[second]);
                let (a_alive, a_dead) = (simd.splat_f64s(a.alive), simd.splat_f64s(a.dead));
                let (b_alive, b_dead) = (simd.splat_f64s(b.alive), simd.splat_f64s(b.dead));
                let [mut a_sum, mut b_sum] = [simd.splat_f64s(0.0); 2];
                for ((&q, &a_weight), &b_weight) in probabilities.iter().zip(row(first)).zip(row(second)) {
                    let (a_factor, b_factor) = (factor(simd, q, a_alive, a_dead), factor(simd, q, b_alive, b_dead));
                    let share = simd.div_f64s(q, simd.mul_f64s(a_factor, b_factor));
                    a_sum = simd.mul_add_e_f64s(simd.mul_f64s(share, b_factor), a_weight, a_sum);
                    b_sum = simd.mul_add_e_f64s(simd.mul_f64s(share, a_factor), b_weight, b_sum);
                }
                for (sum, dead, surprise) in
                    [(a_sum, a.dead, a.surprise), (b_sum, b.dead * (second - first) as f64, b.surprise)]
                {
                    plain = simd.mul_add_e_f64s(sum, simd.splat_f64s(dead), plain);
                    surprised = simd.mul_add_e_f64s(sum, simd.splat_f64s(dead * surprise), surprised);
                }
            }
            slopes.push([simd.reduce_sum_f64s(plain), simd.reduce_sum_f64s(surprised)]);
        }
        slopes
    }
}

/// For the first issuer of `cells`, fills `vector` with roots × r, where r = q·dead / f is its chance of default
/// under the tilt. Returns Σ roots² × r times the surprise's moments of order 0, 1 and 2.
pub struct Shares<'a> {
    pub cells: Cells<'a>,
    pub roots: &'a [f64],
    pub vector: &'a mut [f64],
}

impl WithSimd for Shares<'_> {
    type Output = [f64; 3];
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (probabilities, tilts) = self.cells.member(0);
        let (probabilities, width, mut sums) = (S::as_simd_f64s(probabilities).0, self.cells.width, [0.0; 3]);
        for ((row, roots), tilt) in self.vector.chunks_exact_mut(width).zip(self.roots.chunks_exact(width)).zip(tilts) {
            let (alive, dead) = (simd.splat_f64s(tilt.alive), simd.splat_f64s(tilt.dead));
            for ((value, &root), &q) in
                S::as_mut_simd_f64s(row).0.iter_mut().zip(S::as_simd_f64s(roots).0).zip(probabilities)
            {
                *value = simd.mul_f64s(root, simd.div_f64s(simd.mul_f64s(q, dead), factor(simd, q, alive, dead)));
            }
            let sum = dot_with(simd, row, roots);
            sums = [sums[0] + sum, sums[1] + sum * tilt.surprise, sums[2] + sum * tilt.surprise_squared];
        }
        sums
    }
}
