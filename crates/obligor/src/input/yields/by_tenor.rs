//! Yields at fixed tenors. Each is turned into the bond that it prices at 100.

use obligor_credit::bond::{Bond, PAR, PricedBond};
use obligor_tables::{Field, Names, Table, quoted};

use super::markets::Collector;
use super::settings::YieldInput;
use crate::error::{Result, bad_input};
use crate::input::bonds::{When, whens};
use crate::input::columns::{MATURITY, find_name};
use crate::input::units::{YearlyRate, yearly_rates};
use crate::run::Notes;

const YIELD: Field = Field("yield", &["rate", "paryield"]);
/// What may stand before a tenor in a header, as in `yield_5y`.
const STEMS: [&str; 4] = ["yield", "rate", "paryield", ""];
/// In years: less than a day.
const SHORTEST_TENOR: f64 = 0.001;

struct YieldColumn {
    column: usize,
    /// By row.
    tenors: Vec<When>,
}

pub(super) fn read(
    settings: &YieldInput,
    table: &Table,
    collector: &mut Collector,
    notes: &mut Notes,
) -> Result<()> {
    let has_zero_rates = issuers_with_zero_rates(settings, table, &collector.issuers, notes)?;
    let frequency = settings.conventions.frequency.get();
    let columns = yield_columns(settings, table)?;
    let places: Vec<usize> = columns.iter().map(|yields| yields.column).collect();
    let rates = yearly_rates(table, &places, YearlyRate::Yield)?;

    for (YieldColumn { column, tenors }, rates) in columns.into_iter().zip(rates) {
        for (row, rate) in rates.into_iter().enumerate() {
            let Some(rate) = rate else { continue };
            let When::Years(years @ SHORTEST_TENOR..) = tenors[row] else {
                let problem = "the tenor is not a term above zero. Write it as 6M or 5Y";
                return Err(table.row_fault(row, problem).into());
            };
            let name = format!("{}Y", (years * 1e3).round() / 1e3);
            let market = collector.market_of(row);
            if market.names.contains(&name) {
                let issuer = quoted(&market.issuer);
                let problem = format!("{issuer} has two yields at {name}. Keep one");
                return Err(table.cell_fault(row, column, problem).into());
            }
            let bond = if has_zero_rates[market.issuer_place] {
                Bond::zero_coupon_at_par(years, rate, frequency)
            } else {
                Bond::at_par(years, rate, frequency)
            };
            market.add(
                name,
                PricedBond {
                    bond,
                    dirty_price: PAR,
                },
                None,
            );
        }
    }
    Ok(())
}

/// By issuer. The others have par yields.
fn issuers_with_zero_rates(
    settings: &YieldInput,
    table: &Table,
    issuers: &Names,
    notes: &mut Notes,
) -> Result<Vec<bool>> {
    let mut has_zero_rates = vec![false; issuers.len()];
    for name in settings.zero_rates.get() {
        if name == "all" {
            has_zero_rates.fill(true);
        } else {
            let issuer = find_name(issuers, &table.source(), &name)
                .map_err(|problem| bad_input(format!("--zero-rates: {problem}")))?;
            has_zero_rates[issuer] = true;
        }
    }
    let with_par_yields = (0..issuers.len()).filter(|&issuer| !has_zero_rates[issuer]);
    notes.note_names(
        "Read as par yields, unless named in --zero-rates",
        with_par_yields.map(|issuer| &issuers[issuer]),
    );
    Ok(has_zero_rates)
}

/// Whether its headers show yields.
pub(super) fn are_in(table: &Table) -> bool {
    table
        .headers()
        .iter()
        .any(|header| header.stem.contains("yield"))
}

/// A column for each tenor, or else one column whose tenors are in another or in --tenor.
fn yield_columns(settings: &YieldInput, table: &Table) -> Result<Vec<YieldColumn>> {
    let throughout = |years: f64| vec![When::Years(years); table.len()];
    let headed = table.tenor_columns(&STEMS)?;
    if !headed.is_empty() {
        let columns = headed.into_iter().map(|tenor| YieldColumn {
            column: tenor.column,
            tenors: throughout(tenor.years),
        });
        return Ok(columns.collect());
    }

    let column = table.find(YIELD)?.ok_or_else(|| {
        table.fault(
            "it needs columns maturity, coupon and a price, or yields such as yield_5y. Rename \
             them with --column",
        )
    })?;
    let tenors = match table.find(Field::TENOR)?.or(table.find(MATURITY)?) {
        Some(tenors) => whens(table, tenors, None)?,
        None => throughout(settings.tenor.get().ok_or_else(|| {
            table.fault("the yields show no tenor. Give --tenor, or head them as yield_5y")
        })?),
    };
    Ok(vec![YieldColumn { column, tenors }])
}
