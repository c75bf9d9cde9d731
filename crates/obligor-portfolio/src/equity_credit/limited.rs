//! The same growth rate under a cushion and the shared limits. The mandate's positions are the stocks and then the
//! protection sold, so that a long position in either gains when the firm does well.

use obligor_math::dense::Matrix;
use obligor_math::solver::{Concave, Curvature, Evaluation, maximise};
use obligor_math::vector::add_scaled;

use super::{Positions, Problem};
use crate::Failure;
use crate::limits::{Bounds, Layout, Mandate, Prices, Side, Usage, explain};

/// Log utility needs some wealth left. What this floor costs under a smaller cushion is added to the gap.
const LEAST_CUSHION: f64 = 1e-7;

pub struct Limited {
    pub positions: Positions,
    pub growth: f64,
    pub gap: f64,
    pub usage: Vec<Usage>,
}

/// y and z as rows over the mandate's positions.
struct Growth<'a> {
    problem: &'a Problem<'a>,
    diffusion: Matrix,
    gains: Matrix,
    /// Its square is the diffusion's curvature.
    root: Matrix,
}

impl Growth<'_> {
    fn wealth(&self, point: &[f64]) -> Vec<f64> {
        self.gains.times(point).iter().map(|gain| 1.0 + gain).collect()
    }

    fn layout<'a>(&self, mandate: &'a Mandate, bounds: Bounds, cushion: f64) -> Layout<'a> {
        let mut layout = Layout::new(mandate, bounds, false);
        for firm in 0..self.gains.height() {
            let entries = layout
                .pieces
                .all()
                .iter()
                .enumerate()
                .map(|(column, piece)| (column, self.gains[firm][piece.coordinate]))
                .collect();
            layout.require("cushion", Side::AtLeast, cushion, 1.0, entries);
            layout.rules.last_mut().into_iter().for_each(|rule| {
                rule.name = format!("cushion: {}", mandate.positions[firm].name.trim_end_matches(" stock"))
            });
        }
        layout
    }
}

impl Concave for Growth<'_> {
    fn evaluate(&mut self, point: &[f64]) -> Option<Evaluation> {
        let (problem, diffusion, wealth, mut gradient) =
            (self.problem, self.diffusion.times(point), self.wealth(point), vec![0.0; point.len()]);
        for (n, risk) in problem.covariance.times(&diffusion).iter().enumerate() {
            add_scaled(&mut gradient, problem.premia[n] - risk, &self.diffusion[n]);
            add_scaled(&mut gradient, problem.hazards[n] / wealth[n] - problem.intensities[n], &self.gains[n]);
        }
        wealth
            .iter()
            .all(|left| *left > 0.0)
            .then(|| Evaluation { value: problem.growth_of(&diffusion, &wealth), gradient })
    }

    fn curvature(&mut self, point: &[f64], moving: &[bool]) -> Curvature {
        let mut curvature = Curvature::diagonal(vec![0.0; point.len()]);
        for (n, left) in self.wealth(point).iter().enumerate() {
            for (row, scale) in [(&self.root[n], 1.0), (&self.gains[n], self.problem.hazards[n].sqrt() / left)] {
                curvature.rows.push(
                    row.iter()
                        .enumerate()
                        .filter(|(at, entry)| moving[*at] && **entry != 0.0)
                        .map(|(at, entry)| (at, scale * entry)),
                );
            }
        }
        curvature
    }
}

impl Problem<'_> {
    pub fn limited(&self, mandate: &Mandate, cushion: f64, tolerance: f64) -> Result<Limited, Failure> {
        let (count, valuation, floor) = (self.premia.len(), self.valuation, cushion.max(LEAST_CUSHION));
        let diffusion = Matrix::from_fn(count, 2 * count, |n, at| {
            if at < count { f64::from(n == at) } else { -valuation.sensitivities[n][at - count] }
        });
        let gains = Matrix::from_fn(count, 2 * count, |n, at| {
            at.checked_sub(count).map_or(0.0, |cds| -valuation.theta[n][cds]) - diffusion[n][at]
        });
        let lower = self.covariance.cholesky().map_err(|_| Failure::Numerical("the stocks' covariance is singular"))?;
        let root = Matrix::from_fn(count, count, |row, column| if row <= column { lower[column][row] } else { 0.0 })
            .product(&diffusion);
        let mut growth = Growth { problem: self, diffusion, gains, root };
        let layout = growth.layout(mandate, Bounds::OnColumns, floor);
        let inside = |cushion: f64| {
            let mut programme = growth.layout(mandate, Bounds::OnColumns, cushion).programme;
            Curvature::diagonal(vec![1.0; 2 * count])
                .add_to(&mut programme, |position| layout.pieces.columns(position));
            Some(layout.columns_for(&layout.pieces.coordinates(&programme.solve().x)))
                .filter(|x| layout.programme.violation(x) < 1e-10)
        };
        let start = [0.5, 0.01, 0.0]
            .into_iter()
            .filter(|_| !layout.has_crossed_bounds())
            .find_map(|roomy| inside(floor.max(roomy)));
        let conflict = || {
            explain(&growth.layout(mandate, Bounds::AsRules, floor), |statement| {
                if statement == "cushion" { 0.0 } else { f64::NEG_INFINITY }
            })
        };
        let start = start.ok_or_else(|| conflict().map_or(Failure::NO_ROOM, Failure::Infeasible))?;
        let optimum = maximise(&mut growth, &layout.programme, &layout.pieces, (&start, &[]), tolerance)
            .ok_or(Failure::NO_ROOM)?;
        let weights = layout.pieces.coordinates(&optimum.x);
        let prices = Prices {
            programme: &layout.programme,
            x: &optimum.x,
            multipliers: &optimum.multipliers,
            gains: &optimum.gains,
        };
        let usage = layout.usage(&layout.columns_for(&weights), Some(prices));
        let gap = optimum.gap
            + (floor - cushion)
                * usage
                    .iter()
                    .filter(|usage| usage.name.starts_with("cushion"))
                    .map(|usage| usage.shadow_price)
                    .sum::<f64>();
        let positions = Positions {
            stocks: weights[..count].to_vec(),
            notionals: weights[count..].iter().map(|sold| -sold).collect(),
        };
        Ok(Limited { positions, growth: optimum.value - layout.fixed_cost(), gap, usage })
    }
}
