//! Issuers that have no fitted parameters.

use super::funding;
use crate::sandbox::{Sandbox, assert_close, column, noted};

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
