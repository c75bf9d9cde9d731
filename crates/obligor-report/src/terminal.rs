//! The summary for a person, as plain text.

use unicode_width::UnicodeWidthStr;

use crate::escape::clipped;
use crate::long_list::LongList;
use crate::report::Report;
use crate::table::{Column, Table};

pub use crate::escape::printable;

/// The columns at which sentences wrap. It is fixed, so that the text is the same on any terminal.
const LINE_WIDTH: usize = 110;
/// Keeps one long cell from pushing a table's other columns off the screen.
const MOST_CELL_CHARACTERS: usize = 80;
/// A fact wider than this is words rather than a figure, and then all are aligned to the left.
const WIDEST_FIGURE: usize = 24;

/// The headline, the warnings, the facts, the views and the notes.
pub fn render(report: &Report) -> String {
    let mut text = wrapped("", &report.headline);
    for warning in &report.warnings {
        text += "\n";
        text += &wrapped("Warning: ", &shortened(warning));
    }
    text += &facts(report);
    for view in &report.views {
        text += &titled_table(view);
    }
    if !report.notes.is_empty() {
        text += "\nNotes\n";
    }
    for note in &report.notes {
        text += &wrapped("  - ", &shortened(note));
    }
    text
}

fn facts(report: &Report) -> String {
    let mut labels = Vec::new();
    let mut values = Vec::new();
    for fact in report.summary_facts() {
        labels.push(printable(&fact.label));
        values.push(printable(&fact.value.shown(fact.unit)));
    }
    if labels.is_empty() {
        return String::new();
    }

    let has_words = values.iter().any(|value| value.width() > WIDEST_FIGURE);
    let alignment = if has_words {
        Alignment::Left
    } else {
        Alignment::Right
    };
    let columns = [
        TextColumn::new(labels, Alignment::Left),
        TextColumn::new(values, alignment),
    ];
    format!("\n{}", side_by_side(&columns))
}

fn titled_table(table: &Table) -> String {
    let columns: Vec<TextColumn> = table.columns.iter().map(TextColumn::with_heading).collect();
    format!("\n{}\n{}", printable(&table.title), side_by_side(&columns))
}

/// The text after `lead`, with its later lines indented as far.
fn wrapped(lead: &str, text: &str) -> String {
    let indent = lead.width();
    let mut lines = lead.to_owned();
    let mut line_width = indent;
    for (index, word) in printable(text).split(' ').enumerate() {
        if index > 0 && line_width + 1 + word.width() > LINE_WIDTH {
            lines += "\n";
            lines += &" ".repeat(indent);
            line_width = indent;
        } else if index > 0 {
            lines += " ";
            line_width += 1;
        }
        lines += word;
        line_width += word.width();
    }
    lines + "\n"
}

fn shortened(note: &str) -> String {
    match LongList::cut(note) {
        Some(list) => format!("{}, … (--json lists all)", list.start),
        None => note.to_owned(),
    }
}

#[derive(Clone, Copy)]
enum Alignment {
    Left,
    Right,
}

/// Cells that are ready to print, one above another.
struct TextColumn {
    cells: Vec<String>,
    alignment: Alignment,
    /// Of the widest cell, in the terminal's columns.
    width: usize,
}

impl TextColumn {
    fn new(cells: Vec<String>, alignment: Alignment) -> Self {
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        Self {
            cells,
            alignment,
            width,
        }
    }

    fn with_heading(column: &Column) -> Self {
        let values = column.values.iter().map(|value| value.shown(column.unit));
        let cells = std::iter::once(column.label())
            .chain(values)
            .map(|text| clipped(&printable(&text), MOST_CELL_CHARACTERS));
        let alignment = if column.is_text() {
            Alignment::Left
        } else {
            Alignment::Right
        };
        Self::new(cells.collect(), alignment)
    }

    /// Padded by hand, since `format!` counts characters and some take two columns.
    fn padded(&self, row: usize) -> String {
        let cell = &self.cells[row];
        let padding = " ".repeat(self.width - cell.width());
        match self.alignment {
            Alignment::Left => format!("{cell}{padding}"),
            Alignment::Right => format!("{padding}{cell}"),
        }
    }
}

/// With two spaces before each column.
fn side_by_side(columns: &[TextColumn]) -> String {
    let height = columns.first().map_or(0, |column| column.cells.len());
    let mut text = String::new();
    for row in 0..height {
        let cell = |column: &TextColumn| format!("  {}", column.padded(row));
        let line: String = columns.iter().map(cell).collect();
        text += line.trim_end();
        text += "\n";
    }
    text
}
