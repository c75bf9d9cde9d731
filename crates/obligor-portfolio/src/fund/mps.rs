//! The explicit programme as text that other solvers read.

use std::fmt::{self, Write};

use super::explicit::Explicit;

/// One entry of a column of the matrix.
#[derive(Clone)]
struct Entry {
    row: usize,
    value: f64,
}

impl Explicit {
    /// In free MPS, with a QCMATRIX section for each limit of order 2. The objective's row is
    /// `value`, and its constant is the cost of a column `one` that is fixed at one.
    pub fn to_mps(&self) -> Result<String, fmt::Error> {
        let mut text = format!("* {}\n", self.purpose);
        writeln!(
            text,
            "* The columns w<row>_<piece> sum to what is spent on a bond.\nNAME fund"
        )?;
        self.write_rows(&mut text)?;
        self.write_columns(&mut text)?;
        self.write_right_hand_sides(&mut text)?;
        self.write_ranges(&mut text)?;
        self.write_bounds(&mut text)?;
        self.write_squares(&mut text)?;
        writeln!(text, "ENDATA")?;
        Ok(text)
    }

    fn write_rows(&self, text: &mut String) -> fmt::Result {
        writeln!(text, "ROWS\n N value")?;
        for (index, row) in self.programme.rows.iter().enumerate() {
            let kind = if row.is_fixed() {
                'E'
            } else if row.upper.is_finite() {
                'L'
            } else {
                'G'
            };
            writeln!(text, " {kind} r{index}")?;
        }
        Ok(())
    }

    fn write_columns(&self, text: &mut String) -> fmt::Result {
        let programme = &self.programme;
        let mut by_column = vec![Vec::new(); programme.columns.len()];
        for row in 0..programme.rows.len() {
            for (column, value) in programme.matrix.row(row) {
                by_column[column].push(Entry { row, value });
            }
        }

        writeln!(text, "COLUMNS")?;
        for (column, name) in self.names.iter().enumerate() {
            writeln!(text, " {name} value {:e}", programme.columns[column].cost)?;
            for Entry { row, value } in &by_column[column] {
                writeln!(text, " {name} r{row} {value:e}")?;
            }
        }
        writeln!(text, " one value {:e}", self.constant)
    }

    fn write_right_hand_sides(&self, text: &mut String) -> fmt::Result {
        writeln!(text, "RHS")?;
        for (index, row) in self.programme.rows.iter().enumerate() {
            let level = if row.upper.is_finite() {
                row.upper
            } else {
                row.lower
            };
            writeln!(text, " rhs r{index} {level:e}")?;
        }
        Ok(())
    }

    /// A row with two finite sides is written as its upper side and the width below that.
    fn write_ranges(&self, text: &mut String) -> fmt::Result {
        writeln!(text, "RANGES")?;
        for (index, row) in self.programme.rows.iter().enumerate() {
            let width = row.upper - row.lower;
            if !row.is_fixed() && width.is_finite() {
                writeln!(text, " range r{index} {width:e}")?;
            }
        }
        Ok(())
    }

    fn write_bounds(&self, text: &mut String) -> fmt::Result {
        writeln!(text, "BOUNDS\n FX bound one 1")?;
        for (index, (name, column)) in self.names.iter().zip(&self.programme.columns).enumerate() {
            if self.binaries.binary_search(&index).is_ok() {
                writeln!(text, " BV bound {name}")?;
                continue;
            }
            if column.lower.is_finite() {
                writeln!(text, " LO bound {name} {:e}", column.lower)?;
            } else {
                writeln!(text, " MI bound {name}")?;
            }
            if column.upper.is_finite() {
                writeln!(text, " UP bound {name} {:e}", column.upper)?;
            }
        }
        Ok(())
    }

    fn write_squares(&self, text: &mut String) -> fmt::Result {
        for squares in &self.squares {
            writeln!(text, "QCMATRIX r{}", squares.row)?;
            for &(column, weight) in &squares.entries {
                let name = &self.names[column];
                writeln!(text, " {name} {name} {weight}")?;
            }
        }
        Ok(())
    }
}
