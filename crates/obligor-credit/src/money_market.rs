//! The ISDA model's discount curve, from deposits and swaps.
//!
//! Both start two business days after the trade. Deposits pay Act/360. Swaps pay a fixed rate half-yearly on 30/360
//! against a floating leg worth par.

use crate::calendar::{
    Date, add_business_days, add_months, days_between, modified_following, thirty_days, years_between,
};
use crate::curve::Curve;

#[derive(Clone, Copy, Debug)]
pub struct RateQuote {
    pub is_swap: bool,
    pub months: i32,
    pub rate: f64,
}

/// The quotes must rise in tenor. On failure, returns the one that no forward rate fits.
pub fn discount_curve(trade_date: Date, quotes: &[RateQuote]) -> Result<Curve, usize> {
    let spot = add_business_days(trade_date, 2);
    let (date, time) = (|months| modified_following(add_months(spot, months)), |date| years_between(trade_date, date));
    let ends: Vec<f64> = quotes.iter().map(|quote| time(date(quote.months))).collect();
    Curve::bootstrap(&ends, -0.5, |k, curve| {
        let RateQuote { is_swap, months, rate } = quotes[k];
        let period =
            |end: i32| thirty_days(date((end - 6).max(0)), date(end), false) / 360.0 * curve.factor(time(date(end)));
        let annuity = match is_swap {
            true => (1..=months).rev().step_by(6).map(period).sum(),
            false => days_between(spot, date(months)) / 360.0 * curve.factor(ends[k]),
        };
        curve.factor(time(spot)) - curve.factor(ends[k]) - rate * annuity
    })
}
