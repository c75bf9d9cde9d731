//! The bonds that may be bought, with their prices: on a model, with haircuts, or as they stand.

use obligor_credit::bond::{YieldPoint, outlying_yields};
use obligor_portfolio::fund::{Holding, Mispriced, Valuation};
use obligor_tables::{Date, listed};

use super::bonds::Bonds;
use super::haircuts::Haircut;
use super::model::Modelled;
use crate::error::Result;
use crate::input::columns::{Groups, ISSUER};
use crate::input::snapshot::Snapshot;
use crate::run::Notes;

const MOST_BONDS_LISTED: usize = 8;

pub struct Universe {
    pub snapshot: Snapshot,
    /// By row, with the payments that are counted on.
    pub holdings: Vec<Holding>,
    /// By row.
    pub facts: Vec<BondFacts>,
    /// The day of time zero, if it is known.
    pub settlement: Option<Date>,
}

/// What is reported of a bond beside its holding.
#[derive(Clone)]
pub struct BondFacts {
    pub issuer: Option<String>,
    /// Of its promised payments, continuously compounded.
    pub market_yield: Option<f64>,
    /// Dirty, per 100 of nominal.
    pub model_price: Option<f64>,
    /// That of its haircut.
    pub hazard: Option<f64>,
}

impl Universe {
    /// Every bond must have a price. `haircuts` are by row, or empty.
    pub fn priced(bonds: Bonds, haircuts: &[Option<Haircut>], notes: &mut Notes) -> Result<Self> {
        let issuers = Groups::read(&bonds.snapshot.table, ISSUER)?;
        let mut universe = Self::empty(bonds.snapshot, bonds.settlement);
        let mut counted_yields = Vec::new();
        for (row, listed) in bonds.listed.into_iter().enumerate() {
            let haircut = haircuts.get(row).copied().flatten();
            let price = listed.dirty_price.expect("those with none were left out");
            let mut bond = listed.bond;
            let mut counted_yield = listed.market_yield;
            if let Some(haircut) = haircut {
                bond = haircut.applied_to(bond);
                counted_yield = bond.yield_at(price);
            }
            counted_yields.push(counted_yield);
            universe.holdings.push(Holding::at_price(bond, price));
            universe.facts.push(BondFacts {
                issuer: issuers.label(row).cloned(),
                market_yield: listed.market_yield,
                model_price: None,
                hazard: haircut.map(|haircut| haircut.hazard),
            });
        }
        universe.tell_of_outliers(&counted_yields, |_| true, notes);
        Ok(universe)
    }

    /// A bond with no price is bought at the model's.
    pub fn modelled(bonds: Bonds, modelled: &Modelled, notes: &mut Notes) -> Result<Self> {
        let maturities = bonds.listed.iter().map(|listed| listed.bond.maturity());
        let valuation = Valuation::new(&modelled.dynamics.model, maturities);
        let mut universe = Self::empty(bonds.snapshot, bonds.settlement);
        for (row, listed) in bonds.listed.iter().enumerate() {
            let issuer = &modelled.issuer_of[row];
            let valued = valuation.value(listed.bond.clone(), issuer.place, listed.dirty_price);
            let valued = valued.map_err(|Mispriced { model_price }| {
                let problem = format!(
                    "the model prices this bond at {model_price:.3e}. Check the model's parameters"
                );
                universe.snapshot.table.row_fault(row, problem)
            })?;
            let at_model_price = || listed.bond.yield_at(valued.model_price);
            universe.facts.push(BondFacts {
                issuer: Some(issuer.name.clone()),
                market_yield: listed.market_yield.or_else(at_model_price),
                model_price: Some(valued.model_price),
                hazard: None,
            });
            universe.holdings.push(Holding {
                recovery: modelled.recoveries[row],
                ..valued.holding
            });
        }

        let unpriced = universe.names_where(|row| bonds.listed[row].dirty_price.is_none());
        notes.note_names("With no price, so bought at the model's", unpriced);
        universe.tell_of_distance_from_model(notes);
        // A stand-in is made from the prices, so it cannot show that one is wrong.
        let yields: Vec<_> = universe
            .facts
            .iter()
            .map(|facts| facts.market_yield)
            .collect();
        universe.tell_of_outliers(&yields, |row| !modelled.is_fitted(row), notes);
        Ok(universe)
    }

    fn empty(snapshot: Snapshot, settlement: Option<Date>) -> Self {
        Self {
            snapshot,
            holdings: Vec::new(),
            facts: Vec::new(),
            settlement,
        }
    }

    fn tell_of_distance_from_model(&self, notes: &mut Notes) {
        let far = self.names_where(|row| self.holdings[row].is_far_from_model());
        if !far.is_empty() {
            notes.warn(format!(
                "The yields of {} are over 300 bp from the model's, and the optimiser takes that \
                 for real. Check their prices and the model.",
                listed(&far, MOST_BONDS_LISTED)
            ));
        }
    }

    /// `yields` are by row. Only the rows that `is_watched` are named.
    fn tell_of_outliers(
        &self,
        yields: &[Option<f64>],
        is_watched: impl Fn(usize) -> bool,
        notes: &mut Notes,
    ) {
        let point = |(holding, rate): (&Holding, &Option<f64>)| YieldPoint {
            years: holding.bond.maturity(),
            rate: rate.unwrap_or(0.0),
        };
        let points: Vec<YieldPoint> = self.holdings.iter().zip(yields).map(point).collect();
        let stands_out = outlying_yields(&points);
        notes.warn_names(
            "Bonds that yield over 300 bp more than others of like maturity, or over 25%, and may \
             take the budget. Check their prices, or leave them out with --exclude",
            self.names_where(|row| stands_out[row] && is_watched(row)),
        );
    }

    fn names_where(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<&String> {
        let rows = (0..self.holdings.len()).filter(|&row| is_chosen(row));
        rows.map(|row| &self.snapshot.names[row]).collect()
    }
}
