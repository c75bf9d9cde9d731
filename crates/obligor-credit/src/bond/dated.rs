//! The coupons of a bond whose terms are dates.
//!
//! Coupon dates count back from the maturity, and interest accrues between them unadjusted. An odd
//! first coupon accrues from the date of issue; under actual/actual each of the regular periods
//! that it touches counts by its own length (ICMA rule 251). The tests below work each by hand.

use super::schedule::{CashFlow, Coupon, Dividend, MOST_COUPONS, PAR, Schedule};
use crate::calendar::{Calendar, Date, Thirty360, add_months, days_between, years_between};

/// How days turn into a share of a year's coupon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayCount {
    /// Actual days over those of the coupon period (ICMA).
    ActualActual,
    /// Actual days over 360. Coupons vary with the length of their periods.
    Actual360,
    /// Actual days over 365.
    Actual365,
    /// Months of thirty days.
    Thirty360(Thirty360),
}

/// What fixes a bond's dates.
#[derive(Clone, Debug)]
pub struct DatedTerms {
    /// The date from which times are counted.
    pub settlement: Date,
    /// The date of the last payment.
    pub maturity: Date,
    /// No interest accrues before this date.
    pub issue: Option<Date>,
    /// No coupon is paid before this date, which is one of the regular ones. It counts only beside
    /// a date of issue.
    pub first_coupon: Option<Date>,
    /// Whether a bond that matures on a month's last day pays every coupon on one.
    pub end_of_month: bool,
    /// How interest accrues.
    pub day_count: DayCount,
    /// From so many business days before a coupon, a buyer settles without it.
    pub ex_dividend_days: u16,
    /// For those days, and for the days of payment.
    pub calendar: Calendar,
}

/// The time over which one coupon accrues.
struct CouponPeriod {
    start: Date,
    end: Date,
    /// How many regular periods lie between its end and the maturity.
    periods_back: i32,
}

/// A bond's terms with its coupon.
struct Accrual<'a> {
    terms: &'a DatedTerms,
    coupon: Coupon,
}

impl DatedTerms {
    /// The first of the regular coupon dates that is not before this one.
    pub fn coupon_date_from(&self, date: Date, frequency: u32) -> Option<Date> {
        let dates = (0..MOST_COUPONS).map(|periods_back| self.coupon_date(periods_back, frequency));
        dates.take_while(|&regular| regular >= date).last()
    }

    pub(super) fn schedule(&self, coupon: Coupon) -> Schedule {
        let accrual = Accrual {
            terms: self,
            coupon,
        };
        let periods = accrual.periods_to_come();
        let Some(current) = periods.first() else {
            return Schedule::EMPTY;
        };
        let payment = |period: &CouponPeriod| CashFlow {
            time: years_between(self.settlement, self.calendar.payment_date(period.end)),
            amount: accrual.amount(period),
        };
        let from = self.settlement.max(current.start);
        Schedule {
            coupons: periods.iter().map(payment).collect(),
            accrued: accrual.interest(current, current.start, from),
            still_to_accrue: accrual.interest(current, from, current.end),
            dividend: self.dividend_of(current),
        }
    }

    fn dividend_of(&self, period: &CouponPeriod) -> Dividend {
        let days = i32::from(self.ex_dividend_days);
        if self.settlement >= self.calendar.advance(period.end, -days) {
            Dividend::Ex
        } else {
            Dividend::Cum
        }
    }

    fn coupon_date(&self, periods_back: i32, frequency: u32) -> Date {
        let months = 12 / frequency as i32;
        let date = add_months(self.maturity, -periods_back * months);
        if self.end_of_month && self.maturity == self.maturity.last_of_month() {
            date.last_of_month()
        } else {
            date
        }
    }
}

impl Accrual<'_> {
    fn coupon_date(&self, periods_back: i32) -> Date {
        self.terms.coupon_date(periods_back, self.coupon.frequency)
    }

    /// Those that end after settlement, in order of time.
    fn periods_to_come(&self) -> Vec<CouponPeriod> {
        let terms = self.terms;
        let first_coupon = terms.issue.and(terms.first_coupon);
        let period = |periods_back: i32| {
            let end = self.coupon_date(periods_back);
            let regular_start = self.coupon_date(periods_back + 1);
            let start = match terms.issue {
                Some(issue) if first_coupon == Some(end) => issue.min(end),
                Some(issue) => issue.clamp(regular_start, end),
                None => regular_start,
            };
            CouponPeriod {
                start,
                end,
                periods_back,
            }
        };
        let mut periods: Vec<CouponPeriod> = (0..MOST_COUPONS)
            .map(period)
            .take_while(|period| period.end > terms.settlement && Some(period.end) >= first_coupon)
            .collect();
        periods.reverse();
        periods
    }

    /// What is paid at the end of a period.
    fn amount(&self, period: &CouponPeriod) -> f64 {
        let is_odd = period.start != self.coupon_date(period.periods_back + 1);
        if is_odd || self.terms.day_count == DayCount::Actual360 {
            self.interest(period, period.start, period.end)
        } else {
            self.coupon.regular_amount()
        }
    }

    /// What is earned between two dates of a period.
    fn interest(&self, period: &CouponPeriod, from: Date, to: Date) -> f64 {
        let years = match self.terms.day_count {
            DayCount::ActualActual => {
                self.regular_periods_between(period, from, to) / f64::from(self.coupon.frequency)
            }
            DayCount::Actual360 => days_between(from, to) / 360.0,
            DayCount::Actual365 => days_between(from, to) / 365.0,
            DayCount::Thirty360(rule) => rule.days(from, to) / 360.0,
        };
        PAR * self.coupon.rate * years
    }

    /// The sum, over the regular periods, of the share of each that lies between two dates.
    fn regular_periods_between(&self, period: &CouponPeriod, from: Date, to: Date) -> f64 {
        let share = |periods_back: i32| {
            let start = self.coupon_date(periods_back + 1);
            let end = self.coupon_date(periods_back);
            days_between(from.max(start), to.min(end)).max(0.0) / days_between(start, end)
        };
        (period.periods_back..MOST_COUPONS)
            .take_while(|&periods_back| self.coupon_date(periods_back) > from)
            .map(share)
            .fold(0.0, |total, share| total + share)
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    const SIX_PERCENT: Coupon = Coupon {
        rate: 0.06,
        frequency: 2,
    };

    fn settling_on_31_may(day_count: DayCount) -> DatedTerms {
        DatedTerms {
            settlement: date(2024, 5, 31),
            maturity: date(2025, 8, 31),
            issue: None,
            first_coupon: None,
            end_of_month: true,
            day_count,
            ex_dividend_days: 0,
            calendar: Calendar::default(),
        }
    }

    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-12, "{found} for {expected}");
    }

    #[test]
    fn accrued_interest_follows_each_day_count() {
        // From 29 February to 31 May 2024 is 92 of 184 days.
        let cases = [
            (DayCount::ActualActual, 1.5),
            (DayCount::Actual360, 6.0 * 92.0 / 360.0),
            (DayCount::Actual365, 6.0 * 92.0 / 365.0),
            (
                DayCount::Thirty360(Thirty360::BondBasis),
                6.0 * 92.0 / 360.0,
            ),
            (DayCount::Thirty360(Thirty360::European), 6.0 * 91.0 / 360.0),
            (
                DayCount::Thirty360(Thirty360::UnitedStates),
                6.0 * 90.0 / 360.0,
            ),
        ];
        for (day_count, accrued) in cases {
            let schedule = settling_on_31_may(day_count).schedule(SIX_PERCENT);
            assert_near(schedule.accrued, accrued);
            assert_eq!(schedule.coupons.len(), 3);
        }
    }

    #[test]
    fn a_new_issue_has_a_short_first_coupon() {
        // From 1 May there are 30 days to settlement, and 122 to the end of a period of 184.
        let mut terms = settling_on_31_may(DayCount::ActualActual);
        terms.issue = Some(date(2024, 5, 1));
        let schedule = terms.schedule(SIX_PERCENT);
        assert_near(schedule.accrued, 3.0 * 30.0 / 184.0);
        assert_near(schedule.coupons[0].amount, 3.0 * 122.0 / 184.0);
        assert_eq!(schedule.coupons[1].amount, 3.0);
    }

    #[test]
    fn a_long_first_coupon_counts_each_period_by_its_own_length() {
        // From 1 February there are 28 days to the end of a period of 182.
        let mut terms = settling_on_31_may(DayCount::ActualActual);
        terms.issue = Some(date(2024, 2, 1));
        terms.first_coupon = Some(date(2024, 8, 31));
        let schedule = terms.schedule(SIX_PERCENT);
        assert_near(schedule.accrued, 3.0 * 28.0 / 182.0 + 1.5);
        assert_near(schedule.coupons[0].amount, 3.0 * 28.0 / 182.0 + 3.0);

        terms.settlement = date(2024, 2, 15);
        let schedule = terms.schedule(SIX_PERCENT);
        assert_near(schedule.accrued, 3.0 * 14.0 / 182.0);
        assert_eq!(schedule.coupons.len(), 3);
    }

    #[test]
    fn a_bond_goes_ex_dividend_so_many_business_days_before_its_coupon() {
        // Seven weekdays before Saturday 31 August is Thursday the 22nd.
        let mut terms = settling_on_31_may(DayCount::ActualActual);
        terms.ex_dividend_days = 7;
        terms.settlement = date(2024, 8, 21);
        assert_eq!(terms.schedule(SIX_PERCENT).dividend, Dividend::Cum);

        terms.calendar = Calendar::with_holidays([date(2024, 8, 26)]);
        let schedule = terms.schedule(SIX_PERCENT);
        assert_eq!(schedule.dividend, Dividend::Ex);
        assert_near(schedule.still_to_accrue, 3.0 * 10.0 / 184.0);
        assert_near(schedule.coupons[0].time, 12.0 / 365.0);
    }
}
