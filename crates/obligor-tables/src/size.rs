//! The largest inputs that are read. Each is well above real use, and a larger one is refused before it is held.

/// Of a text file, after any decompression.
pub const TEXT_BYTES: u64 = 8 << 30;
pub const WORKBOOK_BYTES: u64 = 200 << 20;
pub const UNPACKED_WORKBOOK_BYTES: u64 = 1 << 30;
/// Of one row of a text file.
pub const ROW_BYTES: usize = 16 << 20;
pub const ROWS: usize = 10_000_000;
pub const COLUMNS: usize = 50_000;
pub const CELLS: usize = 500_000_000;
pub const WORKBOOK_CELLS: usize = 20_000_000;
/// Of cells that are kept as text, all together.
pub const LABEL_BYTES: usize = 512 << 20;
