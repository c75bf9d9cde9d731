//! Small problems on two like issuers, and what the tests share.

use std::time::Duration;

use obligor_credit::bond::{Bond, Maturity};
use obligor_credit::term_structure::{Issuer, Model, Probability, Process, RateLaw, Rates};
use obligor_math::random::Stream;
use obligor_math::solver::{Effort, Variable};
use obligor_portfolio::fund::{
    Account, CashRates, Draws, Dynamics, Explicit, Funding, Holding, Outcomes, Plan, Portfolio,
    Problem, ShortfallLimit, Terms,
};
use obligor_portfolio::limits::Mandate;

pub const BONDS: usize = 6;
pub const NO_HURRY: Effort = Effort::Time(Duration::MAX);

/// Two like issuers with this default boundary.
fn model(boundary: f64) -> Model {
    let issuer = Issuer {
        coupling: 0.3,
        spread: Process {
            reversion: 0.2,
            volatility: 0.3,
            risk_price: 0.0,
            initial: 0.01,
        },
        drift: 0.001,
        uncertainty: Process {
            reversion: 0.1,
            volatility: 0.08,
            risk_price: 0.0,
            initial: 0.02,
        },
        recovery: 0.5,
        boundary: Some(boundary),
        proxy: None,
    };
    let rates = Rates {
        law: RateLaw::Gaussian,
        drift: 0.01,
        curve: None,
        process: Process {
            reversion: 0.2,
            volatility: 0.015,
            risk_price: 0.0,
            initial: 0.03,
        },
    };
    Model {
        rates,
        issuers: vec![issuer; 2],
        correlation: 0.4,
        rate_correlation: 0.0,
    }
}

/// A 6% bond of random maturity, priced at a random spread over the model.
fn random_holding(model: &Model, issuer: Option<usize>, stream: &mut Stream) -> Holding {
    let bond = Bond::new(Maturity::Years(stream.between(0.4, 6.0)), 0.06, 1);
    let spread = 0.02 * stream.uniform();
    let curve = model.issuers[0].spread_curve(7.0);
    let today = model.issuers[0].initial_state();
    let price = bond.price(|time| {
        let credit = issuer.map_or(0.0, |_| {
            curve.log_price(time, today.spread, today.uncertainty)
        });
        model.rates.log_discount(time) + credit - spread * time
    });
    Holding {
        bond,
        issuer,
        price,
        spread,
        recovery: None,
    }
}

/// Bonds and dates, with the model that they are drawn from.
pub struct Market {
    pub plan: Plan,
    pub dynamics: Dynamics,
}

impl Market {
    /// Bonds 0 and 3 are riskless, 1 and 4 are the first issuer's, and 2 and 5 the second's.
    pub fn random(stream: &mut Stream, boundary: f64) -> Self {
        Self::of_size(BONDS, stream, boundary)
    }

    pub fn of_size(bonds: usize, stream: &mut Stream, boundary: f64) -> Self {
        let model = model(boundary);
        let issuers = [None, Some(0), Some(1)].into_iter().cycle().take(bonds);
        let holdings = issuers.map(|issuer| random_holding(&model, issuer, stream));
        Self {
            plan: Plan::new(
                holdings.collect(),
                vec![0.5, 2.0],
                CashRates::constant(0.01),
            ),
            dynamics: Dynamics {
                model,
                probability: Probability::RealWorld,
            },
        }
    }

    pub fn outcomes(&self, count: usize, seed: u64) -> Outcomes<'_> {
        Outcomes::drawn(&self.plan, &self.dynamics, Draws { count, seed }, |_| true)
    }
}

/// An account at a date, and what it should not fall below.
#[derive(Clone, Copy)]
pub struct Floor {
    account: Account,
    date: usize,
    pub benchmark: f64,
}

impl Floor {
    pub fn on_value(date: usize, benchmark: f64) -> Self {
        Self {
            account: Account::Value,
            date,
            benchmark,
        }
    }

    pub fn on_cash(date: usize, benchmark: f64) -> Self {
        Self {
            account: Account::Cash,
            date,
            benchmark,
        }
    }

    pub fn chance_at_most(self, level: f64) -> ShortfallLimit {
        self.moment_at_most(0, level)
    }

    pub fn mean_at_most(self, level: f64) -> ShortfallLimit {
        self.moment_at_most(1, level)
    }

    pub fn moment_at_most(self, order: i32, level: f64) -> ShortfallLimit {
        ShortfallLimit {
            name: String::new(),
            account: self.account,
            date: self.date,
            benchmark: self.benchmark,
            budgets: 0.0,
            order,
            level,
        }
    }
}

/// With no borrowing, to be solved exactly.
pub fn problem<'a>(
    outcomes: &'a Outcomes,
    mandate: &'a Mandate,
    limits: Vec<ShortfallLimit>,
) -> Problem<'a> {
    Problem {
        outcomes,
        terms: Terms::of(mandate),
        limits,
        tolerance: 0.0,
        effort: NO_HURRY,
    }
}

/// Solves, and asserts that the limits hold and the gap is closed. `None` if they cannot be met.
pub fn solve(problem: &Problem) -> Option<Funding> {
    let funding = problem.solve().unwrap()?;
    for limit in &problem.limits {
        let accounts = problem.accounts(limit, &funding.portfolio);
        let moment = limit.moment(&accounts, &problem.outcomes.likelihoods);
        assert!(moment <= limit.level * (1.0 + 1e-6) + 1e-9, "{moment}");
    }
    assert!(funding.verdict.gap < 1e-9, "{:?}", funding.verdict);
    assert!(
        funding.verdict.discrepancies.is_empty(),
        "{:?}",
        funding.verdict
    );
    Some(funding)
}

/// The whole budget in one bond.
pub fn all_in(bond: usize) -> Portfolio {
    Portfolio {
        weights: (0..BONDS).map(|other| f64::from(other == bond)).collect(),
        cash: 0.0,
        budget: 1.0,
    }
}

/// The least that the full programme can be, with these binaries at one and the others at zero.
pub fn minimum_with(explicit: &Explicit, ones: &[usize]) -> Option<f64> {
    let mut programme = explicit.programme.clone();
    for (binary, &column) in explicit.binaries.iter().enumerate() {
        programme.columns[column] = Variable::equal_to(f64::from(ones.contains(&binary)));
    }
    let solution = programme.solve();
    solution
        .is_optimal()
        .then(|| explicit.constant + programme.objective(&solution.x))
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    let is_near = (found - expected).abs() <= 1e-7 * expected.abs().max(1.0);
    assert!(is_near, "{found} against {expected}");
}
