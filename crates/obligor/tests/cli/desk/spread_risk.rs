//! The figures of spread risk in `invest` and `risk`, and the sensitivities of `cds`.

use super::{BONDS, row, spread_variance};
use crate::sandbox::{Sandbox, assert_close, column, noted, number, weights};

const HELD: [f64; 4] = [0.4, 0.2, 0.3, 0.1];

#[test]
fn risk_gives_the_dts_model_s_figures_and_they_add_up() {
    let result = Sandbox::new(&[("bonds.csv", BONDS)]).json("risk bonds.csv --amount 1000000");
    let volatility = spread_variance(&HELD).sqrt();
    let figures = ["spread_volatility", "dts", "spread_duration", "cs01_amount"]
        .map(|key| number(&result[key]));
    assert_close(&figures, &[volatility, 0.076, 4.9, 490.0], 1e-10);
    let joint = number(&row(&result, "models", "shocks")["joint_shortfall"]);
    for table in ["positions", "groups"] {
        let sum = |key: &str| column(&result, table, key).iter().sum::<f64>();
        let sums = [
            "spread_contribution",
            "shocks_joint_contribution",
            "cs01",
            "jump_to_default",
        ]
        .map(sum);
        assert_close(&sums, &[volatility, joint, 4.9e-4, 0.6], 1e-12);
    }
    assert!(noted(&result, "Interest-rate risk is taken as hedged"));
}

#[test]
fn with_no_defaults_the_joint_tail_is_a_normal_one_over_the_horizon() {
    let sandbox = Sandbox::new(&[(
        "bond.csv",
        "name,pd,oas_bp,spread_duration,weight\nA,0,100,5,1\n",
    )]);
    let result = sandbox.json("risk bond.csv --horizon 4 --own-volatility 0 --sector-volatility 0");
    let deviation = 2.0 * 0.45 * 0.05;
    assert_close(
        &column(&result, "models", "joint_value_at_risk"),
        &[2.326347874 * deviation; 2],
        1e-9,
    );
    assert_close(
        &column(&result, "models", "joint_shortfall"),
        &[2.665214220 * deviation; 2],
        1e-9,
    );
}

#[test]
fn one_bond_with_no_hazard_has_the_markowitz_weight() {
    let sandbox = Sandbox::new(&[(
        "bond.csv",
        "name,hazard,oas_bp,spread_duration\nA,0,200,10\n",
    )]);
    let command = "invest bond.csv --max-weight 1 --spread-risk";
    let variance = 0.2 * 0.2 * (0.45 * 0.45 + 0.04 + 0.09);
    assert_close(
        &weights(&sandbox.json(&format!("{command} on"))),
        &[0.02 / (3.0 * variance)],
        1e-8,
    );

    let without = sandbox.json(&format!("{command} off"));
    assert_close(
        &[number(&without["spread_volatility"])],
        &[variance.sqrt()],
        1e-12,
    );
    assert!(noted(&without, "--preset desk"));
}

#[test]
fn a_history_gives_the_volatilities_and_a_flag_overrides_its_own() {
    let sandbox = Sandbox::starter("fit-shocks");
    let command = "invest history.csv --history history.csv --spread-risk on";
    let volatilities = |flags: &str| {
        column(
            &sandbox.json(&format!("{command} {flags}")),
            "spread_factors",
            "volatility",
        )
    };
    let estimated = volatilities("");
    assert!((estimated[0] - 0.45).abs() > 0.01, "{estimated:?}");
    assert_close(
        &volatilities("--sector-volatility 10%"),
        &[estimated[0], 0.1, estimated[2]],
        0.0,
    );
    sandbox.refuses(2, &format!("{command} --market-volatility 45"), &["45%"]);
}

#[test]
fn cds_gives_sensitivities_and_cash_amounts() {
    let table = "name,maturity,spread_bp,notional\nA,2030-06-20,250,10m\nB,2030-06-20,251,-2m\n";
    let result =
        Sandbox::new(&[("cds.csv", table)]).json("cds cds.csv --as-of 2025-07-30 --coupon 100bp");
    let upfronts = column(&result, "contracts", "upfront");
    let figure = |key: &str| column(&result, "contracts", key);
    assert_close(&figure("cs01")[..1], &[upfronts[1] - upfronts[0]], 1e-12);
    assert_close(&figure("jump_to_default")[..1], &[0.6 - upfronts[0]], 1e-15);
    // The premium has accrued for 41 days, from 20 June to the day after the trade.
    let accrued = 0.01 * 41.0 / 360.0;
    assert_close(
        &figure("accrued_amount"),
        &[1e7 * accrued, -2e6 * accrued],
        1e-6,
    );
    assert_close(
        &figure("cash_amount"),
        &[
            1e7 * (upfronts[0] - accrued),
            -2e6 * (upfronts[1] - accrued),
        ],
        1e-6,
    );
}
