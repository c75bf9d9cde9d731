//! The least cost with no scenarios, on problems that can be solved by hand.

use super::{LEAST_COST, funding};
use crate::sandbox::{Sandbox, assert_close, column, noted, number};

const ZEROS: &str = "name,maturity,coupon,dirty_price\nOne,1,0,96\nTwo,2,0,90\n";
const TWO_DATES: &str = "time,amount\n1,1000\n2,2000\n";

fn cost(sandbox: &Sandbox, flags: &str) -> f64 {
    number(&sandbox.json(&format!("{LEAST_COST} {flags}"))["objective"])
}

#[test]
fn coupon_bonds_are_bootstrapped_from_the_last_date() {
    let bonds = "name,maturity,coupon,dirty_price\nOne,1,0,96\nTwo,2,10%,109\n";
    let result = funding(bonds, "time,amount\n1,1000\n2,2200\n").json(LEAST_COST);
    assert_close(&column(&result, "positions", "units"), &[8.0, 20.0], 1e-9);
    assert_close(&[number(&result["objective"])], &[768.0 + 2180.0], 1e-8);
    assert_close(
        &column(&result, "cash_flows", "discount_factor"),
        &[0.96, (109.0 - 9.6) / 110.0],
        1e-9,
    );
}

#[test]
fn a_liability_before_any_payment_is_met_from_starting_cash() {
    let sandbox = funding(ZEROS, "time,amount\n0.5,500\n2,2000\n");
    let result = sandbox.json(&format!("{LEAST_COST} --cash-rate 2%"));
    assert_close(
        &[number(&result["cash"])],
        &[500.0 * (-0.01_f64).exp()],
        1e-8,
    );
    assert!(
        noted(&result, "met from starting cash"),
        "{}",
        result["notes"]
    );
}

#[test]
fn cash_earns_each_rate_up_to_its_date() {
    let sandbox = funding(ZEROS, "time,amount\n4,1000\n");
    sandbox.write("rates.csv", "time,rate\n3,1%\n4,2%\n");
    let expected = 1000.0 * 0.9 * (-0.03_f64).exp();
    assert_close(
        &[cost(&sandbox, "--cash-rates rates.csv")],
        &[expected],
        1e-8,
    );
}

#[test]
fn a_haircut_counts_a_payment_at_its_mean() {
    let bonds = "name,maturity,coupon,dirty_price,hazard,recovery\nTwo,2,0,80,0.05,0.25\n";
    let survival = (-0.1_f64).exp();
    let expected = 800.0 / (survival + 0.25 * (1.0 - survival));
    let found = cost(&funding(bonds, "time,amount\n2,1000\n"), "");
    assert_close(&[found], &[expected], 1e-8);
}

#[test]
fn trading_costs_are_paid_from_cash() {
    let sandbox = funding(ZEROS, TWO_DATES);
    assert_close(
        &[cost(&sandbox, "--trading-cost 1%")],
        &[2760.0 * 1.01],
        1e-8,
    );

    sandbox.write("curve.csv", "tenor,rate\n1,4%\n2,5%\n");
    let line = "fund bonds.csv --curve curve.csv --horizon 2 --budget 1010 --trading-cost 1%";
    let result = sandbox.json(&format!("{line} --fresh-samples 100"));
    assert_close(
        &column(&result, "positions", "amount"),
        &[0.0, 1000.0],
        1e-6,
    );
    assert_close(&[number(&result["cash"])], &[0.0], 1e-6);
}

#[test]
fn a_cap_is_a_share_of_the_cost_that_is_found() {
    // With a cost c, half is in each bond: c / 2 × (100 / 96 + 100 / 90) = 1000.
    let sandbox = funding(ZEROS, "time,amount\n2,1000\n");
    let expected = 2000.0 / (100.0 / 96.0 + 100.0 / 90.0);
    assert_close(&[cost(&sandbox, "--max-weight 50%")], &[expected], 1e-8);
}

#[test]
fn durations_are_those_of_the_payments_on_the_curve() {
    let sandbox = funding(ZEROS, TWO_DATES);
    sandbox.write("curve.csv", "tenor,rate\n1,5%\n2,5%\n");
    let result = sandbox.json(&format!("{LEAST_COST} --curve curve.csv --key-rates 1,3"));
    let first = 1000.0 * (-0.05_f64).exp();
    let second = 2000.0 * (-0.1_f64).exp();
    let value = first + second;
    assert_close(&[number(&result["liability_value"])], &[value], 1e-8);
    // The second payment lies midway between the key rates.
    let expected = [(first + second) / value, second / value];
    assert_close(&column(&result, "key_rates", "assets"), &expected, 1e-10);
    assert_close(
        &column(&result, "key_rates", "liabilities"),
        &expected,
        1e-10,
    );
}

#[test]
fn a_limit_on_the_duration_gap_buys_a_longer_bond() {
    let bonds = "name,maturity,coupon,dirty_price\nOne,1,0,96\nTen,10,0,70\n";
    let sandbox = funding(bonds, "time,amount\n2,1000\n");
    sandbox.write("curve.csv", "tenor,rate\n1,0%\n10,0%\n");
    let result = sandbox.json(&format!(
        "{LEAST_COST} --curve curve.csv --max-duration-gap 0"
    ));
    assert_close(&column(&result, "positions", "units"), &[10.0, 1.0], 1e-8);
}

#[test]
fn an_absurd_yield_is_named() {
    let bonds = format!("{ZEROS}Three,3,0,86\nSlip,2.5,0,8.8\n");
    let result = funding(&bonds, "time,amount\n3,1000\n").json(LEAST_COST);
    assert!(
        noted(&result, "--exclude (1): Slip."),
        "{}",
        result["notes"]
    );
}

#[test]
fn what_a_sought_budget_cannot_take_is_refused() {
    let sandbox = funding(ZEROS, TWO_DATES);
    sandbox.refuses(2, &format!("{LEAST_COST} --amount 5000"), &["--amount"]);
    sandbox.refuses(2, &format!("{LEAST_COST} --min-weight -10%"), &["short"]);
    sandbox.refuses(
        2,
        "fund bonds.csv --objective cost --horizon 2",
        &["--liabilities"],
    );
}

#[test]
fn haircuts_that_take_the_whole_spread_leave_no_bond_cheaper() {
    for spread in [0.0, 0.02, 0.05] {
        let price = 100.0 * (-(0.03 + spread) * 20.0_f64).exp();
        let bonds = format!("name,maturity,coupon,dirty_price\nLong,20,0,{price}\n");
        let sandbox = funding(&bonds, "time,amount\n20,1000\n");
        sandbox.write("curve.csv", "tenor,rate\n1,3%\n30,3%\n");
        let found = cost(&sandbox, "--curve curve.csv --hazard-rule ratio");
        assert_close(&[found], &[1000.0 * (-0.6_f64).exp()], 1e-8);
    }
}

#[test]
fn starting_cash_makes_up_for_rounding() {
    let sandbox = funding(ZEROS, "time,amount\n2,1400\n");
    let paths = "scenario,time,name,price,payment\nA,2,One,0,100\nA,2,Two,0,100\n";
    sandbox.write("paths.csv", paths);
    for flags in ["", "--scenarios paths.csv"] {
        let lots = "--increment 1000 --limit 'net(name=One) <= 25%'";
        let result = sandbox.json(&format!("{LEAST_COST} {lots} {flags}"));
        assert_close(&column(&result, "trades", "nominal"), &[1000.0], 1e-9);
        let figures = ["rounded_cash", "rounded_cost", "rounding_cost"];
        assert_close(
            &figures.map(|key| number(&result[key])),
            &[400.0, 1300.0, 40.0],
            1e-4,
        );
        let limits = column(&result, "limits_after_rounding", "limit");
        assert_close(&limits[limits.len() - 1..], &[0.25], 1e-12);
    }
}

#[test]
fn a_curve_that_the_limits_have_bent_gives_no_present_value() {
    let bonds = "name,maturity,coupon,dirty_price\nTwo,2,5%,100\n";
    let sandbox = funding(bonds, "time,amount\n1,1000\n2,1000\n");
    let line = format!("{LEAST_COST} --min-net 1");
    let result = sandbox.json(&line);
    assert_close(&[number(&result["objective"])], &[20_000.0], 1e-7);
    assert!(result["liability_value"].is_null() && noted(&result, "give --curve"));
    sandbox.refuses(2, &format!("{line} --max-duration-gap 1"), &["--curve"]);
}

#[test]
fn a_conflict_with_the_holdings_blames_no_date() {
    let sandbox = funding(ZEROS, TWO_DATES);
    sandbox.write("held.csv", "name,amount\nOne,5000\n");
    let limits = "--holdings held.csv --max-turnover 1% --max-weight 50% --min-net 90%";
    sandbox.refuses(3, &format!("{LEAST_COST} {limits}"), &["whatever is due"]);
}

#[test]
fn a_liability_past_the_end_of_the_curve_is_warned_of() {
    let sandbox = funding(ZEROS, "time,amount\n30,1000\n");
    sandbox.write("curve.csv", "tenor,rate\n1,3%\n3,3%\n");
    let result = sandbox.json(&format!("{LEAST_COST} --curve curve.csv"));
    assert!(noted(&result, "Warning: --curve ends at 3 years"));
}
