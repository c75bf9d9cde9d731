//! Weighted and active limits, and the tracking error.

use super::{BONDS, DTS, row, spread_variance};
use crate::sandbox::{Sandbox, assert_close, column, noted, number, weights};

const DURATIONS: [f64; 4] = [4.1, 8.2, 5.1, 2.1];

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

#[test]
fn the_tracking_error_counts_spreads_and_defaults() {
    let shocks = "names,rate\nAlder,0.01\nBirch,0.02\nCedar,0.03\nAlder+Cedar,0.005\n";
    let sandbox = Sandbox::new(&[("bonds.csv", BONDS), ("shocks.csv", shocks)]);
    let expected = |held: &[f64]| {
        let active: Vec<f64> = held.iter().map(|weight| weight - 0.25).collect();
        let alder = active[0] + active[1];
        let squares =
            [alder, active[2], active[3], alder + active[3]].map(|size| (0.6 * size).powi(2));
        (spread_variance(&active) + dot(&squares, &[0.01, 0.02, 0.03, 0.005])).sqrt()
    };
    for command in [
        "risk",
        "invest",
        "invest --objective tracking --limit net(sector=Energy)<=10%",
    ] {
        let result = sandbox.json(&format!("{command} bonds.csv --shocks shocks.csv"));
        let contributions = column(&result, "positions", "tracking_contribution");
        let found = [
            number(&result["tracking_error"]),
            contributions.iter().sum(),
        ];
        assert_close(&found, &[expected(&weights(&result)); 2], 1e-12);
    }
}

#[test]
fn a_cap_on_the_tracking_error_binds_or_is_a_conflict() {
    let sandbox = Sandbox::new(&[("bonds.csv", BONDS)]);
    let command = "invest bonds.csv --max-tracking-error 50bp --cushion 0.1";
    let result = sandbox.json(&format!("{command} --max-weight 50%"));
    assert_close(&[number(&result["tracking_error"])], &[0.005], 1e-9);
    sandbox.refuses(3, command, &["raise max-tracking-error to", "max-weight"]);
}

#[test]
fn weighted_and_active_limits_bind_at_their_levels() {
    let sandbox = Sandbox::new(&[("bonds.csv", BONDS)]);
    for job in ["invest --objective tracking", "allocate --risk lpm2"] {
        let held =
            |limit: &str| weights(&sandbox.json(&format!("{job} bonds.csv --limit '{limit}'")));
        assert_close(&[dot(&held("sum(dts) <= 0.05"), &DTS)], &[0.05], 1e-9);
        assert_close(
            &[dot(&held("active_sum(duration) <= -2"), &DURATIONS)],
            &[4.875 - 2.0],
            1e-8,
        );
        assert_close(&held("active(sector=Energy) >= 30%")[3..], &[0.55], 1e-9);
        assert_close(
            &[dot(
                &held("sum(duration, sector=Banks) <= 1")[..3],
                &DURATIONS,
            )],
            &[1.0],
            1e-8,
        );
    }
}

#[test]
fn a_limit_on_each_value_of_a_figure_points_to_sum() {
    let result =
        Sandbox::new(&[("bonds.csv", BONDS)]).json("invest bonds.csv --limit 'net(duration) <= 8'");
    assert!(noted(&result, "sum(duration)"));
}

#[test]
fn a_file_of_holdings_is_scaled_and_its_names_outside_the_universe_are_told() {
    let index = "name,market_value\nA1,300\nC,100\nElm,100\n";
    let sandbox = Sandbox::new(&[("bonds.csv", BONDS), ("index.csv", index)]);
    let result =
        sandbox.json("invest bonds.csv --objective tracking --benchmark-holdings index.csv");
    assert_close(&weights(&result), &[0.75, 0.0, 0.0, 0.25], 1e-15);
    assert_eq!(
        number(&row(&result, "positions", "C")["benchmark_weight"]),
        0.25
    );
    assert!(noted(
        &result,
        "20.00% of the benchmark is outside the universe"
    ));
}

#[test]
fn whatever_needs_a_benchmark_says_so() {
    let sandbox = Sandbox::starter("invest");
    for flag in [
        "--objective tracking",
        "--max-tracking-error 1%",
        "--limit active(sector)<=3%",
    ] {
        sandbox.refuses(
            2,
            &format!("invest universe.csv {flag}"),
            &["benchmark_weight", "--benchmark-holdings"],
        );
    }
}

#[test]
fn a_defaulted_name_leaves_the_benchmark() {
    let result = Sandbox::new(&[("bonds.csv", BONDS)])
        .json("invest bonds.csv --objective tracking --defaulted Alder");
    assert_close(&weights(&result), &[0.0, 0.0, 0.5, 0.5], 1e-15);
}

#[test]
fn a_limit_on_a_spread_reads_its_own_column_and_needs_a_unit() {
    let sandbox = Sandbox::new(&[(
        "bonds.csv",
        "name,spread_bp,oas_bp,spread_duration\nA,300,100,3\n",
    )]);
    let command = "invest bonds.csv --hazard-ratio 0.1 --limit";
    assert_close(
        &weights(&sandbox.json(&format!("{command} sum(oas)<=5bp"))),
        &[0.05],
        1e-12,
    );
    sandbox.refuses(2, &format!("{command} sum(oas_bp)<=5"), &["5bp"]);
}
