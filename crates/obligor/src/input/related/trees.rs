//! Names and issuers, as trees whose roots are the joined issuers.

use obligor_tables::{Names, Table};

use crate::error::Result;
use crate::input::columns::ISSUER;

#[derive(Default)]
pub struct Trees {
    names: Names,
    /// By name, its parent. A root is its own.
    parents: Vec<usize>,
    /// Whether anything is joined that the table does not join itself.
    pub has_changed: bool,
}

impl Trees {
    /// Each row's name, under its issuer if the table gives one.
    pub fn of(table: &Table) -> Result<Self> {
        let name_column = table.name_column()?;
        let issuer_column = table.find(ISSUER)?;
        let mut trees = Self::default();
        for row in 0..table.len() {
            let name = table.text(row, name_column);
            let issuer = issuer_column.and_then(|column| table.label(row, column));
            trees.join(&name, issuer.as_ref().unwrap_or(&name));
        }
        trees.has_changed = false;
        Ok(trees)
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    /// A name that is not known is its own.
    pub fn head_of<'a>(&'a self, name: &'a str) -> &'a str {
        self.names
            .find(name)
            .map_or(name, |place| &self.names[self.root(place)])
    }

    /// Says whether they were apart.
    pub fn join(&mut self, name: &str, parent: &str) -> bool {
        let [joined, head] = [name, parent].map(|name| {
            let place = self.names.insert(name);
            self.parents.extend(self.parents.len()..self.names.len());
            self.root(place)
        });
        self.parents[joined] = head;
        self.has_changed |= joined != head;
        joined != head
    }

    /// A root is only ever put under another root, so there is no cycle.
    fn root(&self, mut name: usize) -> usize {
        while self.parents[name] != name {
            name = self.parents[name];
        }
        name
    }
}
