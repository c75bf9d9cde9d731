//! The result of `backtest`.

use obligor_credit::calendar::years_between;
use obligor_math::random::mean_and_error;
use obligor_report::{Report, Table, Unit};
use obligor_tables::{Date, Names};

use super::STRATEGIES;
use super::account::{Day, State};

fn drawdowns(states: &[State]) -> Vec<f64> {
    let fall = |peak: &mut f64, state: &State| {
        *peak = peak.max(state.wealth);
        Some(state.wealth / *peak - 1.0)
    };
    states.iter().scan(1.0, fall).collect()
}

pub fn build(dates: &[Date], days: &[Day], accounts: &[Vec<State>; 4], names: &Names, has_events: bool) -> Report {
    let (last, years) = (dates.len() - 1, years_between(dates[0], dates[dates.len() - 1]));
    let returns = accounts.each_ref().map(|states| states[last].wealth.powf(1.0 / years) - 1.0);
    let [ours, equal] = [returns[0], returns[2]].map(|rate| Unit::Percent.show(rate));
    let mut report = Report::new(
        "backtest",
        format!(
            "From {} to {}, invest earned {ours} a year over cash, and equal weights {equal}.",
            dates[0], dates[last]
        ),
    );
    report.fact("status", "", Unit::Text, "optimal");
    report.fact("date_count", "Dates traded", Unit::Plain, dates.len());
    let yearly =
        |part: fn(&State) -> f64| accounts.iter().map(move |states| states.iter().map(part).sum::<f64>() / years);
    let volatility = |states: &Vec<State>| {
        mean_and_error(
            &states[1..]
                .iter()
                .map(|state| state.carry + state.marked + state.defaults - state.costs)
                .collect::<Vec<_>>(),
        )
        .1 * last as f64
            / years.sqrt()
    };
    let strategies = Table::new("strategies", "Strategies, with yearly figures")
        .with("name", Unit::Text, STRATEGIES)
        .with("return", Unit::Percent, returns)
        .with("volatility", Unit::Percent, accounts.iter().map(volatility))
        .with(
            "max_drawdown",
            Unit::Percent,
            accounts.iter().map(|states| obligor_math::vector::largest(&drawdowns(states))),
        )
        .with("turnover", Unit::Plain, yearly(|state| state.turnover))
        .with("carry", Unit::Percent, yearly(|state| state.carry))
        .with("mark_to_market", Unit::Percent, yearly(|state| state.marked))
        .with("defaults", Unit::Percent, yearly(|state| state.defaults))
        .with("costs", Unit::Percent, yearly(|state| state.costs));
    report.show(strategies, 4);
    let rows = || (0..4).flat_map(|strategy| (0..dates.len()).map(move |date| (strategy, date)));
    let keyed = |key: &str, title: &str, rows: &[(usize, usize)]| {
        Table::new(key, title).with("date", Unit::Date, rows.iter().map(|row| dates[row.1].to_string())).with(
            "strategy",
            Unit::Text,
            rows.iter().map(|row| STRATEGIES[row.0]),
        )
    };
    let history = keyed("history", "Wealth by date", &rows().collect::<Vec<_>>())
        .with("wealth", Unit::Plain, accounts.iter().flatten().map(|state| state.wealth))
        .with("drawdown", Unit::Percent, accounts.iter().flat_map(|states| drawdowns(states)))
        .with("net", Unit::Percent, accounts.iter().flatten().map(|state| state.weights.iter().sum::<f64>()))
        .with(
            "gross",
            Unit::Percent,
            accounts.iter().flatten().map(|state| state.weights.iter().map(|weight| weight.abs()).sum::<f64>()),
        );
    let held = || {
        rows()
            .flat_map(|row| (0..names.len()).map(move |name| (row, name, accounts[row.0][row.1].weights[name])))
            .filter(|held| held.2 != 0.0)
    };
    let positions = keyed("weights", "Weights by date", &held().map(|held| held.0).collect::<Vec<_>>())
        .with("name", Unit::Text, held().map(|held| &names[held.1]))
        .with("weight", Unit::Percent, held().map(|held| held.2));
    let (failed, reasons): (Vec<_>, Vec<&String>) =
        rows().filter_map(|row| Some((row, days[row.1].1[row.0].as_ref().err()?))).unzip();
    report.warnings.extend(
        (!failed.is_empty())
            .then(|| format!("{} solves failed, and those strategies kept what they held.", failed.len())),
    );
    report.tables.extend([history, positions]);
    report.show(keyed("failures", "Failures", &failed).with("reason", Unit::Text, reasons), 3);
    report.notes.push(
        "The notes above are the last date's. Equal weights ignore the limits, and mean-variance the cushion."
            .to_owned(),
    );
    report.notes.extend((!has_events).then(|| {
        "No --events are given, so no name defaults. A history of survivors flatters long positions.".to_owned()
    }));
    report
}
