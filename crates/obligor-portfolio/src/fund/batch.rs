//! How one batch of scenarios is stored. Amounts are per unit spent on a bond.
//!
//! Prices differ in every scenario and are stored in full. Payments differ only where a bond
//! defaults, so only those differences are stored.

use obligor_math::vector::{add_scaled, dot};

use super::plan::{Account, Plan};
use super::terms::Portfolio;

/// Scenarios are drawn in batches of this size, each from its own random stream, so that no result
/// depends on the number of threads. One bond's prices at one date fill four kilobytes.
pub(super) const BATCH_SIZE: usize = 500;

pub(super) struct Batch {
    /// How many scenarios it has.
    pub count: usize,
    /// Those of all its scenarios, whether or not they touch a bond.
    pub defaults: Vec<DefaultTime>,
    /// Dirty, by date, bond and scenario. A bond's list is empty where nobody needs it, and once the
    /// bond has matured.
    pub prices: Vec<Vec<Vec<f64>>>,
    /// In order of scenario.
    departures: Vec<Departure>,
    /// By date and departure: what has been paid less what was promised, both with interest.
    cash_changes: Vec<Vec<f64>>,
    /// By bond.
    departures_of: Vec<Vec<OwnDeparture>>,
}

/// A bond that does not pay as promised in one scenario.
#[derive(Clone, Copy)]
struct Departure {
    /// Its index in the batch.
    scenario: u32,
    bond: u32,
}

/// The same in a bond's own list.
#[derive(Clone, Copy)]
struct OwnDeparture {
    scenario: u32,
    /// Among all the departures.
    place: u32,
}

pub(super) struct DefaultTime {
    pub issuer: usize,
    /// In years.
    pub time: f64,
}

impl Batch {
    /// With no prices, and every bond paying as promised.
    pub fn new(count: usize, plan: &Plan) -> Self {
        let dates = plan.dates.len();
        let bonds = plan.holdings.len();
        Self {
            count,
            defaults: Vec::new(),
            prices: vec![vec![Vec::new(); bonds]; dates],
            departures: Vec::new(),
            cash_changes: vec![Vec::new(); dates],
            departures_of: vec![Vec::new(); bonds],
        }
    }

    /// `changes` are by date. Scenarios must come in order.
    pub fn change_cash(&mut self, scenario: usize, bond: usize, changes: &[f64]) {
        self.departures_of[bond].push(OwnDeparture {
            scenario: scenario as u32,
            place: self.departures.len() as u32,
        });
        self.departures.push(Departure {
            scenario: scenario as u32,
            bond: bond as u32,
        });
        for (of_date, &change) in self.cash_changes.iter_mut().zip(changes) {
            of_date.push(change);
        }
    }

    /// An account in each scenario.
    pub fn account(
        &self,
        plan: &Plan,
        account: Account,
        date: usize,
        portfolio: &Portfolio,
    ) -> Vec<f64> {
        let weights = &portfolio.weights;
        let as_promised = portfolio.cash * plan.growth(date) + dot(plan.promised(date), weights);
        let mut amounts = vec![as_promised; self.count];
        for (bond, &weight) in weights.iter().enumerate() {
            if weight == 0.0 {
                continue;
            }
            let changes = &self.cash_changes[date];
            for own in &self.departures_of[bond] {
                amounts[own.scenario as usize] += weight * changes[own.place as usize];
            }
            let prices = &self.prices[date][bond];
            if account == Account::Value && !prices.is_empty() {
                add_scaled(&mut amounts, weight, prices);
            }
        }
        amounts
    }

    /// A bond's changes in cash at a date, in the scenarios in which it has any.
    pub fn cash_changes(&self, date: usize, bond: usize) -> impl Iterator<Item = f64> {
        let departures = self.departures_of[bond].iter();
        departures.map(move |own| self.cash_changes[date][own.place as usize])
    }

    /// Adds a multiple of each bond's change in cash in one scenario to its sum.
    pub fn add_cash_changes(&self, sums: &mut [f64], date: usize, scenario: usize, scale: f64) {
        let first_of = |scenario: usize| {
            let is_earlier = |departure: &Departure| (departure.scenario as usize) < scenario;
            self.departures.partition_point(is_earlier)
        };
        for place in first_of(scenario)..first_of(scenario + 1) {
            sums[self.departures[place].bond as usize] += scale * self.cash_changes[date][place];
        }
    }
}
