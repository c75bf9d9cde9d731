//! What is called optimal, infeasible, unbounded or stopped, at any scale.

use crate::sandbox::{Sandbox, assert_close, column, noted, number, weights};

const TIED: &str = "case,A,B\ns1,1410,30\ns2,930,630\ns3,660,740\ns4,190,730\n";

#[test]
fn money_is_solved_and_shown_as_money() {
    let sandbox = Sandbox::new(&[("r.csv", TIED)]);
    // The first and last scenarios tie where 30 + 1380 a = 730 − 540 a.
    let result = sandbox.json("allocate --scenarios r.csv --tail 25%");
    assert_close(&[number(&result["objective"]), number(&result["risk"])], &[-533.125; 2], 1e-9);
    assert_close(&weights(&result), &[35.0 / 96.0, 61.0 / 96.0], 1e-12);
    assert_eq!(result["termination"], "optimal");
    let summary = sandbox.text("allocate --scenarios r.csv --tail 25% --frontier 3");
    assert!(summary.contains("-533.1") && !summary.contains("53,312"), "{summary}");
    sandbox.refuses(3, "allocate --scenarios r.csv --min-return 900", &["lower min-return to 797.5", "532.5 to 797.5"]);
    sandbox.refuses(3, "allocate --scenarios r.csv --tail 25% --max-risk=-600", &["raise max-risk to -533.125"]);
}

#[test]
fn a_far_optimum_is_found_and_an_endless_one_is_refused() {
    let returns = "case,A,B,C\ns1,0.01,0.010005,0.02\ns2,-0.02,-0.02001,0.01\ns3,0.03,0.030015,-0.01\ns4,0,0,0.01\n";
    let sandbox = Sandbox::new(&[("r.csv", returns), ("sure.csv", "case,A,B\ns1,0.02,0.01\ns2,-0.01,-0.02\n")]);
    let far = sandbox.json("allocate --scenarios r.csv --risk variance --min-weight=-inf");
    assert_close(&weights(&far), &[2001.0, -2000.0, 0.0], 0.1);
    for flags in
        ["--risk es", "--risk utility", "--risk variance --blend 0.5", "--risk lpm2 --objective return --max-risk 1"]
    {
        sandbox.refuses(
            3,
            &format!("allocate --scenarios sure.csv --min-weight=-inf {flags}"),
            &["long A and short B"],
        );
    }
}

#[test]
fn a_tail_with_no_optimum_does_not_fail_the_main_answer() {
    // Long A and short B gains 3% in three cases and loses 1% in one, so only the narrow tails see a risk.
    let sandbox = Sandbox::new(&[("r.csv", "case,A,B\ns1,0.03,0\ns2,0.04,0.01\ns3,0.05,0.02\ns4,0.01,0.02\n")]);
    let result = sandbox.json("allocate --scenarios r.csv --tail 10% --min-weight=-inf --tail-range 10%..50%");
    assert_close(&weights(&result), &[0.5, 0.5], 1e-9);
    assert!(noted(&result, "improves without end") && noted(&result, "The path ends"));
    assert!((0.3..=1.0 / 3.0 + 1e-9).contains(&number(&result["tail_to"])), "{}", result["tail_to"]);
}

#[test]
fn a_frontier_keeps_the_floor_on_return() {
    let sandbox = Sandbox::new(&[("r.csv", "case,A,B\nup,0.02,0.14\ndown,0.02,-0.06\n")]);
    let result = sandbox
        .json("allocate --scenarios r.csv --risk variance --min-return 2.5% --risk-limit 'es(50%) <= 4%' --frontier 3");
    // With b in B the return is 2% + 2% b, and the worse case loses 8% b − 2%.
    assert_close(&column(&result, "frontier", "expected_return"), &[0.025, 0.03, 0.035], 1e-9);
}

#[test]
fn a_search_that_falls_short_says_how() {
    let sandbox = Sandbox::starter("fund");
    let line =
        "fund fund.toml --samples 20000 --max-shortfall-probability 5% --tolerance 1e-9 --time-limit 0.001 --json";
    let output = sandbox.exits(4, line);
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(result["status"] == "stopped" && noted(&result, "time limit"), "{}", result["notes"]);
}

#[test]
fn an_endless_gain_in_bonds_needs_a_ray() {
    let sandbox = Sandbox::starter("fund");
    sandbox.write("two.csv", "name,issuer,maturity,coupon,dirty_price\nCheap,Germany,1,0,95\nDear,Germany,1,0,97\n");
    let line = "fund two.csv --model model.toml --budget 100 --horizon 1 --min-weight=-inf";
    sandbox.refuses(3, line, &["long Cheap and short Dear"]);
    // A far bound is no arbitrage, though the search cannot prove an optimum out there.
    assert_ne!(sandbox.run(&line.replace("-inf", "-5000")).status.code(), Some(3));
}

#[test]
fn stocks_that_move_as_one_are_valid_correlations() {
    let sandbox = Sandbox::new(&[
        ("a.csv", "name,hazard,yield,volatility\nA,1%,2%,10%\nB,1%,2%,10%\n"),
        ("one.csv", "name,A,B\nA,1,1\nB,1,1\n"),
    ]);
    let line = "invest a.csv --max-weight 1";
    let by_matrix = weights(&sandbox.json(&format!("{line} --correlations one.csv")));
    assert_close(&by_matrix, &weights(&sandbox.json(&format!("{line} --correlation 1"))), 1e-9);
}
