//! The exact method: Newton steps on the quadrature's objective, from a feasible start.

use obligor_math::solver::{Concave, Curvature, Optimum, maximise};

use super::cushion::Cushioned;
use super::objective::Risk;
use super::{CUSHION, Goal, Portfolio, Problem};
use crate::Failure;
use crate::limits::{Bounds, Prices, explain};

/// Utility needs some wealth left. What this floor costs under a smaller cushion is added to the gap.
const LEAST_CUSHION: f64 = 1e-9;

impl Problem {
    pub fn solve(&self, tolerance: f64) -> Result<Portfolio, Failure> {
        self.sweep(&[self.risk_aversion], tolerance).map(|mut portfolios| portfolios.remove(0))
    }

    /// The optimum at each risk aversion, each started from the one before.
    pub fn sweep(&self, risk_aversions: &[f64], tolerance: f64) -> Result<Vec<Portfolio>, Failure> {
        let cushioned = self.cushioned(Bounds::OnColumns, self.cushion.max(LEAST_CUSHION));
        let cold = self.start(&cushioned)?;
        if let Some(trade) = (self.goal == Goal::Utility).then(|| self.arbitrage(&cushioned.layout)).flatten() {
            return Err(Failure::Unbounded(trade));
        }
        let (mut portfolios, mut warm) = (Vec::new(), None);
        for &risk_aversion in risk_aversions {
            let solve = |(x, multipliers): &(Vec<f64>, Vec<f64>)| {
                let (programme, pieces) = (&cushioned.layout.programme, &cushioned.layout.pieces);
                maximise(&mut Risk::new(self, risk_aversion), programme, pieces, (x, multipliers), tolerance)
            };
            let optimum =
                warm.as_ref().and_then(solve).filter(|optimum| optimum.gap <= tolerance).or_else(|| solve(&cold));
            let optimum = optimum.ok_or(Failure::Numerical(
                "the limits force a loss whose utility overflows at this risk aversion; lower it, or loosen them",
            ))?;
            portfolios.push(self.portfolio(&cushioned, &optimum));
            warm = Some((optimum.x, optimum.multipliers));
        }
        Ok(portfolios)
    }

    fn portfolio(&self, cushioned: &Cushioned, optimum: &Optimum) -> Portfolio {
        let layout = &cushioned.layout;
        let weights = layout.pieces.coordinates(&optimum.x);
        let x = cushioned.columns_for(self, &weights);
        let prices = Prices {
            programme: &layout.programme,
            x: &optimum.x,
            multipliers: &optimum.multipliers,
            gains: &optimum.gains,
        };
        let mut limits = layout.usage(&x, Some(prices));
        let mut gap = optimum.gap;
        for usage in limits.iter_mut().filter(|usage| usage.name == CUSHION) {
            gap += usage.shadow_price * (usage.limit - self.cushion);
            (usage.limit, usage.used) = (self.cushion, 1.0 - self.worst_loss(&weights));
        }
        let objective = self.signed(optimum.value - layout.fixed_cost());
        Portfolio { weights, objective, gap, limits, steps: optimum.steps, evaluations: optimum.evaluations }
    }

    /// From what is maximised to what is reported.
    pub(super) fn signed(&self, value: f64) -> f64 {
        (if self.goal == Goal::Utility { value } else { -value }) + 0.0
    }

    /// The exact objective of any weights; `None` if a default can take all wealth.
    pub fn objective(&self, weights: &[f64]) -> Option<f64> {
        let mut risk = Risk::new(self, self.risk_aversion);
        let mut value = risk.evaluate(weights)?.value;
        while risk.refine() {
            let before = std::mem::replace(&mut value, risk.evaluate(weights)?.value);
            if (value - before).abs() < 1e-11 {
                break;
            }
        }
        let earned = |(k, &weight): (usize, &f64)| weight * (self.yield_of(k, weight) - self.expected_loss(k));
        let earned: f64 = if self.goal == Goal::Utility { weights.iter().enumerate().map(earned).sum() } else { 0.0 };
        Some(self.signed(earned + value - self.mandate.trading_cost(weights)))
    }

    /// A feasible point, well inside the cushion if there is one, and multipliers to go with it.
    fn start(&self, cushioned: &Cushioned) -> Result<(Vec<f64>, Vec<f64>), Failure> {
        let layout = &cushioned.layout;
        let conflict = || {
            let layout = self.cushioned(Bounds::AsRules, self.cushion.max(2.0 * LEAST_CUSHION)).layout;
            explain(&layout, |statement| if statement == CUSHION { 0.0 } else { f64::NEG_INFINITY })
                .map_or(Failure::NO_ROOM, Failure::Infeasible)
        };
        if layout.has_crossed_bounds() {
            return Err(conflict());
        }
        for origin in [vec![0.0; self.yields.len()], self.mandate.holdings()] {
            let x = cushioned.columns_for(self, &origin);
            if layout.programme.violation(&x) <= 0.0 && self.worst_loss(&origin) < 0.7 {
                return Ok((x, Vec::new()));
            }
        }
        // Otherwise solve the problem of independent names to second order.
        let own = |k: usize| (self.risk_aversion * self.expected_loss(k) * self.losses.instruments[k].mean).max(1e-5);
        let curvature = Curvature::diagonal((0..self.yields.len()).map(own).collect());
        let roomy = [0.3, 0.03, 1e-4].into_iter().filter(|&cushion| cushion > self.cushion);
        for cushion in roomy.chain([self.cushion.max(LEAST_CUSHION)]) {
            let mut programme = self.cushioned(Bounds::OnColumns, cushion).layout.programme;
            curvature.add_to(&mut programme, |position| layout.pieces.columns(position));
            let mut solution = programme.solve();
            let x = cushioned.columns_for(self, &layout.pieces.coordinates(&solution.x));
            if solution.error < 1e-5 && layout.programme.violation(&x) < 1e-10 {
                solution.multipliers.truncate(layout.programme.rows.len());
                return Ok((x, solution.multipliers));
            }
        }
        Err(conflict())
    }
}
