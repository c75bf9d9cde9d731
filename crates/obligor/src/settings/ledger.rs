//! Which settings bore on a result.
//!
//! A default that was used becomes a note, and a value that was given but never used becomes a
//! warning, so nothing is assumed or ignored in silence.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::Value as Json;

/// Whole numbers below this are exact as integers in JSON.
const LARGEST_WHOLE: f64 = 1e16;

/// Where a setting's value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    Preset,
    Default,
}

/// A setting that has a value, given or by default.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: &'static str,
    /// As the result's `settings` hold it.
    pub value: Json,
    /// As the user would type it.
    pub text: String,
    pub origin: Origin,
    pub is_used: bool,
}

#[derive(Debug, Default)]
struct Pages {
    /// In the order of their declaration, and then late defaults in the order of their use.
    entries: Vec<Entry>,
    is_closed: bool,
}

/// One run's record, which every clone shares.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<Mutex<Pages>>);

impl Ledger {
    fn pages(&self) -> MutexGuard<'_, Pages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn enter(&self, entry: Entry) {
        self.pages().entries.push(entry);
    }

    /// Records a default that depends on the problem, unless the setting has a value already.
    pub(super) fn enter_late_default(&self, name: &'static str, default: f64) {
        let mut pages = self.pages();
        if !pages.is_closed && pages.entries.iter().all(|entry| entry.name != name) {
            pages.entries.push(Entry {
                name,
                value: json_number(default),
                text: default.to_string(),
                origin: Origin::Default,
                is_used: true,
            });
        }
    }

    /// Records no more late defaults. Call it before dates are worked side by side, so that the
    /// record does not depend on which thread comes first.
    pub fn close_late_defaults(&self) {
        self.pages().is_closed = true;
    }

    /// Reading a [`Setting`](super::Setting) calls this. Call it directly only for what another
    /// machine has used.
    pub fn mark_used(&self, name: &str) {
        let mut pages = self.pages();
        if let Some(entry) = pages.entries.iter_mut().find(|entry| entry.name == name) {
            entry.is_used = true;
        }
    }

    pub fn entries(&self) -> Vec<Entry> {
        self.pages().entries.clone()
    }

    /// `None` for a setting that has no value.
    pub(super) fn origin(&self, name: &str) -> Option<Origin> {
        let pages = self.pages();
        Some(
            pages
                .entries
                .iter()
                .find(|entry| entry.name == name)?
                .origin,
        )
    }

    pub fn used_names(&self) -> Vec<String> {
        let pages = self.pages();
        let used = pages.entries.iter().filter(|entry| entry.is_used);
        used.map(|entry| entry.name.to_owned()).collect()
    }
}

/// JSON has no infinity, so that stays a word.
pub(super) fn json_number(value: f64) -> Json {
    if !value.is_finite() {
        value.to_string().into()
    } else if value.fract() == 0.0 && value.abs() < LARGEST_WHOLE {
        (value as i64).into()
    } else {
        value.into()
    }
}
