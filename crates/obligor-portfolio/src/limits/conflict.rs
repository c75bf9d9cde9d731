//! Explains why no portfolio meets the limits, in terms of the user's own statements.
//!
//! 1. Prove that the statements conflict (`statements.rs`), and keep those that the proof uses.
//! 2. Drop each in turn, for good if the rest still conflict. This *deletion filter* leaves an
//!    irreducible set: one from which no statement can be spared.
//! 3. Another set may be smaller still, so try every smaller set, until the effort is spent.
//! 4. Find the least change to each statement of the set that would end the conflict alone. If none
//!    would, find the least total change to all the statements.
//!
//! `tests/invest/by_hand.rs` checks a conflict and its relaxations by hand.

use super::layout::Layout;
use super::statements::{Certificate, Relaxation, Statements};

/// The search for a smaller set may solve programmes of about this many matrix entries in all, so
/// that the message does not keep the user waiting.
const SEARCH_EFFORT: usize = 3_000_000;
/// However large the programme, it may try this many sets: the singles and pairs of seven.
const LEAST_TRIALS: usize = 30;
/// However small the programme, it tries no more than this, since each solve has a fixed cost too.
const MOST_TRIALS: usize = 3000;
/// At most this many statements are relaxed alone. Each takes a solve, and a line of the message.
const MOST_RELAXED_ALONE: usize = 12;

/// Limits that no portfolio meets, and how to end that.
#[derive(Clone, Debug, Default)]
pub struct Conflict {
    /// Statements that cannot all hold.
    pub statements: Vec<ConflictingStatement>,
    /// How far the set is known to be as small as it can be.
    pub minimality: Minimality,
    /// The least changes that admit a portfolio. Empty if none was found.
    pub relaxations: Vec<Relaxation>,
    /// Whether the relaxations are needed all at once. Otherwise any one is enough.
    pub together: bool,
}

/// What is known of the sets of statements that are smaller than a conflict's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Minimality {
    /// Nothing: the conflict may not need all of its statements.
    Unknown,
    /// Dropping any one statement ends this conflict.
    #[default]
    Irreducible,
    /// And every smaller set was tried.
    Smallest,
}

/// One of the user's statements that takes part in a conflict.
#[derive(Clone, Debug)]
pub struct ConflictingStatement {
    /// The flag, column or row that states it.
    pub source: String,
    /// The names or groups at which it binds.
    pub places: Vec<String>,
}

/// `None` unless the limits are proved to conflict. The layout must have its bounds as rules.
/// `lowest` gives, by statement, a level below which it cannot be set.
pub fn explain(layout: &Layout, lowest: impl Fn(&str) -> f64) -> Option<Conflict> {
    let statements = Statements::of(layout);
    let irreducible = irreducible_set(&statements)?;

    let mut search = SubsetSearch::new(&statements);
    let smaller = (1..irreducible.len()).find_map(|size| search.complete(&mut Vec::new(), size));
    let set = smaller.unwrap_or(irreducible);
    let certificate = statements.refute(&set)?;

    let mut relaxations = Vec::new();
    for &index in set.iter().take(MOST_RELAXED_ALONE) {
        relaxations.extend(statements.relaxations(&[index], &lowest));
    }
    let together = relaxations.is_empty();
    if together {
        relaxations = statements.relaxations(&statements.all(), &lowest);
    }

    let describe = |&index: &usize| ConflictingStatement {
        source: statements.list[index].source.to_owned(),
        places: binding_places(&statements, index, &certificate),
    };
    Some(Conflict {
        statements: set.iter().map(describe).collect(),
        minimality: if search.trials_left > 0 {
            Minimality::Smallest
        } else {
            Minimality::Irreducible
        },
        relaxations,
        together,
    })
}

/// A set that conflicts, but not without any one of its statements. `None` if there is no conflict.
fn irreducible_set(statements: &Statements) -> Option<Vec<usize>> {
    let mut set = statements.all();
    let certificate = statements.refute(&set)?;
    set.retain(|&index| {
        let rules = &statements.list[index].rules;
        rules.iter().any(|rule| certificate.uses(rule))
    });
    // A multiplier that looked like rounding may have been needed.
    if statements.refute(&set).is_none() {
        set = statements.all();
    }

    for dropped in set.clone() {
        let mut rest = set.clone();
        rest.retain(|&index| index != dropped);
        if statements.refute(&rest).is_some() {
            set = rest;
        }
    }
    Some(set)
}

/// The names or groups at which a statement takes part in the proof. A rule that is named after
/// its statement adds nothing to that name, and is left out.
fn binding_places(statements: &Statements, index: usize, certificate: &Certificate) -> Vec<String> {
    let rules = statements.list[index].rules.iter();
    rules
        .filter(|rule| rule.name != rule.source && certificate.uses(rule))
        .map(|rule| rule.name.clone())
        .collect()
}

/// Tries the sets of statements one by one, in dictionary order.
struct SubsetSearch<'a> {
    statements: &'a Statements<'a>,
    trials_left: usize,
}

impl<'a> SubsetSearch<'a> {
    fn new(statements: &'a Statements<'a>) -> Self {
        let entries = statements.layout.programme.matrix.entry_count().max(1);
        Self {
            statements,
            trials_left: (SEARCH_EFFORT / entries).clamp(LEAST_TRIALS, MOST_TRIALS),
        }
    }

    /// The first conflicting set of this size that starts with `chosen`, if one is found in time.
    fn complete(&mut self, chosen: &mut Vec<usize>, size: usize) -> Option<Vec<usize>> {
        if chosen.len() == size {
            self.trials_left -= 1;
            return self.statements.refute(chosen).map(|_| chosen.clone());
        }

        let first = chosen.last().map_or(0, |last| last + 1);
        let last = self.statements.list.len() - (size - chosen.len());
        for next in first..=last {
            if self.trials_left == 0 {
                break;
            }
            chosen.push(next);
            let found = self.complete(chosen, size);
            chosen.pop();
            if found.is_some() {
                return found;
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::layout::Bounds;
    use crate::limits::mandate::{Limit, Mandate, Measure, Side, Weighting};

    #[test]
    fn a_slight_conflict_of_two_is_named_before_a_gross_one_of_three() {
        let limit = |name: &str, members: &[usize], side: Side, level: f64| Limit {
            name: name.into(),
            source: name.into(),
            measure: Measure::Net,
            members: members.to_vec(),
            side,
            level,
            weighting: Weighting::default(),
        };
        let mut mandate = Mandate::boxed(3, f64::NEG_INFINITY, f64::INFINITY);
        mandate.limits = vec![
            limit("first", &[0], Side::AtLeast, 0.9),
            limit("second", &[1], Side::AtLeast, 0.9),
            limit("both", &[0, 1], Side::AtMost, 0.3),
            limit("floor", &[2], Side::AtLeast, 0.5),
            limit("cap", &[2], Side::AtMost, 0.49),
        ];

        let layout = Layout::of(&mandate, Bounds::AsRules);
        let conflict = explain(&layout, |_| f64::NEG_INFINITY).unwrap();
        let named: Vec<&String> = conflict
            .statements
            .iter()
            .map(|each| &each.source)
            .collect();
        assert_eq!(named, ["floor", "cap"]);
        assert!(conflict.minimality == Minimality::Smallest && conflict.together);
    }
}
