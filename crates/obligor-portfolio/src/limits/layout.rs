//! A mandate as the columns and rows of a programme, with the names that explain them.
//!
//! A weight is cut into pieces at zero and at its holding, and each piece is a column. Gross, long,
//! short, turnover and trading costs are then all linear in the columns. A row's *entries* are its
//! coefficients, each with its column.

use obligor_math::solver::{Piece, Pieces, Programme, Variable};

use super::check::FULLY_INVESTED;
use super::mandate::{Bound, Follows, Limit, Mandate, Measure, Position, Side};

/// How the bounds by name enter a programme.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    /// As the columns' own ranges, which is quickest to solve.
    OnColumns,
    /// As rules that can be dropped or relaxed, to explain a conflict.
    AsRules,
}

/// A named limit: the constant plus the size times the row's value is on one side of the level.
#[derive(Clone, Debug)]
pub struct Rule {
    /// What the report calls it.
    pub name: String,
    /// The user's statement that it comes from, which may cover many rules.
    pub source: String,
    /// Whether it is a cap, a floor or an equation.
    pub side: Side,
    /// In the units in which the user states it.
    pub level: f64,
    /// The limited figure when every column is zero.
    pub constant: f64,
    /// Its place among the programme's rows.
    pub row: usize,
    /// The figure's units in one of the row's, which keeps every row about as large as a weight.
    pub size: f64,
    /// What a position's coefficient is in proportion to, as its spread moves.
    pub follows: Follows,
    /// Whether its level is a share of a budget that is a column. Its figure is then that level
    /// plus the amount by which the share is passed.
    pub is_share_of_budget: bool,
}

impl Rule {
    /// The row's value at which the figure is at the level.
    fn edge(&self) -> f64 {
        (self.level - self.constant) / self.size
    }

    /// From the multipliers by row, per unit of the figure. A floor and a cap can share a row, so
    /// each takes only a multiplier of its own sign.
    pub(super) fn price(&self, multipliers: &[f64]) -> f64 {
        let multiplier = multipliers[self.row] / self.size;
        match self.side {
            Side::AtMost => multiplier.max(0.0),
            Side::AtLeast => (-multiplier).max(0.0),
            Side::Exactly => multiplier,
        }
    }
}

/// A programme whose first columns are the pieces of the weights. A job adds its own columns, rows
/// and costs.
#[derive(Clone)]
pub struct Layout<'a> {
    /// What it was made from.
    pub mandate: &'a Mandate,
    /// Its columns start out costing what trading them does.
    pub programme: Programme,
    /// Which columns make up each weight.
    pub pieces: Pieces,
    /// The rows that a user would know by name.
    pub rules: Vec<Rule>,
    /// The budget's column, if the budget is to be found too.
    pub(super) budget: Option<usize>,
    bounds: Bounds,
}

/// Where weights are cut into a long and a short piece.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CutAtZero {
    WhereNeeded,
    Everywhere,
}

impl<'a> Layout<'a> {
    /// With only the cuts that the mandate's limits and trading costs need.
    pub fn of(mandate: &'a Mandate, bounds: Bounds) -> Self {
        Self::build(mandate, bounds, CutAtZero::WhereNeeded, None)
    }

    /// The same with a budget in this range as the column after the pieces. The positions, their
    /// bounds and their holdings are then amounts, and the limits' levels are shares of the budget.
    pub fn with_free_budget(mandate: &'a Mandate, bounds: Bounds, range: Variable) -> Self {
        Self::build(mandate, bounds, CutAtZero::WhereNeeded, Some(range))
    }

    /// With every weight cut at zero, for a job that treats long and short positions differently.
    pub fn cut_at_zero(mandate: &'a Mandate, bounds: Bounds) -> Self {
        Self::build(mandate, bounds, CutAtZero::Everywhere, None)
    }

    fn build(
        mandate: &'a Mandate,
        bounds: Bounds,
        cut: CutAtZero,
        budget: Option<Variable>,
    ) -> Self {
        let mut layout = Self {
            mandate,
            programme: Programme::default(),
            pieces: Pieces::default(),
            rules: Vec::new(),
            budget: None,
            bounds,
        };

        let is_limited = |measure| mandate.limits.iter().any(|limit| limit.measure == measure);
        let turnover_matters = is_limited(Measure::Turnover);
        let sign_matters = cut == CutAtZero::Everywhere
            || is_limited(Measure::Gross)
            || is_limited(Measure::Long)
            || is_limited(Measure::Short);
        for position in &mandate.positions {
            let mut kinks = if turnover_matters || position.trading_cost > 0.0 {
                vec![0.0, position.holding]
            } else if sign_matters {
                vec![0.0]
            } else {
                Vec::new()
            };
            kinks.sort_by(f64::total_cmp);
            kinks.dedup();
            layout.add_position(position, &kinks);
        }

        layout.budget = budget.map(|range| layout.programme.add_column(range));

        let mut previous = None;
        for limit in &mandate.limits {
            layout.add_limit(limit, previous);
            previous = Some(limit);
        }
        layout
    }

    fn add_position(&mut self, position: &Position, kinks: &[f64]) {
        let name = self.pieces.coordinate_count();
        self.pieces.push(kinks);
        let lowest = self.place_bound(name, &position.lower, Side::AtLeast);
        let highest = self.place_bound(name, &position.upper, Side::AtMost);

        for piece in &self.pieces.all()[self.pieces.columns(name)] {
            let range = Variable::between(piece.fill(lowest), piece.fill(highest));
            let cost = position.trading_cost * slope(Measure::Turnover, piece, position.holding);
            self.programme.add_column(range.costing(cost));
        }
    }

    /// Makes a rule of a bound if this layout asks for that and the user can relax it. Returns the
    /// level that is left for the columns to keep, which is then infinite.
    fn place_bound(&mut self, name: usize, bound: &Bound, side: Side) -> f64 {
        let Some(source) = &bound.source else {
            return bound.level;
        };
        if self.bounds == Bounds::OnColumns || !bound.level.is_finite() {
            return bound.level;
        }

        let rule = Rule {
            name: self.mandate.positions[name].name.clone(),
            source: source.clone(),
            side,
            level: bound.level,
            constant: 0.0,
            row: self.programme.rows.len(),
            size: 1.0,
            follows: Follows::Nothing,
            is_share_of_budget: false,
        };
        self.add_rule(rule, self.pieces.entries([(name, 1.0)]).collect());
        if side == Side::AtLeast {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        }
    }

    fn add_limit(&mut self, limit: &Limit, previous: Option<&Limit>) {
        let weighting = &limit.weighting;
        let at_zero = |(name, coefficient): (usize, f64)| {
            coefficient * limit.measure.of(0.0, self.mandate.positions[name].holding)
        };
        let mut rule = Rule {
            name: limit.name.clone(),
            source: limit.source.clone(),
            side: limit.side,
            level: limit.level,
            constant: limit.terms().map(at_zero).sum::<f64>() - weighting.benchmark,
            row: self.programme.rows.len(),
            size: weighting.size,
            follows: weighting.follows,
            is_share_of_budget: false,
        };

        // A floor and a cap on one group share a row, so that equal ones make an equation.
        let shares_row = self.bounds == Bounds::OnColumns
            && self.budget.is_none()
            && previous.is_some_and(|previous| is_range(previous, limit));
        if shares_row {
            rule.row -= 1;
            self.programme.rows[rule.row].upper = rule.edge();
            self.rules.push(rule);
        } else {
            let terms = limit
                .terms()
                .map(|(name, coefficient)| (name, coefficient / weighting.size));
            let entries = self.measured(limit.measure, terms);
            self.add_share_rule(rule, weighting.benchmark, entries);
        }
    }

    /// Adds a rule whose level grows with the budget, if that is free. So does `benchmark`, which
    /// has been taken off its constant.
    fn add_share_rule(&mut self, mut rule: Rule, benchmark: f64, mut entries: Vec<(usize, f64)>) {
        if let Some(budget) = self.budget {
            let share = rule.level + benchmark;
            entries.push((budget, -share / rule.size));
            rule.constant += share;
            rule.is_share_of_budget = true;
        }
        self.add_rule(rule, entries);
    }

    /// Adds a rule whose row is the programme's next.
    fn add_rule(&mut self, rule: Rule, entries: Vec<(usize, f64)>) {
        let edge = rule.edge();
        let range = match rule.side {
            Side::AtMost => Variable::at_most(edge),
            Side::AtLeast => Variable::at_least(edge),
            Side::Exactly => Variable::equal_to(edge),
        };
        self.programme.add_row(range, entries);
        self.rules.push(rule);
    }

    /// The entries of Σ coefficient × measure(weight), less its value at weights of zero. `terms`
    /// are positions, each with its coefficient.
    pub fn measured(
        &self,
        measure: Measure,
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) -> Vec<(usize, f64)> {
        let mut entries = Vec::new();
        for (column, coefficient) in self.pieces.entries(terms) {
            let piece = &self.pieces.all()[column];
            let holding = self.mandate.positions[piece.coordinate].holding;
            let value = coefficient * slope(measure, piece, holding);
            if value != 0.0 {
                entries.push((column, value));
            }
        }
        entries
    }

    /// Adds one of a job's own limits, on the constant plus the entries. Rules of one name that are
    /// added in a run are reported as one.
    pub fn require(
        &mut self,
        name: &str,
        side: Side,
        level: f64,
        constant: f64,
        entries: Vec<(usize, f64)>,
    ) {
        self.add_rule(self.own_rule(name, side, level, constant), entries);
    }

    /// A floor, as a share of the budget, on the budget plus the constant and the entries.
    pub fn require_left_over(
        &mut self,
        name: &str,
        level: f64,
        constant: f64,
        entries: Vec<(usize, f64)>,
    ) {
        // Adding the budget is taking off a benchmark of minus one.
        let rule = self.own_rule(name, Side::AtLeast, level, 1.0 + constant);
        self.add_share_rule(rule, -1.0, entries);
    }

    fn own_rule(&self, name: &str, side: Side, level: f64, constant: f64) -> Rule {
        Rule {
            name: name.to_owned(),
            source: name.to_owned(),
            side,
            level,
            constant,
            row: self.programme.rows.len(),
            size: 1.0,
            follows: Follows::Nothing,
            is_share_of_budget: false,
        }
    }

    /// The weights sum to `budget`: one for a portfolio, and zero for a change in one.
    pub fn require_budget(&mut self, budget: f64) {
        let entries = (0..self.pieces.all().len())
            .map(|column| (column, 1.0))
            .collect();
        self.require(FULLY_INVESTED, Side::Exactly, budget, 0.0, entries);
    }

    /// What the columns' costs leave out of the trading costs: that of closing every holding.
    pub fn fixed_cost(&self) -> f64 {
        self.mandate
            .trading_cost(&vec![0.0; self.mandate.positions.len()])
    }

    /// Whether some name's floor is above its cap, which a programme cannot express.
    pub fn has_crossed_bounds(&self) -> bool {
        self.mandate
            .positions
            .iter()
            .any(|position| position.lower.level > position.upper.level)
    }

    /// The columns' values for these weights, with the job's own columns at zero.
    pub fn columns_for(&self, weights: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.programme.columns.len()];
        self.pieces.fill(weights, &mut values);
        values
    }
}

/// The change in a measure for each unit by which a weight rises within this piece.
fn slope(measure: Measure, piece: &Piece, holding: f64) -> f64 {
    let is_long = piece.to > 0.0;
    let is_purchase = piece.from >= holding;
    match measure {
        Measure::Net => 1.0,
        Measure::Gross | Measure::Long if is_long => 1.0,
        Measure::Gross => -1.0,
        Measure::Long => 0.0,
        Measure::Short if is_long => 0.0,
        Measure::Short => -1.0,
        Measure::Turnover if is_purchase => 1.0,
        Measure::Turnover => -1.0,
    }
}

/// Whether two limits are a floor and a cap on the same figure, and can both hold.
fn is_range(floor: &Limit, cap: &Limit) -> bool {
    floor.side == Side::AtLeast
        && cap.side == Side::AtMost
        && floor.measure == cap.measure
        && floor.level <= cap.level
        && floor.members == cap.members
        && floor.weighting == cap.weighting
}
