//! The reasons for each position, against differences of the objective on random problems.

use obligor_math::solver::Curvature;
use obligor_portfolio::invest::{Goal, Margin, Margins, Problem};
use obligor_portfolio::limits::{Mandate, Measure, Side};

use crate::problems::{Bond, independent, limit, listed, random_problem};

const STEP: f64 = 1e-5;
/// What a central difference over that step is good for.
const DIFFERENCE_ERROR: f64 = 1e-6;

/// With one factor on all spreads, beside any volatility that it has.
fn with_spread_risk(mut problem: Problem) -> (Problem, Curvature) {
    let count = problem.yields.len();
    let mut of_spreads = Curvature::diagonal(vec![0.001; count]);
    of_spreads.add_outer_product((0..count).map(|k| (k, 0.01 + 0.002 * k as f64)).collect());
    let covariance = problem
        .covariance
        .get_or_insert(Curvature::diagonal(vec![0.0; count]));
    covariance.add(1.0, &of_spreads);
    problem.goal = Goal::Utility;
    problem.cushion = problem.cushion.max(0.1);
    (problem, of_spreads)
}

/// Of a unit more on the side on which the instrument is held.
fn slope(function: impl Fn(&[f64]) -> f64, weights: &[f64], instrument: usize) -> f64 {
    let at = |change: f64| {
        let mut moved = weights.to_vec();
        moved[instrument] += change * weights[instrument].signum();
        function(&moved)
    };
    (at(STEP) - at(-STEP)) / (2.0 * STEP)
}

fn assert_terms_are_slopes(
    problem: &Problem,
    of_spreads: &Curvature,
    weights: &[f64],
    instrument: usize,
    margin: &Margin,
) {
    let charge = |point: &[f64]| -0.5 * problem.risk_aversion * of_spreads.square(point);
    assert!((margin.spread_risk - slope(charge, weights, instrument)).abs() < DIFFERENCE_ERROR);
    let objective = |point: &[f64]| problem.objective(point).unwrap();
    let before_limits = margin.total() - margin.of_limits();
    let expected = slope(objective, weights, instrument);
    assert!(
        (before_limits - expected).abs() < DIFFERENCE_ERROR,
        "{margin:?} against {expected}"
    );
}

#[test]
fn the_terms_of_a_held_position_are_slopes_and_sum_to_zero() {
    let mut compared = 0;
    let mut limited = 0;
    for seed in 0..80 {
        let (problem, of_spreads) = with_spread_risk(random_problem(seed));
        let portfolio = problem.solve(1e-10).unwrap();
        let weights = &portfolio.weights;
        let all_margins = problem.margins(&portfolio, Some(&of_spreads)).unwrap();
        for (instrument, margins) in all_margins.iter().enumerate() {
            let Margins::Held(margin) = margins else {
                continue;
            };
            assert!(margin.total().abs() < 1e-7, "seed {seed}: {margin:?}");
            let weight = weights[instrument];
            let holding = problem.mandate.positions[instrument].holding;
            if weight.abs() > STEP && (weight - holding).abs() > STEP {
                assert_terms_are_slopes(&problem, &of_spreads, weights, instrument, margin);
                compared += 1;
                limited += usize::from(margin.of_limits().abs() > 1e-4);
            }
        }
    }
    assert!(
        compared > 500 && limited > 100,
        "{compared} compared, {limited} limited"
    );
}

/// Two bonds of one issuer, with one cap on each and on both together.
fn first_unit_of_the_poorer(cap: f64) -> Option<Margin> {
    let bonds = [0.03, 0.02].map(|yearly_yield| Bond::of(0).yielding(yearly_yield));
    let mut problem = listed(&bonds, independent(&[0.005]));
    problem.mandate = Mandate::boxed(2, 0.0, 0.03);
    problem
        .mandate
        .limits
        .push(limit(Measure::Net, 0..2, Side::AtMost, cap));
    let portfolio = problem.solve(1e-10).unwrap();
    let Margins::NotHeld { long, .. } = problem.margins(&portfolio, None).unwrap().remove(1) else {
        panic!("it is held")
    };
    long
}

#[test]
fn a_name_under_a_full_limit_must_push_another_out_and_under_a_limit_of_zero_cannot_enter() {
    assert!((first_unit_of_the_poorer(0.03).unwrap().total() + 0.01).abs() < 1e-9);
    assert!(first_unit_of_the_poorer(0.0).is_none());
}

#[test]
fn a_name_enters_once_its_yield_makes_up_its_margin() {
    const NUDGE: f64 = 2e-5;
    let mut compared = 0;
    for seed in 0..80 {
        let (problem, _) = with_spread_risk(random_problem(seed));
        let portfolio = problem.solve(1e-10).unwrap();
        let all_margins = problem.margins(&portfolio, None).unwrap();
        for (instrument, margins) in all_margins.iter().enumerate().take(6) {
            let Margins::NotHeld {
                long: Some(margin), ..
            } = margins
            else {
                continue;
            };
            let weight_at = |rise: f64| {
                let mut richer = problem.clone();
                richer.yields[instrument].long += rise;
                richer.yields[instrument].short += rise;
                richer.solve(1e-11).unwrap().weights[instrument]
            };
            assert!(weight_at(-margin.total() - NUDGE) <= 0.0, "seed {seed}");
            assert!(weight_at(-margin.total() + NUDGE) > 0.0, "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 40, "{compared} compared");
}
