//! Problems for the tests: small ones that are listed by hand, and random ones.

use obligor_credit::recovery::{BetaLaw, Loss, Losses};
use obligor_credit::shocks::{Factor, Family, Jumps, Loading, Shock, ShockModel};
use obligor_math::random::Stream;
use obligor_math::solver::Curvature;
use obligor_portfolio::invest::{Goal, Problem, Yields};
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};

/// An instrument with a fixed recovery and no bid-ask.
#[derive(Clone, Copy)]
pub struct Bond {
    pub issuer: usize,
    pub recovery: f64,
    pub yearly_yield: f64,
}

impl Bond {
    /// It yields and recovers nothing.
    pub fn of(issuer: usize) -> Self {
        Self {
            issuer,
            recovery: 0.0,
            yearly_yield: 0.0,
        }
    }

    pub fn recovering(self, recovery: f64) -> Self {
        Self { recovery, ..self }
    }

    pub fn yielding(self, yearly_yield: f64) -> Self {
        Self {
            yearly_yield,
            ..self
        }
    }
}

pub fn shock(issuers: &[usize], rate: f64) -> Shock {
    Shock {
        issuers: issuers.to_vec(),
        rate,
    }
}

/// A shock for each issuer alone.
pub fn independent(hazards: &[f64]) -> Vec<Shock> {
    let own = |(issuer, &hazard): (usize, &f64)| shock(&[issuer], hazard);
    hazards.iter().enumerate().map(own).collect()
}

/// Logarithmic utility, with no limits and no cushion.
pub fn listed(bonds: &[Bond], shocks: impl IntoIterator<Item = Shock>) -> Problem {
    let issuer_count = 1 + bonds.iter().map(|bond| bond.issuer).max().unwrap();
    let loss = |bond: &Bond| Loss {
        issuer: bond.issuer,
        mean: 1.0 - bond.recovery,
        width: 0.0,
    };
    let yields = |bond: &Bond| Yields {
        long: bond.yearly_yield,
        short: bond.yearly_yield,
    };
    Problem {
        model: ShockModel::with_shocks(issuer_count, shocks),
        losses: Losses {
            instruments: bonds.iter().map(loss).collect(),
            laws: vec![None; issuer_count],
        },
        yields: bonds.iter().map(yields).collect(),
        covariance: None,
        benchmark: None,
        mandate: unbounded(bonds.len()),
        cushion: 0.0,
        risk_aversion: 1.0,
        goal: Goal::Utility,
    }
}

fn unbounded(count: usize) -> Mandate {
    Mandate::boxed(count, f64::NEG_INFINITY, f64::INFINITY)
}

pub fn limit(
    measure: Measure,
    members: impl IntoIterator<Item = usize>,
    side: Side,
    level: f64,
) -> Limit {
    let members: Vec<usize> = members.into_iter().collect();
    let name = format!("{} {side:?} {members:?}", measure.name());
    Limit {
        source: name.clone(),
        name,
        measure,
        members,
        side,
        level,
        weighting: Weighting::default(),
    }
}

/// Up to 26 issuers, with every feature of the problem in some of the seeds.
pub fn random_problem(seed: u64) -> Problem {
    let stream = &mut Stream::new(seed, 0);
    let issuer_count = 2 + stream.below(25);
    let count = issuer_count + stream.below(2) * stream.below(5);
    let hazards: Vec<f64> = (0..issuer_count)
        .map(|_| stream.between(-6.0, -1.5).exp())
        .collect();
    let model = if stream.below(4) == 0 {
        random_shocks(&hazards, stream)
    } else {
        random_factors(hazards, stream)
    };
    let losses = random_losses(issuer_count, count, stream);
    Problem {
        yields: random_yields(&model, &losses, stream),
        mandate: random_mandate(&losses, stream),
        covariance: (stream.below(4) == 0).then(|| Curvature::diagonal(vec![0.002; count])),
        benchmark: None,
        cushion: [0.0, 0.1, 0.6][stream.below(3)],
        risk_aversion: [0.2, 1.0, 3.0, 10.0][stream.below(4)],
        goal: if stream.below(5) == 0 {
            Goal::MinimumRisk
        } else {
            Goal::Utility
        },
        model,
        losses,
    }
}

fn random_shocks(own_rates: &[f64], stream: &mut Stream) -> ShockModel {
    let mut shocks = independent(own_rates);
    for _ in 0..6 {
        shocks.push(Shock {
            issuers: (0..4).map(|_| stream.below(own_rates.len())).collect(),
            rate: 0.004 * stream.uniform(),
        });
    }
    ShockModel::with_shocks(own_rates.len(), shocks)
}

/// Factors on every issuer, on every second and on every third.
fn random_factors(hazards: Vec<f64>, stream: &mut Stream) -> ShockModel {
    let factor = |first: usize| {
        let jumps = Jumps::new(Family::ALL[stream.below(6)], stream.between(0.1, 0.9)).unwrap();
        let issuers = (first..hazards.len()).step_by(1 + first);
        let loadings = issuers.map(|issuer| Loading {
            issuer,
            share: stream.between(0.0, 0.33),
        });
        Factor::new(0.2, jumps, loadings, &hazards).unwrap()
    };
    let factors = (0..3).map(factor).collect();
    ShockModel::with_factors(hazards, factors).unwrap()
}

fn random_losses(issuer_count: usize, count: usize, stream: &mut Stream) -> Losses {
    let has_random_recoveries = stream.below(4) == 3;
    let loss = |k: usize| Loss {
        issuer: k % issuer_count,
        mean: stream.between(0.3, 0.8),
        width: if has_random_recoveries { 0.3 } else { 0.0 },
    };
    Losses {
        instruments: (0..count).map(loss).collect(),
        laws: vec![has_random_recoveries.then_some(BetaLaw::UNIFORM); issuer_count],
    }
}

/// Mostly above the expected loss.
fn random_yields(model: &ShockModel, losses: &Losses, stream: &mut Stream) -> Vec<Yields> {
    let half_bid_ask = 0.1 * stream.below(2) as f64;
    let quote = |loss: &Loss| {
        let mid = model.hazards()[loss.issuer] * loss.mean * (0.2 + 0.5 * stream.normal()).exp();
        Yields {
            long: mid * (1.0 - half_bid_ask),
            short: mid * (1.0 + half_bid_ask),
        }
    };
    losses.instruments.iter().map(quote).collect()
}

fn random_mandate(losses: &Losses, stream: &mut Stream) -> Mandate {
    let count = losses.instruments.len();
    // Two unbounded instruments of one issuer would be an arbitrage.
    let has_one_per_issuer = count == losses.laws.len();
    let mut mandate = if has_one_per_issuer && stream.below(2) == 0 {
        unbounded(count)
    } else {
        Mandate::boxed(count, -0.2, 0.6)
    };
    if stream.below(2) == 0 {
        for position in &mut mandate.positions {
            position.holding = 0.02 * stream.normal().round();
            position.trading_cost = 0.001;
        }
    }
    for first in 0..stream.below(3) {
        let measure = Measure::ALL[stream.below(5)];
        let members = (first..count).step_by(1 + first);
        let level = stream.between(0.05, 1.5);
        let limit = limit(measure, members, Side::AtMost, level);
        mandate.limits.push(limit);
    }
    mandate
}

/// The largest difference in any weight.
pub fn distance(left: &[f64], right: &[f64]) -> f64 {
    assert_eq!(left.len(), right.len());
    let differences: Vec<f64> = left.iter().zip(right).map(|(a, b)| a - b).collect();
    obligor_math::vector::largest(&differences)
}
