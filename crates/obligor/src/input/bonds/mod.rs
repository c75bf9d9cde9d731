//! Tables of bonds, with their conventions and prices.

mod accrued;
mod conventions;
mod prices;
mod redemption;
mod terms;
mod when;

use obligor_credit::bond::Bond;
use obligor_credit::calendar::add_business_days;
use obligor_tables::{Date, Table};

use crate::error::Result;
use crate::input::frequency::FREQUENCY;
use crate::input::{lookalikes, meanings};
use crate::run::Notes;
use accrued::GivenAccrued;
pub use conventions::Conventions;
use prices::Prices;
pub use prices::quoted_prices;
pub use redemption::NoMaturity;
use terms::Terms;
pub use when::{When, whens};

#[derive(Clone, Debug)]
pub struct Quote {
    pub bond: Bond,
    pub dirty_price: Option<f64>,
    /// From the table, to compare with ours.
    pub given_accrued: Option<f64>,
}

pub struct Quotes {
    pub rows: Vec<Quote>,
    /// Time zero.
    pub settlement: Option<Date>,
}

impl Conventions {
    /// `today` is the date of the prices. A matured bond comes back with no flows.
    pub fn read(&self, table: &Table, today: Option<Date>, notes: &mut Notes) -> Result<Quotes> {
        let terms = terms::read(self, table, today)?;
        meanings::check_bonds(table, notes);
        if !table.has(FREQUENCY) {
            lookalikes::FREQUENCY.warn(table, notes);
        }
        let accrued = GivenAccrued::read(table, &terms)?;
        let lag = if terms.iter().any(Terms::is_dated) {
            self.settlement_days.or_assume(accrued.likeliest_lag())
        } else {
            0
        };
        accrued.tell_differences(lag, notes);

        let prices = Prices::read(table, notes)?;
        let mut rows = Vec::new();
        for (row, terms) in terms.iter().enumerate() {
            let bond = terms.bond(lag);
            let given_accrued = accrued.values[row];
            rows.push(Quote {
                dirty_price: prices.dirty(row, &bond, given_accrued)?,
                bond,
                given_accrued,
            });
        }
        Ok(Quotes {
            rows,
            settlement: today.map(|today| add_business_days(today, lag as u32)),
        })
    }
}
