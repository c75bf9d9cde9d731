//! CDS quotes: spreads or upfronts, mid or bid and ask, at any tenors.
//!
//! `headers.rs` finds their columns, `cells.rs` reads them, and `curves.rs` makes each row's curve
//! of spreads. `recoveries.rs` and `conventions.rs` hold what else a quote needs to be priced.

mod cells;
mod conventions;
mod curves;
mod headers;
mod nearest;
mod quoted;
mod recoveries;

pub use cells::read_spreads;
pub use conventions::{Conventions, Standard};
pub use curves::{FULL_RECOVERY, FiveYearNames, read};
pub use headers::{SPREAD_STEMS, has_quotes, has_quotes_by_tenor, tenor_columns};
pub use nearest::{Spread, measure_spreads, nearest_spreads, set_sensitivities};
pub use quoted::{Quoted, at, with_both_sides};
pub use recoveries::Recoveries;
