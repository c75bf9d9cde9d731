//! Every figure that `fit bonds` reports, and the model that it writes.

use obligor_credit::term_structure::Model;
use obligor_credit::term_structure::estimate::Estimate;
use obligor_credit::term_structure::history::SpreadChanges;
use obligor_math::solver::Termination;
use obligor_math::statistics::root_mean_square;
use obligor_tables::Date;

use super::read::{Series, Task};
use super::solve::{Fitted, Solution};
use crate::input::bond_model::BondModel;
use crate::jobs::shared::status;

pub struct Answer {
    pub model: BondModel,
    /// By issuer of the model.
    pub default_probabilities: Vec<Option<f64>>,
    pub first_date: Date,
    pub last_date: Date,
    pub termination: Termination,
    pub log_likelihood: f64,
    /// The riskless issuer's first.
    pub fits: Vec<IssuerFit>,
}

pub struct IssuerFit {
    pub name: String,
    pub termination: Termination,
    pub log_likelihood: f64,
    pub estimates: Vec<Estimate>,
    pub errors: Vec<TenorErrors>,
    pub states: Vec<State>,
}

/// Observed values less the model's, over all dates.
pub struct TenorErrors {
    pub tenor: f64,
    pub date_count: usize,
    pub mean: f64,
    pub root_mean_square: f64,
}

/// The filtered factors on one date. The riskless issuer has the first, and others the last two.
pub struct State {
    pub date: Date,
    pub short_rate: Option<f64>,
    pub spread: Option<f64>,
    pub uncertainty: Option<f64>,
}

impl Answer {
    pub fn new(task: Task, solution: Solution) -> Self {
        let Solution { rates, issuers } = solution;
        let mut fits = vec![IssuerFit::new(&task.riskless, &rates)];
        for (series, fitted) in task.issuers.iter().zip(&issuers) {
            fits.push(IssuerFit::new(series, fitted));
        }
        let changes: Vec<SpreadChanges> = fits[1..].iter().map(IssuerFit::spread_changes).collect();

        let model = BondModel {
            model: Model {
                rates: rates.fit.model,
                issuers: issuers.into_iter().map(|fitted| fitted.fit.model).collect(),
                correlation: SpreadChanges::mean_correlation(&changes),
                rate_correlation: 0.0,
            },
            issuers: task.issuers.iter().map(|series| &series.name).collect(),
            risk_free: [&task.riskless.name].into_iter().collect(),
            as_of: Some(task.as_of),
        };
        Self {
            model,
            default_probabilities: task.default_probabilities,
            first_date: task.riskless.dates[0],
            last_date: task.as_of,
            termination: status::first_not_optimal(fits.iter().map(|fit| fit.termination)),
            log_likelihood: fits.iter().map(|fit| fit.log_likelihood).sum(),
            fits,
        }
    }
}

impl IssuerFit {
    fn new<Model>(series: &Series, fitted: &Fitted<Model>) -> Self {
        let fit = &fitted.fit;
        let errors = fitted.tenors.iter().enumerate();
        let errors = errors.map(|(place, &tenor)| TenorErrors::new(tenor, fit.errors_at(place)));
        let states = series.dates.iter().zip(&fit.states);
        Self {
            name: series.name.clone(),
            termination: fit.termination,
            log_likelihood: fit.log_likelihood,
            estimates: fit.estimates.clone(),
            errors: errors.collect(),
            states: states
                .map(|(&date, factors)| State::new(date, factors))
                .collect(),
        }
    }

    fn spread_changes(&self) -> SpreadChanges {
        let dates: Vec<Date> = self.states.iter().map(|state| state.date).collect();
        let spreads: Vec<f64> = self.states.iter().flat_map(|state| state.spread).collect();
        SpreadChanges::new(&dates, &spreads)
    }
}

impl TenorErrors {
    fn new(tenor: f64, errors: Vec<f64>) -> Self {
        Self {
            tenor,
            date_count: errors.len(),
            mean: errors.iter().sum::<f64>() / errors.len() as f64,
            root_mean_square: root_mean_square(errors),
        }
    }
}

impl State {
    fn new(date: Date, factors: &[f64]) -> Self {
        match *factors {
            [spread, uncertainty] => Self {
                date,
                short_rate: None,
                spread: Some(spread),
                uncertainty: Some(uncertainty),
            },
            _ => Self {
                date,
                short_rate: factors.first().copied(),
                spread: None,
                uncertainty: None,
            },
        }
    }
}
