//! Cash matching: the least budget whose cash is never negative (Elton and Gruber's problem, which
//! Kehrbaum et al., section 5, reach when nothing defaults).
//!
//! ```text
//! minimise    bonds + their cost of trading + cash at the start
//! subject to  cash(date) = growth × cash(date before) + the bonds' payments − liability ≥ 0
//! ```
//!
//! A payment earns interest until the next date. Each date is a row and the cash that it passes on
//! is a column, so a bond has an entry only where it pays. A row's price is what one more unit due
//! then would cost: the portfolio's own discount factor. Nothing may be sold short, since cash is
//! watched only at the dates. `tests/fund/matching.rs` compares it with the interior-point method.

use obligor_credit::bond::CashFlow;
use obligor_math::solver::{Clock, Effort, Proof, Termination, Variable};

use super::audit::AGREEMENT;
use super::explicit::Explicit;
use super::linear::Vertex;
use super::plan::Plan;
use super::relaxation::NO_CUTOFF;
use super::solve::Funding;
use super::terms::{Portfolio, Purchases, Terms};
use crate::Failure;
use crate::limits::{Bounds, LimitCheck, Side};
use crate::verdict::{Audit, Claim, Sense, Verdict};

/// What each question of why there is no portfolio may take: a few seconds at most.
const DIAGNOSIS_EFFORT: Effort = Effort::Work(5_000_000_000);

/// One problem of cash matching. Amounts are in units.
#[derive(Clone, Copy)]
pub struct Matching<'a> {
    /// The bonds, with the payments that are counted on, and the dates.
    pub plan: &'a Plan,
    /// By date.
    pub liabilities: &'a [f64],
    /// The budget must be sought.
    pub terms: Terms<'a>,
    /// The gap that is accepted, as a share of the cost.
    pub tolerance: f64,
    /// How long the search may run.
    pub effort: Effort,
}

/// Why no portfolio pays the liabilities, when its limits do not conflict among themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Without the limits on durations, one would.
    Durations,
    /// The limits allow too little cash by this date.
    Date(usize),
    /// The limits conflict with the holdings or the bounds in money, whatever is due.
    Amounts,
    /// A search for the reason was cut short.
    Unknown,
}

/// The programme, with where its dates' rows start.
struct Statement<'a> {
    purchases: Purchases<'a>,
    first_date_row: usize,
}

impl<'a> Matching<'a> {
    /// `None` if it is proved that no portfolio pays the liabilities.
    pub fn solve(&self) -> Result<Option<Funding>, Failure> {
        let statement = self.statement();
        match statement.optimum(self.effort).map_err(Failure::Stopped)? {
            Some(vertex) => Ok(Some(self.audited(&statement, &vertex))),
            None => match self.terms.conflict() {
                Some(conflict) => Err(Failure::Infeasible(conflict)),
                None => Ok(None),
            },
        }
    }

    /// For a problem that has no portfolio.
    pub fn obstacle(&self) -> Obstacle {
        self.seek_obstacle().unwrap_or(Obstacle::Unknown)
    }

    fn seek_obstacle(&self) -> Result<Obstacle, Termination> {
        if !self.can_pay(&[0.0])? {
            return Ok(Obstacle::Amounts);
        }
        let mut stop = None;
        let dates: Vec<usize> = (0..self.liabilities.len()).collect();
        let first_failure = dates.partition_point(|&date| {
            let outcome = self.can_pay(&self.liabilities[..=date]);
            stop = stop.or(outcome.err());
            outcome.unwrap_or(false)
        });
        match stop {
            Some(stop) => Err(stop),
            None if first_failure == dates.len() => Ok(Obstacle::Durations),
            None => Ok(Obstacle::Date(first_failure)),
        }
    }

    /// These liabilities on the first dates, with no limit on durations.
    fn can_pay(&self, liabilities: &[f64]) -> Result<bool, Termination> {
        let mut simpler = Matching {
            liabilities,
            ..*self
        };
        simpler.terms.gaps = &[];
        Ok(simpler.statement().optimum(DIAGNOSIS_EFFORT)?.is_some())
    }

    /// For another solver, with amounts in money, of which a unit is this much.
    pub fn explicit(&self, unit: f64) -> Explicit {
        let purchases = self.statement().purchases;
        let mut explicit =
            Explicit::linear(&purchases, "Minimises the budget. Amounts are in money.");
        let dates = 1..=self.liabilities.len();
        explicit
            .names
            .extend(dates.map(|date| format!("cash{date}")));
        let programme = &mut explicit.programme;
        for variable in programme.columns.iter_mut().chain(&mut programme.rows) {
            variable.lower *= unit;
            variable.upper *= unit;
        }
        explicit
    }

    /// By date, the cash that is left after the liability.
    pub fn balances(&self, portfolio: &Portfolio) -> Vec<f64> {
        let mut receipts = vec![0.0; self.liabilities.len()];
        for (holding, &weight) in self.plan.holdings.iter().zip(&portfolio.weights) {
            for flow in holding.flows().filter(|_| weight != 0.0) {
                if let Some(date) = self.date_of(flow) {
                    receipts[date] += weight * self.plan.in_cash_today(flow);
                }
            }
        }

        // The balance is kept in today's money, and grown to each date.
        let mut balance = portfolio.cash;
        let at_date = |date: usize| {
            balance += receipts[date] - self.liabilities[date] / self.plan.growth(date);
            balance * self.plan.growth(date)
        };
        (0..self.liabilities.len()).map(at_date).collect()
    }

    /// These weights, with the least starting cash that keeps every balance from going below zero.
    pub(super) fn topped_up(&self, weights: &[f64]) -> Portfolio {
        let outlay = self.terms.outlay(weights);
        let balances = self.balances(&self.terms.portfolio(weights.to_vec(), outlay));
        let needs = balances.iter().enumerate();
        let needs = needs.map(|(date, balance)| outlay - balance / self.plan.growth(date));
        let budget = needs.fold(self.terms.least_budget(weights), f64::max);
        self.terms.portfolio(weights.to_vec(), budget)
    }

    /// The first date that a payment can serve.
    fn date_of(&self, flow: CashFlow) -> Option<usize> {
        let date = self.plan.first_date_from(flow.time);
        (date < self.liabilities.len()).then_some(date)
    }

    fn statement(&self) -> Statement<'a> {
        let mut purchases = self.terms.purchases(Bounds::OnColumns);
        let mut rows = self.receipts(&purchases);
        let budget = purchases.budget_column();
        rows[0].push((budget, self.plan.growth(0)));

        let programme = &mut purchases.layout.programme;
        programme.columns[budget].cost = 1.0;
        let first_date_row = programme.rows.len();
        for (date, mut entries) in rows.into_iter().enumerate() {
            let mut due = self.liabilities[date];
            let passed_on = programme.add_column(Variable::at_least(0.0));
            if date == 0 {
                due += self.plan.growth(0) * purchases.fixed_outlay;
            } else {
                let growth = self.plan.growth(date) / self.plan.growth(date - 1);
                entries.push((passed_on - 1, growth));
            }
            entries.push((passed_on, -1.0));
            programme.add_row(Variable::at_least(due), entries);
        }
        Statement {
            purchases,
            first_date_row,
        }
    }

    /// By date, what a unit of each piece adds to the cash. At the first, that is net of its outlay.
    fn receipts(&self, purchases: &Purchases) -> Vec<Vec<(usize, f64)>> {
        let plan = self.plan;
        let mut rows = vec![Vec::new(); self.liabilities.len()];
        for (column, piece) in purchases.layout.pieces.all().iter().enumerate() {
            if purchases.layout.programme.columns[column] == Variable::equal_to(0.0) {
                continue;
            }
            rows[0].push((column, -plan.growth(0) * purchases.outlays[column]));
            for flow in plan.holdings[piece.coordinate].flows() {
                let Some(date) = self.date_of(flow) else {
                    break;
                };
                let amount = plan.in_cash_today(flow) * plan.growth(date);
                match rows[date].last_mut() {
                    Some((last, sum)) if *last == column => *sum += amount,
                    _ => rows[date].push((column, amount)),
                }
            }
        }
        rows
    }

    fn audited(&self, statement: &Statement, vertex: &Vertex) -> Funding {
        let portfolio = statement.purchases.portfolio(vertex, &self.terms);
        let proof = vertex.proof();
        let claim = Claim {
            sense: Sense::Minimise,
            objective: -proof.value,
            bound: if portfolio.reaches_artificial_bound() {
                f64::NEG_INFINITY
            } else {
                -proof.bound
            },
            gain_from_tolerances: 0.0,
            termination: Termination::Optimal,
        };

        let audit = self.audit(&portfolio);
        let allowed_gap = (self.tolerance * audit.objective).max(audit.rounding);
        Funding {
            objective: audit.objective,
            verdict: Verdict::new(claim, audit, allowed_gap),
            usage: statement.purchases.usage(&portfolio, vertex, &proof),
            prices: Vec::new(),
            discount_factors: statement.date_prices(vertex, &proof),
            nodes: 0,
            portfolio,
        }
    }

    /// From the weights and the cash alone.
    fn audit(&self, portfolio: &Portfolio) -> Audit {
        let least_balance = self.balances(portfolio).into_iter().fold(0.0, f64::min);
        let mut limits = self.terms.checks(portfolio);
        limits.push(LimitCheck::of_weights(
            "cash",
            Side::AtLeast,
            0.0,
            least_balance,
        ));
        Audit {
            objective: self.terms.outlay(&portfolio.weights) + portfolio.cash,
            rounding: AGREEMENT * portfolio.budget.max(1.0),
            limits,
        }
    }
}

impl Statement<'_> {
    /// `None` if it is proved to have no point. An error says why the search stopped short.
    fn optimum(&self, effort: Effort) -> Result<Option<Vertex>, Termination> {
        if self.purchases.layout.has_crossed_bounds() {
            return Ok(None);
        }
        let mut clock = Clock::start(effort);
        let mut vertex = self.purchases.best_corner();
        let spaces = self.purchases.row_half_spaces();
        match vertex.optimise(&[&spaces], NO_CUTOFF, &mut clock) {
            Termination::Optimal => Ok(Some(vertex)),
            Termination::Infeasible => Ok(None),
            stopped => Err(stopped),
        }
    }

    fn date_prices(&self, vertex: &Vertex, proof: &Proof) -> Vec<f64> {
        let multipliers = self.purchases.multipliers(vertex, proof);
        let of_floors = multipliers[self.first_date_row..]
            .iter()
            .map(|multiplier| -multiplier);
        self.purchases
            .liability_prices(of_floors.collect(), &multipliers)
    }
}
