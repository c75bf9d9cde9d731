//! The rows of a main table that --only keeps and --exclude does not drop.

use obligor_tables::{Names, Table};

use super::columns::Groups;
use super::meanings;
use crate::error::{Result, bad_input};
use crate::run::{Files, Notes};
use crate::settings::values::Assignment;

/// How the note starts that says what --only did.
pub const ONLY_KEPT: &str = "--only kept";

const EXCLUDED: &str = "Left out, with a value in --exclude";

pub fn chosen_rows(table: &Table, files: &mut Files, notes: &mut Notes) -> Result<Table> {
    let kept = only(table, &files.reading.only.get(), notes)?;
    let kept = without(&kept, table, &files.reading.exclude.get(), notes)?;
    meanings::check_main_table(&kept, files, notes);
    Ok(kept)
}

fn only(table: &Table, choices: &[Assignment], notes: &mut Notes) -> Result<Table> {
    let matches = matches(table, table, "only", choices)?;
    let kept = table.select((0..table.len()).filter(|&row| matches.iter().all(|one| one[row])));
    if kept.is_empty() {
        return Err(table.fault("no row meets every --only. Loosen one").into());
    }
    if kept.len() < table.len() {
        notes.note(format!(
            "{ONLY_KEPT} {} of the {} rows of {}.",
            kept.len(),
            table.len(),
            table.source()
        ));
    }
    Ok(kept)
}

/// `table` is some of the rows of `whole`.
fn without(
    table: &Table,
    whole: &Table,
    choices: &[Assignment],
    notes: &mut Notes,
) -> Result<Table> {
    let matches = matches(table, whole, "exclude", choices)?;
    let (dropped, kept): (Vec<usize>, Vec<usize>) =
        (0..table.len()).partition(|&row| matches.iter().any(|one| one[row]));
    if kept.is_empty() {
        return Err(table.fault("--exclude leaves no row. Exclude fewer").into());
    }
    let names: Names = dropped
        .into_iter()
        .map(|row| table.row_label(row))
        .collect();
    notes.note_names(EXCLUDED, names.iter());
    Ok(table.select(kept))
}

/// By choice and row, whether the row has one of its values. Each must be somewhere in `whole`.
fn matches(
    table: &Table,
    whole: &Table,
    flag: &str,
    choices: &[Assignment],
) -> Result<Vec<Vec<bool>>> {
    let of_choice = |Assignment { name, value }: &Assignment| {
        let choice = format!("--{flag} {name}={value}");
        let all = Groups::named(whole, name)?;
        let wanted = all
            .choose(name, value)
            .map_err(|problem| bad_input(format!("{choice}: {problem}")))?;
        all.warn_of_near_misses(whole, &wanted, &choice);

        let groups = Groups::named(table, name)?;
        let is_wanted = |label: &String| {
            all.names
                .find(label)
                .is_some_and(|group| wanted.contains(&group))
        };
        let by_group: Vec<bool> = groups.names.iter().map(is_wanted).collect();
        Ok(groups
            .of_row
            .iter()
            .map(|group| group.is_some_and(|group| by_group[group]))
            .collect())
    };
    choices.iter().map(of_choice).collect()
}
