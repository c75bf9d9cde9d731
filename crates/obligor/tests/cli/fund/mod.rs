//! `fund` and the fits that feed it.

mod bonds;
mod cost;
mod scenarios;
mod stand_ins;
mod value;

use crate::sandbox::Sandbox;

const LEAST_COST: &str = "fund bonds.csv --liabilities due.csv --objective cost";

fn funding(bonds: &str, due: &str) -> Sandbox {
    Sandbox::new(&[("bonds.csv", bonds), ("due.csv", due)])
}
