//! The command line, run as a user runs it.

mod allocate;
mod cds;
mod docs;
mod equity_credit;
mod fund;
mod invest;
mod mandate;
mod runs;
mod sandbox;
mod shocks;
