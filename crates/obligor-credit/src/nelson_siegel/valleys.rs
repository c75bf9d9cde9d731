//! Starting points for Svensson's form, one in each valley of its errors.
//!
//! To first order a bond's yield is the mean of the zero rates at its payments, weighted by their
//! shares of its duration. At given decays that is linear in the other four parameters, whose best
//! values are then unique (variable projection: Golub and Pereyra, 1973). So the valleys can be
//! found on a grid of the two decays alone. The test in `fit.rs` fits random curves.

use obligor_math::fitting::{Minimum, Parameter, least_squares};
use obligor_math::vector::dot;

use super::curve::ZeroCurve;
use super::fit::Target;

/// Each decay takes this many values, evenly in its logarithm: steps of about a third.
const GRID_POINTS: usize = 18;
/// No more valleys than this are followed, the deepest first.
const MOST_VALLEYS: usize = 10;

/// By bond, the yield that a unit of slope or of hump adds at one decay.
struct Loadings {
    decay: f64,
    slope: Vec<f64>,
    hump: Vec<f64>,
}

/// The best curve at one point of the grid.
struct Point {
    parameters: [f64; 6],
    squared_error: f64,
}

/// The curves at the points of the grid that are no worse than their neighbours.
pub(super) fn floors(targets: &[Target], bounds: &[Parameter; 6]) -> Vec<[f64; 6]> {
    let [level, slope, hump, decay, second_hump, second_decay] = *bounds;
    let linear_bounds = [level, slope, hump, second_hump];
    let seconds = Loadings::on_grid(targets, second_decay);
    let row = |first: &Loadings| -> Vec<Point> {
        let point = |second| Point::new(targets, first, second, &linear_bounds);
        seconds.iter().map(point).collect()
    };
    let grid: Vec<Vec<Point>> = Loadings::on_grid(targets, decay).iter().map(row).collect();

    let mut floors = Vec::new();
    for (row, points) in grid.iter().enumerate() {
        let lowest = (0..GRID_POINTS).filter(|&column| is_floor(&grid, row, column));
        floors.extend(lowest.map(|column| &points[column]));
    }
    floors.sort_by(|a, b| a.squared_error.total_cmp(&b.squared_error));
    floors
        .iter()
        .take(MOST_VALLEYS)
        .map(|point| point.parameters)
        .collect()
}

/// Diagonal neighbours do not count, so a narrow valley that runs askew gets several starts.
fn is_floor(grid: &[Vec<Point>], row: usize, column: usize) -> bool {
    let around = |place: usize| place.saturating_sub(1)..(place + 2).min(GRID_POINTS);
    let is_no_lower = |other: &Point| other.squared_error >= grid[row][column].squared_error;
    around(row).all(|row| is_no_lower(&grid[row][column]))
        && around(column).all(|column| is_no_lower(&grid[row][column]))
}

impl Loadings {
    fn on_grid(targets: &[Target], range: Parameter) -> Vec<Self> {
        let at = |step: usize| {
            let share = step as f64 / (GRID_POINTS - 1) as f64;
            let decay = range.lower * (range.upper / range.lower).powf(share);
            let yields = |slope: f64, hump: f64| {
                let curve = ZeroCurve::from_parameters(&[0.0, slope, hump, decay]);
                targets
                    .iter()
                    .map(|target| mean_rate(target, &curve))
                    .collect()
            };
            Self {
                decay,
                slope: yields(1.0, 0.0),
                hump: yields(0.0, 1.0),
            }
        };
        (0..GRID_POINTS).map(at).collect()
    }
}

fn mean_rate(target: &Target, curve: &ZeroCurve) -> f64 {
    let weighted = target.bond.cash_flows().map(|flow| {
        let value = flow.amount * (-target.market_yield * flow.time).exp();
        flow.time * value * curve.zero(flow.time)
    });
    weighted.sum::<f64>() / target.dollar_duration
}

impl Point {
    fn new(targets: &[Target], first: &Loadings, second: &Loadings, bounds: &[Parameter]) -> Self {
        let errors = |sizes: &[f64]| -> Vec<f64> {
            let error = |(bond, target): (usize, &Target)| {
                let loadings = [1.0, first.slope[bond], first.hump[bond], second.hump[bond]];
                dot(&loadings, sizes) - target.market_yield
            };
            targets.iter().enumerate().map(error).collect()
        };
        let Minimum {
            x: sizes, value, ..
        } = least_squares(&errors, &[0.0; 4], bounds);
        Self {
            parameters: [
                sizes[0],
                sizes[1],
                sizes[2],
                first.decay,
                sizes[3],
                second.decay,
            ],
            squared_error: value,
        }
    }
}
