//! The columns that fix the dates of a bond: its issue, first coupon, day count and lags.

use obligor_credit::bond::{DatedTerms, DayCount};
use obligor_credit::calendar::Calendar;
use obligor_tables::{Date, Field, Table, column_key, quoted};

use super::conventions::{Conventions, DAY_COUNTS, MOST_EX_DIVIDEND_DAYS, MOST_SETTLEMENT_DAYS};
use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::run::Notes;

const ISSUE_DATE: Field = Field("issue_date", &["issued", "dateddate"]);
const FIRST_COUPON: Field = Field(
    "first_coupon",
    &["firstcoupondate", "firstcpndt", "firstinterestdate"],
);
const END_OF_MONTH: Field = Field("end_of_month", &["eom", "endofmonthrule"]);
const EX_DIVIDEND_DAYS: Field = Field("ex_dividend_days", &["exdivdays", "excoupondays"]);
const SETTLEMENT_DAYS: Field = Field("settlement_days", &["settlementlag", "daystosettle"]);
const DAY_COUNT: Field = Field(
    "day_count",
    &["daycountconvention", "daycnt", "daycntdes", "daycountbasis"],
);

/// Other names of day counts, as keys, each beside ours (ISDA 2006 definitions, section 4.16).
const OTHER_NAMES: [[&str; 2]; 14] = [
    ["actacticma", "act/act"],
    ["actactisma", "act/act"],
    ["act365fixed", "act/365"],
    ["act365f", "act/365"],
    ["30360bondbasis", "30/360"],
    ["bondbasis", "30/360"],
    ["30360icma", "30e/360"],
    ["30360isma", "30e/360"],
    ["isma30360", "30e/360"],
    ["30e360icma", "30e/360"],
    ["eurobondbasis", "30e/360"],
    ["30360us", "30u/360"],
    ["us30360", "30u/360"],
    ["30360sia", "30u/360"],
];

/// Each list is by row.
pub(super) struct DateColumns<'a> {
    table: &'a Table,
    conventions: &'a Conventions,
    calendar: &'a Calendar,
    issues: Vec<Option<Date>>,
    first_coupons: Vec<Option<Date>>,
    end_of_month: Vec<Option<bool>>,
    day_counts: Vec<Option<DayCount>>,
    ex_dividend_days: Vec<Option<usize>>,
    pub settlement_days: Vec<Option<usize>>,
}

impl<'a> DateColumns<'a> {
    pub fn read(
        table: &'a Table,
        today: Option<Date>,
        conventions: &'a Conventions,
        calendar: &'a Calendar,
    ) -> Result<Self> {
        let none = || vec![None; table.len()];
        let issues = table.find(ISSUE_DATE)?.map(|column| table.dates(column));
        let first_coupons = table
            .find(FIRST_COUPON)?
            .map(|column| table.dates_seen_from(column, today));
        Ok(Self {
            table,
            conventions,
            calendar,
            issues: issues.transpose()?.unwrap_or_else(none),
            first_coupons: first_coupons.transpose()?.unwrap_or_else(none),
            end_of_month: words(table, END_OF_MONTH, yes_or_no, "yes or no")?,
            day_counts: words(
                table,
                DAY_COUNT,
                day_count,
                "a day count. Use act/act, act/360, act/365, 30/360, 30e/360 or 30/360 US",
            )?,
            ex_dividend_days: days(table, EX_DIVIDEND_DAYS, MOST_EX_DIVIDEND_DAYS)?,
            settlement_days: days(table, SETTLEMENT_DAYS, MOST_SETTLEMENT_DAYS)?,
        })
    }

    /// As if the bond settled today.
    pub fn terms(
        &self,
        row: usize,
        today: Date,
        maturity: Date,
        frequency: u32,
    ) -> Result<DatedTerms> {
        let flags = self.conventions;
        let ex_dividend_days = self.ex_dividend_days[row].or_else(|| flags.ex_dividend_days.get());
        let terms = DatedTerms {
            settlement: today,
            maturity,
            issue: self.issues[row],
            // One that has been paid bears on nothing.
            first_coupon: self.first_coupons[row].filter(|&date| date > today),
            end_of_month: self.end_of_month[row].unwrap_or(true),
            day_count: self.day_counts[row].unwrap_or_else(|| flags.day_count.get()),
            ex_dividend_days: ex_dividend_days.unwrap_or(0) as u16,
            calendar: self.calendar.clone(),
        };
        match first_coupon_problem(&terms, frequency) {
            Some(problem) => {
                let column = self.table.require(FIRST_COUPON)?;
                Err(self.table.cell_fault(row, column, problem).into())
            }
            None => Ok(terms),
        }
    }

    pub fn tell_of_later_issues(&self, today: Date, notes: &mut Notes) {
        let is_later = |&row: &usize| self.issues[row].is_some_and(|issue| issue > today);
        let later = (0..self.table.len()).filter(is_later);
        notes.note_names(
            "Not yet issued, so bought at settlement with no interest until their issue_date",
            later.map(|row| self.table.row_label(row)),
        );
    }

    /// For a table whose maturities are in years.
    pub fn tell_of_undated_maturities(&self, notes: &mut Notes) {
        let fields = [
            FIRST_COUPON,
            END_OF_MONTH,
            EX_DIVIDEND_DAYS,
            SETTLEMENT_DAYS,
        ];
        let present = fields.into_iter().filter(|&field| self.table.has(field));
        notes.warn_names(
            "The maturities are in years, not dates, so these columns have no effect",
            present.map(|field| field.name()),
        );
    }
}

fn first_coupon_problem(terms: &DatedTerms, frequency: u32) -> Option<String> {
    let first = terms.first_coupon?;
    let regular = terms
        .coupon_date_from(first, frequency)
        .unwrap_or(terms.maturity);
    match terms.issue {
        None => Some("the first coupon accrues from the date of issue. Give issue_date".to_owned()),
        Some(issue) if issue >= first => Some(format!(
            "the first coupon is not after the date of issue, {issue}. Correct one of them"
        )),
        Some(_) if regular != first => Some(format!(
            "{first} is no coupon date of a bond that matures on {} and pays {frequency} a year, \
             as {regular} is. Check it, the frequency and end_of_month",
            terms.maturity
        )),
        Some(_) => None,
    }
}

/// By row, what a column's words mean. `expected` completes "… is not".
fn words<T>(
    table: &Table,
    field: Field,
    meaning: fn(&str) -> Option<T>,
    expected: &str,
) -> Result<Vec<Option<T>>> {
    let column = table.find(field)?;
    let of_row = |row: usize| {
        let Some(column) = column else {
            return Ok(None);
        };
        let Some(text) = table.label(row, column) else {
            return Ok(None);
        };
        let fault =
            || table.cell_fault(row, column, format!("{} is not {expected}", quoted(&text)));
        Ok(Some(meaning(&column_key(&text)).ok_or_else(fault)?))
    };
    (0..table.len()).map(of_row).collect()
}

fn yes_or_no(key: &str) -> Option<bool> {
    match key {
        "yes" | "y" | "true" | "1" => Some(true),
        "no" | "n" | "false" | "0" => Some(false),
        _ => None,
    }
}

/// It may be spelt out, as in `Actual/Actual ICMA` or `ACT/365 Fixed`.
fn day_count(key: &str) -> Option<DayCount> {
    let key = key.replace("actual", "act");
    let key = match OTHER_NAMES.iter().find(|[other, _]| *other == key) {
        Some([_, ours]) => column_key(ours),
        None => key.replace("icma", ""),
    };
    let mut known = DAY_COUNTS.iter();
    known.find_map(|(name, day_count)| (column_key(name) == key).then_some(*day_count))
}

/// By row, a whole number of business days.
fn days(table: &Table, field: Field, most: usize) -> Result<Vec<Option<usize>>> {
    let numbers = Numbers::read(table, field, Range::ANY)?;
    let of_row = |row: usize| match numbers.values[row] {
        Some(days) if days.fract() != 0.0 || !(0.0..=most as f64).contains(&days) => {
            let cell = numbers.quote(row);
            let problem =
                format!("{cell} is not a whole number of days from 0 to {most}. Correct it");
            Err(numbers.fault(row, problem))
        }
        days => Ok(days.map(|days| days as usize)),
    };
    (0..table.len()).map(of_row).collect()
}
