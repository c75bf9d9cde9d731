//! Columns that no job reads, but that change what a table means. Each gets a warning where its
//! cells show that it matters.

use obligor_tables::{
    Field, Header, Names, Table, column_key, header_words, is_name, listed, quoted,
};

use super::quotes;
use crate::run::{Files, Notes};

/// Something of a row that the models do not have.
struct Feature {
    /// What is said of the rows that have it.
    description: &'static str,
    /// The keys of columns that say yes, or give a date or a figure, where a bond has it.
    flags: &'static [&'static str],
    /// How a word starts that says so in a column of kinds.
    kinds: &'static [&'static str],
}

const FLOATING: Feature = Feature {
    description: "Bonds that have a floating or changing coupon, and were taken to keep \
            today's",
    flags: &[
        "floating",
        "isfloating",
        "floater",
        "isfloater",
        "floatingrate",
        "frn",
        "variablerate",
        "resetdate",
    ],
    kinds: &["float", "frn", "variable", "step"],
};

const CALLABLE: Feature = Feature {
    description: "Bonds that can be called, and were taken to run to maturity",
    flags: &[
        "callable",
        "iscallable",
        "call",
        "callflag",
        "calloption",
        "calldate",
        "nextcalldate",
        "firstcalldate",
        "nxtcalldt",
        "callprice",
    ],
    kinds: &["call"],
};

const FEATURES: [Feature; 7] = [
    Feature {
        description: "Bonds that can be put, and were taken to run to maturity",
        flags: &["putable", "puttable", "putdate"],
        kinds: &["put"],
    },
    Feature {
        description: "Bonds that repay in parts, and were taken to repay at maturity",
        flags: &["sinkable", "sinkingfund", "amortising", "amortizing"],
        kinds: &["sink", "amorti"],
    },
    Feature {
        description: "Bonds that are linked to inflation, and were taken as nominal",
        flags: &[
            "inflationlinked",
            "inflationlinkedindicator",
            "indexlinked",
            "linker",
        ],
        kinds: &["inflation", "linked", "linker"],
    },
    Feature {
        description: "Bonds that are convertible, and were taken as straight",
        flags: &["convertible", "isconvertible"],
        kinds: &["convert"],
    },
    Feature {
        description: "Names that are marked as in default, and were taken as alive",
        flags: &["indefault", "isdefaulted", "defaultflag"],
        kinds: &["defaulted", "bankrupt"],
    },
    Feature {
        description: "Prices that are marked dirty, and were read by their header alone",
        flags: &[],
        kinds: &["dirty"],
    },
    Feature {
        description: "Quotes that are marked as upfronts, and were read by their header alone",
        flags: &[],
        kinds: &["upfront", "puf"],
    },
];
/// The keys of columns of kinds.
const KIND_COLUMNS: [&str; 16] = [
    "status",
    "pricetype",
    "quotetype",
    "quoteconvention",
    "type",
    "bondtype",
    "coupontype",
    "cpntype",
    "cpntyp",
    "ratetype",
    "interesttype",
    "maturitytype",
    "mtytyp",
    "redemptiontype",
    "calltype",
    "structure",
];
const NOES: [&str; 6] = ["", "n", "no", "false", "f", "0"];

const CURRENCY_COLUMNS: [&str; 9] = [
    "marketcurrency",
    "currency",
    "ccy",
    "crncy",
    "curr",
    "cur",
    "currencycode",
    "denomination",
    "issuecurrency",
];
const SENIORITY_COLUMNS: [&str; 4] = ["tier", "seniority", "paymentrank", "subordination"];

/// A header with one of these words is of money. Spreads and probabilities have no currency.
const MONEY_WORDS: [&str; 14] = [
    "price",
    "amount",
    "value",
    "notional",
    "nominal",
    "exposure",
    "ead",
    "liability",
    "payment",
    "cashflow",
    "debt",
    "piece",
    "maturity",
    "benchmark",
];

const PRICE_COLUMNS: [&str; 5] = ["price", "cleanprice", "dirtyprice", "bondprice", "pxlast"];
/// Within this of 100, a price changes the loss on default by a tenth of nominal at most.
const NEAR_PAR: f64 = 10.0;

/// For a main table's rows, once they have been chosen.
pub fn check_main_table(table: &Table, files: &mut Files, notes: &mut Notes) {
    if !files.weighs_calls_and_floaters {
        CALLABLE.warn(table, notes);
        FLOATING.warn(table, notes);
    }
    for feature in &FEATURES {
        feature.warn(table, notes);
    }
    record_currencies(table, files);
    if !is_of_money(table) {
        warn_of_mixture(table, "currencies", currencies(table), notes);
    }
    warn_of_mixture(
        table,
        "seniorities",
        labels_in(table, &SENIORITY_COLUMNS),
        notes,
    );
}

/// Spreads in two currencies or of two seniorities are not paid for the same risk.
fn warn_of_mixture(table: &Table, kind: &str, labels: Names, notes: &mut Notes) {
    if labels.len() > 1 {
        notes.warn(format!(
            "{} is in several {kind} ({}), and its rows are compared as they stand. To keep one, \
             give --only.",
            table.source(),
            listed(&labels, usize::MAX)
        ));
    }
}

/// The currencies that a table's rows state.
pub fn currencies(table: &Table) -> Names {
    labels_in(table, &CURRENCY_COLUMNS)
}

/// The labels in the columns with these keys.
fn labels_in(table: &Table, keys: &[&str]) -> Names {
    let has_key = |&column: &usize| keys.contains(&table.headers()[column].key.as_str());
    let columns = (0..table.headers().len())
        .filter(has_key)
        .filter(|&column| !table.is_numeric(column));
    let texts =
        columns.flat_map(|column| (0..table.len()).map(move |row| table.cell(row, column).text()));
    texts.filter(|text| is_name(text)).collect()
}

/// By row, whether some column says that the bond's coupon floats or changes.
pub fn floating_rows(table: &Table) -> Vec<bool> {
    FLOATING.by_row(table)
}

/// By row, whether some column says that the bond can be called.
pub fn callable_rows(table: &Table) -> Vec<bool> {
    CALLABLE.by_row(table)
}

/// The rows whose issuer ends in such as `(FXD-FRN)`, as a fund's holdings mark them.
pub fn named_as_floating(table: &Table) -> obligor_tables::Result<Vec<usize>> {
    let Some(column) = table.find(Field::ISSUER)? else {
        return Ok(Vec::new());
    };
    let floats = |&row: &usize| {
        let name = table.text(row, column);
        name.split(|c: char| !c.is_alphanumeric())
            .skip(1)
            .any(|word| ["FRN", "FLT"].contains(&word))
    };
    Ok((0..table.len()).filter(floats).collect())
}

/// For a list of bonds. A firm's `defaulted` is read, and a `factor` may be a model's elsewhere.
pub fn check_bonds(table: &Table, notes: &mut Notes) {
    const DEFAULTED: Feature = Feature {
        description: "Bonds that are marked as in default, and were taken to pay in full",
        flags: &["defaulted"],
        kinds: &[],
    };
    DEFAULTED.warn(table, notes);

    let mut keys = table.headers().iter().map(|header| header.key.as_str());
    let column = keys.position(|key| ["factor", "poolfactor", "sinkfactor"].contains(&key));
    let factors = column
        .and_then(|column| table.glance_at_figures(column))
        .unwrap_or_default();
    let is_repaid = |&row: &usize| factors[row].is_some_and(|factor| factor.value < 1.0);
    let names = (0..factors.len())
        .filter(is_repaid)
        .map(|row| table.row_label(row));
    notes.warn_names(
        "Bonds with a factor below one, which was not applied",
        names,
    );
}

impl Feature {
    fn warn(&self, table: &Table, notes: &mut Notes) {
        for (column, header) in table.headers().iter().enumerate() {
            let rows = self.rows_with_it(table, column);
            let names: Names = rows.into_iter().map(|row| table.row_label(row)).collect();
            let subject = format!("{}, by column {}", self.description, quoted(&header.text));
            notes.warn_names(&subject, names.iter());
        }
    }

    fn by_row(&self, table: &Table) -> Vec<bool> {
        let mut has_it = vec![false; table.len()];
        for column in 0..table.headers().len() {
            for row in self.rows_with_it(table, column) {
                table.count_as_read(column);
                has_it[row] = true;
            }
        }
        has_it
    }

    fn rows_with_it(&self, table: &Table, column: usize) -> Vec<usize> {
        let key = table.headers()[column].key.as_str();
        let is_flag = self.flags.contains(&key);
        if !is_flag && !KIND_COLUMNS.contains(&key) {
            return Vec::new();
        }
        let is_of_kind = |word: &String| self.kinds.iter().any(|kind| word.starts_with(kind));
        let has_it = |&row: &usize| {
            let text = table.cell(row, column).text();
            let said = column_key(&text);
            let is_denied = NOES.contains(&said.as_str())
                || said.starts_with("no")
                || said.starts_with("fixed") && said.len() <= "fixedrate".len();
            is_name(&text.to_lowercase())
                && !is_denied
                && (is_flag || header_words(&text).iter().any(is_of_kind))
        };
        (0..table.len()).filter(has_it).collect()
    }
}

/// Of a table of money. The run warns at its end if its tables have more than one between them.
pub fn record_currencies(table: &Table, files: &mut Files) {
    if !is_of_money(table) {
        return;
    }
    for (column, header) in table.headers().iter().enumerate() {
        let mut codes: Names = header.currency.into_iter().collect();
        if CURRENCY_COLUMNS.contains(&header.key.as_str()) {
            let texts = (0..table.len()).map(|row| table.cell(row, column).text());
            codes = texts.filter(|text| is_name(text)).collect();
        }
        files.currencies.record(table.source(), &header.text, codes);
    }
}

fn is_of_money(table: &Table) -> bool {
    table.headers().iter().any(|header: &Header| {
        MONEY_WORDS.iter().any(|word| {
            header.key.contains(word) && header.tenor.is_none() && !header.key.contains("spread")
        })
    })
}

/// For a job that takes every position at par, and has no CDS quotes that the price could be a
/// stock's beside.
pub fn check_prices(table: &Table, notes: &mut Notes) {
    let mut headers = table.headers().iter();
    let column = headers.position(|header| PRICE_COLUMNS.contains(&header.key.as_str()));
    let Some(column) = column.filter(|_| !quotes::has_quotes(table).unwrap_or(true)) else {
        return;
    };
    let Some(prices) = table.glance_at_prices(column) else {
        return;
    };
    let is_far =
        |&row: &usize| prices[row].is_some_and(|price| (price.value - 100.0).abs() > NEAR_PAR);
    let subject = format!(
        "Column {} was not used, so these were taken at par, and lose one less their recovery on \
         default",
        quoted(&table.headers()[column].text)
    );
    notes.warn_names(
        &subject,
        (0..table.len())
            .filter(is_far)
            .map(|row| table.row_label(row)),
    );
}
