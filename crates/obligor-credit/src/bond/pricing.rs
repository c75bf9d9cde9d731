//! A bond as a list of payments, with its price on a curve and its spread over one.

use obligor_math::roots::bracketed;

use super::schedule::{CashFlow, Coupon, Dividend, Maturity, PAR};

/// A spread is sought where spread × maturity is within this of zero. That scales the last payment
/// by up to e^30, or 1e13: wider than any price needs, and far from overflow.
const WIDEST_LOG_DISCOUNT: f64 = 30.0;

/// Newton's method takes about four steps to a spread. If it needs more than this, the bracket does.
const MOST_NEWTON_STEPS: usize = 12;
/// After a step this small in the logarithm of the price, the error is its square: rounding.
const LAST_NEWTON_STEP: f64 = 1e-8;

/// What is left of a bond at settlement.
#[derive(Clone, Debug, Default)]
pub struct Bond {
    /// In order of time. Empty if it has matured.
    flows: Vec<CashFlow>,
    /// The dirty price less the clean price, per 100 of nominal.
    pub accrued: f64,
    /// Whether its next coupon goes to the seller.
    pub is_ex_dividend: bool,
}

/// An issuer's right to repay early.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    /// In years from settlement.
    pub time: f64,
    /// Clean, per 100 of nominal.
    pub price: f64,
}

/// A bond with its price in the market.
#[derive(Clone, Debug)]
pub struct PricedBond {
    /// Its payments.
    pub bond: Bond,
    /// With accrued interest, per 100 of nominal.
    pub dirty_price: f64,
}

impl Bond {
    /// `coupon` is a year's interest as a fraction, and `frequency` divides twelve. A bond issued
    /// within its current period has a short first coupon.
    pub fn new(maturity: Maturity, coupon: f64, frequency: u32) -> Self {
        Self::traded(&maturity, coupon, frequency, None)
    }

    /// The same, cum or ex dividend as stated, or else as its terms say.
    pub fn traded(
        maturity: &Maturity,
        rate: f64,
        frequency: u32,
        dividend: Option<Dividend>,
    ) -> Self {
        let schedule = Coupon { rate, frequency }.schedule(maturity);
        let is_ex_dividend = rate != 0.0 && dividend.unwrap_or(schedule.dividend) == Dividend::Ex;
        let mut flows = schedule.coupons;
        let mut accrued = schedule.accrued;
        if is_ex_dividend && let Some(next) = flows.first_mut() {
            next.amount = 0.0;
            accrued = -schedule.still_to_accrue;
        }
        if let Some(last) = flows.last_mut() {
            last.amount += PAR;
        }
        flows.retain(|flow| flow.amount != 0.0);
        Self {
            flows,
            accrued,
            is_ex_dividend,
        }
    }

    /// What it pays if it is called before its maturity: the coupons until then, the call's price,
    /// and the share of the next coupon that has been earned, by time.
    pub fn called(&self, call: Call, frequency: u32) -> Self {
        let paid = self.flows.partition_point(|flow| flow.time < call.time);
        let Some(next) = self.flows.get(paid) else {
            return self.clone();
        };
        let redemption = if paid + 1 == self.flows.len() {
            PAR
        } else {
            0.0
        };
        let share_earned = (1.0 - (next.time - call.time) * f64::from(frequency)).max(0.0);
        let mut flows = self.flows[..paid].to_vec();
        flows.push(CashFlow {
            time: call.time,
            amount: call.price + share_earned * (next.amount - redemption),
        });
        Self { flows, ..*self }
    }

    /// With each payment counted at S + recovery × (1 − S), where S = exp(−hazard × its time).
    pub fn after_haircut(mut self, hazard: f64, recovery: f64) -> Self {
        for flow in &mut self.flows {
            flow.amount *= 1.0 + (1.0 - recovery) * (-hazard * flow.time).exp_m1();
        }
        self
    }

    /// As seen from so many years before its settlement.
    pub fn delayed(mut self, years: f64) -> Self {
        for flow in &mut self.flows {
            flow.time += years;
        }
        self
    }

    /// The bond that is worth 100 at this par yield, with a short first period if need be.
    pub fn at_par(years: f64, par_yield: f64, frequency: u32) -> Self {
        let regular = Self::new(Maturity::Years(years), par_yield, frequency);
        let mut flows = regular.flows;
        if let Some(first) = flows.first_mut() {
            let years_missing = (1.0 / f64::from(frequency) - first.time).max(0.0);
            first.amount -= PAR * par_yield * years_missing;
        }
        Self {
            flows,
            ..Self::default()
        }
    }

    /// The zero-coupon bond that is worth 100 at this yield, compounded `frequency` times a year.
    pub fn zero_coupon_at_par(years: f64, rate: f64, frequency: u32) -> Self {
        let periods = f64::from(frequency);
        let repayment = PAR * (1.0 + rate / periods).powf(periods * years);
        Self {
            flows: vec![CashFlow {
                time: years,
                amount: repayment,
            }],
            ..Self::default()
        }
    }

    /// The payments that are still to come, in order of time.
    #[inline]
    pub fn cash_flows(&self) -> impl DoubleEndedIterator<Item = CashFlow> {
        self.flows.iter().copied()
    }

    /// Whether it has nothing left to pay.
    pub fn has_matured(&self) -> bool {
        self.flows.is_empty()
    }

    /// The years to the last payment, or zero if it has matured.
    pub fn maturity(&self) -> f64 {
        self.cash_flows().next_back().map_or(0.0, |flow| flow.time)
    }

    /// The dirty price on a curve, which gives the log discount factor of a time.
    pub fn price(&self, log_discount: impl Fn(f64) -> f64) -> f64 {
        self.cash_flows()
            .map(|flow| flow.amount * log_discount(flow.time).exp())
            .sum()
    }

    /// The continuous rate that, on top of a curve, gives this dirty price.
    pub fn spread_over(&self, log_discount: impl Fn(f64) -> f64, price: f64) -> Option<f64> {
        let discounted = |flow: CashFlow| CashFlow {
            amount: flow.amount * log_discount(flow.time).exp(),
            ..flow
        };
        let flows: Vec<CashFlow> = self.cash_flows().map(discounted).collect();
        let value_at = |spread: f64| -> f64 {
            let value = |flow: &CashFlow| flow.amount * (-spread * flow.time).exp();
            flows.iter().map(value).sum()
        };
        let widest = WIDEST_LOG_DISCOUNT / self.maturity();
        let quick = spread_by_newton(&flows, price).filter(|spread| spread.abs() <= widest);
        quick.or_else(|| bracketed(|spread| value_at(spread) - price, -widest, widest))
    }

    /// The share of its price on a curve that it loses per unit by which the whole curve rises.
    pub fn duration_on(&self, log_discount: impl Fn(f64) -> f64) -> f64 {
        let timed_value = |flow: CashFlow| flow.time * flow.amount * log_discount(flow.time).exp();
        self.cash_flows().map(timed_value).sum::<f64>() / self.price(&log_discount)
    }

    /// The continuously compounded yield at this dirty price.
    pub fn yield_at(&self, price: f64) -> Option<f64> {
        self.spread_over(|_| 0.0, price)
    }

    /// Minus the slope of the dirty price in the continuous yield, at this yield.
    pub fn dollar_duration(&self, rate: f64) -> f64 {
        self.cash_flows()
            .map(|flow| flow.time * flow.amount * (-rate * flow.time).exp())
            .sum()
    }
}

/// The logarithm of the value is nearly linear in the spread. `None` if the steps do not settle.
fn spread_by_newton(flows: &[CashFlow], price: f64) -> Option<f64> {
    let mut spread = 0.0;
    for _ in 0..MOST_NEWTON_STEPS {
        let mut value = 0.0;
        let mut timed_value = 0.0;
        for flow in flows {
            let of_flow = flow.amount * (-spread * flow.time).exp();
            value += of_flow;
            timed_value += flow.time * of_flow;
        }
        let excess = (value / price).ln();
        spread += excess * value / timed_value;
        if excess.abs() < LAST_NEWTON_STEP {
            return Some(spread);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bond_halfway_between_coupons_has_earned_half_of_one() {
        let bond = Bond::new(Maturity::Years(1.5), 0.06, 1);
        let flow = |time, amount| CashFlow { time, amount };
        assert_eq!(
            bond.cash_flows().collect::<Vec<_>>(),
            [flow(0.5, 6.0), flow(1.5, 106.0)]
        );
        assert_eq!(bond.accrued, 3.0);
    }

    #[test]
    fn the_seller_keeps_the_last_coupon_but_not_the_redemption() {
        let bond = Bond::traded(&Maturity::Years(0.25), 0.06, 1, Some(Dividend::Ex));
        let amounts: Vec<f64> = bond.cash_flows().map(|flow| flow.amount).collect();
        assert_eq!(amounts, [100.0]);
        assert_eq!(bond.accrued, -1.5);
    }

    #[test]
    fn a_call_between_coupons_pays_the_interest_earned() {
        let call = Call {
            time: 2.25,
            price: 101.0,
        };
        let bond = Bond::new(Maturity::Years(3.0), 0.04, 1).called(call, 1);
        let amounts: Vec<f64> = bond.cash_flows().map(|flow| flow.amount).collect();
        assert_eq!(amounts, [4.0, 4.0, 102.0]);
        assert_eq!(bond.maturity(), 2.25);
    }

    #[test]
    fn a_par_bond_yields_its_coupon() {
        let found = Bond::at_par(3.0, 0.04, 2).yield_at(100.0).unwrap();
        assert!((found - 2.0 * 1.02f64.ln()).abs() < 1e-14);
    }
}
