//! The search: Newton steps with a line search on an exact penalty, and the master programme's bound as the proof.
//!
//! A large piecewise linear problem first takes a few such steps on its smooth trend. That tells which scenarios and
//! names the linear programme needs.

use obligor_math::solver::Curvature;
use obligor_math::vector::{dot, largest};
use obligor_math::watch::progress;

use super::master::{Aim, Master, REACH, Solved};
use super::term::{Term, Trial};
use super::{Allocation, Problem};
use crate::Failure;
use crate::limits::{Layout, Prices, Side, Usage};
use crate::risk::Law;

const MOST_STEPS: usize = 400;
/// Multiplications for an exact Hessian: in the search proper, and while warming up.
const EFFORT: [f64; 2] = [4e10, 2e7];

struct Search<'a> {
    problem: &'a Problem<'a>,
    master: Master<'a>,
    at: Trial<'a>,
    /// The size of a loss, which keeps relative tolerances from vanishing at a risk of zero.
    scale: f64,
    /// For each term, what a unit over its limit costs in the line search.
    penalties: Vec<f64>,
    /// Added to the curvature, in units of the first step's slope.
    damping: f64,
    first_slope: Option<f64>,
}

/// `None` if the limits on risk cannot be met.
pub fn solve<'a>(
    problem: &'a Problem<'a>,
    layout: Layout<'a>,
    start: Vec<f64>,
    warm_up: bool,
) -> Result<Option<Allocation>, Failure> {
    let mut search = Search::new(problem, layout, start);
    let (names, scenarios) = (search.at.weights.len(), search.at.losses.as_ref().map_or(0, |at| at.losses.len()));
    let mut moving = names;
    if warm_up && names * scenarios > 100_000 && search.master.terms.iter().any(Term::is_piecewise_linear) {
        moving = search.warm_up();
    }
    search.master.terms.iter_mut().for_each(|term| term.use_hinges(&search.at, 30 + 3 * moving));
    let linear = search.master.terms.iter().all(Term::is_piecewise_linear);
    let Some((mut trial, proof)) = (if linear { search.solve_linear() } else { search.solve_curved() }) else {
        return Ok(None);
    };
    let mut unique = None;
    if linear {
        let direction = search.master.layout.pieces.coordinates(&proof.programme.free_direction(&proof.solution.x));
        unique = Some(largest(&direction) < 1e-6);
        let value = search.objective(&trial);
        let ceiling = Aim::Even(value + 1e-13 * value.abs().max(search.scale));
        search.master.idle.fill(None);
        if let Some(even) = (unique == Some(false)).then(|| search.master.solve(&ceiling)).flatten() {
            trial = if search.objective(&even.trial) <= value + 0.5 * search.allowed_gap(value) {
                even.trial
            } else {
                trial
            };
        }
    }
    if largest(&trial.weights) > 0.99 * REACH {
        return Err(Failure::Unbounded(
            trial.weights.iter().map(|weight| if weight.abs() > 2.0 { *weight } else { 0.0 }).collect(),
        ));
    }
    Ok(Some(search.allocation(trial, &proof, unique)))
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, layout: Layout<'a>, start: Vec<f64>) -> Self {
        let (law, at): (&Law, _) = (problem.law, Trial::new(problem.law, start));
        let variance = Term::new(law, &crate::risk::RiskMeasure::Variance, None, 1.0, &at).exact(&at);
        let scale = (variance.sqrt() + largest(law.mean_losses())).max(1e-9);
        let size =
            if problem.risk_weight > 0.0 { scale.powi(problem.measure.degree()) } else { largest(law.mean_losses()) };
        let objective =
            (problem.risk_weight > 0.0).then(|| Term::new(law, &problem.measure, None, problem.risk_weight, &at));
        let limits = problem
            .risk_limits
            .iter()
            .map(|l| Term::new(law, &l.measure, Some(l.level), 0.1 * size / scale.powi(l.measure.degree()), &at));
        let terms: Vec<Term> = objective.into_iter().chain(limits).collect();
        Self {
            problem,
            penalties: vec![0.0; terms.len()],
            master: Master::new(law, layout, terms),
            at,
            scale,
            damping: 1e-4,
            first_slope: None,
        }
    }

    fn allowed_gap(&self, value: f64) -> f64 {
        let degree = if self.problem.risk_weight == 1.0 { self.problem.measure.degree() } else { 1 };
        self.problem.tolerance * value.abs().max(1e-3 * self.scale.powi(degree))
    }

    /// The objective plus the penalties, from the terms' values.
    fn merit(&self, weights: &[f64], values: impl IntoIterator<Item = f64>) -> f64 {
        let part = |((term, penalty), value): ((&Term, &f64), f64)| {
            term.level.map_or(term.multiplier * value, |level| penalty * (value - level).max(0.0))
        };
        self.problem.linear_part(weights)
            + self.master.terms.iter().zip(&self.penalties).zip(values).map(part).sum::<f64>()
    }

    fn objective(&self, at: &Trial) -> f64 {
        self.merit(&at.weights, self.master.terms.iter().map(|term| term.level.unwrap_or_else(|| term.exact(at))))
    }

    /// How far the worst limit on risk is broken, as a share of its level.
    fn breach(&self, at: &Trial) -> f64 {
        let breach = |term: &Term| {
            Some((term.exact(at) - term.level?) / term.level?.abs().max(1e-3 * self.scale.powi(term.measure.degree())))
        };
        self.master.terms.iter().filter_map(breach).fold(0.0, f64::max)
    }

    /// One Newton step. Returns its programme, the fall that it promised, and the share of it that was taken.
    fn step(&mut self, effort: f64) -> Option<(Solved<'a>, f64, f64)> {
        let values: Vec<f64> = self.master.terms.iter_mut().map(|term| term.cut(&self.at)).collect();
        let (centre, terms) = (self.at.weights.clone(), &self.master.terms);
        let offset = |(term, value): (&Term, &f64)| {
            term.cuts.last().map_or(0.0, |cut| value - cut.constant - dot(&cut.slopes, &centre))
        };
        let offsets: Vec<f64> = terms.iter().zip(&values).map(offset).collect();
        let slope = terms
            .iter()
            .filter_map(|term| Some(term.multiplier * largest(&term.cuts.last()?.slopes)))
            .fold(0.0, f64::max);
        let mut curvature =
            Curvature::diagonal(vec![self.damping * *self.first_slope.get_or_insert(slope); centre.len()]);
        terms
            .iter()
            .filter(|term| term.hinges.is_empty() && term.multiplier > 0.0)
            .for_each(|term| curvature.add(term.multiplier, &term.curvature(&self.at, effort)));
        let solved = self.master.solve(&Aim::Step { curvature: &curvature, centre: &centre, offsets: &offsets })?;
        for ((term, penalty), &price) in self
            .master
            .terms
            .iter_mut()
            .zip(&mut self.penalties)
            .zip(&solved.prices)
            .filter(|pair| pair.0.0.level.is_some())
        {
            (term.multiplier, *penalty) = (price, (2.0 * price).max(*penalty));
        }
        let merit = self.merit(&centre, values);
        let promised = merit - solved.value;
        let share = self.advance(&solved.trial, merit, promised);
        self.damping = (self.damping * if share == 1.0 { 0.1 } else { 2.0 / share.max(0.01) }).clamp(1e-10, 1e3);
        Some((solved, promised, share))
    }

    /// Moves towards a point as far as pays, and returns the share of the way.
    fn advance(&mut self, target: &Trial<'a>, merit: f64, promised: f64) -> f64 {
        for share in (0..24).map(|halvings| 0.5f64.powi(halvings)) {
            let trial = self.at.towards(target, share);
            let reached = self.merit(&trial.weights, self.master.terms.iter().map(|term| term.smoothed(&trial)));
            if reached <= merit - 0.05 * share * promised + 1e-14 * merit.abs() {
                self.at = trial;
                return share;
            }
        }
        0.0
    }

    /// Holds the names that are surely at a bound, and returns how many are not.
    fn warm_up(&mut self) -> usize {
        let mut last = None;
        for count in 0..30 {
            progress("finding the tail", f64::from(count), 30.0);
            let Some((solved, promised, share)) = self.step(EFFORT[1]) else { break };
            let settled = count >= 3 && (share < 0.1 || share * promised < 1e-6 * solved.value.abs());
            last = Some(solved);
            if settled {
                break;
            }
        }
        let Some(Solved { programme, solution, .. }) = last else { return self.at.weights.len() };
        let (x, costs) = (&solution.x, programme.reduced_costs(&solution.multipliers));
        let columns = &self.master.layout.programme.columns;
        let pressure = |j: usize| (costs[j] + programme.columns[j].curvature * x[j]).abs();
        let mut held: Vec<usize> =
            (0..columns.len()).filter(|&j| x[j] == columns[j].lower || x[j] == columns[j].upper).collect();
        held.sort_by(|&a, &b| pressure(b).total_cmp(&pressure(a)));
        let moving = columns.len() - held.len();
        held.truncate(held.len().saturating_sub(20 + moving / 2));
        held.iter().for_each(|&j| self.master.idle[j] = Some(x[j]));
        // Newton steps of the other terms need every name.
        if !self.master.terms.iter().all(Term::is_piecewise_linear) {
            self.master.idle.fill(None);
        }
        moving
    }

    fn solve_linear(&mut self) -> Option<(Trial<'a>, Solved<'a>)> {
        let mut value = self.objective(&self.at);
        loop {
            self.master.allowed = 0.1 * self.allowed_gap(value);
            let solved = self.master.solve(&Aim::Bound)?;
            // The tolerance is relative to the optimum, which may be far smaller than the start.
            if self.allowed_gap(solved.value) > 0.3 * self.allowed_gap(value) {
                return Some((Trial::new(self.problem.law, solved.trial.weights.clone()), solved));
            }
            value = solved.value;
        }
    }

    fn solve_curved(&mut self) -> Option<(Trial<'a>, Solved<'a>)> {
        let (mut best, mut proof, mut idle): (Option<(f64, Vec<f64>)>, Option<Solved>, _) = (None, None, 0);
        for count in 0..MOST_STEPS {
            progress("Newton steps", count as f64, (count + 20) as f64);
            self.master.allowed = 0.1 * self.allowed_gap(self.objective(&self.at));
            let (promised, share) = self.step(EFFORT[0]).map_or((0.0, 0.0), |(_, promised, share)| (promised, share));
            let (value, breach) = (self.objective(&self.at), self.breach(&self.at));
            let allowed = self.allowed_gap(value);
            let bluntness = |term: &Term| {
                term.smoothing
                    .as_ref()
                    .map_or(0.0, |_| term.multiplier.max(1e-9) * (term.exact(&self.at) - term.smoothed(&self.at)))
            };
            let bluntness: f64 = self.master.terms.iter().map(bluntness).sum();
            if breach < 1e-9 && best.as_ref().is_none_or(|best| value <= best.0 + 1e-3 * allowed) {
                best = Some((value, self.at.weights.clone()));
            }
            if (bluntness > 0.3 * allowed || (breach >= 1e-9 && bluntness > 0.0))
                && promised < (0.2 * bluntness).max(1e-3 * allowed)
            {
                let losses = self.at.losses.as_ref()?;
                self.master
                    .terms
                    .iter_mut()
                    .filter_map(|term| term.smoothing.as_mut())
                    .for_each(|smoothing| smoothing.sharpen(losses));
            } else if promised < allowed || share == 0.0 || count + 1 == MOST_STEPS {
                let values: Vec<f64> = self.master.terms.iter_mut().map(|term| term.cut(&self.at)).collect();
                let solved = self.master.solve(&Aim::Bound)?;
                let (bound, before) = (solved.bound(), proof.as_ref().map_or(f64::NEG_INFINITY, Solved::bound));
                idle = if value - bound < 0.9 * (value - before) { 0 } else { idle + 1 };
                if promised < 1e-4 * allowed || share == 0.0 {
                    // On a kink Newton steps stall, and cuts from the bound's own solution carry on.
                    let merit = self.merit(&self.at.weights, values);
                    let near = self.at.towards(&solved.trial, 1e-7);
                    self.master.terms.iter_mut().for_each(|term| _ = (term.cut(&solved.trial), term.cut(&near)));
                    self.advance(&solved.trial, merit, merit - solved.value);
                }
                proof = if bound > before { Some(solved) } else { proof };
                if best.as_ref().is_some_and(|best| best.0 - bound.max(before) <= allowed) || idle > 15 {
                    break;
                }
            }
        }
        Some((Trial::new(self.problem.law, best?.1), proof.or_else(|| self.master.solve(&Aim::Bound))?))
    }

    fn allocation(&self, trial: Trial, proof: &Solved, unique: Option<bool>) -> Allocation {
        let (layout, objective) = (&self.master.layout, self.objective(&trial));
        let gains: Vec<f64> =
            proof.programme.reduced_costs(&proof.solution.multipliers).iter().map(|cost| -cost).collect();
        let prices = Prices {
            programme: &proof.programme,
            x: &proof.solution.x,
            multipliers: &proof.solution.multipliers,
            gains: &gains,
        };
        let mut limits = layout.usage(&layout.columns_for(&trial.weights), Some(prices));
        let terms = self.master.terms.iter().zip(&proof.prices).filter(|(term, _)| term.level.is_some());
        for (limit, (term, &shadow_price)) in self.problem.risk_limits.iter().zip(terms) {
            limits.push(Usage {
                name: limit.name.clone(),
                side: Side::AtMost,
                used: term.exact(&trial),
                limit: limit.level,
                shadow_price,
            });
        }
        let (gap, allowed_gap) = ((objective - proof.bound()).max(0.0), self.allowed_gap(objective));
        Allocation { weights: trial.weights, objective, gap, allowed_gap, limits, unique }
    }
}
