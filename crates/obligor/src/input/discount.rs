//! The discount curve for standard CDS: flat, or from deposit and swap rates.

use std::path::PathBuf;

use clap::Args;
use obligor_credit::curve::Curve;
use obligor_credit::money_market::{RateQuote, discount_curve};
use obligor_tables::{Date, Field, parse_tenor, quoted};

use super::columns::{Numbers, Range};
use crate::command::values;
use crate::context::Context;
use crate::error::Result;

#[derive(Args, Clone, Debug)]
pub struct Discounting {
    /// The continuously compounded rate that discounts CDS cash flows
    #[arg(long, value_name = "RATE", default_value = "3%", value_parser = values::within(-0.2, 1.0), help_heading = "Quotes")]
    pub rate: f64,
    /// Deposit and swap rates (kind, tenor, rate) for the ISDA model, instead of --rate
    #[arg(long, value_name = "FILE", help_heading = "Quotes")]
    pub rates: Option<PathBuf>,
}

impl Discounting {
    pub fn curve(&self, trade_date: Date, context: &mut Context) -> Result<Curve> {
        let Some(path) = &self.rates else {
            context.uses("rate");
            return Ok(Curve::flat(self.rate));
        };
        let table = context.table("rates", path, |table| table.has(Field::TENOR))?;
        let (kinds, tenors) = (table.require(Field("kind", &["type", "instrument"]))?, table.require(Field::TENOR)?);
        let rates = Numbers::rates(&table, Field("rate", &["quote"]), Range(-0.2, 1.0), 0.25)?.all()?;
        let mut quotes = Vec::new();
        for (row, &rate) in rates.iter().enumerate() {
            let wrong = |column: usize, mend: &str| {
                table.cell_fault(row, column, format!("{} cannot be used. {mend}", quoted(&table.text(row, column))))
            };
            let is_swap = match table.text(row, kinds).to_lowercase().as_str() {
                "swap" => true,
                "deposit" => false,
                _ => return Err(wrong(kinds, "Write deposit or swap").into()),
            };
            let months = parse_tenor(&table.text(row, tenors))
                .map(|years| 12.0 * years)
                .filter(|months| (months - months.round()).abs() < 1e-9);
            let months =
                months.ok_or_else(|| wrong(tenors, "Write whole months or years, such as 6M or 5Y"))?.round() as i32;
            quotes.push((row, RateQuote { is_swap, months, rate }));
        }
        quotes.sort_by_key(|(_, quote)| quote.months);
        if let Some(pair) = quotes.windows(2).find(|pair| pair[0].1.months == pair[1].1.months) {
            return Err(table
                .cell_fault(pair[1].0, tenors, format!("this tenor is also in row {}. Keep one", table.line(pair[0].0)))
                .into());
        }
        discount_curve(trade_date, &quotes.iter().map(|(_, quote)| *quote).collect::<Vec<_>>()).map_err(|k| {
            table.row_fault(quotes[k].0, "no forward rate fits this quote after the shorter ones. Check it").into()
        })
    }
}
