//! The rates at which sets of issuers default, in closed form and as sampled.

use obligor_credit::recovery::{Loss, Losses};
use obligor_credit::shocks::{Family, Jumps, Sampler, ShockModel};
use obligor_math::random::Stream;

use crate::brute_force::{contains, set_of, set_rates};
use crate::examples::{listed_model, random_model};

/// Of four issuers each: listed shocks, and two laws of each family.
fn models(stream: &mut Stream) -> Vec<ShockModel> {
    let mut models = vec![listed_model()];
    for family in Family::ALL {
        for parameter in [0.2, 0.8] {
            let jumps = Jumps::new(family, parameter).unwrap();
            models.push(random_model(jumps, 4, stream));
        }
    }
    models
}

/// The rate of the sets that hold both issuers.
fn summed_joint_rate(rates: &[f64], first: usize, second: usize) -> f64 {
    let sets = (0..rates.len()).filter(|&set| contains(set, first) && contains(set, second));
    sets.map(|set| rates[set]).sum()
}

#[test]
fn closed_form_rates_match_the_sum_over_default_sets() {
    for model in models(&mut Stream::new(10, 0)) {
        let rates = set_rates(&model);
        let first_default_rate = model.first_default_rate(&[true; 4]);
        assert!((rates.iter().sum::<f64>() - first_default_rate).abs() < 1e-13);
        assert!((summed_joint_rate(&rates, 0, 1) - model.joint_rate(0, 1)).abs() < 1e-13);
    }
}

#[test]
fn sampled_default_sets_have_the_exact_rates() {
    const DRAWS: u32 = 100_000;
    let stream = &mut Stream::new(10, 0);
    for model in models(stream) {
        let sampler = Sampler::new(&model);
        let mut counts = [0.0; 16];
        let mut defaulted = Vec::new();
        for _ in 0..DRAWS {
            sampler.first_defaults(stream, &mut defaulted);
            counts[set_of(&defaulted)] += 1.0;
        }

        let total_rate = model.first_default_rate(&[true; 4]);
        for (count, rate) in counts.iter().zip(set_rates(&model)) {
            let expected = f64::from(DRAWS) * rate.max(0.0) / total_rate;
            assert!(
                (count - expected).abs() < 4.5 * expected.sqrt() + 2.0,
                "{count} against {expected} in {model:?}"
            );
        }
    }
}

#[test]
fn rates_among_some_issuers_add_up_those_of_the_whole_sets() {
    for model in models(&mut Stream::new(11, 0)) {
        let mut expected = [0.0; 4];
        for (set, rate) in set_rates(&model).into_iter().enumerate() {
            expected[usize::from(contains(set, 3)) + 2 * usize::from(contains(set, 1))] += rate;
        }
        let found = model.set_rates(&[3, 1]);
        for set in 1..4 {
            assert!((found[set] - expected[set]).abs() < 1e-13);
        }
    }
}

#[test]
fn the_most_dependent_pairs_are_the_highest_of_all_pairs() {
    let model = random_model(Jumps::DEFAULT, 7, &mut Stream::new(12, 0));
    let rates = set_rates(&model);
    let mut expected = Vec::new();
    for first in 0..7 {
        expected.extend((0..first).map(|second| summed_joint_rate(&rates, first, second)));
    }
    expected.sort_by(|a, b| b.total_cmp(a));

    // Each count ends the search at another place.
    for count in 1..=expected.len() {
        let pairs = model.most_dependent_pairs(count);
        assert_eq!(pairs.len(), count);
        for (pair, expected) in pairs.iter().zip(&expected) {
            assert!((pair.joint_rate - expected).abs() < 1e-13);
            assert!((summed_joint_rate(&rates, pair.first, pair.second) - expected).abs() < 1e-13);
        }
    }
}

#[test]
fn the_worst_loss_is_the_largest_over_the_sets_that_can_default() {
    let losses = [0.3, 0.25, -0.2, 0.1];
    let loss_of = |set: usize| -> f64 {
        let issuers = (0..4).filter(|&issuer| contains(set, issuer));
        issuers.map(|issuer| losses[issuer]).sum()
    };
    let factors = random_model(Jumps::DEFAULT, 4, &mut Stream::new(14, 0));
    for model in [listed_model(), factors] {
        let rates = set_rates(&model);
        let possible = (0..rates.len()).filter(|&set| rates[set] > 0.0);
        let expected = possible.map(loss_of).fold(0.0, f64::max);
        assert!((model.worst_loss(&losses) - expected).abs() < 1e-15);
    }
}

#[test]
fn more_dependence_moves_a_share_of_each_own_rate_and_keeps_the_hazards() {
    let model = random_model(Jumps::DEFAULT, 4, &mut Stream::new(13, 0));
    let stressed = model.more_dependent(0.25).unwrap();
    let rates = set_rates(&stressed);
    for issuer in 0..4 {
        let hazard = summed_joint_rate(&rates, issuer, issuer);
        assert!((hazard - model.hazards()[issuer]).abs() < 1e-13);
        assert!((stressed.own_rates()[issuer] - 0.75 * model.own_rates()[issuer]).abs() < 1e-15);
    }
    assert!(listed_model().more_dependent(0.25).is_none());
}

#[test]
fn the_loss_covariance_is_the_sum_over_default_sets() {
    let stream = &mut Stream::new(15, 0);
    let loss = |(instrument, mean): (usize, f64)| Loss {
        issuer: instrument % 4,
        mean,
        width: 0.0,
    };
    let losses = Losses {
        instruments: [0.6, 0.4, 0.8, 0.5, 0.3, 0.9]
            .into_iter()
            .enumerate()
            .map(loss)
            .collect(),
        laws: vec![None; 4],
    };
    for model in models(stream) {
        let weights: Vec<f64> = (0..6).map(|_| stream.normal()).collect();
        let loss_of = |set: usize| -> f64 {
            let positions = losses.instruments.iter().zip(&weights);
            positions
                .map(|(loss, weight)| f64::from(contains(set, loss.issuer)) * loss.mean * weight)
                .sum()
        };
        let rates = set_rates(&model).into_iter().enumerate();
        let expected: f64 = rates.map(|(set, rate)| rate * loss_of(set).powi(2)).sum();
        let found = model.loss_covariance(&losses).square(&weights);
        assert!(
            (found - expected).abs() < 1e-11,
            "{found} against {expected}"
        );
    }
}
