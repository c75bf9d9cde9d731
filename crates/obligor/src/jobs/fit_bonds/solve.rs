//! Estimates the short rate, and then each issuer's spread and uncertainty.

use obligor_credit::term_structure::estimate::Fit;
use obligor_credit::term_structure::{Issuer, RateLaw, Rates};
use obligor_math::watch::progress;

use super::read::{Series, Task};
use crate::error::Result;
use crate::jobs::shared::riskless_curve;
use crate::run::Notes;

pub struct Solution {
    pub rates: Fitted<Rates>,
    /// In the task's order.
    pub issuers: Vec<Fitted<Issuer>>,
}

pub struct Fitted<Model> {
    pub fit: Fit<Model>,
    /// Those of the fit's errors.
    pub tenors: Vec<f64>,
}

pub fn solve(task: &Task, notes: &mut Notes) -> Result<Solution> {
    let observed = task.riskless.history.observations();
    let negative = task
        .riskless
        .history
        .values()
        .filter(|&rate| rate < 0.0)
        .count();
    if task.rate_law == RateLaw::SquareRoot && negative > 0 {
        notes.warn(format!(
            "{negative} riskless zero rates are below zero, which a square-root rate can only read \
             as noise. --rate-law gaussian allows them."
        ));
    }
    let mut rates = Fitted {
        fit: observed.fit_rates(task.rate_law),
        tenors: observed.tenors,
    };
    if let Some(bonds) = &task.last_riskless_bonds {
        rates.fit.model.curve = Some(riskless_curve::fit(bonds, notes)?);
    }

    let fit_count = 1 + task.issuers.len();
    let mut issuers = Vec::new();
    for series in &task.issuers {
        let done = 1 + issuers.len();
        progress(
            &format!("fitting {}", series.name),
            done as f64,
            fit_count as f64,
        );
        tell_weaknesses(series, task, notes);
        let observed = series.history.observations();
        let mut fit = observed.fit_issuer();
        fit.model.recovery = task.recovery;
        issuers.push(Fitted {
            fit,
            tenors: observed.tenors,
        });
    }
    Ok(Solution { rates, issuers })
}

fn tell_weaknesses(series: &Series, task: &Task, notes: &mut Notes) {
    let name = &series.name;
    let negative = series
        .history
        .values()
        .filter(|&spread| spread < 0.0)
        .count();
    if negative > 0 {
        notes.note(format!(
            "{name}: {negative} of {} spreads are below zero, which the model can only read as \
             noise.",
            series.history.values().count()
        ));
    }
    if series.last_date() != task.as_of {
        notes.warn(format!(
            "{name} has no spreads on the last date, so its initial values are older."
        ));
    }
}
