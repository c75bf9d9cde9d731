//! Finds each holding in the universe. An export names a holding in several ways, lists one
//! issuer's securities apart, and has rows of cash.

use obligor_tables::{Choice, Error, Field, Header, Names, Table, header_words, listed, quoted};

use crate::error::Result;
use crate::input::columns::{COUPON, ISSUER, MATURITY, find_name};
use crate::input::snapshot::Snapshot;

/// Beside those of names, the keys of columns that may be what the universe goes by.
const OTHER_NAMES: [&str; 5] = ["sedol", "figi", "securityname", "securityid", "description"];
/// The keys of columns that may say that a row is cash.
const CLASSES: [&str; 4] = ["assetclass", "assettype", "securitytype", "type"];
/// The keys of other columns that tell one issuer's positions apart.
const TERMS: [&str; 9] = [
    "side",
    "longshort",
    "buysell",
    "tier",
    "seniority",
    "tenor",
    "currency",
    "ccy",
    "tradeid",
];
const MOST_NAMES_LISTED: usize = 8;

/// By row of the table, its row in the snapshot. `None` for cash, and where nothing is held.
pub fn places(table: &Table, sizes: &[f64], snapshot: &Snapshot) -> Result<Vec<Option<usize>>> {
    let held: Vec<usize> = (0..table.len()).filter(|&row| sizes[row] != 0.0).collect();
    let column = name_column(table, &held, snapshot)?;

    let mut places = vec![None; table.len()];
    let mut cash = Vec::new();
    let mut faults = Vec::new();
    for &row in &held {
        match place_of(&table.text(row, column), snapshot) {
            Ok(place) => places[row] = Some(place),
            Err(_) if is_cash(table, row) => cash.push(table.row_label(row)),
            Err(problem) => faults.push(table.cell_fault(row, column, problem)),
        }
    }
    Error::if_any(faults)?;
    tell(table, "these rows are cash, which is in no position", &cash);

    let placed = table.select(held.into_iter().filter(|&row| places[row].is_some()));
    check_repeats(&placed, column)?;
    Ok(places)
}

fn place_of(name: &str, snapshot: &Snapshot) -> std::result::Result<usize, String> {
    match snapshot.why_left_out(name) {
        Some(reason) => Err(format!(
            "{} is held, but is left out of the universe with {reason}. Complete it there, or \
             remove the holding",
            quoted(name)
        )),
        None if snapshot.excluded.find(name).is_some() => Err(format!(
            "{} is held, but --only or --exclude drops it. To sell it, keep its row with a \
             max_weight of 0",
            quoted(name)
        )),
        None => find_name(&snapshot.names, &snapshot.table.source(), name),
    }
}

/// The usual column, unless another has more of the universe's names.
pub(super) fn name_column(table: &Table, held: &[usize], snapshot: &Snapshot) -> Result<usize> {
    let known: Names = snapshot.input_names().collect();
    let match_count = |column: usize| {
        let is_known = |&&row: &&usize| known.find(&table.cell(row, column).text()).is_some();
        held.iter().filter(is_known).count()
    };
    let usual = table.name_column();
    let usual_count = usual.as_ref().map_or(0, |&column| match_count(column));

    let holds_names = |&column: &usize| heads_names(&table.headers()[column]);
    // Of equally good columns the last is taken, so they are tried from the right.
    let columns = (0..table.headers().len()).rev().filter(holds_names);
    match columns.max_by_key(|&column| match_count(column)) {
        Some(best) if match_count(best) > usual_count => {
            table.choose(Choice::remark(format!(
                "{}: the holdings were matched by column {}.",
                table.source(),
                quoted(&table.headers()[best].text)
            )));
            Ok(best)
        }
        _ => Ok(usual?),
    }
}

fn heads_names(header: &Header) -> bool {
    Field::NAME.matches(header)
        || ISSUER.matches(header)
        || OTHER_NAMES.contains(&header.key.as_str())
}

pub fn is_cash(table: &Table, row: usize) -> bool {
    let words_in = |column: usize| header_words(&table.cell(row, column).text().to_lowercase());
    let is_classed_so = |column: usize| {
        CLASSES.contains(&table.headers()[column].key.as_str())
            && ["cash", "moneymarket"]
                .iter()
                .any(|class| words_in(column).concat().starts_with(class))
    };
    // `USD CASH` or `Cash (EUR)`, but not `Cash America International`.
    let is_named_so = |column: usize| {
        let mut words = words_in(column);
        let count = words.len();
        words.retain(|word| word != "cash");
        words.len() < count && words.len() <= 1 && words.iter().all(|word| word.len() == 3)
    };
    (0..table.headers().len()).any(is_classed_so) || table.name_column().is_ok_and(is_named_so)
}

/// Rows of one name are summed if they are of different securities or sides. Otherwise one is a
/// mistake, or is of another date or portfolio.
pub(super) fn check_repeats(table: &Table, column: usize) -> Result<()> {
    let Err(repeated) = table.names(column) else {
        return Ok(());
    };
    let describes_security = |&at: &usize| {
        let header = &table.headers()[at];
        (heads_names(header) && !table.is_numeric(at))
            || COUPON.matches(header)
            || MATURITY.matches(header)
            || TERMS.contains(&header.key.as_str())
    };
    let label_columns: Vec<usize> = (0..table.headers().len())
        .filter(describes_security)
        .collect();
    let labels = |row: usize| {
        let texts = label_columns.iter().map(|&at| table.cell(row, at).text());
        texts.collect::<Vec<_>>().join("|")
    };
    let distinct: Names = (0..table.len()).map(labels).collect();
    // Rows for several dates are a history, and no sum.
    if distinct.len() < table.len() || has_several_dates(table)? {
        return Err(repeated.into());
    }

    let mut seen = Names::default();
    let mut summed = Names::default();
    for name in (0..table.len()).map(|row| table.text(row, column)) {
        if seen.len() > seen.insert(&name) {
            summed.insert(&name);
        }
    }
    tell(table, "several rows were summed for", &summed);
    Ok(())
}

fn has_several_dates(table: &Table) -> Result<bool> {
    let differs = |column: usize| {
        (1..table.len()).any(|row| table.cell(row, column) != table.cell(0, column))
    };
    Ok(table.date_column()?.is_some_and(differs))
}

fn tell(table: &Table, what: &str, names: &[String]) {
    if !names.is_empty() {
        let names = listed(names, MOST_NAMES_LISTED);
        table.choose(Choice::remark(format!(
            "{}: {what}: {names}.",
            table.source()
        )));
    }
}
