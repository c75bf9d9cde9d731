//! `cargo bench --bench fund`: the paper's example 4, a problem of many scenarios, and a fit.
//! `benchmarks/fund.py` has the comparisons with HiGHS.

mod common;

use std::fmt::Write;

use common::{peak_memory, timed};
use obligor::Job;
use obligor_credit::term_structure::estimate::{COUPLING, Day, Observations};
use obligor_credit::term_structure::{
    Issuer, Model, Paths, Probability, Process, Rates, Simulator,
};
use obligor_math::random::Stream;

const EXAMPLES: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../examples/bonds-under-credit-risk"
);

fn solve(label: &str, job: &Job) {
    peak_memory();
    let run = timed(|| job.run().unwrap());
    println!(
        "{label}: {:.2} s, {:.0} MB, objective {:.0}, gap {:.0}",
        run.seconds,
        peak_memory(),
        run.result.objective().unwrap(),
        run.result.gap().unwrap()
    );
}

fn example_4() {
    let job = Job::new("fund").set("table", format!("{EXAMPLES}/example-4.toml"));
    solve("example 4", &job);
}

fn large_problem() {
    let mut bonds = "name,issuer,maturity,coupon\n".to_owned();
    for bond in 0..200 {
        let issuer = ["Germany", "Italy", "Greece"][bond % 3];
        let maturity = 0.5 + 0.07 * bond as f64;
        let coupon = 0.03 + 0.001 * (bond % 37) as f64;
        writeln!(bonds, "B{bond},{issuer},{maturity},{coupon}").unwrap();
    }
    let mut liabilities = "time,amount\n".to_owned();
    for half_years in 1..=20 {
        writeln!(liabilities, "{},50000", 0.5 * f64::from(half_years)).unwrap();
    }

    let job = Job::new("fund")
        .csv("table", bonds)
        .csv("liabilities", liabilities)
        .set("model", format!("{EXAMPLES}/model.toml"))
        .set("budget", 1e6)
        .set("samples", 20_000)
        .set("max-shortfall-lpm1", 1500)
        .set("max-miss-lpm1", 200);
    solve("200 bonds, 20 dates, 20,000 scenarios, moment 1", &job);
}

fn model_of_one_issuer() -> Model {
    let process = |reversion, volatility, initial| Process {
        reversion,
        volatility,
        risk_price: -40.0,
        initial,
    };
    let issuer = Issuer {
        coupling: COUPLING,
        spread: process(0.8, 0.06, 0.01),
        drift: 0.006,
        uncertainty: process(0.25, 0.05, 0.03),
        recovery: 0.5,
        boundary: None,
        proxy: None,
    };
    Model::independent(
        Rates::gaussian(0.01, process(0.2, 0.01, 0.04)),
        vec![issuer],
    )
}

/// The first issuer's zero spreads on one path, with two basis points of noise.
fn simulated_spreads(model: &Model) -> Observations {
    let times: Vec<f64> = (1..=2000).map(|day| f64::from(day) / 250.0).collect();
    let stream = &mut Stream::new(1, 0);
    let mut paths = Paths::default();
    Simulator::new(model, Probability::RealWorld, &times).draw(stream, &mut paths);

    let tenors = vec![1.0, 2.0, 3.0, 5.0, 7.0, 10.0];
    let curve = model.issuers[0].spread_curve(10.0);
    let mut days = Vec::new();
    for (&time, state) in times.iter().zip(&paths.states) {
        let observe = |&tenor: &f64| {
            let spread = -curve.log_price(tenor, state.spread, state.uncertainty) / tenor;
            Some(spread + 2e-4 * stream.normal())
        };
        let values = tenors.iter().map(observe).collect();
        days.push(Day { time, values });
    }
    Observations { tenors, days }
}

fn fitting() {
    let spreads = simulated_spreads(&model_of_one_issuer());
    let run = timed(|| spreads.fit_issuer());
    println!("one issuer, 2,000 days by 6 tenors: {:.2} s", run.seconds);
}

fn main() {
    example_4();
    large_problem();
    fitting();
}
