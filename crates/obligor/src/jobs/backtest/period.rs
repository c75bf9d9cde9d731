//! What working one period gives, in a form that can be sent from another machine.

use obligor_credit::quotes::{Quote, TenorQuote};
use obligor_portfolio::backtest::{Action, Day, Mark};
use obligor_tables::Date;
use serde::{Deserialize, Serialize};

use super::read::Problems;
use super::strategy::Strategy;
use crate::run::Remark;

/// This many periods are worked side by side, between two reports of progress.
pub const BATCH: usize = 16;

/// What a strategy means to hold after a date to trade, or why it has no such portfolio.
pub type Targets = Result<Target, String>;

#[derive(Serialize, Deserialize)]
pub struct Target {
    /// For each name that is quoted on that date.
    pub weights: Vec<f64>,
    /// The forecast for a year, from spreads.
    pub volatility: f64,
}

/// From one date to trade up to the next.
#[derive(Serialize, Deserialize)]
pub struct Period {
    /// By day, the date to trade first.
    pub marks: Vec<Vec<SentMark>>,
    /// By strategy. Empty while they wait for the holdings.
    pub targets: Vec<Targets>,
    /// Kept, on this machine, only for targets that depend on the holdings.
    #[serde(skip)]
    pub problems: Option<crate::error::Result<Problems>>,
    /// What reading it had to tell the user.
    pub remarks: Vec<Remark>,
    /// The settings that had borne on the result by then, on the machine that worked it.
    pub used_settings: Vec<String>,
    /// A hash of the settings and of every input that had been read.
    pub fingerprint: String,
}

impl Period {
    pub fn targets_of(&self, strategy: Strategy) -> &Targets {
        &self.targets[strategy.index()]
    }

    /// The market on each of its dates, which these are.
    pub fn days(&self, dates: &[Date]) -> impl Iterator<Item = Day> {
        dates.iter().zip(&self.marks).map(|(&date, marks)| Day {
            date,
            marks: marks.iter().map(SentMark::to_mark).collect(),
        })
    }

    /// What a strategy does on each of its days.
    pub fn actions(&self, strategy: Strategy) -> impl Iterator<Item = Action<'_>> {
        let waits = std::iter::repeat_n(Action::Wait, self.marks.len() - 1);
        std::iter::once(trade(self.targets_of(strategy))).chain(waits)
    }
}

/// With no targets a strategy keeps what it holds.
pub fn trade(targets: &Targets) -> Action<'_> {
    match targets {
        Ok(target) => Action::TradeTo(&target.weights),
        Err(_) => Action::Roll,
    }
}

/// A [`Mark`] that can be sent.
#[derive(Serialize, Deserialize)]
pub struct SentMark {
    name: usize,
    /// Each point's tenor, bid and ask. Points are most of what is sent, so they carry no keys.
    curve: Vec<[f64; 3]>,
    recovery: f64,
}

impl SentMark {
    pub fn new(mark: &Mark) -> Self {
        let point = |point: &TenorQuote| [point.tenor, point.quote.bid, point.quote.ask];
        Self {
            name: mark.name,
            curve: mark.curve.iter().map(point).collect(),
            recovery: mark.recovery,
        }
    }

    fn to_mark(&self) -> Mark {
        let point = |&[tenor, bid, ask]: &[f64; 3]| TenorQuote {
            tenor,
            quote: Quote { bid, ask },
        };
        Mark {
            name: self.name,
            curve: self.curve.iter().map(point).collect(),
            recovery: self.recovery,
        }
    }
}
