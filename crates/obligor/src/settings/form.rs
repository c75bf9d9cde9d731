//! Where a job declares its settings, and gets their values back.
//!
//! A job's `declare` is called twice. On a blank form it yields the declarations, from which the
//! command line is built and the given values are checked. On a filled one it yields the settings.

use std::path::PathBuf;
use std::sync::Arc;

use obligor_tables::parse_amount;
use serde_json::Value as Json;

use super::checked::Checked;
use super::declaration::{Declaration, Kind};
use super::given::{Given, Value};
use super::input_file::InputFile;
use super::ledger::{Entry, Ledger, Origin, json_number};
use super::preset::{PRESET, Part};
use super::setting::Setting;
use super::values::{Choices, Parser};

#[derive(Default)]
pub struct Form {
    given: Checked,
    declarations: Vec<Declaration>,
    ledger: Ledger,
}

impl Form {
    pub fn filled(given: Checked) -> Self {
        Self {
            given,
            ..Self::default()
        }
    }

    pub fn into_declarations(self) -> Vec<Declaration> {
        self.declarations
    }

    pub fn ledger(&self) -> Ledger {
        self.ledger.clone()
    }

    /// Starts a declaration. `value_name` is for `--help`, and also tells a number from a word:
    /// see [`Declaration::takes_number`].
    pub fn flag(&mut self, name: &'static str, value_name: &'static str) -> Flag<'_> {
        let declaration = Declaration {
            name,
            value_name,
            help: "",
            heading: None,
            kind: Kind::Switch,
            default: None,
            is_repeatable: false,
            is_comma_separated: false,
            conflicts_with: &[],
            requires: None,
            stands_for: &[],
        };
        Flag {
            form: self,
            declaration,
        }
    }

    /// Declares `--preset`, which takes one of these words and stands for these parts.
    pub fn preset(&mut self, words: &[&'static str], parts: &'static [Part], help: &'static str) {
        let mut flag = self.flag(PRESET, "NAME").help(help);
        flag.declaration.stands_for = parts;
        flag.finish(Kind::Choice(words.to_vec()), |_| ())
            .count_as_used();
    }

    /// Starts the declaration of a flag that takes no value. End it with [`Flag::off_by_default`].
    pub fn switch(&mut self, name: &'static str) -> Flag<'_> {
        self.flag(name, "")
    }
}

/// A declaration in the making. The method that says what it takes ends it, and gives the value.
#[must_use]
pub struct Flag<'a> {
    form: &'a mut Form,
    declaration: Declaration,
}

impl Flag<'_> {
    pub fn help(mut self, help: &'static str) -> Self {
        self.declaration.help = help;
        self
    }

    /// Its section in `--help`.
    pub fn under(mut self, heading: &'static str) -> Self {
        self.declaration.heading = Some(heading);
        self
    }

    pub fn conflicts_with(mut self, others: &'static [&'static str]) -> Self {
        self.declaration.conflicts_with = others;
        self
    }

    pub fn requires(mut self, other: &'static str) -> Self {
        self.declaration.requires = Some(other);
        self
    }

    pub fn comma_separated(mut self) -> Self {
        self.declaration.is_comma_separated = true;
        self
    }

    pub fn off_by_default(self) -> Setting<bool> {
        self.finish(Kind::Switch, |values| !values.is_empty())
    }

    /// The default is written as a user would write it.
    pub fn default<T: Clone>(mut self, default: &'static str, parse: impl Parser<T>) -> Setting<T> {
        self.declaration.default = Some(default);
        self.finish(parsed_by(parse.clone()), |values| {
            let given = parse_all(values, &parse).pop();
            given.unwrap_or_else(|| parse(default).expect("a default passes its own check"))
        })
    }

    pub fn optional<T: Clone>(self, parse: impl Parser<T>) -> Setting<Option<T>> {
        self.finish(parsed_by(parse.clone()), |values| {
            parse_all(values, &parse).pop()
        })
    }

    pub fn repeated<T: Clone>(mut self, parse: impl Parser<T>) -> Setting<Vec<T>> {
        self.declaration.is_repeatable = true;
        self.finish(parsed_by(parse.clone()), |values| parse_all(values, &parse))
    }

    pub fn choice<T: Copy>(mut self, default: &'static str, choices: Choices<T>) -> Setting<T> {
        self.declaration.default = Some(default);
        self.finish(one_of(choices), |values| {
            let word = values.last().map_or(default.to_owned(), text_of);
            chosen(choices, &word).expect("a default is one of its choices")
        })
    }

    pub fn optional_choice<T: Copy>(self, choices: Choices<T>) -> Setting<Option<T>> {
        self.finish(one_of(choices), |values| {
            chosen(choices, &text_of(values.last()?))
        })
    }

    pub fn input_file(self) -> Option<InputFile> {
        let name = self.declaration.name;
        let ledger = self.form.ledger();
        let given = self.finish(Kind::Input, |values| values.last().cloned());
        given.peek().map(|given| input_file(name, given, ledger))
    }

    /// For a setting that takes a file or a formula, and has a formula as its default.
    pub fn input_file_or(mut self, default: &'static str) -> InputFile {
        self.declaration.default = Some(default);
        let name = self.declaration.name;
        let ledger = self.form.ledger();
        self.input_file()
            .unwrap_or_else(|| input_file(name, Given::text(name, default), ledger))
    }

    pub fn output_path(self) -> Setting<Option<PathBuf>> {
        self.finish(Kind::Output, |values| values.last().map(path_of))
    }

    pub fn output_paths(mut self) -> Setting<Vec<PathBuf>> {
        self.declaration.is_repeatable = true;
        self.finish(Kind::Output, |values| values.iter().map(path_of).collect())
    }

    /// Files the declaration, and enters its value in the ledger.
    fn finish<T: Clone>(mut self, kind: Kind, read: impl FnOnce(&[Given]) -> T) -> Setting<T> {
        self.declaration.kind = kind;
        let values = self.form.given.values_of(&self.declaration);
        let values: Vec<Given> = values.into_iter().cloned().collect();
        if let Some(entry) = ledger_entry(&self.declaration, &values) {
            self.form.ledger.enter(entry);
        }
        let setting = Setting::new(self.declaration.name, read(&values), self.form.ledger());
        self.form.declarations.push(self.declaration);
        setting
    }
}

fn text_of(given: &Given) -> String {
    given.shown().to_string_lossy().into_owned()
}

fn path_of(given: &Given) -> PathBuf {
    given.shown().into()
}

fn parsed_by<T>(parse: impl Parser<T>) -> Kind {
    Kind::Parsed(Arc::new(move |text| parse(text).map(drop)))
}

/// The values have passed this parser in [`Checked::new`], so none is lost here.
fn parse_all<T>(values: &[Given], parse: &impl Parser<T>) -> Vec<T> {
    let parsed = values.iter().map(|given| parse(&text_of(given)));
    parsed.flatten().collect()
}

fn one_of<T>(choices: Choices<T>) -> Kind {
    Kind::Choice(choices.iter().map(|(word, _)| *word).collect())
}

fn chosen<T: Copy>(choices: Choices<T>, wanted: &str) -> Option<T> {
    let (_, value) = choices.iter().find(|(word, _)| *word == wanted)?;
    Some(*value)
}

fn input_file(name: &'static str, given: Given, ledger: Ledger) -> InputFile {
    InputFile {
        path: Setting::new(name, path_of(&given), ledger),
        inline: match given.value {
            Value::Inline(content) => Some(content),
            Value::Text(_) => None,
        },
    }
}

/// `None` for a setting with no value and no default.
fn ledger_entry(declared: &Declaration, values: &[Given]) -> Option<Entry> {
    let texts: Vec<String> = match values {
        [] => vec![declared.default?.to_owned()],
        _ => values.iter().map(text_of).collect(),
    };
    let typed = |text: &String| match parse_amount(text) {
        Some(number) if declared.takes_number() => json_number(number),
        _ => Json::from(text.as_str()),
    };
    let value = match declared.kind {
        Kind::Switch => Json::Bool(true),
        _ if declared.is_repeatable => texts.iter().map(typed).collect(),
        _ => typed(texts.last()?),
    };
    Some(Entry {
        name: declared.name,
        value,
        text: texts.join(","),
        origin: match values.last() {
            None => Origin::Default,
            Some(value) if value.is_preset => Origin::Preset,
            Some(_) => Origin::User,
        },
        is_used: false,
    })
}
