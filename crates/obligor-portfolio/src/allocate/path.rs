//! How the optimum moves with the shortfall's tail.
//!
//! V(α) = α × the least objective is the least of the lines α·(v + linear part) + E(L − v)⁺ over weights and thresholds
//! v, so it is concave and piecewise linear. Solving where two known lines cross either confirms a breakpoint or finds
//! a new line. That finds every breakpoint, where a grid would miss the short stretches.

use rayon::prelude::*;

use super::{Allocation, Problem};
use crate::Failure;
use crate::risk::{Law, RiskMeasure};

/// A path is cut into this many parts to run at once, whatever the number of threads.
const PARTS: usize = 16;
const MOST_SOLVES: usize = 20_000;

#[derive(Clone, Debug)]
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub weights: Vec<f64>,
    pub unique: bool,
}

/// The tails over which an allocation stays optimal, and what takes over at each end.
#[derive(Clone, Debug)]
pub struct Stability {
    pub from: f64,
    pub to: f64,
    pub below: Option<Vec<f64>>,
    pub above: Option<Vec<f64>>,
}

#[derive(Clone)]
struct Line {
    /// Where it touches V.
    tail: f64,
    slope: f64,
    intercept: f64,
    weights: Vec<f64>,
    unique: bool,
}

impl Line {
    fn at(&self, tail: f64) -> f64 {
        self.intercept + self.slope * tail
    }
}

fn same(left: &[f64], right: &[f64]) -> bool {
    left.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-7)
}

impl Problem<'_> {
    pub fn at_tail(&self, tail: f64) -> Self {
        Self { measure: RiskMeasure::shortfall(tail), ..self.clone() }
    }

    fn line(&self, tail: f64, guess: Option<&[f64]>) -> Result<Line, Failure> {
        let problem = Problem { tolerance: 1e-11, ..self.at_tail(tail) };
        let allocation = problem.attempt(guess, guess.is_none())?.ok_or(Failure::NO_ROOM)?;
        Ok(self.line_of(tail, allocation))
    }

    fn line_of(&self, tail: f64, Allocation { weights, objective, unique, .. }: Allocation) -> Line {
        let slope = self.risk_weight * self.law.value_at_risk(tail, &weights) + self.linear_part(&weights);
        Line { tail, slope, intercept: tail * (objective - slope), weights, unique: unique != Some(false) }
    }

    /// Hands `visit` each stretch from one line's tail to the other's, in that direction, until it returns false.
    fn walk(&self, mut line: Line, end: Line, mut visit: impl FnMut(f64, f64, &Line) -> bool) -> Result<(), Failure> {
        let (mut reached, last, mut ahead) = (line.tail, end.tail, vec![end]);
        for _ in 0..MOST_SOLVES {
            let Some(next) = ahead.last() else {
                visit(reached, last, &line);
                return Ok(());
            };
            let rounding = 2e-11 * (line.intercept.abs() + (line.slope * line.tail).abs()) + 1e-18;
            let crossing = if line.at(next.tail) - next.at(next.tail) <= rounding {
                next.tail
            } else if next.at(line.tail) - line.at(line.tail) <= rounding {
                reached
            } else {
                let crossing = ((next.intercept - line.intercept) / (line.slope - next.slope))
                    .clamp(line.tail.min(next.tail), line.tail.max(next.tail));
                let guess: Vec<f64> = line.weights.iter().zip(&next.weights).map(|(a, b)| 0.5 * (a + b)).collect();
                let found = self.line(crossing, Some(&guess))?;
                if found.at(crossing) < line.at(crossing) - rounding {
                    ahead.push(found);
                    continue;
                }
                crossing
            };
            if (crossing - reached).abs() > 1e-9 * crossing && !visit(reached, crossing, &line) {
                return Ok(());
            }
            (reached, line) = (
                if (crossing - reached).abs() > 1e-9 * crossing { crossing } else { reached },
                ahead.remove(ahead.len() - 1),
            );
        }
        Err(Failure::Numerical("the path has too many breakpoints; narrow the range of tails"))
    }

    /// Each distinct optimum in turn, for a law of scenarios.
    pub fn path(&self, from: f64, to: f64) -> Result<Vec<Stretch>, Failure> {
        // The cuts avoid round numbers, at which breakpoints tend to lie.
        let cut = |k: usize| if k == PARTS { to } else { from + (to - from) * (k as f64 / PARTS as f64).powf(1.37) };
        let lines: Vec<Line> =
            (0..=PARTS).into_par_iter().map(|k| self.line(cut(k), None)).collect::<Result<_, _>>()?;
        let part = |pair: &[Line]| {
            let mut stretches = Vec::new();
            self.walk(pair[0].clone(), pair[1].clone(), |start, end, line| {
                stretches.extend((end > start).then(|| Stretch {
                    from: start,
                    to: end,
                    weights: line.weights.clone(),
                    unique: line.unique,
                }));
                obligor_math::watch::progress("following the optimum", end - from, to - from);
                true
            })?;
            Ok(stretches)
        };
        let mut path: Vec<Stretch> = Vec::new();
        for stretch in lines.par_windows(2).map(part).collect::<Result<Vec<_>, Failure>>()?.into_iter().flatten() {
            match path.last_mut() {
                Some(last)
                    if same(&last.weights, &stretch.weights) || stretch.to - stretch.from < 1e-9 * stretch.to =>
                {
                    (last.to, last.unique) = (stretch.to, last.unique && stretch.unique);
                }
                _ => path.push(stretch),
            }
        }
        Ok(path)
    }

    /// For the optimum at this tail, under a law of scenarios. The search goes from a thousandth of the tail to a half.
    pub fn stability(&self, tail: f64, allocation: &Allocation) -> Result<Stability, Failure> {
        debug_assert!(matches!(self.law, Law::Scenarios(_)));
        let edge = |limit: f64| {
            let (mut line, mut jump, mut ratio) = (self.line_of(tail, allocation.clone()), None, 1.037f64);
            while jump.is_none() && line.tail != limit {
                let further =
                    if limit > tail { (line.tail * ratio).min(limit) } else { (line.tail / ratio).max(limit) };
                let end = self.line(further, Some(&line.weights))?;
                self.walk(line, end.clone(), |start, stop, line| {
                    // Another optimum is no jump while this one is as good.
                    let middle = 0.5 * (start + stop);
                    let worse = || {
                        middle * self.at_tail(middle).objective(&allocation.weights)
                            > line.at(middle) + 1e-10 * line.at(middle).abs()
                    };
                    jump =
                        (!same(&line.weights, &allocation.weights) && worse()).then(|| (start, line.weights.clone()));
                    jump.is_none()
                })?;
                (line, ratio) = (end, ratio * ratio);
            }
            Ok(jump.map_or((limit, None), |(tail, weights)| (tail, Some(weights))))
        };
        let (below, above): (Result<_, Failure>, _) = rayon::join(|| edge(1e-3 * tail), || edge(tail.max(0.5)));
        let ((from, below), (to, above)) = (below?, above?);
        Ok(Stability { from, to, below, above })
    }
}
