//! Curves of zero rates, and their bootstrap from bond prices.
//!
//! The bonds are taken in order of maturity. Each adds the one zero rate, at its maturity, that
//! gives it its price. Zero rates are linear between maturities and flat before the first. The
//! tests below work two cases by hand.

use obligor_math::roots::bracketed;

use super::pricing::PricedBond;

/// A zero rate is sought from −20%, below any market's, to 200%, that of an issuer near default.
const LOWEST_RATE: f64 = -0.2;
const HIGHEST_RATE: f64 = 2.0;

/// One point of a zero curve.
#[derive(Clone, Copy, Debug)]
pub struct ZeroRate {
    /// In years.
    pub maturity: f64,
    /// Continuously compounded.
    pub rate: f64,
}

/// Zero rates that are linear between their maturities, and flat outside them.
#[derive(Clone, Debug)]
pub struct ZeroCurve {
    earlier: Vec<ZeroRate>,
    last: ZeroRate,
}

impl ZeroCurve {
    /// From points whose maturities differ, in any order. `None` if there are none.
    pub fn new(mut points: Vec<ZeroRate>) -> Option<Self> {
        points.sort_by(|a, b| a.maturity.total_cmp(&b.maturity));
        Some(Self {
            last: points.pop()?,
            earlier: points,
        })
    }

    /// In years.
    pub fn last_maturity(&self) -> f64 {
        self.last.maturity
    }

    /// Continuously compounded, up to this time.
    pub fn rate(&self, time: f64) -> f64 {
        interpolate(&self.earlier, self.last, time.min(self.last.maturity))
    }

    /// The logarithm of the discount factor.
    pub fn log_discount(&self, time: f64) -> f64 {
        -time * self.rate(time)
    }
}

/// The zero rate at each bond's maturity, the shortest first. The maturities must differ. A bond
/// that no rate can price is passed over.
pub fn bootstrap_zero_rates(bonds: &[PricedBond]) -> Vec<ZeroRate> {
    let mut bonds: Vec<&PricedBond> = bonds.iter().collect();
    bonds.sort_by(|a, b| a.bond.maturity().total_cmp(&b.bond.maturity()));

    let mut known = Vec::new();
    for PricedBond { bond, dirty_price } in bonds {
        let maturity = bond.maturity();
        let price_error = |rate: f64| {
            let trial = ZeroRate { maturity, rate };
            bond.price(|time| -time * interpolate(&known, trial, time)) - dirty_price
        };
        if let Some(rate) = bracketed(price_error, LOWEST_RATE, HIGHEST_RATE) {
            known.push(ZeroRate { maturity, rate });
        }
    }
    known
}

/// The zero rate at a time, on the curve through the `known` points and then `last`.
fn interpolate(known: &[ZeroRate], last: ZeroRate, time: f64) -> f64 {
    let next = known.partition_point(|point| point.maturity < time);
    let after = known.get(next).copied().unwrap_or(last);
    if next == 0 {
        return after.rate;
    }
    let before = known[next - 1];
    after.rate
        + (before.rate - after.rate) * (after.maturity - time) / (after.maturity - before.maturity)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bond::Bond;

    fn par_bond(years: f64, par_yield: f64) -> PricedBond {
        PricedBond {
            bond: Bond::at_par(years, par_yield, 1),
            dirty_price: 100.0,
        }
    }

    #[test]
    fn par_yields_bootstrap_by_hand() {
        let zeros = bootstrap_zero_rates(&[par_bond(2.0, 0.05), par_bond(1.0, 0.03)]);
        let two_year_discount: f64 = (100.0 - 5.0 / 1.03) / 105.0;
        assert!((zeros[1].rate + 0.5 * two_year_discount.ln()).abs() < 1e-13);
    }

    #[test]
    fn a_coupon_halfway_between_maturities_takes_the_mean_of_their_rates() {
        let zeros = bootstrap_zero_rates(&[par_bond(1.0, 0.03), par_bond(3.0, 0.05)]);
        let two_year_rate = 0.5 * (zeros[0].rate + zeros[1].rate);
        let price =
            5.0 / 1.03 + 5.0 * (-2.0 * two_year_rate).exp() + 105.0 * (-3.0 * zeros[1].rate).exp();
        assert!((price - 100.0).abs() < 1e-10);
    }
}
