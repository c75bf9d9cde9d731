//! Simulated paths of the short rate and of each issuer, with the defaults on them.
//!
//! The time between two dates is cut into equal steps. In each, `shocks` draws correlated normal
//! shocks, `rate` moves the short rate, and `issuer` moves each issuer and finds its default.
//! `tests/term_structure.rs` checks the paths against prices, and the defaults against the
//! reflection principle.

mod issuer;
mod rate;
mod shocks;

use obligor_math::random::Stream;

use super::issuer::{Issuer, State};
use super::model::Model;
use super::process::Probability;
use issuer::{IssuerPath, IssuerStep};
use rate::RateSteps;
use shocks::{CommonShocks, Loadings};

/// Half-monthly steps. The bias is small since each step has the right moments and crossings within
/// it are counted.
const STEPS_A_YEAR: f64 = 24.0;
/// Quarterly steps serve where no issuer has a boundary to cross or a second factor.
const ONE_FACTOR_STEPS_A_YEAR: f64 = 4.0;
/// Keeps rounding from adding a step to a period that is a whole number of steps long.
const STEP_COUNT_ROUNDING: f64 = 1e-9;

/// One scenario.
#[derive(Clone, Debug, Default)]
pub struct Paths {
    /// At each date, the short rate less its mean under pricing.
    pub rates: Vec<f64>,
    /// By date, then issuer. An issuer's factors move on after it has defaulted.
    pub states: Vec<State>,
    /// In order of step, and at most one for each issuer.
    pub defaults: Vec<DefaultEvent>,
}

/// A default, with the factors that price the issuer's bonds just before it.
#[derive(Clone, Copy, Debug)]
pub struct DefaultEvent {
    /// Its index in the model.
    pub issuer: usize,
    /// In years. For the crossing of a boundary, it is the middle of the step.
    pub time: f64,
    /// The short rate less its mean under pricing, at the end of that step.
    pub rate: f64,
    /// The spread at the end of that step, and the uncertainty at the boundary.
    pub state: State,
}

/// Draws scenarios of one model on one list of dates.
pub struct Simulator<'a> {
    model: &'a Model,
    periods: Vec<Period>,
    /// By issuer.
    loadings: Vec<Loadings>,
}

/// The equal steps from one date to the next.
struct Period {
    grid: Grid,
    rate: RateSteps,
    issuers: Vec<IssuerStep>,
}

/// The times of a period's steps, in years.
#[derive(Clone, Copy)]
struct Grid {
    start: f64,
    step_length: f64,
    step_count: usize,
}

impl Grid {
    fn new(start: f64, end: f64, steps_a_year: f64) -> Self {
        let count = ((end - start) * steps_a_year - STEP_COUNT_ROUNDING).ceil();
        Self {
            start,
            step_length: (end - start) / count.max(1.0),
            step_count: count.max(1.0) as usize,
        }
    }

    /// When this share of a step has passed.
    fn time(self, step: usize, share: f64) -> f64 {
        self.start + (step as f64 + share) * self.step_length
    }
}

impl<'a> Simulator<'a> {
    /// The dates are in years, and rise from zero or later.
    pub fn new(model: &'a Model, probability: Probability, dates: &[f64]) -> Self {
        let issuers = &model.issuers;
        let steps_a_year = if !issuers.is_empty() && issuers.iter().all(Issuer::has_one_factor) {
            ONE_FACTOR_STEPS_A_YEAR
        } else {
            STEPS_A_YEAR
        };

        let mut means: Vec<State> = issuers.iter().map(Issuer::initial_state).collect();
        let mut periods = Vec::new();
        let mut start = 0.0;
        for &end in dates {
            let grid = Grid::new(start, end, steps_a_year);
            let step = |(issuer, mean)| IssuerStep::new(issuer, probability, grid, mean);
            periods.push(Period {
                grid,
                rate: RateSteps::new(&model.rates, probability, grid),
                issuers: issuers.iter().zip(&mut means).map(step).collect(),
            });
            start = end;
        }
        let loadings = issuers.iter().map(|issuer| Loadings::new(issuer, model));
        Self {
            model,
            periods,
            loadings: loadings.collect(),
        }
    }

    /// Overwrites `paths` with a new scenario.
    pub fn draw(&self, stream: &mut Stream, paths: &mut Paths) {
        paths.rates.clear();
        paths.states.clear();
        paths.defaults.clear();
        let mut rate = 0.0;
        let mut common = CommonShocks::for_issuers(&self.loadings);
        let start = |issuer| IssuerPath::new(issuer, stream);
        let mut issuers: Vec<IssuerPath> = self.model.issuers.iter().map(start).collect();

        for period in &self.periods {
            for step in 0..period.grid.step_count {
                common.draw(stream);
                rate = period.rate.next(step, rate, common.rate);
                for (issuer, (path, law)) in issuers.iter_mut().zip(&period.issuers).enumerate() {
                    let shocks = self.loadings[issuer].draw(&common, stream);
                    if let Some(default) = path.advance(law, step, shocks, stream) {
                        paths.defaults.push(DefaultEvent {
                            issuer,
                            time: period.grid.time(step, default.share_of_step),
                            rate,
                            state: default.state,
                        });
                    }
                }
            }
            paths.rates.push(rate);
            paths.states.extend(issuers.iter().map(|path| path.state));
        }
    }
}
