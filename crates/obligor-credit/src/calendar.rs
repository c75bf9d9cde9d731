//! Date arithmetic and day counts. Outside a [`Calendar`], the only holidays are weekends, as in
//! the ISDA model.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Span;
pub use jiff::civil::Date;
use jiff::civil::Weekday;

/// A thousand years: beyond any contract, and well within what a [`Span`] takes without a panic.
const MOST_MONTHS: i32 = 12_000;

/// Actual days, and negative if `to` is the earlier.
pub fn days_between(from: Date, to: Date) -> f64 {
    from.duration_until(to).as_hours() as f64 / 24.0
}

/// Act/365F, the time axis of every curve.
pub fn years_between(from: Date, to: Date) -> f64 {
    days_between(from, to) / 365.0
}

/// It stops at the ends of the calendar.
pub fn add_days(date: Date, days: i32) -> Date {
    date.saturating_add(jiff::SignedDuration::from_hours(24 * i64::from(days)))
}

/// A day past the month's end becomes its last.
pub fn add_months(date: Date, months: i32) -> Date {
    date.saturating_add(Span::new().months(months.clamp(-MOST_MONTHS, MOST_MONTHS)))
}

/// The first business day on or after a date.
pub fn following(date: Date) -> Date {
    match date.weekday() {
        Weekday::Saturday => add_days(date, 2),
        Weekday::Sunday => add_days(date, 1),
        _ => date,
    }
}

/// The same, unless that is in the next month: then the Friday before.
pub fn modified_following(date: Date) -> Date {
    let next = following(date);
    if next.month() == date.month() {
        next
    } else {
        add_days(next, -3)
    }
}

/// A market's business days: the weekdays that are not its holidays.
#[derive(Clone, Debug, Default)]
pub struct Calendar {
    /// `None` if no list was given.
    holidays: Option<Arc<BTreeSet<Date>>>,
}

impl Calendar {
    /// From dates in any order.
    pub fn with_holidays(holidays: impl IntoIterator<Item = Date>) -> Self {
        Self {
            holidays: Some(Arc::new(holidays.into_iter().collect())),
        }
    }

    /// The date that many business days later, or earlier if `days` is negative.
    pub fn advance(&self, date: Date, days: i32) -> Date {
        let step = days.signum();
        (0..days.abs()).fold(date, |date, _| self.roll(add_days(date, step), step))
    }

    /// When a payment that is due on a date is made: on the next business day if the holidays are
    /// known, and otherwise on the date itself.
    pub fn payment_date(&self, due: Date) -> Date {
        match self.holidays {
            Some(_) => self.roll(due, 1),
            None => due,
        }
    }

    /// The first business day from a date, going by `step` days.
    fn roll(&self, mut date: Date, step: i32) -> Date {
        while !self.is_business_day(date) && add_days(date, step) != date {
            date = add_days(date, step);
        }
        date
    }

    fn is_business_day(&self, date: Date) -> bool {
        let is_weekend = matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        let mut lists = self.holidays.iter();
        !is_weekend && !lists.any(|holidays| holidays.contains(&date))
    }
}

/// The 30/360 day counts. In all, a period that starts on a 31st starts on the 30th.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thirty360 {
    /// An end on a 31st becomes the 30th only if the start is a 30th or a 31st.
    BondBasis,
    /// The same, but a start on the last day of February is the 30th, and then so is an end on it.
    UnitedStates,
    /// 30E/360: an end on a 31st always becomes the 30th.
    European,
}

impl Thirty360 {
    /// The days in a period, with thirty to every month.
    pub fn days(self, from: Date, to: Date) -> f64 {
        let ends_february = |date: Date| date.month() == 2 && date == date.last_of_month();
        let starts_at_february_end = self == Self::UnitedStates && ends_february(from);
        let first = if starts_at_february_end {
            30
        } else {
            from.day().min(30)
        };
        let last = if starts_at_february_end && ends_february(to) {
            30
        } else if self == Self::European || first == 30 {
            to.day().min(30)
        } else {
            to.day()
        };
        360.0 * f64::from(to.year() - from.year())
            + 30.0 * f64::from(to.month() - from.month())
            + f64::from(last - first)
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_thirty_day_counts_differ_only_at_an_end_on_the_31st() {
        let end = date(2025, 3, 31);
        assert_eq!(Thirty360::BondBasis.days(date(2025, 1, 15), end), 76.0);
        assert_eq!(Thirty360::European.days(date(2025, 1, 15), end), 75.0);
        assert_eq!(Thirty360::BondBasis.days(date(2025, 1, 31), end), 60.0);
    }

    #[test]
    fn the_us_count_takes_the_end_of_february_as_the_30th() {
        let start = date(2025, 2, 28);
        assert_eq!(Thirty360::UnitedStates.days(start, date(2025, 5, 15)), 75.0);
        assert_eq!(
            Thirty360::UnitedStates.days(start, date(2025, 8, 31)),
            180.0
        );
        assert_eq!(
            Thirty360::UnitedStates.days(start, date(2026, 2, 28)),
            360.0
        );
        assert_eq!(Thirty360::BondBasis.days(start, date(2025, 5, 15)), 77.0);
    }

    #[test]
    fn business_days_pass_over_easter_both_ways() {
        let calendar = Calendar::with_holidays([date(2025, 4, 21), date(2025, 4, 18)]);
        assert_eq!(calendar.advance(date(2025, 4, 17), 1), date(2025, 4, 22));
        assert_eq!(calendar.advance(date(2025, 4, 22), -2), date(2025, 4, 16));
        assert_eq!(calendar.payment_date(date(2025, 4, 19)), date(2025, 4, 22));
    }

    #[test]
    fn modified_following_stays_in_the_month() {
        // Both dates are Saturdays.
        assert_eq!(modified_following(date(2025, 5, 24)), date(2025, 5, 26));
        assert_eq!(modified_following(date(2025, 5, 31)), date(2025, 5, 30));
    }
}
