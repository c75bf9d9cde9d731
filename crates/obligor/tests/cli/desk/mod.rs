//! Spread risk, the preset, bonds as credits, benchmarks, and the reasons for each position.

mod backtest;
mod benchmarks;
mod bonds;
mod preset;
mod reasons;
mod spread_risk;

use serde_json::Value;

/// Two bonds of one issuer, one more in its sector, and one in another.
const BONDS: &str = "name,issuer,sector,spread_bp,spread_duration,duration,benchmark_weight,weight
A1,Alder,Banks,100,4,4.1,0.25,0.4
A2,Alder,Banks,150,8,8.2,0.25,0.2
B,Birch,Banks,200,5,5.1,0.25,0.3
C,Cedar,Energy,300,2,2.1,0.25,0.1
";
const DTS: [f64; 4] = [0.04, 0.12, 0.1, 0.06];

/// Of [`BONDS`], at the default volatilities.
fn spread_variance(weights: &[f64]) -> f64 {
    let exposure = |rows: &[usize]| rows.iter().map(|&row| weights[row] * DTS[row]).sum::<f64>();
    let squares = |groups: &[&[usize]]| {
        groups
            .iter()
            .map(|rows| exposure(rows).powi(2))
            .sum::<f64>()
    };
    0.45 * 0.45 * squares(&[&[0, 1, 2, 3]])
        + 0.04 * squares(&[&[0, 1, 2], &[3]])
        + 0.09 * squares(&[&[0, 1], &[2], &[3]])
}

#[track_caller]
fn row<'a>(result: &'a Value, table: &str, name: &str) -> &'a Value {
    let mut rows = result[table].as_array().unwrap().iter();
    rows.find(|row| row["name"] == name)
        .unwrap_or_else(|| panic!("no {name} in {table}"))
}
