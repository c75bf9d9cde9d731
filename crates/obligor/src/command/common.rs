//! The flags that every command has.

use std::path::PathBuf;

use clap::Args;
use obligor_tables::{Date, DateOrder, Decimal, Options, Unit};

use super::values::{self, one_of};

#[derive(Args, Clone, Debug)]
pub struct Common {
    /// The main table (`-` for standard input), or a TOML file whose keys are these flags
    #[arg(value_name = "FILE", help_heading = "Arguments")]
    pub table: Option<PathBuf>,
    /// Use no market data after this date [default: the data's last date]
    #[arg(long, value_name = "DATE", value_parser = values::date, help_heading = "Run")]
    pub as_of: Option<Date>,
    /// The seed of whatever is sampled
    #[arg(long, value_name = "COUNT", default_value = "1", value_parser = clap::value_parser!(u64).range(..1 << 53), help_heading = "Run")]
    pub seed: u64,
    /// Threads to use; results do not depend on it [default: every core]
    #[arg(long, value_name = "COUNT", value_parser = values::count(1, 1024), help_heading = "Run")]
    pub threads: Option<usize>,
    /// Print the whole result as JSON instead of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write the result as .html, .xlsx or .json, its main table as .csv, or a fitted model as .toml; may be repeated
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub output: Vec<PathBuf>,
    /// Write every table of the result to this folder as CSV
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub output_dir: Option<PathBuf>,
    /// Read the column HEADER as NAME; may be repeated
    #[arg(long, value_name = "NAME=HEADER", value_parser = values::pair, help_heading = "Reading files")]
    pub column: Vec<(String, String)>,
    /// Keep only the main table's rows with one of these values, as "sector=Financials" or "name=A|B"; may be repeated
    #[arg(long, value_name = "COLUMN=VALUES", value_parser = values::pair, help_heading = "Reading files")]
    pub only: Vec<(String, String)>,
    /// The main workbook's sheet; for any other, write FILE#SHEET
    #[arg(long, value_name = "NAME", help_heading = "Reading files")]
    pub sheet: Option<String>,
    /// The unit of spreads that show none
    #[arg(long, value_name = "UNIT", help_heading = "Reading files",
        value_parser = one_of(&[("bp", Unit::BasisPoints), ("percent", Unit::Percent), ("fraction", Unit::Fraction)]))]
    pub spread_unit: Option<Unit>,
    /// The decimal mark, where a file does not prove it
    #[arg(long, value_name = "MARK", help_heading = "Reading files", value_parser = one_of(&[("point", Decimal::Point), ("comma", Decimal::Comma)]))]
    pub decimal: Option<Decimal>,
    /// The order of day and month, where a file does not prove it
    #[arg(long, value_name = "ORDER", help_heading = "Reading files",
        value_parser = one_of(&[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)]))]
    pub date_order: Option<DateOrder>,
    /// The code page of files that are not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME", help_heading = "Reading files")]
    pub encoding: Option<String>,
    /// The main table's separator
    #[arg(long, value_name = "NAME", help_heading = "Reading files",
        value_parser = one_of(&[("comma", ','), ("semicolon", ';'), ("tab", '\t'), ("bar", '|'), ("spaces", ' ')]))]
    pub separator: Option<char>,
    /// The row that holds the main table's header
    #[arg(long, value_name = "COUNT", value_parser = values::count(1, 1_000_000), help_heading = "Reading files")]
    pub header_row: Option<usize>,
}

impl Common {
    pub fn reading_options(&self) -> Options {
        Options {
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
            separator: self.separator,
            decimal: self.decimal,
            date_order: self.date_order,
            header_row: self.header_row.map(|row| row as u32),
            columns: self.column.clone(),
            checkpoint: Some(obligor_math::watch::checkpoint),
        }
    }
}
