//! The least tracking error, and utility under a cap on it, against Clarabel on random problems.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use obligor_credit::spread_risk::{ByFactor, Member, SpreadRisk};
use obligor_math::random::Stream;
use obligor_math::solver::Curvature;
use obligor_portfolio::Failure;
use obligor_portfolio::invest::{Benchmark, Goal, MAX_TRACKING_ERROR, Problem};
use obligor_portfolio::limits::{Mandate, Measure, Side};

use crate::problems::{Bond, distance, independent, limit, listed, shock};

const COUNT: usize = 14;
const ISSUER_COUNT: usize = 6;

/// Several bonds of each issuer, so that the covariance is singular. The first issuer is ruled out.
fn tracked(seed: u64) -> Problem {
    let stream = &mut Stream::new(seed, 0);
    let bond = |k: usize| {
        Bond::of(k % ISSUER_COUNT)
            .recovering(0.4)
            .yielding(stream.between(0.005, 0.02))
    };
    let bonds: Vec<Bond> = (0..COUNT).map(bond).collect();
    let hazards: Vec<f64> = (0..ISSUER_COUNT)
        .map(|_| stream.between(0.001, 0.01))
        .collect();
    let mut shocks = independent(&hazards);
    shocks.push(shock(&[0, 2, 3], 0.002));
    let mut problem = listed(&bonds, shocks);

    let member = |bond: &Bond| Member {
        dts: stream.between(0.01, 0.2),
        issuer: bond.issuer,
        sector: Some(bond.issuer % 2),
    };
    let members: Vec<Member> = bonds.iter().map(member).collect();
    let mut covariance = SpreadRisk::new(&members, ByFactor::USUAL_VOLATILITIES).covariance();
    covariance.add(1.0, &problem.model.loss_covariance(&problem.losses));
    problem.benchmark = Some(Benchmark {
        weights: vec![1.0 / COUNT as f64; COUNT],
        covariance,
        cap: None,
    });

    problem.mandate = Mandate::boxed(COUNT, 0.0, 0.2);
    let mut duration = limit(Measure::Net, 0..COUNT, Side::AtMost, 6.0);
    duration.weighting.coefficients = (0..COUNT).map(|k| 1.0 + k as f64).collect();
    problem.mandate.limits = vec![
        limit(
            Measure::Net,
            (0..COUNT).step_by(ISSUER_COUNT),
            Side::AtMost,
            0.0,
        ),
        duration,
    ];
    problem.goal = Goal::Tracking;
    problem
}

fn unit(instrument: usize, size: f64) -> Vec<f64> {
    let mut row = vec![0.0; COUNT];
    row[instrument] = size;
    row
}

/// The rows of a matrix R with R'R the covariance.
fn roots(covariance: &Curvature) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = (0..COUNT)
        .map(|k| unit(k, covariance.diagonal[k].sqrt()))
        .collect();
    for row in 0..covariance.rows.len() {
        let mut dense = vec![0.0; COUNT];
        covariance.rows.add_row(row, 1.0, &mut dense);
        rows.push(dense);
    }
    rows
}

/// Ax + s = b, over the weights and then the tracking error.
#[derive(Default)]
struct Conic {
    rows: Vec<Vec<f64>>,
    levels: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Conic {
    fn push(&mut self, mut of_weights: Vec<f64>, of_error: f64, level: f64) {
        of_weights.push(of_error);
        self.rows.push(of_weights);
        self.levels.push(level);
    }

    fn of(problem: &Problem) -> Self {
        let benchmark = problem.benchmark.as_ref().unwrap();
        let mut conic = Self::default();
        for (k, position) in problem.mandate.positions.iter().enumerate() {
            conic.push(unit(k, -1.0), 0.0, -position.lower.level);
            conic.push(unit(k, 1.0), 0.0, position.upper.level);
        }
        for limit in &problem.mandate.limits {
            let mut row = vec![0.0; COUNT];
            limit
                .terms()
                .for_each(|(k, coefficient)| row[k] = coefficient);
            conic.push(row, 0.0, limit.level);
        }
        conic.push(vec![0.0; COUNT], 1.0, benchmark.cap.unwrap_or(1.0));
        conic
            .cones
            .push(SupportedConeT::NonnegativeConeT(conic.rows.len()));

        let roots = roots(&benchmark.covariance);
        conic
            .cones
            .push(SupportedConeT::SecondOrderConeT(1 + roots.len()));
        conic.push(vec![0.0; COUNT], -1.0, 0.0);
        for root in roots {
            let level = obligor_math::vector::dot(&root, &benchmark.weights);
            conic.push(root, 0.0, level);
        }

        if problem.goal.is_fully_invested() {
            conic.push(vec![1.0; COUNT], 0.0, 1.0);
            conic.cones.push(SupportedConeT::ZeroConeT(1));
        }
        conic
    }

    fn least(&self, quadratic: &CscMatrix<f64>, costs: &[f64]) -> f64 {
        let settings = DefaultSettingsBuilder::default()
            .verbose(false)
            .tol_gap_abs(1e-10)
            .tol_gap_rel(1e-10)
            .build()
            .unwrap();
        let matrix = CscMatrix::from(&self.rows);
        let mut solver = DefaultSolver::new(
            quadratic,
            costs,
            &matrix,
            &self.levels,
            &self.cones,
            settings,
        )
        .unwrap();
        solver.solve();
        assert!(matches!(
            solver.solution.status,
            SolverStatus::Solved | SolverStatus::AlmostSolved
        ));
        solver.solution.obj_val
    }
}

fn least_error(problem: &Problem) -> f64 {
    let mut costs = vec![0.0; COUNT];
    costs.push(1.0);
    Conic::of(problem).least(&CscMatrix::zeros((COUNT + 1, COUNT + 1)), &costs)
}

/// Of a problem with no defaults.
fn highest_utility(problem: &Problem) -> f64 {
    let covariance = problem.covariance.as_ref().unwrap();
    let row = |k: usize| [covariance.times(&unit(k, problem.risk_aversion)), vec![0.0]].concat();
    let quadratic: Vec<Vec<f64>> = (0..COUNT).map(row).chain([vec![0.0; COUNT + 1]]).collect();
    let costs: Vec<f64> = problem
        .yields
        .iter()
        .map(|yields| -yields.long)
        .chain([0.0])
        .collect();
    -Conic::of(problem).least(&CscMatrix::from(&quadratic).to_triu(), &costs)
}

fn capped(mut problem: Problem, cap: f64) -> Problem {
    problem.benchmark.as_mut().unwrap().cap = Some(cap);
    problem
}

#[test]
fn the_least_tracking_error_is_clarabel_s() {
    for seed in 0..40 {
        let problem = tracked(seed);
        let portfolio = problem.solve(1e-9).unwrap();
        assert!(portfolio.verdict.is_optimal(), "seed {seed}: {portfolio:?}");
        assert!(problem.mandate.breach(&portfolio.weights) < 1e-10);
        let expected = least_error(&problem);
        assert!(
            (portfolio.objective - expected).abs() < 1e-8,
            "seed {seed}: {} against {expected}",
            portfolio.objective
        );
    }
}

#[test]
fn a_benchmark_within_the_limits_is_held_as_it_is() {
    let mut problem = tracked(0);
    problem.mandate.limits.clear();
    let portfolio = problem.solve(1e-9).unwrap();
    assert!(portfolio.verdict.is_optimal() && portfolio.objective < 1e-15);
    assert!(distance(&portfolio.weights, &problem.benchmark.unwrap().weights) < 1e-15);
}

#[test]
fn a_tracking_error_of_zero_is_proved_when_other_bonds_can_stand_in() {
    for seed in 0..20 {
        let mut problem = tracked(seed);
        problem.mandate = Mandate::boxed(COUNT, -5.0, 5.0);
        problem.mandate.positions[0].bar();
        let portfolio = problem.solve(1e-9).unwrap();
        assert!(
            portfolio.verdict.is_optimal() && portfolio.objective < 1e-9,
            "seed {seed}: {portfolio:?}"
        );
    }
}

#[test]
fn utility_under_a_cap_is_clarabel_s() {
    for seed in 0..40 {
        let mut problem = tracked(seed);
        let least = least_error(&problem);
        problem.goal = Goal::Utility;
        problem.risk_aversion = 10.0;
        let problem = capped(problem, 1.05 * least).mean_variance().unwrap();
        let portfolio = problem.solve(1e-9).unwrap();
        assert!(portfolio.verdict.is_optimal(), "seed {seed}: {portfolio:?}");
        let expected = highest_utility(&problem);
        assert!(
            (portfolio.objective - expected).abs() < 1e-8,
            "seed {seed}: {} against {expected}",
            portfolio.objective
        );
        let mut usages = portfolio.limits.iter();
        assert!(
            usages.any(|usage| usage.name == MAX_TRACKING_ERROR && usage.binds()),
            "seed {seed}"
        );
    }
}

#[test]
fn a_cap_that_cannot_be_met_is_a_conflict_that_names_the_least_error() {
    let least = least_error(&tracked(0));
    let Err(Failure::Infeasible(conflict)) = capped(tracked(0), 0.5 * least).solve(1e-9) else {
        panic!("no conflict was found")
    };
    assert_eq!(conflict.statements[0].source, MAX_TRACKING_ERROR);
    assert!((conflict.relaxations[0].level.unwrap() - least).abs() < 1e-8);
}
