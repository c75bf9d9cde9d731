//! `cargo bench --bench invest [-- FOLDER...]`. A folder holds `assets.csv` with loadings on
//! factors that have stable jumps with parameter 0.5 and an intensity of 0.25.

mod ascent;
#[path = "../common/mod.rs"]
mod common;
mod desk;
mod problems;

use common::{Timed, arguments, best_of, held_count, on_threads, peak_memory};
use obligor_credit::shocks::Disutility;
use obligor_credit::shocks::fit::{DatedSpread, FactorRule, Fit, History, Rules};
use obligor_math::random::Stream;
use obligor_math::solver::Concave;
use obligor_math::vector::Instructions;
use obligor_portfolio::invest::{Goal, Problem};
use problems::{from_folder, group_limits, invented};

const LARGE: usize = 10_000;
const TOLERANCE: f64 = 1e-9;

/// The seconds that one gradient takes when every name is held.
fn full_gradient(problem: &Problem) -> f64 {
    let count = problem.yields.len();
    let weights = vec![0.3 / count as f64; count];
    let mut disutility = Disutility::new(&problem.model, &problem.losses, problem.risk_aversion);
    best_of(5, || disutility.evaluate(&weights)).seconds
}

/// Returns the optimum.
fn solve(label: &str, problem: &Problem, runs: usize) -> Timed<f64> {
    peak_memory();
    let run = best_of(runs, || problem.solve(TOLERANCE).unwrap());
    let portfolio = run.result;
    println!(
        "{label}: {:.1} ms, {:.0} MB, gap {:.0e}, {} held, {} steps, {} evaluations, the time of \
         {:.0} full gradients",
        1e3 * run.seconds,
        peak_memory(),
        portfolio.verdict.gap,
        held_count(&portfolio.weights),
        portfolio.steps,
        portfolio.evaluations,
        run.seconds / full_gradient(problem)
    );
    Timed {
        seconds: run.seconds,
        result: portfolio.objective,
    }
}

fn kernels(factor_count: usize) {
    println!("gradient of 10,000 held names, {factor_count} factors");
    let problem = invented(LARGE, factor_count, 0.0);
    let weight = |name: usize| if name.is_multiple_of(3) { -3e-4 } else { 1e-4 };
    let weights: Vec<f64> = (0..LARGE).map(weight).collect();
    let mut disutility = Disutility::new(&problem.model, &problem.losses, problem.risk_aversion);

    // The scalar instructions come first.
    let mut scalar_seconds = None;
    for instructions in Instructions::available() {
        disutility.use_instructions(instructions);
        let [one_thread, two_threads] = [1, 2].map(|threads| {
            on_threads(threads, || {
                best_of(30, || disutility.evaluate(&weights)).seconds
            })
        });
        println!(
            "  {}: {:.2} ns a cell, {:.1} times scalar; two threads {:.2} times one",
            instructions.name(),
            1e9 * one_thread / disutility.cells() as f64,
            *scalar_seconds.get_or_insert(one_thread) / one_thread,
            one_thread / two_threads
        );
    }
}

fn large_problems() {
    solve("10,000 names, 30 factors", &invented(LARGE, 30, 0.15), 3);
    let at_mid = invented(LARGE, 30, 0.0);
    solve("the same with no bid-ask", &at_mid, 1);
    let least_risk = Problem {
        goal: Goal::MinimumRisk,
        cushion: 0.1,
        ..at_mid
    };
    solve("the same, least risk", &least_risk, 1);
    solve(
        "10,000 names with spread risk",
        &desk::with_spread_risk(LARGE),
        3,
    );
    solve(
        "tracking on 3,000 bonds of 400 issuers",
        &desk::tracking(3000, 400),
        3,
    );
}

fn fitting() {
    const NAMES: usize = 500;
    const DAYS: usize = 2610;
    const SECTORS: usize = 11;

    let stream = &mut Stream::new(2, 0);
    let history = |name: usize| {
        let quote = |date: usize| DatedSpread {
            date,
            spread: (0.03 * stream.normal() + 0.1 * f64::from(date.is_multiple_of(50))).exp(),
        };
        History {
            spreads: (0..DAYS).map(quote).collect(),
            sector: Some(name % SECTORS),
        }
    };
    let histories: Vec<History> = (0..NAMES).map(history).collect();
    let rules = Rules {
        name_jump: 0.05,
        factor_rule: FactorRule::Mean,
        factor_jump: 0.05,
        jump_scale: 0.1,
        stale_after: 5,
        least_changes: 20,
    };

    let run = best_of(3, || {
        let fit = Fit::new(&histories, DAYS, SECTORS, &rules).unwrap();
        let model = fit.model(vec![0.02; NAMES]).unwrap();
        model.most_dependent_pairs(10)
    });
    println!(
        "fit shocks, 500 names over ten years of days: {:.0} ms",
        1e3 * run.seconds
    );
}

#[derive(Clone, Copy, PartialEq)]
enum Ascent {
    Compared,
    Skipped,
}

fn desk_problem(label: &str, mut problem: Problem, ascent: Ascent) {
    let plain = solve(label, &problem, 20);
    if ascent == Ascent::Compared {
        ascent::compare(&problem, &plain);
    }
    problem.mandate.limits = group_limits(problem.yields.len());
    let limited = solve("  with thirty group limits", &problem, 20);
    println!("  {:.2} times as long", limited.seconds / plain.seconds);
}

fn main() {
    kernels(1);
    kernels(30);
    large_problems();
    fitting();

    let folders = arguments();
    let Some((first, others)) = folders.split_first() else {
        return desk_problem(
            "410 invented names",
            invented(410, 12, 0.15),
            Ascent::Compared,
        );
    };
    desk_problem(first, from_folder(first), Ascent::Compared);
    for folder in others {
        desk_problem(folder, from_folder(folder), Ascent::Skipped);
    }
}
