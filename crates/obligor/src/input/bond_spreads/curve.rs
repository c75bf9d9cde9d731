//! The table of --curve: risk-free zero rates by tenor, continuously compounded.

use obligor_credit::bond::{ZeroCurve, ZeroRate};
use obligor_tables::{Field, Table, parse_tenor, quoted};

use crate::error::Result;
use crate::input::columns::{Numbers, Range};
use crate::input::units::{YearlyRate, yearly_rates};
use crate::run::Files;
use crate::settings::InputFile;

const TENOR: Field = Field(
    "tenor",
    &["term", "tenormonths", "tenoryears", "years", "maturity"],
);
const RATE: Field = Field("rate", &["zerorate", "spotrate", "yield"]);
const POSSIBLE_RATES: Range = Range(-0.2, 1.0);
const LONGEST_TENOR: f64 = 100.0;

pub fn read(file: &InputFile, files: &mut Files) -> Result<ZeroCurve> {
    let table = files.table(file, |table| table.has(TENOR) && table.has(RATE))?;
    let tenor_column = table.require(TENOR)?;
    let rate_column = table.require(RATE)?;
    let rates = yearly_rates(&table, &[rate_column], YearlyRate::MarketRate)?.remove(0);
    let rates =
        Numbers::with_values(&table, RATE.name(), rate_column, rates).within(POSSIBLE_RATES)?;

    let mut points: Vec<ZeroRate> = Vec::new();
    for (row, rate) in rates.all()?.into_iter().enumerate() {
        let maturity = years(&table, row, tenor_column)?;
        if let Some(first) = points.iter().position(|point| point.maturity == maturity) {
            let problem = format!("this tenor is also in row {}. Keep one", table.line(first));
            return Err(table.cell_fault(row, tenor_column, problem).into());
        }
        points.push(ZeroRate { maturity, rate });
    }
    ZeroCurve::new(points).ok_or_else(|| table.fault("it has no rates. Add some").into())
}

/// Tenors such as `6M` may stand beside bare counts.
fn years(table: &Table, row: usize, column: usize) -> Result<f64> {
    let text = table.text(row, column);
    let counted = || {
        let count = table.select([row]).numbers(column).ok()?[0]?;
        Some(count / table.periods_a_year(row, column).unwrap_or(1.0))
    };
    let years = parse_tenor(&text).or_else(counted);
    years
        .filter(|years| (0.0..=LONGEST_TENOR).contains(years))
        .ok_or_else(|| {
            let problem = format!(
                "{} is not a tenor. Write years up to 100, or such as 6M",
                quoted(&text)
            );
            table.cell_fault(row, column, problem).into()
        })
}
