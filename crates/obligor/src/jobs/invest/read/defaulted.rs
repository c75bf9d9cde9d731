//! The names of --defaulted, and the wealth that they leave.

use obligor_portfolio::invest::wealth_after_defaults;
use obligor_portfolio::limits::Mandate;
use obligor_report::Unit;
use obligor_tables::Names;

use crate::error::{Result, bad_input};
use crate::input::columns::find_name;
use crate::input::mandate::{Books, Limits};
use crate::input::universe::Universe;
use crate::run::Notes;

/// Marks the rows of every issuer that is named, itself or by one of its instruments.
pub fn rows(universe: &Universe, lists: &[String]) -> Result<Vec<bool>> {
    let Universe {
        snapshot, issuers, ..
    } = universe;
    let known: Names = snapshot
        .names
        .iter()
        .chain(issuers.names.iter())
        .chain(snapshot.input_names())
        .collect();

    let mut has_defaulted = vec![false; snapshot.names.len()];
    for name in lists.iter().flat_map(|list| names_in(list, &known)) {
        find_name(&known, &snapshot.table.source(), name.trim())
            .map_err(|problem| bad_input(format!("--defaulted: {problem}")))?;
        let by_instrument = snapshot.names.find(name).map(|row| issuers.of_row[row]);
        // A name that was left out of the universe has no rows to close.
        if let Some(issuer) = by_instrument.or(issuers.names.find(name)) {
            for &row in &issuers.rows[issuer] {
                has_defaulted[row] = true;
            }
        }
    }
    Ok(has_defaulted)
}

/// A name may itself hold a comma, so a text that is a known name is not split.
fn names_in<'a>(list: &'a str, known: &Names) -> Vec<&'a str> {
    match known.find(list) {
        Some(_) => vec![list],
        None => list.split([',', '+']).collect(),
    }
}

/// Restates the holdings and the portfolio's value on the wealth that the defaults leave. The other
/// names keep their model, since it has no memory (remark 2.7 of the Marshall-Olkin paper).
pub fn restate(
    limits: &Limits,
    books: &mut Books,
    universe: &Universe,
    has_defaulted: &[bool],
    notes: &mut Notes,
) -> Result<Limits> {
    let mut limits = limits.clone();
    if let Some(benchmark) = &mut books.benchmark {
        restate_benchmark(benchmark, has_defaulted, notes);
    }
    if let Some(holdings) = &mut books.holdings {
        let wealth = wealth_after_defaults(holdings, &universe.recoveries, has_defaulted);
        tell_wealth(wealth, notes)?;
        holdings.iter_mut().for_each(|holding| *holding /= wealth);
        limits.amount = limits
            .amount
            .with(limits.amount.peek().map(|amount| amount * wealth));
    }
    Ok(limits)
}

/// An index drops a defaulted name, and scales up the rest.
fn restate_benchmark(weights: &mut [f64], has_defaulted: &[bool], notes: &mut Notes) {
    let before: f64 = weights.iter().sum();
    for (weight, _) in weights
        .iter_mut()
        .zip(has_defaulted)
        .filter(|(_, is_gone)| **is_gone)
    {
        *weight = 0.0;
    }
    let left: f64 = weights.iter().sum();
    if left != before && left > 0.0 {
        weights
            .iter_mut()
            .for_each(|weight| *weight *= before / left);
        notes.note("The defaulted names left the benchmark too, and the rest of it was scaled up.");
    }
}

/// Closes the defaulted positions.
pub fn close(mandate: &mut Mandate, has_defaulted: &[bool], notes: &mut Notes) {
    let rows = || (0..has_defaulted.len()).filter(|&row| has_defaulted[row]);
    for row in rows() {
        mandate.positions[row].close();
    }
    notes.note_names(
        "Defaulted, and so not held",
        rows().map(|row| &mandate.positions[row].name),
    );
}

/// `wealth` is the share that the defaults leave.
fn tell_wealth(wealth: f64, notes: &mut Notes) -> Result<()> {
    if wealth <= 0.0 {
        return Err(bad_input(format!(
            "--defaulted: the holdings lose {} of wealth on these defaults, so nothing is left to \
             invest.",
            Unit::Percent.show(1.0 - wealth)
        )));
    }
    if wealth != 1.0 {
        notes.note(format!(
            "The defaults changed wealth by {}. Holdings, weights and amounts are of what is left.",
            Unit::Percent.show(wealth - 1.0)
        ));
    }
    Ok(())
}
