//! The scenarios that the optimiser works on, as accounts that are linear in the weights.

use super::batch::{BATCH_SIZE, Batch};
use super::likelihoods::Likelihoods;
use super::plan::{Account, Plan};
use super::pricer::{Dynamics, Pricer};
use super::terms::Portfolio;

/// The round of draws that is optimised on. Checks on fresh scenarios take later rounds.
const SOLVED_ROUND: u64 = 0;
/// No bond gains a billion times its price, so a mean gain beyond this shows an unstable model.
const LARGEST_GAIN: f64 = 1e9;

/// Scenarios, kept for the optimisation.
pub struct Outcomes<'a> {
    /// The bonds and the dates.
    pub plan: &'a Plan,
    /// How likely each is.
    pub likelihoods: Likelihoods,
    batches: Vec<Batch>,
    final_values: Vec<f64>,
}

/// Which scenarios are drawn for the optimisation.
#[derive(Clone, Copy, Debug)]
pub struct Draws {
    /// How many.
    pub count: usize,
    /// The run's.
    pub seed: u64,
}

/// One scenario's coefficient in a weighted sum over scenarios.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub scenario: usize,
    pub size: f64,
}

impl Share {
    /// This scenario alone.
    pub fn whole(scenario: usize) -> Self {
        Self {
            scenario,
            size: 1.0,
        }
    }

    /// The mean of these scenarios, by their likelihoods.
    pub fn of_mean(scenarios: impl Iterator<Item = usize>, likelihoods: &Likelihoods) -> Vec<Self> {
        let share = |scenario: usize| Self {
            scenario,
            size: likelihoods.weight(scenario),
        };
        let mut shares: Vec<Self> = scenarios.map(share).collect();
        Self::normalise(&mut shares);
        shares
    }

    /// Scales them to sum to one, and returns what they summed to.
    pub fn normalise(shares: &mut [Self]) -> f64 {
        let total = Self::total(shares);
        for share in shares {
            share.size /= total;
        }
        total
    }

    fn total(shares: &[Self]) -> f64 {
        shares.iter().map(|share| share.size).sum()
    }

    fn batch(&self) -> usize {
        self.scenario / BATCH_SIZE
    }
}

impl<'a> Outcomes<'a> {
    /// Equally likely draws. The value can be had only at the horizon and where `is_valued` says.
    pub fn drawn(
        plan: &'a Plan,
        dynamics: &Dynamics,
        draws: Draws,
        is_valued: impl Fn(usize) -> bool,
    ) -> Self {
        let pricer = Pricer::new(plan, dynamics, |date| {
            date == plan.horizon() || is_valued(date)
        });
        let batches = pricer.draw(draws.count, draws.seed, SOLVED_ROUND, |batch| batch);
        Self::of_batches(plan, batches, Likelihoods::equal(draws.count))
    }

    pub(super) fn of_batches(
        plan: &'a Plan,
        batches: Vec<Batch>,
        likelihoods: Likelihoods,
    ) -> Self {
        let mean = Share::of_mean(0..likelihoods.count(), &likelihoods);
        let mut outcomes = Self {
            plan,
            likelihoods,
            batches,
            final_values: Vec::new(),
        };
        outcomes.final_values = outcomes.mean_by_bond(Account::Value, plan.horizon(), &mean);
        outcomes
    }

    /// How many scenarios there are.
    pub fn count(&self) -> usize {
        self.likelihoods.count()
    }

    /// For each bond, its expected final value per unit spent.
    pub fn final_values(&self) -> &[f64] {
        &self.final_values
    }

    /// Whether some bond's expected value is absurd, or is not a number.
    pub fn explode(&self) -> bool {
        let is_sane = |value: &f64| value.abs() < LARGEST_GAIN;
        !self.final_values.iter().all(is_sane)
    }

    /// An account in every scenario, in units.
    pub fn account(&self, account: Account, date: usize, portfolio: &Portfolio) -> Vec<f64> {
        let mut amounts = Vec::with_capacity(self.count());
        for batch in &self.batches {
            amounts.extend(batch.account(self.plan, account, date, portfolio));
        }
        amounts
    }

    /// For each bond, what a unit spent on it has paid by a date at most, with interest.
    pub(super) fn most_paid(&self, date: usize) -> Vec<f64> {
        let most = |(bond, promised): (usize, &f64)| {
            let changes = self
                .batches
                .iter()
                .flat_map(|batch| batch.cash_changes(date, bond));
            promised + changes.fold(0.0, f64::max)
        };
        self.plan
            .promised(date)
            .iter()
            .enumerate()
            .map(most)
            .collect()
    }

    /// For each bond, Σ share × what a unit spent on it adds to an account. The shares must sum to
    /// one, and be in order of scenario.
    pub(super) fn mean_by_bond(&self, account: Account, date: usize, shares: &[Share]) -> Vec<f64> {
        let mut sums = self.plan.promised(date).to_vec();
        for in_batch in shares.chunk_by(|a, b| a.batch() == b.batch()) {
            let batch = &self.batches[in_batch[0].batch()];
            let first_scenario = in_batch[0].batch() * BATCH_SIZE;
            for share in in_batch {
                batch.add_cash_changes(
                    &mut sums,
                    date,
                    share.scenario - first_scenario,
                    share.size,
                );
            }
            if account == Account::Cash {
                continue;
            }
            let by_bond = sums.iter_mut().zip(&batch.prices[date]);
            for (sum, prices) in by_bond.filter(|(_, prices)| !prices.is_empty()) {
                let term = |share: &Share| share.size * prices[share.scenario - first_scenario];
                *sum += in_batch.iter().map(term).sum::<f64>();
            }
        }
        sums
    }
}
