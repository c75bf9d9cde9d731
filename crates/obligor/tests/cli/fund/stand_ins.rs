//! Issuers that have no fitted parameters.

use serde_json::Value;

use super::funding;
use crate::sandbox::{Sandbox, assert_close, column, noted, weights};

const LINE: &str = "fund bonds.csv --curve curve.csv --budget 1000 --horizon 2 --min-weight 100%";

/// One zero-coupon bond at 300 bp over a flat curve, with one more column.
fn mill(header: &str, cell: &str) -> Sandbox {
    let price = 100.0 * (-0.07_f64 * 2.0).exp();
    let bonds =
        format!("name,issuer,maturity,coupon,dirty_price,{header}\nM,Mill,2,0,{price},{cell}\n");
    let sandbox = funding(&bonds, "");
    sandbox.write("curve.csv", "tenor,rate\n1,4%\n10,4%\n");
    sandbox
}

#[test]
fn an_issuer_takes_its_spread_and_hazard_from_its_bonds() {
    let result = mill("recovery", "25%").json(LINE);
    assert!(noted(&result, "no fitted parameters"));
    assert_close(&column(&result, "issuers", "spread"), &[0.03], 1e-6);
    assert_close(&column(&result, "issuers", "hazard"), &[0.04], 1e-6);
}

#[test]
fn it_defaults_at_the_hazard_that_the_table_gives() {
    let result = mill("hazard", "0.01").json(LINE);
    // Four standard errors of 50,000 draws.
    let expected = 1.0 - (-0.02_f64).exp();
    assert_close(
        &column(&result, "issuers", "by_horizon"),
        &[expected],
        0.0025,
    );
    assert_eq!(result["issuers"][0]["default_from"], "column hazard");
}

#[test]
fn it_takes_the_rest_from_the_model_s_entry_for_its_rating() {
    let sandbox = mill("rating", "BBB+");
    let model = Sandbox::starter("fund").read("model.toml");
    sandbox.write("model.toml", model.replace("Italy", "BBB"));
    let result = sandbox.json(&format!("{LINE} --model model.toml --fresh-samples 1000"));
    let issuers = result["issuers"].as_array().unwrap();
    let mill = issuers.iter().find(|row| row["name"] == "Mill").unwrap();
    assert_eq!(mill["parameters_from"], "BBB");
}

/// Two zero-coupon bonds of one issuer, with these prices and cells.
fn senior_and_junior(header: &str, senior: &str, junior: &str) -> Value {
    let sandbox = mill("", "");
    let bonds = format!(
        "name,issuer,maturity,coupon,dirty_price,{header}\n\
         Senior,Mill,2,0,{senior}\nJunior,Mill,2,0,{junior}\n"
    );
    sandbox.write("bonds.csv", bonds);
    sandbox.json("fund bonds.csv --curve curve.csv --budget 1000 --horizon 2 --fresh-samples 100")
}

#[test]
fn each_bond_keeps_its_own_recovery() {
    // The junior bond is 1 cheaper, and loses 60 more with a chance of about 10%.
    let result = senior_and_junior("recovery,hazard", "86,70%,0.05", "85,10%,0.05");
    assert_close(&weights(&result), &[1.0, 0.0], 1e-9);
}

#[test]
fn what_a_stand_in_cannot_tell_apart_is_warned_of() {
    let result = senior_and_junior("hazard", "90,0.01", "80,0.05");
    assert!(noted(&result, "differ in hazard"));
    assert!(noted(&result, "yield more than their issuers' stand-ins"));
}
