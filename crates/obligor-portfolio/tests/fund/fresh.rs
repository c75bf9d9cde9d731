//! The intervals on fresh scenarios, and the steps of tightening.

use obligor_math::random::Stream;
use obligor_portfolio::fund::{Account, Check, Draws, Likelihoods};

use crate::problems::{Floor, Market, all_in};

const FRESH_COUNT: usize = 2000;

/// All in one risky bond, on fresh scenarios.
fn fresh_check() -> Check {
    let market = Market::random(&mut Stream::new(1, 0), 0.04);
    let draws = Draws {
        count: FRESH_COUNT,
        seed: 1,
    };
    Check::fresh(&market.plan, &market.dynamics, &all_in(1), draws, 1)
}

/// A floor on the final value that exactly so many of the fresh scenarios fall short of.
fn floor_missed_by(count: usize, check: &Check) -> Floor {
    Floor::on_value(
        1,
        check.quantile(Account::Value, 1, (count as f64 + 0.5) / FRESH_COUNT as f64),
    )
}

#[test]
fn a_chance_has_wilsons_interval() {
    let check = fresh_check();
    let found = check.moment(&floor_missed_by(20, &check).chance_at_most(0.01));
    assert_eq!(found.value, 0.01);

    // Each end is a chance from which the estimate lies 1.96 of that chance's own errors away.
    let score =
        |chance: f64| (chance - 0.01) / (chance * (1.0 - chance) / FRESH_COUNT as f64).sqrt();
    assert!((score(found.low) + 1.96).abs() < 1e-3, "{found:?}");
    assert!((score(found.high) - 1.96).abs() < 1e-3, "{found:?}");
}

#[test]
fn a_limit_is_tightened_unless_the_top_of_its_interval_is_within_it() {
    // 20 in 2,000 has the interval from 0.65% to 1.54%.
    let check = fresh_check();
    let floor = floor_missed_by(20, &check);

    let confirmed = floor.chance_at_most(0.016);
    assert!(!check.tighten(
        &confirmed,
        &mut confirmed.clone(),
        &Likelihoods::equal(1000)
    ));

    let in_doubt = floor.chance_at_most(0.012);
    let mut working = in_doubt.clone();
    assert!(check.tighten(&in_doubt, &mut working, &Likelihoods::equal(1000)));
    assert!((working.level - 0.012 * 0.95 * 0.012 / 0.0154).abs() < 1e-5);
    assert_eq!(working.benchmark, floor.benchmark);
}

#[test]
fn a_limit_that_allows_no_shortfall_is_tightened_by_a_margin() {
    let check = fresh_check();
    let limit = floor_missed_by(20, &check).chance_at_most(0.012);
    let mut working = limit.clone();
    // 1.2% of fifty scenarios is less than one.
    assert!(check.tighten(&limit, &mut working, &Likelihoods::equal(50)));
    assert_eq!(working.level, limit.level);

    let margin = working.benchmark - limit.benchmark;
    let top_with = |margin: f64| {
        let eased = Floor::on_value(1, limit.benchmark - margin);
        check.moment(&eased.chance_at_most(0.012)).high
    };
    assert!(top_with(margin) <= 0.9 * 0.012);
    assert!(top_with(0.5 * margin) > 0.9 * 0.012);
}
