//! How much of each limit a portfolio uses, and its shadow price: what loosening it is worth.
//!
//! A shadow price is usually the solver's multiplier. At a degenerate optimum the multipliers are
//! not unique, and can overstate it. Each binding limit is then loosened in turn, in the linear
//! programme for a small step from the optimum, and priced at what the best such step gains.
//! `tests/invest/seeded.rs` compares the prices with solving again under looser limits.

use obligor_math::solver::{Optimum, Programme, Variable};
use rayon::prelude::*;

use super::layout::Layout;
use super::mandate::Side;

/// A limit binds if it is used to within this share of its level: a little looser than the
/// tolerance to which limits are kept.
const BINDING_SHARE: f64 = 1e-8;
/// For that test a level counts as at least this share of the figure's usual size, so that a limit
/// of zero has a tolerance too.
const LEAST_LEVEL_SHARE: f64 = 0.01;
/// A weight this close to a bound is at it. That is [`BINDING_SHARE`] of the least level.
const AT_BOUND: f64 = 1e-10;
/// A step in weight that clears a kink at a bound despite rounding, and reaches no other.
const PAST_BOUND: f64 = 1e-9;
/// A bound by name is listed only if its price is above this. Less is rounding in the gradient.
const LEAST_LISTED_PRICE: f64 = 1e-13;

/// Repricing may solve programmes of about this many matrix entries in all, so that it stays a
/// small part of a run. The limits that it does not reach keep their multipliers.
const REPRICING_EFFORT: usize = 2_000_000;
/// What a solve costs however small its matrix, counted in entries.
const ENTRIES_PER_SOLVE: usize = 200;
/// However large the programme, this many limits are repriced.
const LEAST_REPRICED: usize = 8;

/// One limit at the solution.
#[derive(Clone, Debug)]
pub struct Usage {
    /// What the report calls it.
    pub name: String,
    /// Whether it is a cap, a floor or an equation.
    pub side: Side,
    /// The portfolio's figure, in the limit's units.
    pub used: f64,
    /// The level allowed.
    pub limit: f64,
    /// The objective's improvement per unit by which the limit is loosened, or an equation's level
    /// raised.
    pub shadow_price: f64,
    /// A usual size for the figure, beside which rounding is judged: one for a weight.
    pub size: f64,
}

impl Usage {
    /// Whether the limit is used in full.
    pub fn binds(&self) -> bool {
        let level = self.limit.abs().max(LEAST_LEVEL_SHARE * self.size);
        self.side.excess(self.used, self.limit) > -BINDING_SHARE * level
    }

    /// The same limit when its figure and the objective are so many times as large.
    pub fn scaled(self, figure: f64, objective: f64) -> Self {
        Self {
            used: figure * self.used,
            limit: figure * self.limit,
            shadow_price: self.shadow_price * objective / figure,
            size: figure * self.size,
            ..self
        }
    }

    /// From the figure of a rule that is a share of this free budget.
    fn in_shares_of(self, budget: f64) -> Self {
        Self {
            used: self.limit + (self.used - self.limit) / budget,
            shadow_price: self.shadow_price * budget,
            ..self
        }
    }

    /// Takes in another rule of the same limit: the tighter figure, and the sum of the prices.
    fn absorb(&mut self, other: &Self) {
        self.used = if other.side == Side::AtLeast {
            self.used.min(other.used)
        } else {
            self.used.max(other.used)
        };
        self.shadow_price += other.shadow_price;
    }
}

/// A solved programme that starts with a layout's columns and rows.
#[derive(Clone, Copy)]
pub struct Prices<'a> {
    /// It may have more columns and rows than the layout.
    pub programme: &'a Programme,
    /// The optimum, by column.
    pub x: &'a [f64],
    /// By row: positive where a cap binds, and negative where a floor does.
    pub multipliers: &'a [f64],
    /// By column, the objective's improvement per unit of rise, net of the multipliers.
    pub gains: &'a [f64],
}

/// A usage, with what to loosen in the programme to price it. A rule has rows, and a bound by name
/// has a column.
struct PricedLimit {
    usage: Usage,
    rows: Vec<usize>,
    column: Option<usize>,
    is_share_of_budget: bool,
    /// Whether it is one name's bound, of which there are too many to list all.
    is_bound: bool,
}

impl PricedLimit {
    fn is_listed(&self) -> bool {
        !self.is_bound || self.usage.shadow_price > LEAST_LISTED_PRICE
    }

    /// A copy of the programme with this limit looser by its usual size.
    fn loosened_in(&self, programme: &Programme) -> Programme {
        let loosen = |variable: &mut Variable| {
            if self.usage.side == Side::AtMost {
                variable.upper += 1.0;
            } else {
                variable.lower -= 1.0;
            }
        };
        let mut loosened = programme.clone();
        for &row in &self.rows {
            loosen(&mut loosened.rows[row]);
        }
        if let Some(column) = self.column {
            loosen(&mut loosened.columns[column]);
        }
        loosened
    }
}

impl Layout<'_> {
    /// Every rule, and the bounds by name that have a price, where the columns have the values `x`.
    /// Without `prices`, every shadow price is zero.
    pub fn usage(&self, x: &[f64], prices: Option<Prices>) -> Vec<Usage> {
        let mut limits = self.priced_rules(x, prices);
        if let Some(prices) = prices {
            for (name, weight) in self.pieces.coordinates(x).into_iter().enumerate() {
                for side in [Side::AtMost, Side::AtLeast] {
                    let bound = self.priced_bound(name, weight, side, prices);
                    limits.extend(bound.filter(PricedLimit::is_listed));
                }
            }
            if prices.is_degenerate(self.programme.rows.len()) {
                prices.reprice(&mut limits);
            }
        }

        // Repricing can take a bound's price away.
        limits.retain(PricedLimit::is_listed);
        let finished = |limit: PricedLimit| match self.budget {
            Some(budget) if limit.is_share_of_budget => limit.usage.in_shares_of(x[budget]),
            Some(budget) if limit.is_bound => limit.usage.scaled(1.0 / x[budget], 1.0),
            _ => limit.usage,
        };
        limits.into_iter().map(finished).collect()
    }

    /// The rules, with each run of one name as one limit.
    fn priced_rules(&self, x: &[f64], prices: Option<Prices>) -> Vec<PricedLimit> {
        let mut limits: Vec<PricedLimit> = Vec::new();
        for rule in &self.rules {
            // Adding zero turns a negative zero positive.
            let usage = Usage {
                name: rule.name.clone(),
                side: rule.side,
                used: rule.constant + rule.size * self.programme.matrix.dot(rule.row, x) + 0.0,
                limit: rule.level,
                shadow_price: prices.map_or(0.0, |prices| rule.price(prices.multipliers)) + 0.0,
                size: rule.size,
            };
            match limits.last_mut() {
                Some(last) if last.usage.name == rule.name => {
                    last.usage.absorb(&usage);
                    last.rows.push(rule.row);
                }
                _ => limits.push(PricedLimit {
                    usage,
                    rows: vec![rule.row],
                    column: None,
                    is_share_of_budget: rule.is_share_of_budget,
                    is_bound: rule.is_share_of_budget
                        && rule.name.starts_with(&format!("{}: ", rule.source)),
                }),
            }
        }
        limits
    }

    /// A name's cap or floor, if the weight is at it and the user can relax it.
    fn priced_bound(
        &self,
        name: usize,
        weight: f64,
        side: Side,
        prices: Prices,
    ) -> Option<PricedLimit> {
        let position = &self.mandate.positions[name];
        let is_cap = side == Side::AtMost;
        let bound = if is_cap {
            &position.upper
        } else {
            &position.lower
        };
        let outwards = if is_cap { 1.0 } else { -1.0 };

        let source = bound.source.as_ref()?;
        let is_at_bound = (weight - bound.level).abs() <= AT_BOUND;
        if !is_at_bound {
            return None;
        }

        // The price is that of the piece just beyond the bound.
        let beyond = bound.level + outwards * PAST_BOUND;
        let mut columns = self.pieces.columns(name);
        let column = columns.find(|&column| self.pieces.all()[column].to >= beyond)?;
        Some(PricedLimit {
            usage: Usage {
                name: format!("{source}: {}", position.name),
                side,
                used: weight,
                limit: bound.level,
                shadow_price: outwards * prices.gains[column],
                size: 1.0,
            },
            rows: Vec::new(),
            column: Some(column),
            is_share_of_budget: false,
            is_bound: true,
        })
    }
}

impl<'a> Prices<'a> {
    /// Those that the solver found for this programme.
    pub fn of(programme: &'a Programme, optimum: &'a Optimum) -> Self {
        Self {
            programme,
            x: &optimum.x,
            multipliers: &optimum.multipliers,
            gains: &optimum.gains,
        }
    }

    /// Whether a column is at neither of its bounds.
    pub(super) fn is_free(&self, column: usize) -> bool {
        self.programme.columns[column].has_inside(self.x[column])
    }

    /// Whether the multipliers of the first rows are plainly not unique: one binds with every
    /// column in it at a bound, as a limit of zero does, or more bind than there are free columns.
    fn is_degenerate(&self, row_count: usize) -> bool {
        let Programme { rows, matrix, .. } = self.programme;
        let binds = |&row: &usize| !rows[row].has_inside(matrix.dot(row, self.x));
        let has_free_column = |&row: &usize| {
            let mut entries = matrix.row(row);
            entries.any(|(column, value)| value != 0.0 && self.is_free(column))
        };

        let binding: Vec<usize> = (0..row_count).filter(binds).collect();
        let free_columns = (0..self.x.len()).filter(|&column| self.is_free(column));
        !binding.iter().all(has_free_column) || binding.len() > free_columns.count()
    }

    /// The objective's gradient as a cost by column, from the conditions for an optimum. A free
    /// column's net gain is only rounding, and is taken as zero.
    fn marginal_costs(&self) -> Vec<f64> {
        let net_cost = |column: usize| {
            if self.is_free(column) {
                0.0
            } else {
                -self.gains[column]
            }
        };
        let mut costs: Vec<f64> = (0..self.x.len()).map(net_cost).collect();
        for row in 0..self.programme.rows.len() {
            let matrix = &self.programme.matrix;
            matrix.add_row(row, -self.multipliers[row], &mut costs);
        }
        costs
    }

    /// Prices each binding cap and floor by the best small step that loosening it alone allows.
    /// Where that programme is not solved, the multiplier stands.
    fn reprice(&self, limits: &mut [PricedLimit]) {
        let small_step = self.programme.tangent(self.x, &self.marginal_costs());
        let work = self.programme.matrix.entry_count() + ENTRIES_PER_SOLVE;
        let affordable = (REPRICING_EFFORT / work).max(LEAST_REPRICED);

        let binding = limits
            .iter_mut()
            .filter(|limit| limit.usage.binds() && limit.usage.side != Side::Exactly);
        let mut repriced: Vec<&mut PricedLimit> = binding.take(affordable).collect();
        repriced.par_iter_mut().for_each(|limit| {
            let loosened = limit.loosened_in(&small_step);
            if let Some(least_cost) = loosened.least_by_sifting(self.multipliers) {
                limit.usage.shadow_price = (-least_cost).max(0.0) / limit.usage.size;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::layout::Bounds;
    use crate::limits::mandate::{Limit, Mandate, Measure, Weighting};

    fn cap(measure: Measure, members: Vec<usize>, level: f64) -> Limit {
        Limit {
            name: measure.name().into(),
            source: measure.name().into(),
            measure,
            members,
            side: Side::AtMost,
            level,
            weighting: Weighting::default(),
        }
    }

    #[test]
    fn each_measure_s_row_gives_its_figure() {
        let mut mandate = Mandate::boxed(2, -1.0, 1.0);
        mandate.positions[0].holding = 0.25;
        mandate.positions[1].holding = 0.125;
        mandate.limits = Vec::from(Measure::ALL.map(|measure| cap(measure, vec![0, 1], 2.0)));
        let layout = Layout::of(&mandate, Bounds::OnColumns);

        let usage = layout.usage(&layout.columns_for(&[0.75, -0.5]), None);
        let used: Vec<f64> = usage.iter().map(|usage| usage.used).collect();
        assert_eq!(used, [0.25, 1.25, 0.75, 0.5, 1.125]);
    }

    #[test]
    fn a_cap_of_zero_is_worth_what_the_name_earns_whatever_its_multiplier() {
        let mut mandate = Mandate::boxed(1, 0.0, 1.0);
        mandate.limits.push(cap(Measure::Net, vec![0], 0.0));
        let layout = Layout::of(&mandate, Bounds::OnColumns);

        // The name earns one. Any larger multiplier is optimal too, with the floor taking the rest.
        let prices = Prices {
            programme: &layout.programme,
            x: &[0.0],
            multipliers: &[5.0],
            gains: &[-4.0],
        };
        let usage = layout.usage(&[0.0], Some(prices));
        assert!((usage[0].shadow_price - 1.0).abs() < 1e-8, "{usage:?}");
    }
}
