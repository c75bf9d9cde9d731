//! What the limits charge each position at an optimum: their multipliers times its coefficients.

use std::sync::Arc;

use super::conflict::ConflictingStatement;
use super::layout::{Layout, Rule};
use super::mandate::Follows;
use super::usage::Usage;

/// A limit with a smaller price has no part in an optimum. Less is rounding in the gradient.
const LEAST_PRICE: f64 = 1e-10;

/// One limit's part of a position's margin.
#[derive(Clone, Debug)]
pub struct Charge {
    /// The limit's name.
    pub limit: Arc<str>,
    /// Per unit of weight, in the objective's units. It is negative if the unit uses up room.
    pub amount: f64,
    /// What it is in proportion to, as the position's spread moves.
    pub follows: Follows,
}

impl Charge {
    /// One that does not depend on the spread.
    pub fn fixed(limit: &str, amount: f64) -> Self {
        Self {
            limit: limit.into(),
            amount,
            follows: Follows::Nothing,
        }
    }

    /// In a rule's name, with no amount.
    pub fn of(rule: &Rule) -> Self {
        Self {
            follows: rule.follows,
            ..Self::fixed(&rule.name, 0.0)
        }
    }

    /// The same limit's charge on this many units.
    pub fn scaled(&self, scale: f64) -> Self {
        Self {
            amount: scale * self.amount,
            ..self.clone()
        }
    }

    /// Adds it to a list that has each limit once for each figure that it follows.
    pub fn add_to(self, charges: &mut Vec<Self>) {
        let is_alike =
            |known: &&mut Self| known.limit == self.limit && known.follows == self.follows;
        match charges.iter_mut().find(is_alike) {
            Some(known) => known.amount += self.amount,
            None => charges.push(self),
        }
    }
}

impl Layout<'_> {
    /// By column, for a rise in it. `multipliers` are by row. Rows that are no rule go by `other`.
    pub fn charges(&self, multipliers: &[f64], other: &str) -> Vec<Vec<Charge>> {
        let mut rule_of_row = vec![None; self.programme.rows.len()];
        // Of a floor and a cap that share a row, the multiplier's sign tells which binds.
        for rule in &self.rules {
            if rule_of_row[rule.row].is_none() || rule.price(multipliers) != 0.0 {
                rule_of_row[rule.row] = Some(rule);
            }
        }
        let mut by_column = vec![Vec::new(); self.programme.columns.len()];
        for (row, rule) in rule_of_row.into_iter().enumerate() {
            if multipliers[row] == 0.0 {
                continue;
            }
            let per_unit = Charge {
                amount: -multipliers[row],
                ..rule.map_or_else(|| Charge::fixed(other, 0.0), Charge::of)
            };
            for (column, coefficient) in self.programme.matrix.row(row) {
                per_unit.scaled(coefficient).add_to(&mut by_column[column]);
            }
        }
        by_column
    }

    /// The user's statements that have a price among these usages, with where they do.
    pub fn priced_statements(&self, usages: &[Usage]) -> Vec<ConflictingStatement> {
        let mut statements: Vec<ConflictingStatement> = Vec::new();
        let has_price = |usage: &&Usage| usage.shadow_price.abs() * usage.size > LEAST_PRICE;
        for usage in usages.iter().filter(has_price) {
            let rule = self.rules.iter().find(|rule| rule.name == usage.name);
            let (source, place) = match rule {
                Some(rule) => (rule.source.as_str(), rule.name.as_str()),
                None => usage
                    .name
                    .split_once(": ")
                    .unwrap_or((&usage.name, &usage.name)),
            };
            let known = statements.iter().position(|known| known.source == source);
            let index = known.unwrap_or(statements.len());
            if known.is_none() {
                statements.push(ConflictingStatement {
                    source: source.to_owned(),
                    places: Vec::new(),
                });
            }
            if place != source {
                statements[index].places.push(place.to_owned());
            }
        }
        statements
    }
}
