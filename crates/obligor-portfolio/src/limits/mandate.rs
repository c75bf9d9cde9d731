//! The bounds, limits and holdings as the user states them. A level is a weight, which is a share
//! of the portfolio's value, or for a weighted limit a weight times some figure.

/// What a limit adds up over the members of its group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Long positions less short ones.
    Net,
    /// Long positions plus the size of short ones.
    Gross,
    /// The long positions alone.
    Long,
    /// The size of the short positions, as a positive number.
    Short,
    /// Purchases plus sales, from the holdings.
    Turnover,
}

impl Measure {
    /// Every measure.
    pub const ALL: [Self; 5] = [
        Self::Net,
        Self::Gross,
        Self::Long,
        Self::Short,
        Self::Turnover,
    ];

    /// The word by which a user asks for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Net => "net",
            Self::Gross => "gross",
            Self::Long => "long",
            Self::Short => "short",
            Self::Turnover => "turnover",
        }
    }

    /// What one name adds to the measure.
    pub fn of(self, weight: f64, holding: f64) -> f64 {
        match self {
            Self::Net => weight,
            Self::Gross => weight.abs(),
            Self::Long => weight.max(0.0),
            Self::Short => (-weight).max(0.0),
            Self::Turnover => (weight - holding).abs(),
        }
    }
}

/// Where a figure must lie, beside its limit's level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    AtMost,
    AtLeast,
    Exactly,
}

impl Side {
    /// How far `used` is past the level. Positive if the limit is broken.
    pub fn excess(self, used: f64, level: f64) -> f64 {
        match self {
            Self::AtMost => used - level,
            Self::AtLeast => level - used,
            Self::Exactly => (used - level).abs(),
        }
    }
}

/// The figure of a position that some amount stays in proportion to, as its spread moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Follows {
    Nothing,
    Spread,
    SpreadDuration,
    /// The product of those two.
    Dts,
    Hazard,
}

/// What turns a group's measure into a weighted or an active figure.
#[derive(Clone, Debug, PartialEq)]
pub struct Weighting {
    /// By member, what a unit of its measure counts for. Empty if each counts once.
    pub coefficients: Vec<f64>,
    /// A usual size for a coefficient, above zero, and the same for all groups of a statement.
    pub size: f64,
    /// The benchmark's figure, which is taken off the portfolio's.
    pub benchmark: f64,
    /// What a member's coefficient is in proportion to, as its spread moves.
    pub follows: Follows,
}

impl Default for Weighting {
    /// The plain measure.
    fn default() -> Self {
        Self {
            coefficients: Vec::new(),
            size: 1.0,
            benchmark: 0.0,
            follows: Follows::Nothing,
        }
    }
}

/// A limit on one group. A floor must be on a measure that is linear within the bounds.
#[derive(Clone, Debug)]
pub struct Limit {
    /// What the report calls it.
    pub name: String,
    /// The user's statement that it comes from, which may cover many groups.
    pub source: String,
    /// What is added up.
    pub measure: Measure,
    /// The group, as places in the mandate's positions.
    pub members: Vec<usize>,
    /// Whether it is a cap, a floor or an equation.
    pub side: Side,
    /// In weight, times the coefficients' unit.
    pub level: f64,
    /// What each member counts for, and what is taken off.
    pub weighting: Weighting,
}

impl Limit {
    /// Each member with its coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        let coefficients = self.weighting.coefficients.iter().copied();
        let members = self.members.iter().copied();
        members.zip(coefficients.chain(std::iter::repeat(1.0)))
    }

    /// How far these weights are past it, in weight.
    pub fn excess(&self, weights: &[f64], holdings: &[f64]) -> f64 {
        self.side.excess(self.used(weights, holdings), self.level) / self.weighting.size
    }

    /// The group's figure at these weights.
    pub fn used(&self, weights: &[f64], holdings: &[f64]) -> f64 {
        let of_member = |(name, coefficient): (usize, f64)| {
            coefficient * self.measure.of(weights[name], holdings[name])
        };
        // Adding zero turns a negative zero positive.
        self.terms().map(of_member).sum::<f64>() - self.weighting.benchmark + 0.0
    }
}

/// One end of the range of a name's weight.
#[derive(Clone, Debug)]
pub struct Bound {
    /// In weight. Infinite if the range is open at this end.
    pub level: f64,
    /// The flag or column that set it; `None` if the user cannot relax it.
    pub source: Option<String>,
}

/// Something that can be held.
#[derive(Clone, Debug)]
pub struct Position {
    /// What the report calls it.
    pub name: String,
    /// Its least weight.
    pub lower: Bound,
    /// Its greatest weight.
    pub upper: Bound,
    /// Its weight before trading.
    pub holding: f64,
    /// Per unit bought or sold, in the objective's units.
    pub trading_cost: f64,
}

impl Position {
    /// One that is not yet held and is free to trade, with bounds that the user set.
    pub fn new(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        let bound = |level, source: &str| Bound {
            level,
            source: Some(source.to_owned()),
        };
        Self {
            name: name.into(),
            lower: bound(lower, "min-weight"),
            upper: bound(upper, "max-weight"),
            holding: 0.0,
            trading_cost: 0.0,
        }
    }

    /// Rules the position out, with nothing left to trade.
    pub fn close(&mut self) {
        self.bar();
        self.holding = 0.0;
    }

    /// Rules the position out, so that what is held of it must be sold.
    pub fn bar(&mut self) {
        let zero = Bound {
            level: 0.0,
            source: None,
        };
        self.lower = zero.clone();
        self.upper = zero;
    }
}

/// Everything that restricts the weights, apart from a job's own limits.
#[derive(Clone, Debug, Default)]
pub struct Mandate {
    /// In the order of the weights.
    pub positions: Vec<Position>,
    /// The limits on groups of them.
    pub limits: Vec<Limit>,
}

impl Mandate {
    /// Positions named by their number, all within the same bounds.
    pub fn boxed(count: usize, lower: f64, upper: f64) -> Self {
        Self {
            positions: (0..count)
                .map(|number| Position::new(number.to_string(), lower, upper))
                .collect(),
            limits: Vec::new(),
        }
    }

    /// The weights before trading.
    pub fn holdings(&self) -> Vec<f64> {
        self.positions
            .iter()
            .map(|position| position.holding)
            .collect()
    }

    /// The cost of trading from the holdings to these weights, in the objective's units.
    pub fn trading_cost(&self, weights: &[f64]) -> f64 {
        self.positions
            .iter()
            .zip(weights)
            .map(|(position, weight)| position.trading_cost * (weight - position.holding).abs())
            .sum()
    }

    /// The recession cone: the changes of weight that can be repeated without end within the bounds
    /// and limits, none larger than one. They pay the same trading costs.
    pub fn directions(&self) -> Self {
        let mut cone = self.clone();
        for position in &mut cone.positions {
            for bound in [&mut position.lower, &mut position.upper] {
                bound.level = if bound.level.is_finite() {
                    0.0
                } else {
                    bound.level.signum()
                };
            }
            position.holding = 0.0;
        }
        for limit in &mut cone.limits {
            limit.level = 0.0;
            limit.weighting.benchmark = 0.0;
        }
        cone
    }

    /// For a mandate whose positions are amounts: the same with its limits as amounts too.
    pub fn at_budget(&self, budget: f64) -> Self {
        let mut fixed = self.clone();
        for limit in &mut fixed.limits {
            limit.level *= budget;
            limit.weighting.benchmark *= budget;
        }
        fixed
    }

    /// For such a mandate: the same with only what does not depend on the budget's size. Nothing is
    /// held, and each bound keeps only its sign.
    pub fn without_amounts(&self) -> Self {
        let mut shares = self.clone();
        for position in &mut shares.positions {
            let may_be_short = position.lower.level < 0.0;
            let may_be_long = position.upper.level > 0.0;
            position.close();
            if may_be_short {
                position.lower.level = f64::NEG_INFINITY;
            }
            if may_be_long {
                position.upper.level = f64::INFINITY;
            }
        }
        shares
            .limits
            .retain(|limit| limit.measure != Measure::Turnover);
        shares
    }

    /// How far the weights are outside the bounds and limits, at worst.
    pub fn breach(&self, weights: &[f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for (position, weight) in self.positions.iter().zip(weights) {
            let below = position.lower.level - weight;
            let above = weight - position.upper.level;
            worst = worst.max(below.max(above));
        }

        let holdings = self.holdings();
        for limit in &self.limits {
            worst = worst.max(limit.excess(weights, &holdings));
        }
        worst
    }
}
