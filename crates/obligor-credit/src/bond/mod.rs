//! Fixed-coupon bonds. Amounts are per 100 of nominal, and times are in years from settlement.

mod dated;
mod outliers;
mod pricing;
mod schedule;
mod zero_rates;

pub use dated::{DatedTerms, DayCount};
pub use outliers::{YieldPoint, outlying_yields};
pub use pricing::{Bond, Call, PricedBond};
pub use schedule::{CashFlow, Dividend, Maturity, PAR};
pub use zero_rates::{ZeroCurve, ZeroRate, bootstrap_zero_rates};
