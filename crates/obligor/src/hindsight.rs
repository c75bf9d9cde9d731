//! Adds to a job's error what the run had learnt by then, since that is often the cause.

use std::path::Path;

use obligor_tables::{Choice, OTHER_SHEETS, Table, listed};

use crate::error::{Error, Fault};
use crate::input::faults;
use crate::input::selection::ONLY_KEPT;
use crate::input::snapshot::LEFT_OUT;
use crate::run::{Remark, Run, folder};

/// With the first, a screenful.
const MOST_CELLS_LISTED: usize = 20;
const MOST_NAMES_LISTED: usize = 12;

/// `output_folder` is that of --output-dir.
pub fn explain(Fault(mut error): Fault, run: &Run, output_folder: Option<&Path>) -> Fault {
    let (message, mut lines) = match &mut error {
        Error::Input(message) => {
            let lines = run
                .files
                .tables()
                .flat_map(|table| about_table(table, message))
                .collect();
            (message, lines)
        }
        Error::Infeasible(message) => {
            let mut lines = left_out(run.notes.remarks());
            lines.extend(run.files.tables().flat_map(warnings_of));
            (message, lines)
        }
        Error::Unbounded(message) | Error::Stopped { message, .. } => (message, Vec::new()),
        Error::Interrupted | Error::Internal(_) => return Fault(error),
    };
    if let Some(path) = output_folder.filter(|path| folder::has_earlier_tables(path)) {
        lines.push(format!(
            "The tables in {} are still those of an earlier run.",
            path.display()
        ));
    }

    lines.dedup();
    for line in lines {
        message.push('\n');
        message.push_str(&line);
    }
    Fault(error)
}

/// Its other bad cells, its other sheets and its doubts, if the message is about this table.
fn about_table(table: &Table, message: &str) -> Vec<String> {
    if !message.contains(table.file()) {
        return Vec::new();
    }
    let mut lines = Vec::new();
    if message.starts_with(table.file()) && message.contains(", row ") {
        lines = faults::of_cells(table);
        lines.retain(|line| is_about_new_cell(line, message));
        let room = MOST_CELLS_LISTED.saturating_sub(message.lines().count());
        if lines.len() > room {
            lines.truncate(room);
            lines.push("`obligor inspect` lists more bad cells.".to_owned());
        }
    }
    let about_sheets = table
        .choices()
        .into_iter()
        .filter(|choice| choice.topic == OTHER_SHEETS);
    lines.extend(about_sheets.filter_map(|choice| choice.note));
    lines.extend(warnings_of(table));
    lines
}

/// What was doubtful in reading it.
fn warnings_of(table: &Table) -> impl Iterator<Item = String> + use<> {
    let choices = table.choices().into_iter();
    let doubts = choices.filter(|choice| choice.is_warning && choice.topic == Choice::REMARK);
    doubts.filter_map(|choice| Some(format!("Warning: {}", choice.note?)))
}

/// A fault starts with its cell's place.
fn is_about_new_cell(line: &str, message: &str) -> bool {
    let place = line.split(": ").next().unwrap_or(line);
    place.contains(", row ") && !message.contains(place)
}

/// The names that could not help to meet the limits.
fn left_out(remarks: &[Remark]) -> Vec<String> {
    let line = |remark: &Remark| {
        if remark.subject.starts_with(LEFT_OUT) {
            Some(format!(
                "{}: {}.",
                remark.subject,
                listed(&remark.names, MOST_NAMES_LISTED)
            ))
        } else {
            remark
                .subject
                .starts_with(ONLY_KEPT)
                .then(|| remark.subject.clone())
        }
    };
    remarks.iter().filter_map(line).collect()
}
