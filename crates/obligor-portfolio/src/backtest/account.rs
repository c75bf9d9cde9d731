//! The daily accounting of a strategy that sells or buys five-year CDS protection.
//!
//! Wealth starts at one, in cash that earns nothing. The book holds at most one contract for each
//! name. Every day of the history, whether or not it is a date to trade, has four steps:
//!
//! | step | change in wealth |
//! |---|---|
//! | accrue carry | notional × coupon × years since the day before |
//! | settle defaults | −notional × (1 − recovery), and the contract's booked value is written off |
//! | mark to market | the change in notional × (coupon − mid spread) × risky annuity |
//! | trade | −bid-ask costs |
//!
//! On a date to trade, every quoted contract is first rolled into a new five-year one at par, and
//! its notional then moves to the target. All deals are booked at the mid, and the bid-ask distance
//! is charged apart: half of it on a change of notional, and for a roll, the whole of it times the
//! years that the contract was held.
//!
//! A name with no quote can be neither marked nor traded: it keeps its last value and goes on
//! paying its coupon. Once it has stayed away for a tenth of a year, the next rebalancing closes it
//! at that value less half the bid-ask distance, unless it is going to default within the
//! contract's term. A strategy whose wealth reaches zero stays at zero.
//!
//! `tests/backtest.rs` checks these rules against calculations by hand.

use obligor_credit::calendar::{Date, years_between};
use obligor_math::vector::gross;

use super::contract::{Contract, TERM};
use super::history::{Action, History, Mark};
use super::statement::{Account, Flows, Statement};

/// A name with no quote for longer than this has left the data. At 36.5 days, it outlasts any gap
/// of up to a month.
const LONGEST_QUOTE_GAP_YEARS: f64 = 0.1;

impl History {
    /// The account of a strategy that takes these actions, one for each day.
    pub fn follow(&self, actions: &[Action]) -> Account {
        let mut book = Book::new(self);
        for (day, &action) in actions.iter().enumerate() {
            book.start_day(day);
            book.end_day(day, action);
        }
        book.into_account()
    }
}

/// A strategy's positions and wealth, part of the way through a history. Amounts are in units of
/// the starting wealth.
pub struct Book<'a> {
    history: &'a History,
    /// The date up to which carry has been accrued.
    today: Date,
    /// By name, the contract held.
    contracts: Vec<Option<Contract<'a>>>,
    /// By name, the date of its default, past or future.
    default_dates: Vec<Option<Date>>,
    /// The wealth at the last statement.
    opening_wealth: f64,
    /// Every gain and loss since the last statement. There is no separate cash balance.
    flows: Flows,
    /// The record so far.
    account: Account,
}

impl<'a> Book<'a> {
    /// All in cash, before the first day.
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            // Nothing is held before the first day, so no carry accrues from this date.
            today: Date::MIN,
            contracts: vec![None; history.name_count],
            default_dates: history.default_dates(),
            opening_wealth: 1.0,
            flows: Flows::default(),
            account: Account::default(),
        }
    }

    /// All that happens on a day before any trade. Days are taken in turn, by their index.
    pub fn start_day(&mut self, day: usize) {
        let day = &self.history.days[day];
        self.accrue_carry_until(day.date);
        self.settle_defaults();
        self.mark_to_market(&day.marks);
    }

    /// The day's trades, and its records.
    pub fn end_day(&mut self, day: usize, action: Action) {
        self.trade(action, &self.history.days[day].marks);
        self.close_day();
        let is_date_to_trade = !matches!(action, Action::Wait);
        let is_last_day = day + 1 == self.history.days.len();
        if is_date_to_trade || is_last_day {
            self.issue_statement(day);
        }
    }

    /// By name, the notional of protection sold as a share of wealth, or zero if none is left.
    pub fn weights(&self) -> Vec<f64> {
        let wealth = self.wealth();
        let weight = |held: &Option<Contract>| match held {
            Some(held) if wealth > 0.0 => held.notional / wealth,
            _ => 0.0,
        };
        self.contracts.iter().map(weight).collect()
    }

    /// The record of the days so far.
    pub fn into_account(self) -> Account {
        self.account
    }

    /// Cash plus the contracts' booked values, and never below zero.
    fn wealth(&self) -> f64 {
        (self.opening_wealth + self.flows.gain()).max(0.0)
    }

    /// Step 1. Books the coupons up to a date, which becomes today. A default stops a coupon.
    fn accrue_carry_until(&mut self, date: Date) {
        for (contract, default_date) in self.contracts.iter().zip(&self.default_dates) {
            let Some(contract) = contract else { continue };
            let paid_until = default_date.map_or(date, |default_date| default_date.min(date));
            let years = years_between(self.today, paid_until);
            self.flows.carry += contract.notional * contract.coupon * years;
        }
        self.today = date;
    }

    /// Step 2. Ends the contracts on names that have defaulted by today, and books their losses.
    fn settle_defaults(&mut self) {
        for event in &self.history.events {
            if event.date <= self.today
                && let Some(contract) = self.contracts[event.name].take()
            {
                // The payment is the whole loss from par. Any markdown on the way to default is
                // reversed, or that part of the loss would count twice.
                self.flows.marked -= contract.booked_value;
                self.flows.defaults -= contract.notional * (1.0 - event.recovery);
            }
        }
    }

    /// Step 3. Revalues each contract that is quoted today, at its remaining term.
    fn mark_to_market(&mut self, marks: &'a [Mark]) {
        for mark in marks {
            let Some(contract) = &mut self.contracts[mark.name] else {
                continue;
            };
            let price = contract.market_price(mark, self.today, self.history.discount_rate);
            let value = contract.value_at(&price);
            self.flows.marked += value - contract.booked_value;

            contract.booked_value = value;
            contract.last_mark = mark;
            contract.last_quoted = self.today;
        }
    }

    /// Step 4. Does what the strategy asks today.
    fn trade(&mut self, action: Action, marks: &'a [Mark]) {
        match action {
            Action::Wait => {}
            Action::Roll => self.roll(marks),
            Action::TradeTo(weights) => {
                self.roll(marks);
                self.rebalance(weights, marks);
            }
        }
    }

    /// Replaces each quoted contract by a new one of the same notional, at par and for the full
    /// term. The charge is one round trip for each year that the old one was held, so the yearly
    /// cost of rolling does not depend on how often the strategy trades.
    fn roll(&mut self, marks: &'a [Mark]) {
        for mark in marks {
            let Some(old) = self.contracts[mark.name] else {
                continue;
            };
            let price = old.market_price(mark, self.today, self.history.discount_rate);
            self.flows.costs += old.notional.abs() * price.round_trip_cost() * old.age(self.today);
            self.replace_contract(mark, old.notional);
        }
    }

    /// Trades each quoted name to its weight of the wealth that is left after rolling.
    fn rebalance(&mut self, weights: &[f64], marks: &'a [Mark]) {
        let wealth = self.wealth();
        self.close_names_that_left();

        let scale = self.tradable_share(wealth * gross(weights));
        for (mark, weight) in marks.iter().zip(weights) {
            self.trade_notional_to(mark, scale * weight * wealth);
        }
    }

    /// The share of the targets' gross notional that can be put on today. Contracts with no quote
    /// cannot be closed, so they use up their part of it and all targets shrink in proportion.
    fn tradable_share(&self, target_gross: f64) -> f64 {
        let held = self.contracts.iter().flatten();
        let unquoted_gross: f64 = held
            .filter(|contract| contract.last_quoted < self.today)
            .map(|contract| contract.notional.abs())
            .sum();
        if target_gross > unquoted_gross {
            1.0 - unquoted_gross / target_gross
        } else {
            0.0
        }
    }

    /// Closes the contracts on names that have left the data, at their last quotes.
    ///
    /// This looks ahead on purpose. Quotes often stop because a name is about to default, when
    /// nobody could have closed at the last one. Such a contract is held until its default.
    fn close_names_that_left(&mut self) {
        for name in 0..self.contracts.len() {
            let Some(contract) = self.contracts[name] else {
                continue;
            };
            let years_unquoted = years_between(contract.last_quoted, self.today);
            let defaults_within_term =
                self.default_dates[name].is_some_and(|date| contract.age(date) <= TERM);
            if years_unquoted > LONGEST_QUOTE_GAP_YEARS && !defaults_within_term {
                self.trade_notional_to(contract.last_mark, 0.0);
                self.account.closed_unquoted.push(name);
            }
        }
    }

    /// Changes one name's notional, and pays half the five-year round trip on the change.
    fn trade_notional_to(&mut self, mark: &'a Mark, notional: f64) {
        let held = self.contracts[mark.name].map_or(0.0, |contract| contract.notional);
        let traded = (notional - held).abs();
        if traded > 0.0 {
            self.flows.turnover += traded;
            self.flows.costs += traded * mark.trading_cost(self.history.discount_rate);
            self.replace_contract(mark, notional);
        }
    }

    /// Puts a new contract at par, or none for a notional of zero, in place of a name's old one.
    /// Wealth does not move: the old contract's booked value is already in it, and is now cash.
    fn replace_contract(&mut self, mark: &'a Mark, notional: f64) {
        self.contracts[mark.name] = (notional != 0.0)
            .then(|| Contract::at_par(mark, notional, self.today, self.history.discount_rate));
    }

    /// Records today's wealth. A strategy that has lost everything holds nothing from then on.
    fn close_day(&mut self) {
        let wealth = self.wealth();
        if wealth == 0.0 {
            self.contracts.fill(None);
        }
        self.account.wealth.push(wealth);
    }

    /// Records the weights and the flows since the last statement, and starts a new period.
    fn issue_statement(&mut self, day: usize) {
        let wealth = self.wealth();
        self.account.statements.push(Statement {
            day,
            weights: self.weights(),
            flows: self.flows.as_shares_of(self.opening_wealth),
        });

        self.opening_wealth = wealth;
        self.flows = Flows::default();
    }
}
