//! The charts of `fund`.

use obligor_report::Report;
use obligor_report::chart::{Chart, Mark, Point, Series};

use super::bars::Bars;
use super::plot::Plot;

pub fn charts(report: &Report) -> Vec<Option<Chart>> {
    let is_modelled = report
        .table("positions")
        .and_then(|table| table.column("model_yield"))
        .is_some();
    let yields = match is_modelled {
        true => "Yields in the market and on the model's curves",
        false => "Yields in the market",
    };
    vec![
        cash(report),
        matched_cash(report),
        Plot::lines(
            report,
            "cash_flows",
            "The zero curve that the shadow prices imply",
        )
        .draw("time", &["zero_rate"]),
        Bars::new(report, "key_rates", "Key-rate durations, in years")
            .in_order()
            .draw(&["assets", "liabilities"]),
        Plot::lines(report, "cash_flows", "Value before liabilities, in money")
            .draw("time", &["mean_value", "value_at_1_percent"]),
        Bars::new(report, "by_issuer", "Allocation by issuer").draw(&["weight"]),
        Bars::new(report, "by_maturity", "Allocation by maturity")
            .in_order()
            .draw(&["weight"]),
        Plot::dots(report, "positions", yields).draw("years", &["yield", "model_yield"]),
    ]
}

/// For cash matching.
fn matched_cash(report: &Report) -> Option<Chart> {
    report.table("cash_flows")?.column("payments")?;
    let title = "Liabilities, the bonds' payments and the cash left, in money";
    Plot::lines(report, "cash_flows", title).draw("time", &["liability", "payments", "cash"])
}

/// The mean cash and the liabilities as lines, with a band for the cash's range.
fn cash(report: &Report) -> Option<Chart> {
    let title = "Cash received against liabilities, in money";
    let mut chart = Plot::lines(report, "cash_flows", title)
        .draw("time", &["cash_received", "liabilities_so_far"])?;

    let table = report.table("cash_flows")?;
    let edge = |key: &str| {
        let points = table.numbers("time").into_iter().zip(table.numbers(key));
        points.map(|(time, amount)| Point::unlabelled(time, amount))
    };
    let outline = edge("received_at_1_percent").chain(edge("received_at_99_percent").rev());
    if let Chart::Plot { series, x, .. } = &mut chart {
        x.label = "years".to_owned();
        series.push(Series {
            name: "cash received, 1% to 99%".to_owned(),
            mark: Mark::Band,
            points: outline.collect(),
        });
    }
    Some(chart)
}
