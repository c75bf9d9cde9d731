//! The charts of `invest`.

use obligor_report::Report;
use obligor_report::chart::Chart;

use super::bars::Bars;
use super::plot::Plot;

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

pub fn charts(report: &Report) -> Vec<Option<Chart>> {
    let unit_returns = "Expected yearly return of a unit long and a unit short";
    vec![
        Bars::new(report, "positions", "Holdings, as shares of wealth").draw(&["weight"]),
        Bars::new(report, "sectors", "Exposure by sector").draw(&["long", "short", "net"]),
        Bars::new(report, "sectors", "Volatility from spreads, by sector")
            .draw(&["spread_contribution"]),
        Bars::new(report, "sectors", "Weight less the benchmark's, by sector")
            .draw(&["active_weight"]),
        Bars::new(
            report,
            "reasons",
            "What a unit more would earn and be charged a year",
        )
        .stacked()
        .draw(&TERMS),
        Plot::dots(report, "positions", unit_returns)
            .draw("hazard", &["expected_return_long", "expected_return_short"]),
        Plot::lines(report, "sweep", "Exposure by risk aversion")
            .draw("risk_aversion", &["long", "short", "net"]),
        Plot::lines(report, "sweep", "Expected return by risk aversion")
            .draw("risk_aversion", &["expected_return"]),
    ]
}
