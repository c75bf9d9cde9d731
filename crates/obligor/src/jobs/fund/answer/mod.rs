//! Every figure that `fund` reports, under the user's names. Amounts are in money.

mod durations;
mod positions;
mod rounded;
mod scenarios;

use obligor_portfolio::fund::{Funding, Obligation, Solved};
use obligor_portfolio::limits::Usage;
use obligor_portfolio::verdict::Verdict;
use obligor_tables::Date;

use super::read::Task;
use super::settings::Objective;
use super::solve::Measured;
use crate::jobs::shared::roster::Roster;
pub use durations::{Durations, KeyRate};
pub use positions::{Allocation, Position};
pub use rounded::Rounded;
pub use scenarios::{Issuer, OnScenarios};

/// Less cash than so many units is what rounding left in a sum.
const LEAST_CASH: f64 = 1e-10;

pub struct Answer {
    pub goal: Objective,
    pub verdict: Verdict,
    pub totals: Totals,
    pub positions: Roster<Position>,
    /// Of the bonds that are held, in the order of each issuer's first maturity. `None` if no bond
    /// has an issuer.
    pub by_issuer: Option<Vec<Allocation<String>>>,
    /// By the year in which they mature.
    pub by_maturity: Vec<Allocation<f64>>,
    /// In order of time. The last is the horizon.
    pub dates: Vec<Dated>,
    /// The limits on the weights. Their prices are in money.
    pub linear_limits: Vec<Usage>,
    /// `None` with no liabilities, or no curve.
    pub durations: Option<Durations>,
    /// `None` for cash matching.
    pub scenarios: Option<OnScenarios>,
    pub trades: Option<Rounded>,
}

pub struct Totals {
    /// The expected final value, or the least cost.
    pub objective: f64,
    /// At the start.
    pub cash: f64,
    /// As a share of the budget.
    pub cash_weight: f64,
    /// Paid from the budget at the start.
    pub trading_cost: f64,
    /// What the bonds promise after the horizon.
    pub later_payments: f64,
}

/// One of the problem's dates.
pub struct Dated {
    /// `None` if it was given in years.
    pub day: Option<Date>,
    pub obligation: Obligation,
    /// What the bonds are counted on to pay since the date before, without interest.
    pub payments: f64,
    /// After the liability, where that is certain.
    pub cash: Option<f64>,
    /// What one more of liability would add to the least cost.
    pub discount_factor: f64,
    /// The continuous rate of that, where it has one.
    pub zero_rate: Option<f64>,
}

impl Answer {
    /// Without the figures of scenarios. `problem` has the limits as the user stated them, and
    /// trades are held to those.
    pub fn new(
        task: &Task,
        problem: Solved,
        funding: &Funding,
        measured: Option<Measured>,
    ) -> Self {
        let unit = task.unit;
        let portfolio = &funding.portfolio;
        let payments = task.plan.payments(&portfolio.weights);
        let facts = &task.universe.facts;
        let issuer_of = |row: usize| {
            facts[row]
                .issuer
                .clone()
                .unwrap_or_else(|| "none".to_owned())
        };
        let has_issuers = facts.iter().any(|facts| facts.issuer.is_some());
        let maturity_of = |row: usize| task.plan.holdings[row].maturity_year();
        let priced_in_money = |usage: &Usage| usage.clone().scaled(1.0, unit);

        Self {
            goal: task.objective,
            verdict: funding.verdict.scaled(unit),
            totals: Totals::new(task, problem, funding, &payments),
            positions: Roster::new(&task.universe.snapshot, |row| {
                Position::new(task, row, portfolio)
            }),
            by_issuer: has_issuers.then(|| positions::allocations(task, portfolio, issuer_of)),
            by_maturity: positions::allocations(task, portfolio, maturity_of),
            dates: dates(task, problem, funding, &payments),
            linear_limits: funding.usage.iter().map(priced_in_money).collect(),
            durations: measured.map(|measured| Durations::new(&measured, portfolio, unit)),
            scenarios: None,
            trades: (task.mandates.dealing.as_ref())
                .map(|dealing| Rounded::new(dealing, problem, portfolio, unit)),
        }
    }

    /// The dates of the liabilities that fall due before any bond that is held has paid.
    pub fn paid_from_starting_cash(&self) -> impl Iterator<Item = &Obligation> {
        let early = self.dates.iter().take_while(|date| date.payments == 0.0);
        early
            .map(|date| &date.obligation)
            .filter(|due| due.liability > 0.0)
    }
}

impl Totals {
    fn new(task: &Task, problem: Solved, funding: &Funding, payments: &[f64]) -> Self {
        let portfolio = &funding.portfolio;
        let cash = without_rounding(portfolio.cash);
        Self {
            objective: task.unit * funding.objective,
            cash: task.unit * cash,
            cash_weight: cash / portfolio.budget,
            trading_cost: task.unit * problem.terms().mandate.trading_cost(&portfolio.weights),
            later_payments: task.unit * payments[task.plan.dates.len()],
        }
    }
}

fn dates(task: &Task, problem: Solved, funding: &Funding, payments: &[f64]) -> Vec<Dated> {
    let balances = match problem {
        Solved::Matching(matching) => matching.balances(&funding.portfolio),
        Solved::Scenarios(_) => Vec::new(),
    };
    let dated = |(date, obligation): (usize, &Obligation)| Dated {
        day: task.days[date],
        obligation: obligation.clone(),
        payments: task.unit * payments[date],
        cash: balances
            .get(date)
            .map(|&cash| task.unit * without_rounding(cash)),
        discount_factor: funding.discount_factors[date],
        zero_rate: funding.zero_rate(date, obligation.time),
    };
    task.schedule
        .obligations()
        .iter()
        .enumerate()
        .map(dated)
        .collect()
}

fn without_rounding(cash: f64) -> f64 {
    if cash.abs() < LEAST_CASH { 0.0 } else { cash }
}
