//! What the scenarios show of the portfolio.

use obligor_portfolio::fund::{DateFigures, DefaultRisk, Evaluation, FinalValue, ShortfallUsage};

use crate::jobs::fund::read::{Basis, Sampling};

pub struct OnScenarios {
    pub final_value: FinalValue,
    /// By date.
    pub dates: Vec<DateFigures>,
    pub shortfalls: Vec<ShortfallUsage>,
    /// Whether tightening was asked for.
    pub was_tightening_on: bool,
    /// Those of the model that carry credit risk.
    pub issuers: Vec<Issuer>,
}

pub struct Issuer {
    pub name: String,
    pub risk: DefaultRisk,
    /// `None` if it was fitted.
    pub basis: Option<Basis>,
}

impl OnScenarios {
    /// `sampling` is `None` for the user's own scenarios.
    pub fn new(evaluation: &Evaluation, sampling: Option<&Sampling>) -> Self {
        let dates = 0..=evaluation.schedule.horizon();
        Self {
            final_value: evaluation.final_value(),
            dates: dates.map(|date| evaluation.at_date(date)).collect(),
            shortfalls: evaluation.shortfalls(),
            was_tightening_on: sampling.is_some_and(|sampling| sampling.should_tighten),
            issuers: sampling.map_or_else(Vec::new, |sampling| issuers(evaluation, sampling)),
        }
    }
}

fn issuers(evaluation: &Evaluation, sampling: &Sampling) -> Vec<Issuer> {
    let modelled = &sampling.modelled;
    let issuer = |(place, parameters)| {
        let risk = evaluation.default_risk(place, parameters);
        Issuer {
            name: modelled.issuers[place].name.clone(),
            risk,
            basis: modelled.issuers[place].basis.clone(),
        }
    };
    let all = modelled.dynamics.model.issuers.iter();
    all.enumerate().map(issuer).collect()
}
