//! Fits a curve to bond prices, so that the squared errors in yield are least.
//!
//! A bond's error in price over its dollar duration stands in for its error in yield, which spares
//! a root search at every step. The sum has several local minima, so bounded least squares runs
//! from several starts, to which `valleys.rs` adds for Svensson's form. The best is then run on
//! until it settles. The decays are bounded by the bonds' maturities, since a term that dies out
//! before the first bond or has not begun by the last can be of any size. The tests below recover
//! known curves from their prices.

use obligor_math::fitting::{Minimum, Parameter, least_squares};
use obligor_math::solver::Termination;

use super::curve::ZeroCurve;
use super::valleys;
use crate::bond::{Bond, PricedBond};

/// The widest range of each parameter, in the order of [`NAMES`](super::NAMES). They keep a few
/// bonds from being fitted by huge terms that cancel.
pub const BOUNDS: [Parameter; 6] = [LEVEL, SLOPE, HUMP, DECAY, HUMP, SECOND_DECAY];
const LEVEL: Parameter = Parameter {
    lower: -0.05,
    upper: 1.0,
    scale: 0.01,
};
const SLOPE: Parameter = Parameter {
    lower: -1.0,
    upper: 1.0,
    scale: 0.01,
};
const HUMP: Parameter = Parameter {
    lower: -0.5,
    upper: 0.5,
    scale: 0.01,
};
const DECAY: Parameter = Parameter {
    lower: 0.2,
    upper: 15.0,
    scale: 1.0,
};
const SECOND_DECAY: Parameter = Parameter {
    lower: 0.2,
    upper: 30.0,
    scale: 1.0,
};

/// A hump peaks at this many times its decay.
const PEAK_OF_HUMP: f64 = 1.8;
/// A decay's range spans at least this factor, however close the maturities are.
const NARROWEST_RANGE: f64 = 2.0;

/// The best start is given this many more runs to settle. Svensson's form has long, flat valleys.
const MOST_RUNS: usize = 100;
/// Humps start at ten basis points and not at zero, where the second decay would have no effect.
const STARTING_HUMP: f64 = 0.001;
/// The first and second decays to start from, in years, which put the hump early, midway and late.
/// Each pair's second decay is ignored, as this form has one hump.
const NELSON_SIEGEL_DECAYS: [[f64; 2]; 3] = [[0.6, 1.0], [2.0, 1.0], [7.0, 1.0]];
/// The same for two humps, which start well apart and in either order.
const SVENSSON_DECAYS: [[f64; 2]; 6] = [
    [0.5, 3.0],
    [0.5, 10.0],
    [2.0, 6.0],
    [2.0, 18.0],
    [6.0, 1.0],
    [8.0, 2.5],
];

/// Which parameters are fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CurveForm {
    /// The first four, for one hump.
    NelsonSiegel,
    /// All six, for two humps.
    Svensson,
}

impl CurveForm {
    /// How many parameters it has.
    pub fn parameter_count(self) -> usize {
        match self {
            Self::NelsonSiegel => 4,
            Self::Svensson => 6,
        }
    }

    fn starting_decays(self) -> &'static [[f64; 2]] {
        match self {
            Self::NelsonSiegel => &NELSON_SIEGEL_DECAYS,
            Self::Svensson => &SVENSSON_DECAYS,
        }
    }
}

/// A fitted curve, and how well it fits.
#[derive(Clone, Debug)]
pub struct CurveFit {
    /// The best curve that was found.
    pub curve: ZeroCurve,
    /// Each bond's market yield less its model yield, both continuous.
    pub errors: Vec<f64>,
    /// Why the search stopped.
    pub termination: Termination,
    /// The range that each parameter was kept in.
    pub bounds: [Parameter; 6],
    /// The maturities of the bonds. Outside them the curve is extrapolated.
    pub span: Span,
}

/// The shortest and the longest maturity of some bonds, in years.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// The first.
    pub shortest: f64,
    /// The last.
    pub longest: f64,
}

impl Span {
    /// A time within this share of an end counts as covered by the bond there.
    const LEEWAY: f64 = 0.1;

    fn of(bonds: &[PricedBond]) -> Self {
        let maturities = || bonds.iter().map(|priced| priced.bond.maturity());
        Self {
            shortest: maturities().fold(f64::INFINITY, f64::min),
            longest: maturities().fold(0.0, f64::max),
        }
    }

    /// Whether every bond matures well after this time.
    pub fn starts_after(self, time: f64) -> bool {
        (1.0 - Self::LEEWAY) * self.shortest > time
    }

    /// Whether every bond matures well before this time.
    pub fn ends_before(self, time: f64) -> bool {
        self.longest <= (1.0 - Self::LEEWAY) * time
    }

    /// No hump peaks before the first bond, and no decay is longer than the last.
    fn bounds(self) -> [Parameter; 6] {
        let narrowed = |widest: Parameter| {
            let lower =
                (self.shortest / PEAK_OF_HUMP).clamp(widest.lower, widest.upper / NARROWEST_RANGE);
            let upper = self.longest.clamp(NARROWEST_RANGE * lower, widest.upper);
            Parameter {
                lower,
                upper,
                ..widest
            }
        };
        let [level, slope, hump, decay, second_hump, second_decay] = BOUNDS;
        [
            level,
            slope,
            hump,
            narrowed(decay),
            second_hump,
            narrowed(second_decay),
        ]
    }
}

impl CurveFit {
    /// `None` if there are no bonds, or if some price, in the market or on the curve, has no yield.
    pub fn new(bonds: &[PricedBond], form: CurveForm) -> Option<Self> {
        let targets: Vec<Target> = bonds.iter().map(Target::new).collect::<Option<_>>()?;
        let span = Span::of(bonds);
        let bounds = span.bounds();
        let best = minimise(&targets, form, &bounds)?;

        let curve = ZeroCurve::from_parameters(&best.x);
        let errors = targets.iter().map(|target| target.yield_error(&curve));
        Some(Self {
            curve,
            errors: errors.collect::<Option<_>>()?,
            termination: best.termination,
            bounds,
            span,
        })
    }
}

/// A bond that the curve should price.
pub(super) struct Target<'a> {
    pub bond: &'a Bond,
    dirty_price: f64,
    pub market_yield: f64,
    pub dollar_duration: f64,
}

impl<'a> Target<'a> {
    fn new(priced: &'a PricedBond) -> Option<Self> {
        let market_yield = priced.bond.yield_at(priced.dirty_price)?;
        Some(Self {
            bond: &priced.bond,
            dirty_price: priced.dirty_price,
            market_yield,
            dollar_duration: priced.bond.dollar_duration(market_yield),
        })
    }

    /// The market's yield less the curve's.
    fn yield_error(&self, curve: &ZeroCurve) -> Option<f64> {
        Some(self.market_yield - self.bond.yield_at(curve.price(self.bond))?)
    }

    /// The same, to first order.
    fn linear_yield_error(&self, curve: &ZeroCurve) -> f64 {
        (curve.price(self.bond) - self.dirty_price) / self.dollar_duration
    }
}

fn minimise(targets: &[Target], form: CurveForm, bounds: &[Parameter; 6]) -> Option<Minimum> {
    let errors = |parameters: &[f64]| -> Vec<f64> {
        let curve = ZeroCurve::from_parameters(parameters);
        let error = |target: &Target| target.linear_yield_error(&curve);
        targets.iter().map(error).collect()
    };
    let count = form.parameter_count();
    let run_from = |start: &[f64]| least_squares(&errors, &start[..count], &bounds[..count]);

    let mut starts = starts(targets, form)?;
    if form == CurveForm::Svensson {
        starts.extend(valleys::floors(targets, bounds));
    }
    let mut best = starts
        .iter()
        .map(|start| run_from(start))
        .filter(|run| run.value.is_finite())
        .min_by(|a, b| a.value.total_cmp(&b.value))?;
    for _ in 0..MOST_RUNS {
        if best.termination != Termination::StepLimit {
            break;
        }
        best = run_from(&best.x);
    }
    Some(best)
}

/// Curves that run from the shortest bond's yield to the longest's, with several decays.
fn starts(targets: &[Target], form: CurveForm) -> Option<Vec<[f64; 6]>> {
    let by_maturity = |a: &&Target, b: &&Target| a.bond.maturity().total_cmp(&b.bond.maturity());
    // Of bonds that mature together, both take the one that is listed last.
    let longest = targets.iter().max_by(by_maturity)?;
    let shortest = targets.iter().rev().min_by(by_maturity)?;

    let level = longest.market_yield;
    let slope = shortest.market_yield - level;
    let hump = STARTING_HUMP;
    let start = |&[decay, second_decay]: &[f64; 2]| [level, slope, hump, decay, hump, second_decay];
    Some(form.starting_decays().iter().map(start).collect())
}

#[cfg(test)]
mod tests {
    use obligor_math::random::Stream;
    use obligor_math::statistics::root_mean_square;

    use super::*;
    use crate::bond::Maturity;

    fn assert_comes_back(known: ZeroCurve, form: CurveForm) {
        let priced = |k: i32| {
            let bond = Bond::new(Maturity::Years(0.02 * f64::from(k * k)), 0.04, 1);
            PricedBond {
                dirty_price: bond.price(|time| -time * known.zero(time)),
                bond,
            }
        };
        let bonds: Vec<PricedBond> = (1..40).map(priced).collect();

        let found = CurveFit::new(&bonds, form).unwrap().curve;
        for time in [0.1, 1.0, 7.0, 25.0] {
            let error = found.zero(time) - known.zero(time);
            assert!(error.abs() < 1e-7, "{found:?}");
        }
    }

    #[test]
    fn a_known_curve_comes_back_from_its_prices() {
        let one_hump = ZeroCurve([0.02, -0.028, 0.01, 1.7, 0.0, 1.0]);
        let two_humps = ZeroCurve([0.05, -0.01, -0.03, 0.9, 0.02, 8.0]);
        assert_comes_back(one_hump, CurveForm::NelsonSiegel);
        assert_comes_back(two_humps, CurveForm::Svensson);
    }

    #[test]
    fn random_curves_with_two_humps_are_fitted_to_a_fifth_of_a_basis_point() {
        let mut stream = Stream::new(16, 0);
        let mut draw = |low: f64, high: f64| stream.between(low, high);
        let maturities = [
            0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 15.0, 20.0, 25.0, 30.0,
        ];
        for _ in 0..40 {
            let known = ZeroCurve([
                draw(0.02, 0.06),
                draw(-0.03, 0.02),
                draw(-0.05, 0.05),
                draw(0.5, 4.0),
                draw(-0.05, 0.05),
                draw(4.0, 15.0),
            ]);
            let bonds = maturities.map(|years| {
                let bond = Bond::new(Maturity::Years(years), 0.04, 1);
                let dirty_price = known.price(&bond);
                PricedBond { bond, dirty_price }
            });
            let errors = CurveFit::new(&bonds, CurveForm::Svensson).unwrap().errors;
            assert!(root_mean_square(errors.iter().copied()) < 2e-5, "{known:?}");
        }
    }
}
