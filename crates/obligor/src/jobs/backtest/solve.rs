//! Each strategy's account over all the periods.

use obligor_portfolio::backtest::{Account, Action, Book, History};
use rayon::prelude::*;

use super::period::{Period, Targets, trade};
use super::read::Task;
use super::settings::TradeFrom;
use super::strategy::Strategy;
use super::targets::{self, Holdings};
use crate::error::{Result, bad_input};
use crate::settings::Setting;

pub struct Solution {
    /// The market from the first date to trade on.
    pub history: History,
    /// By strategy.
    pub accounts: Vec<Account>,
}

/// Follows every strategy through the periods, of which there is one for each of the task's spans.
/// Targets that waited for the holdings are found on the way.
pub fn keep_accounts(
    task: &Task,
    periods: &mut [Period],
    holding_period: &Setting<f64>,
) -> Result<Solution> {
    let history = market(task, periods);
    if task.trade_from == TradeFrom::Holdings {
        fill_targets(&history, periods, holding_period.get());
    }
    refuse_if_never_invested(periods)?;
    let follow = |strategy: Strategy| {
        let actions = periods.iter().flat_map(|period| period.actions(strategy));
        history.follow(&actions.collect::<Vec<Action>>())
    };
    let accounts = Strategy::ALL.into_par_iter().map(follow).collect();
    Ok(Solution { history, accounts })
}

fn market(task: &Task, periods: &[Period]) -> History {
    let panel = &task.history.panel;
    let spans = task.spans.iter().zip(periods);
    let days = spans.flat_map(|(span, period)| period.days(&panel.dates[span.clone()]));
    History {
        days: days.collect(),
        events: task.events.clone(),
        name_count: panel.names.len(),
        discount_rate: task.discount_rate,
    }
}

/// A strategy's dates depend on each other, so only the strategies run side by side.
fn fill_targets(history: &History, periods: &mut [Period], holding_period: f64) {
    let walk = |strategy| targets_in_turn(strategy, history, periods, holding_period);
    let by_strategy: Vec<Vec<Targets>> = Strategy::ALL.into_par_iter().map(walk).collect();
    for by_period in by_strategy {
        for (period, targets) in periods.iter_mut().zip(by_period) {
            period.targets.push(targets);
        }
    }
}

/// By period, each from what the one before has become by then.
fn targets_in_turn(
    strategy: Strategy,
    history: &History,
    periods: &[Period],
    holding_period: f64,
) -> Vec<Targets> {
    let mut book = Book::new(history);
    let mut found = Vec::new();
    let mut day = 0;
    for period in periods {
        obligor_math::watch::checkpoint();
        book.start_day(day);
        let holdings = Holdings {
            weights: book.weights(),
            holding_period,
            discount_rate: history.discount_rate,
        };
        let problems = period
            .problems
            .as_ref()
            .expect("they are kept when trading from holdings");
        let targets = targets::of(strategy, problems, Some(&holdings));
        book.end_day(day, trade(&targets));
        found.push(targets);
        for later in day + 1..day + period.marks.len() {
            book.start_day(later);
            book.end_day(later, Action::Wait);
        }
        day += period.marks.len();
    }
    found
}

fn refuse_if_never_invested(periods: &[Period]) -> Result<()> {
    let mut targets = periods
        .iter()
        .map(|period| period.targets_of(Strategy::Invest));
    if let Some(Err(reason)) = targets.next_back()
        && targets.all(Targets::is_err)
    {
        return Err(bad_input(format!(
            "`invest` failed on every date. On the last: {reason}"
        )));
    }
    Ok(())
}
