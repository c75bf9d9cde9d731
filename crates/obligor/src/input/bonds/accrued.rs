//! A table's own accrued interest, which shows how many days its prices take to settle.

use obligor_tables::{Field, Table};

use super::face::PriceScales;
use super::terms::Terms;
use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::run::Notes;

const ACCRUED: Field = Field("accrued", &["accruedinterest"]);
/// Per 100 of nominal: a little more than rounding to cents.
const ROUNDING: f64 = 0.006;
/// Bond markets settle within three weekdays.
const LAGS: std::ops::RangeInclusive<usize> = 0..=3;

pub(super) struct GivenAccrued<'a> {
    table: &'a Table,
    terms: &'a [Terms],
    /// By row.
    pub values: Vec<Option<f64>>,
}

impl<'a> GivenAccrued<'a> {
    pub fn read(table: &'a Table, terms: &'a [Terms], scales: &PriceScales) -> Result<Self> {
        let stated = Numbers::prices(table, ACCRUED, Range::ANY)?;
        let values = scales.per_100(stated).within(Range(-100.0, 100.0))?.values;
        Ok(Self {
            table,
            terms,
            values,
        })
    }

    /// The lag at which most rows agree with ours; of equally good ones, the shortest. Each row's
    /// error is capped, so that one odd coupon cannot decide it.
    pub fn likeliest_lag(&self) -> usize {
        let misfit = |lag: usize| -> f64 {
            let errors = (0..self.terms.len()).filter_map(|row| self.error(row, lag));
            errors.map(|error| error.min(ROUNDING)).sum()
        };
        let best = LAGS.min_by(|&one, &other| misfit(one).total_cmp(&misfit(other)));
        best.unwrap_or(0)
    }

    pub fn tell_differences(&self, lag: usize, notes: &mut Notes) {
        let differs = |row, lag| self.error(row, lag).is_some_and(|error| error > ROUNDING);
        let (unexplained, of_other_lag): (Vec<usize>, Vec<usize>) = (0..self.terms.len())
            .filter(|&row| differs(row, lag))
            .partition(|&row| LAGS.into_iter().all(|lag| differs(row, lag)));
        let mut tell = |reason: &str, rows: Vec<usize>| {
            let subject = format!("The table's accrued interest, which is used, {reason}");
            notes.note_names(
                &subject,
                rows.into_iter().map(|row| self.table.row_label(row)),
            );
        };
        tell("is ours for another --settlement-days", of_other_lag);
        tell(
            "differs from ours, as with a long first coupon that first_coupon does not state",
            unexplained,
        );
    }

    fn error(&self, row: usize, lag: usize) -> Option<f64> {
        let given = self.values[row]?;
        Some((given - self.terms[row].bond(lag, Some(given)).accrued).abs())
    }
}
