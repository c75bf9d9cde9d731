//! From the settings, tables and model file of `fund` to its problem.

mod bonds;
mod cash_rates;
mod durations;
mod haircuts;
mod hazards;
mod limits_by_date;
mod mandates;
mod market;
mod model;
mod moments;
mod proxies;
mod scenarios;
mod timeline;
mod universe;

use std::time::Duration;

use obligor_math::solver::Effort;
use obligor_portfolio::fund::{
    Benchmark, Budget, Draws, EASY_TOLERANCE, FreshDraws, GapLimit, Likelihoods, Obligation, Plan,
    Schedule, Terms, usual_tolerance,
};
use obligor_tables::Date;

use super::settings::{Objective, Settings};
use crate::error::{Result, bad_input};
use crate::input::units::amounts::Whole;
use crate::memory;
use crate::run::{Files, Notes};
use crate::settings::Setting;
pub use durations::{Discounting, DurationRules};
use mandates::Mandates;
use market::Market;
use model::Modelled;
pub use proxies::{Basis, DefaultSource};
pub use scenarios::Given;
use timeline::Timeline;
use universe::Universe;

/// Beside each bond's price, a solved scenario keeps about so many numbers a date for the search.
const EXTRA_NUMBERS_PER_SCENARIO: usize = 12;
/// A fresh scenario keeps two accounts a date, each twice while they are gathered.
const NUMBERS_PER_FRESH_SCENARIO: usize = 4;

/// All of the problem but its drawn scenarios, how to solve it, and the names that go with its rows.
pub struct Task {
    pub objective: Objective,
    pub plan: Plan,
    pub schedule: Schedule,
    /// The money in one unit: the budget, or if that is sought, about as much.
    pub unit: f64,
    pub mandates: Mandates,
    /// As a share of the budget.
    pub least_cash: f64,
    pub durations: DurationRules,
    /// `None` if there is neither a curve nor a model.
    pub discounting: Option<Discounting>,
    pub future: Future,
    pub tolerance: f64,
    pub effort: Effort,
    pub universe: Universe,
    /// For each of the schedule's dates, its day, if it was given as one.
    pub days: Vec<Option<Date>>,
}

/// What the bonds will pay and be worth.
pub enum Future {
    /// They pay what is counted on.
    Certain,
    Drawn(Box<Sampling>),
    Given(Given),
}

/// Which of those the settings ask for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Certain,
    Drawn,
    Given,
}

pub struct Sampling {
    pub modelled: Modelled,
    /// The scenarios that it is solved on.
    pub draws: Draws,
    pub fresh_samples: usize,
    pub should_tighten: bool,
}

impl Task {
    pub fn terms<'a>(&'a self, gaps: &'a [GapLimit]) -> Terms<'a> {
        let given = Terms {
            budget: Budget::Given,
            mandate: &self.mandates.given,
            least_cash: self.least_cash,
            gaps,
        };
        match self.objective {
            Objective::Value => given,
            Objective::Cost => Terms {
                budget: Budget::AtLeast(0.0),
                mandate: &self.mandates.sought,
                ..given
            },
        }
    }
}

impl Sampling {
    pub fn fresh_draws(&self) -> FreshDraws<'_> {
        FreshDraws {
            dynamics: &self.modelled.dynamics,
            draws: Draws {
                count: self.fresh_samples,
                ..self.draws
            },
        }
    }

    fn new(modelled: Modelled, settings: &Settings, seed: &Setting<u64>) -> Self {
        Self {
            modelled,
            draws: Draws {
                count: settings.scenarios.samples.get(),
                seed: seed.get(),
            },
            fresh_samples: settings.scenarios.fresh_samples.get(),
            should_tighten: settings.scenarios.tighten.get(),
        }
    }

    fn check_memory(&self, plan: &Plan, schedule: &Schedule) -> Result<()> {
        let dates = plan.dates.len();
        let valued_dates = 1
            + (0..plan.horizon())
                .filter(|&date| schedule.is_valued(date))
                .count();
        let per_scenario = valued_dates * plan.holdings.len() + dates * EXTRA_NUMBERS_PER_SCENARIO;
        let solved = self.draws.count as f64 * per_scenario as f64;
        let fresh = self.fresh_samples as f64 * (dates * NUMBERS_PER_FRESH_SCENARIO) as f64;
        memory::check(
            size_of::<f64>() as f64 * (solved + fresh),
            "Give fewer --samples, --fresh-samples, bonds or dates",
        )
    }
}

impl Kind {
    fn of(settings: &Settings) -> Self {
        let needs_model = settings.objective.peek() == Objective::Value
            || settings.model.is_some()
            || settings.obligations.limit_shortfalls();
        if settings.scenarios.given.is_some() {
            Self::Given
        } else if needs_model {
            Self::Drawn
        } else {
            Self::Certain
        }
    }
}

impl Future {
    fn usual_tolerance(&self, schedule: &Schedule, unit: f64) -> f64 {
        let on = |likelihoods: &Likelihoods| usual_tolerance(&schedule.limits(unit), likelihoods);
        match self {
            Self::Certain => EASY_TOLERANCE,
            Self::Drawn(sampling) => on(&Likelihoods::equal(sampling.draws.count)),
            Self::Given(given) => on(&given.likelihoods),
        }
    }
}

pub fn read(
    settings: &Settings,
    seed: &Setting<u64>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let kind = Kind::of(settings);
    let budget = budget(settings)?;
    let Market {
        universe,
        curve,
        modelled,
    } = Market::read(settings, kind, files, notes)?;

    let obligations = &settings.obligations;
    let mut timeline = Timeline::read(obligations, universe.settlement, budget, files, notes)?;
    if kind != Kind::Certain {
        timeline.limit_shortfalls(obligations, budget, files, notes)?;
    }
    let days = timeline.days();
    let obligations = timeline.into_obligations();
    let horizon = obligations[obligations.len() - 1].time;
    if let Some(curve) = &curve {
        market::tell_of_extrapolation(curve, &universe, horizon, notes);
    }
    let unit = budget.map_or_else(|| size_of_need(&obligations), |budget| Ok(budget.value))?;
    let cash_rates = cash_rates::read(settings, universe.settlement, horizon, files, notes)?;
    let schedule = Schedule::new(obligations, &cash_rates);
    let plan = Plan::new(universe.holdings.clone(), schedule.times(), cash_rates);

    let of_model = modelled
        .as_ref()
        .map(|known| Discounting::Model(known.dynamics.model.rates));
    let future = match (modelled, &settings.scenarios.given) {
        (Some(modelled), _) => {
            let sampling = Sampling::new(modelled, settings, seed);
            sampling.check_memory(&plan, &schedule)?;
            Future::Drawn(Box::new(sampling))
        }
        (None, Some(file)) => {
            Future::Given(scenarios::read(file, &universe, horizon, files, notes)?)
        }
        (None, None) => Future::Certain,
    };
    Ok(Task {
        objective: settings.objective.get(),
        mandates: mandates::read(settings, &universe, unit, files, notes)?,
        least_cash: settings.min_cash.get(),
        durations: DurationRules::read(&settings.durations),
        discounting: curve.map(Discounting::Given).or(of_model),
        tolerance: settings
            .tolerance
            .or_assume(future.usual_tolerance(&schedule, unit)),
        effort: Effort::Time(Duration::from_secs_f64(settings.time_limit.get())),
        plan,
        schedule,
        unit,
        future,
        universe,
        days,
    })
}

/// `None` if it is sought.
fn budget(settings: &Settings) -> Result<Option<Whole>> {
    if settings.objective.peek() == Objective::Cost {
        if settings.limits.amount.is_given() {
            return Err(bad_input(
                "--objective cost finds the amount to invest. Leave --amount out.",
            ));
        }
        return Ok(None);
    }
    match (settings.budget.get(), settings.limits.amount.get()) {
        (Some(budget), Some(amount)) if budget != amount => Err(bad_input(
            "--budget and --amount mean the same here. Keep one.",
        )),
        (Some(value), _) | (None, Some(value)) => Ok(Some(Whole {
            name: "a budget",
            value,
        })),
        (None, None) => Err(bad_input(
            "Give the money to invest with --budget, or find the least with --objective cost.",
        )),
    }
}

/// About how much money a sought budget will be.
fn size_of_need(obligations: &[Obligation]) -> Result<f64> {
    let mut size: f64 = obligations.iter().map(|due| due.liability.max(0.0)).sum();
    for due in obligations {
        if let Some(Benchmark::Amount(amount)) = due.benchmark {
            size = size.max(amount);
        }
    }
    if size == 0.0 {
        return Err(bad_input(
            "There is nothing to pay, so the least cost is zero. Give --liabilities, in which \
             what is paid out is above zero.",
        ));
    }
    Ok(size)
}
