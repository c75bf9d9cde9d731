//! From flags, TOML keys, Python keywords or a Rust builder to a job's typed settings.
//!
//! A job declares each setting once, on a [`Form`]: its name, help, default and parser. The command
//! line is built from those declarations, and values from every source are checked against them, so
//! all sources have the same names, defaults and checks.

mod checked;
mod common;
mod declaration;
mod form;
mod given;
mod input_file;
mod ledger;
mod preset;
mod problem_file;
mod setting;
pub mod values;

pub use checked::Checked;
pub use common::{Common, Reading};
pub use declaration::{Declaration, Declarations, Kind, MAIN_TABLE};
pub use form::{Flag, Form};
pub use given::{Given, Inline};
pub use input_file::InputFile;
pub use ledger::{Ledger, Origin};
pub use preset::{PRESET, Part};
pub use setting::Setting;
