//! The command line, run as a user runs it.

mod allocate;
mod cds;
mod decisions;
mod desk;
mod docs;
mod equity_credit;
mod fund;
mod horizons;
mod invest;
mod mandate;
mod meaning;
mod pages;
mod pinned;
mod reading;
mod runs;
mod sandbox;
mod saved;
mod shocks;
mod typed;
mod verdicts;
