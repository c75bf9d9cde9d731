//! The report of `cds`.

use obligor_credit::cds_pricer::{Conversion, CurvePoint};
use obligor_report::{Report, Table, Unit};

use super::answer::{Amounts, Answer, Contract};

const MOST_CONTRACTS_SHOWN: usize = 24;
const CONVERSION_COLUMNS: [&str; 11] = [
    "name",
    "maturity",
    "spread",
    "coupon",
    "upfront",
    "accrued",
    "flat_hazard",
    "forward_hazard",
    "survival",
    "cs01",
    "jump_to_default",
];
const AMOUNT_COLUMNS: [&str; 8] = [
    "name",
    "maturity",
    "notional",
    "clean_amount",
    "accrued_amount",
    "cash_amount",
    "cs01_amount",
    "jump_to_default_amount",
];

pub fn present(answer: &Answer) -> Report {
    let headline = format!(
        "{} contracts traded on {}. An upfront is what the buyer of protection pays, before \
         accrued.",
        answer.contracts.len(),
        answer.trade_date
    );
    let mut report = Report::new("cds", headline);
    report.fact("status", "", Unit::Text, "optimal");
    report.fact("as_of", "", Unit::Date, answer.trade_date.to_string());
    let contracts = &answer.contracts;
    let table = with_amounts(contract_table(contracts), contracts);
    let mut rows: Vec<usize> = (0..contracts.len()).collect();
    report.view(table.top(
        &table.title,
        &rows,
        MOST_CONTRACTS_SHOWN,
        &CONVERSION_COLUMNS,
    ));
    rows.retain(|&row| contracts[row].amounts.is_some());
    report.view(table.top("In money", &rows, MOST_CONTRACTS_SHOWN, &AMOUNT_COLUMNS));
    report.tables.push(table);
    report
}

fn contract_table(contracts: &[Contract]) -> Table {
    let figures = || contracts.iter().map(|contract| &contract.figures);
    let column = |figure: fn(&Conversion) -> f64| figures().map(figure);
    let on_curve =
        |figure: fn(CurvePoint) -> f64| figures().map(move |cds| cds.on_curve.map(figure));

    let names = contracts.iter().map(|contract| &contract.name);
    let maturities = figures().map(|cds| cds.maturity.to_string());
    let forward_hazards = on_curve(|point| point.forward_hazard);
    Table::new("contracts", "Contracts")
        .with("name", Unit::Text, names)
        .with("maturity", Unit::Date, maturities)
        .with("spread", Unit::BasisPoints, column(|cds| cds.spread))
        .with("coupon", Unit::BasisPoints, column(|cds| cds.coupon))
        .with("upfront", Unit::Percent, column(|cds| cds.upfront))
        .with("accrued", Unit::Percent, column(|cds| cds.accrued))
        .with("flat_hazard", Unit::Percent, column(|cds| cds.flat_hazard))
        .with("forward_hazard", Unit::Percent, forward_hazards)
        .with("survival", Unit::Percent, on_curve(|point| point.survival))
        .with("cs01", Unit::BasisPoints, figures().map(|cds| cds.cs01))
        .with(
            "jump_to_default",
            Unit::Percent,
            column(|cds| cds.jump_to_default),
        )
}

fn with_amounts(table: Table, contracts: &[Contract]) -> Table {
    let each = || contracts.iter().map(|contract| contract.amounts);
    if each().all(|amounts| amounts.is_none()) {
        return table;
    }
    let column = |figure: fn(Amounts) -> f64| each().map(move |amounts| amounts.map(figure));
    table
        .with("notional", Unit::Money, column(|money| money.notional))
        .with("clean_amount", Unit::Money, column(|money| money.clean))
        .with("accrued_amount", Unit::Money, column(|money| money.accrued))
        .with("cash_amount", Unit::Money, column(|money| money.cash))
        .with("cs01_amount", Unit::Money, each().map(|money| money?.cs01))
        .with(
            "jump_to_default_amount",
            Unit::Money,
            column(|money| money.jump_to_default),
        )
}
