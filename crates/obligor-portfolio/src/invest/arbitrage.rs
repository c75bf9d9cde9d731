//! Finds a trade that can be scaled without end, never loses on a default and costs nothing to
//! carry. With one, utility has no maximum.
//!
//! It is a ray of the limits along which a linear programme's cost falls. The cushion among those
//! limits keeps a ray from losing on any default. `arbitrage_names_only_its_instruments` checks it.

use obligor_math::solver::{Curvature, Programme, Variable};

use super::problem::Problem;
use crate::limits::Layout;

/// The share of their expected value at which gains on default count. It is positive so that free
/// protection is an arbitrage too, and small so that protection at a real price is not.
const PROTECTION_WEIGHT: f64 = 1e-6;

/// The trade's weights, if there is one. The layout must hold the cushion.
pub fn find_arbitrage(problem: &Problem, layout: &Layout) -> Option<Vec<f64>> {
    let pieces = layout.pieces.all();
    let position_columns = &layout.programme.columns[..pieces.len()];
    if position_columns.iter().all(Variable::is_bounded) {
        return None;
    }

    // The costs hold minus the expected return. This leaves little more than minus the yield.
    let mut programme = layout.programme.clone();
    for (column, piece) in programme.columns.iter_mut().zip(pieces) {
        column.cost -= (1.0 - PROTECTION_WEIGHT) * problem.expected_loss(piece.coordinate);
    }
    if let Some(covariance) = &problem.covariance {
        require_no_variance(&mut programme, layout, covariance);
    }
    if let Some(benchmark) = problem.capped_benchmark() {
        require_no_variance(&mut programme, layout, &benchmark.covariance);
    }
    programme.ray().map(|ray| layout.pieces.coordinates(&ray))
}

/// Variance grows with the square of a trade's size, so an arbitrage has none.
fn require_no_variance(programme: &mut Programme, layout: &Layout, covariance: &Curvature) {
    let zero = Variable::equal_to(0.0);
    for (instrument, &variance) in covariance.diagonal.iter().enumerate() {
        if variance > 0.0 {
            programme.add_row(zero, layout.pieces.entries([(instrument, 1.0)]));
        }
    }
    for row in 0..covariance.rows.len() {
        programme.add_row(zero, layout.pieces.entries(covariance.rows.row(row)));
    }
}
