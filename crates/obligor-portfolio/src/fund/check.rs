//! Measures a portfolio on scenarios that it was not fitted to.
//!
//! An optimiser exploits the luck of its own scenarios, so a limit that holds on them may fail on
//! others. `tests/fund/fresh.rs` checks the intervals against their formulas.

use obligor_math::random::SampleMean;

use super::batch::{Batch, DefaultTime};
use super::likelihoods::Likelihoods;
use super::outcomes::{Draws, Outcomes};
use super::plan::{Account, Holding, Plan};
use super::pricer::{Dynamics, Pricer};
use super::shortfall::ShortfallLimit;
use super::terms::Portfolio;

/// The standard normal quantile of a two-sided 95% interval.
const Z_95: f64 = 1.96;

/// A moment with its 95% interval, in the units of its limit's level.
#[derive(Clone, Copy, Debug)]
pub struct Checked {
    /// The estimate.
    pub value: f64,
    /// The bottom of the interval, which is never below zero.
    pub low: f64,
    /// The top of the interval.
    pub high: f64,
}

/// What fresh scenarios say of a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Confirmation {
    /// Nothing fell short, or the whole interval is within the level.
    Met,
    /// The whole interval is above the level.
    Breached,
    /// The level is inside the interval.
    TooCloseToTell,
}

impl Checked {
    /// Whether nothing fell short, or the whole interval is within a level.
    pub fn is_within(&self, level: f64) -> bool {
        self.value == 0.0 || self.high <= level
    }

    /// What it says of a limit with this level.
    pub fn against(&self, level: f64) -> Confirmation {
        if self.is_within(level) {
            Confirmation::Met
        } else if self.low > level {
            Confirmation::Breached
        } else {
            Confirmation::TooCloseToTell
        }
    }

    /// In other units, by a rising function.
    pub(super) fn map(&self, convert: impl Fn(f64) -> f64) -> Self {
        Self {
            value: convert(self.value),
            low: convert(self.low),
            high: convert(self.high),
        }
    }
}

/// How often an issuer defaulted in the scenarios.
#[derive(Clone, Copy, Debug)]
pub struct DefaultFrequency {
    /// The share of the scenarios.
    pub probability: f64,
    /// The standard error of that share.
    pub standard_error: f64,
}

/// One portfolio's accounts in some scenarios.
pub struct Check {
    accounts: Accounts,
    likelihoods: Likelihoods,
    budget: f64,
    /// `None` if the scenarios are the user's, on which the portfolio was chosen too.
    fresh_defaults: Option<FreshDefaults>,
}

struct FreshDefaults {
    /// The model's issuers that were drawn, rising.
    issuers: Vec<usize>,
    /// Their issuers are places in that list.
    times: Vec<DefaultTime>,
}

/// Both accounts, each by date and then scenario.
struct Accounts {
    value: Vec<Vec<f64>>,
    cash: Vec<Vec<f64>>,
}

/// All that is kept of a batch, so that memory does not grow with the number of bonds.
struct BatchSummary {
    accounts: Accounts,
    defaults: Vec<DefaultTime>,
}

impl Accounts {
    fn from_fn(dates: usize, amounts: impl Fn(Account, usize) -> Vec<f64>) -> Self {
        let by_date = |account| (0..dates).map(|date| amounts(account, date)).collect();
        Self {
            value: by_date(Account::Value),
            cash: by_date(Account::Cash),
        }
    }

    fn get(&self, account: Account, date: usize) -> &[f64] {
        match account {
            Account::Value => &self.value[date],
            Account::Cash => &self.cash[date],
        }
    }
}

impl Check {
    /// On new draws. Each `round` has its own, and the optimisation's are round zero.
    pub fn fresh(
        plan: &Plan,
        dynamics: &Dynamics,
        portfolio: &Portfolio,
        draws: Draws,
        round: u64,
    ) -> Self {
        let held = Held::new(plan, dynamics, portfolio);
        let dates = plan.dates.len();
        let summarise = |batch: Batch| BatchSummary {
            accounts: Accounts::from_fn(dates, |account, date| {
                batch.account(&held.plan, account, date, &held.portfolio)
            }),
            defaults: batch.defaults,
        };
        let pricer = Pricer::new(&held.plan, &held.dynamics, |_| true);
        let batches = pricer.draw(draws.count, draws.seed, round, summarise);

        let accounts = Accounts::from_fn(dates, |account, date| {
            let by_batch = batches
                .iter()
                .map(|batch| batch.accounts.get(account, date));
            by_batch.collect::<Vec<_>>().concat()
        });
        let times = batches.into_iter().flat_map(|batch| batch.defaults);
        Self {
            accounts,
            likelihoods: Likelihoods::equal(draws.count),
            budget: portfolio.budget,
            fresh_defaults: Some(FreshDefaults {
                times: times.collect(),
                issuers: held.issuers,
            }),
        }
    }

    /// On the scenarios that the user gave, for want of others.
    pub fn on_given(outcomes: &Outcomes, portfolio: &Portfolio) -> Self {
        let account = |account, date| outcomes.account(account, date, portfolio);
        Self {
            accounts: Accounts::from_fn(outcomes.plan.dates.len(), account),
            likelihoods: outcomes.likelihoods.clone(),
            budget: portfolio.budget,
            fresh_defaults: None,
        }
    }

    /// Whether its scenarios had no part in choosing the portfolio.
    pub fn is_fresh(&self) -> bool {
        self.fresh_defaults.is_some()
    }

    /// An account in every scenario, in units.
    pub fn amounts(&self, account: Account, date: usize) -> &[f64] {
        self.accounts.get(account, date)
    }

    /// An account's expectation.
    pub fn mean(&self, account: Account, date: usize) -> f64 {
        (self.likelihoods).mean(self.amounts(account, date).iter().copied())
    }

    /// The amount that this share of the probability is below.
    pub fn quantile(&self, account: Account, date: usize, share: f64) -> f64 {
        (self.likelihoods).quantile(self.amounts(account, date), share)
    }

    /// How often an issuer has defaulted by a time in years: the remark that ends Kehrbaum et al.,
    /// section 4. `None` if it was not drawn.
    pub fn default_frequency(&self, issuer: usize, time: f64) -> Option<DefaultFrequency> {
        let defaults = self.fresh_defaults.as_ref()?;
        let place = defaults.issuers.binary_search(&issuer).ok()?;
        let count = self.likelihoods.count() as f64;
        let is_counted = |default: &&DefaultTime| default.issuer == place && default.time <= time;
        let probability = defaults.times.iter().filter(is_counted).count() as f64 / count;
        Some(DefaultFrequency {
            probability,
            standard_error: (probability * (1.0 - probability) / count).sqrt(),
        })
    }

    /// A limit's moment. A chance gets Wilson's interval, which is not empty when nothing fell
    /// short. The other moments get the normal interval. Both mean something only if it is fresh.
    pub fn moment(&self, limit: &ShortfallLimit) -> Checked {
        let amounts = self.amounts(limit.account, limit.date).iter();
        let term = |amount: &f64| limit.term(amount - limit.budgets * self.budget);
        let terms: Vec<f64> = amounts.map(term).collect();
        let standard_error = SampleMean::of(&terms).standard_error;
        let mean = self.likelihoods.mean(terms);

        // Wilson's z²/n. At zero, the formulas below give mean ± z × standard error.
        let correction = if limit.is_on_chance() {
            Z_95 * Z_95 / self.likelihoods.count() as f64
        } else {
            0.0
        };
        let centre = (mean + 0.5 * correction) / (1.0 + correction);
        let half_width = (Z_95 * standard_error).hypot(0.5 * correction) / (1.0 + correction);
        Checked {
            value: mean,
            low: (centre - half_width).max(0.0),
            high: centre + half_width,
        }
    }
}

/// A portfolio without the bonds that it does not hold, nor the stand-ins that only they need.
struct Held {
    plan: Plan,
    dynamics: Dynamics,
    portfolio: Portfolio,
    /// The whole model's issuers that are kept, rising.
    issuers: Vec<usize>,
}

impl Held {
    fn new(plan: &Plan, dynamics: &Dynamics, portfolio: &Portfolio) -> Self {
        let weights = &portfolio.weights;
        let bonds = || (0..weights.len()).filter(|&bond| weights[bond] != 0.0);
        let all_issuers = &dynamics.model.issuers;
        let fitted = (0..all_issuers.len()).filter(|&issuer| all_issuers[issuer].proxy.is_none());
        let of_bonds = bonds().filter_map(|bond| plan.holdings[bond].issuer);
        let mut issuers: Vec<usize> = fitted.chain(of_bonds).collect();
        issuers.sort_unstable();
        issuers.dedup();

        let holding = |bond: usize| Holding {
            issuer: (plan.holdings[bond].issuer).and_then(|own| issuers.binary_search(&own).ok()),
            ..plan.holdings[bond].clone()
        };
        let holdings = bonds().map(holding).collect();
        let mut dynamics = dynamics.clone();
        dynamics.model.issuers = issuers.iter().map(|&issuer| all_issuers[issuer]).collect();
        Self {
            plan: Plan::new(holdings, plan.dates.clone(), plan.cash_rates.clone()),
            dynamics,
            portfolio: Portfolio {
                weights: bonds().map(|bond| weights[bond]).collect(),
                ..*portfolio
            },
            issuers,
        }
    }
}
