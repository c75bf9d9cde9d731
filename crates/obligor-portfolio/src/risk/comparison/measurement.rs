//! Value at risk and expected shortfall under each model, from the exact law of the loss where it
//! can be had, and otherwise from draws that favour the holdings' tail.

use super::by_model::{ByModel, Model};
use super::stress::Stress;
use super::twins::TwinBooks;
use super::with_spreads::JointRisk;
use crate::risk::credit::{CreditBook, Sampling};
use crate::risk::law::Law;
use crate::risk::measure::RiskMeasure;
use crate::risk::scenarios::Scenarios;

/// Decides when a book is sampled, and how.
pub trait SamplingRule {
    /// Why a book cannot be sampled.
    type Error;

    /// Whether to draw even where the law could be exact.
    fn always_samples(&self) -> bool;

    /// Draws that favour the tail of this probability. It is asked only about a book to be sampled.
    fn sampling(&self, book: &CreditBook, tail: f64) -> Result<Sampling, Self::Error>;
}

/// What to measure.
#[derive(Clone, Copy, Debug)]
pub struct Comparison<'a> {
    /// The credits under each model.
    pub twins: &'a TwinBooks,
    /// As shares of wealth.
    pub weights: &'a [f64],
    /// The probability of the tail.
    pub tail: f64,
    /// More tails, which trace the distribution of the loss.
    pub curve_tails: &'a [f64],
    /// Of these same holdings.
    pub stresses: &'a [Stress],
    /// Each credit's share of the deviation of the loss from spreads by the horizon. Empty if
    /// there are no spreads.
    pub of_spreads: &'a [f64],
}

/// The loss in one tail, as shares of wealth.
#[derive(Clone, Copy, Debug)]
pub struct TailRisk {
    /// The loss at which the tail starts.
    pub value_at_risk: f64,
    /// The mean loss in the tail.
    pub shortfall: f64,
}

/// The holdings' risk under one model, as shares of wealth.
#[derive(Clone, Debug)]
pub struct ModelRisk {
    /// In the comparison's own tail.
    pub in_tail: TailRisk,
    /// Of that shortfall, from a second sample. It is zero if the law is exact.
    pub standard_error: f64,
    /// Each credit's share of that shortfall. They sum to it.
    pub contributions: Vec<f64>,
    /// In each of the curve's tails.
    pub curve: Vec<TailRisk>,
    /// With the loss from spreads added. `None` if there is none.
    pub with_spreads: Option<JointRisk>,
    /// What each stress leaves, apart from its loss at once. `None` where it does not apply.
    pub stressed_shortfalls: Vec<Option<f64>>,
}

impl Comparison<'_> {
    /// Measures both books as they stand, and then each under every stress.
    pub fn measure<R: SamplingRule>(&self, rule: &R) -> Result<ByModel<ModelRisk>, R::Error> {
        let books = &self.twins.books;
        let mut risks = ByModel {
            shocks: self.unstressed(&books.shocks, rule)?,
            gaussian: self.unstressed(&books.gaussian, rule)?,
        };
        for model in Model::BOTH {
            let risk = &mut risks[model];
            for stress in self.stresses {
                let shortfall = self.stressed(stress, model, risk.in_tail.shortfall, rule)?;
                risk.stressed_shortfalls.push(shortfall);
            }
        }
        Ok(risks)
    }

    fn unstressed<R: SamplingRule>(
        &self,
        book: &CreditBook,
        rule: &R,
    ) -> Result<ModelRisk, R::Error> {
        if let Some(law) = exact_law(book, rule) {
            let mut risk = self.risk_under(&law);
            if matches!(law, Law::Uniform(_)) && !self.of_spreads.is_empty() {
                // That law has no list of outcomes to add a normal loss to.
                let sampling = rule.sampling(book, self.tail)?;
                risk.with_spreads = self.with_spreads(&book.sample(Some(self.weights), sampling));
            }
            return Ok(risk);
        }
        let sampling = rule.sampling(book, self.tail)?;
        let standard_error = book
            .fresh(self.weights, sampling)
            .estimate_risk(&self.shortfall())
            .standard_error;
        let law = Law::Scenarios(book.sample(Some(self.weights), sampling));
        Ok(ModelRisk {
            standard_error,
            ..self.risk_under(&law)
        })
    }

    /// With no sampling error, and no stresses yet.
    fn risk_under(&self, law: &Law) -> ModelRisk {
        let in_tail = |tail: f64| TailRisk {
            value_at_risk: law.value_at_risk(tail, self.weights),
            shortfall: law.risk(&RiskMeasure::shortfall(tail), self.weights),
        };
        ModelRisk {
            in_tail: in_tail(self.tail),
            standard_error: 0.0,
            contributions: law.contributions(&self.shortfall(), self.weights),
            curve: self.curve_tails.iter().copied().map(in_tail).collect(),
            with_spreads: match law {
                Law::Scenarios(scenarios) => self.with_spreads(scenarios),
                Law::Uniform(_) => None,
            },
            stressed_shortfalls: Vec::new(),
        }
    }

    fn with_spreads(&self, scenarios: &Scenarios) -> Option<JointRisk> {
        JointRisk::new(scenarios, self.weights, self.of_spreads, self.tail)
    }

    /// The shortfall after a stress, given the `unstressed` one under the same model.
    fn stressed<R: SamplingRule>(
        &self,
        stress: &Stress,
        model: Model,
        unstressed: f64,
        rule: &R,
    ) -> Result<Option<f64>, R::Error> {
        let Some(book) = &stress.books[model] else {
            return Ok(None);
        };
        let weights = &stress.weights;
        let shortfall = if let Some(law) = exact_law(book, rule) {
            law.risk(&self.shortfall(), weights)
        } else if let Some(fall) = stress.recovery_fall {
            // The defaults are as before, so the change can be measured on the same draws.
            let before = &self.twins.books[model];
            let sampling = rule.sampling(before, self.tail)?;
            before.shortfall_with_lower_recoveries(fall, weights, unstressed, sampling)
        } else {
            let scenarios = book.sample(Some(weights), rule.sampling(book, self.tail)?);
            Law::Scenarios(scenarios).risk(&self.shortfall(), weights)
        };
        Ok(Some(shortfall))
    }

    fn shortfall(&self) -> RiskMeasure {
        RiskMeasure::shortfall(self.tail)
    }
}

/// `None` if the book must be sampled.
fn exact_law(book: &CreditBook, rule: &impl SamplingRule) -> Option<Law> {
    if rule.always_samples() {
        None
    } else {
        book.exact()
    }
}
