//! Each name's least and greatest weight: from its row, else from a flag, else the job's default.

use obligor_portfolio::limits::{Bound, Side};
use obligor_tables::{Error, Figure, Table};

use super::level::{Level, Leverage};
use super::limits::Limits;
use crate::error::{Result, bad_input};
use crate::input::columns::{LARGEST, Numbers, tell_gaps, unit_flag};
use crate::input::units::amounts::Whole;
use crate::run::Notes;

/// A job's least and greatest weight of a name, where none is given.
#[derive(Clone, Copy, Debug)]
pub struct DefaultBounds {
    pub min: f64,
    pub max: f64,
    /// Whether the job can be levered when no weight is negative.
    pub leverage: Leverage,
}

impl DefaultBounds {
    pub const LONG_ONLY: Self = Self {
        min: 0.0,
        max: f64::INFINITY,
        leverage: Leverage::Impossible,
    };
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Min,
    Max,
}

impl End {
    /// How its columns' names start.
    fn prefix(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    pub fn side(self) -> Side {
        match self {
            Self::Min => Side::AtLeast,
            Self::Max => Side::AtMost,
        }
    }

    /// The greater this is, the more a bound at that level allows.
    pub fn room(self, level: f64) -> f64 {
        match self {
            Self::Min => -level,
            Self::Max => level,
        }
    }
}

/// A row's two kinds of bound at one end.
pub(super) struct Kinds {
    pub weight: Bound,
    /// Over the portfolio's value.
    pub amount: Option<Bound>,
}

impl Kinds {
    /// Both hold, so this is the one that counts.
    pub fn tighter(self, end: End) -> Bound {
        match self.amount {
            Some(amount) if end.room(amount.level) < end.room(self.weight.level) => amount,
            _ => self.weight,
        }
    }
}

/// By row.
pub(super) fn read(
    end: End,
    settings: &Limits,
    table: &Table,
    defaults: DefaultBounds,
    notes: &mut Notes,
) -> Result<Vec<Bound>> {
    let kinds = read_kinds(end, settings, table, defaults, notes)?;
    Ok(kinds.into_iter().map(|kinds| kinds.tighter(end)).collect())
}

/// By row.
pub(super) fn read_kinds(
    end: End,
    settings: &Limits,
    table: &Table,
    defaults: DefaultBounds,
    notes: &mut Notes,
) -> Result<Vec<Kinds>> {
    let amounts = in_money(end, settings, table, notes)?;
    let weights = as_weights(end, table, defaults.leverage, notes)?;
    let weights = fill_gaps(weights, end, settings, defaults, notes)?;
    let kinds = |(weight, amount)| Kinds { weight, amount };
    Ok(weights.into_iter().zip(amounts).map(kinds).collect())
}

/// The columns that give bounds.
pub(super) fn columns(table: &Table) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for key in ["minweight", "maxweight", "minamount", "maxamount"] {
        columns.extend(table.find_key(key)?);
    }
    Ok(columns)
}

/// The bounds in `min_weight` or `max_weight`.
fn as_weights(
    end: End,
    table: &Table,
    leverage: Leverage,
    notes: &mut Notes,
) -> Result<Vec<Option<Bound>>> {
    let prefix = end.prefix();
    let name = format!("{prefix}_weight");
    let Some(column) = table.find_key(&format!("{prefix}weight"))? else {
        return Ok(vec![None; table.len()]);
    };
    let figures = table.figures(column)?;
    let level = |row: usize| {
        figures[row].map(|figure| Level {
            value: figure.value,
            is_bare: figure.unit.is_none(),
        })
    };
    for row in 0..table.len() {
        if let Some(objection) = level(row).and_then(|level| level.objection(end.side(), leverage))
        {
            let flag = unit_flag(table, column, &name);
            let problem = format!("{objection}. If the whole column is in percent, give {flag}");
            return Err(table.cell_fault(row, column, problem).into());
        }
    }

    let finite = (0..table.len())
        .filter_map(level)
        .filter(|level| level.value.is_finite());
    if let Some(largest) = finite.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())) {
        largest.tell_if_large(&format!("The column {name}"), notes);
    }
    tell_gaps(
        table,
        column,
        &format!("only --{prefix}-weight or its default holds"),
        notes,
    );
    bounds(end, table, column, &figures, &name, 1.0)
}

/// Those in `min_amount` or `max_amount`, over the portfolio's value.
fn in_money(
    end: End,
    settings: &Limits,
    table: &Table,
    notes: &mut Notes,
) -> Result<Vec<Option<Bound>>> {
    let prefix = end.prefix();
    let name = match end {
        End::Min => "min_amount",
        End::Max => "max_amount",
    };
    let value = settings.amount.get();
    let Some(column) = table.find_key(&format!("{prefix}amount"))? else {
        return Ok(vec![None; table.len()]);
    };
    let value = value.ok_or_else(|| {
        table.fault(format!(
            "column {name} is in money. Give the portfolio's value with --amount"
        ))
    })?;

    let figures = table.amounts(column)?;
    let finite = figures
        .iter()
        .map(|&figure| Some(figure?.value).filter(|value| value.is_finite()));
    let amounts = Numbers::with_values(table, name, column, finite.collect());
    let whole = Whole {
        name: "a portfolio",
        value,
    };
    let scale = amounts.scale_of_whole(whole);
    amounts.measured_against(whole)?;
    tell_gaps(table, column, "no such bound in money holds", notes);
    bounds(end, table, column, &figures, name, value * scale)
}

/// A column's figures over `scale`. `name` is ours for it.
fn bounds(
    end: End,
    table: &Table,
    column: usize,
    figures: &[Option<Figure>],
    name: &str,
    scale: f64,
) -> Result<Vec<Option<Bound>>> {
    let is_unmet =
        |&row: &usize| figures[row].is_some_and(|figure| end.room(figure.value) < -LARGEST);
    let problem = "no position meets this bound. Check its sign";
    Error::if_any(
        (0..table.len())
            .filter(is_unmet)
            .map(|row| table.cell_fault(row, column, problem)),
    )?;

    let bound = |figure: Figure| Bound {
        level: figure.value / scale,
        source: Some(format!("column {name}")),
    };
    Ok(figures.iter().map(|figure| figure.map(bound)).collect())
}

/// The flag, or the default, is used only if some row has no bound of its own.
fn fill_gaps(
    weights: Vec<Option<Bound>>,
    end: End,
    settings: &Limits,
    defaults: DefaultBounds,
    notes: &mut Notes,
) -> Result<Vec<Bound>> {
    if weights.iter().all(Option::is_some) {
        return Ok(weights.into_iter().flatten().collect());
    }
    let (setting, default) = match end {
        End::Min => (&settings.min_weight, defaults.min),
        End::Max => (&settings.max_weight, defaults.max),
    };
    let level = setting.or_assume(default);
    let flag = setting.name().to_owned();
    let typed = Level::typed(level, &setting.text());
    if let Some(objection) = typed.objection(end.side(), defaults.leverage) {
        return Err(bad_input(format!("--{flag}: {objection}.")));
    }
    typed.tell_if_large(&format!("The {flag}"), notes);
    if end.room(level) == f64::NEG_INFINITY {
        return Err(bad_input(format!(
            "--{flag} {level}: no position meets this bound. Check its sign."
        )));
    }
    let usual = Bound {
        level,
        source: Some(flag),
    };
    let fill = |own: Option<Bound>| own.unwrap_or_else(|| usual.clone());
    Ok(weights.into_iter().map(fill).collect())
}
