//! From the settings for limits to a mandate on one date's rows.

use std::collections::HashMap;

use obligor_portfolio::limits::{Limit, Mandate, Measure, Position, Side, Weighting};
use obligor_tables::{Field, Table};

use super::bounds::{self, DefaultBounds, End};
use super::by_issuer;
use super::figures::Derived;
use super::groups::{self, Rows};
use super::level::{Level, Leverage};
use super::limits::{BoundsOn, Limits};
use super::statement::{self, Statement};
use super::subject::Subject;
use super::unapplied::{self, Bounded};
use crate::error::{Result, bad_input};
use crate::input::columns::{Numbers, Range};
use crate::input::holdings;
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};
use crate::settings::Setting;

const TRADING_COST: Field = Field("trading_cost", &[]);
/// Only distressed bonds cost this much to trade, while 0.03% is usual.
const HIGH_TRADING_COST: f64 = 0.03;

/// The shared limits with their files read, ready for any date's rows.
pub struct Stated<'a> {
    settings: &'a Limits,
    statements: Vec<Statement>,
}

/// Portfolios beside the one that is sought, as weights by row.
#[derive(Default)]
pub struct Books {
    pub holdings: Option<Vec<f64>>,
    pub benchmark: Option<Vec<f64>>,
}

impl Limits {
    pub fn stated(&self, files: &mut Files, notes: &mut Notes) -> Result<Stated<'_>> {
        let totals = [
            total(&self.min_net, Measure::Net, Side::AtLeast),
            total(&self.max_net, Measure::Net, Side::AtMost),
            total(&self.max_gross, Measure::Gross, Side::AtMost),
            total(&self.max_turnover, Measure::Turnover, Side::AtMost),
        ];
        let mut statements: Vec<Statement> = totals.into_iter().flatten().collect();
        statements.extend(self.limit.get());
        if let Some(file) = &self.limits {
            let table = files.table(file, |table| table.has(statement::MEASURE))?;
            statements.extend(statement::read(&table, notes)?);
        }
        Ok(Stated {
            settings: self,
            statements,
        })
    }

    /// As weights, if any are given. `prices`, unless empty, are per unit of nominal.
    pub fn read_holdings(
        &self,
        snapshot: &Snapshot,
        prices: &[f64],
        files: &mut Files,
    ) -> Result<Option<Vec<f64>>> {
        let read = |file| holdings::read(file, snapshot, self.amount.get(), prices, files);
        self.holdings.as_ref().map(read).transpose()
    }
}

/// A limit on the whole portfolio, which goes by its flag's name.
fn total(setting: &Setting<Option<f64>>, measure: Measure, side: Side) -> Option<Statement> {
    Some(Statement {
        text: setting.name().to_owned(),
        place: format!("--{}", setting.name()),
        ..Statement::new(
            Subject::plain(measure),
            None,
            None,
            side,
            Level::typed(setting.get()?, &setting.text()),
        )
    })
}

impl Stated<'_> {
    /// The same statements, beside other settings.
    pub fn under(self, settings: &Limits) -> Stated<'_> {
        Stated {
            settings,
            statements: self.statements,
        }
    }

    /// Whether some statement sums a figure that follows from the rows' spreads.
    pub fn needs_spreads(&self) -> bool {
        let mut figures = self
            .statements
            .iter()
            .flat_map(|statement| &statement.subject.figure);
        figures.any(|figure| Derived::named(figure).is_some())
    }

    /// The first statement that needs holdings, as a message names it.
    pub fn holdings_user(&self) -> Option<&str> {
        let is_on_turnover =
            |statement: &&Statement| statement.subject.measure == Measure::Turnover;
        Some(&self.statements.iter().find(is_on_turnover)?.place)
    }

    /// The first statement that needs a benchmark, as a message names it.
    pub fn benchmark_user(&self) -> Option<String> {
        let mut statements = self.statements.iter();
        Some(
            statements
                .find(|statement| statement.subject.is_active)?
                .place
                .clone(),
        )
    }

    /// By row, if some statement needs one.
    pub fn benchmark(
        &self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Option<Vec<f64>>> {
        let read = |user: String| {
            self.settings
                .benchmark
                .required(&user, snapshot, files, notes)
        };
        self.benchmark_user().map(read).transpose()
    }

    /// The books must have a benchmark if some statement needs one.
    pub fn mandate(
        &self,
        snapshot: &Snapshot,
        mut defaults: DefaultBounds,
        books: Books,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Mandate> {
        let table = &snapshot.table;
        let floors = bounds::read(End::Min, self.settings, table, defaults, notes)?;
        if floors.iter().any(|floor| floor.level < 0.0) {
            defaults.leverage = Leverage::Possible;
        }
        let caps = bounds::read(End::Max, self.settings, table, defaults, notes)?;
        unapplied::warn(table, &bounds::columns(table)?, Bounded::Names, notes);
        let costs = self.trading_costs(table, notes)?;
        let holdings = match books.holdings {
            Some(holdings) => holdings,
            None => self.start_from_cash(&costs, notes)?,
        };

        let mut positions = Vec::new();
        for (row, (lower, upper)) in floors.into_iter().zip(caps).enumerate() {
            positions.push(Position {
                name: snapshot.names[row].clone(),
                lower,
                upper,
                holding: holdings[row],
                trading_cost: costs[row],
            });
        }
        let rows = Rows {
            snapshot,
            positions: &positions,
            benchmark: books.benchmark.as_deref().unwrap_or_default(),
            leverage: defaults.leverage,
        };
        let mut limits = Vec::new();
        for statement in &self.statements {
            limits.extend(groups::expand(statement, &rows, files, notes)?);
        }
        let bounds_on = &self.settings.bounds_on;
        if bounds_on.peek() == BoundsOn::Issuers {
            bounds_on.count_as_used();
            limits.extend(by_issuer::limits(
                self.settings,
                snapshot,
                &positions,
                defaults,
            )?);
        } else if bounds_on.is_typed() {
            bounds_on.count_as_used();
        }
        Ok(Mandate {
            positions,
            limits: with_floors_before_caps(limits),
        })
    }

    fn trading_costs(&self, table: &Table, notes: &mut Notes) -> Result<Vec<f64>> {
        let column = Numbers::read(table, TRADING_COST, Range(0.0, 0.5))?
            .doubted_above(HIGH_TRADING_COST)?;
        column.tell_gaps("it trades at --trading-cost, or for nothing", notes);
        Ok(column.or(self.settings.trading_cost.get().unwrap_or(0.0)))
    }

    /// Holdings of zero. A limit on turnover shows that the user meant to give others.
    fn start_from_cash(&self, costs: &[f64], notes: &mut Notes) -> Result<Vec<f64>> {
        if let Some(place) = self.holdings_user() {
            return Err(bad_input(format!(
                "{place}: turnover is measured from what is held now. Give --holdings."
            )));
        }
        if costs.iter().any(|&cost| cost > 0.0) {
            notes
                .note("No --holdings are given, so trading costs are those of starting from cash.");
        }
        Ok(vec![0.0; costs.len()])
    }
}

/// Puts the limits on one figure side by side, floor first, so that the solver can give them one
/// row. Figures keep the order in which they were first limited.
fn with_floors_before_caps(limits: Vec<Limit>) -> Vec<Limit> {
    let mut place_of_figure = HashMap::new();
    let mut by_figure: Vec<Vec<Limit>> = Vec::new();
    for limit in limits {
        let figure = (
            limit.measure as u8,
            limit.members.clone(),
            bits(&limit.weighting),
        );
        let place = *place_of_figure.entry(figure).or_insert(by_figure.len());
        if place == by_figure.len() {
            by_figure.push(Vec::new());
        }
        by_figure[place].push(limit);
    }
    for limits in &mut by_figure {
        limits.sort_by_key(|limit| limit.side != Side::AtLeast);
    }
    by_figure.into_iter().flatten().collect()
}

/// A weighting in a form that can be a key.
fn bits(weighting: &Weighting) -> Vec<u64> {
    let figures = weighting.coefficients.iter().chain([&weighting.benchmark]);
    figures.map(|figure| figure.to_bits()).collect()
}
