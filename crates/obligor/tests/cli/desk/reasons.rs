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

#[test]
fn an_entry_that_moves_the_benchmark_s_side_of_a_limit_is_rough() {
    let bonds = "name,spread_bp,spread_duration,benchmark_weight\nA,200,5,0.4\nB,100,5,0.3\n\
        C,120,3,0.3\nD,90,1,0\nE,400,9,0\n";
    let sandbox = Sandbox::new(&[("bonds.csv", bonds)]);
    let is_rough = |name: &str, limit: &str| {
        let result = sandbox.json(&format!(
            "invest bonds.csv --hazard-rule premium --spread-risk on --min-weight 0 \
            --max-weight 100% --cushion 0.1 --limit {limit}"
        ));
        let position = row(&result, "positions", name);
        assert_eq!(number(&position["weight"]), 0.0, "{name} under {limit}");
        position["entry_is_rough"] == true
    };
    for limit in ["active_sum(dts)<=-0.05", "active_sum(spread)<=-140bp"] {
        assert!(is_rough("A", limit) && !is_rough("E", limit), "{limit}");
    }
    // A bond's duration does not move with its spread, and a plain sum has no benchmark.
    assert!(!is_rough("A", "active_sum(spread_duration)<=-4"));
    assert!(!is_rough("A", "sum(dts)<=0.015"));
}

#[test]
fn an_entry_that_would_part_a_subsidiary_from_its_parent_is_rough() {
    let entry_of = |name: &str, parent: f64, subsidiary: f64| {
        let table = format!("ticker,spread_5y_bp\nALD,{parent}\nALD-Fin,{subsidiary}\nBIR,200\n");
        let result = Sandbox::new(&[("cds.csv", &table)])
            .json("invest cds.csv --preset desk --max-gross 1%");
        row(&result, "positions", name).clone()
    };
    for name in ["ALD", "ALD-Fin"] {
        assert_eq!(entry_of(name, 50.0, 50.0)["entry_is_rough"], true, "{name}");
    }

    let near = entry_of("ALD", 150.0, 150.0);
    assert_eq!(near["entry_is_rough"], false);
    let entry = 1e4 * number(&near["entry_spread_long"]);
    let weight_at = |spread: f64| number(&entry_of("ALD", spread, 150.0)["weight"]);
    assert!(weight_at(entry * 1.005) > 0.0 && weight_at(entry * 0.995) == 0.0);
}
