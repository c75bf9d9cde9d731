//! The backtest's accounts against calculations by hand.

use obligor_credit::calendar::{Date, add_days};
use obligor_credit::quotes::{Quote, TenorQuote};
use obligor_portfolio::backtest::{
    Account, Action, Day, Event, Flows, History, Mark, Statement, trading_periods,
};

const START: Date = Date::constant(2021, 1, 1);
/// In years.
const WEEK: f64 = 7.0 / 365.0;
/// In place of a spread.
const NO_QUOTE: f64 = 0.0;
/// Amounts are near one, and a few operations away from the inputs.
const ROUNDING: f64 = 1e-15;
const HALF_EACH: Action = Action::TradeTo(&[0.5; 2]);
/// For a day on which only the first name is quoted.
const ALL_IN_FIRST: Action = Action::TradeTo(&[1.0]);

fn flat_curve(quote: Quote) -> Vec<TenorQuote> {
    vec![TenorQuote { tenor: 5.0, quote }]
}

/// Two names' weekly flat curves, with a recovery of 40%, no bid-ask distance and no discounting.
fn weekly(spreads: &[[f64; 2]], events: Vec<Event>) -> History {
    let day = |(week, spreads): (usize, &[f64; 2])| {
        let mark = |name: usize| Mark {
            name,
            curve: flat_curve(Quote::around(spreads[name], 0.0)),
            recovery: 0.4,
        };
        let quoted = (0..2).filter(|&name| spreads[name] != NO_QUOTE);
        Day {
            date: add_days(START, 7 * week as i32),
            marks: quoted.map(mark).collect(),
        }
    };
    History {
        days: spreads.iter().enumerate().map(day).collect(),
        events,
        name_count: 2,
        discount_rate: 0.0,
    }
}

/// The second name is quoted on the first day, and not in the weeks that follow.
fn second_goes_unquoted(weeks: usize, events: Vec<Event>) -> History {
    let mut spreads = vec![[0.01, NO_QUOTE]; 1 + weeks];
    spreads[0] = [0.01, 0.03];
    weekly(&spreads, events)
}

/// The actions for [`second_goes_unquoted`].
fn half_each_then_all_in_first(weeks: usize) -> Vec<Action<'static>> {
    let mut actions = vec![ALL_IN_FIRST; 1 + weeks];
    actions[0] = HALF_EACH;
    actions
}

/// It loses 80% of the notional.
fn default_of_second(days: i32) -> Vec<Event> {
    vec![Event {
        name: 1,
        date: add_days(START, days),
        recovery: 0.2,
    }]
}

fn annuity(hazard: f64, years: f64) -> f64 {
    -(-hazard * years).exp_m1() / hazard
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() < ROUNDING,
        "{found} against {expected}"
    );
}

#[test]
fn a_widening_between_trades_is_a_drawdown() {
    let history = weekly(&[[0.01; 2], [0.06; 2], [0.01; 2]], Vec::new());
    let account = history.follow(&[HALF_EACH, Action::Wait, HALF_EACH]);

    let markdown = 0.05 * annuity(0.1, 5.0 - WEEK);
    assert_near(account.drawdowns()[1], 0.01 * WEEK - markdown);
    assert_near(account.wealth[2], 1.0 + 0.02 * WEEK);
}

#[test]
fn a_trade_pays_half_the_bid_ask_distance_and_a_roll_all_of_it_yearly() {
    let mut history = weekly(&[[0.06; 2]; 2], Vec::new());
    for mark in history.days.iter_mut().flat_map(|day| &mut day.marks) {
        mark.curve = flat_curve(Quote::around(0.06, 0.1));
    }
    let account = history.follow(&[Action::TradeTo(&[0.5, -0.25]), Action::Roll]);

    let opening = account.statements[0].flows;
    assert_eq!(opening.turnover, 0.75);
    assert_near(opening.costs, 0.75 * 0.003 * annuity(0.1, 5.0));

    let roll = account.statements[1].flows;
    let roll_cost = 0.75 * 0.006 * annuity(0.1, 5.0 - WEEK) * WEEK;
    assert_eq!(roll.turnover, 0.0);
    assert_near(roll.costs * account.wealth[0], roll_cost);
}

#[test]
fn a_default_after_the_last_trade_costs_its_loss_once() {
    // The name is marked down first, which must not add to the loss.
    let spreads = [[0.01, 0.03], [0.01, 0.3], [0.01, NO_QUOTE]];
    let history = weekly(&spreads, default_of_second(10));
    let account = history.follow(&[HALF_EACH, Action::Wait, Action::Wait]);

    let carry = 0.005 * 2.0 * WEEK + 0.015 * 10.0 / 365.0;
    assert_near(account.wealth[2], 1.0 + carry - 0.4);
    let last = account.statements.last().unwrap();
    assert_eq!(last.day, 2);
    assert_eq!(last.flows.defaults, -0.4);
    assert_near(last.flows.marked, 0.0);
}

#[test]
fn an_unquoted_contract_uses_up_its_part_of_the_targets() {
    let account = second_goes_unquoted(1, Vec::new()).follow(&half_each_then_all_in_first(1));

    let unquoted_weight = 0.5 / (1.0 + 0.02 * WEEK);
    let weights = &account.statements[1].weights;
    assert_near(weights[0], 1.0 - unquoted_weight);
    assert_near(weights[1], unquoted_weight);
}

#[test]
fn a_name_that_stops_quoting_is_closed_only_if_it_does_not_default() {
    let actions = half_each_then_all_in_first(11);

    let survivor = second_goes_unquoted(11, Vec::new()).follow(&actions);
    assert_eq!(survivor.closed_unquoted, [1]);
    assert!(survivor.wealth[11] > 1.0);

    let defaulter = second_goes_unquoted(11, default_of_second(75)).follow(&actions);
    assert!(defaulter.closed_unquoted.is_empty());
    let payment = defaulter.statements[11].flows.defaults * defaulter.wealth[10];
    assert_near(payment, -0.4);
}

#[test]
fn a_default_after_the_contract_s_term_costs_nothing() {
    let actions = half_each_then_all_in_first(300);
    let late_default = second_goes_unquoted(300, default_of_second(2000)).follow(&actions);
    let no_default = second_goes_unquoted(300, Vec::new()).follow(&actions);
    assert_eq!(late_default.wealth, no_default.wealth);
}

#[test]
fn ruin_is_final() {
    let history = second_goes_unquoted(2, default_of_second(3));
    let account = history.follow(&[Action::TradeTo(&[0.5, 2.0]), Action::Wait, ALL_IN_FIRST]);
    assert_eq!(account.wealth, [1.0, 0.0, 0.0]);
    assert_eq!(account.statements[1].weights, [0.0; 2]);
}

#[test]
fn each_wait_is_counted_from_the_trade_before() {
    let dates = [0, 3, 9, 12, 18, 19, 20].map(|days| add_days(START, days));
    let periods = trading_periods(&dates, add_days(START, 1), 7);
    // The trades are on days 3, 12 and 19.
    assert_eq!(periods, [1..3, 3..5, 5..7]);
}

#[test]
fn performance_over_two_half_years_matches_a_hand_calculation() {
    let statement = |day: usize, marked: f64| Statement {
        day,
        weights: Vec::new(),
        flows: Flows {
            marked,
            ..Flows::default()
        },
    };
    let account = Account {
        wealth: vec![1.0, 1.3, 1.17],
        statements: vec![statement(0, 0.0), statement(1, 0.3), statement(2, -0.1)],
        closed_unquoted: Vec::new(),
    };

    let performance = account.performance(1.0);
    assert_near(performance.yearly_return, 0.17);
    // The returns' standard deviation is 0.2 √2, and there are two a year.
    assert_near(performance.volatility, 0.4);
    assert_near(performance.max_drawdown, 0.1);
    assert_near(performance.yearly_flows.marked, 0.2);

    let slower = account.performance(4.0);
    assert_near(slower.yearly_return, 1.17f64.sqrt().sqrt() - 1.0);
    assert_near(slower.volatility, 0.2);
    assert_near(slower.yearly_flows.marked, 0.05);
}

#[test]
fn the_sharpe_ratio_of_two_point_returns_has_its_closed_form() {
    let statement = |marked: f64| Statement {
        day: 0,
        weights: Vec::new(),
        flows: Flows {
            marked,
            ..Flows::default()
        },
    };
    let account = |returns: [f64; 5]| Account {
        wealth: vec![1.0],
        statements: returns.map(statement).into(),
        closed_unquoted: Vec::new(),
    };
    // The mean is 0.01 and the deviation 0.04. The skewness is −2/√3, and the kurtosis 7/3.
    let ratio = account([0.0, 0.03, 0.03, -0.05, 0.03])
        .performance(1.0)
        .sharpe_ratio
        .unwrap();
    assert_near(ratio.value, 0.5);
    assert_near(
        ratio.standard_error,
        (1.0 + 0.5 / 3f64.sqrt() + 1.0 / 48.0).sqrt(),
    );
    assert!(account([0.0; 5]).performance(1.0).sharpe_ratio.is_none());
}

#[test]
fn the_risk_ratio_is_of_whole_four_week_windows() {
    let history = weekly(&[[0.01; 2]; 10], Vec::new());
    let account = Account {
        wealth: vec![1.0, 0.5, 2.0, 1.0, 1.03, 1.0, 1.0, 1.0, 1.03 * 0.99, 7.0],
        ..Account::default()
    };
    let forecasts = [0.1, 0.1, 0.1, 0.1, 0.2, 0.2, 0.2, 0.2, 9.0, 9.0];
    // The returns are 3% and −1%, whose deviation is 0.02 √2.
    let realised = 0.02 * (2.0 / (4.0 * WEEK)).sqrt();
    let ratio = account.risk_ratio(&history, &forecasts).unwrap();
    assert!(
        (ratio - realised / 0.025f64.sqrt()).abs() < 1e-13,
        "{ratio}"
    );
    assert_eq!(account.risk_ratio(&history, &[0.0; 10]), None);
}
