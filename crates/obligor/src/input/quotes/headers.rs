//! Which columns of a table hold quotes.

use obligor_credit::quotes::FIVE_YEARS;
use obligor_tables::{Table, TenorColumn};

use crate::error::Result;
use crate::input::units::spreads;

/// The headers of each side of the market, without their tenors.
pub struct Stems {
    pub mid: &'static [&'static str],
    pub bid: &'static [&'static str],
    pub ask: &'static [&'static str],
}

pub const SPREAD_STEMS: Stems = Stems {
    mid: &spreads::MID,
    bid: &["bid", "spreadbid", "bidspread"],
    ask: &["ask", "offer", "spreadask", "askspread"],
};

pub const UPFRONT_STEMS: Stems = Stems {
    mid: &["upfront", "upfrontmid"],
    bid: &["upfrontbid", "bidupfront"],
    ask: &["upfrontask", "askupfront"],
};

/// The columns with one of these stems, by rising tenor. If none shows a tenor, the first without
/// one is taken as the five-year contract's.
pub fn tenor_columns(table: &Table, stems: &[&str]) -> Result<Vec<TenorColumn>> {
    let found = table.tenor_columns(stems)?;
    if !found.is_empty() {
        return Ok(found);
    }
    for stem in stems.iter().filter(|stem| !stem.is_empty()) {
        if let Some(column) = table.find_key(stem)? {
            let years = FIVE_YEARS;
            return Ok(vec![TenorColumn { years, column }]);
        }
    }
    Ok(Vec::new())
}

/// Whether any column holds spreads or upfronts.
pub fn has_quotes(table: &Table) -> Result<bool> {
    for Stems { mid, bid, ask } in [SPREAD_STEMS, UPFRONT_STEMS] {
        for stems in [mid, bid, ask] {
            if !tenor_columns(table, stems)?.is_empty() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Whether any such column shows its tenor, as only a CDS quote does.
pub fn has_quotes_by_tenor(table: &Table) -> Result<bool> {
    for Stems { mid, bid, ask } in [SPREAD_STEMS, UPFRONT_STEMS] {
        for stems in [mid, bid, ask] {
            if !table.tenor_columns(stems)?.is_empty() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
