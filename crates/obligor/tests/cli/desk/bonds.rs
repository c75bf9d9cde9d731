//! Bonds as the rows of `invest`, `risk` and `allocate`.

use super::{BONDS, DTS, row};
use crate::sandbox::{Sandbox, assert_close, column, noted, number, weights};

const FLAT_CURVE: &str = "tenor,rate_pct\n1,4\n30,4\n";

/// Of a bond that pays 5 a year, each payment times its time to this power, at a rate of 5.5%.
fn discounted(years: i32, power: i32) -> f64 {
    let payment = |year: i32| if year == years { 105.0 } else { 5.0 };
    (1..=years)
        .map(|year| payment(year) * f64::from(year).powi(power) * (-0.055 * f64::from(year)).exp())
        .sum()
}

#[test]
fn a_price_gives_the_z_spread_and_its_duration() {
    let bonds = format!(
        "name,coupon_pct,maturity,price,weight\nA,5,3,{},0.5\nB,5,10,{},0.5\n",
        discounted(3, 0),
        discounted(10, 0)
    );
    let sandbox = Sandbox::new(&[("bonds.csv", &bonds), ("curve.csv", FLAT_CURVE)]);
    for job in ["risk", "invest"] {
        let result = sandbox.json(&format!("{job} bonds.csv --curve curve.csv"));
        assert_close(&column(&result, "positions", "spread"), &[0.015; 2], 1e-10);
        let durations = [3, 10].map(|years| discounted(years, 1) / discounted(years, 0));
        assert_close(
            &column(&result, "positions", "spread_duration"),
            &durations,
            1e-9,
        );
    }
}

#[test]
fn a_yield_to_maturity_gives_its_excess_over_the_curve() {
    let sandbox = Sandbox::new(&[
        ("bonds.csv", "name,ytm_pct,duration\nA,5.5,3\n"),
        ("curve.csv", FLAT_CURVE),
    ]);
    let result = sandbox.json("invest bonds.csv --curve curve.csv");
    assert_close(&column(&result, "positions", "yield_long"), &[0.015], 1e-15);
    assert_close(&column(&result, "positions", "hazard"), &[0.025], 1e-15);
}

#[test]
fn each_bond_is_stressed_by_its_own_spread_and_duration() {
    let result = Sandbox::new(&[("bonds.csv", BONDS)]).json("risk bonds.csv");
    let losses = DTS
        .iter()
        .zip([0.4, 0.2, 0.3, 0.1])
        .map(|(dts, weight)| weight * (1.0 - (-dts).exp()));
    assert_close(
        &column(&result, "stresses", "loss_at_once")[..1],
        &[losses.sum()],
        1e-15,
    );
}

#[test]
fn a_fund_s_holdings_are_read_as_published() {
    let holdings = "Name,Sector,Asset Class,Market Value,Weight (%),ISIN,Price,Duration,YTM (%),\
        Maturity,Coupon (%),Yield to Worst (%)
ALDER BANK,Banking,Fixed Income,\"600,040\",60.00,XA0000000011,99.5,4.4,5.11,\"Jan 15, 2031\",5,5.02
ALDER BANK,Banking,Fixed Income,\"299,960\",30.00,XA0000000022,97,7.7,5.40,\"Jan 15, 2036\",5,5.40
USD CASH,Cash and/or Derivatives,Cash,\"100,000\",10.00,-,100,0,0,-,0,-
";
    let sandbox = Sandbox::new(&[("fund.csv", holdings), ("curve.csv", FLAT_CURVE)]);
    let result = sandbox.json("risk fund.csv --curve curve.csv --as-of 2026-01-15");
    assert_close(
        &[number(&result["spread_duration"])],
        &[0.60004 * 4.4 + 0.29996 * 7.7],
        1e-12,
    );
    assert_eq!(
        row(&result, "positions", "USD CASH")["left_out"],
        "no credit risk, as cash"
    );
    assert!(noted(&result, "would replace that (1): XA0000000011"));
    sandbox.refuses(2, "risk fund.csv --curve curve.csv", &["--as-of"]);
}

#[test]
fn a_negative_spread_and_a_duration_of_zero_are_named_and_carry_no_spread_risk() {
    let bonds = "name,oas_bp,spread_duration,weight\nA,-5,4,0.3\nB,80,0,0.3\nC,120,5,0.4\n";
    let sandbox = Sandbox::new(&[("bonds.csv", bonds)]);
    for command in ["risk bonds.csv", "invest bonds.csv --preset desk"] {
        let result = sandbox.json(command);
        assert_close(
            &column(&result, "positions", "dts"),
            &[0.0, 0.0, 0.06],
            1e-15,
        );
        assert!(
            noted(&result, "and the curve (1): A.") && noted(&result, "no spread risk (1): B.")
        );
    }
}

#[test]
fn a_bond_with_no_duration_or_a_negative_one_is_refused_by_row() {
    for cell in ["", "-3"] {
        let bonds = format!("name,oas_bp,spread_duration\nA,100,4\nB,80,{cell}\n");
        Sandbox::new(&[("bonds.csv", &bonds)]).refuses(
            2,
            "invest bonds.csv --preset desk",
            &["bonds.csv", "row 3"],
        );
    }
}

#[test]
fn a_bare_spread_beside_a_duration_stays_a_cds_quote() {
    let result = Sandbox::new(&[("cds.csv", "name,spread_bp,duration\nA,120,20\n")])
        .json("invest cds.csv --rate 0");
    let annuity = (1.0 - (-0.1f64).exp()) / 0.02;
    assert_close(
        &column(&result, "positions", "spread_duration"),
        &[annuity],
        1e-12,
    );
}

#[test]
fn a_blank_duration_costs_only_its_own_row_s_spread_risk() {
    let bonds = "name,oas_bp,spread_duration,weight\nA,100,4,0.5\nB,300,,0.5\n";
    let result = Sandbox::new(&[("bonds.csv", bonds)]).json("risk bonds.csv");
    assert_close(&[number(&result["dts"])], &[0.02], 1e-15);
    assert_close(
        &column(&result, "positions", "pd")[1..],
        &[1.0 - (-0.05f64).exp()],
        1e-12,
    );
    assert!(noted(&result, "no spread risk is counted (1): B."));
}

#[test]
fn a_bond_about_to_mature_neither_sets_its_issuer_s_hazard_nor_is_bought() {
    let bonds = format!(
        "name,issuer,coupon_pct,maturity,price,weight\nA1,A,5,0.01,99.5,0.01\nA2,A,5,3,{},0.99\n",
        discounted(3, 0)
    );
    let sandbox = Sandbox::new(&[("bonds.csv", &bonds), ("curve.csv", FLAT_CURVE)]);
    let risk = sandbox.json("risk bonds.csv --curve curve.csv");
    assert_close(
        &column(&risk, "positions", "pd"),
        &[1.0 - (-0.025f64).exp(); 2],
        1e-9,
    );
    let invest = sandbox.json("invest bonds.csv --curve curve.csv");
    assert!(row(&invest, "positions", "A1")["left_out"].is_string());
}

#[test]
fn matured_bonds_and_prices_per_unit_do_not_pass() {
    let sandbox = Sandbox::new(&[
        (
            "old.csv",
            "name,oas_bp,spread_duration,maturity\nA,100,5,2020-01-01\nB,90,4,2031-01-01\n",
        ),
        (
            "unit.csv",
            "name,coupon_pct,maturity,price\nA,5,5,1.01\nB,4,4,0.98\n",
        ),
        ("curve.csv", FLAT_CURVE),
    ]);
    let result = sandbox.json("invest old.csv --as-of 2026-01-15");
    assert_eq!(
        row(&result, "positions", "A")["left_out"],
        "a maturity that has passed"
    );
    sandbox.refuses(
        2,
        "invest unit.csv --curve curve.csv",
        &["row 2", "per unit"],
    );
}

#[test]
fn a_filter_does_not_rescale_weights_by_market_value() {
    let bonds = "name,sector,oas_bp,spread_duration,market_value\nA,X,100,5,25\nB,Y,90,4,75\n";
    let result = Sandbox::new(&[("bonds.csv", bonds)]).json("risk bonds.csv --only sector=X");
    assert_eq!(column(&result, "positions", "weight"), [0.25]);
}

#[test]
fn a_programme_s_name_is_joined_to_its_issuer() {
    let bonds = "name,isin,oas_bp,spread_duration\nALDER,XA1,100,5\nALDER,XA2,110,6\nALDER \
        (FXD-FRN) MTN,XA3,120,5\n";
    let sandbox = Sandbox::new(&[("bonds.csv", bonds)]);
    assert_close(
        &[number(
            &sandbox.json("invest bonds.csv --preset desk")["net"],
        )],
        &[0.03],
        1e-12,
    );
    assert!(noted(
        &sandbox.json("invest bonds.csv"),
        "--join-subsidiaries on joins them (1)"
    ));
}

const RATINGS: &str = "rating,pd_1y\nAAA,0.0001\nBBB,0.002\nBB,0.01\n";

#[test]
fn risk_measures_stated_defaults_though_the_spreads_cannot_be_read() {
    for (headers, first, second, flags) in [
        ("pd,spread_duration", "0.002,4", "0.01,7", ""),
        (
            "rating,spread_duration",
            "BBB,4",
            "BB,7",
            "--ratings ratings.csv",
        ),
        ("pd,oas", "0.002,1.2", "0.01,2.5", ""),
        (
            "pd,oas_bp,maturity",
            "0.002,100,2030-01-01",
            "0.01,200,2031-01-01",
            "",
        ),
    ] {
        let bonds = format!("name,weight,lgd,{headers}\nA,0.5,0.6,{first}\nB,0.5,0.6,{second}\n");
        let sandbox = Sandbox::new(&[("bonds.csv", &bonds), ("ratings.csv", RATINGS)]);
        let result = sandbox.json(&format!("risk bonds.csv {flags}"));
        assert_close(&column(&result, "positions", "pd"), &[0.002, 0.01], 1e-12);
        assert!(noted(&result, "Spread risk is not reported"), "{headers}");
    }
    let unstated = Sandbox::new(&[("bonds.csv", "name,weight,oas\nA,0.5,1.2\nB,0.5,2.5\n")]);
    unstated.refuses(2, "risk bonds.csv", &["--spread-unit"]);
}

#[test]
fn any_quote_with_a_tenor_keeps_a_table_one_of_cds() {
    for (headers, first, second) in [
        ("bid_5y_bp,ask_5y_bp", "98,102", "195,205"),
        ("upfront_5y_pct,coupon_bp", "0.5,100", "4,100"),
    ] {
        let plain = format!("name,{headers}\nA,{first}\nB,{second}\n");
        let with_oas = format!("name,{headers},oas_bp\nA,{first},60\nB,{second},300\n");
        let positions = |table: &str| {
            let sandbox = Sandbox::new(&[("cds.csv", table)]);
            sandbox.json("invest cds.csv --hazard-ratio 0.5 --as-of 2026-01-15")["positions"].take()
        };
        assert_eq!(positions(&with_oas), positions(&plain), "{headers}");
    }
}

#[test]
fn an_oas_beside_stated_risks_of_default_changes_no_position() {
    for (header, cells, flags) in [
        ("rating", ["BBB", "BB", "AAA"], "--ratings ratings.csv"),
        ("hazard_rate", ["0.002", "0.01", "0.0001"], ""),
        ("pd", ["0.002", "0.01", ""], ""),
    ] {
        let [first, second, cash] = cells;
        let plain = format!("name,{header}\nA,{first}\nB,{second}\nCASH,{cash}\n");
        let with_oas =
            format!("name,{header},oas_bp\nA,{first},100\nB,{second},300\nCASH,{cash},0\n");
        let split = |table: &str| {
            let sandbox = Sandbox::new(&[("bonds.csv", table), ("ratings.csv", RATINGS)]);
            weights(&sandbox.json(&format!("allocate bonds.csv {flags}")))
        };
        assert_eq!(split(&with_oas), split(&plain), "{header}");
    }
}

#[test]
fn in_allocate_a_bond_that_survives_earns_its_yield_over_the_horizon() {
    let survival = (-2.0 * 0.012 / 0.6f64).exp();
    for (table, flags, rate) in [
        ("name,oas_bp\nA,120\n", "", 0.024),
        (
            "name,ytm_pct,duration\nA,5.2,3\n",
            "--curve curve.csv",
            0.024,
        ),
        ("name,oas_bp,yield_pct\nA,120,1.5\n", "", 0.03),
        ("name,oas_bp,rate_pct\nA,120,7\n", "", 0.07),
        ("name,spread_bp,spread_duration\nA,120,3\n", "", 0.0),
    ] {
        let sandbox = Sandbox::new(&[("bonds.csv", table), ("curve.csv", FLAT_CURVE)]);
        let result = sandbox.json(&format!("allocate bonds.csv --horizon 2 {flags}"));
        let expected = survival * rate - (1.0 - survival) * 0.6;
        assert_close(&[number(&result["expected_return"])], &[expected], 1e-12);
        assert_eq!(noted(&result, "the bonds earn nothing"), rate == 0.0);
    }
}

#[test]
fn a_spread_duration_beside_cds_quotes_serves_only_its_limit() {
    let result = Sandbox::new(&[("cds.csv", "name,spread_5y_bp,spread_duration\nA,120,10\n")])
        .json("invest cds.csv --rate 0 --hazard-ratio 0.1 --limit sum(spread_duration)<=0.2");
    let annuity = (1.0 - (-0.1f64).exp()) / 0.02;
    assert_close(&weights(&result), &[0.02], 1e-9);
    assert_close(
        &[number(&result["spread_duration"])],
        &[0.02 * annuity],
        1e-9,
    );
    assert!(noted(&result, "come from each one's risky annuity"));
}

#[test]
fn a_spread_to_maturity_goes_with_the_duration_to_maturity() {
    let price = discounted(10, 0);
    let bonds = format!(
        "name,coupon_pct,maturity,price,duration,spread_duration,oas_bp\nCalled,5,10,{price},1,,\n\
        Near,5,10,{price},7,,\nStated,5,10,{price},1,2,\nAdjusted,5,10,{price},1,,90\n"
    );
    let result = Sandbox::new(&[("bonds.csv", &bonds), ("curve.csv", FLAT_CURVE)])
        .json("invest bonds.csv --curve curve.csv");
    let durations = [discounted(10, 1) / price, 7.0, 2.0, 1.0];
    assert_close(
        &column(&result, "positions", "spread_duration"),
        &durations,
        1e-9,
    );
    assert!(noted(&result, "would replace both (1): Called."));
}

#[test]
fn bonds_with_only_prices_are_told_to_give_a_curve() {
    let sandbox = Sandbox::new(&[
        (
            "priced.csv",
            "name,coupon_pct,maturity,price,benchmark_weight\nA,5,3,99,1\n",
        ),
        (
            "yields.csv",
            "name,ytm_pct,duration,benchmark_weight\nA,5,3,1\n",
        ),
    ]);
    for job in [
        "risk",
        "allocate",
        "invest",
        "invest --preset desk",
        "invest --objective tracking",
    ] {
        for file in ["priced.csv", "yields.csv"] {
            sandbox.refuses(2, &format!("{job} {file}"), &["Give --curve"]);
        }
    }
}
