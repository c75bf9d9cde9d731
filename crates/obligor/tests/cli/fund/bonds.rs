//! Bonds as they are issued and traded. Each figure is worked by hand beside it.

use super::{LEAST_COST, funding};
use crate::sandbox::{assert_close, column, noted};

/// Of one bond that has these columns beside its name, a coupon of 4% and a clean price of 100.
fn accrued(columns: &str, cells: &str, flags: &str) -> Vec<f64> {
    let bonds = format!("name,coupon,clean_price,{columns}\nA,4%,100,{cells}\n");
    let sandbox = funding(&bonds, "time,amount\n20,1000\n");
    sandbox.write("holidays.csv", "date\n2024-07-04\n");
    let result = sandbox.json(&format!("{LEAST_COST} {flags}"));
    column(&result, "positions", "accrued")
}

#[test]
fn the_buyer_of_an_ex_dividend_bond_does_without_its_coupon() {
    let due = "date,amount\n2025-03-07,1020\n";
    for terms in ["ex_dividend_days\nGilt,7", "accrued\nGilt,-0.0434783"] {
        let (header, row) = terms.split_once('\n').unwrap();
        let bonds = format!("name,{header},maturity,coupon,clean_price\n{row},2025-03-07,4%,100\n");
        let line = format!("{LEAST_COST} --as-of 2024-09-03 --frequency 2");
        let result = funding(&bonds, due).json(&line);
        let dirty = 100.0 - 2.0 * 4.0 / 184.0;
        assert_close(&column(&result, "positions", "units"), &[10.0], 1e-9);
        assert_close(
            &column(&result, "positions", "amount"),
            &[10.0 * dirty],
            1e-5,
        );
    }
}

#[test]
fn a_long_first_coupon_accrues_over_two_periods() {
    let found = accrued(
        "maturity,issue_date,first_coupon",
        "2030-07-04,2023-05-25,2024-07-04",
        "--as-of 2024-01-30",
    );
    assert_close(&found, &[4.0 * (40.0 / 365.0 + 210.0 / 366.0)], 1e-12);
}

#[test]
fn the_end_of_month_rule_can_be_turned_off() {
    let on = |rule: &str| {
        let cells = format!("2030-04-30,{rule}");
        accrued(
            "maturity,end_of_month",
            &cells,
            "--as-of 2024-11-04 --frequency 2",
        )
    };
    assert_close(&on("yes"), &[2.0 * 4.0 / 181.0], 1e-12);
    assert_close(&on("no"), &[2.0 * 5.0 / 182.0], 1e-12);
}

#[test]
fn february_s_last_day_is_the_thirtieth_only_in_the_united_states() {
    for (day_count, days) in [("30/360 US", 15.0), ("30/360 ICMA", 17.0)] {
        let cells = format!("2030-02-28,{day_count}");
        let found = accrued("maturity,day_count", &cells, "--as-of 2023-03-15");
        assert_close(&found, &[4.0 * days / 360.0], 1e-12);
    }
}

#[test]
fn a_row_settles_after_its_own_business_days() {
    // Two days on from 3 July pass over a holiday and a weekend, to 8 July.
    let flags = "--as-of 2024-07-03 --holidays holidays.csv";
    let found = accrued("maturity,settlement_days", "2030-07-01,2", flags);
    assert_close(&found, &[4.0 * 7.0 / 365.0], 1e-12);
}

#[test]
fn prices_may_be_per_face_value() {
    let bonds = "name,maturity,coupon,dirty_price,face_value\nA,1,0,960,1000\n";
    let result = funding(bonds, "time,amount\n1,1000\n").json(LEAST_COST);
    assert_close(&column(&result, "positions", "amount"), &[960.0], 1e-9);
}

#[test]
fn a_callable_bond_counts_to_its_worst_date() {
    let cost_at = |price: f64| {
        let bonds = format!("name,maturity,coupon,dirty_price,call_date\nA,2,10%,{price},1\n");
        let result = funding(&bonds, "time,amount\n2,1320\n").json(LEAST_COST);
        column(&result, "positions", "amount")
    };
    assert_close(&cost_at(105.0), &[105.0 * 1320.0 / 110.0], 1e-8);
    assert_close(&cost_at(95.0), &[95.0 * 1320.0 / 120.0], 1e-8);
}

#[test]
fn floaters_and_bonds_with_no_known_call_date_are_left_out() {
    let bonds = "name,maturity,coupon,dirty_price,Callable,Coupon Type\n\
                 A,1,2%,99,No,Fixed\nB,1,2%,98,Yes,Fixed\nC,1,2%,98,No,Floating\n";
    let result = funding(bonds, "time,amount\n1,1020\n").json(LEAST_COST);
    assert_close(
        &column(&result, "positions", "amount"),
        &[990.0, 0.0, 0.0],
        1e-9,
    );
    assert!(noted(&result, "call by (1): B."));
    assert!(noted(&result, "floats or changes (1): C."));
}

#[test]
fn a_call_price_may_be_per_face_value_and_a_passed_call_is_a_month_away() {
    let bonds = "name,maturity,coupon,dirty_price,face_value,call_date,call_price\n\
                 A,2030-06-15,9%,25.1,25,2025-06-15,25\n";
    let sandbox = funding(bonds, "time,amount\n1,1000\n");
    let result = sandbox.json(&format!("{LEAST_COST} --as-of 2026-06-15"));
    let repaid = 100.0 + 9.0 * 30.0 / 365.0;
    assert_close(
        &column(&result, "positions", "units"),
        &[1000.0 / repaid],
        1e-9,
    );
}
