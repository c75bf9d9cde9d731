//! How far a portfolio strays from its benchmark, in all, by name and by group.

use obligor_portfolio::invest::Benchmark;
use obligor_report::{Report, Table, Unit};

/// Figures that add up over positions, as shares of wealth.
#[derive(Clone, Copy, Debug, Default)]
pub struct Active {
    pub benchmark_weight: f64,
    /// The weight less the benchmark's.
    pub weight: f64,
    /// Its share of the yearly tracking error.
    pub contribution: f64,
}

#[derive(Clone, Debug)]
pub struct Tracking {
    pub error: f64,
    pub by_row: Vec<Active>,
}

impl Tracking {
    pub fn new(benchmark: &Benchmark, weights: &[f64]) -> Self {
        let active = benchmark.active(weights);
        let contributions = benchmark.contributions(weights);
        let of_row = |row: usize| Active {
            benchmark_weight: benchmark.weights[row],
            weight: active[row],
            contribution: contributions[row],
        };
        Self {
            error: benchmark.tracking_error(weights),
            by_row: (0..weights.len()).map(of_row).collect(),
        }
    }

    pub fn of_rows(&self, rows: &[usize]) -> Active {
        let mut total = Active::default();
        for &row in rows {
            total.benchmark_weight += self.by_row[row].benchmark_weight;
            total.weight += self.by_row[row].weight;
            total.contribution += self.by_row[row].contribution;
        }
        total
    }

    /// A report whose objective is the tracking error need not show it twice.
    pub fn add_to(&self, report: &mut Report, is_shown: bool) {
        let label = if is_shown {
            "Tracking error a year"
        } else {
            ""
        };
        report.fact("tracking_error", label, Unit::BasisPoints, self.error);
    }
}

/// Adds the columns of a benchmark if there is one, with one for each row of the table.
pub fn with_active(table: Table, rows: &[Option<Active>]) -> Table {
    if rows.iter().all(Option::is_none) {
        return table;
    }
    let column = |figure: fn(Active) -> f64| rows.iter().map(move |row| row.map(figure));
    table
        .with(
            "benchmark_weight",
            Unit::Percent,
            column(|active| active.benchmark_weight),
        )
        .with(
            "active_weight",
            Unit::Percent,
            column(|active| active.weight),
        )
        .with(
            "tracking_contribution",
            Unit::BasisPoints,
            column(|active| active.contribution),
        )
}
