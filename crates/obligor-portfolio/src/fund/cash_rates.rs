//! What cash earns over time: the paper's R_ca (Kehrbaum et al., section 4).

/// The rate from the end of the period before.
#[derive(Clone, Copy, Debug)]
pub struct CashRate {
    /// In years.
    pub until: f64,
    /// Continuously compounded.
    pub rate: f64,
}

/// Rates that are constant between dates. The last goes on for ever.
#[derive(Clone, Debug)]
pub struct CashRates {
    periods: Vec<Period>,
}

#[derive(Clone, Copy, Debug)]
struct Period {
    start: f64,
    /// The logarithm of the growth up to the start.
    log_growth: f64,
    rate: f64,
}

impl CashRates {
    /// One rate for all time.
    pub fn constant(rate: f64) -> Self {
        Self::by_date(&[CashRate { until: 0.0, rate }])
    }

    /// There must be at least one, and their times must rise.
    pub fn by_date(rates: &[CashRate]) -> Self {
        let mut periods = Vec::new();
        let mut start = 0.0;
        let mut log_growth = 0.0;
        for &CashRate { until, rate } in rates {
            periods.push(Period {
                start,
                log_growth,
                rate,
            });
            log_growth += rate * (until - start);
            start = until;
        }
        Self { periods }
    }

    /// What one of cash today has grown to by a time in years.
    pub fn growth(&self, time: f64) -> f64 {
        let started = self.periods.partition_point(|period| period.start < time);
        let period = self.periods[started.saturating_sub(1)];
        (period.log_growth + period.rate * (time - period.start)).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rate_holds_up_to_its_date_and_the_last_beyond() {
        let rate = |until, rate| CashRate { until, rate };
        let rates = CashRates::by_date(&[rate(1.0, 0.02), rate(3.0, 0.05)]);
        for (time, log_growth) in [(0.0, 0.0), (0.5, 0.01), (2.0, 0.07), (4.0, 0.17)] {
            assert!((rates.growth(time).ln() - log_growth).abs() < 1e-15);
        }
    }
}
