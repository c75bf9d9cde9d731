//! The parts of an answer, and of a report, that several jobs have alike.

pub mod calibration;
pub mod factors;
pub mod failure;
pub mod limits;
pub mod riskless_curve;
pub mod roster;
pub mod spreads;
pub mod status;
pub mod tracking;
pub mod trades;
