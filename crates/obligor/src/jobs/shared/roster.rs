//! Every name of the input in its order, with its figures or the reason that it has none.

use obligor_report::{Table, Unit, Value};

use crate::input::snapshot::Snapshot;

#[derive(Clone, Debug)]
pub struct Listed<Figures> {
    pub name: String,
    /// `None` if the name took no part.
    pub figures: Option<Figures>,
    pub left_out: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Roster<Figures> {
    pub names: Vec<Listed<Figures>>,
}

impl<Figures> Roster<Figures> {
    /// `figures_of` is asked about each row of the snapshot.
    pub fn new(snapshot: &Snapshot, figures_of: impl Fn(usize) -> Figures) -> Self {
        let names = snapshot.inputs.iter().map(|input| Listed {
            name: input.name.clone(),
            figures: input.row.as_ref().ok().map(|&row| figures_of(row)),
            left_out: input.row.as_ref().err().cloned(),
        });
        Self {
            names: names.collect(),
        }
    }

    /// Of the names that took part.
    pub fn figures(&self) -> impl Iterator<Item = &Figures> {
        self.names.iter().flat_map(|listed| &listed.figures)
    }

    /// The table `positions`, with the names as its first column.
    pub fn table(&self) -> Table {
        let names = self.names.iter().map(|listed| &listed.name);
        Table::new("positions", "Positions").with("name", Unit::Text, names)
    }

    /// A column that is empty for the names left out.
    pub fn column<'a, T: Into<Value>>(&'a self, value: impl Fn(&'a Figures) -> T) -> Vec<Value> {
        self.column_or(Value::Missing, value)
    }

    /// A column that holds `absent` for the names left out.
    pub fn column_or<'a, T: Into<Value>>(
        &'a self,
        absent: impl Into<Value>,
        value: impl Fn(&'a Figures) -> T,
    ) -> Vec<Value> {
        let absent = absent.into();
        let cell = |listed: &'a Listed<Figures>| match &listed.figures {
            Some(figures) => value(figures).into(),
            None => absent.clone(),
        };
        self.names.iter().map(cell).collect()
    }

    /// A figure for each name, with its default for the names left out.
    pub fn each_or_default<T: Default>(&self, value: impl Fn(&Figures) -> T) -> Vec<T> {
        let of_name =
            |listed: &Listed<Figures>| listed.figures.as_ref().map(&value).unwrap_or_default();
        self.names.iter().map(of_name).collect()
    }

    /// The column `left_out`.
    pub fn reasons(&self) -> impl Iterator<Item = Option<&String>> {
        self.names.iter().map(|listed| listed.left_out.as_ref())
    }
}
