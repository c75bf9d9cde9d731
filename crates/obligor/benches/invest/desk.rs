//! Problems with spread risk and a benchmark. `benchmarks/spread_risk.py` times their like beside
//! CVXPY.

use obligor_credit::recovery::Loss;
use obligor_credit::spread_risk::{ByFactor, Member, SpreadRisk};
use obligor_math::random::Stream;
use obligor_math::solver::Curvature;
use obligor_portfolio::invest::{Benchmark, Goal, Problem};
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};

use crate::problems::invented;

const SECTOR_COUNT: usize = 12;

fn durations(count: usize) -> Vec<f64> {
    let stream = &mut Stream::new(3, 0);
    (0..count).map(|_| stream.between(1.0, 15.0)).collect()
}

fn spread_covariance(problem: &Problem, durations: &[f64]) -> Curvature {
    let member = |(k, loss): (usize, &Loss)| Member {
        dts: problem.yields[k].long * durations[k],
        issuer: loss.issuer,
        sector: Some(loss.issuer % SECTOR_COUNT),
    };
    let members: Vec<Member> = problem
        .losses
        .instruments
        .iter()
        .enumerate()
        .map(member)
        .collect();
    SpreadRisk::new(&members, ByFactor::USUAL_VOLATILITIES).covariance()
}

fn cap(name: String, measure: Measure, members: Vec<usize>, level: f64) -> Limit {
    Limit {
        source: name.clone(),
        name,
        measure,
        members,
        side: Side::AtMost,
        level,
        weighting: Weighting::default(),
    }
}

/// Within the bounds and the gross of the preset.
pub fn with_spread_risk(count: usize) -> Problem {
    let mut problem = invented(count, 1 + SECTOR_COUNT, 0.05);
    problem.covariance = Some(spread_covariance(&problem, &durations(count)));
    problem.mandate = Mandate::boxed(count, -0.02, 0.03);
    problem.mandate.limits = vec![cap(
        "gross".into(),
        Measure::Gross,
        (0..count).collect(),
        1.0,
    )];
    problem
}

/// Equal weights, tracked without every tenth issuer, within a point by sector and at a shorter
/// duration.
pub fn tracking(count: usize, issuer_count: usize) -> Problem {
    let mut problem = invented(issuer_count, 1 + SECTOR_COUNT, 0.0);
    let issuers = || (0..count).map(|bond| bond % issuer_count);
    problem.yields = issuers().map(|issuer| problem.yields[issuer]).collect();
    problem.losses.instruments = issuers()
        .map(|issuer| problem.losses.instruments[issuer])
        .collect();
    let durations = durations(count);
    let mut covariance = problem.model.loss_covariance(&problem.losses);
    covariance.add(1.0, &spread_covariance(&problem, &durations));

    let mut mandate = Mandate::boxed(count, 0.0, 1.0);
    mandate
        .positions
        .iter_mut()
        .step_by(10)
        .for_each(|position| position.bar());
    for sector in 0..SECTOR_COUNT {
        let is_member = |bond: &usize| bond % issuer_count % SECTOR_COUNT == sector;
        let members: Vec<usize> = (0..count).filter(is_member).collect();
        let level = members.len() as f64 / count as f64 + 0.01;
        mandate
            .limits
            .push(cap(sector.to_string(), Measure::Net, members, level));
    }
    let level = durations.iter().sum::<f64>() / count as f64 - 0.25;
    let mut duration = cap("duration".into(), Measure::Net, (0..count).collect(), level);
    duration.weighting.coefficients = durations;
    mandate.limits.push(duration);

    Problem {
        benchmark: Some(Benchmark {
            weights: vec![1.0 / count as f64; count],
            covariance,
            cap: None,
        }),
        mandate,
        cushion: 0.0,
        goal: Goal::Tracking,
        ..problem
    }
}
