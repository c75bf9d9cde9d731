use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::random::Stream;
use crate::solver::{Clock, Effort, Programme, Termination, Variable};

const NO_CUTOFF: f64 = f64::NEG_INFINITY;

fn unlimited() -> Clock {
    Clock::start(Effort::Time(Duration::MAX))
}

/// Whole numbers, so that ties and degenerate vertices are common. Some rows are equations.
fn random_programme(stream: &mut Stream, most_columns: usize, density: f64) -> Programme {
    let mut programme = Programme::default();
    for _ in 0..1 + stream.below(most_columns) {
        let cap = stream.below(4) as f64 - 1.0;
        programme.add_column(Variable::between(-1.0, cap).costing(stream.normal().round()));
    }
    for _ in 0..stream.below(40) {
        let mut entries = Vec::new();
        for column in 0..programme.columns.len() {
            if stream.uniform() < density {
                entries.push((column, stream.normal().round()));
            }
        }
        let level = (2.0 + stream.normal()).round();
        let range = match stream.below(30) {
            0 => Variable::equal_to(level - 2.0),
            1..10 => Variable::at_least(-level),
            _ => Variable::at_most(level),
        };
        programme.add_row(range, entries);
    }
    programme
}

fn half_spaces(programme: &Programme) -> Vec<Arc<HalfSpace<RowSide>>> {
    let spaces = programme.half_spaces(|side| side);
    spaces.into_iter().map(Arc::new).collect()
}

#[test]
fn random_programmes_match_the_interior_point_method() {
    let mut infeasible = 0;
    for seed in 0..600 {
        let stream = &mut Stream::new(seed, 0);
        let programme = match seed % 2 {
            0 => random_programme(stream, 12, 1.0),
            _ => random_programme(stream, 150, 0.15),
        };
        let expected = programme.decide();

        // Half the rows come first, and the rest from a restored vertex, as in a search.
        let spaces = half_spaces(&programme);
        let mut vertex = Vertex::best_corner(programme.columns.clone());
        vertex.optimise(&[&spaces[..spaces.len() / 2]], NO_CUTOFF, &mut unlimited());
        let mut vertex = vertex.restored(vertex.basis()).unwrap();
        let termination = vertex.optimise(&[&spaces], NO_CUTOFF, &mut unlimited());

        assert_eq!(termination, expected.termination, "seed {seed}");
        if expected.is_optimal() {
            let optimum = -programme.objective(&expected.x);
            let proof = vertex.proof();
            assert!((proof.value - optimum).abs() < 1e-7, "seed {seed}");
            assert!((proof.bound - proof.value).abs() < 1e-9, "seed {seed}");
            assert!(programme.violation(&vertex.x) < 1e-10, "seed {seed}");
        } else {
            infeasible += 1;
        }
    }
    assert!((60..400).contains(&infeasible), "{infeasible}");
}

/// Two thousand bonds whose losses follow a few factors, with a cap on each of sixty scenarios.
fn wide_programme(stream: &mut Stream) -> Programme {
    let mut programme = Programme::default();
    let risks: Vec<f64> = (0..2000).map(|_| stream.uniform()).collect();
    for risk in &risks {
        let gain = 0.1 * risk + 0.01 * stream.normal();
        programme.add_column(Variable::between(0.0, 0.05).costing(-gain));
    }
    programme.add_row(
        Variable::at_most(1.0),
        (0..2000).map(|column| (column, 1.0)),
    );
    for _ in 0..60 {
        let factor = stream.normal();
        let losses: Vec<f64> = risks
            .iter()
            .map(|risk| risk * factor + stream.normal())
            .collect();
        programme.add_row(Variable::at_most(0.05), losses.into_iter().enumerate());
    }
    programme
}

#[test]
fn wide_programmes_whose_rows_come_in_turn_match_the_interior_point_method() {
    for seed in 0..3 {
        let programme = wide_programme(&mut Stream::new(seed, 0));
        let spaces = half_spaces(&programme);
        let mut vertex = Vertex::best_corner(programme.columns.clone());
        for count in (1..=spaces.len()).step_by(10) {
            let termination = vertex.optimise(&[&spaces[..count]], NO_CUTOFF, &mut unlimited());
            assert_eq!(termination, Termination::Optimal);
        }
        let proof = vertex.proof();
        assert!((proof.value + programme.objective(&programme.solve().x)).abs() < 1e-8);
        assert!(proof.bound - proof.value < 1e-10 && programme.violation(&vertex.x) < 1e-10);
    }
}

/// The 250.5 best of a thousand items that gain 1 to 1,000.
fn knapsack() -> Programme {
    let mut programme = Programme::default();
    for item in 1..=1000 {
        programme.add_column(Variable::between(0.0, 1.0).costing(-f64::from(item)));
    }
    programme.add_row(Variable::at_most(250.5), (0..1000).map(|item| (item, 1.0)));
    programme
}

#[test]
fn one_pivot_fills_a_knapsack_and_prices_it_at_the_last_item() {
    let programme = knapsack();
    let mut vertex = Vertex::best_corner(programme.columns.clone());
    let mut one_pivot = Clock::start(Effort::Work(6000));
    let termination = vertex.optimise(&[&half_spaces(&programme)], NO_CUTOFF, &mut one_pivot);

    assert_eq!(termination, Termination::Optimal);
    let proof = vertex.proof();
    assert_eq!(proof.prices, [750.0]);
    assert_eq!(proof.value, 250.0 * 875.5 + 0.5 * 750.0);
}

#[test]
fn a_clock_that_has_run_out_stops_it_with_no_verdict() {
    let programme = knapsack();
    let mut vertex = Vertex::best_corner(programme.columns.clone());
    let mut clock = Clock::start(Effort::Time(Duration::ZERO));
    let termination = vertex.optimise(&[&half_spaces(&programme)], NO_CUTOFF, &mut clock);
    assert_eq!(termination, Termination::TimeLimit);
}
