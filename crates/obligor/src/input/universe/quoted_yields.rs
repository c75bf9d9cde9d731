//! Yields from quotes: a five-year contract is opened, and closed a year later on the same curve.

use obligor_credit::four_year::{Basis, FourYearQuote};
use obligor_credit::quotes::{self as credit, FIVE_YEARS, interpolate};
use obligor_portfolio::invest::Yields;

use super::instruments::Instruments;
use super::market::{Market, YieldRule};
use super::repricing::{RoundTrip, YieldSource};
use crate::error::Result;
use crate::input::quotes::{self, Standard};
use crate::run::{Files, Notes};

const ROLL_DOWN_NOTE: &str = "A yield is carry plus roll-down from five years to four, with both \
    trades crossing the market.";
const UPFRONT_WARNING: &str = "The upfront rule leaves the upfront out of the loss on default, so \
    distressed names look like free shorts.";
const IMPOSSIBLE_SPREAD: &str = "no hazard gives this name's spread. Check it and the recovery";

/// By row, with the quotes that they come from.
pub fn read(
    instruments: &Instruments,
    market: &Market,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<(Vec<Yields>, YieldSource)> {
    let trips = round_trips(instruments, market);
    let rule = market.yield_rule.get();
    let yields = match rule {
        YieldRule::RollDown => {
            notes.note(ROLL_DOWN_NOTE);
            let rate = market.conventions.discounting.rate.get();
            by_roll_down(instruments, &trips, rate)
        }
        YieldRule::Upfront => {
            let standard = instruments.standard(&market.conventions, files, notes)?;
            let yields = by_upfronts(instruments, &trips, &standard)?;
            notes.warn(UPFRONT_WARNING);
            yields
        }
    };
    tell_bases(&instruments.snapshot.names, &trips, notes);

    let for_portfolio = |credit::Yields { long, short }| Yields { long, short };
    let source = match rule {
        YieldRule::RollDown => YieldSource::RollDown(trips),
        YieldRule::Upfront => YieldSource::Upfronts(trips),
    };
    Ok((yields.into_iter().map(for_portfolio).collect(), source))
}

fn round_trips(instruments: &Instruments, market: &Market) -> Vec<RoundTrip> {
    let mut rows = 0..instruments.curves.len();
    // --bid-ask has no effect if every name has its own five-year bid and ask.
    let usual_distance = if rows.all(|row| instruments.five_year(row).two_sided) {
        market.bid_ask.peek()
    } else {
        market.bid_ask.get()
    };

    let mut trips = Vec::new();
    for curve in &instruments.curves {
        let curve = quotes::with_both_sides(curve, usual_distance);
        let five = interpolate(&curve, FIVE_YEARS).expect("rows without one were left out");
        let four = FourYearQuote::of(&curve, five);
        trips.push(RoundTrip { five, four });
    }
    trips
}

fn by_roll_down(instruments: &Instruments, trips: &[RoundTrip], rate: f64) -> Vec<credit::Yields> {
    let yields = |(trip, &recovery): (&RoundTrip, &f64)| {
        credit::Yields::with_roll_down(trip.four.quote, trip.five, recovery, rate)
    };
    let rows = trips.iter().zip(&instruments.recoveries);
    rows.map(yields).collect()
}

fn by_upfronts(
    instruments: &Instruments,
    trips: &[RoundTrip],
    standard: &Standard,
) -> Result<Vec<credit::Yields>> {
    let yields = |(row, trip): (usize, &RoundTrip)| {
        standard
            .pricer(row, instruments.recoveries[row])
            .upfront_yields(trip.four.quote, trip.five)
            .map_err(|error| {
                let problem = standard.explain(error, IMPOSSIBLE_SPREAD);
                instruments.fault(row, &instruments.curves[row][0], &problem)
            })
    };
    trips.iter().enumerate().map(yields).collect()
}

/// Names those whose four-year spread is not quoted.
fn tell_bases(names: &[String], trips: &[RoundTrip], notes: &mut Notes) {
    let mut tell = |basis: Basis, subject: &str| {
        let rows = (0..trips.len()).filter(|&row| trips[row].four.basis == basis);
        notes.note_names(subject, rows.map(|row| &names[row]));
    };
    tell(Basis::Interpolated, "Four-year spread interpolated");
    tell(
        Basis::Extrapolated,
        "Four-year spread extrapolated from longer tenors",
    );
    tell(
        Basis::Flat,
        "Only a five-year spread, so a flat curve with no roll-down",
    );
}
