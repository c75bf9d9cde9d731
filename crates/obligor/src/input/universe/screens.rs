//! The screens that keep distressed names and dead quotes out of a portfolio.

use obligor_credit::calendar::days_between;

use crate::error::Result;
use crate::input::history::SpreadHistory;
use crate::input::snapshot::{Snapshot, Spreads};
use crate::settings::{Form, Setting, values};

const HEADING: &str = "Screens";

/// 200,000 bp, above which no spread is read.
const GREATEST_SPREAD: f64 = 20.0;

/// A quote that is within this share of the screen is at it, and differs only by its unit's
/// rounding.
const AT_SCREEN: f64 = 1e-12;

/// Why a name may not be held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Screen {
    Spread,
    QuoteAge,
    NearMaturity,
}

impl Screen {
    pub const ALL: [Self; 3] = [Self::Spread, Self::QuoteAge, Self::NearMaturity];

    /// Completes "Left out, with …".
    pub fn reason(self) -> &'static str {
        match self {
            Self::Spread => "a spread over --max-spread",
            Self::QuoteAge => "a quote that has not moved for --max-quote-age days",
            Self::NearMaturity => {
                "under three months to run, over which a price gives no yearly spread"
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Screens {
    pub max_spread: Setting<Option<f64>>,
    max_quote_age: Setting<Option<usize>>,
}

impl Screens {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            max_spread: form
                .flag("max-spread", "RATE")
                .help("Leave out the names that are quoted wider, as 1000bp")
                .under(HEADING)
                .optional(spread),
            max_quote_age: form
                .flag("max-quote-age", "COUNT")
                .help(
                    "Leave out the names whose quote has not moved for this many days, where \
                    there is a history",
                )
                .under(HEADING)
                .optional(values::count(1, 100_000)),
        }
    }

    /// By row, the first screen that it fails. Ages come from `history`, or else from the table's
    /// own earlier dates.
    pub fn failed(
        &self,
        snapshot: &Snapshot,
        history: Option<&SpreadHistory>,
    ) -> Result<Vec<Option<Screen>>> {
        if let Spreads::Unreadable(fault) = &snapshot.spreads
            && self.max_spread.is_given()
        {
            return Err(fault.clone());
        }
        let of_row = |row: usize| {
            if snapshot.facts[row].is_near_maturity {
                return Some(Screen::NearMaturity);
            }
            if self.is_too_wide(snapshot, row) {
                return Some(Screen::Spread);
            }
            self.is_too_old(snapshot, row, history)
                .then_some(Screen::QuoteAge)
        };
        Ok((0..snapshot.names.len()).map(of_row).collect())
    }

    fn is_too_wide(&self, snapshot: &Snapshot, row: usize) -> bool {
        let Some(spread) = snapshot.facts[row].spread() else {
            return false;
        };
        let is_over = |widest: f64| spread > widest * (1.0 + AT_SCREEN);
        self.max_spread.is_given() && self.max_spread.get().is_some_and(is_over)
    }

    fn is_too_old(&self, snapshot: &Snapshot, row: usize, history: Option<&SpreadHistory>) -> bool {
        if !self.max_quote_age.is_given() {
            return false;
        }
        let facts = &snapshot.facts[row];
        let by_history =
            || history?.days_unchanged(&snapshot.names[row], facts.spread()?, snapshot.date);
        let by_table = || Some(days_between(facts.unchanged_since?, snapshot.date?));
        let Some(age) = by_history().or_else(by_table) else {
            return false;
        };
        self.max_quote_age
            .get()
            .is_some_and(|oldest| age >= oldest as f64)
    }
}

fn spread(text: &str) -> values::Parsed<f64> {
    let is_bare = text.trim().parse::<f64>().is_ok();
    let greatest = if is_bare { 1.0 } else { GREATEST_SPREAD };
    match values::bound(text)? {
        spread if spread > 0.0 && (spread <= greatest || spread.is_infinite()) => Ok(spread),
        _ => Err(
            "write a spread above zero with its unit, such as 1000bp, or inf for no screen".into(),
        ),
    }
}
