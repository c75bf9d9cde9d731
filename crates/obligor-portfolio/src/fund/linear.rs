//! Hands a layout to the simplex, and reads the portfolio and its prices back from a vertex.

use std::sync::Arc;

use obligor_math::solver::{HalfSpace, Proof, RowSide, Variable};
use obligor_math::vector::{add_scaled, largest};

use super::terms::{LARGEST_WEIGHT, Portfolio, Purchases, Terms};
use crate::limits::{Prices, Usage};

/// An upper bound that the rows imply is widened by this many units. It then never binds, and the
/// row itself takes the price.
const IMPLIED_BOUND_SLACK: f64 = 0.01;
/// A variable below this is the simplex's rounding, a tenth of its tolerance, and is read as zero.
const NEGLIGIBLE_WEIGHT: f64 = 1e-12;
/// An amount above this is taken to be held back only by the artificial bound. The 1% of slack is
/// far more than rounding needs.
const AT_ARTIFICIAL_BOUND: f64 = 0.99 * LARGEST_WEIGHT;

pub(super) type Space = Arc<HalfSpace<Origin>>;
pub(super) type Vertex = obligor_math::solver::Vertex<Origin>;
pub(super) type Basis = obligor_math::solver::Basis<Origin>;

/// Where a half-space comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    /// A row of the layout.
    Row(RowSide),
    Shortfall(LevelSlopes),
}

/// How a half-space's level moves with those of its shortfall limit, which turns its price into
/// theirs.
#[derive(Clone, Copy, Debug)]
pub(super) struct LevelSlopes {
    /// The limit's index.
    pub limit: usize,
    pub in_level: f64,
    pub in_benchmark: f64,
}

impl Portfolio {
    pub(super) fn reaches_artificial_bound(&self) -> bool {
        largest(&self.weights).max(self.budget) > AT_ARTIFICIAL_BOUND
    }
}

impl Purchases<'_> {
    /// The best point within the columns' bounds, which are made finite.
    pub fn best_corner(&self) -> Vertex {
        let programme = &self.layout.programme;
        let finite = |(column, implied): (&Variable, Variable)| Variable {
            lower: column.lower.max(-LARGEST_WEIGHT),
            upper: (column.upper.min(LARGEST_WEIGHT)).min(implied.upper + IMPLIED_BOUND_SLACK),
            ..*column
        };
        let bounds = programme.columns.iter().zip(programme.implied_bounds());
        Vertex::best_corner(bounds.map(finite).collect())
    }

    pub fn row_half_spaces(&self) -> Vec<Space> {
        let spaces = self.layout.programme.half_spaces(Origin::Row);
        spaces.into_iter().map(Arc::new).collect()
    }

    pub fn portfolio(&self, vertex: &Vertex, terms: &Terms) -> Portfolio {
        let cleaned = |(column, &value): (&Variable, &f64)| {
            let is_negligible = value.abs() < NEGLIGIBLE_WEIGHT;
            column.clamp(if is_negligible { 0.0 } else { value })
        };
        let columns = self.layout.programme.columns.iter();
        let values: Vec<f64> = columns.zip(&vertex.x).map(cleaned).collect();
        let weights = self.layout.pieces.coordinates(&values);
        terms.portfolio(weights, values[self.budget_column()])
    }

    /// By row of the layout: positive where a cap binds, and negative where a floor does.
    pub fn multipliers(&self, vertex: &Vertex, proof: &Proof) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.layout.programme.rows.len()];
        for (space, &price) in vertex.active.iter().zip(&proof.prices) {
            if let Origin::Row(RowSide { row, sign }) = space.label {
                multipliers[row] += sign * price;
            }
        }
        multipliers
    }

    /// By date, what one more unit of liability costs, from what its cash does. It also moves the
    /// durations that the assets must match.
    pub fn liability_prices(&self, mut of_cash: Vec<f64>, multipliers: &[f64]) -> Vec<f64> {
        for gap in &self.gap_rows {
            add_scaled(&mut of_cash, -multipliers[gap.row], &gap.easing_by_date);
        }
        of_cash
    }

    /// How much of each linear limit is used at an optimal vertex, and its price.
    pub fn usage(&self, portfolio: &Portfolio, vertex: &Vertex, proof: &Proof) -> Vec<Usage> {
        let mut programme = self.layout.programme.clone();
        let mut multipliers = self.multipliers(vertex, proof);
        for (space, &price) in vertex.active.iter().zip(&proof.prices) {
            if let Origin::Shortfall(_) = space.label {
                programme.add_row(Variable::at_most(space.level), space.entries());
                multipliers.push(price);
            }
        }

        let mut x = vertex.x.clone();
        self.layout.pieces.fill(&portfolio.weights, &mut x);
        let prices = Prices {
            programme: &programme,
            x: &x,
            multipliers: &multipliers,
            gains: &proof.net_gains,
        };
        self.layout.usage(&x, Some(prices))
    }
}
