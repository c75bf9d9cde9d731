//! What a portfolio risks from moving spreads, in all, by name and by group. A loss is positive.

use obligor_credit::spread_risk::{BASIS_POINT, ByFactor, Sensitivity};
use obligor_report::{Report, Table, Unit};

use super::roster::Roster;
use crate::input::spread_risk::SpreadModel;

/// Figures that add up over positions, as shares of wealth.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpreadExposure {
    /// Σ weight × spread duration.
    pub spread_duration: f64,
    /// Σ weight × duration times spread.
    pub dts: f64,
    /// Its share of the portfolio's yearly volatility from spreads.
    pub contribution: f64,
}

impl SpreadExposure {
    /// The loss when every spread widens by a basis point.
    pub fn cs01(self) -> f64 {
        BASIS_POINT * self.spread_duration
    }
}

/// One row's terms, and its position's exposure.
#[derive(Clone, Copy, Debug)]
pub struct RowSpreads {
    /// `None` if it has no spread.
    pub sensitivity: Option<Sensitivity>,
    pub exposure: SpreadExposure,
}

#[derive(Clone, Debug)]
pub struct SpreadFigures {
    pub by_row: Vec<RowSpreads>,
    /// Its contribution is the whole volatility.
    pub total: SpreadExposure,
    /// Of log spreads, a year.
    pub volatilities: ByFactor,
    /// Each kind of factor's share of the portfolio's volatility.
    pub by_factor: ByFactor,
}

impl SpreadFigures {
    pub fn new(model: &SpreadModel, weights: &[f64]) -> Self {
        let contributions = model.risk.covariance().root_contributions(weights);
        let of_row = |row: usize| {
            let sensitivity = model.sensitivities[row];
            let weighted =
                |figure: fn(Sensitivity) -> f64| weights[row] * sensitivity.map_or(0.0, figure);
            RowSpreads {
                sensitivity,
                exposure: SpreadExposure {
                    spread_duration: weighted(|known| known.spread_duration),
                    dts: weighted(Sensitivity::dts),
                    contribution: contributions[row],
                },
            }
        };
        let by_row: Vec<RowSpreads> = (0..weights.len()).map(of_row).collect();
        let volatility = model.risk.volatility(weights);
        let share = |variance: f64| {
            if volatility > 0.0 {
                variance / volatility
            } else {
                0.0
            }
        };
        Self {
            total: SpreadExposure {
                contribution: volatility,
                ..sum(by_row.iter())
            },
            by_row,
            volatilities: model.volatilities,
            by_factor: model.risk.variances(weights).map(share),
        }
    }

    pub fn of_rows(&self, rows: &[usize]) -> SpreadExposure {
        sum(rows.iter().map(|&row| &self.by_row[row]))
    }

    /// The portfolio's figures. `wealth` is in money.
    pub fn add_to(&self, report: &mut Report, wealth: Option<f64>) {
        let total = self.total;
        report.fact(
            "spread_volatility",
            "Volatility from spreads, a year",
            Unit::Percent,
            total.contribution,
        );
        report.fact(
            "spread_duration",
            "Spread duration",
            Unit::Plain,
            total.spread_duration,
        );
        report.fact("dts", "Duration times spread (DTS)", Unit::Plain, total.dts);
        report.fact(
            "cs01",
            "Loss if spreads widen by 1 bp (CS01)",
            Unit::BasisPoints,
            total.cs01(),
        );
        if let Some(wealth) = wealth {
            report.fact(
                "cs01_amount",
                "CS01, in money",
                Unit::Money,
                wealth * total.cs01(),
            );
        }
    }

    pub fn factor_table(&self) -> Table {
        let each = |figures: ByFactor| [figures.market, figures.sector, figures.own];
        Table::new("spread_factors", "Spread risk by factor")
            .with("name", Unit::Text, ["market", "sector", "own"])
            .with("volatility", Unit::Percent, each(self.volatilities))
            .with("spread_contribution", Unit::Percent, each(self.by_factor))
    }
}

fn sum<'a>(rows: impl Iterator<Item = &'a RowSpreads>) -> SpreadExposure {
    let mut total = SpreadExposure::default();
    for RowSpreads { exposure, .. } in rows {
        total.spread_duration += exposure.spread_duration;
        total.dts += exposure.dts;
        total.contribution += exposure.contribution;
    }
    total
}

/// What a position or a group loses on a move of spreads and on default, as shares of wealth.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sensitivities {
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadExposure>,
    /// At the mean recovery. For a group, all its names default.
    pub jump_to_default: f64,
}

/// Adds each name's spread, spread duration and their product, if the table has them.
pub fn with_terms<Figures>(
    table: Table,
    roster: &Roster<Figures>,
    terms: impl Fn(&Figures) -> Option<Sensitivity>,
) -> Table {
    if roster.figures().all(|figures| terms(figures).is_none()) {
        return table;
    }
    let column =
        |figure: fn(Sensitivity) -> f64| roster.column(|figures| terms(figures).map(figure));
    table
        .with("spread", Unit::BasisPoints, column(|terms| terms.spread))
        .with(
            "spread_duration",
            Unit::Plain,
            column(|terms| terms.spread_duration),
        )
        .with("dts", Unit::Plain, column(Sensitivity::dts))
}

/// Adds the columns of sensitivities, with one for each row of the table. `wealth` is in money.
pub fn with_sensitivities(table: Table, rows: &[Sensitivities], wealth: Option<f64>) -> Table {
    let has_spreads = rows.iter().any(|row| row.spreads.is_some());
    let exposures = || rows.iter().map(|row| row.spreads.unwrap_or_default());
    let cs01s = || exposures().map(SpreadExposure::cs01);
    let jumps = || rows.iter().map(|row| row.jump_to_default);
    let in_money = |share: f64| wealth.map(|wealth| wealth * share);
    let contributions = exposures().map(|exposure| exposure.contribution);
    table
        .with_if(
            has_spreads,
            "dts_contribution",
            Unit::Plain,
            exposures().map(|exposure| exposure.dts),
        )
        .with_if(
            has_spreads,
            "spread_contribution",
            Unit::Percent,
            contributions,
        )
        .with_if(has_spreads, "cs01", Unit::BasisPoints, cs01s())
        .with("jump_to_default", Unit::Percent, jumps())
        .with_if(
            has_spreads && wealth.is_some(),
            "cs01_amount",
            Unit::Money,
            cs01s().map(in_money),
        )
        .with_if(
            wealth.is_some(),
            "jump_to_default_amount",
            Unit::Money,
            jumps().map(in_money),
        )
}
