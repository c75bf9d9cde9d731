//! The cushion, and the shared limits and holdings over each firm's stock and CDS.

use obligor_portfolio::equity_credit::{Mandates, is_restrictive};
use obligor_portfolio::limits::Mandate;
use obligor_tables::{Field, Names, Table};

use crate::error::Result;
use crate::input::columns::{Numbers, Range, join};
use crate::input::mandate::{Books, DefaultBounds, Leverage};
use crate::input::snapshot::Snapshot;
use crate::jobs::equity_credit::settings::Safety;
use crate::run::{Files, Notes};
use crate::settings::InputFile;

const UNBOUNDED: DefaultBounds = DefaultBounds {
    min: f64::NEG_INFINITY,
    max: f64::INFINITY,
    leverage: Leverage::Possible,
};

const STOCK_WEIGHT: Field = Field("stock_weight", &[]);
const CDS_NOTIONAL: Field = Field("cds_notional", &[]);
/// In multiples of wealth. A larger figure is an amount of money.
const HOLDING_SIZES: Range = Range(-1e3, 1e3);

pub struct Restrictions {
    /// On the stocks and then the protection sold.
    pub mandate: Mandate,
    /// The least share of wealth that any one default may leave.
    pub cushion: f64,
    /// False if nothing is restricted, so that the closed form holds.
    pub need_search: bool,
}

impl Restrictions {
    pub fn read(
        settings: &Safety,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let stated = settings.limits.stated(files, notes)?;
        let holdings = match &settings.limits.holdings {
            Some(file) => Holdings::read(file, &snapshot.names, files)?,
            None => Holdings::default(),
        };
        let benchmark = stated.benchmark(snapshot, files, notes)?;
        let mut mandate = |holdings: Option<Vec<f64>>| {
            let benchmark = benchmark.clone();
            stated.mandate(
                snapshot,
                UNBOUNDED,
                Books {
                    holdings,
                    benchmark,
                },
                files,
                notes,
            )
        };
        let mandates = Mandates {
            stocks: mandate(holdings.stocks)?,
            protection: mandate(holdings.protection_sold)?,
        };

        // Whether --limits-on has an effect shows only in the mandate that it gives.
        let mandate = mandates.join(settings.limits_on.peek());
        let has_limits = is_restrictive(&mandate);
        if has_limits {
            settings.limits_on.count_as_used();
        }
        let cushion = settings.cushion.get();
        Ok(Self {
            mandate,
            cushion: cushion.unwrap_or(0.0),
            need_search: has_limits || cushion.is_some(),
        })
    }
}

/// Shares of wealth by firm, or `None` without --holdings.
#[derive(Default)]
struct Holdings {
    stocks: Option<Vec<f64>>,
    protection_sold: Option<Vec<f64>>,
}

impl Holdings {
    /// The file has the columns of a result, in which a positive notional buys protection.
    fn read(file: &InputFile, firms: &Names, files: &mut Files) -> Result<Self> {
        let table = files.table(file, |table| table.has(Field::NAME))?;
        // This refuses a name that is empty or repeated.
        table.names(table.name_column()?)?;

        let stocks = by_firm(&table, STOCK_WEIGHT, firms)?;
        let bought = by_firm(&table, CDS_NOTIONAL, firms)?;
        // Taking from zero, unlike negating, leaves no -0 where nothing is held.
        let sold = bought.iter().map(|notional| 0.0 - notional);
        Ok(Self {
            stocks: Some(stocks),
            protection_sold: Some(sold.collect()),
        })
    }
}

/// A row that holds nothing need not be one of the firms.
fn by_firm(table: &Table, field: Field, firms: &Names) -> Result<Vec<f64>> {
    let name_column = table.name_column()?;
    let sizes = Numbers::read(table, field, HOLDING_SIZES)?.all()?;
    let mut held = vec![0.0; firms.len()];
    for (row, size) in sizes.into_iter().enumerate() {
        if size != 0.0 {
            held[join(firms, "the firms", table, row, name_column)?] = size;
        }
    }
    Ok(held)
}
