//! Problems that are small enough to solve by hand.

use obligor_math::solver::Curvature;
use obligor_portfolio::Failure;
use obligor_portfolio::invest::{Problem, wealth_after_defaults};
use obligor_portfolio::limits::{Mandate, Measure, Minimality, Side};

use crate::problems::{Bond, distance, independent, limit, listed, shock};

/// Marshall-Olkin paper, appendix A.4.
#[test]
fn independent_names_have_the_closed_form() {
    let bonds = [
        Bond::of(0).recovering(0.4).yielding(0.02),
        Bond::of(1).recovering(0.25).yielding(0.03),
        Bond::of(2).recovering(0.4).yielding(0.0002),
        // Fairly priced.
        Bond::of(3).recovering(0.4).yielding(0.006),
    ];
    let hazards = [0.02, 0.05, 0.01, 0.01];
    let mut problem = listed(&bonds, independent(&hazards));
    for risk_aversion in [0.3, 1.0, 3.0, 50.0] {
        problem.risk_aversion = risk_aversion;
        let portfolio = problem.solve(1e-9).unwrap();
        for (k, bond) in bonds.iter().enumerate() {
            let loss = 1.0 - bond.recovery;
            let wealth_left = (hazards[k] * loss / bond.yearly_yield).powf(1.0 / risk_aversion);
            let expected = (1.0 - wealth_left) / loss;
            assert!(
                (portfolio.weights[k] - expected).abs() < 1e-7 * (1.0 + expected.abs()),
                "{portfolio:?} {expected}"
            );
        }
        assert!(portfolio.verdict.gap < 1e-9, "{portfolio:?}");
        assert_eq!(portfolio.weights[3], 0.0);
    }
}

#[test]
fn an_uncertain_yield_has_the_closed_form() {
    let mut problem = listed(&[Bond::of(0).yielding(0.06)], independent(&[0.01]));
    problem.risk_aversion = 2.0;
    problem.covariance = Some(Curvature::diagonal(vec![0.02]));

    // The slope, 0.06 − 0.01 / (1 − x)² − 2 × 0.02 x, is zero at a half.
    let portfolio = problem.solve(1e-9).unwrap();
    assert!((portfolio.weights[0] - 0.5).abs() < 1e-7);
    assert!((portfolio.objective - (0.03 - 0.01 - 0.005)).abs() < 1e-9);
    assert!(portfolio.verdict.is_optimal());
}

#[test]
fn mean_variance_has_the_markowitz_weights() {
    let bonds = [
        Bond::of(0).recovering(0.5).yielding(0.02035),
        Bond::of(1).yielding(0.052),
    ];
    let shocks = [shock(&[0], 0.02), shock(&[1], 0.03), shock(&[0, 1], 0.01)];
    let mut problem = listed(&bonds, shocks);
    problem.risk_aversion = 2.0;

    // The expected returns are (0.00535, 0.012), and the covariance (0.0075, 0.005; 0.005, 0.04).
    // At the optimum, the risk aversion times the covariance times the weights is those returns.
    let portfolio = problem.mean_variance().unwrap().solve(1e-9).unwrap();
    assert!(distance(&portfolio.weights, &[0.28, 0.115]) < 1e-7);
}

#[test]
fn a_default_costs_a_long_and_pays_a_short() {
    let wealth = wealth_after_defaults(&[0.5, -0.25, 0.3], &[0.5, 0.75, 0.0], &[true, true, false]);
    assert_eq!(wealth, 1.0 - 0.25 + 0.0625);
}

/// Whether the arbitrage buys, sells or leaves each instrument.
fn arbitrage_signs(problem: &Problem) -> Vec<i32> {
    let Err(Failure::Unbounded(trade)) = problem.solve(1e-9) else {
        panic!("no arbitrage was found")
    };
    let sign = |size: &f64| (size * 1e6).round().clamp(-1.0, 1.0) as i32;
    trade.iter().map(sign).collect()
}

#[test]
fn arbitrage_names_only_its_instruments() {
    let shocks = independent(&[0.02, 0.01]);
    let senior = Bond::of(0).recovering(0.8);
    let junior = Bond::of(0).recovering(0.2).yielding(0.04);
    let other = Bond::of(1).recovering(0.4);

    let cheap_senior = [senior.yielding(0.012), junior, other.yielding(0.01)];
    let problem = listed(&cheap_senior, shocks.clone());
    assert_eq!(arbitrage_signs(&problem), [1, -1, 0]);

    let free_protection = [Bond::of(0).recovering(0.4).yielding(0.02), other];
    assert_eq!(arbitrage_signs(&listed(&free_protection, shocks)), [0, -1]);

    // Two bonds that pay the same for each unit of loss are no arbitrage, and act as one.
    let alike = listed(&[senior.yielding(0.01), junior], independent(&[0.02]));
    let portfolio = alike.solve(1e-9).unwrap();
    let loss = 0.2 * portfolio.weights[0] + 0.8 * portfolio.weights[1];
    assert!((loss - 0.6).abs() < 1e-8 && portfolio.verdict.gap < 1e-9);
}

#[test]
fn a_conflict_names_a_smallest_set_and_the_least_relaxations() {
    let bonds = [0, 1, 2].map(|issuer| Bond::of(issuer).recovering(0.4).yielding(0.02));
    let mut problem = listed(&bonds, independent(&[0.02; 3]));
    problem.mandate = Mandate::boxed(3, 0.0, 0.2);
    problem.mandate.limits = vec![
        limit(Measure::Gross, 0..3, Side::AtMost, 2.0),
        limit(Measure::Net, 0..2, Side::AtLeast, 0.5),
    ];
    let Err(Failure::Infeasible(conflict)) = problem.solve(1e-9) else {
        panic!("no conflict was found")
    };

    let [bound, group] = &conflict.statements[..] else {
        panic!("{conflict:?}")
    };
    assert_eq!(bound.source, "max-weight");
    assert_eq!(bound.places, ["0", "1"]);
    assert_eq!(group.source, "net AtLeast [0, 1]");
    assert_eq!(conflict.minimality, Minimality::Smallest);

    let relaxations = conflict.relaxations.iter();
    let levels: Vec<f64> = relaxations.map(|r| r.level.unwrap()).collect();
    assert!(distance(&levels, &[0.25, 0.4]) < 1e-9);
    assert!(!conflict.together);
}

#[test]
fn an_issuer_is_kept_to_the_side_that_pays_more_unless_a_bound_forces_the_other() {
    let weights = |hazard: f64, cap_of_first: f64| {
        let bonds = [0.01, 0.02].map(|yearly_yield| Bond::of(0).yielding(yearly_yield));
        let mut problem = listed(&bonds, independent(&[hazard]));
        problem.mandate = Mandate::boxed(2, -0.02, 0.03);
        problem.mandate.positions[0].upper.level = cap_of_first;
        problem.keep_to_one_side(&[0, 1]);
        problem.solve(1e-9).unwrap().weights
    };
    assert!(distance(&weights(0.012, 0.03), &[0.0, 0.03]) < 1e-9);
    assert!(distance(&weights(0.018, 0.03), &[-0.02, 0.0]) < 1e-9);
    assert!(distance(&weights(0.012, -0.01), &[-0.02, 0.0]) < 1e-9);
}

#[test]
fn a_limit_that_one_name_fills_is_priced_at_that_name_s_slope() {
    let mut problem = listed(&[Bond::of(0).yielding(0.05)], independent(&[0.01]));
    problem.mandate = Mandate::boxed(1, 0.0, 1.0);
    problem
        .mandate
        .limits
        .push(limit(Measure::Net, [0], Side::AtMost, 0.5));
    let price = problem.solve(1e-9).unwrap().limits[0].shadow_price;
    assert!((price - (0.05 - 0.01 / 0.5)).abs() < 1e-10, "{price}");
}
