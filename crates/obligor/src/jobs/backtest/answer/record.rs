//! One strategy's figures, by date.

use obligor_math::vector::gross;
use obligor_portfolio::backtest::{Account, History, Performance, Statement};
use obligor_tables::Date;

use crate::jobs::backtest::period::Period;
use crate::jobs::backtest::solve::Solution;
use crate::jobs::backtest::strategy::Strategy;

pub struct Record {
    pub strategy: Strategy,
    pub performance: Performance,
    /// The volatility that came over that which was forecast. `None` if the history is too short.
    pub risk_ratio: Option<f64>,
    /// On every date from the first trade on.
    pub valuations: Vec<Valuation>,
    /// After each trade, and at the end.
    pub books: Vec<Book>,
    /// The dates to trade on which it had no targets, and so kept what it held.
    pub failures: Vec<Failure>,
}

#[derive(Clone, Copy)]
pub struct Valuation {
    pub date: Date,
    /// From a start of one.
    pub wealth: f64,
    /// The fall from the highest wealth so far, as a negative share.
    pub drawdown: f64,
}

/// What is held at the close of a day.
pub struct Book {
    pub valuation: Valuation,
    /// By name, the notional of protection sold as a share of wealth.
    pub weights: Vec<f64>,
    /// The sum of the weights.
    pub net: f64,
    /// The sum of their sizes.
    pub gross: f64,
}

pub struct Failure {
    pub date: Date,
    pub reason: String,
}

impl Record {
    /// `trade_dates` are those on which the periods start.
    pub fn new(
        strategy: Strategy,
        trade_dates: &[Date],
        periods: &[Period],
        solution: &Solution,
    ) -> Self {
        let account = &solution.accounts[strategy.index()];
        let valuations = valuations(account, &solution.history);
        let book = |statement: &Statement| Book {
            valuation: valuations[statement.day],
            weights: statement.weights.clone(),
            net: statement.weights.iter().sum(),
            gross: gross(&statement.weights),
        };
        let failure = |(&date, period): (&Date, &Period)| {
            let reason = period.targets_of(strategy).as_ref().err()?.clone();
            Some(Failure { date, reason })
        };
        Self {
            strategy,
            performance: account.performance(solution.history.years()),
            risk_ratio: account.risk_ratio(&solution.history, &forecasts(strategy, periods)),
            books: account.statements.iter().map(book).collect(),
            failures: trade_dates
                .iter()
                .zip(periods)
                .filter_map(failure)
                .collect(),
            valuations,
        }
    }
}

/// By day, the yearly volatility of the strategy's latest targets.
fn forecasts(strategy: Strategy, periods: &[Period]) -> Vec<f64> {
    let mut by_day = Vec::new();
    let mut latest = 0.0;
    for period in periods {
        if let Ok(target) = period.targets_of(strategy) {
            latest = target.volatility;
        }
        by_day.extend(std::iter::repeat_n(latest, period.marks.len()));
    }
    by_day
}

fn valuations(account: &Account, history: &History) -> Vec<Valuation> {
    let drawdowns = account.drawdowns();
    let valuation = |day: usize| Valuation {
        date: history.days[day].date,
        wealth: account.wealth[day],
        drawdown: drawdowns[day],
    };
    (0..history.days.len()).map(valuation).collect()
}
