//! The exact method: maximises g_p within the cushion and the mandate, which is the optimal
//! portfolio of the Marshall-Olkin paper's lemma 2.16.
//!
//! It finds a feasible start, rules out arbitrage, and takes Newton steps on the quadrature's
//! objective ([`maximise`]). The objective is concave, so the multipliers bound the optimum.
//! The search stops when the gap to that bound, with the quadrature's error, is within the
//! tolerance. If it stalls near ruin, a second method narrows the cushion in stages.
//! `tests/invest/` checks it against a closed form, and checks the gap and the prices on random
//! problems.

use obligor_math::solver::{Concave, Optimum, WarmStart, maximise};

use super::arbitrage::find_arbitrage;
use super::benchmark::Penalised;
use super::cushion::{CUSHION, Cushioned, LEAST_CUSHION};
use super::objective::SmoothPart;
use super::portfolio::{Duals, Portfolio};
use super::problem::{Goal, Problem};
use super::start::Start;
use super::tracking::Tracking;
use super::tracking_price::PriceSearch;
use crate::limits::{Bounds, Layout, Prices};
use crate::verdict::Verdict;
use crate::{Failure, Termination};

/// The cushions by which a stalled search approaches a smaller one. Each is a tenth of the last,
/// which keeps one stage's optimum a good start for the next.
const STAGES: [f64; 8] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, LEAST_CUSHION];

impl Problem {
    /// The optimum, to within `tolerance` times the larger of one and the objective's size.
    pub fn solve(&self, tolerance: f64) -> Result<Portfolio, Failure> {
        self.sweep(&[self.risk_aversion], tolerance)?.remove(0)
    }

    /// The optimum at each risk aversion, each started from the one before. The outer failure is
    /// one of the limits, which no risk aversion changes.
    pub fn sweep(
        &self,
        risk_aversions: &[f64],
        tolerance: f64,
    ) -> Result<Vec<Result<Portfolio, Failure>>, Failure> {
        let cushioned = Cushioned::new(self, Bounds::OnColumns, self.cushion.max(LEAST_CUSHION));
        if let Some(benchmark) = self.tracked() {
            let portfolio = Tracking::new(&cushioned, benchmark).solve(tolerance)?;
            return Ok(vec![Ok(portfolio); risk_aversions.len()]);
        }
        let cold_start = Start::find(&cushioned)?;
        if let Some(benchmark) = self.capped_benchmark() {
            Tracking::new(&cushioned, benchmark).check_cap(tolerance)?;
        }
        if self.goal == Goal::Utility
            && let Some(trade) = find_arbitrage(self, &cushioned.layout)
        {
            return Err(Failure::Unbounded(trade));
        }

        let mut portfolios = Vec::new();
        let mut warm_start = None;
        for &risk_aversion in risk_aversions {
            let search = Search {
                problem: self,
                risk_aversion,
                tolerance,
            };
            let run = warm_start
                .as_ref()
                .and_then(|start| search.run(&cushioned, start))
                .filter(Run::is_optimal)
                .or_else(|| search.run(&cushioned, &cold_start));
            let Some(mut run) = run else {
                portfolios.push(Err(Failure::OutOfRange(UTILITY_OVERFLOWS)));
                continue;
            };
            portfolios.push(Ok(search.improve_in_stages(run.portfolio())));
            warm_start = Some(run.as_start());
        }
        Ok(portfolios)
    }
}

const UTILITY_OVERFLOWS: &str = "the limits force a loss whose utility overflows at this risk \
     aversion; lower it, or loosen them";

/// The search for the optimum at one risk aversion.
#[derive(Clone, Copy)]
struct Search<'a> {
    problem: &'a Problem,
    risk_aversion: f64,
    tolerance: f64,
}

impl<'a> Search<'a> {
    /// The optimum within these limits, and within any cap on the tracking error. `None` if the
    /// utility overflows.
    fn run(self, cushioned: &'a Cushioned<'a>, start: &Start) -> Option<Run<'a>> {
        let benchmark = self.problem.benchmark.as_ref();
        let Some((benchmark, cap)) = benchmark.zip(benchmark.and_then(|known| known.cap)) else {
            return self.run_at_price(cushioned, start, 0.0);
        };
        let solve = |price: f64, last: Option<&Run>| {
            let warm_start = last.filter(|last| last.is_optimal()).map(Run::as_start);
            self.run_at_price(cushioned, warm_start.as_ref().unwrap_or(start), price)
        };
        let pieces = &cushioned.layout.pieces;
        let error_of = |run: &Run| benchmark.tracking_error(&pieces.coordinates(&run.optimum.x));
        let search = PriceSearch {
            cap,
            tolerance: self.tolerance,
            first_price: self.risk_aversion,
        };
        search.run(solve, error_of)
    }

    /// Takes Newton steps, with half the squared tracking error charged at this price.
    fn run_at_price(
        self,
        cushioned: &'a Cushioned<'a>,
        start: &Start,
        tracking_price: f64,
    ) -> Option<Run<'a>> {
        let Layout {
            programme, pieces, ..
        } = &cushioned.layout;
        let start = WarmStart {
            x: &start.columns,
            multipliers: &start.multipliers,
        };
        let climb = |objective: &mut dyn Concave| {
            maximise(objective, programme, pieces, start, self.tolerance)
        };
        let mut smooth_part = SmoothPart::new(self.problem, self.risk_aversion);
        let optimum = match &self.problem.benchmark {
            Some(benchmark) if tracking_price > 0.0 => climb(&mut Penalised {
                objective: Some(&mut smooth_part),
                benchmark,
                price: tracking_price,
            }),
            _ => climb(&mut smooth_part),
        }?;
        Some(Run {
            search: self,
            cushioned,
            smooth_part,
            optimum,
            tracking_price,
        })
    }

    /// The second method, for a portfolio that is not proved optimal. Newton steps can stall where
    /// some default takes nearly all wealth, so the cushion is narrowed in stages. Returns the
    /// portfolio with the smallest gap.
    fn improve_in_stages(self, direct: Portfolio) -> Portfolio {
        let mut best = direct;
        let mut warm_start = None;
        for cushion in STAGES.into_iter().filter(|&c| c >= self.problem.cushion) {
            if best.verdict.is_optimal() {
                break;
            }
            let cushioned = Cushioned::new(self.problem, Bounds::OnColumns, cushion);
            let start = warm_start.take().or_else(|| Start::find(&cushioned).ok());
            let Some(mut run) = start.and_then(|start| self.run(&cushioned, &start)) else {
                continue;
            };
            let staged = run.portfolio();
            if staged.verdict.discrepancies.is_empty() && staged.verdict.gap < best.verdict.gap {
                best = staged;
                best.needed_second_method = true;
            }
            warm_start = Some(run.as_start());
        }
        best
    }
}

/// Where the Newton steps ended.
struct Run<'a> {
    search: Search<'a>,
    cushioned: &'a Cushioned<'a>,
    /// At the fineness that the search reached.
    smooth_part: SmoothPart<'a>,
    /// Of the objective less what the tracking error is charged.
    optimum: Optimum,
    /// The multiplier of half the squared tracking error.
    tracking_price: f64,
}

impl Run<'_> {
    fn is_optimal(&self) -> bool {
        self.optimum.termination == Termination::Optimal
    }

    /// The weights, with a verdict on them as an answer to the problem under its own cushion.
    fn portfolio(&mut self) -> Portfolio {
        let problem = self.search.problem;
        let layout = &self.cushioned.layout;
        let optimum = &self.optimum;
        let weights = layout.pieces.coordinates(&optimum.x);
        let tracking = self.tracking_terms(&weights);
        let value = optimum.value + tracking.charge - layout.fixed_cost();
        let prices = Prices::of(&layout.programme, optimum);
        let mut limits = self
            .cushioned
            .usage(&weights, Some(prices), self.tracking_price);

        let smooth_size = (problem.linear_part(&weights) - value).abs();
        let rule_error = self.smooth_part.disutility.rule_error() * smooth_size;
        let mut gap = optimum.gap + rule_error + tracking.room_value;
        // If the run kept a wider cushion, its price bounds what the rest of the way could gain.
        for usage in limits.iter_mut().filter(|usage| usage.name == CUSHION) {
            gap += usage.shadow_price * (usage.limit - problem.cushion);
            usage.limit = problem.cushion;
        }

        let claim = problem.goal.claim(value, gap, optimum.termination);
        let audit = problem.audit(&mut self.smooth_part, &weights, optimum.gap);
        let allowed_gap = self.search.tolerance * value.abs().max(1.0);
        Portfolio {
            weights,
            objective: claim.objective,
            verdict: Verdict::new(claim, audit, allowed_gap),
            limits,
            duals: Some(Duals {
                multipliers: optimum.multipliers.clone(),
                gains: optimum.gains.clone(),
                tracking_price: self.tracking_price,
            }),
            steps: optimum.steps,
            evaluations: optimum.evaluations,
            needed_second_method: false,
        }
    }

    /// Its end, as the start of a similar run.
    fn as_start(&self) -> Start {
        Start {
            columns: self.optimum.x.clone(),
            multipliers: self.optimum.multipliers.clone(),
        }
    }

    fn tracking_terms(&self, weights: &[f64]) -> TrackingTerms {
        let benchmark = self.search.problem.capped_benchmark();
        let check = benchmark.and_then(|benchmark| benchmark.check(weights));
        let charge_for = |error: f64| 0.5 * self.tracking_price * error * error;
        check.map_or(TrackingTerms::default(), |check| TrackingTerms {
            charge: charge_for(check.used),
            room_value: (charge_for(check.limit) - charge_for(check.used)).max(0.0),
        })
    }
}

/// What the price of the tracking error comes to at some weights.
#[derive(Default)]
struct TrackingTerms {
    /// It was taken from the objective that was maximised.
    charge: f64,
    /// The most that using the rest of the cap could gain.
    room_value: f64,
}
