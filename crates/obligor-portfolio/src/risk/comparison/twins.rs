//! One book of credits under two models, and the figures on which the two agree.

use obligor_credit::gaussian::{CorrelationError, SectorCorrelations};
use obligor_credit::horizon::DefaultModel;
use obligor_credit::recovery::{Loss, Losses};
use obligor_credit::shocks::ShockModel;
use obligor_math::solver::Curvature;

use super::by_model::ByModel;
use crate::risk::credit::{Credit, CreditBook, Severity};

/// The same credits, with the same default probabilities, under each model.
#[derive(Clone, Debug)]
pub struct TwinBooks {
    pub(super) books: ByModel<CreditBook>,
    // What the two models were made from, which the stresses change.
    pub(super) shocks: ShockModel,
    pub(super) years: f64,
    pub(super) correlations: SectorCorrelations,
}

impl TwinBooks {
    /// The Gaussian model takes the default probabilities that the shocks give within `years`. The
    /// credits' rates are set to zero, so that only defaults count.
    pub fn new(
        mut credits: Vec<Credit>,
        shocks: ShockModel,
        years: f64,
        correlations: SectorCorrelations,
    ) -> Result<Self, CorrelationError> {
        for credit in &mut credits {
            credit.rate = 0.0;
        }
        let by_shocks = DefaultModel::Shocks {
            model: shocks.clone(),
            years,
        };
        let gaussian = DefaultModel::Gaussian(correlations.model(&by_shocks.probabilities())?);

        let book = |model: DefaultModel| CreditBook {
            model,
            credits: credits.clone(),
        };
        Ok(Self {
            books: ByModel {
                shocks: book(by_shocks),
                gaussian: book(gaussian),
            },
            shocks,
            years,
            correlations,
        })
    }

    /// In the order of the weights.
    pub fn credits(&self) -> &[Credit] {
        &self.books.shocks.credits
    }

    /// The horizon.
    pub fn years(&self) -> f64 {
        self.years
    }

    /// The covariance a year of the credits' default losses under the common shocks. A random loss
    /// counts with its own variance, and an issuer's credits with their means between them.
    pub fn loss_covariance(&self) -> Curvature {
        let loss = |credit: &Credit| Loss {
            issuer: credit.issuer,
            mean: credit.severity.mean(),
            width: 0.0,
        };
        let losses = Losses {
            instruments: self.credits().iter().map(loss).collect(),
            laws: vec![None; self.shocks.hazards().len()],
        };
        let mut covariance = self.shocks.loss_covariance(&losses);
        for (credit, variance) in self.credits().iter().zip(&mut covariance.diagonal) {
            if let Severity::Random(law) = credit.severity {
                *variance += self.shocks.hazards()[credit.issuer] * law.variance();
            }
        }
        covariance
    }

    /// Each issuer's chance of default by the horizon.
    pub fn probabilities(&self) -> Vec<f64> {
        self.books.shocks.model.probabilities()
    }

    /// Σ weight × default probability × mean loss given default, as a share of wealth.
    pub fn expected_loss(&self, weights: &[f64]) -> f64 {
        let probabilities = self.probabilities();
        let loss = |(credit, weight): (&Credit, &f64)| {
            weight * probabilities[credit.issuer] * credit.severity.mean()
        };
        self.credits().iter().zip(weights).map(loss).sum()
    }

    /// For each issuer, the mean share of wealth that its default takes, over all of its credits.
    pub fn losses_on_default(&self, weights: &[f64]) -> Vec<f64> {
        let loss = |&name: &usize| weights[name] * self.credits()[name].severity.mean();
        let issuers = self.books.shocks.credits_by_issuer();
        let total = |names: &Vec<usize>| names.iter().map(loss).sum();
        issuers.iter().map(total).collect()
    }
}
