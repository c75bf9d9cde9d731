//! Every figure that `backtest` reports, under the user's names.

mod record;
mod remarks;

use obligor_tables::{Date, Names};

use super::period::Period;
use super::read::Task;
use super::solve::Solution;
use super::strategy::Strategy;
use crate::run::Notes;
pub use record::{Book, Record, Valuation};

pub struct Answer {
    /// The first date to trade.
    pub start: Date,
    /// The history's last date.
    pub end: Date,
    /// How many dates to trade there were.
    pub trade_count: usize,
    pub has_events_file: bool,
    /// Whether the objectives count the risk that spreads move.
    pub counts_spread_risk: bool,
    /// In the order of every statement's weights.
    pub names: Vec<String>,
    /// By strategy.
    pub records: Vec<Record>,
}

impl Answer {
    pub fn new(task: &Task, periods: &[Period], solution: &Solution, notes: &mut Notes) -> Self {
        let panel = &task.history.panel;
        let trade_dates: Vec<Date> = task
            .spans
            .iter()
            .map(|span| task.trade_date(span))
            .collect();
        remarks::gather(&trade_dates, periods, notes);
        warn_of_closed_names(&panel.names, solution, notes);

        let record = |strategy| Record::new(strategy, &trade_dates, periods, solution);
        Self {
            start: trade_dates[0],
            end: panel.dates[panel.dates.len() - 1],
            trade_count: trade_dates.len(),
            has_events_file: task.has_events_file,
            counts_spread_risk: task.counts_spread_risk,
            names: panel.names.to_vec(),
            records: Strategy::ALL.map(record).into(),
        }
    }

    pub fn record(&self, strategy: Strategy) -> &Record {
        &self.records[strategy.index()]
    }
}

fn warn_of_closed_names(names: &[String], solution: &Solution, notes: &mut Notes) {
    let accounts = solution.accounts.iter();
    let closed: Names = accounts
        .flat_map(|account| &account.closed_unquoted)
        .map(|&name| &names[name])
        .collect();
    notes.warn_names(
        "Closed at their last value after five weeks with no quote. If any defaulted, list it in \
         --events",
        closed.iter(),
    );
}
