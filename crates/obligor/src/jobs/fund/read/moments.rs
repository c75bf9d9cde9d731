//! The times in the side tables of `fund`, which are years or dates.

use obligor_credit::calendar::years_between;
pub use obligor_portfolio::fund::SAME_TIME;
use obligor_report::Unit;
use obligor_tables::{Date, Field, Table, quoted};

use crate::error::{Fault, Result};
use crate::input::bonds::{When, whens};
use crate::jobs::fund::settings::LONGEST_HORIZON;

pub const TIME: Field = Field(
    "time",
    &[
        "years",
        "date",
        "duedate",
        "paymentdate",
        "year",
        "timeyears",
        "timemonths",
        "months",
    ],
);

/// A time at which the portfolio can be measured.
#[derive(Clone, Copy)]
pub struct Moment {
    /// In years from settlement.
    pub time: f64,
    pub day: Option<Date>,
}

impl Moment {
    /// The error is a clause that says why not, and the mend.
    pub fn new(when: When, settlement: Option<Date>) -> std::result::Result<Self, &'static str> {
        let moment = match when {
            When::Years(time) => Self { time, day: None },
            When::Date(day) => {
                let settlement =
                    settlement.ok_or("it is a date, and today's is not known. Give --as-of")?;
                Self {
                    time: years_between(settlement, day),
                    day: Some(day),
                }
            }
        };
        if (0.0..=LONGEST_HORIZON).contains(&moment.time) {
            Ok(moment)
        } else {
            Err(
                "it must be from settlement to 100 years after it. Give years from now, or a full date",
            )
        }
    }

    pub fn label(self) -> String {
        match self.day {
            Some(day) => day.to_string(),
            None => format!("year {}", Unit::Plain.show(self.time)),
        }
    }
}

/// By row.
pub fn read(table: &Table, settlement: Option<Date>) -> Result<Vec<Moment>> {
    let stated = whens(table, table.require(TIME)?, settlement)?;
    let moment =
        |(row, when)| Moment::new(when, settlement).map_err(|problem| fault(table, row, problem));
    stated.into_iter().enumerate().map(moment).collect()
}

/// Of a row's time.
pub fn fault(table: &Table, row: usize, problem: &str) -> Fault {
    match table.require(TIME) {
        Ok(column) => {
            let cell = quoted(&table.text(row, column));
            table
                .cell_fault(row, column, format!("{cell}: {problem}"))
                .into()
        }
        Err(missing) => missing.into(),
    }
}
