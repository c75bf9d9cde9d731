//! Why each position has its size: what one more unit of it would earn, and be charged.
//!
//! These are the terms of the conditions for an optimum. Per unit of weight and a year,
//!
//! ```text
//! yield − expected loss − ∂disutility/∂x − risk aversion × (Σx) − trading cost
//!       − Σ over limits of multiplier × coefficient = 0
//! ```
//!
//! for a position that is held, and at most zero on either side of one that is not.
//! `tests/invest/margins.rs` checks each term against differences of the objective.

use obligor_math::solver::Curvature;

use super::benchmark::MAX_TRACKING_ERROR;
use super::cushion::{CUSHION, Cushioned, LEAST_CUSHION};
use super::portfolio::{Duals, Portfolio};
use super::problem::{Goal, Problem};
use crate::limits::{Bound, Bounds, Charge, Follows, Leeways, Prices};

/// A weight this near a kink or a bound is at it. That is the rounding in a sum of its pieces.
const AT_KINK: f64 = 1e-12;

/// What a unit more of a position adds to the objective, by cause. A charge is negative.
#[derive(Clone, Debug, Default)]
pub struct Margin {
    /// Carry and roll-down.
    pub earned: f64,
    pub expected_loss: f64,
    /// For what defaults cost in utility beyond their expected loss.
    pub default_risk: f64,
    pub spread_risk: f64,
    /// For the rest of the covariance, which comes from stated volatilities.
    pub volatility: f64,
    pub trading_cost: f64,
    /// One for each limit that has a price and counts this position.
    pub limits: Vec<Charge>,
}

impl Margin {
    /// The sum of the limits' charges.
    pub fn of_limits(&self) -> f64 {
        self.limits.iter().map(|charge| charge.amount).sum::<f64>() + 0.0
    }

    /// The sum of all terms.
    pub fn total(&self) -> f64 {
        let risks = self.default_risk + self.spread_risk + self.volatility;
        self.earned + self.expected_loss + risks + self.trading_cost + self.of_limits()
    }

    /// self + scale × other.
    fn plus(mut self, scale: f64, other: &Self) -> Self {
        self.earned += scale * other.earned;
        self.expected_loss += scale * other.expected_loss;
        self.default_risk += scale * other.default_risk;
        self.spread_risk += scale * other.spread_risk;
        self.volatility += scale * other.volatility;
        self.trading_cost += scale * other.trading_cost;
        for charge in &other.limits {
            charge.scaled(scale).add_to(&mut self.limits);
        }
        self
    }

    fn with_each_limit_once(mut self) -> Self {
        for charge in std::mem::take(&mut self.limits) {
            Charge::fixed(&charge.limit, charge.amount).add_to(&mut self.limits);
        }
        self
    }

    fn scaled(&self, scale: f64) -> Self {
        Self::default().plus(scale, self)
    }
}

/// One instrument's margins.
#[derive(Clone, Debug)]
pub enum Margins {
    /// Of a unit more on the side on which it is held. The terms sum to zero.
    Held(Margin),
    /// Of the first unit on each side. `None` for a side that the limits rule out.
    NotHeld {
        long: Option<Margin>,
        short: Option<Margin>,
    },
}

impl Problem {
    /// By instrument. `spread_covariance` is the part of the problem's covariance that comes from
    /// spreads. `None` unless the exact method proved this to be the portfolio of highest utility.
    pub fn margins(
        &self,
        portfolio: &Portfolio,
        spread_covariance: Option<&Curvature>,
    ) -> Option<Vec<Margins>> {
        let duals = portfolio.duals.as_ref()?;
        if self.goal != Goal::Utility || !portfolio.verdict.is_optimal() {
            return None;
        }
        let cushioned = Cushioned::new(self, Bounds::OnColumns, self.cushion.max(LEAST_CUSHION));
        let slopes = Slopes::new(&cushioned, &portfolio.weights, duals, spread_covariance);
        Some(
            (0..portfolio.weights.len())
                .map(|k| slopes.margins(k))
                .collect(),
        )
    }
}

/// The slopes of the Lagrangian at an optimum, as weights rise.
struct Slopes<'a> {
    cushioned: &'a Cushioned<'a>,
    weights: &'a [f64],
    /// By column, the sum of all terms.
    gains: &'a [f64],
    /// By column.
    charges: Vec<Vec<Charge>>,
    /// Of the named limits, and of the ceilings under the cushion.
    leeways: [Leeways; 2],
    // The rest are by instrument.
    of_covariance: Vec<f64>,
    of_spreads: Vec<f64>,
    of_tracking: Vec<f64>,
    of_tracked_spreads: Vec<f64>,
}

impl<'a> Slopes<'a> {
    fn new(
        cushioned: &'a Cushioned<'a>,
        weights: &'a [f64],
        duals: &'a Duals,
        spread_covariance: Option<&Curvature>,
    ) -> Self {
        let problem = cushioned.problem;
        let slopes = |covariance: Option<&Curvature>, point: &[f64], price: f64| match covariance {
            Some(covariance) => covariance.times(point).iter().map(|c| -price * c).collect(),
            None => vec![0.0; point.len()],
        };
        let benchmark = problem.benchmark.as_ref();
        let active = benchmark.map_or(weights.to_vec(), |benchmark| benchmark.active(weights));
        let of_benchmark = benchmark.map(|benchmark| &benchmark.covariance);
        let prices = Prices {
            programme: &cushioned.layout.programme,
            x: &cushioned.columns_for(weights),
            multipliers: &duals.multipliers,
            gains: &duals.gains,
        };
        Self {
            leeways: leeways(cushioned, prices),
            // The rows that are no rule tie the cushion's ceilings to the losses under them.
            charges: cushioned.layout.charges(&duals.multipliers, CUSHION),

            cushioned,
            weights,
            gains: &duals.gains,

            of_covariance: slopes(problem.covariance.as_ref(), weights, problem.risk_aversion),
            of_spreads: slopes(spread_covariance, weights, problem.risk_aversion),
            of_tracking: slopes(of_benchmark, &active, duals.tracking_price),
            of_tracked_spreads: slopes(spread_covariance, &active, duals.tracking_price),
        }
    }

    fn margins(&self, instrument: usize) -> Margins {
        let weight = self.weights[instrument];
        let position = &self.cushioned.problem.mandate.positions[instrument];
        let above = self.at(instrument, weight + AT_KINK);
        let below = self.at(instrument, weight - AT_KINK);
        if weight == 0.0 {
            let long = || self.first_unit(instrument, &above, 1.0);
            let short = || self.first_unit(instrument, &below, -1.0);
            return Margins::NotHeld {
                long: (position.upper.level > 0.0).then(long).flatten(),
                short: (position.lower.level < 0.0).then(short).flatten(),
            };
        }

        let is_at = |bound: &Bound| (weight - bound.level).abs() <= AT_KINK;
        let balanced = if is_at(&position.upper) && above.total() > 0.0 {
            held_back_by(&position.upper, above)
        } else if is_at(&position.lower) && below.total() < 0.0 {
            held_back_by(&position.lower, below)
        } else {
            between(above, &below)
        };
        Margins::Held(balanced.scaled(weight.signum()).with_each_limit_once())
    }

    /// From spreads, and from defaults.
    fn tracking_charges(&self, instrument: usize) -> [Charge; 2] {
        let charge = |amount, follows| Charge {
            follows,
            ..Charge::fixed(MAX_TRACKING_ERROR, amount)
        };
        let of_spreads = self.of_tracked_spreads[instrument];
        [
            charge(of_spreads, Follows::Dts),
            charge(self.of_tracking[instrument] - of_spreads, Follows::Hazard),
        ]
    }

    /// That of the piece that holds this weight.
    fn column(&self, instrument: usize, weight: f64) -> usize {
        let pieces = &self.cushioned.layout.pieces;
        let columns = pieces.columns(instrument);
        let is_below = |&column: &usize| pieces.all()[column].to < weight;
        columns.start + columns.filter(is_below).count()
    }

    /// In the piece that holds this weight.
    fn at(&self, instrument: usize, weight: f64) -> Margin {
        let problem = self.cushioned.problem;
        let column = self.column(instrument, weight);
        let position = &problem.mandate.positions[instrument];
        let mut margin = Margin {
            earned: problem.yield_of(instrument, weight),
            expected_loss: -problem.expected_loss(instrument),
            default_risk: 0.0,
            spread_risk: self.of_spreads[instrument],
            volatility: self.of_covariance[instrument] - self.of_spreads[instrument],
            trading_cost: -position.trading_cost * (weight - position.holding).signum(),
            limits: self.charges[column].clone(),
        };
        if self.of_tracking[instrument] != 0.0 {
            margin.limits.extend(self.tracking_charges(instrument));
        }
        // The gain is the quadrature's slope plus the other terms, which spares integrating again.
        margin.default_risk = self.gains[column] - margin.total();
        margin
    }

    /// `side` is one for a long unit and minus one for a short. `None` if no yield would bring it
    /// in.
    fn first_unit(&self, instrument: usize, rising: &Margin, side: f64) -> Option<Margin> {
        let mut margin = rising.scaled(side);
        let column = self.column(instrument, side * AT_KINK);
        for leeways in &self.leeways {
            if let Some(charge) = leeways.further_charge(instrument, column, side) {
                charge.add_to(&mut margin.limits);
            }
        }
        margin.total().is_finite().then_some(margin)
    }
}

fn leeways(cushioned: &Cushioned, prices: Prices) -> [Leeways; 2] {
    let layout = &cushioned.layout;
    let rules = layout.rules.iter().map(|rule| (rule.row, Charge::of(rule)));
    let ceilings = cushioned
        .ceiling_rows()
        .map(|row| (row, Charge::fixed(CUSHION, 0.0)));
    [
        Leeways::new(layout, prices, rules),
        Leeways::new(layout, prices, ceilings),
    ]
}

/// The bound's price is what the other terms leave.
fn held_back_by(bound: &Bound, mut margin: Margin) -> Margin {
    let name = bound.source.as_deref().unwrap_or("bound");
    let charge = Charge::fixed(name, -margin.total());
    margin.limits.push(charge);
    margin
}

/// At a kink, as at the present holding, the slope is any mix of those on its two sides. This is
/// the mix that is nearest to zero.
fn between(above: Margin, below: &Margin) -> Margin {
    let drop = below.total() - above.total();
    if drop <= 0.0 {
        return above;
    }
    let share_below = (-above.total() / drop).clamp(0.0, 1.0);
    above.scaled(1.0 - share_below).plus(share_below, below)
}
