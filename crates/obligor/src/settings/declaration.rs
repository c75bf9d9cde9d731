//! What a job says of each of its settings, and the checks that follow from it.

use std::ffi::OsStr;
use std::sync::Arc;

use obligor_tables::{nearest, quoted};

use super::preset::Part;

/// The setting that the command line takes as its first argument, with no flag.
pub const MAIN_TABLE: &str = "table";

/// The value names of settings that take a number.
const NUMBERS: [&str; 8] = [
    "NUMBER", "COUNT", "RATE", "SHARE", "WEIGHT", "YEARS", "AMOUNT", "SECONDS",
];

/// Refuses a text with the reason, or accepts it.
pub type Check = Arc<dyn Fn(&str) -> Result<(), String> + Send + Sync>;

/// What a setting takes.
#[derive(Clone)]
pub enum Kind {
    /// No value: it is on or off.
    Switch,
    /// One of these words.
    Choice(Vec<&'static str>),
    /// A text that passes this check.
    Parsed(Check),
    /// A file to read, or an inline table.
    Input,
    /// A file or folder to write.
    Output,
}

#[derive(Clone)]
pub struct Declaration {
    /// The flag without its dashes, which is also the TOML key.
    pub name: &'static str,
    /// What `--help` calls the value, such as `SHARE`.
    pub value_name: &'static str,
    pub help: &'static str,
    /// Its section in `--help`.
    pub heading: Option<&'static str>,
    pub kind: Kind,
    pub default: Option<&'static str>,
    /// Whether every value counts. Otherwise the last one does.
    pub is_repeatable: bool,
    /// Whether one text may hold several values, parted by commas.
    pub is_comma_separated: bool,
    pub conflicts_with: &'static [&'static str],
    pub requires: Option<&'static str>,
    /// The settings that it gives values to, if it is a preset.
    pub stands_for: &'static [Part],
}

impl Declaration {
    pub fn takes_number(&self) -> bool {
        NUMBERS.contains(&self.value_name)
    }

    /// Whether a value may start with a minus sign, and is then no flag.
    pub fn takes_negatives(&self) -> bool {
        self.takes_number() || self.value_name == "LIST"
    }

    pub fn takes_path(&self) -> bool {
        matches!(self.kind, Kind::Input | Kind::Output)
    }

    /// As `--help` shows it: `--cushion <SHARE>`.
    pub fn usage(&self) -> String {
        match self.kind {
            _ if self.name == MAIN_TABLE => format!("[{}]", self.value_name),
            Kind::Switch => format!("--{}", self.name),
            _ => format!("--{} <{}>", self.name, self.value_name),
        }
    }

    /// Refuses a value in the words that the command line's parser would use.
    pub fn check(&self, value: &OsStr) -> Result<(), String> {
        let usage = self.usage();
        let text = value.to_string_lossy();
        let missing = format!("a value is required for '{usage}' but none was supplied");
        let invalid = format!("invalid value '{text}' for '{usage}'");
        match &self.kind {
            Kind::Switch if text != "true" => Err(format!(
                "unexpected value '{text}' for '{usage}' found; no more were expected"
            )),
            Kind::Choice(words) if !words.contains(&text.as_ref()) => {
                let fault = if text.is_empty() { missing } else { invalid };
                Err(format!("{fault} [possible values: {}]", words.join(", ")))
            }
            Kind::Parsed(check) => check(&text).map_err(|reason| format!("{invalid}: {reason}")),
            Kind::Input | Kind::Output if text.is_empty() => Err(missing),
            _ => Ok(()),
        }
    }

    pub fn conflicts(&self, other: &Self) -> bool {
        self.conflicts_with.contains(&other.name) || other.conflicts_with.contains(&self.name)
    }
}

/// All the settings of one job, in the order of its `--help`.
#[derive(Clone)]
pub struct Declarations {
    /// The last word of the job's name.
    pub command: &'static str,
    pub all: Vec<Declaration>,
}

impl Declarations {
    /// The setting that a key names, with `_` or `-`. The error suggests the nearest.
    pub fn find(&self, key: &str) -> Result<&Declaration, String> {
        let name = key.replace('_', "-");
        if let Some(found) = self.all.iter().find(|declared| declared.name == name) {
            return Ok(found);
        }
        let hint = match nearest(key, self.all.iter().map(|declared| declared.name)) {
            Some(near) => format!("Did you mean `{near}`?"),
            None => "See its --help.".to_owned(),
        };
        Err(format!(
            "{} is not a setting of `{}`. {hint}",
            quoted(key),
            self.command
        ))
    }
}
