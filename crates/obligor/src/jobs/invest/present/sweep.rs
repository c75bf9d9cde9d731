//! The optimum at each risk aversion of a sweep.

use obligor_report::{Report, Table, Unit};

use crate::jobs::invest::answer::SweepPoint;

const MOST_POINTS_SHOWN: usize = 20;

pub fn add(report: &mut Report, points: &[SweepPoint]) {
    let column = |figure: fn(&SweepPoint) -> f64| points.iter().map(figure);
    let table = Table::new("sweep", "By risk aversion")
        .with(
            "risk_aversion",
            Unit::Plain,
            column(|point| point.risk_aversion),
        )
        .with("objective", Unit::Percent, column(|point| point.objective))
        .with("gap", Unit::Plain, column(|point| point.verdict.gap))
        .with("held", Unit::Plain, column(|point| point.held_count as f64))
        .with(
            "long",
            Unit::Percent,
            column(|point| point.figures.exposure.long),
        )
        .with(
            "short",
            Unit::Percent,
            column(|point| point.figures.exposure.short),
        )
        .with(
            "net",
            Unit::Percent,
            column(|point| point.figures.exposure.net),
        )
        .with(
            "expected_return",
            Unit::Percent,
            column(|point| point.figures.expected_return),
        )
        .with(
            "worst_loss",
            Unit::Percent,
            column(|point| point.figures.worst_loss),
        )
        .with_if(
            points.iter().any(|point| point.spread_volatility.is_some()),
            "spread_volatility",
            Unit::Percent,
            points.iter().map(|point| point.spread_volatility),
        );
    report.view(table.head(MOST_POINTS_SHOWN));

    let positions = points.iter().map(|point| {
        let weights = point.weights.column_or(0.0, |&weight| weight);
        point.weights.table().with("weight", Unit::Percent, weights)
    });
    report
        .tables
        .push(table.with("positions", Unit::Text, positions));
    if points.iter().any(|point| !point.verdict.is_optimal()) {
        let warning = "Some points of the sweep are not proved optimal; see their gaps.";
        report.warnings.push(warning.to_owned());
    }
}
