//! Tables of bonds, with their conventions and prices.

mod accrued;
mod calls;
mod conventions;
mod dates;
mod face;
mod prices;
mod redemption;
mod terms;
mod when;

use obligor_credit::bond::Bond;
use obligor_credit::calendar::{Calendar, years_between};
use obligor_tables::{Date, Table};

use crate::error::Result;
use crate::input::frequency::FREQUENCY;
use crate::input::{lookalikes, meanings};
use crate::run::Notes;
use accrued::GivenAccrued;
pub use calls::{Term, terms_to_worst};
pub use conventions::Conventions;
use prices::Prices;
pub use prices::quoted_prices;
pub use redemption::NoMaturity;
use terms::Terms;
pub use when::{When, whens};

#[derive(Clone, Debug)]
pub struct Quote {
    /// Its times are from its own settlement.
    pub bond: Bond,
    /// `None` if its maturity is in years.
    pub settlement: Option<Date>,
    /// Coupons a year.
    pub frequency: u32,
    pub dirty_price: Option<f64>,
    /// What turns a price of the table's into one per 100 of nominal.
    price_scale: f64,
    /// From the table, to compare with ours.
    pub given_accrued: Option<f64>,
}

pub struct Quotes {
    pub rows: Vec<Quote>,
    /// Time zero: the earliest on which a bond settles.
    pub settlement: Option<Date>,
}

impl Quotes {
    /// A row's bond, with its times from time zero.
    pub fn bond_from_time_zero(&self, row: usize) -> Bond {
        let quote = &self.rows[row];
        let dates = self.settlement.zip(quote.settlement);
        let delay = dates.map_or(0.0, |(time_zero, own)| years_between(time_zero, own));
        quote.bond.clone().delayed(delay)
    }
}

impl Conventions {
    /// `today` is the date of the prices. A matured bond comes back with no flows.
    pub fn read(
        &self,
        table: &Table,
        today: Option<Date>,
        calendar: &Calendar,
        notes: &mut Notes,
    ) -> Result<Quotes> {
        let terms = terms::read(self, table, today, calendar, notes)?;
        meanings::check_bonds(table, notes);
        if !table.has(FREQUENCY) {
            lookalikes::FREQUENCY.warn(table, notes);
        }
        let prices = Prices::read(table, notes)?;
        let accrued = GivenAccrued::read(table, &terms, &prices.scales)?;
        let lag = if terms.iter().any(Terms::takes_common_lag) {
            self.settlement_days.or_assume(accrued.likeliest_lag())
        } else {
            0
        };
        accrued.tell_differences(lag, notes);

        let mut rows = Vec::new();
        for (row, terms) in terms.iter().enumerate() {
            let given_accrued = accrued.values[row];
            let bond = terms.bond(lag, given_accrued);
            rows.push(Quote {
                dirty_price: prices.dirty(row, &bond, given_accrued)?,
                bond,
                settlement: terms.settlement(lag),
                frequency: terms.frequency,
                price_scale: prices.scales.of_row(row),
                given_accrued,
            });
        }
        let ex_dividend = (0..rows.len()).filter(|&row| rows[row].bond.is_ex_dividend);
        notes.note_names(
            "Ex-dividend, so the seller keeps the next coupon",
            ex_dividend.map(|row| table.row_label(row)),
        );
        let earliest = rows.iter().filter_map(|quote| quote.settlement).min();
        Ok(Quotes {
            rows,
            settlement: earliest.or(today),
        })
    }
}
