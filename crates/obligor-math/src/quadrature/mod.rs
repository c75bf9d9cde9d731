//! Quadrature rules.

mod gauss;
mod power;
mod tanh_sinh;

pub use gauss::Rule;
pub use power::PowerRule;
pub use tanh_sinh::integrate;
