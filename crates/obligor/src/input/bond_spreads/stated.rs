//! The figures that a table of bonds states for itself.

use obligor_tables::{Field, Table};

use crate::error::Result;
use crate::input::bonds;
use crate::input::columns::{Numbers, Range};
use crate::input::units::{YearlyRate, spreads, yearly_rates};
use crate::run::{Files, Notes};

pub const SPREAD: Field = Field("spread", &["zspread"]);
pub const OAS: Field = Field("oas", &["optionadjustedspread"]);
pub const SPREAD_DURATION: Field = Field("spread_duration", &["spreaddur", "oasd"]);
pub const DURATION: Field = Field(
    "duration",
    &[
        "effectiveduration",
        "effduration",
        "oad",
        "modifiedduration",
        "modduration",
    ],
);
pub const YIELD_TO_MATURITY: Field = Field("ytm", &["yieldtomaturity"]);

/// In years. That of a century bond with no coupon is the greatest.
const POSSIBLE_DURATIONS: Range = Range(0.0, 101.0);

/// A floater that trades far from par has a small duration of either sign.
const POSSIBLE_RATE_DURATIONS: Range = Range(-101.0, 101.0);

/// Each list is by row.
pub struct Stated {
    /// Whether the table has a column of them.
    pub has_spreads: bool,
    pub spreads: Vec<Option<f64>>,
    pub spread_durations: Vec<Option<f64>>,
    /// In interest rates.
    pub durations: Vec<Option<f64>>,
    /// All in, where the row states no spread.
    pub yields_to_maturity: Vec<Option<f64>>,
    /// Per 100 of nominal.
    pub prices: Vec<Option<f64>>,
}

impl Stated {
    pub fn read(table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Self> {
        let mut spreads = vec![None; table.len()];
        for field in [SPREAD, OAS] {
            if let Some(column) = table.find(field)?.filter(|_| spreads.contains(&None)) {
                let read = spreads::read(table, &[column], files, notes)?.remove(0);
                spreads = spreads
                    .iter()
                    .zip(read)
                    .map(|(first, next)| first.or(next))
                    .collect();
            }
        }
        let yields_to_maturity = match table.find(YIELD_TO_MATURITY)? {
            Some(column) if spreads.contains(&None) => {
                yearly_rates(table, &[column], YearlyRate::Yield)?.remove(0)
            }
            _ => vec![None; table.len()],
        };
        let spread_durations = years(table, SPREAD_DURATION, POSSIBLE_DURATIONS)?;
        let possible = if spread_durations.contains(&None) {
            POSSIBLE_DURATIONS
        } else {
            POSSIBLE_RATE_DURATIONS
        };
        Ok(Self {
            has_spreads: table.has(SPREAD) || table.has(OAS),
            spreads,
            spread_durations,
            durations: years(table, DURATION, possible)?,
            yields_to_maturity,
            prices: bonds::quoted_prices(table)?,
        })
    }
}

fn years(table: &Table, field: Field, range: Range) -> Result<Vec<Option<f64>>> {
    Ok(Numbers::read(table, field, range)?.values)
}
