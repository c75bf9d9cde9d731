//! The share of each bond's payments that cash matching counts on.

use obligor_credit::bond::{Bond, ZeroCurve};

use super::bonds::{Bonds, Listed};
use super::hazards::Hazards;
use crate::error::{Result, bad_input};
use crate::jobs::fund::settings::Credit;
use crate::run::{Files, Notes};

const ALL_CERTAIN: &str = "Every payment was counted as certain, so the riskiest bonds look the \
    cheapest. For haircuts, give a column `hazard`, --ratings, or --curve with --hazard-rule.";

#[derive(Clone, Copy)]
pub struct Haircut {
    /// A year.
    pub hazard: f64,
    recovery: f64,
    recovered: Recovered,
}

/// What a recovery is a share of.
#[derive(Clone, Copy)]
enum Recovered {
    EachPayment,
    /// The credit triangle assumes this, so a hazard that takes all of a spread then leaves a bond
    /// worth its price on the riskless curve.
    MarketValue,
}

impl Haircut {
    pub fn applied_to(self, bond: Bond) -> Bond {
        match self.recovered {
            Recovered::EachPayment => bond.after_haircut(self.hazard, self.recovery),
            Recovered::MarketValue => bond.after_haircut(self.hazard * (1.0 - self.recovery), 0.0),
        }
    }
}

/// By row: from its own hazard, or else its rating, or else, if the user has given a view of
/// spreads, its spread over the curve.
pub fn read(
    bonds: &Bonds,
    credit: &Credit,
    curve: Option<&ZeroCurve>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<Option<Haircut>>> {
    if credit.view.is_typed() && curve.is_none() {
        return Err(bad_input(
            "--hazard-rule and --hazard-ratio work on spreads. Give the risk-free rates with --curve.",
        ));
    }
    let curve = curve.filter(|_| credit.view.is_typed());
    let hazards = Hazards::read(&bonds.snapshot.table, credit, files, notes)?;
    let haircut = |(row, listed): (usize, &Listed)| {
        let recovery = || hazards.recoveries[row].unwrap_or_else(|| credit.recovery.get());
        let implied = || {
            let curve = curve.filter(|_| recovery() < 1.0)?;
            let log_discount = |time: f64| curve.log_discount(time);
            let spread = listed.bond.spread_over(log_discount, listed.dirty_price?)?;
            Some(credit.view.get().of_spread(spread, recovery()))
        };
        let (hazard, recovered) = match hazards.of_row(row) {
            Some(hazard) => (hazard, Recovered::EachPayment),
            None => (implied()?, Recovered::MarketValue),
        };
        Some(Haircut {
            hazard,
            recovery: recovery(),
            recovered,
        })
    };
    let haircuts: Vec<Option<Haircut>> = bonds.listed.iter().enumerate().map(haircut).collect();

    if haircuts.iter().all(Option::is_none) {
        notes.note(ALL_CERTAIN);
    } else {
        let certain = (0..haircuts.len()).filter(|&row| haircuts[row].is_none());
        notes.warn_names(
            "With no hazard, so counted as certain beside bonds that have a haircut",
            certain.map(|row| &bonds.snapshot.names[row]),
        );
    }
    Ok(haircuts)
}
