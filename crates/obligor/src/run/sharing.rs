//! Shares a job's dates among machines.
//!
//! Each worker runs the job on its [`Share`] and sends back [`WorkedDates`]. The caller then runs
//! the whole job, and takes a date from those only if it was worked from the same inputs.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};
use sha2::{Digest, Sha256};

use super::files::Files;
use crate::settings::{Ledger, Origin};

/// Every `count`-th date, starting with the one at `index`.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// From zero, and below `count`.
    pub index: usize,
    /// How many shares there are.
    pub count: usize,
}

impl Share {
    /// `date` is a place among the job's dates.
    pub fn holds(self, date: usize) -> bool {
        date % self.count == self.index
    }
}

/// The work of some dates, each under a key of the job's choosing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WorkedDates(Map<String, Json>);

impl WorkedDates {
    pub fn insert(&mut self, key: String, work: &impl Serialize) {
        self.0.insert(key, json!(work));
    }

    /// `None` also if the work cannot be read, so that the date is worked again.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.0.get(key)?).ok()
    }

    pub fn contains(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}

/// A hash of the version, the settings given and every input read so far. Work done elsewhere is
/// worth having only under the same one.
pub fn fingerprint(ledger: &Ledger, files: &Files) -> String {
    let mut hash = Sha256::new_with_prefix(env!("CARGO_PKG_VERSION"));
    let entries = ledger.entries();
    for entry in entries
        .iter()
        .filter(|entry| entry.origin != Origin::Default)
    {
        hash.update(format!("{:?} {:?}", entry.name, entry.text));
    }
    hash.update(format!("{:?}", files.inputs()));
    format!("{:x}", hash.finalize())
}
