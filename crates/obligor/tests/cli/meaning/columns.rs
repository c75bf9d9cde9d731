//! A column that changes the meaning is used or warned of, and every unused one is listed.

use super::{FUND, assert_no_warning, assert_warns, figures, table};
use crate::sandbox::{assert_close, noted, weights};

const BANKS: &str = "name,pd,lgd\nA,0.01,0.5\nB,0.02,0.5\n";
const RISK: &str = "risk t.csv --holdings h.csv --amount 100";

#[test]
fn unused_columns_are_listed_for_every_table() {
    let sandbox = table("name,pd,analyst,country\nA,0.01,X,DE\nB,0.02,Y,FR\n");
    sandbox.write("h.csv", "name,weight,book\nA,1,Z\n");
    let result = sandbox.json("allocate t.csv --holdings h.csv --limit net(country)<=80%");
    assert!(noted(
        &result,
        "t.csv: columns that were not used (1): analyst."
    ));
    assert!(noted(
        &result,
        "h.csv: columns that were not used (1): book."
    ));
    assert_no_warning(&result);
}

#[test]
fn a_column_headed_like_a_limit_is_warned_of() {
    for header in ["Cap", "Counterparty Limit", "max_wieght", "Max %"] {
        let sandbox = table(&format!("name,pd,{header}\nA,0,60%\nB,0.02,60%\n"));
        let flag = format!("max_weight={header}");
        assert_warns(&sandbox.json("allocate t.csv"), &[&flag]);
        let applied = sandbox.json(&format!("allocate t.csv --column '{flag}'"));
        assert_close(&weights(&applied), &[0.6, 0.4], 1e-6);
    }
    assert_no_warning(&table("name,pd,Market Cap\nA,0,500\nB,0.02,900\n").json("allocate t.csv"));
}

#[test]
fn a_side_gives_a_holding_its_sign() {
    let sandbox = table(BANKS);
    let spellings = [
        ("Side", "Long", "Short"),
        ("L/S", "L", "S"),
        ("Buy/Sell", "BUY", "SELL"),
        ("Direction", "Sell Protection", "Buy Protection"),
        ("Protection", "Sell", "Buy"),
    ];
    for (header, long, short) in spellings {
        sandbox.write(
            "h.csv",
            format!("name,{header},notional\nA,{long},30\nB,{short},10\n"),
        );
        assert_close(&weights(&sandbox.json(RISK)), &[0.3, -0.1], 1e-15);
    }
    sandbox.write("h.csv", "name,side,notional\nA,Long,30\nB,Short,-10\n");
    assert_close(&weights(&sandbox.json(RISK)), &[0.3, -0.1], 1e-15);
    sandbox.write("h.csv", "name,side,notional\nA,Short,30\nB,Short,-10\n");
    sandbox.refuses(2, RISK, &["row 2", "disagrees"]);
}

#[test]
fn to_buy_a_cds_is_ambiguous() {
    let sandbox = table("name,spread_5y_bp\nA,100\nB,200\n");
    sandbox.write("h.csv", "name,side,notional\nA,Buy,30\nB,Sell,10\n");
    sandbox.refuses(2, RISK, &["protection=side", "credit_side=side"]);
    let of = |name: &str| weights(&sandbox.json(&format!("{RISK} --column {name}=side")));
    assert_close(&of("protection"), &[-0.3, 0.1], 1e-15);
    assert_close(&of("credit_side"), &[0.3, -0.1], 1e-15);
}

#[test]
fn currencies_are_warned_of_where_there_is_money() {
    let line = format!("{FUND} --horizon 1 --frequency 1");
    let sandbox = table("name,maturity,coupon_pct,Ccy\nA,1,2,USD\nB,1,0.5,JPY\n");
    assert_warns(&sandbox.json(&line), &["USD, JPY"]);
    assert_no_warning(&sandbox.json(&format!("{line} --only Ccy=USD")));
    sandbox.write("due.csv", "time,Amount (EUR)\n1,500000\n");
    let across_files = sandbox.json(&format!("{line} --only Ccy=USD --liabilities due.csv"));
    assert_warns(&across_files, &["USD, EUR", "due.csv"]);

    let sandbox = table(BANKS);
    sandbox.write("h.csv", "name,amount\nA,$30\nB,¥10\n");
    assert_warns(&sandbox.json(RISK), &["USD, JPY"]);
}

#[test]
fn quotes_in_several_currencies_or_seniorities_are_warned_of() {
    let sandbox = table("name,Ccy,Tier,spread_5y_bp\nA,USD,SNRFOR,50\nB,EUR,SUBLT2,90\n");
    assert_warns(
        &sandbox.json("allocate t.csv"),
        &["several currencies (USD, EUR)"],
    );
    assert_warns(
        &sandbox.json("allocate t.csv"),
        &["several seniorities (SNRFOR, SUBLT2)"],
    );
    assert_no_warning(&sandbox.json("allocate t.csv --only Ccy=USD"));
}

#[test]
fn bonds_with_terms_that_we_do_not_model_are_named() {
    let cases = [
        ("Callable", "No", "Yes", "called"),
        ("Next Call Date", "-", "2030-01-15", "called"),
        ("Coupon Type", "Fixed", "Floating", "floating"),
        ("Maturity Type", "Non-callable", "SINKABLE", "in parts"),
    ];
    for (header, plain, special, words) in cases {
        let sandbox = table(&format!(
            "name,maturity,coupon_pct,price,{header}\nA,1,2,99,{plain}\nB,1,2,99,{special}\n"
        ));
        sandbox.write("curve.csv", "tenor,rate\n1,1%\n2,1%\n");
        assert_warns(
            &sandbox.json("invest t.csv --curve curve.csv"),
            &[words, "(1): B."],
        );
    }
    let sandbox = table("name,maturity,coupon_pct,Maturity Type\nB,1,2,SINKABLE\n");
    let result = sandbox.json(&format!("{FUND} --horizon 1"));
    assert_warns(&result, &["in parts", "(1): B."]);
}

#[test]
fn a_price_far_from_par_is_warned_of_where_it_is_not_used() {
    let result = table("name,hazard,yield,Clean Price\nA,0.01,0.02,99\nB,0.02,0.03,52\n")
        .json("invest t.csv");
    assert_warns(&result, &["`Clean Price`", "(1): B."]);
}

#[test]
fn a_frequency_is_read_under_its_usual_headers() {
    // Half a year's coupon has accrued on neither bond, and a quarter's on both.
    for header in ["Cpn Freq", "Coupons per Year", "PAY_FREQ"] {
        let sandbox = table(&format!(
            "name,maturity,coupon_pct,{header}\nA,0.75,4,2\nB,0.25,4,1\n"
        ));
        let result = sandbox.json(&format!("{FUND} --horizon 1"));
        assert_close(&figures(&result, "accrued"), &[1.0, 3.0], 1e-12);
    }
}

#[test]
fn a_side_is_told_from_other_columns_of_its_name() {
    let sandbox = table("name,pd\nA,0.01\nB,0.02\n");
    let line = "risk t.csv --holdings h.csv --amount 100";
    let layouts = [
        "name,Position,Notional\nA,Long,60\nB,Short,40\n",
        "name,% of Net Assets,Payoff Profile\nA,60,Long\nB,40,Short\n",
        "name,Position Type,side,amount\nA,Bond,Long Risk,60\nB,CDS,Short Risk,40\n",
        "name,side,amount\nA,Long,60\nB,Short,40\nUSD Cash,,-5\n",
        "name,Protection,amount\nA,No,60\nB,Yes,-40\n",
    ];
    for layout in layouts {
        sandbox.write("h.csv", layout);
        assert_eq!(
            figures(&sandbox.json(line), "weight"),
            [0.6, -0.4],
            "{layout}"
        );
    }
    sandbox.write("h.csv", "name,L/S,amount\nA,1,60\nB,-1,40\n");
    sandbox.refuses(2, line, &["`L/S`", "not a side"]);
    sandbox.write("h.csv", "name,amount,Leg\nA,60,Receive\nB,40,Pay\n");
    assert_warns(&sandbox.json(line), &["`Leg`", "sign"]);
}

#[test]
fn holdings_of_several_portfolios_are_not_summed() {
    let sandbox = table("name,pd\nA,0.01\n");
    sandbox.write("h.csv", "name,portfolio,weight\nA,North,0.5\nA,South,0.4\n");
    sandbox.refuses(2, "risk t.csv --holdings h.csv", &["also in row 2"]);
}

#[test]
fn facts_about_a_name_are_not_taken_for_limits() {
    let text = "name,pd,Minority Interest,Mining,Max Drawdown,Tier 1 Cap \
        Ratio,Type\nA,0.01,5,1,0.3,0.14,Computer Services\n";
    assert_no_warning(&table(text).json("allocate t.csv"));
}

#[test]
fn a_bond_that_is_not_what_its_price_suggests_is_named() {
    for (header, cell, sign) in [
        ("Price Type", "Dirty", "marked dirty"),
        ("Defaulted", "Y", "in default"),
        ("Factor", "0.5", "factor"),
    ] {
        let text = format!("name,maturity,coupon_pct,price,{header}\nA,1,2,100,{cell}\n");
        let result = table(&text).json(&format!("{FUND} --horizon 1"));
        assert_warns(&result, &[sign, "(1): A"]);
    }
    let failed = table("name,maturity,coupon_pct\nA,1,2\nB,#N/A,3\n");
    assert_warns(
        &failed.json(&format!("{FUND} --horizon 1")),
        &["error in place", "B"],
    );
}
