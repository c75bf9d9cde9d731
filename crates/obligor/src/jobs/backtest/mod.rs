//! `obligor backtest`: walks through a CDS history, fitting and solving on the past alone.

mod account;
mod report;

use std::path::PathBuf;

use clap::Args;
use obligor_portfolio::invest::{Goal, Problem};
use obligor_report::Report;
use obligor_tables::{Date, Field, Panel};
use rayon::prelude::*;

use super::invest::Policy;
use super::invest::universe::{Market, Needs, Universe};
use super::{Run, answer};
use crate::command::values;
use crate::context::Context;
use crate::error::{Result, bad_input};
use crate::input::columns::{Numbers, RECOVERY, Range, join};
use crate::input::dependence::Dependence;
use crate::input::history::SpreadHistory;
use crate::input::mandate::Limits;
use crate::input::snapshot::{Snapshot, only};
use account::{Day, Event};

const STRATEGIES: [&str; 4] = ["invest", "min-risk", "equal weights", "mean-variance"];

#[derive(Args, Clone, Debug)]
pub struct Backtest {
    /// The first date on which to trade [default: a year into the history]
    #[arg(long, value_name = "DATE", value_parser = values::date)]
    from: Option<Date>,
    /// The least number of days between trades
    #[arg(long, value_name = "COUNT", default_value = "7", value_parser = values::count(1, 366))]
    every: usize,
    /// Credit events: name, date and recovery
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    #[command(flatten)]
    policy: Policy,
    #[command(flatten)]
    market: Market,
    #[command(flatten)]
    dependence: Dependence,
    #[command(flatten)]
    limits: Limits,
}

impl Run for Backtest {
    const NAME: &'static str = "backtest";
    const ABOUT: &'static str = "Walk through a CDS history, and compare `invest` with three simpler strategies";
    const EXAMPLE: &'static str = "  obligor example fit-shocks --output-dir demo\n  obligor backtest demo/history.csv --every 28 --hazard-ratio 0.5 --output backtest.html";

    fn run(&self, context: &mut Context) -> Result<Report> {
        if self.limits.holdings.is_some()
            || self.limits.max_turnover.or(self.limits.trading_cost).is_some()
            || self.dependence.history.is_some()
        {
            return Err(bad_input(
                "A backtest starts from cash, pays --bid-ask and fits to its own table. Leave out --holdings, --max-turnover, --trading-cost and --history.",
            ));
        }
        context.uses("from every bid-ask rate");
        let table = only(&context.long_table("table", &context.main_path()?, "spread_5y", |_| true)?, context)?;
        let history = SpreadHistory::new(Panel::new(&table, context.as_of())?, context)?;
        let (panel, events) = (&history.panel, self.events(&history.panel, context)?);
        let (mut next, mut dates) =
            (self.from.unwrap_or(obligor_credit::calendar::add_months(panel.dates[0], 12)), Vec::new());
        for (index, &date) in panel.dates.iter().enumerate() {
            if date >= next {
                dates.push(index);
                next = obligor_credit::calendar::add_days(date, self.every as i32);
            }
        }
        if dates.len() < 3 {
            return Err(table
                .fault("it has fewer than three dates on which to trade. Give an earlier --from, or more history")
                .into());
        }
        let (names, threads) = (panel.names.len() as f64, rayon::current_num_threads().min(16) as f64);
        crate::memory::check(
            48.0 * names * names * threads + 1500.0 * names * dates.len() as f64,
            "Keep fewer names, or give a larger --every",
        )?;
        let mut days = Vec::new();
        for chunk in dates.chunks(16) {
            obligor_math::watch::progress("backtest", days.len() as f64, dates.len() as f64);
            let day = |&index: &usize| {
                let (mut own, key) = (context.branch(), panel.dates[index].to_string());
                // The last date is always worked here, since its notes are the result's.
                let known = context
                    .finished
                    .get(&key)
                    .filter(|_| Some(&index) != dates.last())
                    .and_then(|day| serde_json::from_value(day.clone()).ok());
                (known.unwrap_or_else(|| self.day(&history, index, &events, &mut own)), key, own)
            };
            let mine: Vec<usize> =
                chunk.iter().enumerate().filter(|(k, _)| context.is_mine(days.len() + k)).map(|pair| *pair.1).collect();
            let mut solved = mine.par_iter().map(day).collect::<Vec<_>>();
            if chunk.last() == dates.last() {
                solved.last_mut().into_iter().for_each(|last| context.absorb(&last.2));
            }
            if context.part.is_some() {
                context.finished.extend(solved.drain(..).map(|(day, key, _)| (key, serde_json::json!(day))));
                days.resize(days.len() + chunk.len(), Day::default());
            }
            days.extend(solved.into_iter().map(|solved| solved.0));
        }
        if context.part.is_some() {
            return Ok(Report::default());
        } else if let Some(Err(reason)) = days.iter().all(|day| day.1[0].is_err()).then(|| &days[days.len() - 1].1[0]) {
            return Err(bad_input(format!("`invest` failed on every date. On the last: {reason}")));
        }
        let dates: Vec<Date> = dates.iter().map(|&index| panel.dates[index]).collect();
        let accounts = std::array::from_fn(|strategy| {
            account::follow(
                &dates,
                &days,
                strategy,
                &events,
                panel.names.len(),
                self.market.conventions.discounting.rate,
            )
        });
        Ok(report::build(&dates, &days, &accounts, &panel.names, self.events.is_some()))
    }
}

impl Backtest {
    fn events(&self, panel: &Panel, context: &mut Context) -> Result<Vec<Event>> {
        let Some(path) = &self.events else { return Ok(Vec::new()) };
        let table = context.table("events", path, |table| table.has(Field::DATE))?;
        let (column, dates, recoveries) = (
            table.name_column()?,
            table.required_dates(table.require(Field::DATE)?)?,
            Numbers::read(&table, RECOVERY, Range::SHARE)?.all()?,
        );
        table.names(column)?;
        (0..table.len())
            .map(|row| {
                Ok(Event {
                    name: join(&panel.names, "the history", &table, row, column)?,
                    date: dates[row],
                    recovery: recoveries[row],
                })
            })
            .collect()
    }

    fn day(&self, history: &SpreadHistory, index: usize, events: &[Event], context: &mut Context) -> Day {
        let (panel, date) = (&history.panel, history.panel.dates[index]);
        let universe = Snapshot::on(panel, index, context).and_then(|mut snapshot| {
            let gone: Vec<Option<usize>> = events
                .iter()
                .filter(|event| event.date <= date)
                .map(|event| snapshot.names.find(&panel.names[event.name]))
                .collect();
            snapshot.leave_out("a credit event", |row| !gone.contains(&Some(row)), context)?;
            let universe = Universe::read(
                snapshot,
                &self.market,
                Needs { yields: true, hazards: self.dependence.shocks.is_none() },
                context,
            )?;
            if universe.curves.is_empty() {
                Err(bad_input(
                    "The table has yields and hazards, so its spreads are not read. Remove one of those columns.",
                ))
            } else {
                Ok(universe)
            }
        });
        let universe = match universe {
            Ok(universe) => universe,
            Err(fault) => return (Vec::new(), STRATEGIES.map(|_| Err(fault.0.to_string())).to_vec()),
        };
        let (Universe { snapshot, issuers, hazards, .. }, Dependence { factors, loadings, shocks, .. }) =
            (&universe, &self.dependence);
        let mark = |row: usize| {
            let curve = universe
                .two_sided(row, &self.market)
                .into_iter()
                .map(|(tenor, quote)| [tenor, quote.bid, quote.ask])
                .collect();
            Some((panel.names.find(&snapshot.names[row])?, curve, universe.recoveries[row]))
        };
        let shocks = match factors.as_ref().or(loadings.as_ref()).or(shocks.as_ref()) {
            Some(_) => self.dependence.read(snapshot, issuers, hazards.clone(), context),
            None => self.dependence.fitted(history, Some(date), snapshot, issuers, hazards.clone(), context),
        };
        let mut problem = |goal: Goal| {
            let mandate = self.limits.read(snapshot, Policy::bounds(goal), context)?;
            self.policy.problem(goal, &universe, shocks.as_ref().map_err(Clone::clone)?, mandate, context)
        };
        let (utility, least_risk, count) = (problem(Goal::Utility), problem(Goal::MinimumRisk), snapshot.names.len());
        let solve = |problem: Result<Problem>| match problem?
            .solve(self.policy.tolerance)
            .map_err(|failure| answer::fault(failure, &snapshot.names, answer::percent))?
        {
            found if found.gap <= self.policy.tolerance => Ok(found.weights),
            found => Err(bad_input(format!("The search stopped with a gap of {:e}.", found.gap))),
        };
        let variance = utility.clone().and_then(|problem| {
            problem.mean_variance().ok_or_else(|| bad_input("The default model has no mean-variance form."))
        });
        let targets = [solve(utility), solve(least_risk), Ok(vec![1.0 / count as f64; count]), solve(variance)];
        (
            (0..count).filter_map(mark).collect(),
            targets.map(|target| target.map_err(|fault| fault.0.to_string())).to_vec(),
        )
    }
}
