//! What the exact method claims, checked on random problems.

use obligor_math::random::Stream;
use obligor_portfolio::Failure;
use obligor_portfolio::invest::{CUSHION, Goal, Portfolio, Problem};

use crate::problems::{distance, random_problem};

/// `None` if the random limits conflict. Any other failure fails the test.
fn solve_if_feasible(problem: &Problem, tolerance: f64, seed: u64) -> Option<Portfolio> {
    match problem.solve(tolerance) {
        Ok(portfolio) => Some(portfolio),
        Err(Failure::Infeasible(_)) => None,
        Err(failure) => panic!("seed {seed}: {failure:?}"),
    }
}

fn is_feasible(problem: &Problem, weights: &[f64], slack: f64) -> bool {
    problem.mandate.breach(weights) <= slack
        && problem.worst_loss(weights) <= 1.0 - problem.cushion + slack
}

/// By how much an objective is better than a portfolio's.
fn gain_over(portfolio: &Portfolio, objective: f64, goal: Goal) -> f64 {
    match goal {
        Goal::Utility => objective - portfolio.objective,
        Goal::MinimumRisk | Goal::Tracking => portfolio.objective - objective,
    }
}

/// The weights after a small switch between two random positions.
fn neighbour(weights: &[f64], stream: &mut Stream) -> Vec<f64> {
    let mut moved = weights.to_vec();
    let size = 0.01 * stream.normal();
    moved[stream.below(weights.len())] += size;
    moved[stream.below(weights.len())] -= size;
    moved
}

#[test]
fn no_feasible_portfolio_beats_the_optimum() {
    let mut solved = 0;
    let mut compared = 0;
    for seed in 0..300 {
        let problem = random_problem(seed);
        let Some(best) = solve_if_feasible(&problem, 1e-9, seed) else {
            continue;
        };
        solved += 1;
        assert!(
            best.verdict.gap <= 1e-9 && is_feasible(&problem, &best.weights, 1e-10),
            "seed {seed}: {best:?}"
        );
        let afresh = problem.objective(&best.weights).unwrap();
        assert!((afresh - best.objective).abs() < 1e-9, "seed {seed}");

        let stream = &mut Stream::new(seed, 1);
        for _ in 0..4 {
            let other = neighbour(&best.weights, stream);
            if is_feasible(&problem, &other, 0.0)
                && let Some(objective) = problem.objective(&other)
            {
                let gain = gain_over(&best, objective, problem.goal);
                assert!(gain <= best.verdict.gap + 1e-12, "seed {seed}");
                compared += 1;
            }
        }
    }
    assert!(solved > 230, "{solved} solved");
    assert!(compared > 300, "{compared} compared");
}

#[test]
fn a_loose_gap_still_bounds_the_optimum() {
    let mut solved = 0;
    let mut stopped_short = 0;
    for seed in 0..60 {
        let problem = random_problem(seed);
        let Some(exact) = solve_if_feasible(&problem, 1e-10, seed) else {
            continue;
        };
        let rough = problem.solve(1.0).unwrap();
        let shortfall = gain_over(&rough, exact.objective, problem.goal);
        assert!(shortfall.abs() <= rough.verdict.gap + 1e-10, "seed {seed}");
        solved += 1;
        stopped_short += usize::from(shortfall > 1e-8);
    }
    assert!(solved > 45, "{solved} solved");
    // A rough answer that is optimal anyway is within any gap.
    assert!(stopped_short > 10, "{stopped_short} stopped short");
}

/// The problem with the limit of this name looser by `amount`.
fn loosened(problem: &Problem, name: &str, amount: f64) -> Problem {
    let mut looser = problem.clone();
    if name == CUSHION {
        looser.cushion -= amount;
    } else if let Some((bound, instrument)) = name.split_once(": ") {
        let position = &mut looser.mandate.positions[instrument.parse::<usize>().unwrap()];
        if bound == "max-weight" {
            position.upper.level += amount;
        } else {
            position.lower.level -= amount;
        }
    } else {
        let mut limits = looser.mandate.limits.iter_mut();
        limits.find(|limit| limit.name == name).unwrap().level += amount;
    }
    looser
}

#[test]
fn shadow_prices_are_the_slopes_of_the_optimum() {
    const STEP: f64 = 1e-6;
    let mut binding = 0;
    for seed in 0..80 {
        let problem = random_problem(seed);
        if problem.cushion == 0.0 || problem.goal != Goal::Utility {
            continue;
        }
        let Some(portfolio) = solve_if_feasible(&problem, 1e-11, seed) else {
            continue;
        };
        for usage in portfolio.limits.iter().take(4) {
            let looser = loosened(&problem, &usage.name, STEP).solve(1e-11).unwrap();
            let slope = (looser.objective - portfolio.objective) / STEP;
            assert!(
                (slope - usage.shadow_price).abs() < 2e-6,
                "{usage:?} against {slope}"
            );
            binding += usize::from(slope > 1e-4);
        }
    }
    assert!(binding > 20, "{binding} limits bind");
}

#[test]
fn a_sweep_equals_separate_solves() {
    let risk_aversions = [1.0, 3.0, 6.0];
    let mut problem = random_problem(3);
    problem.goal = Goal::Utility;
    let portfolios = problem.sweep(&risk_aversions, 1e-9).unwrap();
    assert_eq!(portfolios.len(), risk_aversions.len());

    for (swept, risk_aversion) in portfolios.into_iter().zip(risk_aversions) {
        problem.risk_aversion = risk_aversion;
        let alone = problem.solve(1e-9).unwrap();
        assert!(distance(&swept.unwrap().weights, &alone.weights) < 1e-6);
    }
}
