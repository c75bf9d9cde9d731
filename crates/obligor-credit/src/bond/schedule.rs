//! A bond's coupons and accrued interest, and who gets the next coupon.

use super::dated::DatedTerms;

/// Amounts are per this much of nominal.
pub const PAR: f64 = 100.0;
/// Bounds the schedule of an absurd maturity. It is 200 years of monthly coupons.
pub(super) const MOST_COUPONS: i32 = 2400;
/// A coupon that is due within this many years, 0.03 seconds, is today's but for rounding, and has
/// been paid.
const ALREADY_PAID: f64 = 1e-9;

/// When a bond matures.
#[derive(Clone, Debug)]
pub enum Maturity {
    /// In this many years, with coupon periods of equal length.
    Years(f64),
    /// On a date.
    Date(DatedTerms),
}

/// Who gets the next coupon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dividend {
    /// The buyer, who pays for the interest that has accrued.
    Cum,
    /// The seller, who pays for the interest that is still to accrue.
    Ex,
}

/// One payment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CashFlow {
    /// In years from settlement.
    pub time: f64,
    /// Per 100 of nominal.
    pub amount: f64,
}

/// What a bond pays in interest.
#[derive(Clone, Copy)]
pub(super) struct Coupon {
    /// A year's interest, as a fraction of the nominal.
    pub rate: f64,
    /// Payments a year. It divides twelve.
    pub frequency: u32,
}

/// The coupons that are still to be paid.
pub(super) struct Schedule {
    /// In order of time.
    pub coupons: Vec<CashFlow>,
    /// The part of the next coupon that has been earned by settlement.
    pub accrued: f64,
    /// The part that is earned after it.
    pub still_to_accrue: f64,
    /// By the bond's terms.
    pub dividend: Dividend,
}

impl Schedule {
    /// That of a bond that has matured.
    pub const EMPTY: Self = Self {
        coupons: Vec::new(),
        accrued: 0.0,
        still_to_accrue: 0.0,
        dividend: Dividend::Cum,
    };
}

impl Coupon {
    pub fn schedule(self, maturity: &Maturity) -> Schedule {
        match maturity {
            Maturity::Years(years) => self.even_schedule(*years),
            Maturity::Date(terms) => terms.schedule(self),
        }
    }

    pub fn regular_amount(self) -> f64 {
        PAR * self.rate / f64::from(self.frequency)
    }

    fn even_schedule(self, years: f64) -> Schedule {
        let frequency = f64::from(self.frequency);
        let amount = self.regular_amount();
        let mut coupons: Vec<CashFlow> = (0..MOST_COUPONS)
            .map(|periods_back| years - f64::from(periods_back) / frequency)
            .take_while(|&time| time > ALREADY_PAID)
            .map(|time| CashFlow { time, amount })
            .collect();
        coupons.reverse();

        let Some(next) = coupons.first() else {
            return Schedule::EMPTY;
        };
        let accrued = amount * (1.0 - next.time * frequency).max(0.0);
        Schedule {
            coupons,
            accrued,
            still_to_accrue: amount - accrued,
            dividend: Dividend::Cum,
        }
    }
}
