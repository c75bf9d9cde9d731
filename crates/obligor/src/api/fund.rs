//! The bonds of highest expected final value that pay the liabilities within shortfall limits.
//!
//! ```
//! use obligor::fund::{Bond, Liability, Model, Price, Problem};
//!
//! let model = r#"
//!     risk_free = ["Arland"]
//!     rates = { initial = 0.04, drift = 0.008, reversion = 0.2, volatility = 0.01 }
//! "#;
//! let bonds = [Bond::new("Arland 4%", "Arland", 1.0, 0.04).price(Price::Clean(100.0))];
//! let liabilities = [Liability::new(0.5, 300.0), Liability::new(1.0, 500.0)];
//! let answer = Problem::new(bonds, liabilities, Model::Text(model.into()), 1000.0).solve()?;
//! // The first liability falls due before the bond pays anything, so it is kept in cash.
//! assert!((answer.cash - 300.0).abs() < 1e-3);
//! assert!((answer.positions[0].nominal - 700.0).abs() < 1e-3);
//! # Ok::<(), obligor::Error>(())
//! ```

use std::path::PathBuf;

use obligor_portfolio::fund::Confirmation;

use super::job::Job;
use super::limits::Limits;
use super::row::Row;
use crate::error::Error;
use crate::jobs::fund::{self, Fund};
use crate::outcome::{Outcome, Status};
use crate::settings::Given;

/// The readers may take a number above this for a date, such as a spreadsheet's or 20241231.
const LARGEST_READ_AS_YEARS: f64 = 1e4;

/// A bond with a fixed coupon. For maturities as dates, with day counts, give a [`Job`] a table.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Bond {
    row: Row,
    price: Option<Price>,
}

/// A bond's price, per 100 of nominal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Price {
    /// Without accrued interest.
    Clean(f64),
    /// With accrued interest.
    Dirty(f64),
}

impl Bond {
    /// A bond with a name of its own, that matures in so many `years`. If the model lacks its
    /// issuer, a stand-in is made from that issuer's prices, with a warning. `coupon` is a year's
    /// interest as a fraction of the nominal: 4% is `0.04`.
    pub fn new(
        name: impl Into<String>,
        issuer: impl Into<String>,
        years: f64,
        coupon: f64,
    ) -> Self {
        let row = Row::named(name)
            .text("issuer", issuer)
            .number("maturity", never_a_date(years))
            .number("coupon_fraction", coupon);
        Self { row, price: None }
    }

    /// 1, 2, 3, 4, 6 or 12. The default is 1.
    pub fn coupons_a_year(mut self, count: u32) -> Self {
        self.row = self.row.number("frequency", f64::from(count));
        self
    }

    /// What it costs today. The default is the model's price.
    pub fn price(mut self, price: Price) -> Self {
        self.price = Some(price);
        self
    }

    /// For [`Limits::max_sector_net`].
    pub fn sector(mut self, name: impl Into<String>) -> Self {
        self.row = self.row.text("sector", name);
        self
    }

    fn into_row(self) -> Row {
        match self.price {
            Some(Price::Clean(price)) => self.row.number("clean_price", price),
            Some(Price::Dirty(price)) => self.row.number("dirty_price", price),
            None => self.row,
        }
    }
}

/// A payment that must be made out of the cash and what the bonds have paid.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Liability(Row);

impl Liability {
    /// An amount of money, which is due in so many years.
    pub fn new(years: f64, amount: f64) -> Self {
        let row = Row::default().number("time", never_a_date(years));
        Self(row.number("amount", amount))
    }
}

/// Years so many that they would be read as a date are made infinite, and so are refused.
fn never_a_date(years: f64) -> f64 {
    if years > LARGEST_READ_AS_YEARS {
        f64::INFINITY
    } else {
        years
    }
}

/// The model of rates and issuers, as `obligor fit bonds` writes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// The path of its file, which is read when the problem is solved.
    File(PathBuf),
    /// The text of that file.
    Text(String),
}

/// A limit on the chance that the portfolio's value, before any liability, is below a benchmark.
/// It holds at each liability's date and at the horizon.
#[derive(Clone, Copy, Debug)]
#[must_use]
#[non_exhaustive]
pub struct ShortfallLimit {
    probability: f64,
    benchmark: Option<f64>,
}

impl ShortfallLimit {
    /// The greatest chance at any one date: 1% is `0.01`.
    pub fn probability(probability: f64) -> Self {
        Self {
            probability,
            benchmark: None,
        }
    }

    /// In money. The default is the budget.
    pub fn benchmark(mut self, amount: f64) -> Self {
        self.benchmark = Some(amount);
        self
    }
}

/// What to solve. For any other setting of `obligor fund`, turn it into a [`Job`].
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Problem {
    job: Job,
    shortfall_limit: Option<ShortfallLimit>,
    limits: Limits,
}

impl Problem {
    /// `budget` is the money to invest. The bonds are bought once and held, and cash earns nothing.
    /// Nothing is borrowed, and nothing is sold short unless [`limits`](Self::limits) allow it.
    /// With no liabilities, give a [`horizon`](Self::horizon).
    pub fn new(
        bonds: impl IntoIterator<Item = Bond>,
        liabilities: impl IntoIterator<Item = Liability>,
        model: Model,
        budget: f64,
    ) -> Self {
        let mut job = Job::new("fund")
            .rows("table", bonds.into_iter().map(Bond::into_row))
            .set("budget", budget);

        let liabilities: Vec<Row> = liabilities.into_iter().map(|Liability(row)| row).collect();
        if !liabilities.is_empty() {
            job = job.rows("liabilities", liabilities);
        }
        match model {
            Model::File(path) => job.given.push(Given::text("model", path)),
            Model::Text(text) => job = job.csv("model", text),
        }
        Self {
            job,
            shortfall_limit: None,
            limits: Limits::new(),
        }
    }

    /// When the final value is measured, in years. The default is the last liability's time.
    pub fn horizon(self, years: f64) -> Self {
        self.set("horizon", never_a_date(years))
    }

    /// The greatest chance, at each date, that the cash does not cover the liabilities so far.
    /// With liabilities, the default is 0.01.
    pub fn max_miss_probability(self, probability: f64) -> Self {
        self.set("max-miss-probability", probability)
    }

    /// Replaces the limit on the portfolio's value. By default there is none.
    pub fn shortfall_limit(mut self, limit: ShortfallLimit) -> Self {
        self.shortfall_limit = Some(limit);
        self
    }

    /// Tightens the limits on those two chances until fresh scenarios confirm them. By default they
    /// are met only on the 1,000 scenarios that the portfolio is chosen on.
    pub fn tighten(self) -> Self {
        self.set("tighten", true)
    }

    /// Replaces the limits on the weights, which are shares of the budget.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Finds the portfolio of highest expected final value. If the liabilities or the shortfall
    /// limit cannot be met, [`Error::Infeasible`] names the first date that fails.
    pub fn solve(&self) -> Result<Answer, Error> {
        Job::from(self.clone()).solve::<Fund, _>(Answer::new)
    }

    fn set(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.job = self.job.set(name, value);
        self
    }
}

impl From<Problem> for Job {
    fn from(problem: Problem) -> Self {
        let job = problem.limits.add_to(problem.job);
        match problem.shortfall_limit {
            Some(limit) => job
                .set("max-shortfall-probability", limit.probability)
                .set_if_some("benchmark", limit.benchmark),
            None => job,
        }
    }
}

/// The portfolio that was found. Amounts are in the budget's money.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the gap is within the tolerance.
    pub status: Status,
    /// The expected value at the horizon, before the liabilities.
    pub objective: f64,
    /// The optimum, of the tighter problem if the limits were tightened, is proved to be at most
    /// this far above the objective.
    pub gap: f64,
    /// One for each bond, in their order.
    pub positions: Vec<Position>,
    /// What is left of the budget at the start.
    pub cash: f64,
    /// Whether fresh scenarios confirm every limit on a chance: none of them falls short, or the
    /// chance's whole 95% interval is within the limit. If not, try [`Problem::tighten`].
    pub is_confirmed: bool,
    /// The whole result, with its warnings and notes of what was assumed.
    pub outcome: Outcome,
}

/// What is bought of one bond.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The bond's name.
    pub name: String,
    /// The face value that is held.
    pub nominal: f64,
    /// The share of the budget that it costs, with accrued interest.
    pub weight: f64,
    /// Why it took no part, if it took none.
    pub left_out: Option<String>,
}

impl Answer {
    fn new(answer: fund::Answer, outcome: Outcome) -> Self {
        let positions = answer.positions.names.into_iter().map(|listed| Position {
            name: listed.name,
            nominal: listed.figures.as_ref().map_or(0.0, |held| held.nominal),
            weight: listed.figures.as_ref().map_or(0.0, |held| held.weight),
            left_out: listed.left_out,
        });
        let mut shortfalls = answer.scenarios.iter().flat_map(|found| &found.shortfalls);
        Self {
            status: Status::of(&answer.verdict),
            objective: answer.totals.objective,
            gap: answer.verdict.gap,
            positions: positions.collect(),
            cash: answer.totals.cash,
            is_confirmed: shortfalls.all(|limit| limit.confirmation == Some(Confirmation::Met)),
            outcome,
        }
    }
}
