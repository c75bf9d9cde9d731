//! The three volatilities of log spreads, from weekly changes, by the method of moments.
//!
//! Under the model the product of two names' changes, per year that they span, has the mean
//!
//! | the two are | mean |
//! |---|---|
//! | of different sectors | market² |
//! | of one sector and different issuers | market² + sector² |
//! | the same name | market² + sector² + own² |
//!
//! Each week gives those three means. Weeks count for less as they age, and the usual volatilities
//! count as some weeks more. `tests/spread_risk.rs` recovers known volatilities from a simulation.

use std::collections::BTreeMap;

use super::ByFactor;
use crate::calendar::{Date, days_between, years_between};

/// Over shorter periods, quotes that lag each other understate what names share.
const WEEK_DAYS: f64 = 7.0;

/// A year: the half-life that forecast best on panels of CDS.
const HALF_LIFE_DAYS: f64 = 52.0 * WEEK_DAYS;

/// An older week would weigh under a thousandth.
const OLDEST_DAYS: f64 = 10.0 * HALF_LIFE_DAYS;

/// The usual volatilities count as a quarter of a year's weeks. A long history weighs about 75.
const PRIOR_WEEKS: f64 = 13.0;

/// No change counts as more than a trebling, so that one bad quote cannot set a volatility.
const LARGEST_RATIO: f64 = 3.0;

/// One name's history.
#[derive(Clone, Debug)]
pub struct Series<Spreads> {
    /// The index of its issuer.
    pub issuer: usize,
    /// The index of its sector, if it has one.
    pub sector: Option<usize>,
    /// Gives its spread, above zero, on the date with a given index, if it has one then.
    pub spread_on: Spreads,
}

/// What a history shows.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// A year, after shrinking towards the usual ones.
    pub volatilities: ByFactor,
    /// The periods, each of a week or more, in which some spread moved.
    pub period_count: usize,
    /// The history's share in each variance. The rest is the usual volatility's.
    pub history_share: f64,
}

/// `dates` rise, and end with the last that may be seen.
pub fn estimate<Spreads: Fn(usize) -> Option<f64>>(
    dates: &[Date],
    all_series: &[Series<Spreads>],
) -> Estimate {
    let mut moments = Moments::default();
    let mut period_count = 0;
    let ends = period_ends(dates);
    for (period, pair) in ends.windows(2).enumerate() {
        let span = Span {
            end: pair[0],
            start: pair[1],
            before: ends.get(period + 2).copied(),
            years: years_between(dates[pair[1]], dates[pair[0]]),
        };
        let moves = all_series.iter().filter_map(|series| span.move_of(series));
        let moves: Vec<Move> = moves.collect();
        let age = days_between(dates[span.end], dates[ends[0]]);
        moments.add(&moves, 0.5f64.powf(age / HALF_LIFE_DAYS));
        period_count += usize::from(!moves.is_empty());
    }

    let history_share = moments.same_name.weight / (moments.same_name.weight + PRIOR_WEEKS);
    let usual = usual_variances();
    let found = moments.variances();
    let shrunk = |found: f64, usual: f64| usual + history_share * (found.max(0.0) - usual);
    let variances = ByFactor {
        market: shrunk(found.market, usual.market),
        sector: shrunk(found.sector, usual.sector),
        own: shrunk(found.own, usual.own),
    };
    Estimate {
        volatilities: variances.map(f64::sqrt),
        period_count,
        history_share,
    }
}

fn usual_variances() -> ByFactor {
    ByFactor::USUAL_VOLATILITIES.map(|volatility| volatility * volatility)
}

/// The indices of dates a week or more apart, from the last date back.
fn period_ends(dates: &[Date]) -> Vec<usize> {
    let mut ends: Vec<usize> = Vec::new();
    for (index, &date) in dates.iter().enumerate().rev() {
        if days_between(date, dates[dates.len() - 1]) > OLDEST_DAYS {
            break;
        }
        let is_a_week_before = |&later: &usize| days_between(date, dates[later]) >= WEEK_DAYS;
        if ends.last().is_none_or(is_a_week_before) {
            ends.push(index);
        }
    }
    ends
}

/// One period, by the indices of dates.
struct Span {
    /// The start of the period before it.
    before: Option<usize>,
    start: usize,
    end: usize,
    years: f64,
}

/// A name's change of log spread, scaled to a year.
struct Move {
    issuer: usize,
    sector: Option<usize>,
    size: f64,
}

impl Span {
    /// A quote that stood still is stale, and the move that ends that holds more than one period's.
    fn move_of(&self, series: &Series<impl Fn(usize) -> Option<f64>>) -> Option<Move> {
        let opening = (series.spread_on)(self.start)?;
        let closing = (series.spread_on)(self.end)?;
        let was_stale = self.before.and_then(&series.spread_on) == Some(opening);
        let ratio = (closing / opening).clamp(LARGEST_RATIO.recip(), LARGEST_RATIO);
        (closing != opening && !was_stale).then(|| Move {
            issuer: series.issuer,
            sector: series.sector,
            size: ratio.ln() / self.years.sqrt(),
        })
    }
}

/// A sum over some ordered pairs of names of the product of their moves, with the pairs' count.
#[derive(Clone, Copy, Default)]
struct Pairs {
    products: f64,
    count: f64,
}

impl Pairs {
    /// Every two moves with the same key, and each move with itself.
    fn sharing<Key: Ord>(moves: &[Move], key: impl Fn(usize, &Move) -> Key) -> Self {
        let mut sizes_by_key: BTreeMap<Key, Vec<f64>> = BTreeMap::new();
        for (place, one) in moves.iter().enumerate() {
            let sizes = sizes_by_key.entry(key(place, one)).or_default();
            sizes.push(one.size);
        }
        let mut pairs = Self::default();
        for sizes in sizes_by_key.values() {
            pairs.products += sizes.iter().sum::<f64>().powi(2);
            pairs.count += (sizes.len() as f64).powi(2);
        }
        pairs
    }

    fn without(self, part: Self) -> Self {
        Self {
            products: self.products - part.products,
            count: self.count - part.count,
        }
    }
}

/// A weighted mean over periods of the mean product of some kind of pair.
#[derive(Default)]
struct Moment {
    sum: f64,
    weight: f64,
}

impl Moment {
    fn add(&mut self, pairs: Pairs, weight: f64) {
        if pairs.count > 0.0 {
            self.sum += weight * pairs.products / pairs.count;
            self.weight += weight;
        }
    }

    fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

#[derive(Default)]
struct Moments {
    across_sectors: Moment,
    within_sector: Moment,
    same_name: Moment,
}

impl Moments {
    fn add(&mut self, moves: &[Move], weight: f64) {
        let all = Pairs::sharing(moves, |_, _| ());
        let of_sector = Pairs::sharing(moves, |_, one| one.sector.ok_or(one.issuer));
        let of_issuer = Pairs::sharing(moves, |_, one| (one.sector, one.issuer));
        let of_name = Pairs::sharing(moves, |place, _| place);
        self.across_sectors.add(all.without(of_sector), weight);
        self.within_sector.add(of_sector.without(of_issuer), weight);
        self.same_name.add(of_name, weight);
    }

    /// Factors that the pairs cannot tell apart share their variance in the usual proportions.
    fn variances(&self) -> ByFactor {
        let usual = usual_variances();
        let usual_shared = usual.market + usual.sector;
        let usual_total = usual_shared + usual.own;
        let total = self.same_name.mean().unwrap_or(usual_total);
        let within_sector = self.within_sector.mean();
        let market = match (self.across_sectors.mean(), within_sector) {
            (Some(across_sectors), _) => across_sectors.max(0.0),
            (None, Some(shared)) => shared.max(0.0) * usual.market / usual_shared,
            (None, None) => total * usual.market / usual_total,
        };
        let usual_sector_share = usual.sector / (usual.sector + usual.own);
        let shared = within_sector.unwrap_or(market + usual_sector_share * (total - market));
        ByFactor {
            market,
            sector: shared - market,
            own: total - shared.max(market),
        }
    }
}
