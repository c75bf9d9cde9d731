//! The table of firms over all its dates, and the market's history beside it.

use obligor_credit::calendar::years_between;
use obligor_credit::contagion::history::{Debts, FirmSeries, HazardModel, Window};
use obligor_credit::contagion::series::Observation;
use obligor_tables::{Choice, Date, Field, Panel, Table, column_key, quoted};

use super::settings::{Estimates, Firms};
use crate::error::{Result, bad_input};
use crate::input::columns::{LARGEST, Numbers, Range};
use crate::input::plausibility;
use crate::input::selection::chosen_rows;
use crate::input::units::median::median;
use crate::input::units::{YearlyRate, yearly_rates};
use crate::run::{Files, Notes};

const POSITIVE: Range = Range(f64::MIN_POSITIVE, LARGEST);

pub(super) const PRICE: Field = Field(
    "price",
    &["stockprice", "shareprice", "adjclose", "close", "pxlast"],
);
/// Of the median firm's default point to its market value. A slip of a thousand falls outside.
const USUAL_LEVERAGE: std::ops::Range<f64> = 0.005..100.0;
const MARKET_CAP: Field = Field(
    "market_cap",
    &["marketvalue", "marketcapitalisation", "curmktcap"],
);
const SHORT_DEBT: Field = Field("short_debt", &["shorttermdebt", "bsstborrow"]);
const CURRENT_LIABILITIES: Field = Field("current_liabilities", &[]);
const LONG_DEBT: Field = Field("long_debt", &["longtermdebt", "bsltborrow"]);
const INDEX_LEVEL: Field = Field("index_level", &["index", "sp500"]);
const BILL_RATE: Field = Field("bill_rate", &["tbill3m", "tbill", "rate"]);

static NO_SERIES: FirmSeries = FirmSeries {
    prices: Vec::new(),
    market_values: Vec::new(),
    default_points: Vec::new(),
};

pub struct FirmHistory<'a> {
    pub(super) settings: &'a Firms,
    /// The rows that --only and --exclude leave.
    pub table: Table,
    /// `None` if the table has no dates.
    pub(super) panel: Option<Panel>,
    /// In the order of the panel's names.
    series: Vec<FirmSeries>,
    /// `None` without --market.
    pub(super) hazard_model: Option<HazardModel>,
    pub(super) defaults: Vec<MarkedDefault>,
}

/// A row that is marked as defaulted.
pub(super) struct MarkedDefault {
    pub name: String,
    pub date: Option<Date>,
}

impl<'a> FirmHistory<'a> {
    pub fn read(settings: &'a Firms, files: &mut Files, notes: &mut Notes) -> Result<Self> {
        let whole = files.long_table(&files.main()?, "price", |table| table.has(Field::NAME))?;
        let table = chosen_rows(&whole, files, notes)?;
        let panel = match table.date_column()? {
            Some(_) => Some(Panel::new(&table, files.as_of.get())?),
            None => None,
        };
        if let Some(panel) = &panel {
            plausibility::check_latest_quotes(panel, notes);
        }
        let series = panel.as_ref().map(firm_series).transpose()?;
        let hazard_model = hazard_model(&settings.estimates, files)?;
        let rows_so_far = panel.as_ref().map_or(&table, |panel| &panel.table);
        Ok(Self {
            settings,
            series: series.unwrap_or_default(),
            hazard_model,
            defaults: marked_defaults(rows_so_far)?,
            table,
            panel,
        })
    }

    /// The places among the panel's dates that are asked for; zero alone if there are no dates.
    pub fn days(&self, files: &Files, notes: &mut Notes) -> Result<std::ops::Range<usize>> {
        let Some(Panel { dates, .. }) = &self.panel else {
            return Ok(0..1);
        };
        let last = dates[dates.len() - 1];
        if let Some(date) = files.as_of.get().filter(|&date| date != last) {
            notes.note(format!(
                "There are no rows on {date}, so the last date is {last}."
            ));
        }

        let from = self.settings.from.get().unwrap_or(last);
        if from > last {
            return Err(bad_input(format!(
                "--from is after the last date, {last}. Give an earlier one."
            )));
        }
        Ok(dates.partition_point(|&date| date < from)..dates.len())
    }

    /// Empty if the table has no dates.
    pub(super) fn series_of(&self, name: &str) -> &FirmSeries {
        let place = self.panel.as_ref().and_then(|panel| panel.names.find(name));
        place.map_or(&NO_SERIES, |place| &self.series[place])
    }

    /// The window that ends on a date. It has no length if the table has no dates.
    pub(super) fn window(&self, date: Option<Date>) -> Window {
        Window {
            now: date.map_or(0.0, years_to),
            years: match self.panel {
                Some(_) => self.settings.estimates.window.get(),
                None => 0.0,
            },
        }
    }
}

/// A date on the observations' scale of years.
fn years_to(date: Date) -> f64 {
    years_between(Date::ZERO, date)
}

pub(super) fn prices(table: &Table) -> Result<Numbers<'_>> {
    Numbers::read(table, PRICE, POSITIVE)
}

fn firm_series(panel: &Panel) -> Result<Vec<FirmSeries>> {
    let table = &panel.table;
    check_one_scale(table)?;
    let default_points = default_points(table)?;
    let prices = by_firm(panel, &prices(table)?.values);
    let market_values = Numbers::amounts(table, MARKET_CAP, POSITIVE)?.values;
    warn_of_odd_leverage(table, &default_points, &market_values);
    let default_points = by_firm(panel, &default_points);
    let market_values = by_firm(panel, &market_values);

    let firms = prices.into_iter().zip(market_values).zip(default_points);
    let series = firms.map(|((prices, market_values), default_points)| FirmSeries {
        prices,
        market_values,
        default_points,
    });
    Ok(series.collect())
}

/// Debt is set against market value, so a scale on some of their headers alone is in doubt.
fn check_one_scale(table: &Table) -> Result<()> {
    let mut headers = Vec::new();
    for field in [MARKET_CAP, SHORT_DEBT, CURRENT_LIABILITIES, LONG_DEBT] {
        headers.extend(table.find(field)?.map(|column| &table.headers()[column]));
    }
    let scaled = headers.iter().find(|header| header.unit.is_some());
    let unscaled = headers.iter().find(|header| header.unit.is_none());
    let (Some(scaled), Some(unscaled)) = (scaled, unscaled) else {
        return Ok(());
    };
    let problem = format!(
        "column {} states a scale, and {} does not. State one on all of them, or on none",
        quoted(&scaled.text),
        quoted(&unscaled.text)
    );
    Err(table.fault(problem).into())
}

/// Vendors give debt in millions beside market values in plain money. Both lists are by row.
fn warn_of_odd_leverage(table: &Table, debts: &[Option<f64>], market_values: &[Option<f64>]) {
    let leverage = |row: usize| Some(debts[row].filter(|&debt| debt > 0.0)? / market_values[row]?);
    let middle = median((0..table.len()).filter_map(leverage).collect());
    if let Some(middle) = middle.filter(|middle| !USUAL_LEVERAGE.contains(middle)) {
        table.choose(Choice::warning(format!(
            "{}: the firms' debts are typically {middle:.1e} times their market values. Check \
             that both are in one scale.",
            table.source()
        )));
    }
}

/// A column's values as a series for each firm.
fn by_firm(panel: &Panel, values: &[Option<f64>]) -> Vec<Vec<Observation>> {
    let observation = |cell: &obligor_tables::Observation| Observation {
        years: years_to(panel.dates[cell.date_index]),
        value: cell.value,
    };
    let firms = panel.observations(values).into_iter();
    firms
        .map(|points| points.iter().map(observation).collect())
        .collect()
}

/// By row.
fn default_points(table: &Table) -> Result<Vec<Option<f64>>> {
    let read = |field: Field| Numbers::amounts(table, field, Range::NOT_NEGATIVE);
    let short_term = read(SHORT_DEBT)?.values;
    let current_liabilities = read(CURRENT_LIABILITIES)?.values;
    let long_term = read(LONG_DEBT)?.values;
    let debts = (0..table.len()).map(|row| Debts {
        short_term: short_term[row],
        current_liabilities: current_liabilities[row],
        long_term: long_term[row],
    });
    Ok(debts.map(Debts::default_point).collect())
}

fn hazard_model(settings: &Estimates, files: &mut Files) -> Result<Option<HazardModel>> {
    let Some(file) = &settings.market else {
        return Ok(None);
    };
    let table = files.table(file, |table| table.has(INDEX_LEVEL))?;
    let date_column = table.date_column()?.ok_or_else(|| table.missing("date"))?;
    let dates = table.required_dates(date_column)?;
    let index_column = table.require(INDEX_LEVEL)?;
    let bill_column = table.require(BILL_RATE)?;

    let levels = Numbers::at(&table, "index_level", Some(index_column), POSITIVE)?.values;
    let rates = yearly_rates(&table, &[bill_column], YearlyRate::BillRate)?.remove(0);
    Ok(Some(HazardModel {
        coefficients: settings.hazard_coefficients.get(),
        index_levels: in_order_of_time(&dates, &levels),
        bill_rates: in_order_of_time(&dates, &rates),
    }))
}

/// Empty cells are skipped.
fn in_order_of_time(dates: &[Date], values: &[Option<f64>]) -> Vec<Observation> {
    let mut series = Vec::new();
    for (&date, &value) in dates.iter().zip(values) {
        series.extend(value.map(|value| Observation {
            years: years_to(date),
            value,
        }));
    }
    series.sort_by(|one, other| one.years.total_cmp(&other.years));
    series
}

fn marked_defaults(table: &Table) -> Result<Vec<MarkedDefault>> {
    let Some(column) = table.find_key("defaulted")? else {
        return Ok(Vec::new());
    };
    let name_column = table.name_column()?;
    let dates = match table.date_column()? {
        Some(date_column) => table.dates(date_column)?,
        None => vec![None; table.len()],
    };

    let mut defaults = Vec::new();
    for (row, date) in dates.into_iter().enumerate() {
        match column_key(&table.text(row, column)).as_str() {
            "" | "no" | "false" | "0" => {}
            "yes" | "true" | "1" => defaults.push(MarkedDefault {
                name: table.text(row, name_column).into_owned(),
                date,
            }),
            _ => {
                let problem = "it is neither yes nor no. Correct it";
                return Err(table.cell_fault(row, column, problem).into());
            }
        }
    }
    Ok(defaults)
}
