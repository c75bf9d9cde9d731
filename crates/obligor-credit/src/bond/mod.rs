//! Fixed-coupon bonds. Amounts are per 100 of nominal, and times are in years from settlement.

mod pricing;
mod schedule;
mod zero_rates;

pub use pricing::{Bond, PricedBond};
pub use schedule::{CashFlow, DayCount, Maturity};
pub use zero_rates::{ZeroCurve, ZeroRate, bootstrap_zero_rates};
