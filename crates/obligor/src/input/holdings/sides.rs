//! A column that says which holdings are short, where their sizes have no sign.

use obligor_tables::{Choice, Error, Field, Table, column_key, quoted};

use super::matching::is_cash;
use crate::error::Result;
use crate::input::bond_spreads::states_bond_spreads;
use crate::input::quotes;

/// `Buy` is long the credit, unless the cell speaks of protection.
const SIDE: Field = Field(
    "side",
    &["longshort", "ls", "buysell", "bs", "longshortindicator"],
);
/// The same if they hold sides, and otherwise of other things.
const POSSIBLE_SIDE: Field = Field("direction", &["positiontype", "payoffprofile", "position"]);
/// The same, where the user has said so.
const CREDIT_SIDE: Field = Field("credit_side", &[]);
/// `Buy` buys protection, and so is short the credit.
const PROTECTION: Field = Field("protection", &["protectionside", "buysellprotection"]);

const LONG: f64 = 1.0;
const SHORT: f64 = -1.0;

/// What a cell says.
#[derive(Clone, Copy)]
enum Word {
    /// `Long` and `Short`, or a phrase that names protection.
    Plain(f64),
    /// `Buy` and `Sell`, with the sign that they have for a bond.
    Deal(f64),
}

impl Word {
    fn of(text: &str) -> Option<Self> {
        let key = column_key(text).replace("risk", "");
        let verb = key.replace("protection", "").replace("prot", "");
        let word = match verb.as_str() {
            "long" | "l" => Self::Plain(LONG),
            "short" => Self::Plain(SHORT),
            "buy" | "b" | "bought" | "bot" | "buyer" => Self::Deal(LONG),
            "sell" | "sold" | "sld" | "seller" => Self::Deal(SHORT),
            _ => return None,
        };
        Some(if verb == key {
            word
        } else {
            Self::Plain(-word.sign())
        })
    }

    fn sign(self) -> f64 {
        let (Self::Plain(sign) | Self::Deal(sign)) = self;
        sign
    }
}

/// The sizes with the signs of their sides, if the table gives any. `universe` tells whether the
/// holdings are CDS.
pub fn signed(table: &Table, sizes: Vec<f64>, universe: &Table) -> Result<Vec<f64>> {
    let of_protection = side_column(table, PROTECTION);
    let settled = of_protection.or(table.find(CREDIT_SIDE)?);
    let unsettled = table.find(SIDE)?.or(side_column(table, POSSIBLE_SIDE));
    let Some(column) = settled.or(unsettled) else {
        return Ok(sizes);
    };
    let words = words(table, column, &sizes)?;
    let header = &table.headers()[column].text;
    if are_signed(&sizes, &words) {
        check_agreement(table, column, &sizes, &words)?;
        return Ok(sizes);
    }

    let has_deals = words.iter().any(|word| matches!(word, Some(Word::Deal(_))));
    if has_deals
        && settled.is_none()
        && quotes::has_quotes(universe)?
        && !states_bond_spreads(universe)?
    {
        let problem = format!(
            "in column {}, to buy a CDS could be to buy protection or the credit. Give --column \
             \"protection={header}\" or --column \"credit_side={header}\"",
            quoted(header)
        );
        return Err(table.fault(problem).into());
    }

    let sign = |row: usize| match words[row] {
        Some(word) if of_protection.is_some() && !names_protection(table, row, column) => {
            -word.sign()
        }
        Some(word) => word.sign(),
        None => LONG,
    };
    let signed: Vec<f64> = (0..sizes.len()).map(|row| sign(row) * sizes[row]).collect();
    let short_count = signed.iter().filter(|&&size| size < 0.0).count();
    table.choose(Choice::remark(format!(
        "{}: by the side in column {}, {short_count} of the {} holdings are short the credit.",
        table.source(),
        quoted(header),
        signed.len()
    )));
    Ok(signed)
}

/// Whether any cell of the column is a side. `Direction` and `Protection` may be of other things.
pub fn holds_sides(table: &Table, column: usize) -> bool {
    (0..table.len()).any(|row| {
        let text = table.cell(row, column).text();
        Word::of(&text).is_some() || text.eq_ignore_ascii_case("s")
    })
}

/// The first of the field's columns that holds sides.
fn side_column(table: &Table, field: Field) -> Option<usize> {
    let is_headed_so = |&column: &usize| field.matches(&table.headers()[column]);
    let mut columns = (0..table.headers().len()).filter(is_headed_so);
    columns.find(|&column| holds_sides(table, column))
}

/// An overdraft beside unsigned holdings has no side, and so does not count.
fn are_signed(sizes: &[f64], words: &[Option<Word>]) -> bool {
    let mut rows = sizes.iter().zip(words);
    rows.any(|(&size, word)| size < 0.0 && word.is_some())
}

fn names_protection(table: &Table, row: usize, column: usize) -> bool {
    column_key(&table.text(row, column)).contains("prot")
}

/// By row. Only cash, and a row whose sign is plain, may lack one.
fn words(table: &Table, column: usize, sizes: &[f64]) -> Result<Vec<Option<Word>>> {
    let texts: Vec<_> = (0..table.len())
        .map(|row| table.text(row, column))
        .collect();
    // `S` is short beside `L`, and sell beside `B`.
    let has_buys = texts
        .iter()
        .any(|text| matches!(Word::of(text), Some(Word::Deal(_))));
    let word = |text: &str| match text {
        "S" | "s" if has_buys => Some(Word::Deal(SHORT)),
        "S" | "s" => Some(Word::Plain(SHORT)),
        _ => Word::of(text),
    };
    let words: Vec<Option<Word>> = texts.iter().map(|text| word(text)).collect();

    let is_signed = are_signed(sizes, &words);
    let lacks_side = |&row: &usize| {
        words[row].is_none() && sizes[row] > 0.0 && !is_signed && !is_cash(table, row)
    };
    Error::if_any((0..table.len()).filter(lacks_side).map(|row| {
        let problem = format!("{} is not a side. Write Long or Short", quoted(&texts[row]));
        table.cell_fault(row, column, problem)
    }))?;
    Ok(words)
}

/// Sizes that have signs are taken as they are. `Buy` and `Sell` could be of protection, so they
/// need only be used in one way throughout.
fn check_agreement(
    table: &Table,
    column: usize,
    sizes: &[f64],
    words: &[Option<Word>],
) -> Result<()> {
    let agreement =
        |row: usize| Some(words[row]?.sign() * sizes[row]).filter(|&product| product != 0.0);
    let is_deal = |row: usize| matches!(words[row], Some(Word::Deal(_)));
    let first_deal = (0..sizes.len())
        .filter(|&row| is_deal(row))
        .find_map(agreement);
    let disagrees = |&row: &usize| {
        let expected = if is_deal(row) {
            first_deal.unwrap_or(LONG)
        } else {
            LONG
        };
        agreement(row).is_some_and(|product| product * expected < 0.0)
    };
    let problem = "the side disagrees with the size's sign. Give signs or sides, and not both";
    let faults = (0..sizes.len())
        .filter(disagrees)
        .map(|row| table.cell_fault(row, column, problem));
    Ok(Error::if_any(faults)?)
}
