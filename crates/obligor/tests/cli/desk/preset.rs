//! The premium rule, the screens, related names, and the preset that sets them.

use serde_json::Value;

use super::{BONDS, row};
use crate::sandbox::{Sandbox, assert_close, noted, number, weights};

const TICKERS: &str = "ticker,sector,spread_4y_bp,spread_5y_bp
ALD,Banks,150,180
ALD-Fin,Banks,140,190
ALD-Sold,Energy,500,600
BIR,Energy,100,120
CED,Energy,1400,1500
";

fn figure(result: &Value, name: &str, key: &str) -> f64 {
    number(&row(result, "positions", name)[key])
}

#[test]
fn the_preset_equals_its_parts_and_any_flag_overrides_its_own() {
    let sandbox = Sandbox::starter("invest");
    let parts = "--spread-risk on --hazard-rule premium --max-spread 1000bp --min-weight=-2% \
        --max-gross 100%";
    for (flag, cap) in [("", "3%"), ("--max-weight 5%", "5%")] {
        let preset = sandbox.json(&format!("invest universe.csv --preset desk {flag}"));
        let typed = sandbox.json(&format!("invest universe.csv {parts} --max-weight {cap}"));
        assert_eq!(weights(&preset), weights(&typed));
        assert!(noted(&preset, "--preset set: spread-risk on"));
    }
}

#[test]
fn the_premium_rule_gives_its_hazard_and_a_wide_name_is_screened() {
    let result = Sandbox::new(&[("cds.csv", TICKERS)]).json("invest cds.csv --preset desk");
    assert_close(
        &[figure(&result, "BIR", "hazard")],
        &[0.02 * 0.02 / 0.05],
        1e-15,
    );
    assert_eq!(
        row(&result, "positions", "CED")["left_out"],
        "a spread over --max-spread"
    );
}

#[test]
fn a_screened_holding_is_sold() {
    let sandbox = Sandbox::new(&[
        ("cds.csv", TICKERS),
        ("held.csv", "name,weight\nCED,0.02\n"),
    ]);
    let result = sandbox.json("invest cds.csv --preset desk --holdings held.csv --amount 1000000");
    assert_eq!(figure(&result, "CED", "weight"), 0.0);
    assert_eq!(number(&row(&result, "trades", "CED")["nominal"]), 20_000.0);
}

#[test]
fn a_subsidiary_shares_its_parent_s_bounds_and_its_default_unless_quoted_far_from_it() {
    let result = Sandbox::new(&[("cds.csv", TICKERS)]).json("invest cds.csv --preset desk");
    assert_eq!(row(&result, "positions", "ALD-Fin")["issuer"], "ALD");
    assert_eq!(
        figure(&result, "ALD-Fin", "hazard"),
        figure(&result, "ALD", "hazard")
    );
    assert_close(
        &[figure(&result, "ALD-Sold", "hazard")],
        &[0.01 / 0.13],
        1e-15,
    );
    assert!(noted(
        &result,
        "default apart. --issuers would join them (1): ALD-Sold"
    ));
    let family = &weights(&result)[..3];
    assert_close(&[family.iter().sum()], &[0.03], 1e-12);
    assert!(family.iter().all(|&weight| weight >= 0.0), "{family:?}");
}

#[test]
fn a_pair_within_an_issuer_needs_asking_for() {
    let result = Sandbox::new(&[("cds.csv", TICKERS)])
        .json("invest cds.csv --preset desk --issuer-sides both");
    assert!(figure(&result, "ALD", "weight") < 0.0);
}

#[test]
fn a_file_of_issuers_acts_as_a_column_of_them() {
    let with_column = "name,issuer,spread_5y_bp\nA,X,100\nB,X,300\nC,C,200\n";
    let sandbox = Sandbox::new(&[
        ("joined.csv", with_column),
        ("apart.csv", "name,spread_5y_bp\nA,100\nB,300\nC,200\n"),
        ("issuers.csv", "name,issuer\nA,X\nB,A\nD,X\n"),
        ("others.csv", "name,issuer\nD,X\n"),
    ]);
    let listed = sandbox.json("invest apart.csv --preset desk --issuers issuers.csv");
    assert_eq!(
        listed["positions"],
        sandbox.json("invest joined.csv --preset desk")["positions"]
    );
    assert!(noted(&listed, "not in apart.csv (1): D"));
    sandbox.refuses(
        2,
        "invest apart.csv --issuers others.csv",
        &["others.csv", "none of its names"],
    );
}

#[test]
fn a_quote_that_has_not_moved_for_the_given_days_is_left_out() {
    let history = "date,name,spread_5y_bp
2025-01-01,A,100
2025-01-01,B,90
2025-01-11,A,101
2025-01-11,B,95
2025-01-31,A,102
2025-01-31,B,95
";
    let sandbox = Sandbox::new(&[("history.csv", history)]);
    let is_left_out = |days: usize| {
        let result = sandbox.json(&format!("invest history.csv --max-quote-age {days}"));
        row(&result, "positions", "B")["left_out"].is_string()
    };
    assert!(is_left_out(20) && !is_left_out(21));
}

#[test]
fn exclude_is_the_opposite_of_only() {
    let sandbox = Sandbox::new(&[("cds.csv", TICKERS)]);
    for job in ["invest", "allocate"] {
        let positions =
            |flag: &str| sandbox.json(&format!("{job} cds.csv {flag}"))["positions"].take();
        assert_eq!(
            positions("--exclude sector=Banks"),
            positions("--only sector=Energy")
        );
    }
    sandbox.refuses(
        2,
        "invest cds.csv --exclude sector=Bnaks",
        &["--exclude", "Banks"],
    );
}

#[test]
fn a_rating_that_lags_its_market_is_named() {
    let sandbox = Sandbox::new(&[
        ("cds.csv", "name,rating,spread_5y_bp\nA,BB,200\nB,BB,2500\n"),
        ("ratings.csv", "rating,pd_5y\nBB,0.07\n"),
    ]);
    assert!(noted(
        &sandbox.json("invest cds.csv --ratings ratings.csv"),
        "in place of --ratings (1): B."
    ));
}

#[test]
fn risk_under_the_preset_has_the_hazards_of_invest() {
    let sandbox = Sandbox::new(&[(
        "cds.csv",
        "name,spread_1y_bp,spread_5y_bp,weight\nA,10,180,1\n",
    )]);
    let pd = figure(&sandbox.json("risk cds.csv --preset desk"), "A", "pd");
    assert_close(&[pd], &[1.0 - (-0.015f64).exp()], 1e-12);
}

#[test]
fn a_screened_row_does_not_move_its_issuer_s_hazard_by_being_held() {
    let bonds = "name,issuer,oas_bp,spread_duration\nA1,A,1500,3\nA2,A,900,3\n";
    let sandbox = Sandbox::new(&[
        ("bonds.csv", bonds),
        ("held.csv", "name,weight\nA1,0.0001\n"),
    ]);
    for flag in ["", "--holdings held.csv"] {
        let result = sandbox.json(&format!("invest bonds.csv --preset desk {flag}"));
        assert_close(&[figure(&result, "A2", "hazard")], &[0.125], 1e-15);
        assert!(noted(&result, "at a hazard that ignores those (1): A."));
    }
}

#[test]
fn an_issuer_stays_on_the_side_that_is_held_and_within_its_rows_own_caps() {
    let bonds = "name,issuer,hazard,oas_bp,spread_duration,max_weight\nA1,A,0.03,100,3,10%\n\
        A2,A,0.03,110,3,10%\n";
    let sandbox = Sandbox::new(&[
        ("bonds.csv", bonds),
        ("held.csv", "name,weight\nA1,0.04\nA2,0.04\n"),
    ]);
    let result =
        sandbox.json("invest bonds.csv --preset desk --holdings held.csv --max-turnover 0");
    assert_close(&weights(&result), &[0.04, 0.04], 1e-12);
}

#[test]
fn pairs_within_an_issuer_are_warned_of_with_their_gross() {
    let bonds = "name,issuer,oas_bp,spread_duration\nA1,A,50,4\nA2,A,250,4\n";
    let sandbox = Sandbox::new(&[("bonds.csv", bonds)]);
    let paired = sandbox.json("invest bonds.csv");
    assert_close(&weights(&paired), &[-0.05, 0.1], 1e-9);
    assert!(noted(&paired, "a gross of 10.00% of wealth") && noted(&paired, "--issuer-sides one"));
    assert!(!noted(
        &sandbox.json("invest bonds.csv --issuer-sides one"),
        "offset each other"
    ));
}

#[test]
fn subsidiaries_can_be_kept_apart_under_the_preset() {
    let result = Sandbox::new(&[("cds.csv", TICKERS)])
        .json("invest cds.csv --preset desk --join-subsidiaries off");
    assert_close(&[figure(&result, "ALD", "hazard")], &[0.015], 1e-15);
    assert!(!noted(&result, "no effect"));
}

#[test]
fn risk_reads_a_result_whose_joined_issuer_is_in_two_sectors() {
    let table = "ticker,sector,spread_5y_bp\nALD-Fin,Banks,190\nALD,Energy,180\nBIR,Energy,120\n";
    let sandbox = Sandbox::new(&[("cds.csv", table)]);
    let held = sandbox.json("invest cds.csv --preset desk");
    sandbox.text("invest cds.csv --preset desk --output held.json");
    sandbox.text("invest cds.csv --preset desk --output-dir held");
    for file in ["held.json", "held/positions.csv"] {
        let risk = sandbox.json(&format!("risk {file}"));
        let volatility = |result: &Value| [number(&result["spread_volatility"])];
        assert_close(&volatility(&risk), &volatility(&held), 1e-12);
    }
}

#[test]
fn joining_by_ticker_says_which_relatives_it_misses() {
    let sandbox = Sandbox::new(&[
        ("cds.csv", TICKERS),
        ("issuers.csv", "name,issuer\nBIR,ALD\n"),
    ]);
    let is_noted = |flags: &str| {
        let result = sandbox.json(&format!("invest cds.csv --preset desk {flags}"));
        noted(&result, "Relatives with unrelated tickers")
    };
    assert!(is_noted(""));
    assert!(!is_noted("--issuers issuers.csv") && !is_noted("--join-subsidiaries off"));
}

#[test]
fn a_conflict_names_an_issuer_s_cap_once() {
    Sandbox::new(&[("bonds.csv", BONDS)]).refuses(
        3,
        "invest bonds.csv --preset desk --objective tracking",
        &["max-weight (at B, C, all of Alder)"],
    );
}
