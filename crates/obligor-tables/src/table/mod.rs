//! A grid with a header. `cells` defines [`Table`], and each other file adds one ability to it.

mod amounts;
mod build;
mod cells;
mod dates;
mod distinct;
mod evidence;
mod joined;
mod lookup;
mod matrix;
mod mixed_units;
mod numbers;
mod periods;
mod surroundings;
mod swapped;
mod texts;
mod whole;

pub(crate) use cells::Origin;
pub use cells::Table;
pub use evidence::Evidence;
pub use lookup::TenorColumn;
pub use numbers::Figure;
pub use whole::Usage;
pub(crate) use whole::Whole;
