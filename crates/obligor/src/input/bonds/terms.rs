//! What each bond pays and when: its maturity, coupon and frequency.

use obligor_credit::bond::{Bond, Dividend, Maturity};
use obligor_credit::calendar::Calendar;
use obligor_tables::{Date, Table};

use super::conventions::Conventions;
use super::dates::DateColumns;
use super::when::{When, whens};
use crate::error::Result;
use crate::input::columns::{COUPON, MATURITY};
use crate::input::frequency::{self, FREQUENCY};
use crate::input::units::{YearlyRate, yearly_rates};
use crate::run::Notes;

pub(super) struct Terms {
    /// If it is a date, it is as if the bond settled on the day of its price.
    maturity: Maturity,
    coupon: f64,
    pub frequency: u32,
    /// The row's own, in business days.
    settlement_days: Option<usize>,
}

impl Terms {
    /// Whether it settles by the lag that the table's rows have in common.
    pub fn takes_common_lag(&self) -> bool {
        matches!(self.maturity, Maturity::Date(_)) && self.settlement_days.is_none()
    }

    /// `None` if its maturity is in years.
    pub fn settlement(&self, common_lag: usize) -> Option<Date> {
        let Maturity::Date(terms) = &self.maturity else {
            return None;
        };
        let lag = self.settlement_days.unwrap_or(common_lag);
        Some(terms.calendar.advance(terms.settlement, lag as i32))
    }

    /// What is left of the bond at settlement. Where the table's accrued interest is negative, or
    /// the terms make the bond ex-dividend, that interest shows who gets the next coupon.
    pub fn bond(&self, common_lag: usize, given_accrued: Option<f64>) -> Bond {
        let mut maturity = self.maturity.clone();
        if let (Maturity::Date(terms), Some(date)) = (&mut maturity, self.settlement(common_lag)) {
            terms.settlement = date;
        }
        let traded = |dividend| Bond::traded(&maturity, self.coupon, self.frequency, dividend);
        let by_terms = traded(None);
        let Some(given) = given_accrued.filter(|&given| given < 0.0 || by_terms.is_ex_dividend)
        else {
            return by_terms;
        };
        let cum = traded(Some(Dividend::Cum));
        let ex = traded(Some(Dividend::Ex));
        if (given - ex.accrued).abs() < (given - cum.accrued).abs() {
            ex
        } else {
            cum
        }
    }
}

/// By row. `today` is the date of the prices.
pub(super) fn read(
    conventions: &Conventions,
    table: &Table,
    today: Option<Date>,
    calendar: &Calendar,
    notes: &mut Notes,
) -> Result<Vec<Terms>> {
    let maturity_column = table.require(MATURITY)?;
    let coupon_column = table.require(COUPON)?;
    let maturities = whens(table, maturity_column, today)?;
    let coupons = yearly_rates(table, &[coupon_column], YearlyRate::Coupon)?.remove(0);
    let frequency_column = table.find(FREQUENCY)?;
    let dates = DateColumns::read(table, today, conventions, calendar)?;
    if let Some(When::Years(_)) = maturities.first() {
        dates.tell_of_undated_maturities(notes);
    } else if let Some(today) = today {
        dates.tell_of_later_issues(today, notes);
    }

    let undated = || {
        let problem = "the maturities are dates, and the prices have none. Give --as-of";
        table.cell_fault(0, maturity_column, problem)
    };
    let terms_of = |row: usize| {
        let coupon = coupons[row].ok_or_else(|| {
            let problem = "the coupon is missing. Write 0 if there is none";
            table.cell_fault(row, coupon_column, problem)
        })?;
        let frequency = stated_frequency(table, row, frequency_column, coupon)?
            .unwrap_or_else(|| conventions.frequency.get());
        let maturity = match maturities[row] {
            When::Years(years) => Maturity::Years(years),
            When::Date(maturity) => {
                let today = today.ok_or_else(undated)?;
                Maturity::Date(dates.terms(row, today, maturity, frequency)?)
            }
        };
        Ok(Terms {
            maturity,
            coupon,
            frequency,
            settlement_days: dates.settlement_days[row],
        })
    };
    (0..table.len()).map(terms_of).collect()
}

/// A bond with no coupon may say that it pays none a year.
fn stated_frequency(
    table: &Table,
    row: usize,
    column: Option<usize>,
    coupon: f64,
) -> Result<Option<u32>> {
    match (frequency::read(table, row, column)?, column) {
        (Some(0), _) if coupon == 0.0 => Ok(Some(1)),
        (Some(0), Some(column)) => Err(frequency::fault(table, row, column)),
        (count, _) => Ok(count),
    }
}
