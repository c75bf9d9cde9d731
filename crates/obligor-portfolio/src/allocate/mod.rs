//! The fully invested split of least risk, under any loss law and any measure.
//!
//! Source: "Counterparty Risk Allocation" (Baule, 2019). Measures that are piecewise linear become a linear programme
//! on the few scenarios near their threshold. The others take Newton steps. Tests compare every optimum with
//! Clarabel's on the full programme.

mod frontier;
mod hinge;
mod master;
mod newton;
mod path;
mod smoothing;
mod term;

pub use path::{Stability, Stretch};

use obligor_math::solver::{Curvature, Programme};

use crate::Failure;
use crate::limits::{Bounds, Conflict, Layout, Mandate, Relaxation, Side, Usage, explain};
use crate::risk::{Law, RiskMeasure};

pub const LEAST_RETURN: &str = "min-return";

#[derive(Clone, Debug)]
pub struct RiskLimit {
    pub name: String,
    pub measure: RiskMeasure,
    pub level: f64,
}

/// Minimise risk_weight × risk − (1 − risk_weight) × expected return + trading costs.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub law: &'a Law,
    pub mandate: &'a Mandate,
    pub measure: RiskMeasure,
    pub risk_weight: f64,
    pub risk_limits: Vec<RiskLimit>,
    pub required_return: Option<(Side, f64)>,
    /// On the gap, relative to the objective.
    pub tolerance: f64,
}

#[derive(Clone, Debug)]
pub struct Allocation {
    pub weights: Vec<f64>,
    pub objective: f64,
    pub gap: f64,
    /// The tolerance on the gap, in the objective's units.
    pub allowed_gap: f64,
    pub limits: Vec<Usage>,
    /// Known only where the problem is a linear programme. If it is not unique, these are the most even weights.
    pub unique: Option<bool>,
}

impl<'a> Problem<'a> {
    pub fn least_risk(law: &'a Law, mandate: &'a Mandate, measure: RiskMeasure) -> Self {
        Self {
            law,
            mandate,
            measure,
            risk_weight: 1.0,
            risk_limits: Vec::new(),
            required_return: None,
            tolerance: 1e-8,
        }
    }

    pub fn objective(&self, weights: &[f64]) -> f64 {
        let risk = if self.risk_weight > 0.0 { self.risk_weight * self.law.risk(&self.measure, weights) } else { 0.0 };
        risk + self.linear_part(weights)
    }

    fn linear_part(&self, weights: &[f64]) -> f64 {
        self.mandate.trading_cost(weights) - (1.0 - self.risk_weight) * self.law.expected_return(weights)
    }

    /// The limits that are linear, with the objective's linear part as the costs.
    fn layout(&self, bounds: Bounds) -> Layout<'a> {
        let (mut layout, losses) = (Layout::new(self.mandate, bounds, false), self.law.mean_losses());
        layout
            .programme
            .columns
            .iter_mut()
            .zip(layout.pieces.all())
            .for_each(|(column, piece)| column.cost += (1.0 - self.risk_weight) * losses[piece.coordinate]);
        layout.require_fully_invested();
        if let Some((side, level)) = self.required_return {
            layout.require(
                LEAST_RETURN,
                side,
                level,
                0.0,
                layout.pieces.entries(losses.iter().map(|loss| -loss).enumerate()).collect(),
            );
        }
        layout
    }

    /// The weights nearest to a guess within the linear limits.
    fn feasible_near(&self, layout: &Layout, guess: &[f64]) -> Result<Vec<f64>, Failure> {
        if !layout.has_crossed_bounds() {
            let x = layout.columns_for(guess);
            if layout.programme.violation(&x) < 1e-13 {
                return Ok(guess.to_vec());
            }
            let mut programme: Programme = layout.programme.clone();
            programme.columns.iter_mut().for_each(|column| column.cost = 0.0);
            add_curvature(&mut programme, layout, &Curvature::diagonal(vec![1.0; guess.len()]), guess);
            let solution = programme.solve();
            if solution.converged() && layout.programme.violation(&solution.x) < 1e-10 {
                return Ok(layout.pieces.coordinates(&solution.x));
            }
        }
        let conflict = explain(&self.layout(Bounds::AsRules), |_| f64::NEG_INFINITY);
        Err(conflict.map_or(Failure::NO_ROOM, Failure::Infeasible))
    }

    pub fn solve(&self) -> Result<Allocation, Failure> {
        self.solve_from(None)
    }

    /// A guess that is close saves most of the work.
    pub fn solve_from(&self, guess: Option<&[f64]>) -> Result<Allocation, Failure> {
        self.attempt(guess, true)?.ok_or_else(|| self.risk_conflict())
    }

    /// `None` if the risk limits cannot be met.
    fn attempt(&self, guess: Option<&[f64]>, warm_up: bool) -> Result<Option<Allocation>, Failure> {
        let (layout, count) = (self.layout(Bounds::OnColumns), self.mandate.positions.len());
        let start = self.feasible_near(&layout, guess.unwrap_or(&vec![1.0 / count as f64; count]))?;
        newton::solve(self, layout, start, warm_up)
    }

    /// Drops the risk limits that the conflict does not need, and finds the least level of each of the rest.
    fn risk_conflict(&self) -> Failure {
        let least = |index: usize, among: &[RiskLimit]| {
            let risk_limits =
                among.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, limit)| limit.clone()).collect();
            let mut free = self.mandate.clone();
            free.positions.iter_mut().for_each(|position| position.trading_cost = 0.0);
            let problem = Problem {
                mandate: &free,
                measure: among[index].measure.clone(),
                risk_weight: 1.0,
                risk_limits,
                ..self.clone()
            };
            problem.attempt(None, true).ok().flatten().map(|allocation| allocation.objective)
        };
        let mut needed = self.risk_limits.clone();
        for index in (0..needed.len()).rev() {
            if least(index, &needed).is_none() && needed.len() > 1 {
                needed.remove(index);
            }
        }
        let relax = |(index, limit): (usize, &RiskLimit)| {
            let level = least(index, &self.risk_limits).filter(|&level| level > limit.level)?;
            Some(Relaxation { statement: limit.name.clone(), change: level - limit.level, level: Some(level) })
        };
        let relaxations: Vec<Relaxation> = self.risk_limits.iter().enumerate().filter_map(relax).collect();
        if needed.is_empty() || (relaxations.is_empty() && needed.len() == self.risk_limits.len()) {
            return Failure::NO_ROOM;
        }
        let statements = needed
            .iter()
            .map(|limit| (limit.name.clone(), vec!["any weights within the other limits".to_owned()]))
            .collect();
        Failure::Infeasible(Conflict { statements, smallest: needed.len() <= 2, relaxations, together: false })
    }
}

/// Adds (weights − centre)' × curvature × (weights − centre) / 2, up to a constant.
fn add_curvature(programme: &mut Programme, layout: &Layout, curvature: &Curvature, centre: &[f64]) {
    curvature.add_to(programme, |name| layout.pieces.columns(name));
    layout
        .pieces
        .entries(curvature.times(centre).into_iter().enumerate())
        .for_each(|(column, pull)| programme.columns[column].cost -= pull);
}
