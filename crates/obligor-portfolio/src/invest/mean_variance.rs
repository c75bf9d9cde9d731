//! The second-order version of the problem, against which a backtest compares it: the objective of
//! the Marshall-Olkin paper's equation 11, with the mean and covariance of this model's returns.

use obligor_credit::recovery::Losses;
use obligor_credit::shocks::ShockModel;

use super::problem::{Problem, Yields};

impl Problem {
    /// The same expected returns and mandate, with default losses counted by their covariance
    /// alone. Nobody defaults in the result, so its cushion never binds.
    pub fn mean_variance(&self) -> Option<Self> {
        let at_mean_recoveries = Losses {
            laws: vec![None; self.losses.laws.len()],
            ..self.losses.clone()
        };
        let mut covariance = self.model.loss_covariance(&at_mean_recoveries);
        if let Some(other_risks) = &self.covariance {
            covariance.add(1.0, other_risks);
        }

        let expected_returns = self.yields.iter().enumerate().map(|(k, yields)| Yields {
            long: yields.long - self.expected_loss(k),
            short: yields.short - self.expected_loss(k),
        });
        let no_hazards = vec![0.0; self.model.hazards().len()];
        Some(Self {
            model: ShockModel::with_factors(no_hazards, Vec::new()).ok()?,
            yields: expected_returns.collect(),
            covariance: Some(covariance),
            ..self.clone()
        })
    }
}
