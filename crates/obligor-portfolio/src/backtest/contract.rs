//! The price and the value of one CDS, with coupons paid continuously and a flat hazard.

use obligor_credit::calendar::{Date, years_between};
use obligor_credit::quotes::{Quote, implied_hazard, interpolate, risky_annuity};

use super::history::Mark;

/// The term of every new contract, in years: the most liquid one.
pub const TERM: f64 = 5.0;
/// A contract that was not rolled within its term is valued as if these years (about four days)
/// were left. That keeps its annuity positive and its value next to nothing.
const SHORTEST_TERM: f64 = 0.01;

/// The market for protection on one name for one term.
pub struct Price {
    /// The par spreads.
    quote: Quote,
    /// The value today of one a year, paid until default or the end of the term.
    annuity: f64,
}

impl Price {
    /// Reads a name's curve at a term in years: linear between its tenors, and flat before the
    /// first.
    pub fn new(mark: &Mark, term: f64, discount_rate: f64) -> Self {
        let shortest = mark.curve[0].quote;
        let quote = interpolate(&mark.curve, term).unwrap_or(shortest);
        let hazard = implied_hazard(quote.mid(), mark.recovery);
        Self {
            quote,
            annuity: risky_annuity(hazard, discount_rate, term),
        }
    }

    /// The coupon at which a contract is worth nothing.
    pub fn mid_spread(&self) -> f64 {
        self.quote.mid()
    }

    /// What is lost by buying at the ask and selling at the bid, per unit of notional.
    pub fn round_trip_cost(&self) -> f64 {
        (self.quote.ask - self.quote.bid) * self.annuity
    }
}

impl Mark {
    /// What a unit of notional costs to buy or sell: half the round trip of a new contract.
    pub fn trading_cost(&self, discount_rate: f64) -> f64 {
        0.5 * Price::new(self, TERM, discount_rate).round_trip_cost()
    }
}

/// The protection sold on one name.
#[derive(Clone, Copy)]
pub struct Contract<'a> {
    /// In units of the starting wealth. It is negative for protection bought, and never zero.
    pub notional: f64,
    /// What the seller receives a year per unit of notional: the mid spread when it was struck.
    pub coupon: f64,
    /// The start of its term.
    pub struck_on: Date,
    /// Its value to the seller when last marked, which wealth already includes.
    pub booked_value: f64,
    /// The name's latest quotes.
    pub last_mark: &'a Mark,
    /// The date of those quotes.
    pub last_quoted: Date,
}

impl<'a> Contract<'a> {
    /// A new contract for the full term. Its coupon is today's mid spread, so it is worth nothing.
    pub fn at_par(mark: &'a Mark, notional: f64, today: Date, discount_rate: f64) -> Self {
        Self {
            notional,
            coupon: Price::new(mark, TERM, discount_rate).mid_spread(),
            struck_on: today,
            booked_value: 0.0,
            last_mark: mark,
            last_quoted: today,
        }
    }

    /// The years from when it was struck to a date.
    pub fn age(&self, date: Date) -> f64 {
        years_between(self.struck_on, date)
    }

    /// The market for what is left of its term, on a day with these quotes.
    pub fn market_price(&self, mark: &Mark, today: Date, discount_rate: f64) -> Price {
        let remaining_term = (TERM - self.age(today)).max(SHORTEST_TERM);
        Price::new(mark, remaining_term, discount_rate)
    }

    /// Its value to the seller, who could buy the protection back at the mid spread and keep the
    /// rest of the coupon.
    pub fn value_at(&self, price: &Price) -> f64 {
        self.notional * (self.coupon - price.mid_spread()) * price.annuity
    }
}
