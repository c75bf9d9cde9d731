//! Joins what was given with the problem file, if there is one, and checks every value.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::declaration::{Declaration, Declarations, Kind, MAIN_TABLE};
use super::given::{Given, Value};
use super::input_file::split_sheet;
use super::{preset, problem_file};
use crate::error::{Result, bad_input};

/// Values that have passed their settings' checks, each under its setting's own name.
#[derive(Clone, Debug, Default)]
pub struct Checked {
    values: Vec<Given>,
    input_paths: Vec<PathBuf>,
}

impl Checked {
    /// A setting that is given replaces the problem file's, even where it may be repeated.
    pub fn new(declarations: &Declarations, mut given: Vec<Given>) -> Result<Self> {
        for value in &mut given {
            let declared = declarations.find(&value.name).map_err(bad_input)?;
            value.name = declared.name.to_owned();
        }
        let problem = problem_path(&given);
        if let Some(path) = &problem {
            given.retain(|value| value.name != MAIN_TABLE);
            let mut saved = problem_file::read(path, declarations)?;
            saved.retain(|saved| given.iter().all(|value| value.name != saved.name));
            given.splice(0..0, saved);
        }

        given.extend(preset::values(declarations, &given));
        let declared = pair_with_declarations(declarations, given)?;
        check(&declared, declarations).map_err(|reason| {
            let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ");
            match &problem {
                Some(path) => bad_input(format!("{}: {reason}", path.display())),
                None => bad_input(reason),
            }
        })?;

        let mut checked = Self {
            values: declared.into_iter().map(|value| value.given).collect(),
            input_paths: Vec::new(),
        };
        checked.input_paths = checked.files_named(declarations);
        checked.input_paths.extend(problem);
        Ok(checked)
    }

    /// The values that count for a setting: all if it may be repeated, and otherwise the last.
    pub fn values_of(&self, declared: &Declaration) -> Vec<&Given> {
        let named = |value: &&Given| value.name == declared.name;
        let mut values = self.values.iter().filter(named);
        if declared.is_repeatable {
            values.collect()
        } else {
            values.next_back().into_iter().collect()
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.iter().any(|value| value.name == name)
    }

    /// Every file that the run may read, the problem file included.
    pub fn input_paths(&self) -> &[PathBuf] {
        &self.input_paths
    }

    fn files_named(&self, declarations: &Declarations) -> Vec<PathBuf> {
        let inputs = declarations
            .all
            .iter()
            .filter(|declared| matches!(declared.kind, Kind::Input));
        inputs
            .flat_map(|declared| self.values_of(declared))
            .map(|value| split_sheet(value.shown().as_ref()).file)
            .collect()
    }
}

/// The main table's path, if it names a problem file.
fn problem_path(given: &[Given]) -> Option<PathBuf> {
    let main = given.iter().rfind(|value| value.name == MAIN_TABLE)?;
    match &main.value {
        Value::Text(path) if problem_file::is_problem(Path::new(path)) => Some(path.into()),
        _ => None,
    }
}

struct Declared<'a> {
    declaration: &'a Declaration,
    given: Given,
}

/// Parts lists at their commas, and drops switches that are off.
fn pair_with_declarations(
    declarations: &Declarations,
    values: Vec<Given>,
) -> Result<Vec<Declared<'_>>> {
    let mut paired = Vec::new();
    for given in values {
        let declaration = declarations.find(&given.name).map_err(bad_input)?;
        match (&given.value, &declaration.kind) {
            (Value::Inline(_), Kind::Input) => paired.push(Declared { declaration, given }),
            (Value::Inline(_), _) => {
                let name = &given.name;
                return Err(bad_input(format!("`{name}` takes a value, not a table.")));
            }
            (Value::Text(text), Kind::Switch) if text == OsStr::new("false") => {}
            (Value::Text(list), _) if declaration.is_comma_separated => {
                for item in list.to_string_lossy().split(',') {
                    let given = Given::text(declaration.name, item);
                    paired.push(Declared { declaration, given });
                }
            }
            (Value::Text(_), _) => paired.push(Declared { declaration, given }),
        }
    }
    Ok(paired)
}

/// Each value by itself, then the settings together.
fn check(values: &[Declared], declarations: &Declarations) -> std::result::Result<(), String> {
    let mut present: Vec<&Declaration> = Vec::new();
    for Declared { declaration, given } in values {
        declaration.check(&given.shown())?;
        if present.iter().all(|seen| seen.name != declaration.name) {
            present.push(declaration);
        }
    }
    refuse_conflicts(&present)?;
    refuse_unmet_requirements(&present, declarations)
}

fn refuse_conflicts(present: &[&Declaration]) -> std::result::Result<(), String> {
    for setting in present {
        let others = present.iter().filter(|other| setting.conflicts(other));
        let others: Vec<String> = others.map(|other| other.usage()).collect();
        let refusal = format!("the argument '{}' cannot be used with", setting.usage());
        match others.as_slice() {
            [] => {}
            [other] => return Err(format!("{refusal} '{other}'")),
            several => return Err(format!("{refusal}: {}", several.join(" "))),
        }
    }
    Ok(())
}

fn refuse_unmet_requirements(
    present: &[&Declaration],
    declarations: &Declarations,
) -> std::result::Result<(), String> {
    for required in present.iter().filter_map(|setting| setting.requires) {
        if present.iter().all(|setting| setting.name != required) {
            let usage = declarations.find(required)?.usage();
            return Err(format!(
                "the following required arguments were not provided: {usage}"
            ));
        }
    }
    Ok(())
}
