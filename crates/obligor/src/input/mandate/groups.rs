//! From a statement such as `net(sector) <= 20%` to a limit on each set of rows that it covers.

use obligor_portfolio::limits::{Limit, Measure, Position, Side, Weighting};
use obligor_tables::{Field, Table, column_key, quoted};

use super::figures::{Derived, Figures};
use super::level::Leverage;
use super::statement::Statement;
use crate::error::Result;
use crate::input::columns::Groups;
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};

/// Rows that are limited together.
struct Scope {
    /// The name of their limit.
    name: String,
    rows: Vec<usize>,
}

/// One date's rows, with what a statement may refer to.
pub(super) struct Rows<'a> {
    pub snapshot: &'a Snapshot,
    pub positions: &'a [Position],
    /// By row. Empty if no statement is active.
    pub benchmark: &'a [f64],
    pub leverage: Leverage,
}

pub(super) fn expand(
    statement: &Statement,
    rows: &Rows,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Limit>> {
    let table = &rows.snapshot.table;
    let level = statement.level.value;
    if level.is_infinite() {
        let allows_anything = statement.side.excess(0.0, level) < 0.0;
        if allows_anything {
            return Ok(Vec::new());
        }
        return Err(statement.fault("no portfolio meets this limit. Check its sign."));
    }
    let figures = match &statement.subject.figure {
        Some(name) => Some(Figures::read(name, statement, rows.snapshot, files, notes)?),
        None => {
            check_share(statement, table, rows.leverage, notes)?;
            None
        }
    };

    let mut limits = Vec::new();
    for scope in scopes(statement, rows, notes)? {
        let weighting = weighting(statement, &scope.rows, figures.as_ref(), rows)?;
        limits.push(limit_on(scope, weighting, statement, rows.positions)?);
    }
    Ok(limits)
}

/// For a level that is a share of the portfolio, and may have been meant as something else.
fn check_share(
    statement: &Statement,
    table: &Table,
    leverage: Leverage,
    notes: &mut Notes,
) -> Result<()> {
    let hint = meant_as_sum(statement, table);
    let is_on_part = statement.column.is_some() && statement.subject.measure != Measure::Turnover;
    if is_on_part && let Some(objection) = statement.level.objection(statement.side, leverage) {
        return Err(statement.fault(hint.unwrap_or(format!("{objection}."))));
    }
    match hint {
        Some(hint) => notes.warn(format!("{}: {hint}", statement.place)),
        None => statement
            .level
            .tell_if_large(&format!("{}: the level", statement.place), notes),
    }
    Ok(())
}

/// Says what a limit on each value of a column of figures does. Whole numbers under a level in
/// percent are labels, as tenors and buckets are.
fn meant_as_sum(statement: &Statement, table: &Table) -> Option<String> {
    let name = statement
        .column
        .as_ref()
        .filter(|_| statement.group.is_none())?;
    let column = table
        .find_key(&column_key(name))
        .ok()?
        .or(table.column_headed(name));
    let column = column
        .filter(|&column| table.is_numeric(column) && table.name_column().ok() != Some(column))?;
    let figures = table.glance_at_figures(column)?;
    let are_labels = figures
        .iter()
        .flatten()
        .all(|figure| figure.value.fract() == 0.0);
    let is_share = !statement.level.is_bare || statement.level.value.abs() < 1.0;
    (!(are_labels && is_share)).then(|| {
        format!(
            "this limits the weight at each distinct value of {name}. {}",
            how_to_sum(statement, name)
        )
    })
}

fn how_to_sum(statement: &Statement, name: &str) -> String {
    let word = if statement.subject.is_active {
        "active_sum"
    } else {
        "sum"
    };
    format!("For the sum of weight times {name}, write {word}({name}).")
}

fn scopes(statement: &Statement, rows: &Rows, notes: &mut Notes) -> Result<Vec<Scope>> {
    let table = &rows.snapshot.table;
    let Some(column) = &statement.column else {
        return Ok(vec![Scope {
            name: statement.text.clone(),
            rows: (0..table.len()).collect(),
        }]);
    };
    let groups = Groups::named(table, column).map_err(|error| match Derived::named(column) {
        Some(_) => statement.fault(format!(
            "{column} is a figure, and no group. {}",
            how_to_sum(statement, column)
        )),
        None => statement.fault(error),
    })?;
    let unlabelled = groups.unlabelled_rows().into_iter();
    notes.note_names(
        &format!("No {column} is given, so outside the limits on it"),
        unlabelled.map(|row| &rows.positions[row].name),
    );
    scopes_of_groups(statement, table, column, &groups)
}

fn weighting(
    statement: &Statement,
    members: &[usize],
    figures: Option<&Figures>,
    rows: &Rows,
) -> Result<Weighting> {
    let mut weighting = match figures {
        Some(figures) => Weighting {
            coefficients: figures.of_rows(members, statement, &rows.snapshot.table)?,
            size: figures.size(),
            benchmark: 0.0,
            follows: figures.follows,
        },
        None => Weighting::default(),
    };
    if statement.subject.is_active {
        let coefficient = |place: usize| weighting.coefficients.get(place).unwrap_or(&1.0);
        let terms = members
            .iter()
            .enumerate()
            .map(|(place, &row)| rows.benchmark[row] * coefficient(place));
        weighting.benchmark = terms.sum();
    }
    Ok(weighting)
}

/// The groups that the statement names, as one; or if it names none, each group by itself.
fn scopes_of_groups(
    statement: &Statement,
    table: &Table,
    column: &str,
    groups: &Groups,
) -> Result<Vec<Scope>> {
    let members = groups.members();
    if let Some(list) = &statement.group {
        let chosen = groups
            .choose(column, list)
            .map_err(|problem| statement.fault(problem))?;
        groups.warn_of_near_misses(table, &chosen, &statement.place);
        let mut rows: Vec<usize> = chosen
            .iter()
            .flat_map(|&group| &members[group])
            .copied()
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let name = statement.text.clone();
        return Ok(vec![Scope { name, rows }]);
    }
    if members.is_empty() {
        return Err(statement.fault(format!(
            "column {} is empty, so the limit matches nothing.",
            quoted(column)
        )));
    }
    if column_key(column) != Field::NAME.name() {
        groups.warn_of_lookalikes(table, column);
    }
    let scopes = groups.names.iter().zip(members).map(|(group, rows)| Scope {
        name: statement.for_group(Some(group)),
        rows,
    });
    Ok(scopes.collect())
}

/// Every measure but the net has a kink, so a floor on it is convex only while each name stays on
/// one side of that kink.
fn limit_on(
    scope: Scope,
    weighting: Weighting,
    statement: &Statement,
    positions: &[Position],
) -> Result<Limit> {
    let measure = statement.subject.measure;
    let side = statement.side;
    let level = statement.level.value;
    let is_floor_on_kinked = side != Side::AtMost && measure != Measure::Net && level > 0.0;
    let mut members = scope.rows.iter().map(|&row| &positions[row]);
    if is_floor_on_kinked && let Some(position) = members.find(|one| spans_kink(one, measure)) {
        return Err(statement.fault(format!(
            "a floor on {} is not a convex limit while {} may go either way. Put the floor on \
             net, or fix those names' sides with min_weight and max_weight.",
            measure.name(),
            quoted(&position.name)
        )));
    }
    Ok(Limit {
        name: scope.name,
        source: statement.text.clone(),
        measure,
        members: scope.rows,
        side,
        level,
        weighting,
    })
}

fn spans_kink(position: &Position, measure: Measure) -> bool {
    let kink = match measure {
        Measure::Turnover => position.holding,
        _ => 0.0,
    };
    position.lower.level < kink && position.upper.level > kink
}
