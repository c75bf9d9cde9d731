//! Funds' and vendors' exports are read as saved.

use super::{FUND, figures, names, table};
use crate::sandbox::{assert_close, column, noted, weights};

const EXPORT: &str = "Name,Asset Class,CUSIP,Market Value,Price,Maturity,Coupon (%)\n\
    ELM CORP,Fixed Income,000000AA1,\"300,000\",100,\"Jun 30, 2026\",2\n\
    USD CASH,Cash,-,\"100,000\",100,-,0\n\
    ELM CORP,Fixed Income,000000BB2,\"200,000\",100,\"Jun 30, 2027\",3\n\
    OAK PLC,Fixed Income,000000CC3,\"400,000\",100,\"Jun 30, 2027\",1\n";

#[test]
fn a_fund_s_bonds_go_by_their_identifiers_without_its_cash() {
    let result = table(EXPORT).json(&format!("{FUND} --as-of 2025-06-30 --horizon 2"));
    assert_eq!(
        names(&result),
        ["000000AA1", "USD CASH", "000000BB2", "000000CC3"]
    );
    assert_close(&weights(&result), &[0.0, 0.0, 1.0, 0.0], 1e-9);
    assert!(noted(&result, "as for cash (1): USD CASH."));
}

#[test]
fn holdings_are_matched_by_whichever_column_the_universe_uses() {
    let line = "risk t.csv --holdings h.csv --amount 1e6";
    let by_issuer = table("name,pd\nElm Corp,0.01\nOak plc,0.02\n");
    by_issuer.write("h.csv", EXPORT);
    assert_close(&weights(&by_issuer.json(line)), &[0.5, 0.4], 1e-15);

    let by_bond = table("name,pd\n000000AA1,0.01\n000000BB2,0.01\n000000CC3,0.02\n");
    by_bond.write("h.csv", EXPORT);
    assert_close(&weights(&by_bond.json(line)), &[0.3, 0.2, 0.4], 1e-15);

    by_issuer.write("h.csv", "name,amount\nElm Corp,300000\nElm Corp,200000\n");
    by_issuer.refuses(2, line, &["also in row 2"]);
}

#[test]
fn bond_prices_may_have_a_column_for_each_date() {
    let sandbox = table(
        "Name,Issuer,Coupon (%),Maturity,27/06/2025,30/06/2025\nA,State,2,30/06/2026,99,99.5\n",
    );
    let result = sandbox.json(&format!("{FUND} --horizon 1"));
    assert_close(&figures(&result, "dirty_price"), &[99.5], 1e-12);
    sandbox.refuses(2, "invest t.csv", &["no spreads", "--curve"]);
}

#[test]
fn a_history_may_stand_under_or_beside_its_settings() {
    let rows = "2024-01-19,62,120\n2024-01-12,61,110\n2024-01-05,60,100\n";
    let under = format!(
        "Name,Elm Bank,Oak Bank\nCurrency,EUR,EUR\n\n,Elm,Oak\nTimestamp,Mid (bp),Mid (bp)\n{rows}"
    );
    let beside =
        ",Date,Elm,Oak\nWeekly,2024-01-19,62,120\n,2024-01-12,61,110\n,2024-01-05,60,100\n";
    for layout in [&under, beside] {
        let result = table(layout).json("invest t.csv");
        assert_eq!(names(&result), ["Elm", "Oak"], "{layout}");
        assert_close(
            &column(&result, "positions", "hazard"),
            &[0.0062 / 0.6, 0.02],
            1e-15,
        );
    }
}
