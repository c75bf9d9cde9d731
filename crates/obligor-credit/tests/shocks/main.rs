//! The common-shock model against sums over all default sets.

mod brute_force;
mod disutility;
mod examples;
mod first_unit;
mod rates;
mod terms;
