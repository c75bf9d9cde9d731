//! The table of --issuers. It may serve many tables, and so have names that this one lacks.

use obligor_tables::{Field, Names, Table, quoted};

use super::trees::Trees;
use crate::error::Result;
use crate::input::columns::ISSUER;
use crate::input::snapshot::Snapshot;
use crate::run::Notes;

const NO_ISSUER: &str = "the issuer is missing. Fill it in, or remove the row";

pub fn join(
    trees: &mut Trees,
    listed: &Table,
    snapshot: &Snapshot,
    notes: &mut Notes,
) -> Result<()> {
    let name_column = listed.name_column()?;
    let issuer_column = listed.require(ISSUER)?;
    if name_column == issuer_column {
        return Err(listed.missing(Field::NAME.name()).into());
    }
    let names = listed.names(name_column)?;
    let of_input = snapshot.input_names().chain(snapshot.excluded.iter());
    let known: Names = trees.names().iter().chain(of_input).collect();
    check_names(&names, &known, listed, &snapshot.table, notes)?;

    let mut joined = Vec::new();
    for (row, name) in names.iter().enumerate() {
        let issuer = listed.label(row, issuer_column);
        let issuer = issuer.ok_or_else(|| listed.cell_fault(row, issuer_column, NO_ISSUER))?;
        if trees.join(name, &issuer) && known.find(name).is_some() {
            joined.push(name);
        }
    }
    notes.note_names(
        &format!("Joined to their issuers by {}", listed.source()),
        joined,
    );
    Ok(())
}

fn check_names(
    names: &Names,
    known: &Names,
    listed: &Table,
    table: &Table,
    notes: &mut Notes,
) -> Result<()> {
    let unknown: Vec<&String> = names
        .iter()
        .filter(|name| known.find(name).is_none())
        .collect();
    if let Some(first) = unknown.first().filter(|_| unknown.len() == names.len()) {
        let problem = format!(
            "none of its names, such as {}, is in {}. Spell them alike.{}",
            quoted(first),
            table.source(),
            known.hint(first)
        );
        return Err(listed.fault(problem).into());
    }
    let subject = format!(
        "{}: names that are not in {}",
        listed.source(),
        table.source()
    );
    notes.note_names(&subject, unknown);
    Ok(())
}
