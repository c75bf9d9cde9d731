//! The highest expected value on a fitted model.

use crate::sandbox::{Sandbox, assert_close, column, example, noted, number};

const PLAIN: &str = "fund bonds.csv --model model.toml --budget 1000000 --fresh-samples 2000";

#[test]
fn the_papers_examples_move_to_safer_bonds_as_limits_are_added() {
    let values = [1, 2, 3, 4].map(|k| {
        number(&example("fund", &format!("bonds-under-credit-risk/example-{k}"))["objective"])
    });
    assert!(
        values[0] > values[1].max(values[2]) && values[3] <= values[1].min(values[2]),
        "{values:?}"
    );
    assert_close(
        &[values[0] / 1_120_337.0, values[2] / 1_106_961.0],
        &[1.0; 2],
        0.001,
    );
}

#[test]
fn one_riskless_bond_is_funded_by_hand() {
    let sandbox = Sandbox::starter("fund");
    sandbox.write(
        "bonds.csv",
        "name,issuer,maturity,coupon,clean_price\nA,Germany,2025-01-01,4%,100\nOld,Germany,2020-01-01,4%,100\n",
    );
    sandbox.write(
        "due.csv",
        "date,amount\n2024-06-01,300000\n2025-01-01,500000\n",
    );
    let result = sandbox.json(&format!("{PLAIN} --as-of 2024-01-01 --liabilities due.csv"));
    assert_close(
        &[number(&result["cash"]), number(&result["objective"])],
        &[300_000.0, 1_028_000.0],
        1e-3,
    );
    assert_close(&column(&result, "positions", "units"), &[7000.0, 0.0], 1e-6);
    assert!(noted(&result, "maturity that has passed (1): Old"));
    sandbox.refuses(
        3,
        &format!("{PLAIN} --as-of 2024-01-01 --liabilities due.csv --budget 700000"),
        &["2025-01-01", "780,77"],
    );
    sandbox.refuses(
        2,
        &format!("{PLAIN} --as-of 2024-01-01 --liabilities due.csv --horizon 0.5"),
        &["due.csv", "row 3", "past the horizon"],
    );
}

#[test]
fn holdings_in_nominal_are_valued_and_added_dates_take_the_flags() {
    let sandbox = Sandbox::starter("fund");
    sandbox.write(
        "bonds.csv",
        "name,issuer,maturity,coupon,dirty_price\nZ,Germany,12,0,60\n",
    );
    sandbox.write("held.csv", "name,nominal\nZ,1000000\n");
    let result = sandbox.json(&format!(
        "{PLAIN} --horizon 1 --holdings held.csv --max-weight 0.3"
    ));
    assert_close(&column(&result, "trades", "nominal"), &[500_000.0], 1e-6);
    sandbox.write("dates.csv", "time,benchmark\n0.5,2000000\n");
    sandbox.refuses(
        3,
        &format!("{PLAIN} --horizon 1 --max-shortfall-probability 1% --shortfall-limits dates.csv"),
        &["year 0.5"],
    );
}

#[test]
fn bad_bonds_and_models_are_named() {
    let sandbox = Sandbox::starter("fund");
    for (row, words) in [
        ("X,Spain,2,5%,", ["Spain", "not in the model"]),
        ("X,Italy,2,5%,1.01", ["dirty_price", "per 100"]),
    ] {
        sandbox.write(
            "bonds.csv",
            format!("name,issuer,maturity,coupon,dirty_price\n{row}\n"),
        );
        sandbox.refuses(2, &format!("{PLAIN} --horizon 2"), &words);
    }
    sandbox.write(
        "model.toml",
        sandbox.read("model.toml").replace("recovery", "recovry"),
    );
    sandbox.refuses(
        2,
        &format!("{PLAIN} --horizon 2"),
        &["issuers.Greece.recovry", "`recovery`"],
    );
}

#[test]
fn overfitting_is_reported_and_tightening_mends_it() {
    let sandbox = Sandbox::starter("fund");
    assert!(noted(
        &sandbox.json("fund fund.toml --samples 100 --seed 1 --max-shortfall-probability 0.5%"),
        "tightened"
    ));
    assert!(noted(
        &example("fund", "bonds-under-credit-risk/example-4"),
        "Fresh scenarios breach"
    ));
    // A limit is met only if the top of its interval is within it.
    let tightened = sandbox.json("fund fund.toml --samples 100");
    let tops = column(&tightened, "shortfalls", "fresh_high");
    assert_eq!(tops.len(), 8);
    assert!(tops.iter().all(|top| *top <= 0.01), "{tops:?}");
}

#[test]
fn the_least_budget_does_not_depend_on_the_time_limit() {
    let sandbox = Sandbox::starter("fund");
    let message = |seconds: &str| {
        let line = format!("fund fund.toml --budget 600000 --samples 200 --time-limit {seconds}");
        String::from_utf8(sandbox.exits(3, &line).stderr).unwrap()
    };
    assert!(message("30").contains("budget"), "{}", message("30"));
    assert_eq!(message("30"), message("3000"));
}

#[test]
fn a_fitted_model_feeds_fund() {
    for law in ["gaussian", "square-root"] {
        assert_par_bond_is_priced_at_par(law);
    }
}

fn assert_par_bond_is_priced_at_par(law: &str) {
    let sandbox = Sandbox::starter("fit-bonds");
    let fit = "fit bonds fit-bonds.toml --fit-curve --output model.toml";
    sandbox.text(&format!("{fit} --rate-law {law}"));
    let last: f64 = sandbox
        .read("yields.csv")
        .lines()
        .rev()
        .nth(1)
        .unwrap()
        .split(',')
        .nth(4)
        .unwrap()
        .parse()
        .unwrap();
    sandbox.write(
        "bonds.csv",
        format!("name,issuer,maturity,coupon_pct\nPar,Arland,5,{last}\nB,Borland,3,4\n"),
    );
    assert_close(
        &column(
            &sandbox.json(&format!("{PLAIN} --horizon 2")),
            "positions",
            "model_price",
        )[..1],
        &[100.0],
        0.1,
    );
}
