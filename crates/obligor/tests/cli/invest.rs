use crate::sandbox::*;

const OPEN: &str = "--cushion 0 --min-weight -inf --max-weight inf";

#[test]
fn one_name_has_its_closed_form_and_figures() {
    let sandbox = Sandbox::new(&[(
        "a.csv",
        "Ticker,Hazard (bp),Recovery,Yield\nNA,200,40%,0.02\n",
    )]);
    let result = sandbox.json(&format!("invest a.csv --risk-aversion 1 {OPEN}"));
    let figures = [
        "net",
        "yield",
        "expected_loss",
        "first_default_rate",
        "worst_loss",
        "objective",
    ]
    .map(|key| number(&result[key]));
    assert_close(
        &figures,
        &[
            2.0 / 3.0,
            0.04 / 3.0,
            0.008,
            0.02,
            0.4,
            0.04 / 3.0 + 0.02 * 0.6f64.ln(),
        ],
        1e-9,
    );
    assert_eq!(
        (&result["format"], &result["positions"][0]["name"]),
        (&1.into(), &"NA".into())
    );
}

#[test]
fn quotes_give_the_hazard_and_yields_and_the_unquoted_are_listed() {
    let sandbox = Sandbox::new(&[
        ("q.csv", "name,3Y,5Y\nA,80,120\nGone,50,\n"),
        (
            "b.csv",
            "name,bid_4y,ask_4y,bid_5y,ask_5y\nA,95,105,114,126\n",
        ),
    ]);
    let result = sandbox.json("invest q.csv --bid-ask 10%");
    let annuity = (1.0 - (-0.2f64).exp()) / 0.05;
    for result in [&result, &sandbox.json("invest b.csv")] {
        let figures =
            ["hazard", "yield_long", "yield_short"].map(|key| number(&result["positions"][0][key]));
        assert_close(
            &figures,
            &[0.02, 0.0114 + 0.0009 * annuity, 0.0126 + 0.0031 * annuity],
            1e-14,
        );
    }
    assert!(noted(&result, "Gone") && noted(&result, "basis points") && weights(&result)[1] == 0.0);
}

#[test]
fn real_world_hazards_come_from_a_column_then_a_rating_then_a_ratio() {
    let quotes = "name,rating,hazard,spread_5y_bp\nA,BB,0.03,300\nB,Ba1,,300\nC,NR,,300\n";
    let sandbox = Sandbox::new(&[
        ("q.csv", quotes),
        ("r.csv", "rating,pd_1y_pct,pd_5y_pct\nBB,0.7,8\nB,4,20\n"),
    ]);
    let result = sandbox.json("invest q.csv --ratings r.csv --hazard-ratio 0.5");
    assert_close(
        &column(&result, "positions", "hazard"),
        &[0.03, -(0.92f64.ln()) / 5.0, 0.025],
        1e-14,
    );
}

#[test]
fn uncertain_yields_and_recoveries_meet_their_first_order_conditions() {
    let sandbox = Sandbox::new(&[
        (
            "v.csv",
            "name,hazard,recovery,yield,volatility\nA,0,0.4,0.01,0.1\nB,0,0.4,0.02,0.2\n",
        ),
        ("c.csv", ",A,B\nA,1,\nB,0.25,1\n"),
        (
            "r.csv",
            "name,hazard,recovery,yield,recovery_min,recovery_max\nA,0.02,0.4,0.02,0.1,0.7\n",
        ),
    ]);
    for flag in ["--correlation 25%", "--correlations c.csv"] {
        assert_close(
            &weights(&sandbox.json(&format!("invest v.csv --risk-aversion 2 {flag} {OPEN}"))),
            &[0.4, 0.2],
            1e-9,
        );
    }
    // With a loss uniform on 0.3 to 0.9 and log utility, E[L / (1 - L x)] = yield / hazard = 1.
    let x = weights(&sandbox.json(&format!("invest r.csv --risk-aversion 1 {OPEN}")))[0];
    assert_close(
        &[((1.0 - 0.3 * x) / (1.0 - 0.9 * x)).ln() / (0.6 * x * x) - 1.0 / x],
        &[1.0],
        1e-8,
    );
}

#[test]
fn defaults_close_positions_and_a_sweep_matches_single_runs() {
    let sandbox = Sandbox::starter("invest");
    let result = sandbox.json("invest universe.csv --sweep 1,6");
    assert_close(
        &weights(&result["sweep"][1]),
        &weights(&sandbox.json("invest universe.csv --risk-aversion 6")),
        1e-6,
    );
    let row = weights(&result)
        .iter()
        .position(|&weight| weight > 0.0)
        .unwrap();
    let name = result["positions"][row]["name"].as_str().unwrap();
    let after = sandbox.json(&format!("invest universe.csv --defaulted '{name}'"));
    sandbox.write(
        "rest.csv",
        sandbox
            .read("universe.csv")
            .lines()
            .filter(|line| !line.starts_with(name))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    assert_close(
        &[weights(&after)[row], number(&after["objective"])],
        &[0.0, number(&sandbox.json("invest rest.csv")["objective"])],
        1e-10,
    );
}

#[test]
fn stochastic_gradients_report_their_exact_gap() {
    let sandbox = Sandbox::starter("invest");
    let found: serde_json::Value = serde_json::from_slice(
        &sandbox
            .exits(4, "invest universe.csv --method sgd --sgd-steps 500 --json")
            .stdout,
    )
    .unwrap();
    let optimum = number(&sandbox.json("invest universe.csv")["objective"]);
    assert_close(
        &[number(&found["objective"]) + number(&found["gap"])],
        &[optimum],
        1e-9,
    );
    assert!(found["status"] == "stopped" && found["inside_cushion"].is_boolean());
    sandbox.refuses(
        2,
        "invest invest.toml --method sgd",
        &["max-gross", "exact"],
    );
}

#[test]
fn bad_input_is_named_with_its_mend() {
    let header = "name,hazard,recovery,yield,loading_a,loading_b\n";
    let cases: [(&str, &[&str]); 6] = [
        (
            "A,0.02,0.4,0.02,0,0\nB,high,0.4,0.02,0,0\n",
            &["a.csv, row 3, column `hazard`", "`high`"],
        ),
        (
            "A,0.02,0.4,0.02,0,0\n a,0.02,0.4,0.02,0,0\n",
            &["row 3", "also in row 2"],
        ),
        (
            "A,0.02,140%,0.02,0,0\n",
            &["row 2, column `recovery`", "--recovery"],
        ),
        (
            "A,0.02,0.4,0.02,0.6,0.6\n",
            &["row 2", "`loading_a`, `loading_b`", "at most 1"],
        ),
        (
            "A,0.9,0.4,0.02,0.6,0.1\n",
            &["f.csv, row 2, column `intensity`", "`A`", "0.54"],
        ),
        ("A,0.02,0.4,4.5,0,0\n", &["450%", "yield_pct"]),
    ];
    for (rows, mentions) in cases {
        let sandbox = Sandbox::new(&[
            ("a.csv", &format!("{header}{rows}")),
            (
                "f.csv",
                "factor,intensity,jumps,parameter\na,0.3,gamma,2\nb,0.3,stable,0.5\n",
            ),
        ]);
        sandbox.refuses(2, "invest a.csv --factors f.csv", mentions);
    }
    let sandbox = Sandbox::new(&[
        ("a.csv", "name,hazard,yeild\nA,0.02,0.02\n"),
        ("u.csv", "name,spread\nA,1.2\n"),
    ]);
    sandbox.refuses(
        2,
        "invest a.csv",
        &["no column `yield`", "--column \"yield=yeild\""],
    );
    sandbox.json("invest a.csv --column yield=yeild");
    sandbox.refuses(2, "invest u.csv", &["--spread-unit"]);
}

#[test]
fn an_arbitrage_names_its_instruments() {
    let sandbox = Sandbox::new(&[(
        "a.csv",
        "name,issuer,hazard,recovery,yield\nSenior,X,0.02,0.8,0.012\nJunior,X,0.02,0.2,0.04\n",
    )]);
    sandbox.refuses(
        3,
        &format!("invest a.csv {OPEN}"),
        &["long Senior and short Junior"],
    );
}
