//! The risk of the first unit of an issuer, against the gradient of a model with its other hazard.

use obligor_credit::recovery::{Loss, Losses};
use obligor_credit::shocks::{Factor, FirstUnitRisk, Jumps, Loading, ShockModel};

use crate::brute_force::summed;

const RISK_AVERSION: f64 = 3.0;
/// The last issuer is not held.
const WEIGHTS: [f64; 4] = [0.3, 0.25, -0.1, 0.0];

fn model(last_hazard: f64) -> ShockModel {
    let hazards = vec![0.02, 0.05, 0.01, last_hazard];
    let factor = |first: usize, share: f64| {
        let loadings = (first..4).map(|issuer| Loading { issuer, share });
        Factor::new(0.25, Jumps::DEFAULT, loadings, &hazards).unwrap()
    };
    let factors = vec![factor(0, 0.3), factor(1, 0.2)];
    ShockModel::with_factors(hazards, factors).unwrap()
}

#[test]
fn the_tabulated_slope_is_within_half_a_percent_at_any_hazard() {
    let loss = |issuer| Loss {
        issuer,
        mean: 0.6,
        width: 0.0,
    };
    let losses = Losses {
        instruments: (0..4).map(loss).collect(),
        laws: vec![None; 4],
    };
    let today = model(0.015);
    let risk = FirstUnitRisk::new(&today, &losses, &WEIGHTS, RISK_AVERSION).unwrap();
    for hazard in [0.0003, 0.004, 0.015, 0.03, 0.2] {
        let expected = -summed(&model(hazard), &losses, RISK_AVERSION, &WEIGHTS).gradient[3] / 0.6;
        let found = risk.slope_by_hazard(3)(hazard);
        assert!(
            (found / expected - 1.0).abs() < 5e-3,
            "{found} against {expected}"
        );
    }
}
