//! Joins the names under which a fund's holdings list one issuer, such as `ALDER BANK` and
//! `ALDER BANK (FXD-FRN) MTN`.

use obligor_tables::{Names, Table};

use crate::error::Result;
use crate::input::columns::{Groups, ISSUER};

/// Words that end a name and are no part of the issuer's: its programme, or its kind of coupon.
const ENDINGS: [&str; 11] = [
    "MTN", "GMTN", "EMTN", "144A", "REGS", "FRN", "FLT", "FXD", "FX", "TO", "THE",
];

/// An issuer's name, with the first name that the table has for the same one.
pub struct Alias {
    pub name: String,
    pub first: String,
}

/// There are none unless the issuers are only the names that repeat.
pub fn aliases(table: &Table) -> Result<Vec<Alias>> {
    let Some(column) = table.find(ISSUER)?.filter(|_| table.has_inferred_issuers()) else {
        return Ok(Vec::new());
    };
    let names: Names = (0..table.len())
        .filter_map(|row| table.label(row, column))
        .collect();
    let groups = Groups::from_labels(names.iter().map(|name| Some(stem(name))));
    let mut aliases = Vec::new();
    for places in groups.members() {
        aliases.extend(places[1..].iter().map(|&place| Alias {
            name: names[place].clone(),
            first: names[places[0]].clone(),
        }));
    }
    Ok(aliases)
}

fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric());
    let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    while words.len() > 1 && words.last().is_some_and(|last| ENDINGS.contains(last)) {
        words.pop();
    }
    words.join(" ")
}
