//! The ascent's loop, and the verdict on where it ends.

use obligor_math::vector::add_scaled;
use obligor_math::watch::progress;

use super::draws::{CUSHION_ROUNDING, Draws};
use super::iterate::Iterate;
use super::settings::Settings;
use crate::invest::cushion::Cushioned;
use crate::invest::portfolio::Portfolio;
use crate::invest::problem::Problem;
use crate::limits::Bounds;
use crate::verdict::{Audit, Verdict};
use crate::{Failure, Termination};

/// Progress is reported once in this many steps, so that it costs nothing beside them.
const PROGRESS_INTERVAL: usize = 64;

impl Problem {
    /// The mean of the last iterates of the Marshall-Olkin paper's algorithm 1. The cushion must be
    /// positive; limits on groups are not imposed.
    pub fn ascend(&self, settings: &Settings) -> Vec<f64> {
        let mut draws = Draws::new(self, settings);
        let mut iterate = Iterate::first(self, settings);
        let mut weights = iterate.weights();
        let mut mean = vec![0.0; weights.len()];
        let averaged = settings.averaged.min(settings.steps);
        let allowed_loss = 1.0 - self.cushion;

        for n in 0..settings.steps {
            // Lines 4 to 6.
            let gradient = draws.gradient(&weights);
            iterate.step(&weights, &gradient, settings.step_size(n));

            // Lines 7 to 11.
            let moved = iterate.weights();
            let is_feasible =
                iterate.is_in_box() && self.worst_loss(&moved) <= allowed_loss + CUSHION_ROUNDING;
            if !is_feasible {
                iterate.project(&draws.losses_in_a_set(&moved), allowed_loss);
            }
            iterate.project_on_implied_bounds();
            weights = iterate.weights();

            if n + averaged >= settings.steps {
                add_scaled(&mut mean, 1.0 / averaged as f64, &weights);
            }
            if n % PROGRESS_INTERVAL == 0 {
                progress("stochastic gradients", n as f64, settings.steps as f64);
            }
        }
        mean
    }

    /// The ascent's weights with their exact objective, and their gap from the exact optimum.
    pub fn solve_by_ascent(
        &self,
        settings: &Settings,
        tolerance: f64,
    ) -> Result<Portfolio, Failure> {
        let exact = self.solve(tolerance)?;
        let weights = self.ascend(settings);
        let objective = self.objective(&weights).ok_or(Failure::OutOfRange(
            "stochastic gradients ended where one default takes all wealth; use a smaller step, \
             or the exact method",
        ))?;

        // Outside the cushion the ascent can pass the optimum, so the distance counts either way.
        let gap = (exact.objective - objective).abs() + exact.verdict.gap;
        let maximised = self.goal.signed(objective);
        let claim = self.goal.claim(maximised, gap, Termination::StepLimit);
        let audit = Audit {
            objective,
            rounding: 0.0,
            limits: self.all_checks(&weights),
        };
        let mut verdict = Verdict::new(claim, audit, tolerance);
        if !verdict.is_optimal() {
            // A broken limit is this method's way, and no fault of the arithmetic.
            verdict.termination = Termination::StepLimit;
        }

        Ok(Portfolio {
            duals: None,
            limits: Cushioned::new(self, Bounds::OnColumns, self.cushion)
                .usage(&weights, None, 0.0),
            weights,
            objective,
            verdict,
            steps: settings.steps,
            evaluations: settings.steps * settings.batch,
            needed_second_method: false,
        })
    }
}
