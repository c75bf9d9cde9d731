//! Says how the bonds got their figures, and names those that need care.

use obligor_credit::spread_risk::Sensitivity;
use obligor_tables::{Field, Table};

use super::stated::YIELD_TO_MATURITY;
use super::{Measured, Source};
use crate::error::Result;
use crate::input::meanings;
use crate::run::Notes;

const YIELD_TO_WORST: Field = Field("ytw", &["yieldtoworst"]);

const AS_CREDITS: &str =
    "The table is one of bonds. Weights and recoveries are shares of market value.";

pub(super) fn tell(table: &Table, bonds: &[Measured], notes: &mut Notes) -> Result<()> {
    let names_where = |test: &dyn Fn(&Measured) -> bool| -> Vec<String> {
        let rows = (0..bonds.len()).filter(|&row| test(&bonds[row]));
        rows.map(|row| table.row_label(row)).collect()
    };
    let sensitive =
        |test: fn(Sensitivity) -> bool| names_where(&|bond| bond.sensitivity.is_some_and(test));
    notes.note(AS_CREDITS);
    tell_sources(bonds, notes);
    notes.note_names(
        "Bonds that mature after --curve ends, where its last rate was used",
        names_where(&|bond| bond.is_beyond_curve),
    );
    notes.note_names(
        "Floating bonds, whose spread duration is the table's `spread_duration` or else that of \
         their payments at today's coupon",
        names_where(&|bond| bond.floats),
    );
    notes.warn_names(
        "Bonds whose `duration` is far below that of their payments to maturity, as before a \
         likely call. Their spreads are to maturity, so their spread durations were taken to \
         maturity too. Columns `oas` and `spread_duration` would replace both",
        names_where(&|bond| bond.has_short_duration),
    );
    notes.warn_names(
        "Bonds with a spread of zero or less, which implies no hazard and no spread risk. Check \
         their prices and the curve",
        sensitive(|bond| bond.spread <= 0.0),
    );
    notes.warn_names(
        "Bonds with a spread duration of zero, which keep their risk of default and have no spread \
         risk",
        sensitive(|bond| bond.spread_duration == 0.0),
    );
    notes.warn_names(
        "Bonds with under three months to run, whose spreads are mostly the rounding \
        of their prices, and do not set their issuers' hazards if longer bonds can",
        names_where(&|bond| bond.is_near_maturity),
    );
    notes.note_names(
        "Bonds whose issuers' names say that they float or will, and were taken at \
        today's coupon and the table's duration",
        meanings::named_as_floating(table)?
            .into_iter()
            .map(|row| table.row_label(row)),
    );
    tell_callable(table, bonds, notes)
}

fn tell_sources(bonds: &[Measured], notes: &mut Notes) {
    let mut tell = |test: &dyn Fn(&Measured) -> bool, what: &str| {
        let count = bonds.iter().filter(|bond| test(bond)).count();
        if count > 0 {
            notes.note(format!("For {count} bonds, {what}."));
        }
    };
    tell(
        &|bond| bond.source == Some(Source::Price),
        "the spread is the z-spread to maturity over --curve, whose rates are taken as \
         continuously compounded zero rates",
    );
    tell(
        &|bond| bond.source == Some(Source::Yield),
        "the spread is the yield to maturity less --curve at that maturity, or else at the \
         duration",
    );
    tell(
        &|bond| bond.takes_rate_duration,
        "the spread duration is the table's duration",
    );
}

/// The rows whose yield to worst is below that to maturity. A fund's file has no column of calls,
/// but the two differ only where there is one.
pub fn priced_to_call(table: &Table) -> Result<Vec<usize>> {
    let figures = |field: Field| -> Result<_> {
        Ok(table
            .find(field)?
            .and_then(|column| table.glance_at_figures(column)))
    };
    let Some(worst) = figures(YIELD_TO_WORST)? else {
        return Ok(Vec::new());
    };
    let Some(to_maturity) = figures(YIELD_TO_MATURITY)? else {
        return Ok(Vec::new());
    };
    let is_lower = |&row: &usize| {
        let yields = worst[row].zip(to_maturity[row]);
        yields.is_some_and(|(worst, to_maturity)| worst.value < to_maturity.value)
    };
    Ok((0..table.len()).filter(is_lower).collect())
}

fn tell_callable(table: &Table, bonds: &[Measured], notes: &mut Notes) -> Result<()> {
    let is_derived = |&row: &usize| {
        bonds[row]
            .source
            .is_some_and(|source| source != Source::Stated)
    };
    notes.warn_names(
        "Callable bonds, as their lower yield to worst shows. Each was taken to run to maturity at \
         today's coupon, so its spread includes the value of the call. A column `oas` would \
         replace that",
        priced_to_call(table)?
            .into_iter()
            .filter(is_derived)
            .map(|row| table.row_label(row)),
    );
    Ok(())
}
