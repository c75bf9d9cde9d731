//! The schedule, valuation, diagnosis, tightening and figures, on one riskless bond.

use obligor_credit::bond::{Bond, Maturity};
use obligor_credit::nelson_siegel::ZeroCurve;
use obligor_credit::term_structure::{Model, Probability, Process, RateLaw, Rates};
use obligor_portfolio::fund::{
    Account, Benchmark, CashRates, Confirmation, Diagnosis, Draws, Dynamics, Evaluation,
    FreshDraws, Funding, LeastBudget, Levels, Obligation, Outcomes, Plan, Schedule, Valuation,
    Valued,
};
use obligor_portfolio::limits::Mandate;

use crate::problems::{assert_near, problem, solve};

/// Rates are at 3% for every term today.
fn flat_model() -> Model {
    let rates = Rates {
        law: RateLaw::Gaussian,
        drift: 0.0,
        curve: Some(ZeroCurve([0.03, 0.0, 0.0, 1.0, 0.0, 1.0])),
        process: Process {
            reversion: 0.2,
            volatility: 0.02,
            risk_price: 0.0,
            initial: 0.0,
        },
    };
    Model::independent(rates, Vec::new())
}

fn zero_coupon(years: f64, dirty_price: Option<f64>) -> Valued {
    let bond = Bond::new(Maturity::Years(years), 0.0, 1);
    let model = flat_model();
    let valuation = Valuation::new(&model, [years].into_iter());
    valuation.value(bond, None, dirty_price).unwrap()
}

fn dynamics() -> Dynamics {
    Dynamics {
        model: flat_model(),
        probability: Probability::RealWorld,
    }
}

/// Cash earns nothing.
fn plan(bond: Valued, schedule: &Schedule) -> Plan {
    Plan::new(
        vec![bond.holding],
        schedule.times(),
        CashRates::constant(0.0),
    )
}

/// With a limit of one order alone.
fn levels(order: usize, level: f64) -> Levels {
    let mut levels = Levels::default();
    levels[order] = Some(level);
    levels
}

/// A liability that must be met in every scenario.
fn due(time: f64, liability: f64) -> Obligation {
    Obligation {
        label: format!("year {time}"),
        time,
        liability,
        cash_levels: levels(0, 0.0),
        ..Obligation::default()
    }
}

fn draw(plan: &Plan, count: usize) -> Outcomes<'_> {
    Outcomes::drawn(plan, &dynamics(), Draws { count, seed: 1 }, |_| true)
}

fn fresh(dynamics: &Dynamics) -> FreshDraws<'_> {
    let draws = Draws {
        count: 20_000,
        seed: 1,
    };
    FreshDraws { dynamics, draws }
}

#[test]
fn liabilities_are_summed_with_interest_and_limits_are_scaled_to_the_budget() {
    let last = Obligation {
        benchmark: Some(Benchmark::Amount(900.0)),
        value_levels: levels(2, 400.0),
        ..due(3.0, 200.0)
    };
    let schedule = Schedule::new(vec![due(1.0, 100.0), last], &CashRates::constant(0.05));
    let owed = 100.0 * 0.1f64.exp() + 200.0;
    assert_near(schedule.owed(1), owed);

    let [_, on_value, on_cash] = &schedule.limits(1000.0)[..] else {
        panic!("there are three limits");
    };
    assert_eq!(on_value.name, "max-shortfall-lpm2 at year 3");
    assert_eq!(on_value.order, 2);
    assert_near(on_value.benchmark, 0.9);
    assert_near(on_value.level, 4e-4);
    assert_eq!(on_cash.account, Account::Cash);
    assert_near(on_cash.benchmark, owed / 1000.0);
}

#[test]
fn a_bond_keeps_the_spread_between_its_yield_and_the_models() {
    let cheap = zero_coupon(2.0, Some(100.0 * (-0.07f64 * 2.0).exp()));
    assert_near(cheap.model_price, 100.0 * (-0.03f64 * 2.0).exp());
    assert_near(cheap.holding.spread, 0.04);
    assert!(cheap.holding.is_far_from_model());

    let unpriced = zero_coupon(2.0, None);
    assert_eq!(unpriced.holding.price, unpriced.model_price);
    assert!(!unpriced.holding.is_far_from_model());
}

#[test]
fn an_impossible_schedule_has_a_first_date_and_a_least_budget() {
    // The first liability takes 300 of cash. The other two take 0.8 × 1001 = 800.8 of the bond.
    let dues = vec![due(0.5, 300.0), due(1.0, 901.0), due(2.0, 100.0)];
    let schedule = Schedule::new(dues, &CashRates::constant(0.0));
    let plan = plan(zero_coupon(1.0, Some(80.0)), &schedule);
    let outcomes = draw(&plan, 10);
    let mandate = Mandate::boxed(1, 0.0, 1.0);

    let problem = problem(&outcomes, &mandate, schedule.limits(500.0));
    let diagnosis = Diagnosis::of(&problem);
    assert_eq!(diagnosis.date, 1);
    assert!(diagnosis.liabilities_fail && diagnosis.is_certain);
    assert_eq!(diagnosis.limit_names, ["max-miss-probability at year 1"]);
    let uncapped = Mandate::boxed(1, 0.0, f64::INFINITY);
    let LeastBudget::Is(budgets) = LeastBudget::of(&problem, &uncapped) else {
        panic!("a larger budget will do");
    };
    assert_near(500.0 * budgets, 1100.8);
}

#[test]
fn the_figures_of_a_matched_schedule_are_those_by_hand() {
    // 300 stays in cash for the first liability, and 700 grows to 875.
    let schedule = Schedule::new(
        vec![due(0.5, 300.0), due(2.0, 500.0)],
        &CashRates::constant(0.0),
    );
    let plan = plan(zero_coupon(2.0, Some(80.0)), &schedule);
    let outcomes = draw(&plan, 10);
    let mandate = Mandate::boxed(1, 0.0, 1.0);
    let problem = problem(&outcomes, &mandate, schedule.limits(1000.0));
    let funding = solve(&problem).unwrap();
    let evaluation = Evaluation {
        problem: &problem,
        schedule: &schedule,
        unit: 1000.0,
        funding: &funding,
        check: &fresh(&dynamics()).last_check(&plan, &funding.portfolio),
    };

    let value = evaluation.final_value();
    assert_near(funding.portfolio.cash, 0.3);
    assert_near(value.fresh.unwrap().mean, 1175.0);
    assert_near(value.expected_return, 1.175f64.ln() / 2.0);

    let horizon = evaluation.at_date(1);
    assert_near(horizon.mean_cash, 375.0);
    assert_near(horizon.value_at_1_percent, 1175.0);
    assert_eq!(horizon.miss_probability, 0.0);
    assert_eq!(
        evaluation.shortfalls()[0].confirmation,
        Some(Confirmation::Met)
    );
}

#[test]
fn tightening_mends_a_limit_that_was_fitted_to_few_scenarios() {
    // The worst of 20 scenarios is near the 5% quantile, far from the 0.2% that is asked.
    let floor = Obligation {
        time: 1.0,
        benchmark: Some(Benchmark::Amount(990.0)),
        value_levels: levels(0, 0.002),
        ..Obligation::default()
    };
    let schedule = Schedule::new(vec![floor], &CashRates::constant(0.0));
    let plan = plan(zero_coupon(10.0, None), &schedule);
    let outcomes = draw(&plan, 20);
    let mandate = Mandate::boxed(1, 0.0, 1.0);
    let problem = problem(&outcomes, &mandate, schedule.limits(1000.0));
    let confirmation = |funding: &Funding| {
        let check = fresh(&dynamics()).last_check(&plan, &funding.portfolio);
        check.moment(&problem.limits[0]).against(0.002)
    };

    let first = solve(&problem).unwrap();
    assert_eq!(confirmation(&first), Confirmation::Breached);

    let tightened = problem.tighten(first.clone(), fresh(&dynamics()));
    assert!(tightened.rounds > 0 && !tightened.has_stalled);
    assert!(tightened.funding.portfolio.weights[0] < first.portfolio.weights[0]);
    assert_ne!(confirmation(&tightened.funding), Confirmation::Breached);
}
