//! The bonds that may be bought, the dates, and what cash earns between them.

use std::sync::OnceLock;

use obligor_credit::bond::{Bond, CashFlow, PAR};

use super::cash_rates::CashRates;

/// A payment within this many years of a date, 0.03 seconds, differs from it only by rounding.
pub const SAME_TIME: f64 = 1e-9;

/// What a shortfall limit watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Account {
    /// The bonds' prices and all that they and the cash have earned, before any liability.
    Value,
    /// The cash at the start and the bonds' payments, with interest.
    Cash,
}

/// A bond that may be held.
#[derive(Clone, Debug)]
pub struct Holding {
    /// Its payments.
    pub bond: Bond,
    /// Its issuer's index in the model. `None` if it is riskless.
    pub issuer: Option<usize>,
    /// Today's dirty price, per 100 of nominal.
    pub price: f64,
    /// The continuous rate on top of the model that gives that price.
    pub spread: f64,
    /// The share of its last price that is paid on default, if that is not its issuer's.
    pub recovery: Option<f64>,
}

impl Holding {
    /// One that no model prices.
    pub fn at_price(bond: Bond, price: f64) -> Self {
        Self {
            bond,
            issuer: None,
            price,
            spread: 0.0,
            recovery: None,
        }
    }

    /// Its payments per unit spent on it.
    pub fn flows(&self) -> impl Iterator<Item = CashFlow> {
        self.bond.cash_flows().map(|flow| CashFlow {
            amount: flow.amount / self.price,
            ..flow
        })
    }

    /// Today's dirty price for one of nominal.
    pub fn unit_price(&self) -> f64 {
        self.price / PAR
    }

    /// The year in which it matures, counting from one. A bond of exactly two years is in year two.
    pub fn maturity_year(&self) -> f64 {
        (self.bond.maturity() - SAME_TIME).ceil()
    }
}

/// All that is certain.
#[derive(Clone, Debug)]
pub struct Plan {
    /// One for each weight.
    pub holdings: Vec<Holding>,
    /// In years, rising. The last is the horizon. Elsewhere a `date` is an index in this list.
    pub dates: Vec<f64>,
    /// What cash earns.
    pub cash_rates: CashRates,
    /// By date.
    growths: Vec<f64>,
    /// By date and bond. Cash matching never needs it.
    promised: OnceLock<Vec<Vec<f64>>>,
}

impl Plan {
    /// There must be at least one date.
    pub fn new(holdings: Vec<Holding>, dates: Vec<f64>, cash_rates: CashRates) -> Self {
        Self {
            growths: dates.iter().map(|&time| cash_rates.growth(time)).collect(),
            holdings,
            dates,
            cash_rates,
            promised: OnceLock::new(),
        }
    }

    /// What one of cash today has grown to by a date.
    pub fn growth(&self, date: usize) -> f64 {
        self.growths[date]
    }

    /// The same by the horizon.
    pub fn final_growth(&self) -> f64 {
        self.growth(self.horizon())
    }

    /// The last date.
    pub fn horizon(&self) -> usize {
        self.dates.len() - 1
    }

    /// The first date by which a payment at this time is due. Past the horizon it is one more.
    pub fn first_date_from(&self, time: f64) -> usize {
        self.dates.partition_point(|&now| !is_due(time, now))
    }

    /// By date, what bonds with these weights promise to pay since the date before, without
    /// interest. One more entry has all that they pay after the horizon.
    pub fn payments(&self, weights: &[f64]) -> Vec<f64> {
        let mut payments = vec![0.0; self.dates.len() + 1];
        for (holding, &weight) in self.holdings.iter().zip(weights) {
            for flow in holding.flows().filter(|_| weight != 0.0) {
                payments[self.first_date_from(flow.time)] += weight * flow.amount;
            }
        }
        payments
    }

    /// By bond, per unit spent: its payments up to a date with their interest, if it pays them.
    pub(super) fn promised(&self, date: usize) -> &[f64] {
        &self.promised.get_or_init(|| self.all_promised())[date]
    }

    /// Per unit spent on a bond: the cash today that would grow to its payments up to a time.
    pub(super) fn paid_in_cash_today(&self, holding: &Holding, until: f64) -> f64 {
        let paid = holding.flows().take_while(|flow| is_due(flow.time, until));
        paid.map(|flow| self.in_cash_today(flow)).sum()
    }

    pub(super) fn in_cash_today(&self, flow: CashFlow) -> f64 {
        flow.amount / self.cash_rates.growth(flow.time)
    }

    fn all_promised(&self) -> Vec<Vec<f64>> {
        let mut promised = vec![Vec::with_capacity(self.holdings.len()); self.dates.len()];
        for holding in &self.holdings {
            let mut flows = holding.flows().peekable();
            let mut paid = 0.0;
            for (date, &now) in self.dates.iter().enumerate() {
                while let Some(flow) = flows.next_if(|flow| is_due(flow.time, now)) {
                    paid += self.in_cash_today(flow);
                }
                promised[date].push(paid * self.growth(date));
            }
        }
        promised
    }
}

/// Whether a payment at this time has fallen due by `now`.
pub(super) fn is_due(payment_time: f64, now: f64) -> bool {
    payment_time <= now + SAME_TIME
}
