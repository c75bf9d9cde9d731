//! Why each position is held, and the spreads at which the others would be.

use serde_json::Value;

use super::row;
use crate::sandbox::{Sandbox, assert_close, number};

const TERMS: [&str; 8] = [
    "carry",
    "roll_down",
    "expected_loss",
    "default_risk",
    "spread_risk",
    "volatility",
    "trading_cost",
    "limits",
];
/// The columns of the starter from which on all are spreads.
const FIRST_SPREAD_COLUMN: usize = 5;

fn rows<'a>(result: &'a Value, table: &str) -> &'a [Value] {
    result[table].as_array().unwrap()
}

#[test]
fn the_terms_of_each_position_sum_to_zero_and_its_limits_are_itemised() {
    let result = Sandbox::starter("invest").json("invest invest.toml");
    assert!(rows(&result, "reasons").len() > 10);
    for reason in rows(&result, "reasons") {
        let charges = rows(&result, "limit_charges")
            .iter()
            .filter(|charge| charge["name"] == reason["name"]);
        let of_limits = charges.map(|charge| number(&charge["charge"])).sum();
        let total = TERMS.iter().map(|&term| number(&reason[term])).sum();
        assert_close(&[total, of_limits], &[0.0, number(&reason["limits"])], 1e-8);

        let position = row(&result, "positions", reason["name"].as_str().unwrap());
        let side = number(&position["weight"]).signum();
        let earned = number(&reason["carry"]) + number(&reason["roll_down"]);
        assert_close(&[earned], &[side * number(&position["yield"])], 1e-12);
    }
}

/// The starter's table with one name's spreads multiplied.
fn rescaled(table: &str, name: &str, multiple: f64) -> String {
    let line = |line: &str| {
        let mut cells: Vec<String> = line.split(',').map(str::to_owned).collect();
        if cells[0] == name {
            for cell in &mut cells[FIRST_SPREAD_COLUMN..] {
                *cell = (multiple * cell.parse::<f64>().unwrap()).to_string();
            }
        }
        cells.join(",") + "\n"
    };
    table.lines().map(line).collect()
}

#[test]
fn a_name_is_held_just_past_its_entry_spread_and_not_just_short_of_it() {
    const NUDGE: f64 = 1.005;
    let sandbox = Sandbox::starter("invest");
    let table = sandbox.read("universe.csv");
    let result = sandbox.json("invest invest.toml");
    let entering = rows(&result, "positions")
        .iter()
        .filter(|position| position["entry_spread_long"].is_number());
    let mut compared = 0;
    for position in entering.step_by(7) {
        let name = position["name"].as_str().unwrap();
        let multiple = number(&position["entry_spread_long"]) / number(&position["spread"]);
        let weight_at = |multiple: f64| {
            sandbox.write("universe.csv", rescaled(&table, name, multiple));
            number(&row(&sandbox.json("invest invest.toml"), "positions", name)["weight"])
        };
        let outwards = if multiple > 1.0 { NUDGE } else { NUDGE.recip() };
        assert!(weight_at(multiple * outwards) > 0.0, "{name}");
        assert_eq!(weight_at(multiple / outwards), 0.0, "{name}");
        compared += 1;
    }
    assert!(compared >= 4, "{compared} compared");
}

#[test]
fn a_limit_s_charge_follows_its_own_figure_to_the_entry_spread() {
    let table = |spread: f64| format!("name,spread_5y_bp\nA,{spread}\nB,400\n");
    for limit in [
        "sum(spread)<=10bp",
        "sum(spread_5y_bp)<=10bp",
        "sum(spread_duration)<=0.1",
    ] {
        let position_at = |spread: f64| {
            let command = format!(
                "invest cds.csv --preset desk --min-weight 0 --max-weight 50% --limit {limit}"
            );
            Sandbox::new(&[("cds.csv", &table(spread))]).json(&command)["positions"][0].take()
        };
        let weight_at = |spread: f64| number(&position_at(spread)["weight"]);

        let entry = 1e4 * number(&position_at(900.0)["entry_spread_long"]);
        assert!(
            weight_at(entry * 0.995) > 0.0 && weight_at(entry * 1.005) == 0.0,
            "{limit}: {entry}"
        );
    }
}
