//! Limits measured straight from the weights, with no programme in between.

use obligor_math::vector::gross;

use super::mandate::{Limit, Mandate, Side};

/// A limit on weights may be passed by this share of the portfolio: a cent in ten million.
const WEIGHT_TOLERANCE: f64 = 1e-9;
/// What rounding can leave in a sum, as a share of the sizes of its terms: about fifty times the
/// error of one addition.
pub const SUM_ROUNDING: f64 = 1e-14;

/// The name of the limit that the weights sum to the budget.
pub const FULLY_INVESTED: &str = "fully invested";

/// A limit and the figure that it restricts, all in that figure's units.
#[derive(Clone, Debug)]
pub struct LimitCheck {
    /// What the report calls it.
    pub name: String,
    /// Whether it is a cap, a floor or an equation.
    pub side: Side,
    /// The level allowed.
    pub limit: f64,
    /// The portfolio's figure.
    pub used: f64,
    /// How far past the limit still counts as within it.
    pub tolerance: f64,
}

impl LimitCheck {
    /// For a figure that is a share of the portfolio.
    pub fn of_weights(name: impl Into<String>, side: Side, limit: f64, used: f64) -> Self {
        Self {
            name: name.into(),
            side,
            limit,
            used,
            tolerance: WEIGHT_TOLERANCE * limit.abs().max(1.0),
        }
    }

    /// That the weights sum to a budget, stated as their distance from it.
    pub fn summing_to(budget: f64, weights: &[f64]) -> Self {
        let distance = (weights.iter().sum::<f64>() - budget).abs();
        Self::of_weights(FULLY_INVESTED, Side::AtMost, 0.0, distance)
            .with_sum_rounding(gross(weights))
    }

    /// With room for the rounding in a sum of weights of this gross size, which matters at great
    /// leverage.
    fn with_sum_rounding(self, gross: f64) -> Self {
        Self {
            tolerance: self.tolerance + SUM_ROUNDING * gross,
            ..self
        }
    }

    /// For a limit on amounts: the same on shares of this budget. With no budget it stays as it is.
    pub fn in_shares_of(self, budget: f64) -> Self {
        if budget <= 0.0 {
            return self;
        }
        Self {
            limit: self.limit / budget,
            used: self.used / budget,
            tolerance: self.tolerance / budget,
            ..self
        }
    }

    /// Positive if the limit is passed.
    pub fn excess(&self) -> f64 {
        self.side.excess(self.used, self.limit)
    }

    /// Whether it holds within its tolerance. A figure that is not a number does not.
    pub fn is_met(&self) -> bool {
        self.excess() <= self.tolerance
    }
}

impl Limit {
    /// An empty name costs no allocation, which matters where many trials are checked.
    pub fn unnamed_check(&self, weights: &[f64], holdings: &[f64]) -> LimitCheck {
        LimitCheck {
            name: String::new(),
            side: self.side,
            limit: self.level,
            used: self.used(weights, holdings),
            tolerance: WEIGHT_TOLERANCE * self.level.abs().max(self.weighting.size),
        }
    }
}

impl Mandate {
    /// Every limit on a group, and the bounds by name that are broken.
    pub fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        let holdings = self.holdings();
        let gross = gross(weights);
        let mut checks = Vec::new();
        for limit in &self.limits {
            let check = LimitCheck {
                name: limit.name.clone(),
                ..limit.unnamed_check(weights, &holdings)
            };
            checks.push(check.with_sum_rounding(gross * limit.weighting.size));
        }

        for (position, &weight) in self.positions.iter().zip(weights) {
            let mut check_bound = |flag: &str, side: Side, level: f64| {
                if side.excess(weight, level) > WEIGHT_TOLERANCE {
                    let name = format!("{flag}: {}", position.name);
                    checks.push(LimitCheck::of_weights(name, side, level, weight));
                }
            };
            check_bound("min-weight", Side::AtLeast, position.lower.level);
            check_bound("max-weight", Side::AtMost, position.upper.level);
        }
        checks
    }
}
