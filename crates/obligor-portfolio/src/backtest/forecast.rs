//! Tests a strategy's forecasts of its own volatility against the returns that followed.
//!
//! The history is cut into windows of four weeks, since quotes that lag make returns over shorter
//! ones understate the risk. Each return is scaled to a year, and
//!
//! ```text
//! risk ratio = the returns' standard deviation / the root mean square of their forecasts,
//! ```
//!
//! where a window's forecast is that in force on each of its days. One is a true forecast, and more
//! is risk that was understated. `tests/backtest.rs` checks it against a calculation by hand.

use obligor_credit::calendar::years_between;
use obligor_math::random::SampleMean;

use super::history::History;
use super::schedule::trading_periods;
use super::statement::Account;

const WINDOW_DAYS: i32 = 28;

/// A deviation needs two returns.
const FEWEST_WINDOWS: usize = 2;

impl Account {
    /// `forecasts` are yearly volatilities, one for each day and made by its close. `None` if the
    /// history is too short, or no risk was ever forecast.
    pub fn risk_ratio(&self, history: &History, forecasts: &[f64]) -> Option<f64> {
        let dates: Vec<_> = history.days.iter().map(|day| day.date).collect();
        let years = |from: usize, to: usize| years_between(dates[from], dates[to]);
        let windows = trading_periods(&dates, dates[0], WINDOW_DAYS);
        let mut returns = Vec::new();
        let mut summed_variances = 0.0;
        // A window ends where the next starts, so the last is not whole.
        let is_whole = |days: &std::ops::Range<usize>| days.end < dates.len();
        for days in windows.into_iter().filter(is_whole) {
            let opening = self.wealth[days.start];
            if opening > 0.0 {
                let length = years(days.start, days.end);
                returns.push((self.wealth[days.end] / opening - 1.0) / length.sqrt());
                let variance = |day: usize| forecasts[day].powi(2) * years(day, day + 1);
                summed_variances += days.map(variance).sum::<f64>() / length;
            }
        }
        if returns.len() < FEWEST_WINDOWS || summed_variances == 0.0 {
            return None;
        }
        let count = returns.len() as f64;
        let deviation = SampleMean::of(&returns).standard_error * count.sqrt();
        Some(deviation / (summed_variances / count).sqrt())
    }
}
