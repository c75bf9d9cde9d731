//! A limit on a moment, split into parts that are cut one by one (Birge and Louveaux, 1988).
//!
//! A portfolio of hundreds of bonds needs thousands of rounds of cuts on the whole moment. A part of
//! the scenarios bends in far fewer directions. So each of G parts gets a variable t that bounds its
//! share of the moment. With q the order, N the q-th root of the level and D the shortfalls,
//!
//! ```text
//! t ≥ G × Σ probability × D₊^q / (q × N^(q − 1))  over the part,    mean(t) ≤ N / q.
//! ```
//!
//! Each cut is a tangent to the first, taken where the shortfalls are scaled to meet the level.
//! `tests/fund/search.rs` compares the optima with those of the full programme.

use std::ops::Range;
use std::sync::Arc;

use obligor_math::solver::{HalfSpace, Programme, Variable};

use super::cuts::{Cut, LEAST_VIOLATION, Trial};
use super::linear::{LevelSlopes, Origin, Space};
use super::outcomes::Share;
use super::shortfall::ShortfallLimit;

/// There is a part for each so many bonds. Fewer bonds converge quickly without any.
const BONDS_PER_PART: usize = 32;
/// More parts than this cost more in pivots than they save in rounds.
const MOST_PARTS: usize = 32;
/// A part's variable may go this many times as far as the mean lets it, so that the mean binds first.
const ROOM: f64 = 1.01;

/// The variables of one limit's parts.
pub(super) struct Parts {
    columns: Range<usize>,
}

impl Parts {
    /// `None` if the limit is not on a moment, or the problem is small.
    pub fn add_to(programme: &mut Programme, limit: &ShortfallLimit, bonds: usize) -> Option<Self> {
        let count = (bonds / BONDS_PER_PART).min(MOST_PARTS);
        if count < 2 || limit.counts_scenarios() {
            return None;
        }
        let range = Variable::between(0.0, ROOM * count as f64 * most_mean(limit));
        let first = programme.columns.len();
        programme.columns.resize(first + count, range);
        Some(Self {
            columns: first..first + count,
        })
    }

    /// The limit on their mean. The limit is the problem's `index`-th.
    pub fn total(&self, index: usize, limit: &ShortfallLimit) -> Space {
        let share = 1.0 / self.columns.len() as f64;
        let entries: Vec<_> = self.columns.clone().map(|column| (column, share)).collect();
        let origin = Origin::Shortfall(LevelSlopes {
            limit: index,
            in_level: most_mean(limit) / limit.level,
            in_benchmark: 0.0,
        });
        Arc::new(HalfSpace::new(
            Vec::new(),
            &entries,
            most_mean(limit),
            origin,
        ))
    }

    /// For each part whose variable in `x` is too low, a cut that shows it.
    pub fn cuts(&self, trial: Trial, x: &[f64]) -> Vec<Cut> {
        let limit = trial.limit;
        let order = f64::from(limit.order);
        let scenario_count = trial.accounts.len();
        let moment = trial.mean_shortfall(&trial.slopes_of_moment(0..scenario_count));
        let norm = moment.powf(1.0 / order);

        let count = self.columns.len();
        let cut = |(part, column): (usize, usize)| {
            let scenarios = part * scenario_count / count..(part + 1) * scenario_count / count;
            let mut shares = trial.slopes_of_moment(scenarios);
            let total = Share::normalise(&mut shares);
            let shortfall = trial.mean_shortfall(&shares);
            let coefficient = -norm.powi(limit.order - 1) / (count as f64 * total);
            let level = (1.0 - 1.0 / order) * shortfall * limit.root_of_level() / norm;
            let is_broken =
                total > 0.0 && shortfall + coefficient * x[column] - level > LEAST_VIOLATION;
            is_broken.then_some(Cut {
                shares,
                level,
                level_slope: 0.0,
                part: Some((column, coefficient)),
            })
        };
        self.columns.clone().enumerate().filter_map(cut).collect()
    }
}

/// N / q.
fn most_mean(limit: &ShortfallLimit) -> f64 {
    limit.root_of_level() / f64::from(limit.order)
}
