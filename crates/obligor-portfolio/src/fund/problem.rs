//! The problem's data and objective: Kehrbaum et al., problem (P), or its least budget.

use std::sync::Arc;

use obligor_math::solver::{Effort, HalfSpace};

use super::likelihoods::Likelihoods;
use super::linear::{LevelSlopes, Origin, Space};
use super::outcomes::{Outcomes, Share};
use super::plan::Account;
use super::shortfall::ShortfallLimit;
use super::terms::{Budget, Portfolio, Purchases, Terms};
use crate::limits::Bounds;
use crate::verdict::Sense;

/// While no limit lets more scenarios than this fall short, the branches are few enough to search
/// to the end.
const LARGEST_EASY_ALLOWANCE: f64 = 3.0;
/// The usual gap for such a problem, a little above the simplex's own rounding.
pub const EASY_TOLERANCE: f64 = 1e-8;
/// The usual gap for any other, where closing it further can take very long.
const HARD_TOLERANCE: f64 = 1e-3;

/// A problem of more bonds than this is *large*: its branches are too many and too slow to close.
const MOST_BONDS_OF_SMALL: usize = 250;

/// The gap that is usually asked of a problem with these limits and scenarios.
pub fn usual_tolerance(limits: &[ShortfallLimit], likelihoods: &Likelihoods) -> f64 {
    let mut allowances = limits
        .iter()
        .filter_map(|limit| limit.allowance(likelihoods));
    let most_scenarios = |allowance: f64| (allowance / likelihoods.least_weight()).floor();
    if allowances.any(|allowance| most_scenarios(allowance) > LARGEST_EASY_ALLOWANCE) {
        HARD_TOLERANCE
    } else {
        EASY_TOLERANCE
    }
}

/// One funding problem, on a fixed set of scenarios. If its budget is given, it seeks the highest
/// expected final value, and otherwise the least budget.
#[derive(Clone)]
pub struct Problem<'a> {
    /// The scenarios.
    pub outcomes: &'a Outcomes<'a>,
    /// The budget and the linear limits.
    pub terms: Terms<'a>,
    /// The limits on shortfalls.
    pub limits: Vec<ShortfallLimit>,
    /// The gap that is accepted, as a share of the objective.
    pub tolerance: f64,
    /// How long the search may run.
    pub effort: Effort,
}

/// slopes · (the pieces, and then the budget) + constant.
pub(super) struct Line {
    pub slopes: Vec<f64>,
    pub constant: f64,
}

impl<'a> Problem<'a> {
    /// The expected final value or the budget, in units.
    pub fn objective(&self, portfolio: &Portfolio) -> f64 {
        match self.terms.budget {
            Budget::Given => self.mean_final_value(portfolio),
            Budget::AtLeast(_) => self.terms.outlay(&portfolio.weights) + portfolio.cash,
        }
    }

    pub(super) fn mean_final_value(&self, portfolio: &Portfolio) -> f64 {
        let outcomes = self.outcomes;
        let values = outcomes.account(Account::Value, outcomes.plan.horizon(), portfolio);
        outcomes.likelihoods.mean(values)
    }

    pub(super) fn sense(&self) -> Sense {
        match self.terms.budget {
            Budget::Given => Sense::Maximise,
            Budget::AtLeast(_) => Sense::Minimise,
        }
    }

    /// The linear limits. A column costs minus what it adds to the *merit*: the objective, signed
    /// so that more is better.
    pub(super) fn purchases(&self, bounds: Bounds) -> Purchases<'a> {
        let mut purchases = self.terms.purchases(bounds);
        let budget = purchases.budget_column();
        let columns = &mut purchases.layout.programme.columns;
        if self.terms.budget != Budget::Given {
            columns[budget].cost = 1.0;
            return purchases;
        }
        let growth = self.outcomes.plan.final_growth();
        for (column, piece) in purchases.layout.pieces.all().iter().enumerate() {
            let final_value = self.outcomes.final_values()[piece.coordinate];
            columns[column].cost = growth * purchases.outlays[column] - final_value;
        }
        purchases
    }

    /// The merit when every column that can move is zero.
    pub(super) fn constant(&self, purchases: &Purchases) -> f64 {
        match self.terms.budget {
            Budget::Given => self.outcomes.plan.final_growth() * (1.0 - purchases.fixed_outlay),
            Budget::AtLeast(_) => 0.0,
        }
    }

    /// A limit's account in every scenario, less the part of its benchmark that grows with the
    /// budget.
    pub fn accounts(&self, limit: &ShortfallLimit, portfolio: &Portfolio) -> Vec<f64> {
        let mut accounts = self.outcomes.account(limit.account, limit.date, portfolio);
        for account in &mut accounts {
            *account -= limit.budgets * portfolio.budget;
        }
        accounts
    }

    /// Σ share × shortfall. The shares must sum to one, and be in order of scenario.
    pub(super) fn shortfall_line(
        &self,
        purchases: &Purchases,
        limit: &ShortfallLimit,
        shares: &[Share],
    ) -> Line {
        let by_bond = self
            .outcomes
            .mean_by_bond(limit.account, limit.date, shares);
        self.line(purchases, limit, &by_bond)
    }

    /// For a large problem with no shorts, and its `index`-th limit if that is on the chance of a
    /// miss: the cash must suffice if every bond pays the most that it ever does. Without this, the
    /// search's bound would take no account of the liabilities.
    pub(super) fn at_best(&self, purchases: &Purchases, index: usize) -> Option<Space> {
        let limit = &self.limits[index];
        let mut positions = self.terms.mandate.positions.iter();
        let is_long_only = positions.all(|position| position.lower.level >= 0.0);
        let is_on_miss = limit.account == Account::Cash && limit.is_on_chance();
        let allows_all =
            limit.allowance(&self.outcomes.likelihoods)? >= self.outcomes.count() as f64;
        if !(self.is_large() && is_long_only && is_on_miss) || allows_all {
            return None;
        }
        let line = self.line(purchases, limit, &self.outcomes.most_paid(limit.date));
        let origin = Origin::Shortfall(LevelSlopes {
            limit: index,
            in_level: 0.0,
            in_benchmark: -1.0,
        });
        Some(Arc::new(HalfSpace::new(
            line.slopes,
            &[],
            -line.constant,
            origin,
        )))
    }

    pub(super) fn is_large(&self) -> bool {
        self.outcomes.plan.holdings.len() > MOST_BONDS_OF_SMALL
    }

    /// The shortfall, when a unit spent on each bond adds this much to the account.
    fn line(&self, purchases: &Purchases, limit: &ShortfallLimit, by_bond: &[f64]) -> Line {
        let growth = self.outcomes.plan.growth(limit.date);
        // What is spent on a bond no longer grows as cash.
        let pieces = purchases.layout.pieces.all().iter().zip(&purchases.outlays);
        let slopes = pieces.map(|(piece, outlay)| growth * outlay - by_bond[piece.coordinate]);
        Line {
            slopes: slopes.chain([limit.budgets - growth]).collect(),
            constant: limit.benchmark + growth * purchases.fixed_outlay,
        }
    }

    /// Whether no limit leaves a choice of which scenarios fall short.
    pub(super) fn is_convex(&self) -> bool {
        let likelihoods = &self.outcomes.likelihoods;
        self.limits.iter().all(|limit| limit.is_convex(likelihoods))
    }
}
