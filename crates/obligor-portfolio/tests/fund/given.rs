//! The user's own scenarios, which need not be equally likely.

use obligor_credit::bond::{Bond, Maturity};
use obligor_math::random::Stream;
use obligor_portfolio::fund::{
    Account, CashRates, Holding, Likelihoods, MissingPrice, Observation, Outcomes, Plan, Scenario,
    Terms,
};
use obligor_portfolio::limits::Mandate;

use crate::problems::{Floor, assert_near, minimum_with, problem, solve};

const SCENARIOS: usize = 7;
const BONDS: usize = 4;

/// Bonds of three years that pay 5 a year and cost 100, watched at these dates.
fn plan(bonds: usize, dates: Vec<f64>) -> Plan {
    let holding = Holding::at_price(Bond::new(Maturity::Years(3.0), 0.05, 1), 100.0);
    Plan::new(vec![holding; bonds], dates, CashRates::constant(0.1))
}

fn seen(time: f64, price: Option<f64>, payment: Option<f64>) -> Observation {
    Observation {
        time,
        price,
        payment,
    }
}

/// Prices after a year, of which the later bonds' are higher on average and riskier.
fn random_scenarios(stream: &mut Stream) -> Vec<Scenario> {
    let mut bond = |bond: usize| {
        let price = 106.0 + bond as f64 * (2.0 + 9.0 * stream.normal());
        vec![seen(1.0, Some(price), None)]
    };
    (0..SCENARIOS)
        .map(|_| (0..BONDS).map(&mut bond).collect())
        .collect()
}

#[test]
fn payments_replace_the_promised_ones_and_earn_interest() {
    let plan = plan(1, vec![1.5, 4.0]);
    let as_promised = vec![seen(1.5, Some(97.0), None), seen(3.0, None, None)];
    let defaulting = vec![
        seen(1.5, Some(30.0), Some(2.0)),
        seen(3.5, None, Some(40.0)),
    ];
    let scenarios = [vec![as_promised], vec![defaulting]];
    let outcomes = Outcomes::given(&plan, &scenarios, Likelihoods::equal(2)).unwrap();
    let mandate = Mandate::boxed(1, 0.0, 1.0);
    let portfolio = Terms::of(&mandate).portfolio(vec![1.0], 1.0);

    let grown = |years: f64| (0.1 * years).exp();
    let early = outcomes.account(Account::Value, 0, &portfolio);
    assert_near(early[0], 0.97 + 0.05 * grown(0.5));
    assert_near(early[1], 0.32);
    let late = outcomes.account(Account::Value, 1, &portfolio);
    assert_near(
        late[0],
        0.05 * (grown(3.0) + grown(2.0)) + 1.05 * grown(1.0),
    );
    assert_near(late[1], 0.02 * grown(2.5) + 0.4 * grown(0.5));
}

#[test]
fn a_bond_whose_rows_stop_before_it_matures_is_not_taken_as_repaid() {
    let plan = plan(1, vec![1.5, 4.0]);
    let scenarios = [vec![vec![seen(1.5, Some(30.0), Some(0.0))]]];
    let missing = Outcomes::given(&plan, &scenarios, Likelihoods::equal(1)).err();
    assert_eq!(
        missing,
        Some(MissingPrice {
            scenario: 0,
            bond: 0,
            date: 1
        })
    );
}

#[test]
fn a_limit_on_a_chance_matches_enumeration_when_scenarios_differ_in_likelihood() {
    let plan = plan(BONDS, vec![1.0]);
    let mandate = Mandate::boxed(BONDS, 0.0, 0.8);
    let mut branched = 0;
    for seed in 0..50 {
        let stream = &mut Stream::new(seed, 0);
        let weights: Vec<f64> = (0..SCENARIOS).map(|_| stream.exponential()).collect();
        let likelihoods = Likelihoods::in_proportion_to(&weights);
        let outcomes = Outcomes::given(&plan, &random_scenarios(stream), likelihoods).unwrap();
        let limits = vec![Floor::on_value(0, 1.1).chance_at_most(0.25)];
        let problem = problem(&outcomes, &mandate, limits);

        let explicit = problem.explicit(1.0).unwrap();
        let least_of_set = |set: usize| {
            let short: Vec<usize> = (0..SCENARIOS).filter(|k| set >> k & 1 == 1).collect();
            let weight: f64 = short.iter().map(|&scenario| weights[scenario]).sum();
            (weight <= 0.25 * weights.iter().sum::<f64>())
                .then(|| minimum_with(&explicit, &short))?
        };
        let least = (0..1 << SCENARIOS)
            .filter_map(least_of_set)
            .reduce(f64::min);
        let funding = solve(&problem).unwrap();
        assert_near(funding.objective, -least.unwrap());
        branched += usize::from(funding.nodes > 1);
    }
    assert!(branched >= 5, "only {branched} problems needed branching");
}

#[test]
fn a_scenario_of_twice_the_weight_counts_as_two() {
    let plan = plan(BONDS, vec![1.0]);
    let mandate = Mandate::boxed(BONDS, 0.0, 0.8);
    let mut scenarios = random_scenarios(&mut Stream::new(1, 0));
    let weights = [2.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0];
    let weighted = Outcomes::given(&plan, &scenarios, Likelihoods::in_proportion_to(&weights));
    scenarios.extend_from_within(..3);
    let repeated = Outcomes::given(&plan, &scenarios, Likelihoods::equal(10));

    let [weighted, repeated] = [weighted.unwrap(), repeated.unwrap()];
    for (order, level) in [(0, 0.2), (1, 0.002), (2, 2e-5), (3, 2e-7)] {
        let limit = Floor::on_value(0, 1.1).moment_at_most(order, level);
        let optimum = |outcomes| solve(&problem(outcomes, &mandate, vec![limit.clone()])).unwrap();
        assert_near(optimum(&weighted).objective, optimum(&repeated).objective);
    }
}
