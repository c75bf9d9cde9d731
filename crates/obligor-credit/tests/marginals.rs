//! Hazards from ratings and spreads, and the joint laws built on them, against hand calculations.

use std::f64::consts::{LN_2, PI};

use obligor_credit::gaussian::{CorrelationError, SectorCorrelations};
use obligor_credit::hazard;
use obligor_credit::horizon::{DefaultModel, DefaultSet};
use obligor_credit::rating::DefaultRates;

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() < 1e-9,
        "{found} against {expected}"
    );
}

#[test]
fn a_rating_takes_its_default_rate_as_a_constant_hazard() {
    let rates = DefaultRates::new(&["B", "D"].map(String::from), &[0.75, 1.0], 2.0);
    assert_near(rates.hazard(0).unwrap(), LN_2);
    assert_eq!(rates.hazard(1), None);
}

#[test]
fn an_unlisted_rating_takes_the_middle_notch_of_its_grade() {
    let ratings = ["BBB+", "BBB", "BB-", "Caa1", "Caa2", "7"].map(String::from);
    let rates = DefaultRates::new(&ratings, &[0.1; 6], 1.0);
    assert_eq!(rates.place_of_grade("Baa3"), Some(1));
    assert_eq!(rates.place_of_grade("Ba1"), Some(2));
    assert_eq!(rates.place_of_grade("CC"), Some(4));
    assert_eq!(rates.place_of_grade("AAA"), None);
    assert_eq!(rates.place_of_grade("8"), None);
}

#[test]
fn a_spread_gives_a_multiple_of_the_credit_triangle() {
    assert_near(hazard::View::Ratio(0.5).of_spread(0.012, 0.4), 0.01);
}

#[test]
fn the_premium_rule_halves_the_hazard_at_its_scale_and_gives_none_below_zero() {
    let view = hazard::View::Premium { scale: 0.03 };
    assert_near(view.real_hazard(0.03), 0.015);
    assert_near(view.of_spread(0.006, 0.4), 0.0025);
    assert_eq!(view.real_hazard(-0.05), 0.0);
}

#[test]
fn a_certain_default_can_have_a_finite_hazard() {
    let hazard = hazard::finite_from_probability(1.0, 2.0);
    assert!((hazard - 0.5 * 1e12f64.ln()).abs() < 1e-3, "{hazard}");
}

#[test]
fn a_stated_probability_keeps_its_digits() {
    for thousandths in 1..=1000 {
        let stated = f64::from(thousandths) / 1000.0;
        let hazard = hazard::from_probability(stated, 3.0);
        let found = hazard::to_stated_probability(hazard, 3.0, [0.0, stated].into_iter());
        assert_eq!(found, stated);
    }
    assert_near(
        hazard::to_stated_probability(LN_2, 2.0, [0.1].into_iter()),
        0.75,
    );
}

#[test]
fn nobody_defaults_with_what_the_listed_sets_leave() {
    let set = |issuers: Vec<usize>, probability: f64| DefaultSet {
        issuers,
        probability,
    };
    let model = DefaultModel::joint(3, vec![set(vec![0], 0.25), set(vec![0, 1], 0.125)]);
    assert_eq!(model.probabilities(), [0.375, 0.125, 0.0]);

    let mut defaulted = Vec::new();
    assert_eq!(model.states().unwrap().get(2, &mut defaulted), 0.625);
    assert!(defaulted.is_empty());
}

/// Two standard normals are both negative with probability 1/4 + arcsin(correlation) / 2π.
#[track_caller]
fn assert_pair_has_correlation(correlations: &SectorCorrelations, expected: f64) {
    const BOTH_DEFAULT: usize = 0b11;
    let model = DefaultModel::Gaussian(correlations.model(&[0.5, 0.5]).unwrap());
    let found = model.states().unwrap().get(BOTH_DEFAULT, &mut Vec::new());
    assert_near(found, 0.25 + expected.asin() / (2.0 * PI));
}

#[test]
fn only_names_of_one_sector_have_its_correlation() {
    let pair = |other| SectorCorrelations::new(0.2, 0.5, vec![Some(0), other]).unwrap();
    assert_pair_has_correlation(&pair(Some(0)), 0.5);
    assert_pair_has_correlation(&pair(Some(1)), 0.2);
    assert_pair_has_correlation(&pair(None), 0.2);

    assert_pair_has_correlation(&pair(Some(0)).raised(0.5).unwrap(), 0.75);
    assert_pair_has_correlation(&pair(None).raised(0.5).unwrap(), 0.6);
}

#[test]
fn impossible_correlations_are_refused() {
    let below = SectorCorrelations::new(0.3, 0.2, vec![None]).unwrap_err();
    assert_eq!(below, CorrelationError::SectorBelowCommon { common: 0.3 });

    let perfect = SectorCorrelations::new(1.0, 1.0, vec![None]).unwrap();
    assert_eq!(
        perfect.model(&[0.1]).unwrap_err(),
        CorrelationError::TooCloseToOne
    );
}
