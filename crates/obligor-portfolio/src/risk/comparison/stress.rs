//! Stresses of given holdings. Each may take a loss at once, and leaves a book whose risk is
//! measured again.
//!
//! | stress | loss at once | what is left |
//! |---|---|---|
//! | spreads × k | weight × (k − 1) × spread × risky annuity | hazards × k |
//! | the same for a bond | weight × (1 − exp(−(k − 1) × its DTS)) | hazards × k |
//! | lower recoveries | none | higher losses on default |
//! | more dependence | none | the same probabilities, with less of each issuer's own risk |
//! | given defaults | weight × mean loss given default | the other holdings, in the same models |
//!
//! Losses and weights stay shares of the wealth before the stress. `tests/stresses.rs` checks each
//! stress by hand.

use obligor_credit::gaussian::CorrelationError;
use obligor_credit::horizon::DefaultModel;
use obligor_credit::quotes::risky_annuity;
use obligor_credit::spread_risk::Sensitivity;

use super::by_model::ByModel;
use super::twins::TwinBooks;
use crate::risk::credit::CreditBook;

/// In years. Wider spreads mark a credit that is no bond as a contract of the usual maturity.
const WIDENING_TENOR: f64 = 5.0;
/// That mark is not discounted.
const WIDENING_INTEREST_RATE: f64 = 0.0;
/// A spread is divided by the loss given default, which is held to this so that a full recovery
/// gives a finite hazard. It is far below any real loss.
const LEAST_SEVERITY: f64 = 1e-9;

/// What a credit is marked as when spreads widen.
#[derive(Clone, Copy, Debug)]
pub enum Marking {
    /// A five-year CDS, at its quoted spread if it has one.
    Cds(Option<f64>),
    /// A bond, with its own spread and duration.
    Bond(Sensitivity),
}

/// What a stress does to some holdings.
#[derive(Clone, Debug)]
pub struct Stress {
    /// As a share of wealth.
    pub loss_at_once: f64,
    /// `None` under a model to which the stress does not apply.
    pub books: ByModel<Option<CreditBook>>,
    /// What is still held.
    pub weights: Vec<f64>,
    /// If only the recoveries change, the share of nominal by which they fall.
    pub(super) recovery_fall: Option<f64>,
}

impl Stress {
    /// The books change, and nothing is lost at once.
    fn of_books(books: ByModel<Option<CreditBook>>, weights: &[f64]) -> Self {
        Self {
            loss_at_once: 0.0,
            books,
            weights: weights.to_vec(),
            recovery_fall: None,
        }
    }
}

impl TwinBooks {
    /// Spreads, and so hazards, are multiplied by `ratio`. `markings` are by credit.
    pub fn wider_spreads(
        &self,
        weights: &[f64],
        ratio: f64,
        markings: &[Marking],
    ) -> Result<Stress, CorrelationError> {
        // To multiply every shock's rate is to multiply the horizon.
        let shocks = DefaultModel::Shocks {
            model: self.shocks.clone(),
            years: self.years * ratio,
        };
        // To multiply a hazard is to raise the chance of survival to that power.
        let stressed = |probability: &f64| 1.0 - (1.0 - probability).powf(ratio);
        let probabilities: Vec<f64> = self.probabilities().iter().map(stressed).collect();
        let gaussian = DefaultModel::Gaussian(self.correlations.model(&probabilities)?);

        let books = ByModel {
            shocks: Some(self.book_under(shocks)),
            gaussian: Some(self.book_under(gaussian)),
        };
        Ok(Stress {
            loss_at_once: self.widening_loss(weights, ratio, markings),
            ..Stress::of_books(books, weights)
        })
    }

    /// For a CDS, the rise in its spread times the risky annuity at the stressed hazard. The credit
    /// triangle gives that hazard, and the spread of a credit that has no quote.
    fn widening_loss(&self, weights: &[f64], ratio: f64, markings: &[Marking]) -> f64 {
        let loss = |name: usize| {
            let quoted = match markings[name] {
                Marking::Bond(bond) => return weights[name] * bond.bond_widening_loss(ratio),
                Marking::Cds(quoted) => quoted,
            };
            let credit = &self.credits()[name];
            let severity = credit.severity.mean().max(LEAST_SEVERITY);
            let spread = quoted.unwrap_or(severity * self.shocks.hazards()[credit.issuer]);
            let stressed_hazard = ratio * spread / severity;
            let annuity = risky_annuity(stressed_hazard, WIDENING_INTEREST_RATE, WIDENING_TENOR);
            weights[name] * (ratio - 1.0) * spread * annuity
        };
        (0..weights.len()).map(loss).sum()
    }

    /// Every recovery falls by this share of nominal, to no less than zero.
    pub fn lower_recoveries(&self, weights: &[f64], fall: f64) -> Stress {
        let books = self
            .books
            .map(|book| Some(book.with_lower_recoveries(fall)));
        Stress {
            recovery_fall: Some(fall),
            ..Stress::of_books(books, weights)
        }
    }

    /// This share of each issuer's own risk becomes common: of its hazard under shocks, and of its
    /// latent variance under the Gaussian model. It does not apply to shocks that have no factors.
    pub fn more_dependence(&self, weights: &[f64], share: f64) -> Result<Stress, CorrelationError> {
        let years = self.years;
        let shocks = self.shocks.more_dependent(share);
        let correlations = self.correlations.raised(share)?;
        let gaussian = correlations.model(&self.probabilities())?;

        let books = ByModel {
            shocks: shocks.map(|model| self.book_under(DefaultModel::Shocks { model, years })),
            gaussian: Some(self.book_under(DefaultModel::Gaussian(gaussian))),
        };
        Ok(Stress::of_books(books, weights))
    }

    /// These issuers default at once. The others' probabilities are not conditioned on that.
    pub fn defaults_of(&self, weights: &[f64], issuers: &[usize]) -> Stress {
        let credits = self.credits();
        let mut left = weights.to_vec();
        for (weight, credit) in left.iter_mut().zip(credits) {
            if issuers.contains(&credit.issuer) {
                *weight = 0.0;
            }
        }

        let loss = |name: usize| (weights[name] - left[name]) * credits[name].severity.mean();
        Stress {
            loss_at_once: (0..weights.len()).map(loss).sum(),
            ..Stress::of_books(self.books.map(|book| Some(book.clone())), &left)
        }
    }

    fn book_under(&self, model: DefaultModel) -> CreditBook {
        CreditBook {
            model,
            credits: self.credits().to_vec(),
        }
    }
}
