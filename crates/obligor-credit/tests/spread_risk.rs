//! The covariance of spread returns against its dense matrix, and its estimate against a
//! simulation.

use obligor_credit::calendar::{Date, add_days};
use obligor_credit::spread_risk::{ByFactor, Estimate, Member, Series, SpreadRisk, estimate};
use obligor_math::random::Stream;

const VOLATILITIES: ByFactor = ByFactor {
    market: 0.7,
    sector: 0.35,
    own: 0.15,
};
const SECTOR_COUNT: usize = 12;
const NAME_COUNT: usize = 60;

fn dense_covariance(one: &Member, other: &Member) -> f64 {
    let same_issuer = one.issuer == other.issuer;
    let same_sector = one.sector == other.sector && (one.sector.is_some() || same_issuer);
    let shared = VOLATILITIES.market.powi(2)
        + f64::from(same_sector) * VOLATILITIES.sector.powi(2)
        + f64::from(same_issuer) * VOLATILITIES.own.powi(2);
    one.dts * other.dts * shared
}

#[test]
fn the_factor_form_is_the_dense_matrix() {
    for seed in 0..20 {
        let stream = &mut Stream::new(seed, 0);
        let member = |_| {
            let issuer = stream.below(8);
            Member {
                dts: stream.between(0.0, 0.2),
                issuer,
                sector: (issuer > 1).then_some(issuer % 3),
            }
        };
        let members: Vec<Member> = (0..15).map(member).collect();
        let weights: Vec<f64> = members.iter().map(|_| stream.normal()).collect();
        let part_of = |(one, weight): (&Member, &f64)| -> f64 {
            let others = members.iter().zip(&weights);
            others
                .map(|(other, size)| weight * size * dense_covariance(one, other))
                .sum()
        };
        let parts: Vec<f64> = members.iter().zip(&weights).map(part_of).collect();
        let volatility = parts.iter().sum::<f64>().sqrt();

        let risk = SpreadRisk::new(&members, VOLATILITIES);
        assert!((risk.volatility(&weights) - volatility).abs() < 1e-13);
        let contributions = risk.covariance().root_contributions(&weights);
        for (found, part) in contributions.iter().zip(parts) {
            assert!((found - part / volatility).abs() < 1e-13, "seed {seed}");
        }
    }
}

/// By week and name.
fn simulated_spreads(week_count: usize, seed: u64) -> Vec<Vec<f64>> {
    let stream = &mut Stream::new(seed, 0);
    let weekly = VOLATILITIES.map(|yearly| yearly * (7.0f64 / 365.0).sqrt());
    let mut spreads = vec![vec![0.01; NAME_COUNT]];
    for week in 1..week_count {
        let market = weekly.market * stream.normal();
        let sectors: Vec<f64> = (0..SECTOR_COUNT)
            .map(|_| weekly.sector * stream.normal())
            .collect();
        let moved = |name: usize| {
            let change = market + sectors[name % SECTOR_COUNT] + weekly.own * stream.normal();
            spreads[week - 1][name] * change.exp()
        };
        spreads.push((0..NAME_COUNT).map(moved).collect());
    }
    spreads
}

fn estimate_of(spreads: &[Vec<f64>]) -> Estimate {
    let date = |week: usize| add_days(Date::constant(2010, 1, 1), 7 * week as i32);
    let dates: Vec<Date> = (0..spreads.len()).map(date).collect();
    let series = |name: usize| Series {
        issuer: name,
        sector: Some(name % SECTOR_COUNT),
        spread_on: move |week: usize| Some(spreads[week][name]),
    };
    estimate(&dates, &Vec::from_iter((0..NAME_COUNT).map(series)))
}

#[test]
fn estimates_average_to_the_true_variances_shrunk_by_the_stated_share() {
    let estimates: Vec<Estimate> = (0..40)
        .map(|seed| estimate_of(&simulated_spreads(200, seed)))
        .collect();
    let share = estimates[0].history_share;
    assert!((0.8..0.9).contains(&share), "{share}");
    let factors: [fn(ByFactor) -> f64; 3] = [|all| all.market, |all| all.sector, |all| all.own];
    for factor in factors {
        let variances = estimates
            .iter()
            .map(|found| factor(found.volatilities).powi(2));
        let mean = variances.sum::<f64>() / estimates.len() as f64;
        let expected = share * factor(VOLATILITIES).powi(2)
            + (1.0 - share) * factor(ByFactor::USUAL_VOLATILITIES).powi(2);
        // Three standard errors of the market's variance, which has the fewest observations.
        assert!(
            (mean / expected - 1.0).abs() < 0.06,
            "{mean} against {expected}"
        );
    }
}

#[test]
fn frozen_quotes_say_nothing_and_leave_the_usual_volatilities() {
    let found = estimate_of(&vec![vec![0.01; NAME_COUNT]; 100]);
    assert_eq!(found.period_count, 0);
    assert_eq!(found.volatilities, ByFactor::USUAL_VOLATILITIES);
}
