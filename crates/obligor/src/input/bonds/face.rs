//! A face value other than 100, per which a table may give its prices.

use obligor_credit::bond::PAR;
use obligor_tables::{Field, Table};

use crate::error::Result;
use crate::input::columns::{LARGEST, Numbers, Range};
use crate::run::Notes;

pub(super) const FACE_VALUE: Field = Field("face_value", &["face"]);

/// By row, what turns the table's prices and accrued interest into figures per 100 of nominal.
pub(super) struct PriceScales(Vec<f64>);

impl PriceScales {
    /// Markets quote per 100 whatever the face value, and a fund calls its holding by that name,
    /// so the prices decide: they are per face value if most are nearer to it than to 100.
    pub fn read(table: &Table, prices: &[Option<f64>], notes: &mut Notes) -> Result<Self> {
        let faces = Numbers::amounts(table, FACE_VALUE, Range::ANY)?;
        let face_of = |row: usize| faces.values[row].filter(|&face| face > 0.0 && face != PAR);
        let is_nearer_face = |row: usize| {
            let (face, price) = face_of(row).zip(prices[row])?;
            Some((price / face).ln().abs() < (price / PAR).ln().abs())
        };
        let votes: Vec<bool> = (0..table.len()).filter_map(is_nearer_face).collect();
        let is_per_face = 2 * votes.iter().filter(|&&vote| vote).count() > votes.len();
        if !is_per_face {
            if !votes.is_empty() {
                notes
                    .note("Prices are near 100, so they were read per 100 and not per face_value.");
            }
            return Ok(Self(vec![1.0; table.len()]));
        }

        notes.note(
            "Prices and accrued interest were read per face_value. Results are per 100 of nominal.",
        );
        let faces = faces.within(Range(f64::MIN_POSITIVE, LARGEST))?;
        faces.tell_gaps("the price was read per 100", notes);
        Ok(Self(
            faces.or(PAR).into_iter().map(|face| PAR / face).collect(),
        ))
    }

    pub fn of_row(&self, row: usize) -> f64 {
        let Self(scales) = self;
        scales[row]
    }

    pub fn per_100<'a>(&self, mut numbers: Numbers<'a>) -> Numbers<'a> {
        let Self(scales) = self;
        for (value, scale) in numbers.values.iter_mut().zip(scales) {
            *value = value.map(|value| value * scale);
        }
        numbers
    }
}
