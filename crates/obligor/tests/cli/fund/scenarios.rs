//! The user's own scenarios, whose optima can be worked by hand.
//!
//! State pays 103 in both. Mill pays 105, or 40 in a crisis that has a chance of 1%. With a weight w
//! in Mill, a budget of 1,000 ends at 1,030 + 20 w, or at 1,030 − 630 w.

use crate::sandbox::{Sandbox, assert_close, noted, number, weights};

const BONDS: &str = "name,maturity,coupon,dirty_price\nState,1,3%,100\nMill,1,5%,100\n";
const PATHS: &str = "scenario,probability,time,name,price,payment\n\
    calm,99%,1,State,0,103\ncalm,99%,1,Mill,0,105\n\
    crisis,1%,1,State,0,103\ncrisis,1%,1,Mill,0,40\n";
const LINE: &str = "fund bonds.csv --scenarios paths.csv --horizon 1";

fn sandbox() -> Sandbox {
    Sandbox::new(&[("bonds.csv", BONDS), ("paths.csv", PATHS)])
}

#[track_caller]
fn assert_weight_of_mill(flags: &str, expected: f64) {
    let result = sandbox().json(&format!("{LINE} --budget 1000 {flags}"));
    assert_close(&weights(&result), &[1.0 - expected, expected], 1e-6);
}

#[test]
fn a_chance_counts_scenarios_by_their_probabilities() {
    assert_weight_of_mill("--max-shortfall-probability 2%", 1.0);
    assert_weight_of_mill("--max-shortfall-probability 0.5%", 30.0 / 630.0);
}

#[test]
fn each_moment_allows_its_own_shortfall() {
    assert_weight_of_mill("--max-shortfall-lpm1 1", 130.0 / 630.0);
    assert_weight_of_mill("--max-shortfall-lpm2 25", 80.0 / 630.0);
    let shortfall = 20.0 / 0.01_f64.powf(0.25);
    assert_weight_of_mill("--max-shortfall-moment 4=20", (30.0 + shortfall) / 630.0);
}

#[test]
fn a_benchmark_may_be_a_return() {
    let flags = "--benchmark-return 2% --max-shortfall-probability 0.5%";
    assert_weight_of_mill(flags, 10.0 / 630.0);
}

#[test]
fn the_least_budget_meets_the_limit() {
    let sandbox = sandbox();
    sandbox.write("due.csv", "time,amount\n1,1000\n");
    for (chance, payment) in [("2%", 1.05), ("0.5%", 1.03)] {
        let flags =
            format!("--objective cost --liabilities due.csv --max-miss-probability {chance}");
        let result = sandbox.json(&format!("{LINE} {flags}"));
        assert_close(&[number(&result["objective"])], &[1000.0 / payment], 1e-6);
    }
}

#[test]
fn a_gap_or_a_slip_in_the_scenarios_is_named() {
    let sandbox = sandbox();
    let line = format!("{LINE} --budget 1000");
    sandbox.write("paths.csv", PATHS.replace("crisis,1%,1,Mill,0,40\n", ""));
    sandbox.refuses(2, &line, &["paths.csv", "crisis", "Mill"]);
    sandbox.write("paths.csv", PATHS.replace("1%,1,Mill", "1%,1,Mull"));
    sandbox.refuses(2, &line, &["row 5", "Mull", "not among the bonds"]);
    sandbox.write("paths.csv", PATHS.replace("1%,1,Mill", "2%,1,Mill"));
    sandbox.refuses(2, &line, &["row 5", "probability", "row 4"]);
}

#[test]
fn a_bond_is_not_counted_twice() {
    let sandbox = sandbox();
    let line = format!("{LINE} --budget 1000");
    sandbox.write(
        "paths.csv",
        "scenario,time,name,price\nA,1,State,0\nA,1,Mill,105\n",
    );
    sandbox.refuses(2, &line, &["row 3", "has been repaid"]);
    sandbox.write(
        "paths.csv",
        "scenario,time,name,price,payment\nA,0.5,Mill,0,40\nA,1,Mill,0,\n",
    );
    sandbox.refuses(2, &line, &["row 3", "worth nothing before"]);
}

#[test]
fn the_scenarios_say_whether_a_bond_is_called() {
    let bonds = "name,maturity,coupon,dirty_price,call_date\nMill,5,6%,105,0.5\n";
    let paths = "scenario,time,name,price\nA,1,Mill,104\n";
    let sandbox = Sandbox::new(&[("bonds.csv", bonds), ("paths.csv", paths)]);
    let result = sandbox.json(&format!("{LINE} --budget 1050"));
    assert_close(&[number(&result["objective"])], &[1100.0], 1e-6);
    assert!(noted(&result, "may well be called"));
}

#[test]
fn a_return_given_as_the_benchmark_is_warned_of() {
    let flags = "--budget 1000 --benchmark 2% --max-shortfall-probability 0.5%";
    assert!(noted(
        &sandbox().json(&format!("{LINE} {flags}")),
        "--benchmark-return"
    ));
}
