//! Two independent issuers under both models and every stress, against hand calculations.
//!
//! Each defaults one time in ten, and loses half. With 60% in one and 40% in the other, the loss is
//! 50% with probability 1%, 30% with 9%, and 20% with 9%.

use std::convert::Infallible;
use std::f64::consts::{LN_2, PI};

use obligor_credit::gaussian::SectorCorrelations;
use obligor_credit::shocks::ShockModel;
use obligor_credit::spread_risk::Sensitivity;
use obligor_portfolio::risk::comparison::{
    ByModel, Comparison, JointRisk, Marking, Model, ModelRisk, SamplingRule, Stress, TwinBooks,
};
use obligor_portfolio::risk::{Credit, CreditBook, Sampling, Severity};

const WEIGHTS: [f64; 2] = [0.6, 0.4];
const TAIL: f64 = 0.05;
/// The worst 5% are 1% of losing 50%, and 4% of losing 30%.
const SHORTFALL: f64 = 0.34;

#[derive(PartialEq)]
enum Method {
    Exact,
    Sampled,
}

impl SamplingRule for Method {
    type Error = Infallible;

    fn always_samples(&self) -> bool {
        *self == Self::Sampled
    }

    fn sampling(&self, _: &CreditBook, tail: f64) -> Result<Sampling, Infallible> {
        Ok(Sampling {
            count: 20_000,
            seed: 1,
            tail,
        })
    }
}

fn hazard() -> f64 {
    -0.9f64.ln()
}

/// The credits' rate must play no part.
fn twins_with_hazard(hazard: f64) -> TwinBooks {
    let credit = |issuer: usize| Credit {
        issuer,
        severity: Severity::Fixed(0.5),
        rate: 0.07,
    };
    let shocks = ShockModel::with_factors(vec![hazard; 2], Vec::new()).unwrap();
    let correlations = SectorCorrelations::new(0.0, 0.0, vec![None; 2]).unwrap();
    TwinBooks::new(vec![credit(0), credit(1)], shocks, 1.0, correlations).unwrap()
}

fn twins() -> TwinBooks {
    twins_with_hazard(hazard())
}

fn measure(stresses: &[Stress], method: Method) -> ByModel<ModelRisk> {
    let comparison = Comparison {
        twins: &twins(),
        weights: &WEIGHTS,
        tail: TAIL,
        curve_tails: &[0.15],
        stresses,
        of_spreads: &[],
    };
    comparison.measure(&method).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() < 1e-9,
        "{found} against {expected}"
    );
}

#[track_caller]
fn assert_leaves_shortfall(stress: Stress, expected: f64) {
    let risks = measure(&[stress], Method::Exact);
    for model in Model::BOTH {
        assert_near(risks[model].stressed_shortfalls[0].unwrap(), expected);
    }
}

#[test]
fn the_unstressed_figures() {
    assert_near(twins().expected_loss(&WEIGHTS), 0.05);
    assert_eq!(twins().losses_on_default(&WEIGHTS), [0.3, 0.2]);

    let risks = measure(&[], Method::Exact);
    for model in Model::BOTH {
        let risk = &risks[model];
        assert_near(risk.in_tail.value_at_risk, 0.3);
        assert_near(risk.in_tail.shortfall, SHORTFALL);
        assert_eq!(risk.standard_error, 0.0);
        // The first defaults in all of the tail, and the second in a fifth of it.
        assert_near(risk.contributions[0], 0.3);
        assert_near(risk.contributions[1], 0.04);
        assert_near(risk.curve[0].value_at_risk, 0.2);
        assert_near(risk.curve[0].shortfall, (0.005 + 0.027 + 0.01) / 0.15);
    }
}

#[test]
fn doubled_spreads_mark_five_years_down_and_square_survival() {
    let stress = twins()
        .wider_spreads(
            &WEIGHTS,
            2.0,
            &[Marking::Cds(Some(0.01)), Marking::Cds(None)],
        )
        .unwrap();
    // The spread's rise times the annuity is (1 − survival for five years) × half the severity.
    let quoted = 0.25 * (1.0 - (-0.04f64 * 5.0).exp());
    let unquoted = 0.25 * (1.0 - 0.81f64.powi(5));
    assert_near(stress.loss_at_once, 0.6 * quoted + 0.4 * unquoted);

    let both = 0.19 * 0.19;
    assert_leaves_shortfall(stress, (both * 0.5 + (TAIL - both) * 0.3) / TAIL);
}

#[test]
fn lower_recoveries_scale_the_shortfall() {
    let stress = twins().lower_recoveries(&WEIGHTS, 0.25);
    assert_eq!(stress.loss_at_once, 0.0);
    assert_leaves_shortfall(stress, 1.5 * SHORTFALL);
}

#[test]
fn sampled_recoveries_are_stressed_on_the_same_draws() {
    let risks = measure(
        &[twins().lower_recoveries(&WEIGHTS, 0.001)],
        Method::Sampled,
    );
    for model in Model::BOTH {
        let risk = &risks[model];
        let shortfall = risk.in_tail.shortfall;
        assert!((shortfall - SHORTFALL).abs() < 1e-3, "{shortfall}");
        assert_near(risk.stressed_shortfalls[0].unwrap(), 1.002 * shortfall);
    }
}

#[test]
fn more_dependence_raises_the_correlation_and_skips_shocks_with_no_factors() {
    const BOTH_DEFAULT: usize = 0b11;
    let stress = twins_with_hazard(LN_2)
        .more_dependence(&WEIGHTS, 0.5)
        .unwrap();
    assert!(stress.books.shocks.is_none());

    // Each defaults half the time, so the orthant formula gives the chance that both do.
    let model = stress.books.gaussian.unwrap().model;
    let both = model.states().unwrap().get(BOTH_DEFAULT, &mut Vec::new());
    assert_near(both, 0.25 + 0.5f64.asin() / (2.0 * PI));
}

#[test]
fn a_default_is_lost_at_once_and_leaves_the_other_holding() {
    let stress = twins().defaults_of(&WEIGHTS, &[0]);
    assert_near(stress.loss_at_once, 0.3);
    assert_eq!(stress.weights, [0.0, 0.4]);
    assert_leaves_shortfall(stress, 0.2);
}

#[test]
fn a_bond_widens_by_its_own_spread_and_duration() {
    let bond = |spread, spread_duration| {
        Marking::Bond(Sensitivity {
            spread,
            spread_duration,
        })
    };
    let markings = [bond(0.01, 15.0), bond(0.02, 2.0)];
    let stress = twins().wider_spreads(&WEIGHTS, 3.0, &markings).unwrap();
    assert_near(
        stress.loss_at_once,
        1.0 - 0.6 * (-0.3f64).exp() - 0.4 * (-0.08f64).exp(),
    );
}

/// The integral of loss^power times the joint loss's density above a level, by the midpoint rule.
fn joint_tail_moment(level: f64, deviation: f64, power: i32) -> f64 {
    const STEP: f64 = 1e-5;
    const OUTCOMES: [(f64, f64); 4] = [(0.0, 0.81), (0.2, 0.09), (0.3, 0.09), (0.5, 0.01)];
    let density = |loss: f64| -> f64 {
        let of_outcome = |&(of_defaults, chance): &(f64, f64)| {
            let distance = (loss - of_defaults) / deviation;
            chance * (-0.5 * distance * distance).exp() / (deviation * (2.0 * PI).sqrt())
        };
        OUTCOMES.iter().map(of_outcome).sum()
    };
    let losses = (0..100_000).map(|step| level + (f64::from(step) + 0.5) * STEP);
    losses
        .map(|loss| STEP * loss.powi(power) * density(loss))
        .sum()
}

fn with_spreads(weights: &[f64], of_spreads: &[f64]) -> JointRisk {
    let comparison = Comparison {
        twins: &twins(),
        weights,
        tail: TAIL,
        curve_tails: &[],
        stresses: &[],
        of_spreads,
    };
    comparison
        .measure(&Method::Exact)
        .unwrap()
        .shocks
        .with_spreads
        .unwrap()
}

#[test]
fn the_joint_tail_matches_an_integral_of_its_density() {
    let joint = with_spreads(&WEIGHTS, &[0.03, 0.02]);
    let level = joint.in_tail.value_at_risk;
    assert_near(joint_tail_moment(level, 0.05, 0), TAIL);
    assert_near(
        joint_tail_moment(level, 0.05, 1) / TAIL,
        joint.in_tail.shortfall,
    );
}

#[test]
fn a_joint_contribution_is_the_slope_of_the_shortfall_in_its_position_s_size() {
    const STEP: f64 = 1e-5;
    let shortfall = |scale: f64| {
        with_spreads(&[0.6 * scale, 0.4], &[0.03 * scale, 0.02])
            .in_tail
            .shortfall
    };
    let slope = (shortfall(1.0 + STEP) - shortfall(1.0 - STEP)) / (2.0 * STEP);
    assert_near(
        with_spreads(&WEIGHTS, &[0.03, 0.02]).contributions[0],
        slope,
    );
}
