//! `allocate` against Clarabel on the full conic programme of each measure, and against sampled and listed laws.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT as Cone};
use obligor_credit::gaussian::GaussianModel;
use obligor_credit::horizon::DefaultModel;
use obligor_credit::recovery::BetaLaw;
use obligor_math::dense::Matrix;
use obligor_math::random::Stream;
use obligor_portfolio::allocate::{Problem, RiskLimit};
use obligor_portfolio::limits::{Mandate, Side};
use obligor_portfolio::risk::{Credit, CreditBook, Law, RiskMeasure, Sampling, Scenarios, Severity, Spectrum};

/// An affine function of the variables; the constant is at `usize::MAX`.
type Affine = Vec<(usize, f64)>;

fn constant(value: f64) -> Affine {
    vec![(usize::MAX, value)]
}

fn sum(parts: &[(f64, &Affine)]) -> Affine {
    parts.iter().flat_map(|(scale, form)| form.iter().map(move |&(k, value)| (k, scale * value))).collect()
}

#[derive(Default)]
struct Conic {
    width: usize,
    rows: Vec<Affine>,
    cones: Vec<Cone<f64>>,
}

impl Conic {
    fn variable(&mut self) -> Affine {
        self.width += 1;
        vec![(self.width - 1, 1.0)]
    }

    fn require(&mut self, cone: Cone<f64>, rows: Vec<Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    fn not_negative(&mut self, form: Affine) {
        self.require(Cone::NonnegativeConeT(1), vec![form]);
    }

    fn positive_parts(&mut self, losses: &[Affine], level: &Affine) -> Vec<Affine> {
        let part = |loss: &Affine| {
            let excess = self.variable();
            self.not_negative(excess.clone());
            self.not_negative(sum(&[(1.0, &excess), (-1.0, loss), (1.0, level)]));
            excess
        };
        losses.iter().map(part).collect()
    }

    /// A form that is at least the risk.
    fn risk(&mut self, measure: &RiskMeasure, losses: &[Affine], chances: &[f64]) -> Affine {
        let mean = |forms: &[Affine]| sum(&chances.iter().copied().zip(forms).collect::<Vec<_>>());
        let level = self.variable();
        let squares = |conic: &mut Self, forms: Vec<Affine>| {
            let ends = [0.01, -0.01].map(|shift| sum(&[(25.0, &level), (1.0, &constant(shift))]));
            conic.require(
                Cone::SecondOrderConeT(2 + forms.len()),
                ends.into_iter().chain(forms.iter().zip(chances).map(|(form, p)| sum(&[(p.sqrt(), form)]))).collect(),
            );
        };
        match *measure {
            RiskMeasure::Spectral(Spectrum::Shortfalls(ref levels)) => {
                self.require(Cone::ZeroConeT(1), vec![level]);
                let shortfall = |&(tail, weight): &(f64, f64)| {
                    let threshold = self.variable();
                    sum(&[(weight, &threshold), (weight / tail, &mean(&self.positive_parts(losses, &threshold)))])
                };
                return levels.iter().flat_map(shortfall).collect();
            }
            RiskMeasure::Spectral(ref spectrum) => {
                // On equally likely scenarios, a spectrum is a mixture of the shortfalls at each whole number of them.
                let step = chances[0];
                let cumulative = |u: f64| match *spectrum {
                    Spectrum::Exponential(k) => (1.0 - (-k * u).exp()) / (1.0 - (-k).exp()),
                    Spectrum::Power(c) => u.powf(c),
                    Spectrum::Shortfalls(_) => unreachable!(),
                };
                let density = |k: usize| {
                    if k == losses.len() {
                        0.0
                    } else {
                        (cumulative((k + 1) as f64 * step) - cumulative(k as f64 * step)) / step
                    }
                };
                let levels = (1..=losses.len())
                    .map(|k| (k as f64 * step, k as f64 * step * (density(k - 1) - density(k))))
                    .collect();
                self.require(Cone::ZeroConeT(1), vec![level]);
                return self.risk(&RiskMeasure::Spectral(Spectrum::Shortfalls(levels)), losses, chances);
            }
            RiskMeasure::Expectile(tail) => {
                let excess = mean(&self.positive_parts(losses, &level));
                self.not_negative(sum(&[(2.0 - 1.0 / tail, &excess), (1.0, &level), (-1.0, &mean(losses))]));
            }
            RiskMeasure::Variance => {
                squares(self, losses.iter().map(|loss| sum(&[(1.0, loss), (-1.0, &mean(losses))])).collect())
            }
            RiskMeasure::LowerMoment { order, target } => {
                let parts = self.positive_parts(losses, &constant(-target));
                if order == 1 {
                    self.not_negative(sum(&[(1.0, &level), (-1.0, &mean(&parts))]))
                } else {
                    squares(self, parts)
                }
            }
            RiskMeasure::Utility(aversion) => {
                let bounds: Vec<Affine> = losses.iter().map(|_| self.variable()).collect();
                losses.iter().zip(&bounds).for_each(|(loss, bound)| {
                    self.require(
                        Cone::ExponentialConeT(),
                        vec![sum(&[(aversion, loss), (-aversion, &level)]), constant(1.0), bound.clone()],
                    )
                });
                self.not_negative(sum(&[(1.0, &constant(1.0)), (-1.0, &mean(&bounds))]));
            }
        }
        level
    }

    fn minimise(&self, objective: &Affine) -> Option<f64> {
        let dense = |form: &Affine| {
            form.iter().fold(vec![0.0; self.width + 1], |mut row, &(k, value)| {
                row[k.min(self.width)] += value;
                row
            })
        };
        let rows: Vec<Vec<f64>> = self.rows.iter().map(dense).collect();
        let a: Vec<Vec<f64>> = rows.iter().map(|row| row[..self.width].iter().map(|value| -value).collect()).collect();
        let b: Vec<f64> = rows.iter().map(|row| row[self.width]).collect();
        let settings = DefaultSettingsBuilder::default()
            .verbose(false)
            .tol_gap_abs(1e-10)
            .tol_gap_rel(1e-10)
            .tol_feas(1e-10)
            .build()
            .unwrap();
        let no_curvature = CscMatrix::zeros((self.width, self.width));
        let mut solver = DefaultSolver::new(
            &no_curvature,
            &dense(objective)[..self.width],
            &CscMatrix::from(&a),
            &b,
            &self.cones,
            settings,
        )
        .unwrap();
        solver.solve();
        matches!(solver.solution.status, SolverStatus::Solved).then_some(solver.solution.obj_val)
    }
}

fn measures(stream: &mut Stream) -> Vec<RiskMeasure> {
    let (tail, target) = (stream.between(0.02, 0.3), stream.between(-0.01, 0.02));
    vec![
        RiskMeasure::shortfall(tail),
        RiskMeasure::Spectral(Spectrum::Shortfalls(vec![(0.3 * tail, 0.4), (tail, 0.5), (1.0, 0.1)])),
        RiskMeasure::Expectile(tail),
        RiskMeasure::Variance,
        RiskMeasure::LowerMoment { order: 1, target },
        RiskMeasure::LowerMoment { order: 2, target },
        RiskMeasure::Utility(stream.between(1.0, 20.0)),
        RiskMeasure::Spectral(Spectrum::Exponential(stream.between(1.0, 30.0))),
        RiskMeasure::Spectral(Spectrum::Power(stream.between(0.2, 0.9))),
    ]
}

#[test]
fn every_measure_matches_clarabel_as_objective_and_as_limit() {
    let mut compared = 0;
    for seed in 0..std::env::var("OBLIGOR_TEST_SEEDS").map_or(270, |count| count.parse().unwrap()) {
        let stream = &mut Stream::new(seed, 0);
        let (measures, names, credit) = (measures(stream), 2 + stream.below(6), stream.below(2) == 0);
        let (first, second) = (seed as usize % 9, stream.below(9));
        let count = if first.max(second) >= 7 { 14 } else { 60 };
        let rates: Vec<f64> = (0..names).map(|_| stream.between(0.0, 0.04)).collect();
        let losses = Matrix::from_fn(count, names, |_, name| {
            if !credit {
                0.05 * stream.normal() - rates[name]
            } else if stream.below(8) == 0 {
                0.6
            } else {
                -rates[name]
            }
        });
        let chances: Vec<f64> =
            (0..count).map(|_| if count == 14 { 1.0 } else { (3.0 * stream.normal()).exp() }).collect();
        let chances: Vec<f64> = chances.iter().map(|chance| chance / chances.iter().sum::<f64>()).collect();
        let law = Law::Scenarios(Scenarios::from_losses(losses.clone(), chances.clone()));
        let (lower, upper, even) =
            ([0.0, -0.3][stream.below(2)], [1.0, 0.6][stream.below(2)], vec![1.0 / names as f64; names]);
        let mandate = Mandate::boxed(names, lower, upper);
        let mut problem = Problem {
            risk_weight: [1.0, 1.0, 0.5, 0.0][stream.below(4)],
            ..Problem::least_risk(&law, &mandate, measures[first].clone())
        };
        problem.required_return = (stream.below(3) == 0).then(|| (Side::AtLeast, law.expected_return(&even)));
        if problem.risk_weight == 0.0 || stream.below(3) == 0 {
            problem.risk_limits.push(RiskLimit {
                name: "limit".into(),
                measure: measures[second].clone(),
                level: law.risk(&measures[second], &even) + 1e-5,
            });
        }

        let mut conic = Conic { width: names, ..Conic::default() };
        let forms: Vec<Affine> = (0..count).map(|row| losses[row].iter().copied().enumerate().collect()).collect();
        let mean = sum(&chances.iter().copied().zip(&forms).collect::<Vec<_>>());
        conic.require(Cone::ZeroConeT(1), vec![(0..names).map(|k| (k, 1.0)).chain(constant(-1.0)).collect()]);
        (0..names).for_each(|k| {
            conic.require(
                Cone::NonnegativeConeT(2),
                vec![vec![(k, 1.0), (usize::MAX, -lower)], vec![(k, -1.0), (usize::MAX, upper)]],
            )
        });
        problem
            .required_return
            .iter()
            .for_each(|&(_, level)| conic.not_negative(sum(&[(-1.0, &mean), (1.0, &constant(-level))])));
        for limit in &problem.risk_limits {
            let risk = conic.risk(&limit.measure, &forms, &chances);
            conic.not_negative(sum(&[(1.0, &constant(limit.level)), (-1.0, &risk)]));
        }
        let risk = conic.risk(&problem.measure, &forms, &chances);
        let expected = conic.minimise(&sum(&[(problem.risk_weight, &risk), (1.0 - problem.risk_weight, &mean)]));

        let label =
            format!("seed {seed}: {:?} at {} within {:?}", problem.measure, problem.risk_weight, problem.risk_limits);
        let found = problem.solve().unwrap_or_else(|failure| panic!("{label}: {failure:?}"));
        assert!(found.gap <= found.allowed_gap, "{label}: {found:?}");
        assert!(
            (problem.objective(&found.weights) - found.objective).abs() < 1e-13
                && mandate.breach(&found.weights) < 1e-10,
            "{label}"
        );
        assert!(
            found.limits.iter().all(|usage| usage.side.excess(usage.used, usage.limit) < 1e-9),
            "{label}: {found:?}"
        );
        let contributions = law.contributions(&problem.measure, &found.weights);
        assert!(
            (contributions.iter().sum::<f64>() - law.risk(&problem.measure, &found.weights)).abs() < 1e-13,
            "{label}"
        );
        if let Some(expected) = expected {
            // Clarabel can stall on exponential cones while it reports success, so there it is only a ceiling.
            let has_cones = first == 6 || (second == 6 && !problem.risk_limits.is_empty());
            let expected =
                if has_cones && found.objective > expected - 1e-4 { expected.min(found.objective) } else { expected };
            assert!(
                (found.objective - expected).abs() < 2e-8 + 1e-7 * expected.abs(),
                "{label}: {} against {expected}",
                found.objective
            );
            compared += 1;
        }
    }
    assert!(compared > 230, "{compared}");
}

fn banks(count: usize, severity: Severity) -> CreditBook {
    let model =
        GaussianModel::new((1..=count).map(|k| (0.01 * (1 + (k - 1) % 10) as f64, vec![(0, 0.3f64.sqrt())]))).unwrap();
    let credits = (0..count).map(|issuer| Credit { issuer, severity, rate: 0.002 * (issuer % 3) as f64 }).collect();
    CreditBook { model: DefaultModel::Gaussian(model), credits }
}

#[test]
fn the_uniform_law_matches_sampling_and_its_slopes_match_differences() {
    let (book, stream) = (banks(4, Severity::Random(BetaLaw::UNIFORM)), &mut Stream::new(1, 0));
    let (law, weights) = (book.exact().unwrap(), [0.6, 0.45, -0.15, 0.1]);
    let fresh = book.fresh(&weights, Sampling { count: 400_000, seed: 1, tail: 0.05 });
    for measure in measures(stream) {
        let ((value, slopes), (sampled, error)) = (law.risk_and_slopes(&measure, &weights), fresh.risk(&measure));
        assert!(
            (value - sampled).abs() < 5.0 * error + 2e-3 * value.abs(),
            "{measure:?}: {value} against {sampled} ± {error}"
        );
        let moved = |step: f64| law.risk(&measure, &[0.6 + step, 0.45, -0.15 + 2.0 * step, 0.1]);
        assert!(((moved(1e-5) - moved(-1e-5)) / 2e-5 - slopes[0] - 2.0 * slopes[2]).abs() < 1e-7, "{measure:?}");
        let mandate = Mandate::boxed(4, 0.0, 1.0);
        let found = Problem::least_risk(&law, &mandate, measure.clone()).solve().unwrap();
        assert!(found.gap <= found.allowed_gap, "{measure:?}: {found:?}");
    }
}

#[test]
fn the_path_is_optimal_throughout_and_stability_agrees_with_it() {
    let (law, mandate) = (banks(6, Severity::Fixed(1.0)).exact().unwrap(), Mandate::boxed(6, 0.0, 1.0));
    let problem = Problem::least_risk(&law, &mandate, RiskMeasure::shortfall(0.01));
    let path = problem.path(0.0005, 0.05).unwrap();
    assert!(path.len() > 10 && path.windows(2).all(|pair| (pair[0].to - pair[1].from).abs() < 1e-10));
    for stretch in &path {
        for tail in [0.0, 0.37, 1.0].map(|share| stretch.from + share * (stretch.to - stretch.from)) {
            let reference = Problem { tolerance: 1e-11, ..problem.at_tail(tail) };
            let (ours, direct) = (reference.objective(&stretch.weights), reference.solve().unwrap());
            assert!((ours - direct.objective).abs() < 1e-9, "at {tail}: {ours} on {stretch:?} against {direct:?}");
        }
    }
    let (stability, stretch) = (
        problem.stability(0.01, &problem.solve().unwrap()).unwrap(),
        path.iter().find(|stretch| stretch.to > 0.01).unwrap(),
    );
    assert!(
        (stability.from - stretch.from).abs() < 1e-9 && (stability.to - stretch.to).abs() < 1e-9,
        "{stability:?} {stretch:?}"
    );
}

#[test]
fn a_flat_optimum_is_flagged_and_most_even() {
    // The third name alone pays nothing, and the tail is inside the joint default.
    let law = Law::Scenarios(Scenarios::from_losses(
        Matrix::from_values(2, 3, vec![0.5, 0.5, 0.9, 0.0, -0.1, 0.0]),
        vec![0.1, 0.9],
    ));
    let mut mandate = Mandate::boxed(3, 0.0, 1.0);
    mandate.positions[0].upper.level = 0.9;
    let found = Problem::least_risk(&law, &mandate, RiskMeasure::shortfall(0.05)).solve().unwrap();
    assert!(
        found.unique == Some(false) && found.weights.iter().zip([0.5, 0.5, 0.0]).all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}"
    );
}

#[test]
fn a_large_sampled_book_closes_its_gap_and_holds_up_on_fresh_draws() {
    let (book, sampling, mandate) = (
        banks(40, Severity::Fixed(0.6)),
        Sampling { count: 60_000, seed: 3, tail: 0.01 },
        Mandate::boxed(40, 0.0, 0.1),
    );
    let law = Law::Scenarios(book.sample(None, sampling));
    for measure in measures(&mut Stream::new(2, 0)) {
        let found = Problem::least_risk(&law, &mandate, measure.clone()).solve().unwrap();
        let (fresh, error) = book.fresh(&found.weights, sampling).risk(&measure);
        assert!(
            found.gap <= found.allowed_gap && (fresh - found.objective).abs() < 6.0 * error + 0.02 * fresh,
            "{measure:?}: {found:?} {fresh}"
        );
    }
}
