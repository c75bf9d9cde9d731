//! The solvers against Clarabel, on seeded random programmes of every shape that they are built
//! for, and against problems small enough to solve by hand.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use obligor_math::random::Stream;
use obligor_math::solver::{
    Affine, Concave, Cone, Curvature, Evaluation, Optimum, Pieces, Programme, Termination,
    Variable, WarmStart, maximise,
};

/// A programme written out densely, sharing no code with the crate's own route to Clarabel:
/// minimise x'·hessian·x / 2 + costs·x with normals × x ≤ levels.
struct Oracle {
    /// The upper triangle.
    hessian: Vec<Vec<f64>>,
    costs: Vec<f64>,
    normals: Vec<Vec<f64>>,
    levels: Vec<f64>,
}

impl Oracle {
    fn new(programme: &Programme) -> Self {
        let width = programme.columns.len();
        // The first constraint is 0 ≤ 1, so that there always is one.
        let mut oracle = Self {
            hessian: vec![vec![0.0; width]; width],
            costs: vec![0.0; width],
            normals: vec![vec![0.0; width]],
            levels: vec![1.0],
        };
        for (index, column) in programme.columns.iter().enumerate() {
            let mut form = vec![0.0; width];
            form[index] = 1.0;
            oracle.add(column, &form);
        }
        for (index, row) in programme.rows.iter().enumerate() {
            let mut form = vec![0.0; width];
            for (column, value) in programme.matrix.row(index) {
                form[column] = value;
            }
            oracle.add(row, &form);
        }
        oracle
    }

    /// Adds the costs and bounds of the variable form · x.
    fn add(&mut self, variable: &Variable, form: &[f64]) {
        for i in (0..form.len()).filter(|&i| form[i] != 0.0) {
            self.costs[i] += variable.cost * form[i];
            for j in i..form.len() {
                self.hessian[i][j] += variable.curvature * form[i] * form[j];
            }
        }
        if variable.upper.is_finite() {
            self.normals.push(form.to_vec());
            self.levels.push(variable.upper);
        }
        if variable.lower.is_finite() {
            self.normals.push(form.iter().map(|value| -value).collect());
            self.levels.push(-variable.lower);
        }
    }

    /// The optimum, or Clarabel's reason for having none.
    fn solve(&self) -> Result<f64, SolverStatus> {
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            ..DefaultSettings::default()
        };
        let mut solver = DefaultSolver::new(
            &CscMatrix::from(&self.hessian),
            &self.costs,
            &CscMatrix::from(&self.normals),
            &self.levels,
            &[SupportedConeT::NonnegativeConeT(self.levels.len())],
            settings,
        )
        .unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved => Ok(solver.solution.obj_val),
            status => Err(status),
        }
    }
}

/// Draws the parts of one random programme.
struct Generator<'a> {
    stream: &'a mut Stream,
    is_curved: bool,
    /// The share of the matrix that is not zero.
    density: f64,
    /// Small whole numbers make ties, and so degenerate optima.
    is_rounded: bool,
}

impl Generator<'_> {
    fn number(&mut self) -> f64 {
        let number = self.stream.normal();
        if self.is_rounded {
            number.round()
        } else {
            number
        }
    }

    /// A variable whose bounds allow this value.
    fn variable_around(&mut self, value: f64) -> Variable {
        let lower = value - self.number().abs();
        let upper = value + self.number().abs();
        let curvature = if self.is_curved && self.stream.below(2) == 0 {
            self.stream.exponential()
        } else {
            0.0
        };
        let bounds = match self.stream.below(5) {
            0 => Variable::at_least(lower),
            1 => Variable::at_most(upper),
            _ => Variable::between(lower, upper),
        };
        bounds.curved(curvature)
    }

    /// Adds a row that this point meets.
    fn add_row(&mut self, programme: &mut Programme, point: &[f64]) {
        let mut entries = Vec::new();
        for column in 0..point.len() {
            let is_present = self.stream.uniform() < self.density;
            let value = self.number();
            if is_present && value != 0.0 {
                entries.push((column, value));
            }
        }
        let value = entries.iter().map(|&(j, a)| a * point[j]).sum();
        let row = if self.stream.below(8) == 0 {
            Variable::equal_to(value)
        } else {
            self.variable_around(value)
        };
        programme.add_row(row, entries);
    }
}

/// It is feasible, and may be unbounded.
fn random_programme(stream: &mut Stream) -> Programme {
    let width = 1 + stream.below(40);
    let height = stream.below(40);
    let mut generator = Generator {
        is_curved: stream.below(2) == 0,
        density: stream.between(0.05, 1.0),
        is_rounded: stream.below(2) == 0,
        stream,
    };

    let feasible: Vec<f64> = (0..width).map(|_| generator.number()).collect();
    let mut programme = Programme::default();
    for &value in &feasible {
        let column = generator.variable_around(value);
        programme.add_column(column.costing(generator.number()));
    }
    for _ in 0..height {
        generator.add_row(&mut programme, &feasible);
    }
    programme
}

fn is_linear(programme: &Programme) -> bool {
    let mut variables = programme.columns.iter().chain(&programme.rows);
    variables.all(|variable| variable.curvature == 0.0)
}

#[track_caller]
fn assert_same_optimum(found: f64, expected: f64, seed: u64) {
    let is_close = (found - expected).abs() < 1e-6 * (1.0 + expected.abs());
    assert!(is_close, "seed {seed}: {found} against {expected}");
}

#[test]
fn random_programmes_match_clarabel() {
    let mut compared = 0;
    let mut polished = 0;
    let mut iterations = 0;
    for seed in 0..1500 {
        let programme = random_programme(&mut Stream::new(seed, 0));
        let Ok(expected) = Oracle::new(&programme).solve() else {
            continue;
        };
        let solution = programme.solve();
        assert!(solution.is_optimal(), "seed {seed}: {}", solution.error);
        assert_same_optimum(programme.objective(&solution.x), expected, seed);
        assert!(programme.violation(&solution.x) < 1e-8, "seed {seed}");

        compared += 1;
        polished += usize::from(solution.polished);
        iterations += solution.iterations;
    }
    assert!(compared > 700, "{compared}");
    assert!(polished * 100 > compared * 97, "{polished} of {compared}");
    assert!(iterations < 15 * compared, "{iterations} for {compared}");
}

#[test]
fn verdicts_match_clarabel() {
    let mut infeasible = 0;
    let mut unbounded = 0;
    for seed in 0..1000 {
        let mut stream = Stream::new(seed, 1);
        let mut programme = random_programme(&mut stream);
        let is_shifted = seed % 2 == 0;
        if is_shifted {
            for row in &mut programme.rows {
                *row = row.shifted(2.0 * stream.normal());
            }
        }

        let expected = match Oracle::new(&programme).solve() {
            Ok(_) => Termination::Optimal,
            Err(SolverStatus::PrimalInfeasible) => Termination::Infeasible,
            // Clarabel says this of some infeasible programmes too.
            Err(SolverStatus::DualInfeasible) if !is_shifted => Termination::Unbounded,
            Err(_) => continue,
        };
        assert_eq!(programme.decide().termination, expected, "seed {seed}");
        infeasible += usize::from(expected == Termination::Infeasible);
        unbounded += usize::from(expected == Termination::Unbounded);
    }
    assert!(infeasible > 100, "{infeasible}");
    assert!(unbounded > 50, "{unbounded}");
}

#[test]
fn the_conic_route_gives_the_same_optimum_and_multipliers_that_prove_it() {
    let mut proved = 0;
    for seed in 0..200 {
        let programme = random_programme(&mut Stream::new(seed, 0));
        let own = programme.solve();
        if !own.is_optimal() {
            continue;
        }
        let optimum = programme.objective(&own.x);
        let conic = programme.solve_conic(&[]).unwrap();
        assert_same_optimum(programme.objective(&conic.x), optimum, seed);

        if is_linear(&programme) {
            let bound = programme.lower_bound(&conic.x, &conic.multipliers, 10.0);
            assert!((bound - optimum).abs() < 1e-5, "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved > 50, "{proved}");
}

/// Three alike columns, with a row for their sum.
fn budget(column: Variable, sum: Variable) -> Programme {
    let mut programme = Programme {
        columns: vec![column; 3],
        ..Programme::default()
    };
    programme.add_row(sum, (0..3).map(|j| (j, 1.0)));
    programme
}

#[test]
fn a_certificate_must_hold_for_every_point() {
    let capped_at = |cap: f64| budget(Variable::between(0.0, cap), Variable::equal_to(1.0));
    assert_eq!(capped_at(0.3).decide().termination, Termination::Infeasible);
    assert!(capped_at(0.3).is_refuted_by(&[-1.0]));
    assert!(!capped_at(0.3).is_refuted_by(&[1.0]));
    assert!(!capped_at(1.0 / 3.0).is_refuted_by(&[-1.0]));
    assert!(!capped_at(f64::INFINITY).is_refuted_by(&[-1.0]));
}

#[test]
fn poor_multipliers_give_the_weak_duality_bound() {
    // The sum is at most 2, which caps each column at 2 too. With costs of −1 and a multiplier y
    // below one, the Lagrangian is least with every column there: 6 (y − 1) − 2y.
    let programme = budget(
        Variable::at_least(0.0).costing(-1.0),
        Variable::at_most(2.0),
    );
    assert_eq!(programme.lower_bound(&[0.25; 3], &[0.5], 100.0), -4.0);
    assert_eq!(programme.lower_bound(&[0.25; 3], &[1.0], 100.0), -2.0);
}

#[test]
fn a_row_bounds_each_column_by_what_the_others_leave() {
    let programme = budget(Variable::between(1.0, 4.0), Variable::between(4.0, 5.0));
    assert_eq!(programme.implied_bounds(), [Variable::between(1.0, 3.0); 3]);
    let programme = budget(Variable::between(1.0, 4.0), Variable::at_least(10.0));
    assert_eq!(programme.implied_bounds(), [Variable::between(2.0, 4.0); 3]);
}

#[test]
fn the_tangent_programme_gives_the_true_shadow_price() {
    // The budget goes to the best column, up to its cap. A unit more would go to the second best.
    let programme = budget(Variable::between(0.0, 1.0), Variable::at_most(1.0));
    let mut tangent = programme.tangent(&[1.0, 0.0, 0.0], &[-5.0, -3.0, -1.0]);
    tangent.rows[0].upper += 1.0;
    assert!((tangent.objective(&tangent.solve().x) + 3.0).abs() < 1e-9);
}

#[test]
fn sifting_finds_the_optimum_of_the_whole() {
    const WIDTH: usize = 1500;
    for seed in 0..10 {
        let stream = &mut Stream::new(seed, 0);
        let mut programme = Programme::default();
        for column in 0..WIDTH {
            let lower = if column % 100 == 0 { -1.0 } else { 0.0 };
            programme.add_column(Variable::between(lower, 1.0).costing(2.0 + stream.normal()));
        }
        programme.add_row(
            Variable::equal_to(0.0),
            (0..WIDTH).map(|column| (column, 1.0)),
        );
        for first in 0..30 {
            let members = (first..WIDTH).step_by(20 + first);
            let entries: Vec<_> = members.map(|column| (column, stream.normal())).collect();
            programme.add_row(Variable::at_most((first % 2) as f64), entries);
        }
        let guess: Vec<f64> = programme.rows.iter().map(|_| stream.normal()).collect();
        let expected = programme.objective(&programme.solve().x);
        assert!(expected < -1.0);
        assert_same_optimum(programme.least_by_sifting(&guess).unwrap(), expected, seed);
    }
}

#[test]
fn a_free_direction_stays_in_the_face_and_is_zero_at_a_vertex() {
    let programme = budget(Variable::at_least(0.0), Variable::at_most(1.0));
    let along_edge = programme.free_direction(&[0.5, 0.5, 0.0]);
    assert!(along_edge[0].abs() > 1e-3);
    assert!((along_edge[0] + along_edge[1]).abs() < 1e-12);
    assert_eq!(along_edge[2], 0.0);
    let at_vertex = programme.free_direction(&[1.0, 0.0, 0.0]);
    assert!(at_vertex.iter().all(|entry| entry.abs() < 1e-12));
}

#[test]
fn each_cone_has_its_meaning() {
    let least_within = |cone: Cone| {
        let mut programme = Programme::default();
        programme.add_column(Variable::FREE.costing(1.0));
        programme.solve_conic(&[cone]).unwrap().x[0]
    };
    let x = || Affine::column(0);
    let constant = Affine::constant;

    let linear = Cone::NotNegative(x().times(2.0).plus(-3.0, &constant(1.0)));
    assert!((least_within(linear) - 1.5).abs() < 1e-7);
    let length = Cone::SecondOrder(vec![x(), constant(3.0), constant(4.0)]);
    assert!((least_within(length) - 5.0).abs() < 1e-7);
    let exponential = Cone::Exponential([constant(1.0), constant(2.0), x()]);
    assert!((least_within(exponential) - 2.0 * 0.5f64.exp()).abs() < 1e-7);
}

/// Σ share × ln x, with shares that sum to one. It spends a budget in proportion to them.
struct LogUtility {
    shares: [f64; 3],
}

impl Concave for LogUtility {
    fn evaluate(&mut self, point: &[f64]) -> Option<Evaluation> {
        let terms = self.shares.iter().zip(point);
        Some(Evaluation {
            value: terms.clone().map(|(share, x)| share * x.ln()).sum(),
            gradient: terms.map(|(share, x)| share / x).collect(),
        })
    }

    fn curvature(&mut self, point: &[f64], _: &[bool]) -> Curvature {
        let terms = self.shares.iter().zip(point);
        Curvature::diagonal(terms.map(|(share, x)| share / (x * x)).collect())
    }
}

/// Maximises over three coordinates without kinks, from 0.1 in each.
fn maximise_three(objective: &mut dyn Concave, programme: &Programme, tolerance: f64) -> Optimum {
    let mut pieces = Pieces::default();
    for _ in 0..3 {
        pieces.push(&[]);
    }
    let start = WarmStart {
        x: &[0.1; 3],
        multipliers: &[],
    };
    maximise(objective, programme, &pieces, start, tolerance).unwrap()
}

#[test]
fn a_budget_is_shared_in_proportion_and_priced() {
    let programme = budget(Variable::at_least(0.0), Variable::at_most(2.0));
    let shares = [0.001, 0.3, 0.699];
    let optimum = maximise_three(&mut LogUtility { shares }, &programme, 1e-9);

    for column in 0..3 {
        assert!((optimum.x[column] - 2.0 * shares[column]).abs() < 1e-10);
    }
    assert!((optimum.multipliers[0] - 0.5).abs() < 1e-10);
    assert!(optimum.gap < 1e-11);
}

/// −Σ (x − 0.6)², which knows its own curvature.
struct Parabola;

impl Concave for Parabola {
    fn evaluate(&mut self, point: &[f64]) -> Option<Evaluation> {
        Some(Evaluation {
            value: point.iter().map(|x| -(x - 0.6).powi(2)).sum(),
            gradient: point.iter().map(|x| -2.0 * (x - 0.6)).collect(),
        })
    }

    fn curvature(&mut self, point: &[f64], _: &[bool]) -> Curvature {
        Curvature::diagonal(self.least_curvature(point))
    }

    fn least_curvature(&self, point: &[f64]) -> Vec<f64> {
        vec![2.0; point.len()]
    }
}

#[test]
fn the_gap_far_from_the_optimum_matches_the_hand_calculation() {
    // So loose a tolerance stops the search at its start.
    let programme = budget(Variable::at_least(0.0), Variable::at_most(2.0));

    // The slopes sum to 10, and each column has room to rise by 1.9.
    let shares = [0.2, 0.3, 0.5];
    let by_tangent = maximise_three(&mut LogUtility { shares }, &programme, 1e9);
    assert!((by_tangent.gap - 19.0).abs() < 1e-12, "{by_tangent:?}");

    // The bound from curvature is exact for a parabola: 0.5² for each column.
    let by_curvature = maximise_three(&mut Parabola, &programme, 1e9);
    assert!((by_curvature.gap - 0.75).abs() < 1e-12, "{by_curvature:?}");
}
