//! A benchmark's weight in each of a table's rows: from a file of holdings, or from a column.

use obligor_report::Unit;
use obligor_tables::{Field, Table, quoted};

use super::matching::{check_repeats, is_cash, name_column};
use super::{AMOUNT, EXPORTED_WEIGHT, MARKET_VALUE, POSSIBLE_WEIGHTS, USUAL_WEIGHT, WEIGHT, sides};
use crate::error::{Fault, Result};
use crate::input::columns::{Numbers, Range};
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};
use crate::settings::{Form, InputFile};

const BENCHMARK_WEIGHT: Field = Field("benchmark_weight", &["indexweight", "benchweight"]);

/// A file's sizes are in the first of these that it has. Published weights are rounded.
const SIZES: [Field; 5] = [
    MARKET_VALUE,
    BENCHMARK_WEIGHT,
    WEIGHT,
    EXPORTED_WEIGHT,
    AMOUNT,
];

/// Weights that sum to within this of one differ from it only by the rounding of doubles.
const SUMS_TO_ONE: f64 = 1e-9;

const TO_KEEP_THEM: &str =
    "To measure against them without holding them, keep their rows and give them a max_weight of 0";

/// The setting that names the file.
#[derive(Clone, Debug)]
pub struct Benchmark(Option<InputFile>);

impl Benchmark {
    pub fn declare(form: &mut Form, heading: &'static str) -> Self {
        Self(
            form.flag("benchmark-holdings", "FILE")
                .help(
                    "The benchmark, as a file of holdings [default: the table's benchmark_weight]",
                )
                .under(heading)
                .input_file(),
        )
    }

    /// By row, for something that cannot do without them. `user` names that in a message.
    pub fn required(
        &self,
        user: &str,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<f64>> {
        match &self.0 {
            Some(file) => of_file(file, snapshot, files, notes),
            None if snapshot.table.has(BENCHMARK_WEIGHT) => of_column(snapshot, notes),
            None => {
                let problem = format!(
                    "{user} needs a benchmark. Add a column `benchmark_weight`, or give \
                     --benchmark-holdings"
                );
                Err(snapshot.table.fault(problem).into())
            }
        }
    }

    /// By row, if there is a benchmark. A column that nothing asked for does not stop the run.
    pub fn if_given(
        &self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Option<Vec<f64>>> {
        if let Some(file) = &self.0 {
            return of_file(file, snapshot, files, notes).map(Some);
        }
        if !snapshot.table.has(BENCHMARK_WEIGHT) {
            return Ok(None);
        }
        let weights = of_column(snapshot, notes);
        if let Err(Fault(error)) = &weights {
            notes.warn(format!(
                "No tracking error is reported, since the benchmark could not be read: {error}"
            ));
        }
        Ok(weights.ok())
    }
}

/// As given. A blank is a name that is not in the benchmark.
fn of_column(snapshot: &Snapshot, notes: &mut Notes) -> Result<Vec<f64>> {
    let read = |table| Numbers::rates(table, BENCHMARK_WEIGHT, POSSIBLE_WEIGHTS, USUAL_WEIGHT);
    let listed = &snapshot.all_rows;
    let of_listed = read(listed)?.not_summing_to_a_hundred()?;
    of_listed.tell_gaps("it is not in the benchmark", notes);
    let of_listed = of_listed.or(0.0);
    let is_lost = |&row: &usize| {
        of_listed[row] != 0.0
            && snapshot.names.find(&listed.row_label(row)).is_none()
            && !is_cash(listed, row)
    };
    notes.warn_names(
        "These have a benchmark_weight but were left out, so the benchmark goes without them",
        (0..listed.len())
            .filter(is_lost)
            .map(|row| listed.row_label(row)),
    );

    let weights = read(&snapshot.table)?.or(0.0);
    let sum: f64 = weights.iter().sum();
    if (sum - 1.0).abs() > SUMS_TO_ONE {
        let remark = format!(
            "The benchmark's weights sum to {}, and were used as given.",
            Unit::Percent.show(sum)
        );
        if snapshot.excluded.is_empty() {
            notes.note(remark);
        } else {
            notes.warn(format!(
                "{remark} It goes without the rows that --only or --exclude \
                dropped. {TO_KEEP_THEM}."
            ));
        }
    }
    Ok(weights)
}

/// Scaled to sum to one over the names that the snapshot has.
fn of_file(
    file: &InputFile,
    snapshot: &Snapshot,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let table = files.table(file, |table| SIZES.iter().any(|&field| table.has(field)))?;
    let field = SIZES
        .into_iter()
        .find(|&field| table.has(field))
        .unwrap_or(WEIGHT);
    let numbers = Numbers::amounts(&table, field, Range::ANY)?;
    let sizes = sides::signed(&table, numbers.all()?, &snapshot.table)?;
    let held: Vec<usize> = (0..table.len()).filter(|&row| sizes[row] != 0.0).collect();
    let column = name_column(&table, &held, snapshot)?;

    let mut weights = vec![0.0; snapshot.names.len()];
    let mut cash = Vec::new();
    let mut outside = Vec::new();
    let mut inside = Vec::new();
    for row in held {
        match snapshot.names.find(&table.text(row, column)) {
            Some(place) => {
                weights[place] += sizes[row];
                inside.push(row);
            }
            None if is_cash(&table, row) => cash.push(table.row_label(row)),
            None => outside.push(row),
        }
    }
    check_repeats(&table.select(inside), column)?;
    let total: f64 = weights.iter().sum();
    if total <= 0.0 {
        let problem = format!(
            "it holds nothing of {}, or is net short. Check its names and signs",
            snapshot.table.source()
        );
        return Err(table.fault(problem).into());
    }

    let source = table.source();
    let header = numbers
        .column
        .map_or("", |column| &table.headers()[column].text);
    notes.note(format!(
        "{source}: the benchmark is by {}, scaled to sum to one.",
        quoted(header)
    ));
    notes.note_names(
        &format!("{source}: cash, which is not in the benchmark"),
        cash,
    );
    warn_of_outside(&table, column, &outside, &sizes, total, notes);
    Ok(weights.into_iter().map(|size| size / total).collect())
}

/// `total` is the size of the rows that are in the universe.
fn warn_of_outside(
    table: &Table,
    column: usize,
    rows: &[usize],
    sizes: &[f64],
    total: f64,
    notes: &mut Notes,
) {
    let lost: f64 = rows.iter().map(|&row| sizes[row].abs()).sum();
    let subject = format!(
        "{}: {} of the benchmark is outside the universe, so the rest was scaled up and the \
         tracking error is against that. {TO_KEEP_THEM}",
        table.source(),
        Unit::Percent.show(lost / (lost + total))
    );
    notes.warn_names(&subject, rows.iter().map(|&row| table.text(row, column)));
}
