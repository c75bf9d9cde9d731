//! The joint mandate on stocks and CDS, and the sums that describe a result, by hand.

use obligor_math::dense::Matrix;
use obligor_portfolio::equity_credit::{Influence, LimitsOn, Mandates, Positions, is_restrictive};
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};

/// Two firms within ±10%, with a cap on the second.
fn joined(limits_on: LimitsOn) -> Mandate {
    let mut mandate = Mandate::boxed(2, -0.1, 0.1);
    mandate.limits.push(Limit {
        name: "cap".to_owned(),
        source: "cap".to_owned(),
        measure: Measure::Net,
        members: vec![1],
        side: Side::AtMost,
        level: 0.05,
        weighting: Weighting::default(),
    });
    let mandates = Mandates {
        stocks: mandate.clone(),
        protection: mandate,
    };
    mandates.join(limits_on)
}

#[test]
fn a_limit_counts_the_instruments_that_it_is_on() {
    assert_eq!(joined(LimitsOn::Both).limits[0].members, [1, 3]);
    assert_eq!(joined(LimitsOn::Stocks).limits[0].members, [1]);
    assert_eq!(joined(LimitsOn::Cds).limits[0].members, [3]);
}

#[test]
fn the_other_instrument_has_no_bounds() {
    let positions = joined(LimitsOn::Stocks).positions;
    let caps: Vec<f64> = positions.iter().map(|one| one.upper.level).collect();
    assert_eq!(caps, [0.1, 0.1, f64::INFINITY, f64::INFINITY]);
    assert_eq!(positions[2].name, "0 protection sold");
}

#[test]
fn a_trading_cost_alone_rules_out_the_closed_form() {
    let mut mandate = Mandate::boxed(2, f64::NEG_INFINITY, f64::INFINITY);
    assert!(!is_restrictive(&mandate));
    mandate.positions[1].trading_cost = 0.001;
    assert!(is_restrictive(&mandate));
}

#[test]
fn influence_is_received_with_its_sign_and_sent_without() {
    let parts = vec![9.0, 1.0, -3.0, -2.0, 9.0, 0.0, 5.0, 0.0, 9.0];
    let found = Influence::of(&Matrix::from_values(3, 3, parts), 0);
    assert_eq!(found.received, 1.0 - 3.0);
    assert_eq!(found.sent, 2.0 + 5.0);
}

#[test]
fn gross_leverage_counts_stocks_and_notionals() {
    let positions = Positions {
        stocks: vec![0.5, -0.25],
        notionals: vec![-1.0, 2.0],
    };
    assert_eq!(positions.gross_leverage(), 3.75);
}
