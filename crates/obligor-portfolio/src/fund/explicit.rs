//! The problem written out in full, for export and for tests: Kehrbaum et al., problem (P1).
//!
//! Each limit gets a column and a row for each scenario, and one row that sums them:
//!
//! ```text
//! order 0         account + M y ≥ benchmark,  y binary,  Σ weight × y ≤ allowance
//! order 1 or 2    account + s ≥ benchmark,    s ≥ 0,     Σ weight × s^order ≤ level × scenarios
//! ```
//!
//! For order 0 these are Kehrbaum et al., condition (A), equation (12) and inequality (E). By
//! Kehrbaum et al., Theorem 3, they suffice without condition (B). Orders 1 and 2 are convex, so
//! they do without the paper's binaries.

use obligor_math::solver::{Programme, Variable};

use super::outcomes::Share;
use super::problem::{Line, Problem};
use super::shortfall::ShortfallLimit;
use super::terms::{Budget, LARGEST_WEIGHT, Purchases};
use crate::limits::Bounds;

/// A programme has no place for a higher power than a square.
const HIGHEST_WRITTEN_ORDER: i32 = 2;

/// A mixed-integer programme with the same optimum as the problem.
pub struct Explicit {
    /// What it minimises and in which units, as a sentence.
    pub purpose: &'static str,
    /// Its first columns are the weights' pieces, and the next is the budget.
    pub programme: Programme,
    /// The programme minimises this plus its own objective.
    pub constant: f64,
    /// One for each column.
    pub names: Vec<String>,
    /// The columns that must be zero or one, rising.
    pub binaries: Vec<usize>,
    /// The quadratic part of each limit of order 2.
    pub squares: Vec<SumOfSquares>,
}

/// A term that a row has beside its linear entries.
pub struct SumOfSquares {
    /// The row's index.
    pub row: usize,
    /// The columns that are squared, each with its coefficient.
    pub entries: Vec<(usize, f64)>,
}

impl Explicit {
    /// With names for the pieces and the budget. `w3_0` is the first piece of the third bond.
    pub(super) fn linear(purchases: &Purchases, purpose: &'static str) -> Self {
        let pieces = &purchases.layout.pieces;
        let mut names = Vec::new();
        for (column, piece) in pieces.all().iter().enumerate() {
            let place = column - pieces.columns(piece.coordinate).start;
            names.push(format!("w{}_{place}", piece.coordinate + 1));
        }
        names.push("budget".to_owned());
        Self {
            purpose,
            programme: purchases.layout.programme.clone(),
            constant: 0.0,
            names,
            binaries: Vec::new(),
            squares: Vec::new(),
        }
    }
}

impl Problem<'_> {
    /// Its size is limits × scenarios × bonds, so it suits only small problems. A unit is so much
    /// money. `None` if a limit is on a moment above the second.
    pub fn explicit(&self, unit: f64) -> Option<Explicit> {
        if self
            .limits
            .iter()
            .any(|limit| limit.order > HIGHEST_WRITTEN_ORDER)
        {
            return None;
        }
        let purchases = self.purchases(Bounds::OnColumns);
        let purpose = match self.terms.budget {
            Budget::Given => "Minimises minus the expected final value. Amounts are in budgets.",
            Budget::AtLeast(_) => {
                "Minimises the budget in money. A unit of any column is the cost of `budget`."
            }
        };
        let mut explicit = Explicit::linear(&purchases, purpose);
        explicit.constant = -self.constant(&purchases);
        explicit.programme.columns[purchases.budget_column()].cost *= unit;

        let mut builder = Builder {
            problem: self,
            purchases: &purchases,
            bounds: purchases.layout.programme.implied_bounds(),
            explicit,
        };
        for (index, limit) in self.limits.iter().enumerate() {
            builder.add_limit(limit, index + 1);
        }
        Some(builder.explicit)
    }
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    purchases: &'a Purchases<'a>,
    /// Each column's bounds, as the linear limits tighten them.
    bounds: Vec<Variable>,
    explicit: Explicit,
}

impl Builder<'_> {
    /// `number` counts the limits from one, and goes in the columns' names.
    fn add_limit(&mut self, limit: &ShortfallLimit, number: usize) {
        let likelihoods = &self.problem.outcomes.likelihoods;
        let letter = if limit.is_on_chance() { 'y' } else { 's' };
        let mut entries = Vec::new();
        for scenario in 0..likelihoods.count() {
            entries.push((
                self.add_scenario(limit, scenario),
                likelihoods.weight(scenario),
            ));
            let name = format!("{letter}{number}_{}", scenario + 1);
            self.explicit.names.push(name);
        }

        let most = Variable::at_most(match limit.allowance(likelihoods) {
            Some(allowance) if likelihoods.are_equal() => allowance.floor(),
            _ => limit.level * likelihoods.count() as f64,
        });
        if limit.order == HIGHEST_WRITTEN_ORDER {
            let row = self.explicit.programme.add_row(most, []);
            self.explicit.squares.push(SumOfSquares { row, entries });
        } else {
            self.explicit.programme.add_row(most, entries);
        }
    }

    /// The row in which a new column, which is returned, makes up for any shortfall.
    fn add_scenario(&mut self, limit: &ShortfallLimit, scenario: usize) -> usize {
        let shares = [Share::whole(scenario)];
        let shortfall = self.problem.shortfall_line(self.purchases, limit, &shares);

        let column = self.explicit.programme.columns.len();
        let coefficient = if limit.is_on_chance() {
            let binary = Variable::between(0.0, 1.0);
            self.explicit.programme.add_column(binary);
            self.explicit.binaries.push(column);
            self.big_m(&shortfall).max(0.0)
        } else {
            self.explicit.programme.add_column(Variable::at_least(0.0));
            1.0
        };

        let entries = (shortfall.slopes.iter().map(|slope| -slope).enumerate())
            .chain([(column, coefficient)])
            .filter(|&(_, value)| value != 0.0);
        let row = Variable::at_least(shortfall.constant);
        self.explicit.programme.add_row(row, entries);
        column
    }

    /// No portfolio within the bounds falls shorter than this.
    fn big_m(&self, shortfall: &Line) -> f64 {
        let most_of = |slope: f64, bounds: &Variable| {
            let at = |bound: f64| slope * bound.clamp(-LARGEST_WEIGHT, LARGEST_WEIGHT);
            at(bounds.lower).max(at(bounds.upper))
        };
        let is_long_only = self.bounds.iter().all(|bound| bound.lower >= 0.0);
        if !is_long_only {
            let terms = shortfall.slopes.iter().zip(&self.bounds);
            let most: f64 = terms.map(|(&slope, bounds)| most_of(slope, bounds)).sum();
            return shortfall.constant + most;
        }

        // All that may be spent goes to the worst bond.
        let by_piece = shortfall.slopes.iter().zip(&self.purchases.outlays);
        let worst_loss = by_piece
            .map(|(slope, outlay)| slope / outlay)
            .fold(0.0, f64::max);
        let budget = self.purchases.budget_column();
        let slope = shortfall.slopes[budget] + worst_loss * (1.0 - self.problem.terms.least_cash);
        shortfall.constant + most_of(slope, &self.bounds[budget])
    }
}
