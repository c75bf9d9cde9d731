//! The rows of the main table whose payments can be counted on, as bonds.

use obligor_credit::bond::Bond;
use obligor_tables::{Date, Field, Table};

use crate::error::Result;
use crate::input::bonds::{Conventions, NoMaturity, Quotes, Term, terms_to_worst};
use crate::input::columns::MATURITY;
use crate::input::meanings;
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};

pub struct Bonds {
    pub snapshot: Snapshot,
    /// By row.
    pub listed: Vec<Listed>,
    /// The day of time zero, if it is known.
    pub settlement: Option<Date>,
}

/// One bond as the table lists it.
pub struct Listed {
    /// To its worst date, with its times from time zero.
    pub bond: Bond,
    /// Per 100 of nominal.
    pub dirty_price: Option<f64>,
    /// At that price, continuously compounded from the bond's own settlement.
    pub market_yield: Option<f64>,
}

/// What a callable bond is taken to promise.
#[derive(Clone, Copy)]
pub enum Calls {
    ToWorst,
    /// The user's scenarios say where it is called.
    ToMaturity,
}

/// The main table's rows on their latest date.
pub fn snapshot(files: &mut Files, notes: &mut Notes) -> Result<Snapshot> {
    files.weighs_calls_and_floaters = true;
    let lists_bonds = |table: &Table| table.has(Field::NAME) && table.has(MATURITY);
    let table = files.long_table(&files.main()?, "price", lists_bonds)?;
    Snapshot::of(&table, files, notes)
}

impl Bonds {
    /// `today` is the date of the prices.
    pub fn read(
        mut snapshot: Snapshot,
        today: Option<Date>,
        conventions: &Conventions,
        calls: Calls,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        leave_out_unfixed_payments(&mut snapshot, notes)?;
        let calendar = conventions.calendar(files)?;
        let mut quotes = conventions.read(&snapshot.table, today, &calendar, notes)?;
        let is_alive = |row: usize| !quotes.rows[row].bond.has_matured();
        snapshot.leave_out("a maturity that has passed", is_alive, notes)?;
        quotes.rows.retain(|quote| !quote.bond.has_matured());
        match calls {
            Calls::ToWorst => count_to_worst(&mut snapshot, &mut quotes, today, notes)?,
            Calls::ToMaturity => tell_of_calls(&snapshot, &quotes, today, notes)?,
        }

        let listed = quotes.rows.iter().enumerate().map(|(row, quote)| Listed {
            bond: quotes.bond_from_time_zero(row),
            dirty_price: quote.dirty_price,
            market_yield: quote
                .dirty_price
                .and_then(|price| quote.bond.yield_at(price)),
        });
        let listed: Vec<Listed> = listed.collect();
        for (facts, listed) in snapshot.facts.iter_mut().zip(&listed) {
            let duration = |rate: f64| listed.bond.duration_on(|time| -rate * time);
            facts.duration = listed.market_yield.map(duration);
        }
        Ok(Self {
            listed,
            snapshot,
            settlement: quotes.settlement,
        })
    }

    /// For when no model can price them.
    pub fn leave_out_unpriced(&mut self, notes: &mut Notes) -> Result<()> {
        let listed = &mut self.listed;
        let is_priced = |row: usize| listed[row].dirty_price.is_some();
        self.snapshot.leave_out("no price", is_priced, notes)?;
        listed.retain(|bond| bond.dirty_price.is_some());
        Ok(())
    }
}

fn leave_out_unfixed_payments(snapshot: &mut Snapshot, notes: &mut Notes) -> Result<()> {
    for lack in NoMaturity::ALL {
        let lacks = NoMaturity::by_row(&snapshot.table)?;
        snapshot.leave_out(lack.reason(), |row| lacks[row] != Some(lack), notes)?;
    }
    let mut floats = meanings::floating_rows(&snapshot.table);
    for row in meanings::named_as_floating(&snapshot.table)? {
        floats[row] = true;
    }
    snapshot.leave_out("a coupon that floats or changes", |row| !floats[row], notes)
}

fn count_to_worst(
    snapshot: &mut Snapshot,
    quotes: &mut Quotes,
    today: Option<Date>,
    notes: &mut Notes,
) -> Result<()> {
    let terms = terms_to_worst(&snapshot.table, &quotes.rows, today, notes)?;
    let is_known: Vec<bool> = terms
        .iter()
        .map(|term| !matches!(term, Term::Unknown))
        .collect();
    let mut called = Vec::new();
    for (row, term) in terms.into_iter().enumerate() {
        if let Term::ToCall(bond) = term {
            quotes.rows[row].bond = bond;
            called.push(&snapshot.names[row]);
        }
    }
    notes.note_names("Counted to their call, to which they yield least", called);

    let reason = "callable terms, and no call_date or no price to weigh the call by";
    snapshot.leave_out(reason, |row| is_known[row], notes)?;
    retain(&mut quotes.rows, &is_known);
    Ok(())
}

fn tell_of_calls(
    snapshot: &Snapshot,
    quotes: &Quotes,
    today: Option<Date>,
    notes: &mut Notes,
) -> Result<()> {
    let terms = terms_to_worst(&snapshot.table, &quotes.rows, today, notes)?;
    let likely = (0..terms.len()).filter(|&row| !matches!(terms[row], Term::ToMaturity));
    notes.warn_names(
        "Bonds that may well be called, which pay to maturity unless the scenarios say otherwise",
        likely.map(|row| &snapshot.names[row]),
    );
    Ok(())
}

fn retain<T>(rows: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    rows.retain(|_| is_kept.next() == Some(&true));
}
