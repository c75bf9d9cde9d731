//! The programme that holds the linear limits and every term's model. It is solved again until the hinges are exact
//! at its solution and no idle column wants to move.

use obligor_math::solver::{Curvature, Programme, Solution, Variable};
use obligor_math::vector::{dot, largest};

use super::add_curvature;
use super::hinge::Form;
use super::term::{Term, Trial, merged};
use crate::limits::Layout;
use crate::risk::Law;

/// A weight with no bound gets this one. An optimum that reaches it is taken to be unbounded.
pub const REACH: f64 = 1e3;
const MOST_ROUNDS: usize = 200;

pub enum Aim<'a> {
    /// A Newton step: each term's last cut, moved by its offset, and this curvature around the centre.
    Step { curvature: &'a Curvature, centre: &'a [f64], offsets: &'a [f64] },
    /// The least value of the models, which is below the optimum.
    Bound,
    /// The most even weights at which the objective is at most this.
    Even(f64),
}

pub struct Master<'a> {
    pub law: &'a Law,
    pub layout: Layout<'a>,
    pub terms: Vec<Term<'a>>,
    /// For each of the layout's columns, the bound at which it is held for now.
    pub idle: Vec<Option<f64>>,
    /// The error that the hinges may leave in the objective.
    pub allowed: f64,
    multipliers: Vec<f64>,
}

pub struct Solved<'a> {
    pub trial: Trial<'a>,
    pub programme: Programme,
    pub solution: Solution,
    /// The models' objective at the solution, without any curvature, and its part that is constant.
    pub value: f64,
    constant: f64,
    /// For each term, its price if it is a limit.
    pub prices: Vec<f64>,
}

impl Solved<'_> {
    /// A bound under the optimum, for [`Aim::Bound`].
    pub fn bound(&self) -> f64 {
        // Thresholds and excess losses move no further than the losses can.
        let reach = 2.0 * largest(&self.solution.x).max(1.0);
        self.constant + self.programme.lower_bound(&self.solution.x, &self.solution.multipliers, reach)
    }
}

impl<'a> Master<'a> {
    pub fn new(law: &'a Law, mut layout: Layout<'a>, terms: Vec<Term<'a>>) -> Self {
        for (column, implied) in layout.programme.implied_bounds().into_iter().enumerate() {
            let column = &mut layout.programme.columns[column];
            column.lower = if implied.lower.is_finite() { column.lower } else { -REACH };
            column.upper = if implied.upper.is_finite() { column.upper } else { REACH };
        }
        Self {
            law,
            idle: vec![None; layout.programme.columns.len()],
            layout,
            terms,
            allowed: 0.0,
            multipliers: Vec::new(),
        }
    }

    /// `None` if there is no solution, which the limits on risk can cause.
    pub fn solve(&mut self, aim: &Aim) -> Option<Solved<'a>> {
        for _ in 0..MOST_ROUNDS {
            let Some(solved) = self.solve_models(aim) else {
                self.idle.iter().any(Option::is_some).then(|| self.idle.fill(None))?;
                continue;
            };
            let (mut changed, Solved { trial, solution, .. }) = (false, &solved);
            if let (Law::Scenarios(scenarios), Some(losses)) = (self.law, &trial.losses) {
                for term in &mut self.terms {
                    let allowed = term.level.map_or(self.allowed / term.multiplier, |level| 1e-11 * level.abs())
                        / term.sensitivity();
                    let base_loss = dot(scenarios.base(), &trial.weights);
                    term.hinges.iter_mut().for_each(|hinge| {
                        changed |= hinge.refine(scenarios, losses, &solution.x, base_loss, allowed.max(1e-18))
                    });
                }
            }
            if self.idle.iter().any(Option::is_some) {
                let costs = solved.programme.reduced_costs(&solution.multipliers);
                for ((idle, column), cost) in self.idle.iter_mut().zip(&self.layout.programme.columns).zip(costs) {
                    changed |= idle
                        .take_if(|&mut bound| if bound == column.lower { cost < 0.0 } else { cost > 0.0 })
                        .is_some();
                }
            }
            if !changed {
                return Some(solved);
            }
        }
        None
    }

    fn solve_models(&mut self, aim: &Aim) -> Option<Solved<'a>> {
        let (layout, mut programme) = (&self.layout, self.layout.programme.clone());
        let mut objective: Form = programme.columns.iter().map(|column| column.cost).enumerate().collect();
        let (mut constant, mut limit_rows) = (layout.fixed_cost(), Vec::new());
        for (index, term) in self.terms.iter_mut().enumerate() {
            let (form, mut offset) = term.add_model(&mut programme, &layout.pieces, matches!(aim, Aim::Step { .. }));
            offset += if let Aim::Step { offsets, .. } = aim { offsets[index] } else { 0.0 };
            limit_rows.push(
                term.level.map(|level| programme.add_row(Variable::at_most(level - offset), form.iter().copied())),
            );
            if term.level.is_none() {
                objective.extend(form.iter().map(|&(column, value)| (column, term.multiplier * value)));
                constant += term.multiplier * offset;
            }
        }
        let objective = merged(objective);
        let even = matches!(aim, Aim::Even(_));
        objective.iter().for_each(|&(column, cost)| programme.columns[column].cost = if even { 0.0 } else { cost });
        let names = layout.pieces.coordinate_count();
        match *aim {
            Aim::Step { curvature, centre, .. } => add_curvature(&mut programme, layout, curvature, centre),
            Aim::Bound => {}
            Aim::Even(ceiling) => {
                programme.add_row(Variable::at_most(ceiling - constant), objective.iter().copied());
                add_curvature(&mut programme, layout, &Curvature::diagonal(vec![1.0; names]), &vec![0.0; names]);
            }
        }
        programme
            .columns
            .iter_mut()
            .zip(&self.idle)
            .for_each(|(column, idle)| idle.iter().for_each(|&bound| (column.lower, column.upper) = (bound, bound)));
        let solution = match aim {
            Aim::Step { centre, .. } if programme.columns.len() == layout.programme.columns.len() => {
                self.multipliers.resize(programme.rows.len(), 0.0);
                let curved = programme.rows.iter().enumerate().filter(|(_, row)| row.curvature > 0.0);
                let x = layout.columns_for(centre);
                curved
                    .for_each(|(index, row)| self.multipliers[index] = row.curvature * programme.matrix.dot(index, &x));
                programme.solve_near(&x, &self.multipliers)
            }
            _ => programme.solve(),
        };
        programme
            .columns
            .iter_mut()
            .zip(&layout.programme.columns)
            .for_each(|(column, own)| (column.lower, column.upper) = (own.lower, own.upper));
        if !solution.converged() {
            return None;
        }
        self.multipliers.clone_from(&solution.multipliers);
        let value = constant + objective.iter().map(|&(column, cost)| cost * solution.x[column]).sum::<f64>();
        let prices = limit_rows.iter().map(|row| row.map_or(0.0, |row| solution.multipliers[row].max(0.0))).collect();
        let weights = layout
            .pieces
            .coordinates(&solution.x)
            .into_iter()
            .map(|weight| if weight.abs() < 1e-13 { 0.0 } else { weight });
        Some(Solved { trial: Trial::new(self.law, weights.collect()), programme, solution, value, constant, prices })
    }
}
