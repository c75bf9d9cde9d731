//! Scenarios of prices and payments that the user brings, in place of a model's.
//! `tests/fund/given.rs` solves some by hand.

use obligor_credit::bond::{CashFlow, PAR};

use super::batch::{BATCH_SIZE, Batch};
use super::likelihoods::Likelihoods;
use super::outcomes::Outcomes;
use super::plan::{Holding, Plan, is_due};

/// What one scenario says of one bond at one time. Amounts are per 100 of nominal.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// In years.
    pub time: f64,
    /// Dirty, after any payment at this time.
    pub price: Option<f64>,
    /// What the bond has paid since its observation before, which counts as paid at this time. With
    /// none, it has paid as promised.
    pub payment: Option<f64>,
}

/// Why an observation cannot follow a bond's earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contradiction {
    /// It has a price, although the nominal has been repaid.
    PricedAfterRepayment,
    /// It pays as promised, although it was worth nothing before its maturity.
    PaysAfterDefault,
}

impl Observation {
    /// `earlier` are the bond's observations in the same scenario, in order of time.
    pub fn contradiction(&self, earlier: &[Self], holding: &Holding) -> Option<Contradiction> {
        let has_matured = |seen: &&Self| is_due(holding.bond.maturity(), seen.time);
        let at_maturity = earlier.iter().chain([self]).find(has_matured);
        let is_repaid = at_maturity.is_some_and(|seen| seen.payment.is_none_or(|paid| paid >= PAR));
        if is_repaid && self.price.is_some_and(|price| price > 0.0) {
            return Some(Contradiction::PricedAfterRepayment);
        }
        let last = earlier.last().filter(|last| !has_matured(last));
        let was_worthless = last.is_some_and(|last| last.price == Some(0.0));
        (was_worthless && self.payment.is_none()).then_some(Contradiction::PaysAfterDefault)
    }
}

/// By bond, its observations in order of time.
pub type Scenario = Vec<Vec<Observation>>;

/// A date at which a scenario does not say what a bond is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MissingPrice {
    /// Its place in the list.
    pub scenario: usize,
    /// Its place among the plan's holdings.
    pub bond: usize,
    /// Its place among the plan's dates.
    pub date: usize,
}

/// One bond in one scenario, by date and per unit spent.
struct Course {
    prices: Vec<f64>,
    /// What it has paid less what it promised, both with interest.
    cash_changes: Vec<f64>,
}

impl<'a> Outcomes<'a> {
    /// Each bond needs a price at every date until it has an observation at or after its maturity.
    /// From then on it is worth nothing, unless an observation says otherwise.
    pub fn given(
        plan: &'a Plan,
        scenarios: &[Scenario],
        likelihoods: Likelihoods,
    ) -> Result<Self, MissingPrice> {
        let mut batches = Vec::new();
        for (index, in_batch) in scenarios.chunks(BATCH_SIZE).enumerate() {
            let mut batch = Batch::new(in_batch.len(), plan);
            for (place, scenario) in in_batch.iter().enumerate() {
                for (bond, observations) in scenario.iter().enumerate() {
                    let course = Course::new(plan, bond, observations).map_err(|date| {
                        let scenario = index * BATCH_SIZE + place;
                        MissingPrice {
                            scenario,
                            bond,
                            date,
                        }
                    })?;
                    course.add_to(&mut batch, place, bond);
                }
            }
            batches.push(batch);
        }
        Ok(Self::of_batches(plan, batches, likelihoods))
    }
}

impl Course {
    /// The error is the first date that lacks a price.
    fn new(plan: &Plan, bond: usize, observations: &[Observation]) -> Result<Self, usize> {
        let holding = &plan.holdings[bond];
        let mut course = Self {
            prices: Vec::new(),
            cash_changes: Vec::new(),
        };
        let mut observations = observations.iter().peekable();
        let mut last: Option<&Observation> = None;
        let mut change = 0.0;
        for (date, &now) in plan.dates.iter().enumerate() {
            while let Some(next) = observations.next_if(|next| is_due(next.time, now)) {
                change += change_in_cash_today(plan, holding, last, next);
                last = Some(next);
            }
            let current = last.filter(|last| is_due(now, last.time));
            let has_seen_maturity =
                last.is_some_and(|last| is_due(holding.bond.maturity(), last.time));
            let price = match current.and_then(|current| current.price) {
                Some(price) => price,
                None if has_seen_maturity => 0.0,
                None => return Err(date),
            };
            course.prices.push(price / holding.price);
            course.cash_changes.push(change * plan.growth(date));
        }
        Ok(course)
    }

    fn add_to(self, batch: &mut Batch, scenario: usize, bond: usize) {
        for (of_date, price) in batch.prices.iter_mut().zip(self.prices) {
            of_date[bond].push(price);
        }
        if self.cash_changes.iter().any(|&change| change != 0.0) {
            batch.change_cash(scenario, bond, &self.cash_changes);
        }
    }
}

/// What an observation's payment adds to those that were promised since the one before.
fn change_in_cash_today(
    plan: &Plan,
    holding: &Holding,
    before: Option<&Observation>,
    observation: &Observation,
) -> f64 {
    let Some(payment) = observation.payment else {
        return 0.0;
    };
    let paid = plan.in_cash_today(CashFlow {
        time: observation.time,
        amount: payment / holding.price,
    });
    let promised_by = |at: &Observation| plan.paid_in_cash_today(holding, at.time);
    paid - (promised_by(observation) - before.map_or(0.0, promised_by))
}
