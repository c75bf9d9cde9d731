//! Names the limits on risk that conflict, and the least level at which each could be met.

use super::scaled::Scaled;
use super::search::{Obstacle, Start};
use super::{LEAST_RETURN, Problem, RiskLimit};
use crate::Failure;
use crate::limits::{Conflict, Relaxation};

impl Problem<'_> {
    pub(super) fn explain(&self, obstacle: Obstacle) -> Failure {
        match obstacle {
            Obstacle::RiskLimits => Failure::Infeasible(Scaled::new(self).risk_conflict()),
            Obstacle::Other(failure) => failure,
        }
    }
}

impl Scaled<'_> {
    /// For a conflict among the linear limits, of which only that on return has a unit.
    pub fn in_user_units(&self, mut conflict: Conflict) -> Conflict {
        for relaxation in conflict.relaxations.iter_mut().filter(|relaxation| relaxation.statement == LEAST_RETURN) {
            relaxation.change *= self.loss_unit;
            relaxation.level = relaxation.level.map(|level| level * self.loss_unit);
        }
        conflict
    }

    /// The least of one limit's risk within the others.
    fn least_level(&self, index: usize, among: &[RiskLimit]) -> Result<f64, Obstacle> {
        let mut others = among.to_vec();
        let limit = others.remove(index);
        Ok(self.least(&limit.measure, others).search(Start::COLD)?.best.objective)
    }

    fn risk_conflict(&self) -> Conflict {
        let mut needed = self.risk_limits.clone();
        for index in (0..needed.len()).rev() {
            let others_conflict = matches!(self.least_level(index, &needed), Err(Obstacle::RiskLimits));
            if others_conflict {
                needed.remove(index);
            }
        }
        let relax = |(index, limit): (usize, &RiskLimit)| {
            let level = self.least_level(index, &self.risk_limits).ok().filter(|&level| level > limit.level)?;
            let unit = self.loss_unit.powi(limit.measure.degree());
            Some(Relaxation {
                statement: limit.name.clone(),
                change: unit * (level - limit.level),
                level: Some(unit * level),
            })
        };
        let statement =
            |limit: &RiskLimit| (limit.name.clone(), vec!["any weights within the other limits".to_owned()]);
        Conflict {
            statements: needed.iter().map(statement).collect(),
            smallest: needed.len() <= 2,
            relaxations: self.risk_limits.iter().enumerate().filter_map(relax).collect(),
            together: false,
        }
    }
}
