//! Rounding to lots, by hand and against trying every combination.

use obligor_math::random::Stream;
use obligor_portfolio::limits::{Limit, LimitCheck, Mandate, Measure, Side, Weighting};
use obligor_portfolio::lots::{Lot, OwnLimits, Rounded, round};

/// Lots of 1% of a portfolio of a million, with no minimum piece.
const ONE_PERCENT: Lot = Lot {
    least: 0.0,
    increment: 1e4,
    nominal_per_weight: 1e6,
};
/// What floating-point arithmetic can leave in a sum of a few weights.
const ROUNDING: f64 = 1e-12;
/// The tolerance to which limits on weights are kept.
const LIMIT_TOLERANCE: f64 = 1e-9;

struct NoOwnLimits;

impl OwnLimits for NoOwnLimits {
    fn checks(&self, _weights: &[f64]) -> Vec<LimitCheck> {
        Vec::new()
    }

    fn work(&self) -> usize {
        1
    }
}

struct FullyInvested;

impl OwnLimits for FullyInvested {
    fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        vec![LimitCheck::summing_to(1.0, weights)]
    }

    fn work(&self) -> usize {
        1
    }
}

fn net_cap(members: Vec<usize>, level: f64) -> Limit {
    Limit {
        name: "group".into(),
        source: "group".into(),
        measure: Measure::Net,
        members,
        side: Side::AtMost,
        level,
        weighting: Weighting::default(),
    }
}

fn round_to_percents(mandate: &Mandate, targets: &[f64], own: &dyn OwnLimits) -> Rounded {
    round(mandate, targets, &vec![ONE_PERCENT; targets.len()], own)
}

#[test]
fn a_group_cap_takes_one_lot_off() {
    let mut mandate = Mandate::boxed(3, 0.0, 0.1);
    mandate.limits.push(net_cap(vec![0, 1], 0.134));

    let rounded = round_to_percents(&mandate, &[0.068, 0.066, 0.1], &NoOwnLimits);
    assert_eq!(rounded.trades, [70_000.0, 60_000.0, 100_000.0]);
}

#[test]
fn the_farther_lot_is_taken_if_the_nearer_breaks_a_bound() {
    let rounded = round_to_percents(&Mandate::boxed(1, 0.0, 0.069), &[0.068], &NoOwnLimits);
    assert_eq!(rounded.trades, [60_000.0]);
}

#[test]
fn a_position_is_closed_whole_and_one_at_its_target_is_left() {
    let mut mandate = Mandate::boxed(3, 0.0, 1.0);
    for position in &mut mandate.positions {
        position.holding = 0.0625;
    }

    let rounded = round_to_percents(&mandate, &[0.0, 0.0625, 0.04], &NoOwnLimits);
    assert_eq!(rounded.trades, [-62_500.0, 0.0, -20_000.0]);
}

#[test]
fn least_pieces_do_not_overspend() {
    let lot = Lot {
        least: 2e5,
        increment: 0.0,
        ..ONE_PERCENT
    };
    let mandate = Mandate::boxed(3, 0.0, 1.0);

    let rounded = round(&mandate, &[0.15, 0.15, 0.7], &[lot; 3], &FullyInvested);
    for (found, expected) in rounded.weights.iter().zip([0.2, 0.2, 0.6]) {
        assert!((found - expected).abs() < ROUNDING, "{rounded:?}");
    }
}

#[test]
fn becoming_fully_invested_does_not_break_a_group_cap() {
    // All three round down, to 99% together. The first is nearest to its next lot, but is capped.
    let targets = [0.3045, 0.3035, 0.392];
    let mut mandate = Mandate::boxed(3, 0.0, 1.0);
    mandate.limits.push(net_cap(vec![0], 0.3045));

    let rounded = round_to_percents(&mandate, &targets, &FullyInvested);
    assert_eq!(rounded.trades, [300_000.0, 310_000.0, 390_000.0]);
}

/// Fully invested, with a cap of its own on the first name.
struct InvestedAndCapped {
    cap: f64,
}

impl OwnLimits for InvestedAndCapped {
    fn checks(&self, weights: &[f64]) -> Vec<LimitCheck> {
        let cap = LimitCheck::of_weights("cap", Side::AtMost, self.cap, weights[0]);
        vec![LimitCheck::summing_to(1.0, weights), cap]
    }

    fn work(&self) -> usize {
        1
    }
}

#[test]
fn one_of_a_job_s_limits_is_not_repaired_by_breaking_another() {
    // Only the first name has room for the missing lot. That would lessen the total breach.
    let targets = [0.3045, 0.3035, 0.392];
    let mut mandate = Mandate::boxed(3, 0.0, 0.392);
    mandate.positions[1].upper.level = 0.3035;

    let rounded = round_to_percents(&mandate, &targets, &InvestedAndCapped { cap: 0.3045 });
    assert_eq!(rounded.trades, [300_000.0, 300_000.0, 390_000.0]);
}

/// A limit on a random group, which the targets meet with nothing to spare.
fn binding_limit(targets: &[f64], stream: &mut Stream) -> Limit {
    let members = (0..targets.len()).filter(|_| stream.below(2) == 0);
    let mut limit = net_cap(members.collect(), 0.0);
    match stream.below(3) {
        0 => {}
        1 => limit.side = Side::AtLeast,
        _ => limit.measure = Measure::Gross,
    }
    limit.level = limit.used(targets, &vec![0.0; targets.len()]);
    limit
}

/// Whether rounding each target up or down to a whole percent can meet the mandate.
fn some_rounding_meets(mandate: &Mandate, targets: &[f64]) -> bool {
    (0..1usize << targets.len()).any(|choices| {
        let weight = |name: usize| {
            let up = (choices >> name) & 1;
            ((100.0 * targets[name]).floor() + up as f64) / 100.0
        };
        let weights: Vec<f64> = (0..targets.len()).map(weight).collect();
        mandate.breach(&weights) < ROUNDING
    })
}

#[test]
fn limits_are_met_wherever_rounding_each_trade_up_or_down_can_meet_them() {
    const NAMES: usize = 8;
    let mut repaired = 0;
    for seed in 0..300 {
        let stream = &mut Stream::new(seed, 0);
        let targets: Vec<f64> = (0..NAMES).map(|_| stream.between(-0.05, 0.1)).collect();
        let mut mandate = Mandate::boxed(NAMES, -0.05, 0.1);
        mandate.limits = (0..3).map(|_| binding_limit(&targets, stream)).collect();

        let rounded = round_to_percents(&mandate, &targets, &NoOwnLimits);
        for trade in &rounded.trades {
            assert_eq!(trade % ONE_PERCENT.increment, 0.0, "seed {seed}");
        }

        if some_rounding_meets(&mandate, &targets) {
            let breach = mandate.breach(&rounded.weights);
            assert!(breach < LIMIT_TOLERANCE, "seed {seed}: {rounded:?}");

            let nearest: Vec<f64> = targets
                .iter()
                .map(|target| (100.0 * target).round() / 100.0)
                .collect();
            repaired += usize::from(mandate.breach(&nearest) > LIMIT_TOLERANCE);
        }
    }
    assert!(repaired > 200, "only {repaired} cases needed a repair");
}
