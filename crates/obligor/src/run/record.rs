//! The part of every report that is about the run: its notes, settings and inputs.

use obligor_report::{Report, Table, Unit};

use super::files::Files;
use super::notes::{Notes, Remark};
use crate::settings::{Common, Ledger, MAIN_TABLE, Origin, PRESET};

/// Warns of each setting that was given and never used, and lists what a preset set and the
/// defaults that were used.
pub fn tell_settings(ledger: &Ledger, notes: &mut Notes) {
    let entries = ledger.entries();
    for entry in &entries {
        // A script may pass one seed to every job, whether or not it samples.
        let is_exempt = Common::UNRECORDED.contains(&entry.name)
            || [Common::SEED, MAIN_TABLE].contains(&entry.name);
        if entry.origin == Origin::User && !entry.is_used && !is_exempt {
            notes.warn(format!(
                "--{} has no effect with this input and these settings.",
                entry.name
            ));
        }
    }
    let mut list = |opening: &str, origin: Origin, is_used: bool| {
        let listed = entries
            .iter()
            .filter(|entry| entry.origin == origin && entry.is_used == is_used);
        let listed: Vec<String> = listed
            .map(|entry| format!("{} {}", entry.name, entry.text))
            .collect();
        if !listed.is_empty() {
            notes.note(format!("{opening}: {}.", listed.join(", ")));
        }
    };
    list(&format!("--{PRESET} set"), Origin::Preset, true);
    list(
        "It also set these, for which this input has no use",
        Origin::Preset,
        false,
    );
    list("Defaults assumed", Origin::Default, true);
}

/// The run's remarks go before the report's own.
pub fn add_remarks(report: &mut Report, notes: &Notes) {
    let (warnings, notes): (Vec<&Remark>, Vec<&Remark>) =
        notes.remarks().iter().partition(|remark| remark.is_warning);
    let warnings = warnings.into_iter().map(Remark::text);
    report.warnings.splice(0..0, warnings);
    let notes = notes.into_iter().map(Remark::text);
    report.notes.splice(0..0, notes);
}

/// What reproduces the run.
pub fn add_provenance(report: &mut Report, ledger: &Ledger, seed: u64, files: &Files) {
    report.settings = ledger
        .entries()
        .into_iter()
        .filter(|entry| entry.is_used || entry.origin != Origin::Default)
        .filter(|entry| !Common::UNRECORDED.contains(&entry.name))
        .map(|entry| (entry.name.to_owned(), entry.value))
        .collect();
    report.fact("version", "", Unit::Text, env!("CARGO_PKG_VERSION"));
    report.fact("seed", "", Unit::Text, seed as usize);

    let inputs = || files.inputs().iter();
    let table = Table::new("inputs", "Inputs")
        .with("setting", Unit::Text, inputs().map(|input| input.setting))
        .with("file", Unit::Text, inputs().map(|input| &input.file))
        .with("sha256", Unit::Text, inputs().map(|input| &input.sha256));
    report.tables.push(table);
}
