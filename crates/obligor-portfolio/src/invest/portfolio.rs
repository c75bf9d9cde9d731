//! The answer, and what defaults leave of it.

use crate::limits::Usage;
use crate::verdict::Verdict;

/// The weights that a method found, with the evidence for them.
#[derive(Clone, Debug)]
pub struct Portfolio {
    /// Shares of wealth, by instrument; negative if short.
    pub weights: Vec<f64>,
    /// A year: g_p, the disutility plus costs, or the tracking error, as the goal says.
    pub objective: f64,
    /// How the search ended, and how far from the optimum this can be.
    pub verdict: Verdict,
    /// How much of each limit is used, and its price.
    pub limits: Vec<Usage>,
    /// `None` unless the exact method maximised a utility or minimised a disutility.
    pub duals: Option<Duals>,
    /// Newton steps, or steps of the stochastic ascent.
    pub steps: usize,
    /// Evaluations of the objective, or sampled gradients.
    pub evaluations: usize,
    /// Whether the direct search stalled, so that the cushion had to be narrowed in stages.
    pub needed_second_method: bool,
}

/// The multipliers that prove an optimum.
#[derive(Clone, Debug)]
pub struct Duals {
    /// By row of the problem's layout.
    pub(super) multipliers: Vec<f64>,
    /// By column, the objective's slope net of every multiplier.
    pub(super) gains: Vec<f64>,
    /// The multiplier of half the squared tracking error.
    pub(super) tracking_price: f64,
}

/// The share of wealth that is left once the marked instruments have defaulted: K of the
/// Marshall-Olkin paper, section 1.1. Holdings that are divided by it are shares of what is left.
pub fn wealth_after_defaults(holdings: &[f64], recoveries: &[f64], defaulted: &[bool]) -> f64 {
    let lost = (0..holdings.len())
        .filter(|&row| defaulted[row])
        .map(|row| holdings[row] * (1.0 - recoveries[row]));
    1.0 - lost.sum::<f64>()
}
