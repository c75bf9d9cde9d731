//! The risk-free curve that the short rate's drift is fitted to.

use obligor_credit::bond::{self, Bond, Maturity, PricedBond};
use obligor_credit::nelson_siegel::{CurveFit, CurveForm, Span, ZeroCurve};
use obligor_math::vector::largest;
use obligor_portfolio::Termination;
use obligor_report::Unit;

use super::status;
use crate::error::{Result, bad_input};
use crate::run::Notes;

/// A Nelson-Siegel curve has this many parameters.
pub const LEAST_BONDS: usize = 4;

/// In years. With no bond this short, the first rates may be a percent or more out.
pub const LONGEST_GAP: f64 = 1.0;

/// A smooth curve comes nearer than this to a market's zero rates.
const WIDEST_SMOOTHING: f64 = 0.0025;

/// In years: where a table of zero rates is sampled.
const SAMPLED_TENORS: [f64; 16] = [
    0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 60.0,
];

/// The Svensson curve that is nearest to a table of zero rates, whose forward rates would jump.
pub fn smoothed(table: &bond::ZeroCurve, notes: &mut Notes) -> Result<ZeroCurve> {
    let bonds = SAMPLED_TENORS.map(|years| {
        let bond = Bond::new(Maturity::Years(years), 0.0, 1);
        let dirty_price = bond.price(|time| table.log_discount(time));
        PricedBond { bond, dirty_price }
    });
    let fit = CurveFit::new(&bonds, CurveForm::Svensson)
        .ok_or_else(|| bad_input("--curve: no smooth curve fits these rates. Check their unit."))?;
    let miss = largest(&fit.errors);
    let message = format!(
        "The short rate follows a smooth curve that is within {} of --curve. Each bond still \
         starts at its own price.",
        Unit::BasisPoints.show(miss)
    );
    if miss > WIDEST_SMOOTHING {
        notes.warn(message + " Check --curve for a slip.");
    } else {
        notes.note(message);
    }
    Ok(fit.curve)
}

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
