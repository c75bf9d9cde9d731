//! A limit as the user states it: `gross <= 150%`, `net(sector) <= 20%`,
//! `long(rating=BB|B) <= 10%` or `sum(dts, sector) <= 0.01`.

use obligor_portfolio::limits::Side;
use obligor_tables::{Cell, Field, Figure, Table, quoted};

use super::level::Level;
use super::subject::Subject;
use super::unapplied::{self, Bounded};
use crate::error::{Fault, Result, bad_input};
use crate::input::columns::{Numbers, Range, tell_marks};
use crate::run::Notes;
use crate::settings::values::{self, Parsed};

pub(super) const MEASURE: Field = Field("measure", &[]);
const COLUMN: Field = Field("column", &["by"]);
const GROUP: Field = Field("group", &["value"]);
const MIN: Field = Field("min", &["minimum", "lower"]);
const MAX: Field = Field("max", &["maximum", "upper", "limit"]);

const COMPARISONS: [char; 3] = ['<', '>', '='];
const HOW_TO_WRITE: &str =
    "write it like \"gross <= 150%\", \"net(sector) <= 20%\" or \"short(country=Italy) <= 5%\"";

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub subject: Subject,
    /// With no column it is on the whole portfolio.
    pub column: Option<String>,
    /// With no group it is on each of the column's groups.
    pub group: Option<String>,
    pub side: Side,
    pub level: Level,
    /// The statement as messages give it.
    pub text: String,
    /// Where it was made: a flag, or a file's row.
    pub place: String,
}

impl Statement {
    pub(super) fn new(
        subject: Subject,
        column: Option<&str>,
        group: Option<&str>,
        side: Side,
        level: Level,
    ) -> Self {
        let mut statement = Self {
            subject,
            column: column.map(str::to_owned),
            group: group.map(str::to_owned),
            side,
            level,
            text: String::new(),
            place: String::new(),
        };
        statement.text = statement.for_group(group);
        statement.place = format!("--limit \"{}\"", statement.text);
        statement
    }

    pub(super) fn parse(text: &str) -> Parsed<Self> {
        let text = text.replace('≤', "<=").replace('≥', ">=");
        // An equals sign inside the brackets names a group, and is not the comparison.
        let last_sign = text
            .rfind(COMPARISONS)
            .filter(|&place| !text[place..].contains(')'))
            .ok_or(HOW_TO_WRITE)?;
        let subject = text[..last_sign].trim_end_matches(COMPARISONS);
        let typed = &text[last_sign + 1..];
        let level = Level::typed(values::bound(typed)?, typed);
        let side = match &text[subject.len()..=last_sign] {
            "<=" | "<" => Side::AtMost,
            ">=" | ">" => Side::AtLeast,
            "=" | "==" => Side::Exactly,
            _ => return Err(HOW_TO_WRITE.into()),
        };

        let (subject, scope) = Subject::parse(subject)?;
        let mut parts = scope
            .into_iter()
            .flat_map(|scope| scope.splitn(2, '='))
            .map(str::trim);
        let column = parts.next();
        let group = parts.next();
        Ok(Self::new(subject, column, group, side, level))
    }

    /// The statement's text, as it applies to this group of its column.
    pub(super) fn for_group(&self, group: Option<&str>) -> String {
        let scope = self.column.as_ref().map(|column| match group {
            Some(group) => format!("{column}={group}"),
            None => column.clone(),
        });
        let comparison = match self.side {
            Side::AtMost => "<=",
            Side::AtLeast => ">=",
            Side::Exactly => "=",
        };
        // Twelve significant digits hide the rounding in a figure that was typed with a unit.
        let shown = |value: f64| format!("{value:.11e}").parse().unwrap_or(value);
        let level = match self.subject.figure {
            Some(_) => shown(self.level.value).to_string(),
            None => format!("{}%", shown(100.0 * self.level.value)),
        };
        format!("{} {comparison} {level}", self.subject.text(scope))
    }

    pub(super) fn fault(&self, problem: impl std::fmt::Display) -> Fault {
        bad_input(format!("{}: {problem}", self.place))
    }
}

/// In a table, the column and the group have cells of their own.
fn subject_alone(text: &str) -> Parsed<Subject> {
    match Subject::parse(text)? {
        (subject, None) => Ok(subject),
        (_, Some(scope)) => Err(format!(
            "{} belongs in `column` and `group`. Move it there",
            quoted(scope)
        )),
    }
}

/// A table with the columns measure, column, group, min and max. A row may state both ends.
pub(super) fn read(table: &Table, notes: &mut Notes) -> Result<Vec<Statement>> {
    let measures = table.require(MEASURE)?;
    let columns = table.find(COLUMN)?;
    let groups = table.find(GROUP)?;
    let floors = levels(table, MIN, "no floor holds", notes)?;
    let caps = levels(table, MAX, "no cap holds", notes)?;
    let known = [table.find(MIN)?, table.find(MAX)?];
    unapplied::warn(
        table,
        &Vec::from_iter(known.into_iter().flatten()),
        Bounded::Groups,
        notes,
    );

    let mut statements = Vec::new();
    for row in 0..table.len() {
        let subject = subject_alone(&table.text(row, measures))
            .map_err(|problem| table.cell_fault(row, measures, problem))?;
        let column = scope(table, row, columns)?;
        let group = scope(table, row, groups)?;
        let has_level = floors[row].is_some() || caps[row].is_some();
        if !has_level || (column.is_none() && group.is_some()) {
            let problem =
                "a limit needs a `min` or a `max`, and a `group` needs its `column`. Fill them in";
            return Err(table.row_fault(row, problem).into());
        }
        let statement = |side: Side, level: Level| Statement {
            place: format!("{}, row {}", table.source(), table.line(row)),
            ..Statement::new(
                subject.clone(),
                column.as_deref(),
                group.as_deref(),
                side,
                level,
            )
        };
        statements.extend(floors[row].map(|level| statement(Side::AtLeast, level)));
        statements.extend(caps[row].map(|level| statement(Side::AtMost, level)));
    }
    Ok(statements)
}

/// By row. A limit may be infinite.
fn levels(
    table: &Table,
    field: Field,
    if_missing: &str,
    notes: &mut Notes,
) -> Result<Vec<Option<Level>>> {
    let Some(column) = table.find(field)? else {
        return Ok(vec![None; table.len()]);
    };
    let figures = table.figures(column)?;
    let finite = figures
        .iter()
        .map(|&figure| Some(figure?.value).filter(|value| value.is_finite()));
    Numbers::with_values(table, field.name(), column, finite.collect()).within(Range::ANY)?;
    tell_marks(table, column, if_missing, notes);

    let level = |figure: Figure| Level {
        value: figure.value,
        is_bare: figure.unit.is_none(),
    };
    Ok(figures
        .into_iter()
        .map(|figure| figure.map(level))
        .collect())
}

/// A row's column or group. A blank or a dash is none, but a failed lookup would change which names
/// the limit covers.
fn scope(table: &Table, row: usize, column: Option<usize>) -> Result<Option<String>> {
    let Some(column) = column else {
        return Ok(None);
    };
    match table.cell(row, column) {
        Cell::Text(text) if text.starts_with('#') && table.label(row, column).is_none() => {
            let problem = format!(
                "{} names nothing. Correct it, or leave the cell empty",
                quoted(text)
            );
            Err(table.cell_fault(row, column, problem).into())
        }
        _ => Ok(table.label(row, column).map(String::from)),
    }
}

#[test]
fn statements_parse_and_print() {
    for text in [
        "gross <= 150%",
        "net(sector) >= -5%",
        "long(name=A (UK) plc) <= 2.5%",
        "net = 0%",
        "sum(dts) <= 0.05",
        "sum(Mod. Duration (y), sector=Banks, UK) >= 1.2",
        "active(name) <= 0.5%",
        "active_sum(duration, sector) = 0",
    ] {
        assert_eq!(Statement::parse(text).unwrap().text, text);
    }
    for text in [
        "gross",
        "net(sector=Energy)",
        "size <= 1",
        "net(sector <= 1",
        "net =< 1",
        "net <= lots",
        "sum <= 1",
        "active_sum() <= 1",
    ] {
        assert!(Statement::parse(text).is_err(), "{text}");
    }
}
