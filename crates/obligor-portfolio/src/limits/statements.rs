//! The user's statements of limits, and two questions about them: whether a set conflicts, and how
//! far some must be loosened for all to hold.
//!
//! Both are linear programmes that minimise the loosening needed to admit a portfolio. If some is
//! needed, that programme's multipliers should combine the limits into one that nothing meets
//! (Farkas's lemma). A conflict is reported only once that is checked.

use obligor_math::solver::{Programme, Solution, Termination, Variable};

use super::layout::{Layout, Rule};
use super::mandate::Side;

/// A loosening below this is rounding, far under the tolerance to which limits are kept.
const NEGLIGIBLE_LOOSENING: f64 = 1e-12;
/// A rule with a smaller multiplier has no part in a conflict. The multipliers of the rules that
/// share a loosening sum to one, and an interior-point method leaves idle ones just above zero.
const LEAST_MULTIPLIER: f64 = 1e-9;
/// Columns are boxed within this many times the largest level, or one. That keeps the solver's
/// iterates in range where the feasible set is unbounded, and cuts off no likely portfolio.
const BOX_WIDTH: f64 = 100.0;

/// A change to one statement that helps to end a conflict.
#[derive(Clone, Debug)]
pub struct Relaxation {
    /// The flag or column to change.
    pub statement: String,
    /// In the statement's units. Positive if the level must rise.
    pub change: f64,
    /// The new level, if the statement has just one.
    pub level: Option<f64>,
}

/// The rules on one side that come from one flag or column, such as a cap on each sector. They are
/// dropped or loosened together.
pub(super) struct Statement<'a> {
    pub source: &'a str,
    side: Side,
    /// Never empty.
    pub rules: Vec<&'a Rule>,
}

impl Statement<'_> {
    /// How far its rows can be loosened, if a floor cannot be set below `lowest`.
    fn room_above(&self, lowest: impl Fn(&str) -> f64) -> f64 {
        if self.side == Side::AtLeast {
            (self.rules[0].level - lowest(self.source)) / self.rules[0].size
        } else {
            f64::INFINITY
        }
    }

    fn loosened_by(&self, amount_in_rows: f64) -> Relaxation {
        let amount = amount_in_rows * self.rules[0].size;
        let change = if self.side == Side::AtMost {
            amount
        } else {
            -amount
        };
        let level = self.rules[0].level;
        let has_one_level = self.rules.iter().all(|rule| rule.level == level);
        Relaxation {
            statement: self.source.to_owned(),
            change,
            level: has_one_level.then_some(level + change),
        }
    }
}

/// The proof of a conflict: multipliers by row, which combine the rows into one that cannot hold.
pub(super) struct Certificate {
    multipliers: Vec<f64>,
}

impl Certificate {
    /// Whether the proof rests on this rule.
    pub fn uses(&self, rule: &Rule) -> bool {
        self.multipliers[rule.row].abs() > LEAST_MULTIPLIER
    }
}

/// One amount, up to a cap, by which some statements are all loosened.
struct Loosening {
    statements: Vec<usize>,
    most: f64,
}

/// A layout's rules by statement. A *set* of statements is a list of their places in `list`.
pub(super) struct Statements<'a> {
    pub layout: &'a Layout<'a>,
    pub list: Vec<Statement<'a>>,
}

impl<'a> Statements<'a> {
    pub fn of(layout: &'a Layout<'a>) -> Self {
        let mut list: Vec<Statement> = Vec::new();
        for rule in &layout.rules {
            let is_its_own =
                |known: &&mut Statement| known.source == rule.source && known.side == rule.side;
            match list.iter_mut().rfind(is_its_own) {
                Some(statement) => statement.rules.push(rule),
                None => list.push(Statement {
                    source: &rule.source,
                    side: rule.side,
                    rules: vec![rule],
                }),
            }
        }
        Self { layout, list }
    }

    /// The set of every statement.
    pub fn all(&self) -> Vec<usize> {
        (0..self.list.len()).collect()
    }

    /// The proof that this set cannot hold. `None` if it can, or if no proof was found.
    pub fn refute(&self, set: &[usize]) -> Option<Certificate> {
        let limits = self.keeping_only(set);
        let in_common = Loosening {
            statements: set.to_vec(),
            most: f64::INFINITY,
        };
        let loosened = self.least_loosening(&limits, &[in_common]);
        if limits.is_refuted_by(&loosened.multipliers) {
            let multipliers = loosened.multipliers;
            return Some(Certificate { multipliers });
        }
        if loosened.is_optimal() && loosened.x[limits.columns.len()] <= NEGLIGIBLE_LOOSENING {
            return None;
        }

        // The box may have been all that stood in the way.
        let unboxed = limits.decide();
        let multipliers = unboxed.multipliers;
        (unboxed.termination == Termination::Infeasible).then_some(Certificate { multipliers })
    }

    /// The changes to this set, least in sum, after which every statement holds. Empty if there are
    /// none. Equations are not changed, and no floor goes below what `lowest` gives for it.
    pub fn relaxations(&self, set: &[usize], lowest: impl Fn(&str) -> f64) -> Vec<Relaxation> {
        let mut adjustable = set.to_vec();
        adjustable.retain(|&index| self.list[index].side != Side::Exactly);
        let on_its_own = |&index: &usize| Loosening {
            statements: vec![index],
            most: self.list[index].room_above(&lowest),
        };
        let loosenings: Vec<Loosening> = adjustable.iter().map(on_its_own).collect();

        let limits = self.keeping_only(&self.all());
        let solution = self.least_loosening(&limits, &loosenings);
        if !solution.is_optimal() {
            return Vec::new();
        }

        let amounts = &solution.x[limits.columns.len()..];
        adjustable
            .iter()
            .zip(amounts)
            .filter(|&(_, &amount)| amount > NEGLIGIBLE_LOOSENING)
            .map(|(&index, &amount)| self.list[index].loosened_by(amount))
            .collect()
    }

    /// The layout's programme with no objective, and with only this set of statements in force.
    fn keeping_only(&self, set: &[usize]) -> Programme {
        let mut programme = self.layout.programme.clone();
        for variable in programme.columns.iter_mut().chain(&mut programme.rows) {
            *variable = Variable::between(variable.lower, variable.upper);
        }
        for (index, statement) in self.list.iter().enumerate() {
            if !set.contains(&index) {
                for rule in &statement.rules {
                    programme.rows[rule.row] = Variable::FREE;
                }
            }
        }
        programme
    }

    /// Minimises the sum of some loosenings of these limits. They are the solution's last columns.
    fn least_loosening(&self, limits: &Programme, loosenings: &[Loosening]) -> Solution {
        let mut programme = Programme {
            columns: self.boxed(&limits.columns),
            ..Programme::default()
        };

        // A loosening is taken from the rows of caps, and added to those of floors.
        let mut extra_entries = vec![None; limits.rows.len()];
        for loosening in loosenings {
            let amount = Variable::between(0.0, loosening.most).costing(1.0);
            let column = programme.add_column(amount);
            let statements = loosening.statements.iter();
            for rule in statements.flat_map(|&index| &self.list[index].rules) {
                match rule.side {
                    Side::AtMost => extra_entries[rule.row] = Some((column, -1.0)),
                    Side::AtLeast => extra_entries[rule.row] = Some((column, 1.0)),
                    Side::Exactly => {}
                }
            }
        }

        for (row, extra) in extra_entries.into_iter().enumerate() {
            programme.add_row(limits.rows[row], limits.matrix.row(row).chain(extra));
        }
        programme.decide()
    }

    /// The columns cut to a wide box. One that lies wholly outside it is held at its nearer bound.
    fn boxed(&self, columns: &[Variable]) -> Vec<Variable> {
        let levels = self
            .layout
            .rules
            .iter()
            .map(|rule| rule.level.abs() / rule.size);
        let largest_level = levels.filter(|level| level.is_finite()).fold(1.0, f64::max);
        let edge = BOX_WIDTH * largest_level;

        let cut = |column: &Variable| {
            let lower = column.lower.max(-edge).min(column.upper);
            let upper = column.upper.min(edge).max(column.lower);
            Variable::between(lower, upper)
        };
        columns.iter().map(cut).collect()
    }
}
