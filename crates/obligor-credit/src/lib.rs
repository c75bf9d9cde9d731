//! Curves, contracts and default models. Values are fractions, years and plain currency amounts.
//!
//! Internal to `obligor`: nothing here is a stable interface.

pub mod bond;
pub mod calendar;
pub mod cds;
pub mod cds_pricer;
pub mod contagion;
pub mod curve;
pub mod four_year;
pub mod gaussian;
pub mod hazard;
pub mod horizon;
pub mod money_market;
pub mod nelson_siegel;
pub mod quotes;
pub mod ranged_recovery;
pub mod rating;
pub mod recovery;
pub mod shocks;
pub mod spread_risk;
pub mod term_structure;
