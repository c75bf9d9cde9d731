//! What cash earns: one rate, or the table of --cash-rates.

use obligor_portfolio::fund::{CashRate, CashRates};
use obligor_tables::{Date, Field};

use super::moments::{self, SAME_TIME, TIME};
use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::input::units::{YearlyRate, yearly_rates};
use crate::jobs::fund::settings::{HIGHEST_CASH_RATE, LOWEST_CASH_RATE, Settings};
use crate::run::{Files, Notes};

const RATE: Field = Field("rate", &["cashrate", "forwardrate"]);

/// `horizon` is in years.
pub fn read(
    settings: &Settings,
    settlement: Option<Date>,
    horizon: f64,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<CashRates> {
    let Some(file) = &settings.cash_rates else {
        return Ok(CashRates::constant(settings.cash_rate.get()));
    };
    let table = files.table(file, |table| table.has(TIME) && table.has(RATE))?;
    let column = table.require(RATE)?;
    let rates = yearly_rates(&table, &[column], YearlyRate::MarketRate)?.remove(0);
    let rates = Numbers::with_values(&table, RATE.name(), column, rates)
        .within(Range(LOWEST_CASH_RATE, HIGHEST_CASH_RATE))?
        .all()?;

    let mut by_date: Vec<CashRate> = Vec::new();
    for (row, moment) in moments::read(&table, settlement)?.into_iter().enumerate() {
        let until = moment.time;
        if until == 0.0 {
            let problem = "a rate holds up to its date, so this one never would. Give each rate \
                           the date on which it ends";
            return Err(moments::fault(&table, row, problem));
        }
        if by_date
            .iter()
            .any(|other| (other.until - until).abs() <= SAME_TIME)
        {
            return Err(moments::fault(&table, row, "it is listed twice. Keep one"));
        }
        let rate = rates[row];
        by_date.push(CashRate { until, rate });
    }
    by_date.sort_by(|one, other| one.until.total_cmp(&other.until));

    let last = by_date
        .last()
        .ok_or_else(|| table.fault("it has no rates. Add some"))?;
    if last.until < horizon - SAME_TIME {
        let source = table.source();
        notes.note(format!("The last rate in {source} goes on to the horizon."));
    }
    Ok(CashRates::by_date(&by_date))
}
