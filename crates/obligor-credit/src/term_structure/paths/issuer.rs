//! One issuer's steps, and its default.
//!
//! Uncertainty and spread take the steps of `square_root`. An issuer defaults when its uncertainty
//! first crosses its boundary (Kehrbaum et al., section 4), and a Brownian bridge in √u catches
//! crossings between steps. One with a hazard defaults when the integral of its intensity passes an
//! exponential draw.

use obligor_math::random::Stream;

use super::Grid;
use super::shocks::Shocks;
use crate::term_structure::issuer::{Issuer, State};
use crate::term_structure::process::Probability;
use crate::term_structure::square_root::SquareRootStep;

/// A crossing whose chance is below e^−30, or 1e-13, is not worth a random draw.
const NEGLIGIBLE_CROSSING_EXPONENT: f64 = 30.0;

/// The steps of an issuer's two factors in one period.
pub(super) struct IssuerStep {
    uncertainty: SquareRootStep,
    spread: SquareRootStep,
    /// θ_u.
    drift: f64,
    /// b.
    coupling: f64,
    /// σ_u² × the step's length, which is four times the variance of the change in √u.
    bridge_variance: f64,
    /// By step, the integral of the intensity per unit of the sum of the spreads at its two ends.
    /// Empty if it has no hazard.
    hazard_weights: Vec<f64>,
}

impl IssuerStep {
    /// `mean` has the factors' means at the period's start, and is moved on to its end.
    pub fn new(issuer: &Issuer, probability: Probability, grid: Grid, mean: &mut State) -> Self {
        let length = grid.step_length;
        let mut law = Self {
            uncertainty: SquareRootStep::new(&issuer.uncertainty, probability, length),
            spread: SquareRootStep::new(&issuer.spread, probability, length),
            drift: issuer.drift,
            coupling: issuer.coupling,
            bridge_variance: issuer.uncertainty.volatility.powi(2) * length,
            hazard_weights: Vec::new(),
        };
        if let Some(hazard) = issuer.hazard() {
            for _ in 0..grid.step_count {
                let before = std::mem::replace(mean, law.next_mean(*mean));
                let mean_sum = (before.spread + mean.spread).max(f64::MIN_POSITIVE);
                law.hazard_weights.push(hazard * length / mean_sum);
            }
        }
        law
    }

    #[inline]
    fn next(&self, state: State, shocks: Shocks) -> State {
        let uncertainty = self
            .uncertainty
            .next(state.uncertainty, self.drift, shocks.uncertainty);
        let drift = self.spread_drift(state, uncertainty);
        State {
            spread: self.spread.next(state.spread, drift, shocks.spread),
            uncertainty,
        }
    }

    fn next_mean(&self, mean: State) -> State {
        let uncertainty = self.uncertainty.mean(mean.uncertainty, self.drift);
        let drift = self.spread_drift(mean, uncertainty);
        State {
            spread: self.spread.mean(mean.spread, drift),
            uncertainty,
        }
    }

    /// b u, averaged over the step by the trapezoid rule.
    #[inline]
    fn spread_drift(&self, before: State, uncertainty: f64) -> f64 {
        0.5 * self.coupling * (before.uncertainty + uncertainty)
    }
}

/// Where an issuer stands in the scenario that is being drawn.
pub(super) struct IssuerPath {
    pub state: State,
    trigger: Trigger,
}

/// What would make an issuer default.
#[derive(Clone, Copy)]
enum Trigger {
    /// It cannot, or already has.
    Nothing,
    /// √u reaching this.
    RootBoundary(f64),
    /// The integral of its intensity growing by this much more.
    IntensityLeft(f64),
}

/// A default within a step.
pub(super) struct DefaultInStep {
    pub share_of_step: f64,
    pub state: State,
}

impl IssuerPath {
    pub fn new(issuer: &Issuer, stream: &mut Stream) -> Self {
        let trigger = match (issuer.hazard(), issuer.boundary) {
            (Some(_), _) => Trigger::IntensityLeft(stream.exponential()),
            (None, Some(boundary)) => Trigger::RootBoundary(boundary.sqrt()),
            (None, None) => Trigger::Nothing,
        };
        Self {
            state: issuer.initial_state(),
            trigger,
        }
    }

    /// Takes the period's step of this number.
    #[inline]
    pub fn advance(
        &mut self,
        law: &IssuerStep,
        step: usize,
        shocks: Shocks,
        stream: &mut Stream,
    ) -> Option<DefaultInStep> {
        let before = self.state;
        self.state = law.next(before, shocks);
        let default = match self.trigger {
            Trigger::Nothing => return None,
            Trigger::RootBoundary(level) => self.crossing(level, before, law, stream)?,
            Trigger::IntensityLeft(left) => {
                let intensity = law.hazard_weights[step] * (before.spread + self.state.spread);
                self.trigger = Trigger::IntensityLeft(left - intensity);
                (intensity > left).then(|| DefaultInStep {
                    share_of_step: left / intensity,
                    state: self.state,
                })?
            }
        };
        self.trigger = Trigger::Nothing;
        Some(default)
    }

    /// A Brownian bridge of variance v, whose ends are d₀ and d₁ below a level, touches it with
    /// chance exp(−2 d₀ d₁ / v). An end above the level makes the exponent negative.
    #[inline]
    fn crossing(
        &self,
        root_boundary: f64,
        before: State,
        law: &IssuerStep,
        stream: &mut Stream,
    ) -> Option<DefaultInStep> {
        let distance = |state: State| root_boundary - state.uncertainty.sqrt();
        let exponent = distance(before) * distance(self.state) * 8.0 / law.bridge_variance;
        let crosses = exponent < NEGLIGIBLE_CROSSING_EXPONENT && exponent <= stream.exponential();
        crosses.then_some(DefaultInStep {
            share_of_step: 0.5,
            state: State {
                spread: self.state.spread,
                uncertainty: root_boundary * root_boundary,
            },
        })
    }
}
