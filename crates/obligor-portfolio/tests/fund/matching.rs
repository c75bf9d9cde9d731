//! Cash matching against a programme that is written another way, and its durations against bumps.

use obligor_credit::bond::{Bond, CashFlow, Maturity};
use obligor_math::random::Stream;
use obligor_math::solver::{Programme, Variable};
use obligor_portfolio::fund::{
    Budget, CashRate, CashRates, Funding, Holding, Matching, Obstacle, Plan, RateRisk, Terms,
};
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};

use crate::problems::{NO_HURRY, assert_near};

const BONDS: usize = 40;
const DATES: usize = 16;
const TRADING_COST: f64 = 0.003;
const KEY_RATES: [f64; 3] = [1.0, 3.0, 6.0];

struct Case {
    plan: Plan,
    liabilities: Vec<f64>,
    mandate: Mandate,
}

/// Bonds that pay between the dates, cash rates that change, and a few dates with money coming in.
fn random_case(seed: u64) -> Case {
    let stream = &mut Stream::new(seed, 0);
    let mut holding = |_| {
        let maturity = Maturity::Years(stream.between(0.3, 9.0));
        let bond = Bond::new(maturity, stream.between(0.0, 0.08), 2);
        let rate = stream.between(0.03, 0.05);
        Holding::at_price(bond.clone(), bond.price(|time| -rate * time))
    };
    let holdings = (0..BONDS).map(&mut holding).collect();
    let rate = |until, rate| CashRate { until, rate };
    let cash_rates = CashRates::by_date(&[rate(1.7, 0.01), rate(5.0, 0.025)]);
    let dates = (1..=DATES).map(|date| 0.5 * date as f64).collect();

    let mut mandate = Mandate::boxed(BONDS, 0.0, f64::INFINITY);
    for position in &mut mandate.positions {
        position.trading_cost = TRADING_COST;
    }
    Case {
        plan: Plan::new(holdings, dates, cash_rates),
        liabilities: (0..DATES).map(|_| stream.between(-0.01, 0.12)).collect(),
        mandate,
    }
}

impl Case {
    fn matching(&self) -> Matching<'_> {
        Matching {
            plan: &self.plan,
            liabilities: &self.liabilities,
            terms: Terms {
                budget: Budget::AtLeast(0.0),
                ..Terms::of(&self.mandate)
            },
            tolerance: 1e-9,
            effort: NO_HURRY,
        }
    }

    /// The bonds and then the cash, with all that has come in set against all that has gone out.
    fn cumulative_programme(&self) -> Programme {
        let in_cash_today = |flow: CashFlow| flow.amount / self.plan.cash_rates.growth(flow.time);
        let mut programme = Programme {
            columns: vec![Variable::at_least(0.0).costing(1.0 + TRADING_COST); BONDS],
            ..Programme::default()
        };
        programme.add_column(Variable::at_least(0.0).costing(1.0));
        let mut owed = 0.0;
        for (&time, &amount) in self.plan.dates.iter().zip(&self.liabilities) {
            owed += in_cash_today(CashFlow { time, amount });
            let paid = |holding: &Holding| -> f64 {
                let flows = holding.flows().filter(|flow| flow.time <= time);
                flows.map(in_cash_today).sum()
            };
            let entries = self.plan.holdings.iter().map(paid).chain([1.0]).enumerate();
            programme.add_row(Variable::at_least(owed), entries);
        }
        programme
    }

    /// A limit on the share of the budget in these bonds.
    fn limit(&mut self, members: Vec<usize>, side: Side, level: f64) {
        let name = format!("limit {}", self.mandate.limits.len());
        self.mandate.limits.push(Limit {
            source: name.clone(),
            name,
            measure: Measure::Net,
            members,
            side,
            level,
            weighting: Weighting::default(),
        });
    }

    fn rate_risk(&self, log_discount: &dyn Fn(f64) -> f64) -> RateRisk {
        let flow = |(&time, &amount)| CashFlow { time, amount };
        let due: Vec<CashFlow> = self
            .plan
            .dates
            .iter()
            .zip(&self.liabilities)
            .map(flow)
            .collect();
        RateRisk::new(&self.plan.holdings, &due, log_discount, &KEY_RATES).unwrap()
    }
}

fn cheapest(matching: &Matching) -> Funding {
    let funding = matching.solve().unwrap().unwrap();
    assert!(funding.verdict.is_optimal(), "{:?}", funding.verdict);
    funding
}

#[test]
fn the_least_cost_is_that_of_the_cumulative_programme_and_of_its_own_curve() {
    for seed in 0..40 {
        let case = random_case(seed);
        let funding = cheapest(&case.matching());
        let programme = case.cumulative_programme();
        assert_near(funding.objective, programme.objective(&programme.solve().x));

        let due = funding.discount_factors.iter().zip(&case.liabilities);
        assert_near(
            due.map(|(factor, amount)| factor * amount).sum(),
            funding.objective,
        );
    }
}

#[test]
fn a_limit_is_a_share_of_the_cost_and_its_price_is_the_slope() {
    let mut bound_count = 0;
    for seed in 0..20 {
        let solve_at = |level: f64| {
            let mut case = random_case(seed);
            case.limit((0..30).collect(), Side::AtMost, level);
            cheapest(&case.matching())
        };
        let funding = solve_at(0.4);

        let mut programme = random_case(seed).cumulative_programme();
        let excess = |column: usize| f64::from(column < 30) - 0.4 * programme.columns[column].cost;
        let entries: Vec<_> = (0..=BONDS).map(excess).enumerate().collect();
        programme.add_row(Variable::at_most(0.0), entries);
        assert_near(funding.objective, programme.objective(&programme.solve().x));

        let usage = &funding.usage[0];
        let spent: f64 = funding.portfolio.weights[..30].iter().sum();
        assert_near(usage.used, spent / funding.objective);
        let slope = (funding.objective - solve_at(0.400_001).objective) / 1e-6;
        assert!((usage.shadow_price - slope).abs() < 1e-5, "seed {seed}");
        bound_count += usize::from(usage.binds());
    }
    assert!(bound_count > 10, "{bound_count}");
}

#[test]
fn key_rate_durations_are_the_slopes_in_bumped_curves() {
    let case = random_case(1);
    let weights = cheapest(&case.matching()).portfolio.weights;
    let exposure = |bump: &dyn Fn(f64) -> f64| {
        let risk = case.rate_risk(&|time| -time * (0.04 + bump(time)));
        risk.assets(&weights, 0.0)
    };
    let tents: [fn(f64) -> f64; 3] = [
        |time| ((3.0 - time) / 2.0).clamp(0.0, 1.0),
        |time| ((time - 1.0) / 2.0).min((6.0 - time) / 3.0).max(0.0),
        |time| ((time - 3.0) / 3.0).clamp(0.0, 1.0),
    ];
    for (tent, loss) in tents.into_iter().zip(exposure(&|_| 0.0).losses) {
        let value = |size: f64| exposure(&|time| size * tent(time)).present_value;
        assert_near((value(-1e-6) - value(1e-6)) / 2e-6, loss);
    }
}

#[test]
fn a_limit_on_durations_closes_their_gap_at_a_cost() {
    let case = random_case(2);
    let risk = case.rate_risk(&|time| -0.04 * time);
    let gap_of = |funding: &Funding| {
        let assets = risk.assets(&funding.portfolio.weights, funding.portfolio.cash);
        risk.compare(&assets, |exposure| exposure.total_loss()).gap
    };
    let free = cheapest(&case.matching());
    assert!(gap_of(&free) < -0.05);

    let gaps = [risk.duration_limit(0.01)];
    let mut matching = case.matching();
    matching.terms.gaps = &gaps;
    let limited = cheapest(&matching);
    assert_near(gap_of(&limited), -0.01);
    assert!(limited.objective > free.objective);

    // The cost is in proportion to the liabilities, so their prices add up to it.
    let due = limited.discount_factors.iter().zip(&case.liabilities);
    assert_near(
        due.map(|(factor, amount)| factor * amount).sum(),
        limited.objective,
    );
}

#[test]
fn a_portfolio_that_may_hold_no_cash_fails_at_a_liability_before_any_payment() {
    let bond = Holding::at_price(Bond::new(Maturity::Years(2.0), 0.0, 1), 90.0);
    let mut case = Case {
        plan: Plan::new(vec![bond], vec![0.5, 1.0, 2.0], CashRates::constant(0.0)),
        liabilities: vec![0.0, 0.5, 0.5],
        mandate: Mandate::boxed(1, 0.0, f64::INFINITY),
    };
    case.limit(vec![0], Side::AtLeast, 1.0);
    assert!(case.matching().solve().unwrap().is_none());
    assert_eq!(case.matching().obstacle(), Obstacle::Date(1));
}
