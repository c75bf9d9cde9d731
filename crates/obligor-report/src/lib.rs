//! One value that holds a job's result, and a renderer for each format. No finance.
//!
//! Python pickles a [`Report`] in its serde form, so the names and order of its fields and
//! variants, and those of all that it holds, must stay as they are.
//!
//! Internal to `obligor`: nothing here is a stable interface.

pub mod chart;
pub mod csv;
mod escape;
mod extract;
mod flatten;
pub mod html;
pub mod json;
mod long_list;
mod report;
mod table;
pub mod terminal;
mod unit;
pub mod workbook;

pub use report::{Fact, Report};
pub use table::{Column, Table, Value};
pub use unit::Unit;
