//! Opens a run's input files as tables, and keeps a hash of each.

use std::io::Read;
use std::path::PathBuf;

use obligor_tables::{Book, Choice, Date, Options, Renaming, Table, long_form, quoted, read_bytes};
use sha2::{Digest, Sha256};

use super::kept::{HashedBook, KeptBooks};
use super::notes::Notes;
use super::watched::{self, Currencies, Watched};
use crate::error::{Result, bad_input};
use crate::frame::Frame;
use crate::settings::values::Assignment;
use crate::settings::{Common, Inline, InputFile, Reading, Setting};

/// A file that was read.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub setting: &'static str,
    pub file: String,
    pub sha256: String,
}

pub struct Files {
    /// No market data after this date is used.
    pub as_of: Setting<Option<Date>>,
    pub reading: Reading,
    main: Option<InputFile>,
    /// The file that --sheet, --separator and --header-row describe: the main one, or else the
    /// first that is read.
    described: Option<PathBuf>,
    /// Standard input can be read only once.
    piped: Option<Book>,
    inputs: Vec<Input>,
    watched: Vec<Watched>,
    /// Whether a broken row is a warning.
    pub is_tolerant: bool,
    /// Whether the job deals with such bonds itself, so that the reader need not warn of them.
    pub weighs_calls_and_floaters: bool,
    pub currencies: Currencies,
    /// Only branches keep what they read, since they all need the same files.
    is_branch: bool,
    kept: KeptBooks,
}

impl Files {
    pub fn new(common: &Common) -> Self {
        Self {
            as_of: common.as_of.clone(),
            reading: common.reading.clone(),
            main: common.table.clone(),
            described: common.table.as_ref().map(|file| file.path.peek()),
            piped: None,
            inputs: Vec::new(),
            watched: Vec::new(),
            is_tolerant: false,
            weighs_calls_and_floaters: false,
            currencies: Currencies::default(),
            is_branch: false,
            kept: KeptBooks::default(),
        }
    }

    pub fn has_main(&self) -> bool {
        self.main.is_some()
    }

    /// The file that is the command's first argument.
    pub fn main(&self) -> Result<InputFile> {
        self.main.clone().ok_or_else(|| {
            bad_input(
                "No table is given. Name a file as the first argument; `obligor example` prints a \
                 starter.",
            )
        })
    }

    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The file's table; of several sheets, the one that `suits`.
    pub fn table(&mut self, file: &InputFile, suits: impl Fn(&Table) -> bool) -> Result<Table> {
        self.table_made_by(file, |book| book.single(suits))
    }

    /// The same for a table whose cells the job takes over, so that they are not held twice.
    pub fn large_table(&mut self, file: &InputFile) -> Result<Table> {
        let table = self.book(file)?.single(|_| true)?;
        self.watched.push(Watched::without_cells(&table));
        Ok(table)
    }

    /// The table that `make` gives from the file's sheets. The reader's notes on it go in the
    /// result.
    pub fn table_made_by(
        &mut self,
        file: &InputFile,
        make: impl FnOnce(Book) -> obligor_tables::Result<Table>,
    ) -> Result<Table> {
        let table = make(self.book(file)?)?;
        self.watched.push(Watched::new(&table));
        Ok(table)
    }

    /// Those that have been read, other than the large.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.watched
            .iter()
            .filter_map(|watched| watched.table.as_ref())
    }

    /// The file's table in long form, where values with no header of their own are `field`.
    pub fn long_table(
        &mut self,
        file: &InputFile,
        field: &str,
        suits: impl Fn(&Table) -> bool,
    ) -> Result<Table> {
        self.table_made_by(file, |book| long_form(book, field, &suits))
    }

    /// Hands a file's bytes to `read`, with the file's name, and records their hash.
    pub fn open<T>(
        &mut self,
        file: &InputFile,
        read: impl FnOnce(&str, &mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let source: Box<dyn Read> = match &file.inline {
            Some(Inline::Text(text)) => Box::new(text.as_bytes()),
            Some(Inline::Frame(_)) => {
                let setting = file.path.name();
                return Err(bad_input(format!("`{setting}` takes a file, not a table.")));
            }
            None if file.is_standard_input() => Box::new(std::io::stdin()),
            None => Box::new(obligor_tables::open(&file.path.peek())?),
        };
        let mut hashing = Hashing {
            source,
            hash: Sha256::new(),
        };
        let content = read(&file.name(), &mut hashing)?;
        self.record(file, format!("{:x}", hashing.hash.finalize()));
        Ok(content)
    }

    /// For one of many dates that are worked side by side. A table that one branch has read is not
    /// read again by another, though each lists it among its own inputs.
    pub fn branch(&self) -> Self {
        Self {
            as_of: self.as_of.clone(),
            reading: self.reading.clone(),
            main: self.main.clone(),
            described: self.described.clone(),
            piped: None,
            inputs: self.inputs.clone(),
            watched: Vec::new(),
            is_tolerant: false,
            weighs_calls_and_floaters: false,
            currencies: Currencies::default(),
            is_branch: true,
            kept: self.kept.clone(),
        }
    }

    /// Takes over what a branch has read.
    pub fn adopt(&mut self, branch: Self) {
        self.inputs = branch.inputs;
        self.inputs.dedup();
        self.watched.extend(branch.watched);
    }

    /// Notes what the reader had to assume of the tables so far.
    pub fn tell_choices(&self, notes: &mut Notes) {
        let (mut remarks, others): (Vec<Choice>, Vec<Choice>) = self
            .choices()
            .partition(|choice| choice.topic == Choice::REMARK);
        // Dates that are worked side by side make theirs in no fixed order.
        remarks.sort_by(|one, other| one.note.cmp(&other.note));
        for choice in others.into_iter().chain(remarks) {
            match choice.note {
                Some(warning) if choice.is_warning => notes.warn(warning),
                Some(note) => notes.note(note),
                None => {}
            }
        }
    }

    /// Names the columns that nothing read, and currencies that nothing converted.
    pub fn tell_what_went_unused(&self, notes: &mut Notes) {
        self.currencies.tell(notes);
        watched::tell_unused_columns(&self.watched, notes);
    }

    /// Refuses a --column that no table had a use for.
    pub fn check_renamed_columns(&self) -> Result<()> {
        for Assignment { name, value } in self.reading.column.peek() {
            let renamed = Choice::new("renamed", format!("{name}={value}"));
            if self.choices().all(|choice| choice != renamed) {
                return Err(bad_input(format!(
                    "--column {name}={value}: no table has a column {}. Check its spelling.",
                    quoted(&value)
                )));
            }
        }
        Ok(())
    }

    fn choices(&self) -> impl Iterator<Item = Choice> {
        self.watched.iter().flat_map(|watched| (watched.choices)())
    }

    fn record(&mut self, file: &InputFile, sha256: String) {
        file.path.count_as_used();
        self.inputs.push(Input {
            setting: file.path.name(),
            file: file.name(),
            sha256,
        });
    }

    /// Every sheet of a file, or the one that its path names.
    fn book(&mut self, file: &InputFile) -> Result<Book> {
        if let Some(book) = self.piped.as_ref().filter(|_| file.is_standard_input()) {
            file.path.count_as_used();
            return Ok(book.clone());
        }
        let mut options = self.options_for(file);
        let place = file.split_sheet();
        options.sheet = place.sheet.or(options.sheet);
        let file = InputFile {
            inline: file.inline.clone(),
            ..file.with_path(place.file)
        };

        let book = if self.is_branch {
            self.read_book_once(&file, &options)?
        } else {
            self.read_book(&file, &options)?
        };
        if book.tables[0].sheet().is_some() {
            self.reading.sheet.count_as_used();
        }
        if file.is_standard_input() {
            self.piped = Some(book.clone());
        }
        Ok(book)
    }

    fn read_book_once(&mut self, file: &InputFile, options: &Options) -> Result<Book> {
        if let Some(kept) = self.kept.get(file) {
            self.record(file, kept.sha256);
            return Ok(kept.book);
        }
        let book = self.read_book(file, options)?;
        let recorded = &self.inputs[self.inputs.len() - 1];
        let hashed = HashedBook {
            book: book.clone(),
            sha256: recorded.sha256.clone(),
        };
        self.kept.keep(file, hashed);
        Ok(book)
    }

    fn read_book(&mut self, file: &InputFile, options: &Options) -> Result<Book> {
        if let Some(Inline::Frame(frame)) = &file.inline {
            let read = || book_of_frame(&file.name(), frame, options);
            let (book, hash) = rayon::join(read, || frame.hash());
            self.record(file, hash);
            return book;
        }
        let path = file.path.peek();
        let is_saved_result = path.extension().is_some_and(|ending| ending == "json");
        self.open(file, |name, reader| {
            if is_saved_result {
                book_of_frame(name, &Frame::of_result(name, reader)?, options)
            } else {
                Ok(read_bytes(name, reader, options)?)
            }
        })
    }

    fn options_for(&mut self, file: &InputFile) -> Options {
        let path = file.path.peek();
        let is_described = *self.described.get_or_insert_with(|| path.clone()) == path;
        let reading = &self.reading;
        let header_row = reading.header_row.get().map(|row| row as u32);
        let renamed = reading.column.get().into_iter();
        let renamed = renamed.map(|column| Renaming {
            ours: column.name,
            theirs: column.value,
        });
        Options {
            sheet: reading.sheet.peek().filter(|_| is_described),
            separator: reading.separator.get().filter(|_| is_described),
            header_row: header_row.filter(|_| is_described),
            encoding: reading.encoding.get(),
            decimal: reading.decimal.get(),
            date_order: reading.date_order.get(),
            columns: renamed.collect(),
            is_side_file: !is_described,
            is_tolerant: self.is_tolerant,
            checkpoint: Some(obligor_math::watch::checkpoint),
        }
    }
}

fn book_of_frame(name: &str, frame: &Frame, options: &Options) -> Result<Book> {
    let options = Options {
        header_row: Some(1),
        ..options.clone()
    };
    Ok(Book::from_grid(name, frame.grid(), &options)?)
}

/// Hashes what is read through it.
struct Hashing<R> {
    source: R,
    hash: Sha256,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
}
