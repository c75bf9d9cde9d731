//! Why each position is held, and at what spread each other name would be.

use obligor_portfolio::invest::{BySide, Margin, Margins, Portfolio};

use crate::jobs::invest::read::Task;

/// The terms of a position's margin, per unit and on its own side. They sum to zero.
#[derive(Clone)]
pub struct Reason {
    /// What the yield pays as it goes. The rest of what is earned is roll-down.
    pub carry: f64,
    pub margin: Margin,
}

impl Reason {
    pub fn roll_down(&self) -> f64 {
        self.margin.earned - self.carry
    }
}

#[derive(Clone)]
pub enum Explanation {
    Held(Box<Reason>),
    NotHeld(Entry),
}

#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// Those at which it would start to be held.
    pub spreads: BySide,
    /// Whether a new spread would move the rest of the portfolio first, so that they are estimates.
    pub is_rough: bool,
}

/// By row. `None` unless the portfolio is proved to have the highest utility.
pub fn explain(task: &Task, portfolio: &Portfolio) -> Option<Vec<Explanation>> {
    let Task {
        problem, universe, ..
    } = task;
    let weights = &portfolio.weights;
    let counted = task.spreads.as_ref().filter(|_| task.counts_spread_risk);
    let spread_covariance = counted.map(|model| model.risk.covariance());
    let margins = problem.margins(portfolio, spread_covariance.as_ref())?;
    let entries = match task.spreads {
        Some(_) => entry_spreads(task, portfolio, &margins),
        None => entry_yields(&margins),
    };

    let explanation = |(row, margins): (usize, Margins)| match margins {
        Margins::Held(margin) => {
            let carry = universe.carry(row);
            let carry = if weights[row] > 0.0 {
                carry.long
            } else {
                -carry.short
            };
            Explanation::Held(Box::new(Reason { carry, margin }))
        }
        Margins::NotHeld { .. } => Explanation::NotHeld(entries[row]),
    };
    Some(margins.into_iter().enumerate().map(explanation).collect())
}

/// A spread at which the name would be screened out is none.
fn entry_spreads(task: &Task, portfolio: &Portfolio, margins: &[Margins]) -> Vec<Entry> {
    let Task {
        problem, universe, ..
    } = task;
    let reprice = |row: usize, multiple: f64| {
        let hazard = problem.model.hazards()[universe.issuers.of_row[row]];
        universe.repriced(row, hazard, multiple)
    };
    let multiples = problem.entry_multiples(&portfolio.weights, margins, reprice);
    let are_rough = problem.rough_entries(portfolio, &multiples, reprice);
    let entry = |(row, multiples): (usize, BySide)| {
        let spread = |multiple: Option<f64>| {
            let spread = multiple? * universe.snapshot.facts[row].sensitivity?.spread;
            task.max_spread
                .is_none_or(|widest| spread <= widest)
                .then_some(spread)
        };
        Entry {
            spreads: BySide {
                long: spread(multiples.long),
                short: spread(multiples.short),
            },
            is_rough: are_rough[row] || changes_issuers(task, row, multiples),
        }
    };
    multiples.into_iter().enumerate().map(entry).collect()
}

/// Whether a subsidiary would join its parent, or part from it, before the row reached its entry.
fn changes_issuers(task: &Task, row: usize, multiples: BySide) -> bool {
    let same_issuers = task.universe.snapshot.facts[row].same_issuers;
    same_issuers.is_some_and(|same| {
        let moves = task.problem.moves_to_entry(row, multiples);
        moves.into_iter().any(|multiple| !same.contains(multiple))
    })
}

/// With no spreads, nothing else moves with a yield, so it need only make up the margin.
fn entry_yields(margins: &[Margins]) -> Vec<Entry> {
    let break_even = |margin: &Margin| margin.earned - margin.total();
    let yields = |margins: &Margins| match margins {
        Margins::Held(_) => BySide::default(),
        Margins::NotHeld { long, short } => BySide {
            long: long.as_ref().map(break_even),
            short: short.as_ref().map(|margin| -break_even(margin)),
        },
    };
    let exact = |spreads: BySide| Entry {
        spreads,
        is_rough: false,
    };
    margins.iter().map(yields).map(exact).collect()
}
