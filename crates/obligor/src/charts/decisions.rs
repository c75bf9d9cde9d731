//! The charts of `risk` and `backtest`.

use obligor_report::Report;
use obligor_report::chart::Chart;

use super::bars::Bars;
use super::plot::Plot;

pub fn risk(report: &Report) -> Vec<Option<Chart>> {
    let shortfalls = ["shocks_shortfall", "gaussian_shortfall"];
    let contributions = ["shocks_contribution", "gaussian_contribution"];
    vec![
        Plot::lines(
            report,
            "loss_tail",
            "Expected shortfall, as a share of wealth",
        )
        .draw("tail", &shortfalls),
        Bars::new(report, "positions", "Contributions to shortfall").draw(&contributions),
        Bars::new(report, "groups", "Contributions by group").draw(&contributions),
        Bars::new(report, "groups", "Volatility from spreads, by group")
            .draw(&["spread_contribution"]),
        Bars::new(report, "stresses", "Shortfall under stress")
            .in_order()
            .draw(&shortfalls),
    ]
}

pub fn backtest(report: &Report) -> Vec<Option<Chart>> {
    let over_time = |table: &str, title: &str, key: &str| {
        Plot::lines(report, table, title)
            .by("strategy")
            .draw("date", &[key])
    };
    vec![
        over_time("valuations", "Wealth, from one", "wealth"),
        over_time("valuations", "Drawdown", "drawdown"),
        over_time("history", "Net exposure", "net"),
    ]
}
