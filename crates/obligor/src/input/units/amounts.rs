//! Amounts of money, which may be in thousands or have a point between thousands. The money that
//! they are measured against tells.

use obligor_tables::{Choice, Figure, Header, Unit, quoted};

use super::median::median;
use crate::error::Result;
use crate::input::columns::Numbers;

/// Amounts whose total is below this share of the whole would fit it if they were in thousands.
pub const TINY_SHARE: f64 = 0.002;
/// With a point between thousands, a total below this share is already suspect.
const SMALL_SHARE: f64 = 0.01;
/// A limit, a holding or a liability is seldom this many times the whole.
const VAST_MULTIPLE: f64 = 20.0;

/// What amounts are measured against.
#[derive(Clone, Copy)]
pub struct Whole {
    /// As a message names it.
    pub name: &'static str,
    pub value: f64,
}

impl Numbers<'_> {
    /// The amounts in the money of the whole, checked against it.
    pub fn measured_against(mut self, whole: Whole) -> Result<Self> {
        self.refuse_shares(Some(whole))?;
        let scale = self.scale_of_whole(whole);
        for amount in self.values.iter_mut().flatten() {
            *amount /= scale;
        }
        self.not_a_trifle_of(whole)
    }

    /// The same where there may be no whole. Amounts such as `400.000` then get a warning, since
    /// nothing shows what their points mean.
    pub fn measured_against_any(self, whole: Option<Whole>) -> Result<Self> {
        if let Some(whole) = whole {
            return self.measured_against(whole);
        }
        self.refuse_shares(None)?;
        let table = self.table();
        let is_doubtful = |&column: &usize| table.evidence(column).may_group_with_points;
        if let Some(column) = self.column.filter(is_doubtful) {
            table.choose(Choice::warning(format!(
                "{}: the points in {} were read as decimal. If they stand between thousands, give \
                 --decimal comma.",
                table.source(),
                quoted(&table.headers()[column].text)
            )));
        }
        Ok(self)
    }

    /// A cell such as `103%` is no amount, unless the whole is one.
    pub fn refuse_shares(&self, whole: Option<Whole>) -> Result<()> {
        if whole.is_some_and(|whole| whole.value == 1.0) {
            return Ok(());
        }
        let Some(column) = self.column else {
            return Ok(());
        };
        let is_share = |figure: Figure| figure.unit.is_some() && !figure.has_scale();
        let figures = self.table().amounts(column)?;
        match figures.iter().position(|cell| cell.is_some_and(is_share)) {
            Some(row) => Err(self.fault(
                row,
                format!(
                    "it is a share, and {} is in money. Write the amount",
                    self.name()
                ),
            )),
            None => Ok(()),
        }
    }

    /// The scale in which the whole was given. It is one, unless a header such as `Limit (m)` has
    /// been given to us by --column, and only fits a whole in that scale too, as `--amount 100` is.
    /// Any other header that dwarfs the whole gets a warning.
    pub fn scale_of_whole(&self, whole: Whole) -> f64 {
        let table = self.table();
        let sizes = self.given().map(f64::abs).filter(|&size| size > 0.0);
        let is_vast = |&middle: &f64| middle >= VAST_MULTIPLE * whole.value;
        let (Some(column), Some(middle)) = (self.column, median(sizes.collect()).filter(is_vast))
        else {
            return 1.0;
        };
        let header = &table.headers()[column];
        let Some(unit) = header.unit.filter(|unit| unit.is_scale()) else {
            return 1.0;
        };

        let scale = Unit::apply(Some(unit), 1.0);
        let is_lent = Header::new(&header.text).key != header.key
            && header.scale_under(self.name()).is_some();
        let shares_scale = is_lent && middle / scale >= SMALL_SHARE * whole.value;
        let verdict = match shares_scale {
            true => "was taken to be in that scale too",
            false => "was taken as it stands. If it is in that scale too, write it in full",
        };
        table.choose(Choice::warning(format!(
            "{}: column {} is in {}, and {} of {} {verdict}.",
            table.source(),
            quoted(&header.text),
            unit.name(),
            whole.name,
            whole.value
        )));
        if shares_scale { scale } else { 1.0 }
    }

    /// Stops at amounts such as `400.000` that are a trifle of the whole, and warns of any others
    /// that are.
    fn not_a_trifle_of(self, whole: Whole) -> Result<Self> {
        let total: f64 = self.given().map(f64::abs).sum();
        let Some(column) = self.column.filter(|_| total > 0.0) else {
            return Ok(self);
        };
        let table = self.table();
        let header = &table.headers()[column].text;
        let sign = format!(
            "the amounts in {} come to {}, against {} of {}",
            quoted(header),
            total.round(),
            whole.name,
            whole.value
        );

        if total < SMALL_SHARE * whole.value && table.evidence(column).may_group_with_points {
            let problem = format!(
                "{sign}. If their points stand between thousands, give --decimal comma, and \
                 otherwise --decimal point"
            );
            return Err(table.fault(problem).into());
        }
        if total < TINY_SHARE * whole.value {
            table.choose(Choice::warning(format!(
                "{}: {sign}. If they are in thousands, give --column \"{}_thousands={header}\" (or \
                 _millions).",
                table.source(),
                self.name()
            )));
        }
        Ok(self)
    }
}
