//! One pivot: a broken constraint becomes active, and the vertex moves onto it.

use std::sync::Arc;

use super::long_step::{Breakpoint, Breakpoints, Released};
use super::pricing::{Broken, Constraint, MET};
use super::vertex::Vertex;
use crate::solver::simplex::harris::RatioTest;
use crate::vector::add_scaled;

/// A pivot below this share of its normal would magnify rounding.
const LEAST_PIVOT: f64 = 1e-9;
/// The ratio test may leave a price this far below zero, which is rounding.
const PRICE_SLACK: f64 = 1e-15;

/// Why a broken constraint did not become active.
pub(super) enum NoPivot {
    /// It cannot be met beside the active ones, which has been checked.
    Refuted,
    /// There is neither a pivot nor such a proof.
    Doubtful,
}

/// A constraint's normal is Σ share × active normal, plus a remainder on the variables at bounds.
struct PivotRow {
    shares: Vec<f64>,
    /// By variable. It is zero for the basic ones, but for rounding.
    remainder: Vec<f64>,
}

impl<Label> Vertex<Label> {
    pub(super) fn pivot(&mut self, broken: Broken<Label>) -> Result<(), NoPivot> {
        let row = self.pivot_row(&broken.constraint);
        let size = match broken.constraint {
            Constraint::HalfSpace(space) => space.size,
            Constraint::Bound { .. } => 1.0,
        };
        let test = RatioTest {
            least_pivot: LEAST_PIVOT * size,
            price_slack: PRICE_SLACK,
        };
        // Flips that leave a breach within the tolerance have mended it.
        let mut points = Breakpoints::new(broken.breach - MET, test);
        self.find_breakpoints(&row, &mut points);
        let Some(step) = points.long_step() else {
            return Err(self.judge_dead_end(&broken.constraint, &row));
        };

        let price = step.stop.ratio();
        add_scaled(&mut self.prices, -price, &row.shares);
        add_scaled(&mut self.net_gains, -price, &row.remainder);
        self.flip(&step.flipped);
        self.exchange(&broken.constraint, step.stop.released, row, price);
        Ok(())
    }

    fn pivot_row(&self, entering: &Constraint<Label>) -> PivotRow {
        let mut remainder = self.normal_of(entering);
        let on_basic = self.basic.iter().map(|&variable| remainder[variable]);
        let shares = self.inverse.shares(on_basic);
        for (space, share) in self.active.iter().zip(&shares) {
            space.add_to(&mut remainder, -share);
        }
        PivotRow { shares, remainder }
    }

    fn normal_of(&self, constraint: &Constraint<Label>) -> Vec<f64> {
        let mut normal = vec![0.0; self.x.len()];
        match *constraint {
            Constraint::HalfSpace(space) => space.add_to(&mut normal, 1.0),
            Constraint::Bound { basic, side } => normal[self.basic[basic]] = side.outward(),
        }
        normal
    }

    fn breach_of(&self, constraint: &Constraint<Label>) -> f64 {
        match *constraint {
            Constraint::HalfSpace(space) => space.excess(&self.x),
            Constraint::Bound { basic, side } => {
                let variable = self.basic[basic];
                side.outward() * (self.x[variable] - self.shape.bounds[variable].bound(side))
            }
        }
    }

    fn find_breakpoints(&self, row: &PivotRow, points: &mut Breakpoints) {
        for (place, (&share, &price)) in row.shares.iter().zip(&self.prices).enumerate() {
            if points.reach(price, share) {
                points.add(Breakpoint {
                    released: Released::HalfSpace(place),
                    price: price.max(0.0),
                    share,
                    mends: f64::INFINITY,
                });
            }
        }
        let by_variable = self
            .outwards
            .iter()
            .zip(&row.remainder)
            .zip(&self.net_gains);
        for (variable, ((outward, slope), gain)) in by_variable.enumerate() {
            let price = outward * gain;
            let share = outward * slope;
            if points.reach(price, share) {
                points.add(Breakpoint {
                    released: Released::Variable(variable),
                    price: price.max(0.0),
                    share,
                    mends: share * self.shape.widths[variable],
                });
            }
        }
    }

    /// Sends these variables to their other bounds, and keeps the active half-spaces as equations.
    pub(super) fn flip(&mut self, variables: &[usize]) {
        if variables.is_empty() {
            return;
        }
        let mut rises = vec![0.0; self.active.len()];
        for &variable in variables {
            let before = self.x[variable];
            self.put_at_bound(variable, -self.outwards[variable]);
            add_scaled(
                &mut rises,
                before - self.x[variable],
                &self.column(variable),
            );
        }
        let changes = self.inverse.times(&rises);
        self.move_basic(1.0, &changes);
    }

    fn exchange(
        &mut self,
        entering: &Constraint<Label>,
        released: Released,
        mut row: PivotRow,
        price: f64,
    ) {
        let place = match released {
            Released::HalfSpace(place) => place,
            Released::Variable(variable) => {
                self.inverse.grow(&self.column(variable));
                self.basic.push(variable);
                self.outwards[variable] = 0.0;
                self.prices.push(0.0);
                row.shares.push(row.remainder[variable]);
                self.active.len()
            }
        };
        let edge = self.inverse.replace(place, &row.shares);
        self.move_basic(-self.breach_of(entering), &edge);
        self.prices[place] = price;

        let is_new_place = place == self.active.len();
        match *entering {
            Constraint::HalfSpace(space) if is_new_place => self.active.push(Arc::clone(space)),
            Constraint::HalfSpace(space) => self.active[place] = Arc::clone(space),
            Constraint::Bound { basic, side } => {
                // A bound is implicit, so it leaves the kernel with its variable.
                let variable = self.basic.swap_remove(basic);
                self.inverse.shrink(basic, place);
                self.prices.swap_remove(place);
                if !is_new_place {
                    self.active.swap_remove(place);
                }
                self.put_at_bound(variable, side.outward());
                self.net_gains[variable] = side.outward() * price;
            }
        }
    }

    /// Farkas's check, from the half-spaces themselves: adding the active ones to the broken one
    /// gives a half-space that misses the whole box.
    fn judge_dead_end(&self, broken: &Constraint<Label>, row: &PivotRow) -> NoPivot {
        let mut normal = self.normal_of(broken);
        let mut least_breach = self.breach_of(broken);
        for (space, &share) in self.active.iter().zip(&row.shares) {
            if share < 0.0 {
                space.add_to(&mut normal, -share);
                least_breach -= share * space.excess(&self.x);
            }
        }
        for ((bounds, &slope), value) in self.shape.bounds.iter().zip(&normal).zip(&self.x) {
            least_breach += slope * (bounds.minimiser(slope) - value);
        }
        if least_breach > 0.0 {
            NoPivot::Refuted
        } else {
            NoPivot::Doubtful
        }
    }
}
