//! Every figure that `fit curve` reports: each curve's parameters, zero rates and residuals.

use obligor_credit::nelson_siegel::{CurveFit, NAMES, Span};
use obligor_math::solver::Termination;
use obligor_math::statistics::root_mean_square;
use obligor_tables::Date;

use super::read::Task;
use crate::input::yields::{Market, Quoting};
use crate::jobs::shared::status;

/// Where zero rates are reported, in years.
pub const TENORS: [f64; 10] = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0];

pub struct Answer {
    pub termination: Termination,
    /// The root mean square of the errors in yield, over all curves.
    pub error: f64,
    /// Those of the curves' form.
    pub parameter_names: &'static [&'static str],
    /// By issuer, and then by date.
    pub curves: Vec<Curve>,
    pub quoting: Quoting,
}

pub struct Curve {
    pub issuer: String,
    pub date: Option<Date>,
    pub parameters: Vec<f64>,
    /// The parameters that ended at an end of their range.
    pub at_bound: Vec<&'static str>,
    /// The root mean square of its errors in yield.
    pub error: f64,
    /// Continuously compounded, at [`TENORS`]. `None` where no bond runs for nearly that long.
    pub zero_rates: [Option<f64>; TENORS.len()],
    /// The maturities of its bonds.
    pub span: Span,
    pub residuals: Vec<Residual>,
}

/// One bond against its curve. Prices are dirty, per 100 of nominal.
pub struct Residual {
    pub name: String,
    pub years: f64,
    pub market_price: f64,
    pub model_price: f64,
    /// The market's yield less the model's.
    pub yield_error: f64,
    pub accrued: f64,
    /// From the table, to compare with ours.
    pub given_accrued: Option<f64>,
}

impl Answer {
    pub fn new(task: &Task, fits: &[CurveFit]) -> Self {
        let parameter_count = task.form.parameter_count();
        let curve = |(market, fit)| Curve::new(market, fit, parameter_count);
        Self {
            termination: status::first_not_optimal(fits.iter().map(|fit| fit.termination)),
            error: root_mean_square(fits.iter().flat_map(|fit| fit.errors.iter().copied())),
            parameter_names: &NAMES[..parameter_count],
            curves: task.markets.iter().zip(fits).map(curve).collect(),
            quoting: task.quoting,
        }
    }
}

impl Curve {
    fn new(market: &Market, fit: &CurveFit, parameter_count: usize) -> Self {
        let parameters = fit.curve.parameters()[..parameter_count].to_vec();
        let at_bound = (0..parameter_count)
            .filter(|&place| fit.bounds[place].is_at_bound(parameters[place]))
            .map(|place| NAMES[place]);

        let zero_rate = |tenor: f64| (!fit.span.ends_before(tenor)).then(|| fit.curve.zero(tenor));
        Self {
            issuer: market.issuer.clone(),
            date: market.date,
            at_bound: at_bound.collect(),
            parameters,
            error: root_mean_square(fit.errors.iter().copied()),
            zero_rates: TENORS.map(zero_rate),
            span: fit.span,
            residuals: residuals(market, fit),
        }
    }
}

fn residuals(market: &Market, fit: &CurveFit) -> Vec<Residual> {
    let residuals = market
        .bonds
        .iter()
        .enumerate()
        .map(|(place, priced)| Residual {
            name: market.names[place].clone(),
            years: priced.bond.maturity(),
            market_price: priced.dirty_price,
            model_price: fit.curve.price(&priced.bond),
            yield_error: fit.errors[place],
            accrued: priced.bond.accrued,
            given_accrued: market.given_accrued[place],
        });
    residuals.collect()
}
