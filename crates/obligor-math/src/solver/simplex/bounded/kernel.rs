//! The inverse of the kernel, which grows and shrinks as variables leave and reach their bounds.

use crate::dense::Matrix;
use crate::vector::{add_scaled, dot};

/// Row b is the change in basic variable b per unit rise in the level of each active constraint.
#[derive(Clone, Debug, Default)]
pub(super) struct Inverse {
    rows: Vec<Vec<f64>>,
}

impl Inverse {
    /// From the kernel, which has a row for each active half-space. `None` if it is singular.
    pub fn of(kernel: &Matrix) -> Option<Self> {
        let inverse = kernel.inverse().ok()?;
        let rows = (0..inverse.height()).map(|basic| inverse[basic].to_vec());
        Some(Self {
            rows: rows.collect(),
        })
    }

    pub fn row(&self, basic: usize) -> &[f64] {
        &self.rows[basic]
    }

    /// How the basic variables change when the active levels rise by these amounts.
    pub fn times(&self, rises: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, rises)).collect()
    }

    /// The sum of the active normals that has these coefficients on the basic variables.
    pub fn shares(&self, coefficients: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut shares = vec![0.0; self.rows.len()];
        for (row, coefficient) in self.rows.iter().zip(coefficients) {
            if coefficient != 0.0 {
                add_scaled(&mut shares, coefficient, row);
            }
        }
        shares
    }

    /// Makes a variable basic, with `variable = its value` as a last active constraint. `column` has
    /// its coefficient in each of the others.
    pub fn grow(&mut self, column: &[f64]) {
        for row in &mut self.rows {
            row.push(-dot(row, column));
        }
        let mut own = vec![0.0; column.len() + 1];
        own[column.len()] = 1.0;
        self.rows.push(own);
    }

    /// Puts a constraint with these shares in the place of an active one. Returns the change in each
    /// basic variable per unit rise in its level.
    pub fn replace(&mut self, active: usize, shares: &[f64]) -> Vec<f64> {
        let update = |row: &mut Vec<f64>| {
            let change = row[active] / shares[active];
            if change != 0.0 {
                add_scaled(row, -change, shares);
                row[active] = change;
            }
            change
        };
        self.rows.iter_mut().map(update).collect()
    }

    /// Drops a basic variable with the active constraint that fixes it. The last of each takes the
    /// place that is freed.
    pub fn shrink(&mut self, basic: usize, active: usize) {
        self.rows.swap_remove(basic);
        for row in &mut self.rows {
            row.swap_remove(active);
        }
    }
}
