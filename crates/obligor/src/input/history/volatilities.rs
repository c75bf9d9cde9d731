//! What a history shows of the volatilities of log spreads, and of how long a quote has stood.

use obligor_credit::calendar::days_between;
use obligor_credit::spread_risk::{Estimate, Series, estimate};
use obligor_tables::{Date, Observation};

use super::spreads::SpreadHistory;
use crate::error::Result;
use crate::input::columns::{Groups, ISSUER};

/// Two spreads that differ by this share are one quote, written in two units.
const SAME_SPREAD: f64 = 1e-9;

impl SpreadHistory {
    /// From every name's spreads up to `until`. `stated_sector` overrides the history's sectors.
    pub fn volatilities<'a>(
        &'a self,
        until: Option<Date>,
        stated_sector: impl Fn(&str) -> Option<&'a String>,
    ) -> Result<Estimate> {
        let panel = &self.panel;
        let names = || panel.names.iter().enumerate();
        let sector =
            |(place, name): (usize, &String)| stated_sector(name).or(self.sectors[place].as_ref());
        let sectors = Groups::from_labels(names().map(sector));
        let issuer_column = panel.table.find(ISSUER)?;
        let issuer = |(place, name): (usize, &String)| {
            let stated = issuer_column.and_then(|column| panel.label(place, column));
            Some(stated.unwrap_or_else(|| name.clone()))
        };
        let issuers = Groups::from_labels(names().map(issuer))
            .of_row
            .into_iter()
            .flatten();

        let series = issuers.enumerate().map(|(place, issuer)| Series {
            issuer,
            sector: sectors.of_row[place],
            spread_on: move |date: usize| spread_on(&self.series[place], date),
        });
        let seen = &panel.dates[..self.date_count_until(until)];
        Ok(estimate(seen, &series.collect::<Vec<_>>()))
    }

    /// The days for which a name's spread had stood still by its last quote up to `until`, if that
    /// quote is this spread. `None` if the history does not have the name.
    pub fn days_unchanged(&self, name: &str, spread: f64, until: Option<Date>) -> Option<f64> {
        let series = &self.series[self.panel.names.find(name)?];
        let end = self.date_count_until(until);
        let seen = &series[..series.partition_point(|point| point.date_index < end)];
        let last = seen.last()?;
        let last_date = self.panel.dates[last.date_index];
        if until.is_none_or(|today| today > last_date) && !is_same(last.value, spread) {
            return Some(0.0);
        }
        let first = seen
            .iter()
            .rev()
            .take_while(|point| point.value == last.value)
            .last()?;
        let since = self.panel.dates[first.date_index];
        Some(days_between(since, until.unwrap_or(last_date)))
    }

    fn date_count_until(&self, until: Option<Date>) -> usize {
        let dates = &self.panel.dates;
        until.map_or(dates.len(), |until| {
            dates.partition_point(|&date| date <= until)
        })
    }
}

fn spread_on(series: &[Observation], date: usize) -> Option<f64> {
    let place = series.binary_search_by_key(&date, |point| point.date_index);
    Some(series[place.ok()?].value)
}

fn is_same(one: f64, other: f64) -> bool {
    (one - other).abs() <= SAME_SPREAD * one
}
