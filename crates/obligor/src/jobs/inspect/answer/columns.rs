//! What each column is taken to mean, and what it holds.

use obligor_tables::{Field, Header, Table, Unit};

use crate::input::columns::{COUPON, ISSUER, MATURITY, RATING, RECOVERY, SECTOR};
use crate::input::units::median::median_of_cells;
use crate::jobs::inspect::read::{Task, is_spread};

/// Columns that go by several headers. The first that matches counts.
const FIELDS: [Field; 8] = [
    Field::DATE,
    ISSUER,
    Field::NAME,
    SECTOR,
    RATING,
    RECOVERY,
    COUPON,
    MATURITY,
];

/// The keys of other columns that some job reads.
const KEYS: &str = "hazard yield yieldlong yieldshort pd lgd rate price cleanprice dirtyprice bid \
    ask accrued weight amount time drift volatility alpha beta gamma subjectivehazard marketcap \
    shortdebt longdebt currentliabilities minweight maxweight probability oas spreadduration \
    duration ytm benchmarkweight notional";

pub struct Column {
    /// As the file has it.
    pub header: String,
    /// `None` if the header is not a known one.
    pub meaning: Option<Meaning>,
    pub content: Content,
    /// The unit that the header shows.
    pub unit: Option<Unit>,
    pub missing_count: usize,
    /// `None` unless it holds some numbers.
    pub median: Option<f64>,
}

/// What a header is read as.
pub struct Meaning {
    pub name: String,
    /// In years.
    pub tenor: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Content {
    Numbers,
    Dates,
    Text,
}

pub fn describe(task: &Task) -> Vec<Column> {
    let mut columns = Vec::new();
    for (column, numbers) in task.numbers.iter().enumerate() {
        columns.push(Column::new(task.rows.table(), column, numbers.as_deref()));
    }
    columns
}

impl Column {
    fn new(table: &Table, column: usize, numbers: Option<&[Option<f64>]>) -> Self {
        let header = &table.headers()[column];
        let content = match numbers {
            Some(_) => Content::Numbers,
            None if table.is_dated(column) => Content::Dates,
            None => Content::Text,
        };
        let is_missing = |&row: &usize| match numbers {
            Some(cells) => cells[row].is_none(),
            None => table.label(row, column).is_none(),
        };
        Self {
            header: header.text.clone(),
            meaning: Meaning::of(header),
            content,
            unit: header.unit,
            missing_count: (0..table.len()).filter(is_missing).count(),
            median: numbers.and_then(median_of_cells),
        }
    }
}

impl Meaning {
    fn of(header: &Header) -> Option<Self> {
        if let Some(field) = FIELDS.iter().find(|field| field.matches(header)) {
            return Some(Self {
                name: field.name().to_owned(),
                tenor: None,
            });
        }
        let name = if is_spread(header) {
            "spread"
        } else if header.tenor.is_some() {
            &header.stem
        } else if is_known(&header.key) {
            &header.key
        } else {
            return None;
        };
        Some(Self {
            name: name.to_owned(),
            tenor: header.tenor,
        })
    }
}

fn is_known(key: &str) -> bool {
    KEYS.split(' ').any(|known| known == key) || key.starts_with("loading")
}
