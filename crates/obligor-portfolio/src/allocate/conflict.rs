//! Names the limits on risk that conflict, and the least level at which each could be met.
//!
//! Both come from one question: what is the least of a limit's risk within the other limits?

use super::problem::{Problem, RiskLimit};
use super::scaled::Scaled;
use super::search::{Obstacle, Start, search};
use crate::Failure;
use crate::limits::{Conflict, ConflictingStatement, Minimality, Relaxation};

/// What to tell the user of an obstacle that a search of this problem met.
pub fn explain(problem: &Problem, obstacle: Obstacle) -> Failure {
    match obstacle {
        Obstacle::RiskLimits => Failure::Infeasible(risk_conflict(&Scaled::new(problem))),
        Obstacle::Other(failure) => failure,
    }
}

fn risk_conflict(problem: &Scaled) -> Conflict {
    let conflicting = conflicting_limits(problem);
    let mut relaxations = single_relaxations(problem);
    let together = relaxations.is_empty();
    if together {
        relaxations = relaxations_in_turn(problem);
    }

    let others = if problem.return_limit.is_some() {
        "min-return and the other limits"
    } else {
        "the other limits"
    };
    let statement = |limit: &RiskLimit| ConflictingStatement {
        source: limit.name.clone(),
        places: vec![format!("any weights within {others}")],
    };
    Conflict {
        statements: conflicting.iter().map(statement).collect(),
        // The filter does not try every smaller set, so a longer list is not called the smallest.
        minimality: if conflicting.len() <= 2 {
            Minimality::Smallest
        } else {
            Minimality::Irreducible
        },
        relaxations,
        together,
    }
}

/// A deletion filter: drops each limit without which the rest still conflict.
fn conflicting_limits(problem: &Scaled) -> Vec<RiskLimit> {
    let mut limits = problem.risk_limits.clone();
    for index in (0..limits.len()).rev() {
        if let Err(Obstacle::RiskLimits) = least_level(problem, &limits, index) {
            limits.remove(index);
        }
    }
    limits
}

/// The changes of one limit that would each be enough.
fn single_relaxations(problem: &Scaled) -> Vec<Relaxation> {
    let mut relaxations = Vec::new();
    for (index, limit) in problem.risk_limits.iter().enumerate() {
        if let Some(level) = needed_level(problem, &problem.risk_limits, index) {
            relaxations.push(relaxation(problem, limit, level));
        }
    }
    relaxations
}

/// Where no one change is enough: each limit is raised as far as those before it need.
fn relaxations_in_turn(problem: &Scaled) -> Vec<Relaxation> {
    let mut limits = problem.risk_limits.clone();
    let mut relaxations = Vec::new();
    for index in 0..limits.len() {
        if let Some(level) = needed_level(problem, &limits[..=index], index) {
            relaxations.push(relaxation(problem, &limits[index], level));
            limits[index].level = level;
        }
    }
    relaxations
}

/// The least of one limit's risk within the others.
fn least_level(problem: &Scaled, limits: &[RiskLimit], index: usize) -> Result<f64, Obstacle> {
    let mut others = limits.to_vec();
    let limit = others.remove(index);
    let least = search(&problem.least(&limit.measure, others), Start::COLD)?;
    Ok(least.best.objective)
}

/// `None` if the limit is not too tight, or the others conflict without it.
fn needed_level(problem: &Scaled, limits: &[RiskLimit], index: usize) -> Option<f64> {
    let least = least_level(problem, limits, index).ok()?;
    (least > limits[index].level).then_some(least)
}

/// Raising a limit to a level, in the user's units.
fn relaxation(problem: &Scaled, limit: &RiskLimit, level: f64) -> Relaxation {
    let unit = problem.loss_unit.powi(limit.measure.degree());
    Relaxation {
        statement: limit.name.clone(),
        change: unit * (level - limit.level),
        level: Some(unit * level),
    }
}
