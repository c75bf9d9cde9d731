//! From the settings and tables of `invest` to its problem.

mod books;
mod defaulted;
mod market;

use obligor_math::solver::Curvature;
use obligor_portfolio::invest::sgd::{self, StepRule};
use obligor_portfolio::invest::{Benchmark, Goal, Problem};

use super::settings::{Ascent, Method, Projection, Settings};
use crate::error::{Result, bad_input};
use crate::input::columns::{Groups, SECTOR};
use crate::input::dealing::Dealing;
use crate::input::dependence::Shocks;
use crate::input::policy::{Policy, Risks};
use crate::input::spread_risk::SpreadModel;
use crate::input::universe::{Screen, Universe};
use crate::run::{Files, Notes};
use crate::settings::Setting;
use books::Screened;
use market::Market;

/// The problem, how to solve it, and the names and labels that go with its rows.
pub struct Task {
    pub problem: Problem,
    pub tolerance: f64,
    /// `None` under the exact method.
    pub ascent: Option<sgd::Settings>,
    /// More risk aversions to solve at.
    pub sweep: Vec<f64>,
    pub universe: Universe,
    pub shocks: Shocks,
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadModel>,
    /// Whether the objective counts them.
    pub counts_spread_risk: bool,
    pub max_spread: Option<f64>,
    pub sectors: Groups,
    /// By row.
    pub has_defaulted: Vec<bool>,
    /// By row, the screen that keeps it at a weight of zero.
    pub barred: Vec<Option<Screen>>,
    /// In money, after any defaults.
    pub wealth: Option<f64>,
    pub holding_period: f64,
    pub dealing: Option<Dealing>,
}

pub fn read(
    settings: &Settings,
    seed: &Setting<u64>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let goal = settings.objective.get();
    let policy = &settings.policy;
    let stated = settings.limits.stated(files, notes)?;
    let (market, Screened { mut books, barred }) = market::read(settings, &stated, files, notes)?;
    let Market {
        universe,
        shocks,
        spreads,
    } = market;

    let has_defaulted = defaulted::rows(&universe, &settings.defaulted.get())?;
    let limits = defaulted::restate(
        &settings.limits,
        &mut books,
        &universe,
        &has_defaulted,
        notes,
    )?;
    let benchmark = books.benchmark.clone();
    let snapshot = &universe.snapshot;
    let mut mandate =
        stated
            .under(&limits)
            .mandate(snapshot, Policy::bounds(goal), books, files, notes)?;
    defaulted::close(&mut mandate, &has_defaulted, notes);
    for row in (0..barred.len()).filter(|&row| barred[row].is_some()) {
        mandate.positions[row].bar();
    }

    let risks = Risks {
        universe: &universe,
        shocks: &shocks,
        spreads: spreads.as_ref(),
    };
    let mut problem = policy.problem(goal, risks, mandate, files, notes)?;
    let counts_spread_risk = spreads.is_some() && policy.counts_spread_risk(goal);
    problem.benchmark = benchmark.map(|weights| Benchmark {
        covariance: all_risks(&problem, spreads.as_ref().filter(|_| !counts_spread_risk)),
        weights,
        cap: settings.max_tracking_error.get(),
    });
    for rows in policy.one_sided(goal, &universe) {
        problem.keep_to_one_side(&rows);
    }

    Ok(Task {
        tolerance: policy.tolerance.get(),
        ascent: ascent(&settings.ascent, &problem, seed)?,
        sweep: sweep(settings, &problem),
        wealth: limits.amount.get(),
        holding_period: policy.holding_period.peek(),
        dealing: Dealing::read(&limits, &snapshot.table, notes)?,
        max_spread: settings.market.screens.max_spread.peek(),
        sectors: Groups::read(&snapshot.table, SECTOR)?,
        problem,
        universe,
        shocks,
        spreads,
        counts_spread_risk,
        has_defaulted,
        barred,
    })
}

/// The covariance of returns from every cause. `uncounted` is spread risk that the problem lacks.
fn all_risks(problem: &Problem, uncounted: Option<&SpreadModel>) -> Curvature {
    let mut covariance = problem.model.loss_covariance(&problem.losses);
    let of_spreads = uncounted.map(|model| model.risk.covariance());
    for other in problem.covariance.iter().chain(&of_spreads) {
        covariance.add(1.0, other);
    }
    covariance
}

/// The risk aversions to solve at too. Tracking has none.
fn sweep(settings: &Settings, problem: &Problem) -> Vec<f64> {
    if problem.goal == Goal::Tracking {
        Vec::new()
    } else {
        settings.sweep.get()
    }
}

/// `None` under the exact method.
fn ascent(
    settings: &Ascent,
    problem: &Problem,
    seed: &Setting<u64>,
) -> Result<Option<sgd::Settings>> {
    if settings.method.get() == Method::Exact {
        return Ok(None);
    }
    let benchmark = problem.benchmark.as_ref();
    if problem.goal == Goal::Tracking || benchmark.is_some_and(|benchmark| benchmark.cap.is_some())
    {
        return Err(bad_input(
            "--method sgd knows no tracking error. Use the exact method.",
        ));
    }
    if let Some(limit) = problem.mandate.limits.first() {
        return Err(bad_input(format!(
            "--method sgd knows only the cushion and bounds by name, not {}. Use the exact method.",
            limit.source
        )));
    }
    let delta = settings.delta.or_assume(problem.cushion);
    if delta <= 0.0 || delta > problem.cushion {
        return Err(bad_input(
            "--method sgd needs 0 < --sgd-delta <= --cushion. Raise the cushion, or lower the \
             delta.",
        ));
    }
    let steps = settings.steps.get();
    let rule = match settings.rule.get() {
        StepRule::Delayed(_) => StepRule::Delayed(settings.delay.or_assume(steps.div_ceil(2))),
        rule => rule,
    };
    Ok(Some(sgd::Settings {
        steps,
        step: settings.step.get(),
        rule,
        batch: settings.batch.get(),
        averaged: settings.average.get(),
        exact_projection: settings.projection.get() == Projection::Exact,
        delta,
        importance: settings.importance.get(),
        seed: seed.get(),
    }))
}
