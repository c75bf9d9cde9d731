//! The layout of a model file in format 1: a struct for each table, and a field for each key.
//!
//! The message for an unknown key lists a table's keys in the order of its fields.

use obligor_credit::term_structure::RateLaw;
use serde::{Deserialize, Serialize};

use crate::input::section::Key;
use crate::settings::values::Choices;

pub const SQUARE_ROOT: &str = "square-root";
pub const RATE_LAWS: Choices<RateLaw> = &[
    ("gaussian", RateLaw::Gaussian),
    (SQUARE_ROOT, RateLaw::SquareRoot),
];

/// The top of the file.
#[derive(Default, Serialize, Deserialize)]
pub struct FileKeys {
    pub as_of: Key,
    /// A name, or a list of names.
    pub risk_free: Key,
    pub correlation: Key,
    pub rate_correlation: Key,
    /// A table of [`RatesKeys`].
    pub rates: Key,
    /// A table of [`IssuerKeys`] under each issuer's name.
    pub issuers: Key,
}

/// What the short rate, a spread and an uncertainty all have.
#[derive(Default, Serialize, Deserialize)]
pub struct ProcessKeys {
    pub reversion: Key,
    pub volatility: Key,
    pub risk_price: Key,
    pub initial: Key,
}

/// The short rate. A Gaussian one has either a drift or a curve.
#[derive(Default, Serialize, Deserialize)]
pub struct RatesKeys {
    #[serde(flatten)]
    pub process: ProcessKeys,
    pub drift: Key,
    /// A table of [`CurveKeys`].
    pub curve: Key,
    /// One of [`RATE_LAWS`].
    pub law: Key,
}

/// A Nelson-Siegel curve. The last two keys go together, and make it Svensson's.
#[derive(Default, Serialize, Deserialize)]
pub struct CurveKeys {
    pub level: Key,
    pub slope: Key,
    pub hump: Key,
    pub decay: Key,
    pub second_hump: Key,
    pub second_decay: Key,
}

/// An issuer, with at most one of a default probability and a default boundary.
#[derive(Default, Serialize, Deserialize)]
pub struct IssuerKeys {
    pub recovery: Key,
    pub default_probability: Key,
    pub default_boundary: Key,
    /// A table of [`SpreadKeys`].
    pub spread: Key,
    /// A table of [`UncertaintyKeys`].
    pub uncertainty: Key,
}

#[derive(Default, Serialize, Deserialize)]
pub struct SpreadKeys {
    #[serde(flatten)]
    pub process: ProcessKeys,
    pub coupling: Key,
}

#[derive(Default, Serialize, Deserialize)]
pub struct UncertaintyKeys {
    #[serde(flatten)]
    pub process: ProcessKeys,
    pub drift: Key,
}
