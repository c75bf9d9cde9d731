//! The whole result as JSON: facts as fields, and tables as arrays of rows.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value as Json;

use crate::report::Report;
use crate::table::{Table, Value};

/// The version of the result format.
pub const FORMAT: u32 = 1;

/// The report as one indented object.
pub fn render(report: &Report) -> String {
    let json = serde_json::to_string_pretty(&Whole(report)).expect("every key is a text");
    escape_high_controls(json + "\n")
}

/// A value in full, with no unit applied.
pub fn value(value: &Value) -> Json {
    serde_json::to_value(Cell(value)).expect("every key is a text")
}

// These write straight from the report. A tree of JSON values took as long as a large solve.
struct Whole<'a>(&'a Report);
struct Rows<'a>(&'a Table);
struct Row<'a> {
    table: &'a Table,
    row: usize,
}
struct Cell<'a>(&'a Value);

impl Serialize for Whole<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(report) = self;
        let mut fields = serializer.serialize_map(None)?;
        // `inspect` gives this key to the format of the file that it describes.
        if report.facts.iter().all(|fact| fact.key != "format") {
            fields.serialize_entry("format", &FORMAT)?;
        }
        fields.serialize_entry("job", &report.job)?;
        for fact in &report.facts {
            fields.serialize_entry(&fact.key, &Cell(&fact.value))?;
        }
        for table in &report.tables {
            fields.serialize_entry(&table.key, &Rows(table))?;
        }
        fields.serialize_entry("notes", &Vec::from_iter(report.all_notes()))?;
        fields.serialize_entry("settings", &report.settings)?;
        fields.end()
    }
}

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(table) = *self;
        serializer.collect_seq((0..table.height()).map(|row| Row { table, row }))
    }
}

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let columns = self.table.columns.iter();
        serializer.collect_map(columns.map(|column| (&column.key, Cell(&column.values[self.row]))))
    }
}

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(value) = self;
        match value {
            Value::Missing => serializer.serialize_none(),
            Value::Number(number) => number.serialize(serializer),
            Value::Count(count) => count.serialize(serializer),
            Value::Flag(flag) => flag.serialize(serializer),
            Value::Text(text) => text.serialize(serializer),
            Value::Table(table) => Rows(table).serialize(serializer),
        }
    }
}

/// JSON lets DEL and the C1 controls through, and a terminal acts on them.
fn escape_high_controls(json: String) -> String {
    let is_high_control = |c: char| ('\u{7f}'..='\u{9f}').contains(&c);
    if !json.contains(is_high_control) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if is_high_control(c) {
            escaped += &format!("\\u{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
