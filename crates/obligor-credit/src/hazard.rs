//! Hazards and default probabilities: between horizons, and from an issuer's several instruments.
//!
//! A constant hazard h gives the probability 1 − exp(−h × years). The tests below and in
//! `tests/marginals.rs` check each formula by hand.

use crate::quotes::implied_hazard;

/// Where a hazard must be finite, a certain default is taken as this likely. That is still some
/// thousands of roundings below one.
const NEARLY_CERTAIN: f64 = 1.0 - 1e-12;

/// An issuer's rows disagree widely if one hazard is over this many times another. That is more
/// than the slope of a spread curve usually explains.
const WIDE_RATIO: f64 = 2.0;

/// The constant hazard that gives this chance of default. It is infinite for a certain default.
pub fn from_probability(probability: f64, years: f64) -> f64 {
    -(-probability).ln_1p() / years
}

/// As [`from_probability`], but a certain default is made nearly certain, so the hazard is finite.
pub fn finite_from_probability(probability: f64, years: f64) -> f64 {
    from_probability(probability.min(NEARLY_CERTAIN), years)
}

/// How much of the hazard that a spread implies is real. The rest of the spread is a premium.
#[derive(Clone, Copy, Debug)]
pub enum View {
    /// The same multiple of it for every name.
    Ratio(f64),
    /// λ² / (λ + scale) of an implied λ: a tight spread is mostly premium, and a distressed one
    /// mostly default. At an implied hazard equal to the scale, it is half of each.
    Premium { scale: f64 },
}

impl View {
    /// The real-world hazard. A spread below zero implies none.
    pub fn real_hazard(self, implied: f64) -> f64 {
        let implied = implied.max(0.0);
        match self {
            Self::Ratio(ratio) => ratio * implied,
            Self::Premium { scale } => implied * implied / (implied + scale),
        }
    }

    /// The same for the hazard that a spread implies by the credit triangle.
    pub fn of_spread(self, spread: f64, recovery: f64) -> f64 {
        self.real_hazard(implied_hazard(spread, recovery))
    }
}

/// The chance of default within some years at a constant hazard.
pub fn to_probability(hazard: f64, years: f64) -> f64 {
    -(-hazard * years).exp_m1()
}

/// As [`to_probability`], but a hazard that came from one of the `stated` probabilities gives that
/// one back to its last digit.
pub fn to_stated_probability(
    hazard: f64,
    years: f64,
    mut stated: impl Iterator<Item = f64>,
) -> f64 {
    let origin = stated.find(|&probability| from_probability(probability, years) == hazard);
    origin.unwrap_or(to_probability(hazard, years))
}

/// The chance of default within some years.
#[derive(Clone, Copy, Debug)]
pub struct Cumulative {
    /// From today.
    pub years: f64,
    /// Of a default at any time up to then.
    pub probability: f64,
}

impl Cumulative {
    const TODAY: Self = Self {
        years: 0.0,
        probability: 0.0,
    };
}

/// The probability at a horizon, from those at rising tenors. The hazard is constant between two
/// tenors, and the last one goes on beyond them. `None` if there are none.
pub fn probability_at(known: &[Cumulative], years: f64) -> Option<f64> {
    let last = known.len().checked_sub(1)?;
    let next = known.iter().position(|point| point.years >= years);
    let next = next.unwrap_or(last);
    let end = known[next];
    let start = if next == 0 {
        Cumulative::TODAY
    } else {
        known[next - 1]
    };
    if end.years == years || start.probability == 1.0 {
        return Some(end.probability);
    }

    let survival = (1.0 - end.probability) / (1.0 - start.probability);
    let hazard = -survival.ln() / (end.years - start.years);
    let since_start = to_probability(hazard, years - start.years);
    Some(start.probability + (1.0 - start.probability) * since_start)
}

/// Where a hazard comes from, the most direct first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// The user's own hazard or probability.
    Stated,
    /// The default rate of its rating.
    Rating,
    /// What its spread implies.
    Spread,
}

impl Source {
    /// Gives each row that has no estimate yet its hazard from this source, if there is one.
    pub fn fill(self, estimates: &mut [Option<Estimate>], hazards: &[Option<f64>]) {
        for (estimate, hazard) in estimates.iter_mut().zip(hazards) {
            if estimate.is_none() {
                *estimate = hazard.map(|hazard| Estimate {
                    hazard,
                    source: self,
                });
            }
        }
    }
}

/// What one instrument says of its issuer's hazard.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// A year.
    pub hazard: f64,
    /// Where it comes from.
    pub source: Source,
}

/// An issuer defaults as one, so it has one hazard: the mean of its instruments' estimates from the
/// most direct source that any has. The highest would let one odd quote among many decide.
#[derive(Clone, Copy, Debug)]
pub struct IssuerHazard {
    /// A year.
    pub hazard: f64,
    /// Of the estimates that count.
    pub source: Source,
    lowest: f64,
    highest: f64,
}

impl IssuerHazard {
    /// `None` if there are no estimates.
    pub fn new(estimates: &[Estimate]) -> Option<Self> {
        let source = estimates.iter().map(|estimate| estimate.source).min()?;
        let chosen = estimates
            .iter()
            .filter(|estimate| estimate.source == source);
        let hazards: Vec<f64> = chosen.map(|estimate| estimate.hazard).collect();

        let lowest = hazards.iter().copied().reduce(f64::min)?;
        let highest = hazards.iter().copied().reduce(f64::max)?;
        // The mean of equal hazards could differ from them by rounding.
        let hazard = if lowest == highest {
            lowest
        } else {
            hazards.iter().sum::<f64>() / hazards.len() as f64
        };
        Some(Self {
            hazard,
            source,
            lowest,
            highest,
        })
    }

    /// Whether the estimates that count are all the same.
    pub fn is_agreed(&self) -> bool {
        self.lowest == self.highest
    }

    /// Whether one of them is over twice another.
    pub fn is_widely_disputed(&self) -> bool {
        self.highest > WIDE_RATIO * self.lowest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by(years: f64, probability: f64) -> Cumulative {
        Cumulative { years, probability }
    }

    #[track_caller]
    fn assert_survival(known: &[Cumulative], years: f64, expected: f64) {
        let found = probability_at(known, years).unwrap();
        assert!((found - (1.0 - expected)).abs() < 1e-15, "{found}");
    }

    #[test]
    fn horizons_between_and_beyond_the_tenors_by_hand() {
        // 90% survive the first year, and 80% each year after.
        let known = [by(1.0, 0.1), by(3.0, 1.0 - 0.9 * 0.64)];
        assert_survival(&known, 0.5, 0.9f64.sqrt());
        assert_survival(&known, 1.0, 0.9);
        assert_survival(&known, 2.0, 0.9 * 0.8);
        assert_survival(&known, 4.0, 0.9 * 0.512);
        assert_survival(&known[..1], 5.0, 0.9f64.powi(5));

        assert_eq!(probability_at(&[by(1.0, 1.0)], 0.5), Some(1.0));
        assert_eq!(probability_at(&[], 1.0), None);
    }

    #[test]
    fn survival_that_halves_each_year_has_a_hazard_of_log_two() {
        assert!((from_probability(0.75, 2.0) - std::f64::consts::LN_2).abs() < 1e-15);
    }

    #[test]
    fn an_issuer_takes_the_mean_of_its_most_direct_estimates() {
        let from = |source: Source, hazard: f64| Estimate { hazard, source };
        let low = from(Source::Spread, 0.005);

        let implied = IssuerHazard::new(&[low, from(Source::Spread, 0.015)]).unwrap();
        assert_eq!(implied.hazard, 0.01);
        assert!(implied.is_widely_disputed());

        let stated = IssuerHazard::new(&[low, from(Source::Stated, 0.03)]).unwrap();
        assert_eq!(stated.hazard, 0.03);
        assert!(stated.is_agreed());
    }
}
