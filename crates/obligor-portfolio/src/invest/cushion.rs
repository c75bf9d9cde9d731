//! The cushion as linear limits.
//!
//! Every default set that can occur must leave at least the cushion (Marshall-Olkin paper,
//! equation 10 and remark 2.15). By its lemma 3.6, the 2^d sets come down to one limit for each
//! factor, on the sum of its issuers' positive losses, and one for each issuer outside every
//! factor. A listed shock limits its signed sum. Each loss is taken at its worst recovery.
//! `no_feasible_portfolio_beats_the_optimum` checks that these limits are neither loose nor tight.

use std::cmp::Reverse;
use std::ops::Range;

use obligor_credit::shocks::Factor;
use obligor_math::solver::Variable;

use super::problem::{Problem, Sides};
use crate::limits::{Bounds, Layout, Measure, Prices, Side, Usage};

/// The name of the cushion among the limits.
pub const CUSHION: &str = "cushion";
/// Utility needs some wealth left, so no search uses a smaller cushion. This is about the least
/// that rounding in the limits can be kept within. What it costs is added to the gap.
pub const LEAST_CUSHION: f64 = 1e-9;

/// A linear function of the programme's columns, as each one's index and coefficient.
type Entries = Vec<(usize, f64)>;

/// How a default event treats an issuer whose default would be a gain.
#[derive(Clone, Copy, PartialEq)]
enum Gains {
    /// A listed shock takes it with the others, so it offsets their losses.
    Offset,
    /// A factor's jump may spare it, so it counts as zero.
    Ignored,
}

/// A column that stands above an issuer's worst loss. An issuer with several instruments needs one,
/// because only its net loss counts.
struct Ceiling {
    column: usize,
    issuer: usize,
    rows: Range<usize>,
}

/// The whole problem's limits and linear costs, at one cushion.
pub struct Cushioned<'a> {
    pub problem: &'a Problem,
    pub layout: Layout<'a>,
    gains: Gains,
    ceilings: Vec<Ceiling>,
}

impl<'a> Cushioned<'a> {
    /// With this cushion in place of the problem's own.
    pub fn new(problem: &'a Problem, bounds: Bounds, cushion: f64) -> Self {
        let gains = if problem.model.shocks().is_empty() {
            Gains::Ignored
        } else {
            Gains::Offset
        };
        let has_fixed_recoveries = problem.losses.laws.iter().all(Option::is_none);
        let sides = if (gains == Gains::Offset && has_fixed_recoveries) || !problem.has_cushion() {
            Sides::SplitIfNeeded
        } else {
            Sides::AlwaysSplit
        };
        let mut cushioned = Self {
            problem,
            layout: problem.priced_layout(bounds, sides),
            gains,
            ceilings: Vec::new(),
        };

        if problem.has_cushion() {
            cushioned.require_cushion(cushion);
        }
        if problem.goal.is_fully_invested() {
            cushioned.layout.require_budget(1.0);
        }
        cushioned
    }

    /// The columns for these weights, with every ceiling as low as it can be.
    pub fn columns_for(&self, weights: &[f64]) -> Vec<f64> {
        let mut columns = self.layout.columns_for(weights);
        let worst_losses = self.problem.losses.worst(weights);
        for &Ceiling { column, issuer, .. } in &self.ceilings {
            columns[column] = match self.gains {
                Gains::Offset => worst_losses[issuer],
                Gains::Ignored => worst_losses[issuer].max(0.0),
            };
        }
        columns
    }

    /// How much of each limit these weights use. The wealth left comes from the model itself.
    /// `tracking_price` is the multiplier of half the squared tracking error.
    pub fn usage(
        &self,
        weights: &[f64],
        prices: Option<Prices>,
        tracking_price: f64,
    ) -> Vec<Usage> {
        let mut limits = self.layout.usage(&self.columns_for(weights), prices);
        for usage in limits.iter_mut().filter(|usage| usage.name == CUSHION) {
            usage.used = 1.0 - self.problem.worst_loss(weights);
        }
        let benchmark = self.problem.capped_benchmark();
        if let Some(check) = benchmark.and_then(|benchmark| benchmark.check(weights)) {
            limits.push(Usage {
                name: check.name,
                side: check.side,
                used: check.used,
                limit: check.limit,
                shadow_price: tracking_price * check.used,
                size: 1.0,
            });
        }
        limits
    }

    /// The rows that keep each ceiling above its issuer's losses.
    pub fn ceiling_rows(&self) -> impl Iterator<Item = usize> {
        self.ceilings
            .iter()
            .flat_map(|ceiling| ceiling.rows.clone())
    }

    /// For each set that matters: 1 + Σ its issuers' worst changes of wealth ≥ cushion.
    fn require_cushion(&mut self, cushion: f64) {
        let instruments_by_issuer = self.problem.losses.by_issuer();
        let changes: Vec<Entries> = instruments_by_issuer
            .iter()
            .enumerate()
            .map(|(issuer, instruments)| self.worst_change_of_wealth(issuer, instruments))
            .collect();

        let mut sets = widest_factors(self.problem);
        sets.extend(lone_and_listed_sets(self.problem));
        for set in sets {
            let mut entries: Entries = set
                .iter()
                .flat_map(|&issuer| changes[issuer].iter().copied())
                .collect();
            entries.sort_by_key(|&(column, _)| column);
            let wealth_before = 1.0;
            self.layout
                .require(CUSHION, Side::AtLeast, cushion, wealth_before, entries);
        }
    }

    /// Minus the worst loss on one issuer. A long position is worst at the most surprise, which is
    /// the lowest recovery, and a short one at the least.
    fn worst_change_of_wealth(&mut self, issuer: usize, instruments: &[usize]) -> Entries {
        let surprises = self.problem.losses.extremes(issuer);
        let least = surprises[0];
        let most = surprises[surprises.len() - 1];

        if self.gains == Gains::Offset && least == most {
            return negated(self.loss_on(Measure::Net, instruments, most));
        }
        if instruments.len() > 1 {
            let ceiling = self.add_ceiling(issuer, instruments, &surprises);
            return vec![(ceiling, -1.0)];
        }
        let if_long = negated(self.loss_on(Measure::Long, instruments, most));
        match self.gains {
            Gains::Ignored => if_long,
            Gains::Offset => [self.loss_on(Measure::Short, instruments, least), if_long].concat(),
        }
    }

    /// Adds a column that is at least the issuer's net loss at each of these surprises.
    fn add_ceiling(&mut self, issuer: usize, instruments: &[usize], surprises: &[f64]) -> usize {
        let column = self.layout.programme.add_column(match self.gains {
            Gains::Offset => Variable::FREE,
            Gains::Ignored => Variable::at_least(0.0),
        });
        let first_row = self.layout.programme.rows.len();
        for &surprise in surprises {
            let mut excess = self.loss_on(Measure::Net, instruments, surprise);
            excess.push((column, -1.0));
            self.layout
                .programme
                .add_row(Variable::at_most(0.0), excess);
        }
        let rows = first_row..first_row + surprises.len();
        self.ceilings.push(Ceiling {
            column,
            issuer,
            rows,
        });
        column
    }

    /// Σ loss per unit at this surprise × the measure of the position.
    fn loss_on(&self, measure: Measure, instruments: &[usize], surprise: f64) -> Entries {
        let losses = &self.problem.losses.instruments;
        let terms = instruments.iter().map(|&k| (k, losses[k].at(surprise)));
        self.layout.measured(measure, terms)
    }
}

fn negated(mut entries: Entries) -> Entries {
    for (_, coefficient) in &mut entries {
        *coefficient = -*coefficient;
    }
    entries
}

/// Each factor's issuers, largest factor first. One that lies within another adds no limit.
fn widest_factors(problem: &Problem) -> Vec<Vec<usize>> {
    let issuers_of = |factor: &Factor| factor.members().iter().map(|m| m.issuer).collect();
    let mut factors: Vec<Vec<usize>> = problem.model.factors().iter().map(issuers_of).collect();
    factors.sort_by_key(|issuers| Reverse(issuers.len()));

    let mut widest: Vec<Vec<usize>> = Vec::new();
    for issuers in factors {
        let lies_within = |set: &Vec<usize>| issuers.iter().all(|i| set.binary_search(i).is_ok());
        if !issuers.is_empty() && !widest.iter().any(lies_within) {
            widest.push(issuers);
        }
    }
    widest
}

/// Each issuer that can default alone and is outside every factor, and then each listed shock.
pub fn lone_and_listed_sets(problem: &Problem) -> Vec<Vec<usize>> {
    let model = &problem.model;
    let mut is_lone: Vec<bool> = model.own_rates().iter().map(|&rate| rate > 0.0).collect();
    for member in model.factors().iter().flat_map(Factor::members) {
        is_lone[member.issuer] = false;
    }
    let lone = (0..is_lone.len())
        .filter(|&issuer| is_lone[issuer])
        .map(|issuer| vec![issuer]);
    let listed = model.shocks().iter().map(|shock| shock.issuers.clone());
    lone.chain(listed).collect()
}
