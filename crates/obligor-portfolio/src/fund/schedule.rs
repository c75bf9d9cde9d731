//! The dates of a funding problem in money, and the shortfall limits that they set.
//!
//! Kehrbaum et al., problem (P), limits two accounts. The portfolio's value should not fall below
//! a benchmark, and its cash after the liabilities should not fall below zero. Here the cash is
//! taken before the liabilities, so its benchmark is their sum with interest:
//!
//! ```text
//! owed(t) = owed(previous date) × the growth of cash between + liability(t)
//! ```
//!
//! `tests/fund/by_hand.rs` checks that sum, and the scaling of the limits to the budget.

use obligor_credit::bond::CashFlow;

use super::cash_rates::CashRates;
use super::plan::Account;
use super::shortfall::ShortfallLimit;

/// No sample of scenarios says much of a higher moment than this.
pub const HIGHEST_ORDER: usize = 6;
/// From this order on a level is the moment's root, since powers of money soon pass any sane number.
pub const FIRST_ORDER_BY_ROOT: usize = 3;

/// The most that each lower partial moment may be, where it is limited. The index is the order. A
/// level is in money to that power, or from [`FIRST_ORDER_BY_ROOT`] on in money.
pub type Levels = [Option<f64>; HIGHEST_ORDER + 1];

/// The value below which there is a shortfall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Benchmark {
    /// In money.
    Amount(f64),
    /// The budget grown at this rate, compounded yearly: Kehrbaum et al., footnote 3.
    Return(f64),
}

/// What is asked of the portfolio at one date. Amounts are in money.
#[derive(Clone, Debug, Default)]
pub struct Obligation {
    /// What the names of its limits call the date.
    pub label: String,
    /// In years from settlement.
    pub time: f64,
    /// What must be paid then.
    pub liability: f64,
    /// With none, it is the budget.
    pub benchmark: Option<Benchmark>,
    /// On the value's shortfall from the benchmark.
    pub value_levels: Levels,
    /// On the cash's shortfall from what is owed.
    pub cash_levels: Levels,
}

/// The obligations in order of time. The last is at the horizon.
#[derive(Clone, Debug)]
pub struct Schedule {
    obligations: Vec<Obligation>,
    /// By date.
    owed: Vec<f64>,
}

impl Schedule {
    /// There must be at least one obligation, and their times must rise.
    pub fn new(obligations: Vec<Obligation>, cash_rates: &CashRates) -> Self {
        let mut in_cash_today = 0.0;
        let owe = |obligation: &Obligation| {
            let growth = cash_rates.growth(obligation.time);
            in_cash_today += obligation.liability / growth;
            in_cash_today * growth
        };
        Self {
            owed: obligations.iter().map(owe).collect(),
            obligations,
        }
    }

    /// By date.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    /// The last date.
    pub fn horizon(&self) -> usize {
        self.obligations.len() - 1
    }

    /// By date, in years.
    pub fn times(&self) -> Vec<f64> {
        self.obligations.iter().map(|due| due.time).collect()
    }

    /// The liabilities up to a date with their interest, in money.
    pub fn owed(&self, date: usize) -> f64 {
        self.owed[date]
    }

    /// By date, in units of so much money.
    pub fn liabilities(&self, unit: f64) -> Vec<CashFlow> {
        let flow = |due: &Obligation| CashFlow {
            time: due.time,
            amount: due.liability / unit,
        };
        self.obligations.iter().map(flow).collect()
    }

    /// Whether a limit watches the value at this date.
    pub fn is_valued(&self, date: usize) -> bool {
        self.obligations[date]
            .value_levels
            .iter()
            .any(Option::is_some)
    }

    /// The limits in order of date, with their amounts in units of so much money.
    pub fn limits(&self, unit: f64) -> Vec<ShortfallLimit> {
        let mut limits = Vec::new();
        for date in 0..self.obligations.len() {
            for account in [Account::Value, Account::Cash] {
                let of_order = |order| self.limit(account, date, order, unit);
                limits.extend((0..=HIGHEST_ORDER).filter_map(of_order));
            }
        }
        limits
    }

    /// The limit that an account never falls short at a date. It has no name.
    pub(super) fn floor(&self, account: Account, date: usize, unit: f64) -> ShortfallLimit {
        let obligation = &self.obligations[date];
        let benchmark = match account {
            Account::Value => obligation.benchmark.unwrap_or(Benchmark::Return(0.0)),
            Account::Cash => Benchmark::Amount(self.owed[date]),
        };
        let mut floor = ShortfallLimit {
            name: String::new(),
            account,
            date,
            benchmark: 0.0,
            budgets: 0.0,
            order: 0,
            level: 0.0,
        };
        match benchmark {
            Benchmark::Amount(amount) => floor.benchmark = amount / unit,
            Benchmark::Return(rate) => floor.budgets = (1.0 + rate).powf(obligation.time),
        }
        floor
    }

    fn limit(
        &self,
        account: Account,
        date: usize,
        order: usize,
        unit: f64,
    ) -> Option<ShortfallLimit> {
        let obligation = &self.obligations[date];
        let stated = match account {
            Account::Value => obligation.value_levels[order]?,
            Account::Cash => obligation.cash_levels[order]?,
        };
        let level = if order < FIRST_ORDER_BY_ROOT {
            stated / unit.powi(order as i32)
        } else {
            (stated / unit).powi(order as i32)
        };
        Some(ShortfallLimit {
            name: format!("{} at {}", flag(account, order), obligation.label),
            order: order as i32,
            level,
            ..self.floor(account, date, unit)
        })
    }
}

/// What the user calls a limit.
fn flag(account: Account, order: usize) -> String {
    let event = match account {
        Account::Value => "shortfall",
        Account::Cash => "miss",
    };
    match order {
        0 => format!("max-{event}-probability"),
        1..FIRST_ORDER_BY_ROOT => format!("max-{event}-lpm{order}"),
        _ => format!("max-{event}-moment {order}"),
    }
}
