//! One portfolio's loss in each scenario, and its risk.

use rayon::prelude::*;

use super::{RiskMeasure, Spectrum};

/// Losses this close are tied: an optimum makes them equal, and only rounding parts them.
const TIE: f64 = 1e-13;

#[derive(Clone, Debug)]
pub struct Distribution<'a> {
    pub losses: Vec<f64>,
    pub probabilities: &'a [f64],
}

/// A risk, and its slope in each scenario's loss.
pub struct Tilted {
    pub value: f64,
    pub weights: Vec<f64>,
}

impl Distribution<'_> {
    pub fn pairs(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.losses.iter().copied().zip(self.probabilities.iter().copied())
    }

    pub fn expect(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.pairs().map(|(loss, probability)| probability * of(loss)).sum()
    }

    /// The least loss that is exceeded with at most this probability.
    pub fn quantile(&self, tail: f64) -> f64 {
        let mut pairs: Vec<(f64, f64)> = self.pairs().collect();
        let (mut rest, mut room) = (&mut pairs[..], tail * (1.0 + 1e-13));
        while rest.len() > 1 {
            let middle = rest.len() / 2;
            rest.select_nth_unstable_by(middle, |a, b| b.0.total_cmp(&a.0));
            let (worse, better) = rest.split_at_mut(middle);
            let mass: f64 = worse.iter().map(|pair| pair.1).sum();
            (rest, room) = if mass > room { (worse, room) } else { (better, room - mass) };
        }
        rest[0].0
    }

    /// Newton's method on a convex, piecewise linear function, which ends exactly.
    pub fn expectile(&self, tail: f64) -> f64 {
        let mut level = self.expect(|loss| loss);
        for _ in 0..200 {
            let weight = |loss: f64| if loss > level { 1.0 - tail } else { tail };
            let next = self.expect(|loss| weight(loss) * loss) / self.expect(weight);
            if next <= level {
                break;
            }
            level = next;
        }
        level
    }

    fn weighted(&self, density: impl Fn(f64) -> f64) -> Vec<f64> {
        self.pairs().map(|(loss, probability)| probability * density(loss)).collect()
    }

    pub fn tilted(&self, measure: &RiskMeasure) -> Tilted {
        let (value, weights) = match *measure {
            RiskMeasure::Spectral(ref spectrum) => return self.spectral(spectrum),
            RiskMeasure::Expectile(tail) => {
                let level = self.expectile(tail);
                let weight = |loss: f64| if loss > level { 1.0 - tail } else { tail };
                let total = self.expect(weight);
                (level, self.weighted(|loss| weight(loss) / total))
            }
            RiskMeasure::Variance => {
                let mean = self.expect(|loss| loss);
                (self.expect(|loss| (loss - mean).powi(2)), self.weighted(|loss| 2.0 * (loss - mean)))
            }
            RiskMeasure::LowerMoment { order, target } => {
                let slope = |loss: f64| {
                    if loss + target > 0.0 { f64::from(order) * (loss + target).powi(order - 1) } else { 0.0 }
                };
                (self.expect(|loss| (loss + target).max(0.0).powi(order)), self.weighted(slope))
            }
            RiskMeasure::Utility(aversion) => {
                // Measured from a loss that keeps the exponentials in range and the sum's digits.
                let (mean, worst) =
                    (self.expect(|loss| loss), self.losses.iter().copied().fold(f64::NEG_INFINITY, f64::max));
                let origin = mean.max(worst - 600.0 / aversion);
                let excess = self.expect(|loss| (aversion * (loss - origin)).exp_m1());
                (
                    origin + excess.ln_1p() / aversion,
                    self.weighted(|loss| (aversion * (loss - origin)).exp() / (1.0 + excess)),
                )
            }
        };
        Tilted { value, weights }
    }

    fn spectral(&self, spectrum: &Spectrum) -> Tilted {
        let mut weights = vec![0.0; self.losses.len()];
        match spectrum {
            Spectrum::Shortfalls(levels) if levels.len() <= 4 => {
                for &(tail, weight) in levels {
                    let level = self.quantile(tail);
                    let (above, tied) = (
                        self.expect(|loss| f64::from(loss > level + TIE)),
                        self.expect(|loss| f64::from((loss - level).abs() <= TIE)),
                    );
                    let share = |loss: f64| {
                        if loss > level + TIE {
                            1.0
                        } else if loss >= level - TIE {
                            ((tail - above) / tied).max(0.0)
                        } else {
                            0.0
                        }
                    };
                    weights
                        .iter_mut()
                        .zip(self.pairs())
                        .for_each(|(sum, (loss, probability))| *sum += weight / tail * probability * share(loss));
                }
            }
            _ => {
                let mut start = 0.0;
                for tied in descending(&self.losses).chunk_by(|a, b| a.0 - b.0 <= TIE) {
                    let width: f64 = tied.iter().map(|&(_, scenario)| self.probabilities[scenario]).sum();
                    let density = spectrum.mean(start, width);
                    tied.iter().for_each(|&(_, scenario)| weights[scenario] = density * self.probabilities[scenario]);
                    start += width;
                }
            }
        }
        Tilted { value: obligor_math::vector::dot(&weights, &self.losses), weights }
    }
}

/// The values with their places, largest first.
pub(crate) fn descending(values: &[f64]) -> Vec<(f64, usize)> {
    let mut sorted: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    sorted.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    sorted
}
