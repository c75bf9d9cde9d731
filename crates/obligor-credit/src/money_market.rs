//! The ISDA model's discount curve, from deposits, swaps and overnight index swaps.
//!
//! All start two business days after the trade, and pay a fixed rate against a leg worth par:
//!
//! ```text
//! discount(start) − discount(end) = rate × Σ period × discount(payment).
//! ```
//!
//! Periods are counted back from the end, so any short one comes first. Forward rates are constant
//! between the ends. The test below reproduces a value that Markit published.

use crate::calendar::{
    Calendar, Date, Thirty360, add_months, days_between, modified_following, years_between,
};
use crate::curve::Curve;

/// From the trade to the spot date, on which every instrument starts.
const SPOT_BUSINESS_DAYS: i32 = 2;
/// Forward rates may be negative. This is far below any that a market has quoted.
const LOWEST_FORWARD: f64 = -0.5;

/// What a rate is quoted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instrument {
    /// Pays once, on Act/360.
    Deposit,
    /// Against an interbank rate. Pays every so many months, on 30/360.
    Swap { period_months: usize },
    /// Against a compounded overnight rate. Pays every so many months, on Act/360.
    OvernightSwap { period_months: usize },
}

/// One point of the money market's curve.
#[derive(Clone, Copy, Debug)]
pub struct RateQuote {
    /// It sets the payment dates and the day count.
    pub instrument: Instrument,
    /// The tenor, from the spot date.
    pub months: i32,
    /// The fixed rate, a year.
    pub rate: f64,
}

impl RateQuote {
    fn period_months(&self) -> usize {
        match self.instrument {
            Instrument::Deposit => self.months.max(1) as usize,
            Instrument::Swap { period_months } | Instrument::OvernightSwap { period_months } => {
                period_months
            }
        }
    }

    fn year_fraction(&self, start: Date, end: Date) -> f64 {
        let days = match self.instrument {
            Instrument::Swap { .. } => Thirty360::BondBasis.days(start, end),
            Instrument::Deposit | Instrument::OvernightSwap { .. } => days_between(start, end),
        };
        days / 360.0
    }
}

/// The quotes must rise in tenor. On failure, returns the index of one that no forward rate fits.
pub fn discount_curve(trade_date: Date, quotes: &[RateQuote]) -> Result<Curve, usize> {
    let spot = Calendar::default().advance(trade_date, SPOT_BUSINESS_DAYS);
    let date = |months: i32| modified_following(add_months(spot, months));
    let time = |months: i32| years_between(trade_date, date(months));

    // The floating leg's value less the fixed leg's.
    let swap_value = |index: usize, curve: &Curve| {
        let quote = quotes[index];
        let period = quote.period_months();
        let discount = |months: i32| curve.factor(time(months));
        let payment = |end: i32| {
            let start = (end - period as i32).max(0);
            quote.year_fraction(date(start), date(end)) * discount(end)
        };
        let annuity: f64 = (1..=quote.months).rev().step_by(period).map(payment).sum();
        discount(0) - discount(quote.months) - quote.rate * annuity
    };
    let ends: Vec<f64> = quotes.iter().map(|quote| time(quote.months)).collect();
    Curve::bootstrap(&ends, LOWEST_FORWARD, swap_value)
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::cds::Contract;

    fn quote(instrument: Instrument, months: i32, basis_points: f64) -> RateQuote {
        RateQuote {
            instrument,
            months,
            rate: basis_points / 1e4,
        }
    }

    /// Markit's calculator gave −16,070.7 for a million of protection at a coupon of 100 bp, quoted
    /// at 67.13 bp on euro rates of 26 July 2021. The figures are from QuantLib's test suite
    /// (`creditdefaultswap.cpp`), which holds them to 1e-5 as here.
    #[test]
    fn a_euro_contract_has_the_value_that_markit_published() {
        let trade_date = date(2021, 7, 26);
        let swap = Instrument::Swap { period_months: 12 };
        let quotes = [
            quote(Instrument::Deposit, 1, -56.0),
            quote(Instrument::Deposit, 3, -54.4),
            quote(Instrument::Deposit, 6, -51.9),
            quote(Instrument::Deposit, 12, -49.3),
            quote(swap, 24, -48.2),
            quote(swap, 36, -44.2),
            quote(swap, 48, -39.9),
            quote(swap, 60, -35.2),
            quote(swap, 72, -29.7),
        ];
        let curve = discount_curve(trade_date, &quotes).unwrap();

        let contract = Contract::new(trade_date, date(2026, 6, 20)).unwrap();
        let at_settlement = 1e6 * contract.upfront_of(&curve, 0.006713, 0.01, 0.4).unwrap();
        let value = at_settlement * curve.factor(3.0 / 365.0);
        assert!((value / -16_070.7 - 1.0).abs() < 1e-5, "{value}");
        assert!((1e6 * 0.01 * contract.accrued() - 1000.0).abs() < 1e-9);
    }

    #[test]
    fn overnight_swaps_discount_by_hand() {
        // The swaps start on 16 May 2025. The next two anniversaries roll to 18 May and 17 May.
        let swap = Instrument::OvernightSwap { period_months: 12 };
        let quotes = [quote(swap, 12, 400.0), quote(swap, 24, 500.0)];
        let curve = discount_curve(date(2025, 5, 14), &quotes).unwrap();

        let from_spot = |days: f64| curve.factor((2.0 + days) / 365.0) / curve.factor(2.0 / 365.0);
        let first = 1.0 / (1.0 + 0.04 * 367.0 / 360.0);
        let second = (1.0 - 0.05 * 367.0 / 360.0 * first) / (1.0 + 0.05 * 364.0 / 360.0);
        assert!((from_spot(367.0) - first).abs() < 1e-14);
        assert!((from_spot(731.0) - second).abs() < 1e-14);
    }
}
