//! The report of `backtest`.

use obligor_portfolio::backtest::{Flows, Performance};
use obligor_report::{Report, Table, Unit};
use obligor_tables::Date;

use super::answer::{Answer, Book, Record, Valuation};
use super::strategy::Strategy;

const FAILURES_SHOWN: usize = 3;
const WHAT_IS_IGNORED: &str = "Equal weights ignore the limits, and mean-variance the cushion.";
const NO_EVENTS: &str =
    "No --events are given, so no name defaults. A history of survivors flatters long positions.";

const NO_SPREAD_RISK: &str = "The objectives leave out the risk that spreads move. --spread-risk \
    on counts it, and --preset desk adds a desk's screens and limits too.";
const HOW_TO_JUDGE: &str = "Sharpe ratios within two standard errors of each other cannot be told \
    apart. A risk ratio above one is more volatility than was forecast.";
const RESULT_COLUMNS: [&str; 7] = [
    "name",
    "return",
    "volatility",
    "sharpe_ratio",
    "sharpe_error",
    "risk_ratio",
    "max_drawdown",
];
const SOURCE_COLUMNS: [&str; 6] = [
    "name",
    "turnover",
    "carry",
    "mark_to_market",
    "defaults",
    "costs",
];

pub fn present(answer: &Answer) -> Report {
    let records = &answer.records;
    let mut report = Report::new("backtest", headline(answer));
    report.fact("status", "", Unit::Text, "optimal");
    report.fact(
        "date_count",
        "Dates traded",
        Unit::Plain,
        answer.trade_count,
    );

    add_strategies(&mut report, records);
    report.tables.push(books(records));
    report.tables.push(weights(records, &answer.names));
    add_failures(&mut report, records);
    report.tables.push(valuations(records));

    report.notes.push(WHAT_IS_IGNORED.to_owned());
    report.notes.push(HOW_TO_JUDGE.to_owned());
    if !answer.counts_spread_risk {
        report.notes.push(NO_SPREAD_RISK.to_owned());
    }
    if !answer.has_events_file {
        report.notes.push(NO_EVENTS.to_owned());
    }
    report
}

fn headline(answer: &Answer) -> String {
    let earned = |strategy| Unit::Percent.show(answer.record(strategy).performance.yearly_return);
    format!(
        "From {} to {}, invest earned {} a year over cash, and equal weights {}.",
        answer.start,
        answer.end,
        earned(Strategy::Invest),
        earned(Strategy::EqualWeights)
    )
}

fn add_strategies(report: &mut Report, records: &[Record]) {
    let table = strategies(records);
    let rows: Vec<usize> = (0..records.len()).collect();
    report.view(table.top(&table.title, &rows, rows.len(), &RESULT_COLUMNS));
    let title = "What they traded, and where their returns came from";
    report.view(table.top(title, &rows, rows.len(), &SOURCE_COLUMNS));
    report.tables.push(table);
}

fn strategies(records: &[Record]) -> Table {
    let names = records.iter().map(|record| record.strategy.name());
    let each = || records.iter().map(|record| &record.performance);
    let figure = |figure: fn(&Performance) -> f64| each().map(figure);
    let flow = |flow: fn(&Flows) -> f64| each().map(|each| &each.yearly_flows).map(flow);
    let sharpe_ratios = || each().map(|each| each.sharpe_ratio);
    Table::new("strategies", "Strategies, with yearly figures")
        .with("name", Unit::Text, names)
        .with("return", Unit::Percent, figure(|each| each.yearly_return))
        .with("volatility", Unit::Percent, figure(|each| each.volatility))
        .with(
            "max_drawdown",
            Unit::Percent,
            figure(|each| each.max_drawdown),
        )
        .with("turnover", Unit::Plain, flow(|flows| flows.turnover))
        .with("carry", Unit::Percent, flow(|flows| flows.carry))
        .with("mark_to_market", Unit::Percent, flow(|flows| flows.marked))
        .with("defaults", Unit::Percent, flow(|flows| flows.defaults))
        .with("costs", Unit::Percent, flow(|flows| flows.costs))
        .with(
            "sharpe_ratio",
            Unit::Plain,
            sharpe_ratios().map(|ratio| Some(ratio?.value)),
        )
        .with(
            "sharpe_error",
            Unit::Plain,
            sharpe_ratios().map(|ratio| Some(ratio?.standard_error)),
        )
        .with(
            "risk_ratio",
            Unit::Plain,
            records.iter().map(|record| record.risk_ratio),
        )
}

/// A row of a table by strategy and date.
struct Row<T> {
    date: Date,
    strategy: Strategy,
    item: T,
}

impl<T> Row<T> {
    fn new(date: Date, strategy: Strategy, item: T) -> Self {
        Self {
            date,
            strategy,
            item,
        }
    }
}

/// Adds the columns `date` and `strategy`.
fn with_keys<T>(table: Table, rows: impl Iterator<Item = Row<T>> + Clone) -> Table {
    let dates = rows.clone().map(|row| row.date.to_string());
    let strategies = rows.map(|row| row.strategy.name());
    table
        .with("date", Unit::Date, dates)
        .with("strategy", Unit::Text, strategies)
}

/// Adds the columns `wealth` and `drawdown`.
fn with_wealth<'a>(table: Table, valuations: impl Iterator<Item = &'a Valuation> + Clone) -> Table {
    let wealth = valuations.clone().map(|valuation| valuation.wealth);
    let drawdowns = valuations.map(|valuation| valuation.drawdown);
    table
        .with("wealth", Unit::Plain, wealth)
        .with("drawdown", Unit::Percent, drawdowns)
}

fn book_rows(records: &[Record]) -> impl Iterator<Item = Row<&Book>> + Clone {
    records.iter().flat_map(|record| {
        let books = record.books.iter();
        books.map(|book| Row::new(book.valuation.date, record.strategy, book))
    })
}

fn books(records: &[Record]) -> Table {
    let books = || book_rows(records).map(|row| row.item);
    let table = Table::new("history", "Wealth after each trade, and at the end");
    let table = with_keys(table, book_rows(records));
    with_wealth(table, books().map(|book| &book.valuation))
        .with("net", Unit::Percent, books().map(|book| book.net))
        .with("gross", Unit::Percent, books().map(|book| book.gross))
}

struct Position<'a> {
    name: &'a String,
    weight: f64,
}

/// It leaves out weights of zero.
fn weights(records: &[Record], names: &[String]) -> Table {
    let rows = book_rows(records).flat_map(|row| {
        let named = names.iter().zip(&row.item.weights);
        let positions = named.map(|(name, &weight)| Position { name, weight });
        positions.map(move |position| Row::new(row.date, row.strategy, position))
    });
    let held = rows.filter(|row| row.item.weight != 0.0);
    with_keys(Table::new("weights", "Weights by date"), held.clone())
        .with("name", Unit::Text, held.clone().map(|row| row.item.name))
        .with("weight", Unit::Percent, held.map(|row| row.item.weight))
}

fn add_failures(report: &mut Report, records: &[Record]) {
    let rows = records.iter().flat_map(|record| {
        let failures = record.failures.iter();
        failures.map(|failure| Row::new(failure.date, record.strategy, &failure.reason))
    });
    let count = rows.clone().count();
    if count > 0 {
        let warning = format!("{count} solves failed, and those strategies kept what they held.");
        report.warnings.push(warning);
    }
    let table = with_keys(Table::new("failures", "Failures"), rows.clone());
    let reasons = rows.map(|row| row.item);
    report.show(table.with("reason", Unit::Text, reasons), FAILURES_SHOWN);
}

fn valuations(records: &[Record]) -> Table {
    let rows = records.iter().flat_map(|record| {
        let valuations = record.valuations.iter();
        valuations.map(|valuation| Row::new(valuation.date, record.strategy, valuation))
    });
    let table = Table::new("valuations", "Wealth on every date");
    with_wealth(with_keys(table, rows.clone()), rows.map(|row| row.item))
}
