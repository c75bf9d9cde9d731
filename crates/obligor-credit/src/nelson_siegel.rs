//! Zero curves of Nelson and Siegel (1987), with Svensson's (1994) second hump. With g(x) = (1 − e^(−x)) / x,
//!
//! ```text
//! zero(t) = level + slope·g(t/decay) + hump·(g(t/decay) − e^(−t/decay)) + second_hump·(the same at second_decay).
//! ```

use obligor_math::fitting::{Parameter, least_squares};
use obligor_math::special::relative_growth;

use crate::bond::Bond;

pub const NAMES: [&str; 6] = ["level", "slope", "hump", "decay", "second_hump", "second_decay"];
pub const BOUNDS: [Parameter; 6] = [
    Parameter::new(-0.05, 1.0, 0.01),
    Parameter::new(-1.0, 1.0, 0.01),
    Parameter::new(-0.5, 0.5, 0.01),
    Parameter::new(0.2, 15.0, 1.0),
    Parameter::new(-0.5, 0.5, 0.01),
    Parameter::new(0.2, 30.0, 1.0),
];

/// The parameters, in the order of [`NAMES`]. Both decays are above zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ZeroCurve(pub [f64; 6]);

impl ZeroCurve {
    /// Continuously compounded.
    pub fn zero(&self, time: f64) -> f64 {
        let [level, slope, hump, decay, second_hump, second_decay] = self.0;
        let part = |slope: f64, hump: f64, x: f64| {
            let mean = relative_growth(-x);
            (slope + hump) * mean - hump * (1.0 - x * mean)
        };
        level
            + part(slope, hump, time / decay)
            + if second_hump == 0.0 { 0.0 } else { part(0.0, second_hump, time / second_decay) }
    }

    pub fn forward(&self, time: f64) -> f64 {
        let [level, slope, hump, decay, second_hump, second_decay] = self.0;
        level
            + (slope + hump * time / decay) * (-time / decay).exp()
            + second_hump * time / second_decay * (-time / second_decay).exp()
    }

    /// Fits dirty prices from several starts, so that the errors in yield are least. `count` is 4, or 6 for Svensson's
    /// form. Returns the curve and each bond's market yield less its model yield.
    pub fn fit(bonds: &[(Bond, f64)], count: usize) -> (Self, Vec<f64>) {
        let yields: Vec<f64> =
            bonds.iter().map(|(bond, price)| bond.spread_over(|_| 0.0, *price).unwrap_or(0.0)).collect();
        let risk = |((bond, _), rate): (&(Bond, f64), &f64)| {
            bond.flows.iter().map(|(time, amount)| time * amount * (-rate * time).exp()).sum()
        };
        let risks: Vec<f64> = bonds.iter().zip(&yields).map(risk).collect();
        let curve = |x: &[f64]| Self(std::array::from_fn(|k| x.get(k).copied().unwrap_or(f64::from(k == 5))));
        let errors = |x: &[f64]| {
            let curve = curve(x);
            bonds
                .iter()
                .zip(&risks)
                .map(|((bond, price), risk)| (bond.price(|time| -time * curve.zero(time)) - price) / risk)
                .collect::<Vec<f64>>()
        };
        let end = |sign: f64| {
            (0..bonds.len())
                .max_by(|&a, &b| (sign * bonds[a].0.maturity()).total_cmp(&(sign * bonds[b].0.maturity())))
                .map_or(0.0, |k| yields[k])
        };
        let decays: &[(f64, f64)] = if count == 4 {
            &[(0.6, 1.0), (2.0, 1.0), (7.0, 1.0)]
        } else {
            &[(0.5, 3.0), (0.5, 10.0), (2.0, 6.0), (2.0, 18.0), (6.0, 1.0), (8.0, 2.5)]
        };
        let from = |&(first, second): &(f64, f64)| {
            least_squares(
                &errors,
                &[end(1.0), end(-1.0) - end(1.0), 0.001, first, 0.001, second][..count],
                &BOUNDS[..count],
            )
        };
        let best =
            decays.iter().map(from).min_by(|a, b| a.value.total_cmp(&b.value)).map(|best| best.x).unwrap_or_default();
        let found = curve(&best);
        let exact = |((bond, _), rate): (&(Bond, f64), &f64)| {
            rate - bond.spread_over(|_| 0.0, bond.price(|time| -time * found.zero(time))).unwrap_or(0.0)
        };
        (found, bonds.iter().zip(&yields).map(exact).collect())
    }
}

#[test]
fn a_known_curve_comes_back_from_its_prices() {
    for (known, count) in
        [(ZeroCurve([0.02, -0.028, 0.01, 1.7, 0.0, 1.0]), 4), (ZeroCurve([0.05, -0.01, -0.03, 0.9, 0.02, 8.0]), 6)]
    {
        let priced = |bond: Bond| (bond.clone(), bond.price(|time| -time * known.zero(time)));
        let bonds: Vec<_> = (1..40)
            .map(|k| priced(Bond::new(crate::bond::Maturity::Years(0.02 * f64::from(k * k)), 0.04, 1)))
            .collect();
        let found = ZeroCurve::fit(&bonds, count).0;
        assert!(
            [0.1, 1.0, 7.0, 25.0].iter().all(|&time| (found.zero(time) - known.zero(time)).abs() < 1e-7),
            "{found:?}"
        );
        assert!(
            ((3.00001 * known.zero(3.00001) - 2.99999 * known.zero(2.99999)) / 2e-5 - known.forward(3.0)).abs() < 1e-9
        );
    }
}
