//! The settings for how bonds pay and settle, where their table does not say.

use obligor_credit::bond::DayCount;
use obligor_credit::calendar::{Calendar, Thirty360};
use obligor_tables::{Field, Table};

use crate::error::Result;
use crate::input::frequency::FREQUENCY;
use crate::input::meanings;
use crate::run::{Files, Notes};
use crate::settings::values::{self, Choices};
use crate::settings::{Form, InputFile, Setting};

/// No market takes longer to settle.
pub(super) const MOST_SETTLEMENT_DAYS: usize = 10;
/// Six weeks of business days, which is longer than any market's period.
pub(super) const MOST_EX_DIVIDEND_DAYS: usize = 30;

/// Dollar bonds pay twice a year, and taking them as annual would lose some 6 bp of spread.
const DOLLAR_FREQUENCY: u32 = 2;

const HOLIDAY: Field = Field("date", &["holiday", "holidays", "holidaydate", "day"]);

const FREQUENCIES: Choices<u32> = &[("1", 1), ("2", 2), ("4", 4), ("12", 12)];
pub(super) const DAY_COUNTS: Choices<DayCount> = &[
    ("act/act", DayCount::ActualActual),
    ("act/360", DayCount::Actual360),
    ("act/365", DayCount::Actual365),
    ("30/360", DayCount::Thirty360(Thirty360::BondBasis)),
    ("30e/360", DayCount::Thirty360(Thirty360::European)),
    ("30u/360", DayCount::Thirty360(Thirty360::UnitedStates)),
];

#[derive(Clone, Debug)]
pub struct Conventions {
    pub frequency: Setting<u32>,
    pub(super) day_count: Setting<DayCount>,
    pub(super) settlement_days: Setting<Option<usize>>,
    pub(super) ex_dividend_days: Setting<Option<usize>>,
    holidays: Option<InputFile>,
}

impl Conventions {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            frequency: form
                .flag("frequency", "COUNT")
                .help("Coupons a year, where the table has no frequency")
                .under("Bonds")
                .choice("1", FREQUENCIES),
            day_count: form
                .flag("day-count", "NAME")
                .help("How interest accrues, where the table has no day_count")
                .under("Bonds")
                .choice("act/act", DAY_COUNTS),
            settlement_days: form
                .flag("settlement-days", "COUNT")
                .help(
                    "Business days from the prices' date to settlement, where the table has no \
                     settlement_days [default: 0, or what a column `accrued` shows]",
                )
                .under("Bonds")
                .optional(values::count(0, MOST_SETTLEMENT_DAYS)),
            ex_dividend_days: form
                .flag("ex-dividend-days", "COUNT")
                .help(
                    "Business days before a coupon from which the seller keeps it, where the \
                     table has no ex_dividend_days [default: none]",
                )
                .under("Bonds")
                .optional(values::count(0, MOST_EX_DIVIDEND_DAYS)),
            holidays: form
                .flag("holidays", "FILE")
                .help("Dates on which bonds neither settle nor pay, besides weekends")
                .under("Bonds")
                .input_file(),
        }
    }

    /// Whether the bonds are all in dollars, and nothing says how often they pay.
    pub fn lacks_dollar_frequency(&self, table: &Table) -> bool {
        let is_stated = self.frequency.is_typed() || table.has(FREQUENCY);
        !is_stated && meanings::currencies(table)[..] == ["USD"]
    }

    /// With the dollar market's frequency, where that is lacking.
    pub fn of_market(&self, table: &Table, notes: &mut Notes) -> Self {
        let mut conventions = self.clone();
        if self.lacks_dollar_frequency(table) {
            notes.note(
                "The bonds are in dollars, so they were taken to pay twice a year. Give \
                --frequency to change that.",
            );
            conventions.frequency = Setting::fixed(DOLLAR_FREQUENCY);
        }
        conventions
    }

    pub fn calendar(&self, files: &mut Files) -> Result<Calendar> {
        let Some(file) = &self.holidays else {
            return Ok(Calendar::default());
        };
        let table = files.table(file, |table| table.has(HOLIDAY))?;
        let holidays = table.required_dates(table.require(HOLIDAY)?)?;
        Ok(Calendar::with_holidays(holidays))
    }
}
