//! A bond as a list of payments, with its price on a curve and its spread over one.

use obligor_math::roots::bracketed;

use super::schedule::{CashFlow, Coupon, Maturity, PAR, Schedule};

/// A spread is sought where spread × maturity is within this of zero. That scales the last payment
/// by up to e^30, or 1e13: wider than any price needs, and far from overflow.
const WIDEST_LOG_DISCOUNT: f64 = 30.0;

/// What is left of a bond at settlement.
#[derive(Clone, Debug, Default)]
pub struct Bond {
    /// In order of time. Empty if it has matured.
    flows: Vec<CashFlow>,
    /// The dirty price less the clean price, per 100 of nominal.
    pub accrued: f64,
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
        let coupon = Coupon {
            rate: coupon,
            frequency,
        };
        let Schedule {
            mut coupons,
            accrued,
        } = coupon.schedule(maturity);
        if let Some(last) = coupons.last_mut() {
            last.amount += PAR;
        }
        coupons.retain(|flow| flow.amount != 0.0);
        Self {
            flows: coupons,
            accrued,
        }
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
            accrued: 0.0,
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
            accrued: 0.0,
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
        let log_discounts: Vec<f64> = self
            .cash_flows()
            .map(|flow| log_discount(flow.time))
            .collect();
        let price_at = |spread: f64| -> f64 {
            self.cash_flows()
                .zip(&log_discounts)
                .map(|(flow, log_discount)| flow.amount * (log_discount - spread * flow.time).exp())
                .sum()
        };
        let widest = WIDEST_LOG_DISCOUNT / self.maturity();
        bracketed(|spread| price_at(spread) - price, -widest, widest)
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
    fn a_par_bond_yields_its_coupon() {
        let found = Bond::at_par(3.0, 0.04, 2).yield_at(100.0).unwrap();
        assert!((found - 2.0 * 1.02f64.ln()).abs() < 1e-14);
    }
}
