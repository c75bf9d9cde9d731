//! The problem's inputs, and the part of its objective that is piecewise linear in the weights.

use obligor_credit::recovery::Losses;
use obligor_credit::shocks::ShockModel;
use obligor_math::solver::Curvature;

use super::benchmark::Benchmark;
use crate::Termination;
use crate::limits::{Bounds, Layout, Mandate};
use crate::verdict::{Claim, Sense};

/// What is optimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The portfolio of highest g_p (Marshall-Olkin paper, lemma 2.16).
    Utility,
    /// The fully invested portfolio of least disutility (Marshall-Olkin paper, section 4.2).
    MinimumRisk,
    /// The fully invested portfolio of least tracking error. The problem needs a benchmark.
    Tracking,
}

impl Goal {
    /// Whether the weights must sum to one.
    pub fn is_fully_invested(self) -> bool {
        self != Self::Utility
    }

    /// From what is maximised to what is reported, and back.
    pub(super) fn signed(self, value: f64) -> f64 {
        let signed = match self {
            Self::Utility => value,
            Self::MinimumRisk | Self::Tracking => -value,
        };
        // Adding zero makes −0 into 0.
        signed + 0.0
    }

    /// That what is maximised has this value, and can be at most `gap` higher.
    pub(super) fn claim(self, value: f64, gap: f64, termination: Termination) -> Claim {
        Claim {
            sense: match self {
                Self::Utility => Sense::Maximise,
                Self::MinimumRisk | Self::Tracking => Sense::Minimise,
            },
            objective: self.signed(value),
            bound: self.signed(value + gap),
            gain_from_tolerances: 0.0,
            termination,
        }
    }
}

/// An instrument's return a year while its issuer survives (Marshall-Olkin paper, section 4.3).
#[derive(Clone, Copy, Debug)]
pub struct Yields {
    /// Earned on a long position. It is at most the short yield.
    pub long: f64,
    /// Paid on a short position.
    pub short: f64,
}

/// A market, a mandate and an investor.
#[derive(Clone, Debug)]
pub struct Problem {
    /// How the issuers default.
    pub model: ShockModel,
    /// What each instrument then loses.
    pub losses: Losses,
    /// By instrument.
    pub yields: Vec<Yields>,
    /// The covariance a year of returns apart from default, as far as the objective counts it
    /// (Marshall-Olkin paper, section 5).
    pub covariance: Option<Curvature>,
    /// What the tracking error is measured against.
    pub benchmark: Option<Benchmark>,
    /// The limits, the present holdings and the costs of trading.
    pub mandate: Mandate,
    /// ε: the share of wealth that every default event must leave.
    pub cushion: f64,
    /// 1 − p, which is positive. At one, utility is the logarithm.
    pub risk_aversion: f64,
    /// What is optimised.
    pub goal: Goal,
}

/// Where a position's long and short parts get columns of their own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    AlwaysSplit,
    /// Only if the yields or the mandate tell them apart.
    SplitIfNeeded,
}

impl Problem {
    /// Utility needs some wealth left after any default. Tracking needs none, unless it is asked
    /// for.
    pub(super) fn has_cushion(&self) -> bool {
        self.goal != Goal::Tracking || self.cushion > 0.0
    }

    /// The benchmark, if the goal is to track it.
    pub(super) fn tracked(&self) -> Option<&Benchmark> {
        self.benchmark
            .as_ref()
            .filter(|_| self.goal == Goal::Tracking)
    }

    /// The benchmark, if the tracking error has a cap.
    pub(super) fn capped_benchmark(&self) -> Option<&Benchmark> {
        self.benchmark
            .as_ref()
            .filter(|benchmark| benchmark.cap.is_some())
    }

    /// Hazard × mean loss: what defaults take a year from a unit of the instrument.
    pub fn expected_loss(&self, instrument: usize) -> f64 {
        let loss = self.losses.instruments[instrument];
        self.model.hazards()[loss.issuer] * loss.mean
    }

    /// The long or the short yield, by the sign of the weight.
    pub fn yield_of(&self, instrument: usize, weight: f64) -> f64 {
        if weight >= 0.0 {
            self.yields[instrument].long
        } else {
            self.yields[instrument].short
        }
    }

    /// μ a year, on the side of this weight (Marshall-Olkin paper, equation 5).
    pub(super) fn expected_return(&self, instrument: usize, weight: f64) -> f64 {
        self.yield_of(instrument, weight) - self.expected_loss(instrument)
    }

    /// The share of wealth that the worst single default event takes.
    pub fn worst_loss(&self, weights: &[f64]) -> f64 {
        self.model.worst_loss(&self.losses.worst(weights))
    }

    /// What the goal counts of the expected return, less the trading costs.
    pub(super) fn linear_part(&self, weights: &[f64]) -> f64 {
        let earned = match self.goal {
            Goal::Utility => weights
                .iter()
                .enumerate()
                .map(|(instrument, &weight)| weight * self.expected_return(instrument, weight))
                .sum(),
            Goal::MinimumRisk | Goal::Tracking => 0.0,
        };
        earned - self.mandate.trading_cost(weights)
    }

    /// The mandate as a programme whose costs are minus the linear part. It has no cushion yet.
    pub(super) fn priced_layout(&self, bounds: Bounds, sides: Sides) -> Layout<'_> {
        let counts_returns = self.goal == Goal::Utility;
        let has_bid_ask = self.yields.iter().any(|yields| yields.long != yields.short);
        let mut layout = if sides == Sides::AlwaysSplit || (counts_returns && has_bid_ask) {
            Layout::cut_at_zero(&self.mandate, bounds)
        } else {
            Layout::of(&self.mandate, bounds)
        };
        if counts_returns {
            for (column, piece) in layout.programme.columns.iter_mut().zip(layout.pieces.all()) {
                let side = if piece.to > 0.0 { 1.0 } else { -1.0 };
                column.cost -= self.expected_return(piece.coordinate, side);
            }
        }
        layout
    }
}
