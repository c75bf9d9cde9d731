//! The ratio test with bound flipping (Maros, "A generalized dual phase-2 simplex algorithm", 2003).
//!
//! As the entering constraint's price rises, other prices fall to zero in turn. Where that price
//! holds a variable at a bound, the variable can go to its other bound instead of becoming basic.
//! That mends part of the breach, and the price can rise on while some breach is left.

use crate::solver::simplex::harris::RatioTest;

/// What stops holding once its price is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Released {
    /// A place among the active half-spaces.
    HalfSpace(usize),
    /// A variable, which leaves its bound.
    Variable(usize),
}

/// A price that falls as the entering one rises.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub released: Released,
    /// Not negative.
    pub price: f64,
    /// Its fall per unit of the entering price. Above zero.
    pub share: f64,
    /// How much of the breach is mended by passing it. Infinite if it cannot be passed.
    pub mends: f64,
}

impl Breakpoint {
    /// The entering price at which this one is zero.
    pub fn ratio(&self) -> f64 {
        self.price / self.share
    }
}

pub(super) struct LongStep {
    /// The variables that go to their other bounds.
    pub flipped: Vec<usize>,
    pub stop: Breakpoint,
}

/// The breakpoints that a step may reach. Most lie beyond one that cannot be passed.
pub(super) struct Breakpoints {
    points: Vec<Breakpoint>,
    breach: f64,
    test: RatioTest,
    /// The entering price cannot rise past this.
    furthest: f64,
}

impl Breakpoints {
    pub fn new(breach: f64, test: RatioTest) -> Self {
        Self {
            points: Vec::new(),
            breach,
            test,
            furthest: f64::MAX,
        }
    }

    /// Whether a price that falls by this share is one. The rarer condition comes first.
    #[inline]
    pub fn reach(&self, price: f64, share: f64) -> bool {
        price <= self.furthest * share && share > self.test.least_pivot
    }

    pub fn add(&mut self, point: Breakpoint) {
        if point.mends >= self.breach {
            let barrier = (point.price + self.test.price_slack) / point.share;
            self.furthest = self.furthest.min(barrier);
        }
        self.points.push(point);
    }

    /// `None` if passing them all leaves a breach.
    pub fn long_step(self) -> Option<LongStep> {
        let Self {
            mut points,
            breach,
            test,
            furthest,
        } = self;
        points.retain(|point| point.ratio() <= furthest);
        points.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));

        let mut left = breach;
        let mut flipped = Vec::new();
        for point in &points {
            match point.released {
                Released::Variable(variable) if point.mends < left => flipped.push(variable),
                _ => break,
            }
            left -= point.mends;
        }

        let rest = &points[flipped.len()..];
        let prices: Vec<f64> = rest.iter().map(|point| point.price).collect();
        let shares: Vec<f64> = rest.iter().map(|point| point.share).collect();
        let stop = rest[test.leaving(&prices, &shares)?];
        Some(LongStep { flipped, stop })
    }
}
