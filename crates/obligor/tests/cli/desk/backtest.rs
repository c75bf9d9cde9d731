//! The backtest under the preset, and from its own holdings.

use serde_json::Value;

use super::row;
use crate::sandbox::{Sandbox, assert_close, number, weights};

const COMMAND: &str = "backtest history.csv --preset desk --every 28 --max-weight 30%";

fn dates(result: &Value) -> Vec<&str> {
    let books = result["history"].as_array().unwrap().iter();
    let of_invest = books.filter(|book| book["strategy"] == "invest");
    of_invest
        .map(|book| book["date"].as_str().unwrap())
        .collect()
}

/// By name of a result of `invest`.
fn traded_on(backtest: &Value, date: &str, invest: &Value) -> Vec<f64> {
    let weight = |position: &Value| {
        let mut rows = backtest["weights"].as_array().unwrap().iter();
        let found = rows.find(|row| {
            row["strategy"] == "invest" && row["date"] == date && row["name"] == position["name"]
        });
        found.map_or(0.0, |row| number(&row["weight"]))
    };
    invest["positions"]
        .as_array()
        .unwrap()
        .iter()
        .map(weight)
        .collect()
}

#[test]
fn a_date_from_scratch_is_what_invest_gives_on_the_past_alone() {
    let sandbox = Sandbox::starter("fit-shocks");
    let backtest = sandbox.json(&format!("{COMMAND} --bid-ask 0"));
    let date = dates(&backtest)[3];
    let invest = sandbox.json(&format!(
        "invest history.csv --history history.csv --preset desk \
        --max-weight 30% --bid-ask 0 --as-of {date}"
    ));
    assert!(number(&invest["gross"]) > 0.1);
    assert_close(
        &traded_on(&backtest, date, &invest),
        &weights(&invest),
        1e-9,
    );
}

#[test]
fn trading_from_holdings_trades_less_unless_trading_is_free() {
    let sandbox = Sandbox::starter("fit-shocks");
    let turnover = |flags: &str| {
        let result = sandbox.json(&format!("{COMMAND} {flags}"));
        number(&row(&result, "strategies", "invest")["turnover"])
    };
    assert!(turnover("--trade-from holdings") < turnover(""));
    assert_close(
        &[turnover("--bid-ask 0 --trade-from holdings")],
        &[turnover("--bid-ask 0")],
        1e-6,
    );
}

#[test]
fn the_first_date_from_holdings_pays_the_account_s_cost_in_its_objective() {
    let mut history = "date,name,spread_5y_bp\n".to_owned();
    for day in 1..=4 {
        history += &format!("2025-01-0{day},A,120\n");
    }
    let sandbox = Sandbox::new(&[
        ("history.csv", &history),
        ("shocks.csv", "names,rate\nA,0.01\n"),
    ]);
    let result = sandbox.json(
        "backtest history.csv --shocks shocks.csv --from 2025-01-01 --every \
        1 --rate 0 --max-weight 1 --risk-aversion 1 --trade-from holdings --holding-period 2",
    );
    let annuity = |years: f64| (1.0 - (-0.02 * years).exp()) / 0.02;
    // The bid is 117 bp and the ask 123 bp. Logarithmic utility then has a closed form.
    let earned = 0.0117 - 0.0006 * annuity(4.0);
    let cost = 0.0003 * annuity(5.0);
    let target = (1.0 - 0.006 / (earned - cost / 2.0)) / 0.6;
    assert_close(
        &[number(&result["weights"][0]["weight"])],
        &[target / (1.0 - target * cost)],
        1e-7,
    );
}

#[test]
fn halving_the_forecast_volatilities_doubles_the_risk_ratio() {
    let sandbox = Sandbox::starter("fit-shocks");
    let ratio = |size: f64| {
        let result = sandbox.json(&format!(
            "{COMMAND} --market-volatility {size} \
            --sector-volatility {size} --own-volatility {size}"
        ));
        number(&row(&result, "strategies", "equal weights")["risk_ratio"])
    };
    assert_close(&[ratio(0.2)], &[2.0 * ratio(0.4)], 1e-12);
}

#[test]
fn a_limit_on_turnover_holds_after_the_first_book_is_bought() {
    let sandbox = Sandbox::starter("fit-shocks");
    let result = sandbox.json(&format!(
        "{COMMAND} --trade-from holdings --max-turnover 1%"
    ));
    let turnover = number(&row(&result, "strategies", "min-risk")["turnover"]);
    // One book, and twelve trades of 1% at most, in just under a year.
    assert!((1.0..1.2).contains(&turnover), "{turnover}");
    sandbox.write("limits.csv", "measure,max\nturnover,5%\n");
    for limit in [
        "--max-turnover 1%",
        "--limit turnover<=5%",
        "--limits limits.csv",
    ] {
        sandbox.refuses(2, &format!("{COMMAND} {limit}"), &["--trade-from holdings"]);
    }
}
