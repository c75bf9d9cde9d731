//! The risk-free curve that the short rate's drift is fitted to.

use obligor_credit::bond::PricedBond;
use obligor_credit::nelson_siegel::{CurveFit, CurveForm, Span, ZeroCurve};
use obligor_portfolio::Termination;

use super::status;
use crate::error::{Result, bad_input};
use crate::run::Notes;

/// A Nelson-Siegel curve has this many parameters.
pub const LEAST_BONDS: usize = 4;

/// In years. With no bond this short, the first rates may be a percent or more out.
pub const LONGEST_GAP: f64 = 1.0;

pub fn fit(bonds: &[PricedBond], notes: &mut Notes) -> Result<ZeroCurve> {
    let fit = CurveFit::new(bonds, CurveForm::NelsonSiegel).ok_or_else(|| {
        bad_input(
            "--fit-curve: some riskless price has no yield. Check the prices and their units.",
        )
    })?;
    if fit.termination != Termination::Optimal {
        let ending = status::stopped(fit.termination);
        notes.warn(format!("The fit of the riskless curve {ending}."));
    }
    tell_extrapolation(fit.span, notes);
    Ok(fit.curve)
}

fn tell_extrapolation(span: Span, notes: &mut Notes) {
    let message = format!(
        "The riskless curve was fitted to bonds of {:.2} to {:.2} years, and is extrapolated \
         outside them.",
        span.shortest, span.longest
    );
    if span.starts_after(LONGEST_GAP) {
        notes.warn(message + " Add a short bond, or its short rates may be far out.");
    } else {
        notes.note(message);
    }
}
