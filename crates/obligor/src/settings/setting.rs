//! A setting's value, which tells the run's ledger when it is read.

use super::ledger::{Ledger, Origin};

/// Read it with [`get`](Self::get) at the place where it bears on the result, and nowhere earlier.
/// The note of defaults and the warning for a flag with no effect both follow from that.
#[derive(Clone, Debug)]
pub struct Setting<T> {
    name: &'static str,
    value: T,
    ledger: Ledger,
}

impl<T: Clone> Setting<T> {
    pub(super) fn new(name: &'static str, value: T, ledger: Ledger) -> Self {
        Self {
            name,
            value,
            ledger,
        }
    }

    /// A value that the job offers no flag for.
    pub fn fixed(value: T) -> Self {
        Self::new("", value, Ledger::default())
    }

    /// The flag without its dashes.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The value, which from now on counts as used.
    #[must_use]
    pub fn get(&self) -> T {
        self.count_as_used();
        self.value.clone()
    }

    /// For a value that had to be peeked at, and has since turned out to matter.
    pub fn count_as_used(&self) {
        self.ledger.mark_used(self.name);
    }

    /// The value, for a check or a message. This does not count as a use.
    pub fn peek(&self) -> T {
        self.value.clone()
    }

    /// As the user typed it, or empty if it has no value.
    pub fn text(&self) -> String {
        let mut entries = self.ledger.entries().into_iter();
        entries
            .find(|entry| entry.name == self.name)
            .map(|entry| entry.text)
            .unwrap_or_default()
    }

    /// Whether the user gave it, and no preset or default. This does not count as a use.
    pub fn is_typed(&self) -> bool {
        self.ledger.origin(self.name) == Some(Origin::User)
    }

    /// Whether a preset gave it. This does not count as a use.
    pub fn is_preset(&self) -> bool {
        self.ledger.origin(self.name) == Some(Origin::Preset)
    }

    /// The same setting with another value, such as a stressed one.
    pub fn with(&self, value: T) -> Self {
        Self::new(self.name, value, self.ledger.clone())
    }
}

impl<T> Setting<Option<T>> {
    /// This does not count as a use.
    pub fn is_given(&self) -> bool {
        self.value.is_some()
    }
}

impl Setting<Option<f64>> {
    /// The value, or a default that depends on the problem and is recorded as assumed.
    pub fn or_assume(&self, default: f64) -> f64 {
        self.ledger.enter_late_default(self.name, default);
        self.get().unwrap_or(default)
    }
}

impl Setting<Option<usize>> {
    /// The count, or a default that depends on the problem and is recorded as assumed.
    pub fn or_assume(&self, default: usize) -> usize {
        self.ledger.enter_late_default(self.name, default as f64);
        self.get().unwrap_or(default)
    }
}
