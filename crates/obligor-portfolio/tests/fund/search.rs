//! The search against enumeration and the full programme, and the scenarios that it works on.

use obligor_math::random::Stream;
use obligor_portfolio::Failure;
use obligor_portfolio::fund::{
    Account, Budget, CashRates, Explicit, Outcomes, Plan, Problem, ShortfallLimit,
};
use obligor_portfolio::limits::Mandate;

use crate::problems::{BONDS, Floor, Market, all_in, minimum_with, problem, solve};

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The best over every way to let two of the first eight binaries and one of the next eight be one.
fn optimum_by_enumeration(explicit: &Explicit) -> Option<f64> {
    let mut optima = Vec::new();
    for first in 0..8 {
        for second in 0..first {
            for third in 8..16 {
                optima.extend(minimum_with(explicit, &[first, second, third]).map(|least| -least));
            }
        }
    }
    optima.into_iter().reduce(f64::max)
}

#[test]
fn small_mixed_integer_optima_match_enumeration() {
    let mut branched = 0;
    for seed in 0..24 {
        let stream = &mut Stream::new(seed, 0);
        let least_weight = if seed % 2 == 0 { 0.0 } else { -0.1 };
        let mandate = Mandate::boxed(BONDS, least_weight, 0.7);
        let market = Market::random(stream, 0.035);
        let outcomes = market.outcomes(8, seed);
        let limits = vec![
            Floor::on_value(0, stream.between(0.99, 1.015)).chance_at_most(2.0 / 8.0),
            Floor::on_cash(1, stream.between(0.3, 1.0)).chance_at_most(1.0 / 8.0),
        ];
        let problem = problem(&outcomes, &mandate, limits);

        let best = optimum_by_enumeration(&problem.explicit(1.0).unwrap());
        let Some(funding) = solve(&problem) else {
            assert_eq!(best, None, "seed {seed}");
            continue;
        };
        assert!(
            (funding.objective - best.unwrap()).abs() < 1e-7,
            "seed {seed}: {} against {best:?}",
            funding.objective
        );
        branched += usize::from(funding.nodes > 1);
    }
    assert!(branched >= 6, "only {branched} problems needed branching");
}

#[test]
fn limits_on_the_mean_shortfall_match_the_full_programme() {
    let mandate = Mandate::boxed(BONDS, 0.0, 1.0);
    for seed in 0..10 {
        let market = Market::random(&mut Stream::new(seed, 0), 0.04);
        let outcomes = market.outcomes(600, seed);
        let limits = vec![
            Floor::on_value(0, 1.0).mean_at_most(0.001),
            Floor::on_value(1, 1.0).mean_at_most(0.002),
            Floor::on_cash(1, 0.5).mean_at_most(0.001),
        ];
        let problem = problem(&outcomes, &mandate, limits);

        let expected = -minimum_with(&problem.explicit(1.0).unwrap(), &[]).unwrap();
        assert!((solve(&problem).unwrap().objective - expected).abs() < 1e-8);
    }
}

#[test]
fn a_moment_binds_and_its_price_is_the_slope_of_the_optimum() {
    let mandate = Mandate::boxed(BONDS, 0.0, 1.0);
    for seed in 0..10 {
        let market = Market::random(&mut Stream::new(seed, 0), 0.04);
        let outcomes = market.outcomes(600, seed);
        for (order, level) in [(1, 2e-4), (2, 1e-6), (3, 1e-8), (5, 1e-12)] {
            let limit_at = |level| Floor::on_value(0, 1.0).moment_at_most(order, level);
            let solve_at = |level| solve(&problem(&outcomes, &mandate, vec![limit_at(level)]));
            let tight = solve_at(level).unwrap();
            let loose = solve_at(1.001 * level).unwrap();

            let slope = (loose.objective - tight.objective) / (0.001 * level);
            let price = tight.prices[0].unwrap();
            assert!(
                (price - slope).abs() <= 0.02 * slope + 1e-9,
                "{price} against {slope}"
            );

            // A limit that has a price is used in full.
            let values = outcomes.account(Account::Value, 0, &tight.portfolio);
            let term = |value: &f64| (1.0 - value).max(0.0).powi(order);
            let moment = mean(&values.iter().map(term).collect::<Vec<_>>());
            assert!(price * (moment - level).abs() < 1e-8, "{moment} at {price}");
        }
    }
}

#[test]
fn an_arbitrage_is_reported_with_its_trade() {
    // The second bond is the first at a higher price, and both may be sold short without limit.
    let mut market = Market::random(&mut Stream::new(1, 0), 0.04);
    market.plan.holdings = vec![market.plan.holdings[0].clone(); 2];
    market.plan.holdings[1].price *= 1.01;
    let outcomes = market.outcomes(50, 1);
    let mandate = Mandate::boxed(2, f64::NEG_INFINITY, f64::INFINITY);
    let limits = vec![Floor::on_value(0, 0.9).mean_at_most(0.001)];

    let Err(Failure::Unbounded(trade)) = problem(&outcomes, &mandate, limits).solve() else {
        panic!("no ray was found");
    };
    assert!(trade[0] > 0.0 && trade[1] < 0.0, "{trade:?}");
    assert!(trade[0] + trade[1] < 1e-9, "{trade:?}");
}

/// Both issuers default in the first step, since their boundary is just above their uncertainty.
/// Cash earns nothing. The dates are now, soon, and after every maturity.
fn market_with_immediate_defaults() -> Market {
    let market = Market::random(&mut Stream::new(1, 0), 0.020_000_1);
    let plan = Plan::new(
        market.plan.holdings,
        vec![1e-7, 0.3, 8.0],
        CashRates::constant(0.0),
    );
    Market { plan, ..market }
}

#[test]
fn every_bond_starts_at_its_price() {
    let mut market = Market::random(&mut Stream::new(1, 0), 0.04);
    market.plan = Plan::new(market.plan.holdings, vec![1e-7], market.plan.cash_rates);
    let outcomes = market.outcomes(200, 1);
    for bond in 0..BONDS {
        let value = mean(&outcomes.account(Account::Value, 0, &all_in(bond)));
        assert!((value - 1.0).abs() < 1e-5, "{value} for bond {bond}");
    }
}

#[test]
fn a_default_pays_its_recovery_at_maturity() {
    let market = market_with_immediate_defaults();
    let outcomes = market.outcomes(200, 1);
    let mean_of = |account, date| mean(&outcomes.account(account, date, &all_in(1)));
    assert!((mean(&outcomes.account(Account::Value, 0, &all_in(0))) - 1.0).abs() < 1e-5);
    assert!(mean_of(Account::Cash, 1) < 1e-3);
    assert!((mean_of(Account::Cash, 2) - 0.5).abs() < 0.01);

    // Until then the claim is worth what a riskless bond of that maturity is.
    let maturity = market.plan.holdings[1].bond.maturity();
    let discount = market.dynamics.model.rates.log_forward(0.3, maturity).exp();
    assert!(mean_of(Account::Value, 1) < 0.5);
    assert!((mean_of(Account::Value, 1) / mean_of(Account::Cash, 2) - discount).abs() < 0.005);
}

#[test]
fn many_bonds_with_costs_and_holdings_match_the_full_programme() {
    // So many that the limits are cut in parts, and the pivots narrowed.
    let bonds = 420;
    let mut mandate = Mandate::boxed(bonds, 0.0, 0.05);
    for (bond, position) in mandate.positions.iter_mut().enumerate() {
        position.trading_cost = 0.002;
        position.holding = if bond % 50 == 0 { 0.04 } else { 0.0 };
    }
    let market = Market::of_size(bonds, &mut Stream::new(3, 0), 0.035);
    let outcomes = market.outcomes(200, 3);
    let limits = vec![
        Floor::on_value(0, 1.0).mean_at_most(0.001),
        Floor::on_cash(1, 0.6).mean_at_most(0.001),
    ];
    let problem = problem(&outcomes, &mandate, limits);

    let expected = -minimum_with(&problem.explicit(1.0).unwrap(), &[]).unwrap();
    assert!((solve(&problem).unwrap().objective - expected).abs() < 1e-8);
}

#[test]
fn a_higher_moment_of_many_bonds_binds_at_the_slope_of_the_optimum() {
    let mandate = Mandate::boxed(128, 0.0, 1.0);
    let market = Market::of_size(128, &mut Stream::new(5, 0), 0.035);
    let outcomes = market.outcomes(400, 5);
    for (order, level) in [(2, 1e-6), (4, 1e-10)] {
        let limit_at = |level| Floor::on_value(0, 1.0).moment_at_most(order, level);
        let solve_at = |level| solve(&problem(&outcomes, &mandate, vec![limit_at(level)])).unwrap();
        let tight = solve_at(level);
        let slope = (solve_at(1.01 * level).objective - tight.objective) / (0.01 * level);
        assert!(
            slope > 0.0 && (tight.prices[0].unwrap() / slope - 1.0).abs() < 0.03,
            "order {order}"
        );
    }
}

/// Liabilities of 0.2 and then this much more, and a value that should beat the budget.
fn least_budget<'a>(outcomes: &'a Outcomes, mandate: &'a Mandate, later: f64) -> Problem<'a> {
    let limits = vec![
        Floor::on_cash(0, 0.2).mean_at_most(0.001),
        Floor::on_cash(1, 0.2 + later).mean_at_most(0.001),
        ShortfallLimit {
            budgets: 1.0,
            ..Floor::on_value(1, 0.0).mean_at_most(0.004)
        },
    ];
    let mut problem = problem(outcomes, mandate, limits);
    problem.terms.budget = Budget::AtLeast(0.0);
    problem
}

#[test]
fn the_least_budget_matches_the_full_programme_and_prices_a_liability_at_its_slope() {
    let mandate = Mandate::boxed(BONDS, 0.0, f64::INFINITY);
    for seed in 0..10 {
        let market = Market::random(&mut Stream::new(seed, 0), 0.04);
        let outcomes = market.outcomes(300, seed);
        let problem = least_budget(&outcomes, &mandate, 0.8);
        let funding = solve(&problem).unwrap();
        let expected = minimum_with(&problem.explicit(1.0).unwrap(), &[]).unwrap();
        assert!((funding.objective - expected).abs() < 1e-8, "seed {seed}");

        let more = solve(&least_budget(&outcomes, &mandate, 0.8001)).unwrap();
        let slope = (more.objective - funding.objective) / 0.0001;
        assert!(
            (funding.discount_factors[1] - slope).abs() < 1e-3,
            "seed {seed}"
        );
    }
}
