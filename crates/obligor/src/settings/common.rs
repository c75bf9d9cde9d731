//! The settings that every job has.

use std::path::PathBuf;

use obligor_tables::{Date, DateOrder, Decimal, Unit};

use super::declaration::MAIN_TABLE;
use super::form::Form;
use super::input_file::InputFile;
use super::setting::Setting;
use super::values::{self, Assignment, Choices};

const READING: &str = "Reading files";

const SPREAD_UNITS: Choices<Unit> = &[
    ("bp", Unit::BasisPoints),
    ("percent", Unit::Percent),
    ("fraction", Unit::Fraction),
];
const DECIMAL_MARKS: Choices<Decimal> = &[("point", Decimal::Point), ("comma", Decimal::Comma)];
const DATE_ORDERS: Choices<DateOrder> =
    &[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
const SEPARATORS: Choices<char> = &[
    ("comma", ','),
    ("semicolon", ';'),
    ("tab", '\t'),
    ("bar", '|'),
    ("spaces", ' '),
];

#[derive(Clone, Debug)]
pub struct Common {
    pub table: Option<InputFile>,
    pub as_of: Setting<Option<Date>>,
    pub seed: Setting<u64>,
    pub threads: Setting<Option<usize>>,
    pub output: Setting<Vec<PathBuf>>,
    pub output_dir: Setting<Option<PathBuf>>,
    pub reading: Reading,
}

impl Common {
    /// The switch that the command line acts on.
    pub const JSON: &str = "json";
    pub const SEED: &str = "seed";
    /// How a result is shown and how many threads made it do not bear on it, and are not recorded.
    pub const UNRECORDED: [&str; 4] = [Self::JSON, "output", "output-dir", "threads"];

    pub fn declare(form: &mut Form) -> Self {
        let table = form
            .flag(MAIN_TABLE, "FILE")
            .help(
                "The main table (`-` for standard input), or a TOML file whose keys are these \
                 flags",
            )
            .under("Arguments")
            .input_file();
        let as_of = form
            .flag("as-of", "DATE")
            .help("Use no market data after this date [default: the data's last date]")
            .under("Run")
            .optional(values::date);
        let seed = form
            .flag(Self::SEED, "COUNT")
            .help("The seed of whatever is sampled")
            .under("Run")
            .default("1", values::seed);
        let threads = form
            .flag("threads", "COUNT")
            .help("Threads to use; results do not depend on it [default: every core]")
            .under("Run")
            .optional(values::count(1, 1024));
        form.switch(Self::JSON)
            .help("Print the whole result as JSON instead of the summary")
            .under("Output")
            .off_by_default();
        Self {
            table,
            as_of,
            seed,
            threads,
            output: form
                .flag("output", "PATH")
                .help(
                    "Write the result as .html, .xlsx or .json, its main table as .csv, or a \
                     fitted model as .toml; may be repeated",
                )
                .under("Output")
                .output_paths(),
            output_dir: form
                .flag("output-dir", "PATH")
                .help("Write every table of the result to this folder as CSV")
                .under("Output")
                .output_path(),
            reading: Reading::declare(form),
        }
    }
}

/// How to read the files, where they do not say it themselves.
#[derive(Clone, Debug)]
pub struct Reading {
    pub column: Setting<Vec<Assignment>>,
    pub only: Setting<Vec<Assignment>>,
    pub exclude: Setting<Vec<Assignment>>,
    pub sheet: Setting<Option<String>>,
    pub spread_unit: Setting<Option<Unit>>,
    pub decimal: Setting<Option<Decimal>>,
    pub date_order: Setting<Option<DateOrder>>,
    pub encoding: Setting<Option<String>>,
    pub separator: Setting<Option<char>>,
    pub header_row: Setting<Option<usize>>,
}

impl Reading {
    fn declare(form: &mut Form) -> Self {
        Self {
            column: form
                .flag("column", "NAME=HEADER")
                .help("Read the column HEADER as NAME; may be repeated")
                .under(READING)
                .repeated(values::assignment),
            only: form
                .flag("only", "COLUMN=VALUES")
                .help(
                    "Keep only the main table's rows with one of these values, as \
                     \"sector=Financials\" or \"name=A|B\"; may be repeated",
                )
                .under(READING)
                .repeated(values::assignment),
            exclude: form
                .flag("exclude", "COLUMN=VALUES")
                .help("Drop the main table's rows with one of these values; may be repeated")
                .under(READING)
                .repeated(values::assignment),
            sheet: form
                .flag("sheet", "NAME")
                .help("The main workbook's sheet; for any other, write FILE#SHEET")
                .under(READING)
                .optional(values::text),
            spread_unit: form
                .flag("spread-unit", "UNIT")
                .help("The unit of spreads that show none")
                .under(READING)
                .optional_choice(SPREAD_UNITS),
            decimal: form
                .flag("decimal", "MARK")
                .help("The decimal mark, where a file does not prove it")
                .under(READING)
                .optional_choice(DECIMAL_MARKS),
            date_order: form
                .flag("date-order", "ORDER")
                .help("The order of day and month, where a file does not prove it")
                .under(READING)
                .optional_choice(DATE_ORDERS),
            encoding: form
                .flag("encoding", "NAME")
                .help("The code page of files that are not Unicode, such as windows-1250")
                .under(READING)
                .optional(values::text),
            separator: form
                .flag("separator", "NAME")
                .help("The main table's separator")
                .under(READING)
                .optional_choice(SEPARATORS),
            header_row: form
                .flag("header-row", "COUNT")
                .help("The row that holds the main table's header")
                .under(READING)
                .optional(values::count(1, 1_000_000)),
        }
    }
}
