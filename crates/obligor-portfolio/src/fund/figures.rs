//! What a funding portfolio is worth and what it risks, in money.
//!
//! Unless it says otherwise, a figure is measured on fresh scenarios, or for want of them on the
//! user's. `tests/fund/by_hand.rs` checks them on one riskless bond.

use obligor_credit::term_structure::Issuer;
use obligor_math::random::SampleMean;

use super::check::{Check, Checked, Confirmation, DefaultFrequency};
use super::plan::Account;
use super::problem::Problem;
use super::schedule::{FIRST_ORDER_BY_ROOT, Schedule};
use super::shortfall::ShortfallLimit;
use super::solve::Funding;

/// A limit binds if its moment is within this share of its level, which cuts reach only nearly.
const BINDING_SHARE: f64 = 1e-6;

/// What the portfolio is expected to be worth at the horizon, before the liabilities.
#[derive(Clone, Copy, Debug)]
pub struct FinalValue {
    /// On the scenarios that it was solved on.
    pub solved: f64,
    /// On fresh ones, if there are any.
    pub fresh: Option<SampleMean>,
    /// The yearly rate, continuously compounded, that takes the budget there.
    pub expected_return: f64,
}

/// The two accounts at one date.
#[derive(Clone, Copy, Debug)]
pub struct DateFigures {
    /// The liabilities so far, with their interest.
    pub owed: f64,
    /// The mean of the cash at the start and the bonds' payments, with interest.
    pub mean_received: f64,
    /// Its 1% quantile.
    pub received_at_1_percent: f64,
    /// Its 99% quantile.
    pub received_at_99_percent: f64,
    /// The mean of what is received less what is owed.
    pub mean_cash: f64,
    /// Its 1% quantile.
    pub cash_at_1_percent: f64,
    /// The chance that less has been received than is owed.
    pub miss_probability: f64,
    /// The portfolio's mean value, before any liability.
    pub mean_value: f64,
    /// Its 1% quantile.
    pub value_at_1_percent: f64,
    /// The chance that the value is below the benchmark.
    pub shortfall_probability: f64,
}

/// How one shortfall limit fares. Moments are in the units in which its level was stated.
#[derive(Clone, Debug)]
pub struct ShortfallUsage {
    /// The limit's.
    pub name: String,
    /// The most that the moment may be.
    pub level: f64,
    /// The moment on the scenarios that it was solved on.
    pub solved: f64,
    /// Whether that uses the level in full.
    pub binds: bool,
    /// The objective's improvement per unit of the level. A limit that counts scenarios has none.
    pub shadow_price: Option<f64>,
    /// The moment on fresh scenarios.
    pub fresh: Option<Checked>,
    /// What that says of the limit.
    pub confirmation: Option<Confirmation>,
}

/// One issuer's chance of default.
#[derive(Clone, Copy, Debug)]
pub struct DefaultRisk {
    /// The uncertainty at which it defaults, if it can.
    pub boundary: Option<f64>,
    /// The exact chance that the uncertainty ends the first year above the boundary.
    pub above_at_one_year: Option<f64>,
    /// Its mean intensity of default, if it has that in place of a boundary.
    pub hazard: Option<f64>,
    /// How often it defaulted in the first year. `None` if the horizon is nearer.
    pub within_one_year: Option<f64>,
    /// How often it had by the horizon. Both are `None` for a stand-in that is not held.
    pub by_horizon: Option<DefaultFrequency>,
}

/// A portfolio with all that its figures are worked from.
pub struct Evaluation<'a> {
    /// With the limits as they were stated, before any tightening.
    pub problem: &'a Problem<'a>,
    /// The dates of that problem.
    pub schedule: &'a Schedule,
    /// The money in one unit.
    pub unit: f64,
    /// The portfolio.
    pub funding: &'a Funding,
    /// Its fresh scenarios.
    pub check: &'a Check,
}

impl Evaluation<'_> {
    /// At the horizon.
    pub fn final_value(&self) -> FinalValue {
        let portfolio = &self.funding.portfolio;
        let horizon = self.schedule.horizon();
        let mean = self.check.mean(Account::Value, horizon);
        let sample = SampleMean::of(self.check.amounts(Account::Value, horizon));
        FinalValue {
            solved: self.unit * self.problem.mean_final_value(portfolio),
            fresh: self.check.is_fresh().then_some(SampleMean {
                mean: self.unit * mean,
                standard_error: self.unit * sample.standard_error,
            }),
            expected_return: (mean / portfolio.budget).ln() / self.years_to_horizon(),
        }
    }

    /// The cash and the value at one of the schedule's dates.
    pub fn at_date(&self, date: usize) -> DateFigures {
        let mean = |account| self.unit * self.check.mean(account, date);
        let quantile = |account, share| self.unit * self.check.quantile(account, date, share);

        let owed = self.schedule.owed(date);
        let mean_received = mean(Account::Cash);
        let received_at_1_percent = quantile(Account::Cash, 0.01);
        DateFigures {
            owed,
            mean_received,
            received_at_1_percent,
            received_at_99_percent: quantile(Account::Cash, 0.99),
            mean_cash: mean_received - owed,
            cash_at_1_percent: received_at_1_percent - owed,
            miss_probability: self.chance_of_shortfall(Account::Cash, date),
            mean_value: mean(Account::Value),
            value_at_1_percent: quantile(Account::Value, 0.01),
            shortfall_probability: self.chance_of_shortfall(Account::Value, date),
        }
    }

    /// In the order of the problem's limits.
    pub fn shortfalls(&self) -> Vec<ShortfallUsage> {
        let priced = self.problem.limits.iter().zip(&self.funding.prices);
        let usages = priced.map(|(limit, &price)| self.shortfall(limit, price));
        usages.collect()
    }

    /// Of the issuer that has this index in the model.
    pub fn default_risk(&self, index: usize, issuer: &Issuer) -> DefaultRisk {
        let boundary = issuer.boundary;
        let horizon = self.years_to_horizon();
        let first_year = self
            .check
            .default_frequency(index, 1.0)
            .filter(|_| horizon >= 1.0);
        DefaultRisk {
            boundary,
            above_at_one_year: boundary.map(|boundary| issuer.chance_above(boundary)),
            hazard: issuer.hazard(),
            within_one_year: first_year.map(|found| found.probability),
            by_horizon: self.check.default_frequency(index, horizon),
        }
    }

    /// `price` is in units, as the limit is.
    fn shortfall(&self, limit: &ShortfallLimit, price: Option<f64>) -> ShortfallUsage {
        let order = f64::from(limit.order);
        let is_by_root = limit.order as usize >= FIRST_ORDER_BY_ROOT;
        let as_stated = |moment: f64| match is_by_root {
            true => self.unit * moment.powf(1.0 / order),
            false => self.unit.powi(limit.order) * moment,
        };
        let level = as_stated(limit.level);
        let moment_per_stated = if is_by_root { order } else { 1.0 } * limit.level / level;

        let accounts = self.problem.accounts(limit, &self.funding.portfolio);
        let solved = as_stated(limit.moment(&accounts, &self.problem.outcomes.likelihoods));
        let fresh = self.check.is_fresh().then(|| self.check.moment(limit));
        ShortfallUsage {
            name: limit.name.clone(),
            level,
            solved,
            binds: solved >= level * (1.0 - BINDING_SHARE),
            shadow_price: price.map(|price| price * self.unit * moment_per_stated),
            fresh: fresh.map(|fresh| fresh.map(as_stated)),
            confirmation: fresh.map(|fresh| fresh.against(limit.level)),
        }
    }

    /// Whether or not that chance is limited.
    fn chance_of_shortfall(&self, account: Account, date: usize) -> f64 {
        let floor = self.schedule.floor(account, date, self.unit);
        self.check.moment(&floor).value
    }

    fn years_to_horizon(&self) -> f64 {
        self.schedule.obligations()[self.schedule.horizon()].time
    }
}
