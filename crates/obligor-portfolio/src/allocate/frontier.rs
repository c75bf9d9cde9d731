//! The least risk at each expected return.

use rayon::prelude::*;

use super::{Allocation, Problem};
use crate::Failure;
use crate::limits::{Bounds, Side};

impl Problem<'_> {
    /// The least and the greatest expected return within the linear limits; infinite where there is none.
    pub fn return_range(&self) -> Result<(f64, f64), Failure> {
        let problem = Problem { required_return: None, ..self.clone() };
        let layout = problem.layout(Bounds::OnColumns);
        problem.feasible_near(&layout, &vec![0.0; self.mandate.positions.len()])?;
        let extreme = |sign: f64| {
            let mut programme = layout.programme.clone();
            programme
                .columns
                .iter_mut()
                .zip(layout.pieces.all())
                .for_each(|(column, piece)| column.cost = sign * self.law.mean_losses()[piece.coordinate]);
            let solution = programme.solve();
            if solution.converged() {
                self.law.expected_return(&layout.pieces.coordinates(&solution.x))
            } else {
                sign * f64::INFINITY
            }
        };
        Ok((extreme(-1.0), extreme(1.0)))
    }

    /// Evenly spaced returns up to the highest, each with whether it is efficient. They start at the least risky
    /// allocation's, or if `whole` at the lowest. Limits on risk are set aside.
    pub fn frontier(&self, count: usize, whole: bool) -> Result<Vec<(Allocation, bool)>, Failure> {
        let problem = Problem { required_return: None, risk_weight: 1.0, risk_limits: Vec::new(), ..self.clone() };
        let (safest, (lowest, highest)) = (problem.solve()?, problem.return_range()?);
        let turn = self.law.expected_return(&safest.weights);
        // With no limit on leverage, go as far as the best and the worst single names.
        let singles =
            self.law.mean_losses().iter().fold((turn, turn), |range, loss| (range.0.min(-loss), range.1.max(-loss)));
        let (lowest, highest) = (
            if lowest.is_finite() { lowest } else { singles.0 },
            if highest.is_finite() { highest } else { singles.1 },
        );
        let first = if whole { lowest } else { turn };
        if highest - first < 1e-12 {
            return Ok(vec![(safest, true)]);
        }
        let targets: Vec<f64> = (0..count).map(|k| first + (highest - first) * k as f64 / (count - 1) as f64).collect();
        let run = |targets: &[f64]| {
            let mut points: Vec<(Allocation, bool)> = Vec::new();
            for &target in targets {
                let side = if target >= turn { Side::AtLeast } else { Side::AtMost };
                let guess = &points.last().map_or(&safest, |point| &point.0).weights;
                let point =
                    Problem { required_return: Some((side, target)), ..problem.clone() }.solve_from(Some(guess))?;
                obligor_math::watch::progress("the frontier", points.len() as f64, targets.len() as f64);
                points.push((point, target >= turn - 1e-14));
            }
            Ok(points)
        };
        Ok(targets.par_chunks(count.div_ceil(4)).map(run).collect::<Result<Vec<_>, Failure>>()?.concat())
    }
}
