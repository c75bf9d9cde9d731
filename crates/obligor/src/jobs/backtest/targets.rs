//! Each strategy's targets on a date to trade.

use obligor_portfolio::limits::{Mandate, Measure};

use super::period::{Target, Targets};
use super::read::{Problems, Solvable};
use super::strategy::Strategy;
use crate::error::{Fault, Result, bad_input};
use crate::jobs::shared::{failure, status};

/// What a strategy holds before it trades, and what trading costs its objective.
pub struct Holdings {
    /// By name of the history, as shares of wealth.
    pub weights: Vec<f64>,
    /// In years. The objective is a yearly rate, so a cost is spread over them.
    pub holding_period: f64,
    pub discount_rate: f64,
}

/// A date that could not be read fails every strategy. With no `holdings` it starts afresh.
pub fn of(strategy: Strategy, problems: &Result<Problems>, holdings: Option<&Holdings>) -> Targets {
    let target = as_read(problems).and_then(|problems| {
        let weights = weights(strategy, problems, holdings)?;
        Ok(target(&weights, problems))
    });
    target.map_err(|Fault(error)| error.to_string())
}

/// By row of the problems.
fn weights(
    strategy: Strategy,
    problems: &Problems,
    holdings: Option<&Holdings>,
) -> Result<Vec<f64>> {
    let names = &problems.names;
    let mut solvable = match strategy {
        Strategy::EqualWeights => return Ok(vec![1.0 / names.len() as f64; names.len()]),
        Strategy::Invest => as_read(&problems.utility)?.clone(),
        Strategy::MinimumRisk => as_read(&problems.least_risk)?.clone(),
        Strategy::MeanVariance => mean_variance(as_read(&problems.utility)?)?,
    };
    if let Some(holdings) = holdings {
        holdings.enter(&mut solvable.problem.mandate, problems);
    }
    for rows in &solvable.one_sided {
        solvable.problem.keep_to_one_side(rows);
    }
    optimum(&solvable, names)
}

impl Holdings {
    /// Each trade is charged what the account will charge for it. A first book may be bought
    /// whatever the limits on turnover.
    fn enter(&self, mandate: &mut Mandate, problems: &Problems) {
        if self.weights.iter().all(|&weight| weight == 0.0) {
            mandate
                .limits
                .retain(|limit| limit.measure != Measure::Turnover);
        }
        for (position, &place) in mandate.positions.iter_mut().zip(&problems.mark_of_row) {
            let mark = &problems.marks[place];
            position.holding = self.weights[mark.name];
            position.trading_cost = mark.trading_cost(self.discount_rate) / self.holding_period;
        }
    }
}

/// A name that failed a screen gets no weight, and so is sold if it is held.
fn target(by_row: &[f64], problems: &Problems) -> Target {
    let mut weights = vec![0.0; problems.marks.len()];
    for (&place, &weight) in problems.mark_of_row.iter().zip(by_row) {
        weights[place] = weight;
    }
    let risk = problems.spread_risk.as_ref();
    Target {
        weights,
        volatility: risk.map_or(0.0, |risk| risk.volatility(by_row)),
    }
}

/// What was read, or a copy of its fault, which several strategies may report.
fn as_read<T>(read: &Result<T>) -> Result<&T> {
    read.as_ref().map_err(Clone::clone)
}

fn mean_variance(utility: &Solvable) -> Result<Solvable> {
    let problem = utility.problem.mean_variance();
    Ok(Solvable {
        problem: problem
            .ok_or_else(|| bad_input("The default model has no mean-variance form."))?,
        tolerance: utility.tolerance,
        one_sided: utility.one_sided.clone(),
    })
}

/// Weights that are not proved optimal count as a failure, and are not traded.
fn optimum(solvable: &Solvable, names: &[String]) -> Result<Vec<f64>> {
    let found = solvable.problem.solve(solvable.tolerance);
    let portfolio = found.map_err(|reason| failure::fault(reason, names))?;
    if !portfolio.verdict.is_optimal() {
        return Err(bad_input(format!(
            "The search {}, with a gap of {:e}.",
            status::stopped(portfolio.verdict.termination),
            portfolio.verdict.gap
        )));
    }
    Ok(portfolio.weights)
}
