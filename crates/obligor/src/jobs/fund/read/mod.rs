//! From the settings, tables and model file of `fund` to its problem.

mod bonds;
mod timeline;
mod universe;

use std::time::Duration;

use obligor_portfolio::fund::{
    FreshDraws, Holding, Outcomes, Plan, Problem, Schedule, usual_tolerance,
};
use obligor_portfolio::limits::Mandate;
use obligor_tables::{Date, Names};

use super::settings::Settings;
use crate::error::{Result, bad_input};
use crate::input::bond_model::BondModel;
use crate::input::dealing::Dealing;
use crate::input::mandate::{DefaultBounds, Leverage, Limits};
use crate::memory;
use crate::run::{Files, Notes};
use crate::settings::Setting;
use timeline::Timeline;
use universe::Universe;

/// Beside each bond's value, a solved scenario keeps about so many numbers a date for the search.
const EXTRA_NUMBERS_PER_SCENARIO: usize = 12;
/// A fresh scenario keeps two accounts a date, each twice while they are sorted.
const NUMBERS_PER_FRESH_SCENARIO: f64 = 4.0;

/// All of the problem but its scenarios, how to solve it, and the names that go with its rows.
pub struct Task {
    pub plan: Plan,
    pub schedule: Schedule,
    /// In money.
    pub budget: f64,
    pub mandate: Mandate,
    /// As a share of the budget.
    pub least_cash: f64,
    /// How many scenarios it is solved on.
    pub samples: usize,
    pub seed: u64,
    pub fresh_samples: usize,
    pub should_tighten: bool,
    pub tolerance: f64,
    pub time_limit: Duration,
    pub universe: Universe,
    /// In the order of the model's issuers.
    pub issuer_names: Names,
    /// For each of the schedule's dates, its day, if it was given as one.
    pub days: Vec<Option<Date>>,
    pub dealing: Option<Dealing>,
}

impl Task {
    /// With the limits as the user stated them.
    pub fn problem<'a>(&'a self, outcomes: &'a Outcomes<'a>) -> Problem<'a> {
        Problem {
            outcomes,
            mandate: &self.mandate,
            limits: self.schedule.limits(self.budget),
            least_cash: self.least_cash,
            tolerance: self.tolerance,
            time_limit: self.time_limit,
        }
    }

    pub fn fresh_draws(&self) -> FreshDraws {
        FreshDraws {
            count: self.fresh_samples,
            seed: self.seed,
        }
    }
}

pub fn read(
    settings: &Settings,
    seed: &Setting<u64>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let budget = budget(settings)?;
    let mut file = model_file(settings, files)?;
    let universe = Universe::read(settings, &mut file, files, notes)?;
    file.model.correlation = correlation(&settings.scenarios.correlation, &file);

    let cash_rate = settings.cash_rate.get();
    let timeline = Timeline::read(
        &settings.obligations,
        universe.settlement,
        budget,
        files,
        notes,
    )?;
    let days = timeline.days();
    let schedule = Schedule::new(timeline.into_obligations(), cash_rate);
    let plan = Plan {
        model: file.model,
        probability: settings.scenarios.measure.get(),
        holdings: universe.holdings(),
        dates: schedule.times(),
        cash_rate,
    };

    let limits = Limits {
        amount: settings.limits.amount.with(Some(budget)),
        ..settings.limits.clone()
    };
    let snapshot = &universe.snapshot;
    let prices: Vec<f64> = plan.holdings.iter().map(Holding::unit_price).collect();
    let mandate = limits.read_priced(snapshot, default_bounds(settings), &prices, files, notes)?;

    let samples = settings.scenarios.samples.get();
    let tolerance = usual_tolerance(&schedule.limits(budget), samples);
    let task = Task {
        plan,
        schedule,
        budget,
        mandate,
        least_cash: settings.min_cash.get(),
        samples,
        seed: seed.get(),
        fresh_samples: settings.scenarios.fresh_samples.get(),
        should_tighten: settings.scenarios.tighten.get(),
        tolerance: settings.tolerance.or_assume(tolerance),
        time_limit: Duration::from_secs_f64(settings.time_limit.get()),
        dealing: Dealing::read(&limits, &snapshot.table, notes)?,
        universe,
        issuer_names: file.issuers,
        days,
    };
    check_memory(&task)?;
    Ok(task)
}

fn budget(settings: &Settings) -> Result<f64> {
    match (settings.budget.get(), settings.limits.amount.get()) {
        (Some(budget), Some(amount)) if budget != amount => Err(bad_input(
            "--budget and --amount mean the same here. Keep one.",
        )),
        (Some(budget), _) | (None, Some(budget)) => Ok(budget),
        (None, None) => Err(bad_input("Give the money to invest with --budget.")),
    }
}

fn default_bounds(settings: &Settings) -> DefaultBounds {
    let may_borrow = settings.min_cash.peek() < 0.0;
    DefaultBounds {
        leverage: if may_borrow {
            Leverage::Possible
        } else {
            Leverage::Impossible
        },
        ..DefaultBounds::LONG_ONLY
    }
}

fn model_file(settings: &Settings, files: &mut Files) -> Result<BondModel> {
    let Some(file) = &settings.model else {
        return Err(bad_input(
            "Give --model. `obligor fit bonds` writes one, and `obligor example fund` shows one.",
        ));
    };
    BondModel::read(file, files)
}

fn correlation(setting: &Setting<Option<f64>>, file: &BondModel) -> f64 {
    if file.issuers.len() > 1 {
        return setting.or_assume(file.model.correlation);
    }
    // There is no pair of issuers, so the flag is accepted without a warning and does nothing.
    setting.count_as_used();
    0.0
}

fn check_memory(task: &Task) -> Result<()> {
    let per_scenario = task.plan.holdings.len() + EXTRA_NUMBERS_PER_SCENARIO;
    let solved = task.samples as f64 * per_scenario as f64;
    let fresh = NUMBERS_PER_FRESH_SCENARIO * task.fresh_samples as f64;
    let numbers = task.plan.dates.len() as f64 * (solved + fresh);
    memory::check(
        size_of::<f64>() as f64 * numbers,
        "Give fewer --samples, --fresh-samples, bonds or dates",
    )
}
