//! Limits on a lower partial moment of an account.
//!
//! Here and in the search, `accounts` is a limit's account in each scenario, less the part of its
//! benchmark that grows with the budget.

use super::likelihoods::Likelihoods;
use super::plan::Account;

/// A scenario falls short only by more than this many units, so that rounding at an exact match
/// does not count. It is a hundred times the simplex's tolerance.
pub const SHORTFALL_TOLERANCE: f64 = 1e-9;
/// Keeps a product such as 0.29 × 100, which rounds to just below 29, from losing a scenario.
const COUNT_ROUNDING: f64 = 1e-9;

/// E[(benchmark − account)₊^order] ≤ level at one date: Kehrbaum et al., constraint (LPM).
#[derive(Clone, Debug)]
pub struct ShortfallLimit {
    /// As it is shown to the user.
    pub name: String,
    /// What must not fall short.
    pub account: Account,
    /// An index in the plan's dates.
    pub date: usize,
    /// In units. For cash, it is the liabilities so far with their interest.
    pub benchmark: f64,
    /// So many budgets are added to the benchmark.
    pub budgets: f64,
    /// 0 for the chance of a shortfall, 1 for its mean, 2 for its mean square, and so on.
    pub order: i32,
    /// In units to the power of the order.
    pub level: f64,
}

impl ShortfallLimit {
    /// One scenario's part in the moment.
    pub fn term(&self, account: f64) -> f64 {
        let shortfall = self.shortfall(account);
        if shortfall > SHORTFALL_TOLERANCE {
            shortfall.powi(self.order)
        } else {
            0.0
        }
    }

    /// The lower partial moment: Kehrbaum et al., equation (11).
    pub fn moment(&self, accounts: &[f64], likelihoods: &Likelihoods) -> f64 {
        likelihoods.mean(accounts.iter().map(|&account| self.term(account)))
    }

    /// The weight of the scenarios that may fall short, if that is what it limits.
    pub(super) fn allowance(&self, likelihoods: &Likelihoods) -> Option<f64> {
        let weight = self.level * likelihoods.count() as f64 + COUNT_ROUNDING;
        self.counts_scenarios().then_some(weight)
    }

    /// Whether no scenario may fall short.
    pub(super) fn allows_none(&self, likelihoods: &Likelihoods) -> bool {
        let allowance = self.allowance(likelihoods);
        allowance.is_some_and(|allowance| allowance < likelihoods.least_weight())
    }

    /// How far an account is below the benchmark. It is negative if the account is above.
    pub(super) fn shortfall(&self, account: f64) -> f64 {
        self.benchmark - account
    }

    /// The constant shortfall whose moment is the level. The order must be above zero.
    pub(super) fn root_of_level(&self) -> f64 {
        self.level.powf(1.0 / f64::from(self.order))
    }

    pub(super) fn is_on_chance(&self) -> bool {
        self.order == 0
    }

    /// Whether it limits how many scenarios fall short. A level of zero does, at any order.
    pub(super) fn counts_scenarios(&self) -> bool {
        self.is_on_chance() || self.level == 0.0
    }

    /// It is convex unless it leaves a choice of which scenarios fall short.
    pub(super) fn is_convex(&self, likelihoods: &Likelihoods) -> bool {
        !self.counts_scenarios() || self.allows_none(likelihoods)
    }

    /// The scenarios that fall short, worst first.
    pub(super) fn short_scenarios(&self, accounts: &[f64]) -> Vec<usize> {
        worst_first(accounts, self.benchmark - SHORTFALL_TOLERANCE)
    }

    /// The worst scenarios, as many as it lets fall short, in order of scenario.
    pub(super) fn conceded_scenarios(
        &self,
        accounts: &[f64],
        likelihoods: &Likelihoods,
    ) -> Vec<usize> {
        let Some(mut left) = self.allowance(likelihoods) else {
            return Vec::new();
        };
        let mut conceded = worst_first(accounts, f64::INFINITY);
        conceded.retain(|&scenario| {
            let fits = likelihoods.weight(scenario) <= left;
            if fits {
                left -= likelihoods.weight(scenario);
            }
            fits
        });
        conceded.sort_unstable();
        conceded
    }
}

/// The fewest of the first scenarios that weigh more than an allowance. `None` if all fit in it.
pub(super) fn first_beyond(
    mut scenarios: Vec<usize>,
    mut allowance: f64,
    likelihoods: &Likelihoods,
) -> Option<Vec<usize>> {
    let last = scenarios.iter().position(|&scenario| {
        allowance -= likelihoods.weight(scenario);
        allowance < 0.0
    })?;
    scenarios.truncate(last + 1);
    Some(scenarios)
}

/// The scenarios whose accounts are below a ceiling, worst first. Ties go by index.
pub(super) fn worst_first(accounts: &[f64], ceiling: f64) -> Vec<usize> {
    let mut scenarios: Vec<usize> = (0..accounts.len())
        .filter(|&scenario| accounts[scenario] < ceiling)
        .collect();
    scenarios.sort_unstable_by(|&a, &b| accounts[a].total_cmp(&accounts[b]).then(a.cmp(&b)));
    scenarios
}
