//! The ISDA standard model of a credit default swap.
//!
//! Premiums are paid on the 20th of March, June, September and December on Act/360, with what has
//! accrued paid on default. Protection starts the day after the trade, and cash settles three
//! business days after it. Between the knots of the two curves both legs have closed forms. The
//! tests below compare them with fine sums, and one in `money_market.rs` with a published value.

use crate::calendar::{
    Calendar, Date, add_days, add_months, days_between, following, years_between,
};
use crate::curve::Curve;
use obligor_math::special::relative_growth;

/// In years, on the curves' time axis.
const DAY: f64 = 1.0 / 365.0;
const SETTLEMENT_BUSINESS_DAYS: i32 = 3;
/// From this date the standard maturity moves twice a year. Before, it moved every quarter.
const FIRST_SEMIANNUAL_ROLL: Date = Date::constant(2015, 12, 20);
/// Two hundred years, which bounds the schedule of an absurd maturity.
const MOST_QUARTERS: i32 = 800;
/// Below this decay, cancellation costs a closed form more than the 3e-14 that its series is off.
const SMALL_DECAY: f64 = 1e-4;

/// The last 20th of March, June, September or December on or before a date.
fn roll_date_before(date: Date) -> Date {
    let twentieth = add_days(date.first_of_month(), 19);
    let month = if twentieth <= date {
        twentieth
    } else {
        add_months(twentieth, -1)
    };
    add_months(month, -i32::from(month.month() % 3))
}

/// The maturity of the standard contract with a tenor of some years.
pub fn standard_maturity(trade_date: Date, years: f64) -> Date {
    let roll = roll_date_before(trade_date);
    let tenor_months = (years * 12.0).round() as i32;
    let is_june_or_december = roll.month() % 6 == 0;
    if trade_date >= FIRST_SEMIANNUAL_ROLL && is_june_or_december {
        add_months(roll, tenor_months)
    } else {
        add_months(roll, tenor_months + 3)
    }
}

/// One quarter's premium. Times are in years from the trade.
#[derive(Clone, Debug)]
struct Period {
    start: f64,
    payment: f64,
    /// The share of a year's premium that is paid.
    premium: f64,
}

/// The roll date that starts the period in which protection begins, before it is moved to a
/// business day.
fn first_roll_date(step_in: Date, maturity: Date) -> Date {
    let roll = roll_date_before(step_in);
    if following(roll) > step_in || roll >= maturity {
        add_months(roll, -3)
    } else {
        roll
    }
}

fn schedule(trade_date: Date, first_roll: Date, maturity: Date) -> Vec<Period> {
    let starts: Vec<Date> = (0..=MOST_QUARTERS)
        .map(|quarter| following(add_months(first_roll, 3 * quarter)))
        .take_while(|&start| start < maturity)
        .collect();
    let period = |(index, &start): (usize, &Date)| {
        let next_start = starts.get(index + 1).copied();
        // The last period includes the maturity date.
        let end = next_start.unwrap_or(add_days(maturity, 1));
        let payment = next_start.unwrap_or(following(maturity));
        Period {
            start: years_between(trade_date, start),
            payment: years_between(trade_date, payment),
            premium: days_between(start, end) / 360.0,
        }
    };
    starts.iter().enumerate().map(period).collect()
}

/// A contract's dates, as years from its trade. It is given a coupon and a recovery when valued.
#[derive(Clone, Debug)]
pub struct Contract {
    maturity: f64,
    settlement: f64,
    periods: Vec<Period>,
    /// See [`Self::accrued`].
    accrued: f64,
}

/// Values per unit of notional on the settlement date.
#[derive(Clone, Copy, Debug)]
pub struct Legs {
    /// Of one paid on default.
    pub protection: f64,
    /// Of a premium of one a year, less what has accrued.
    pub annuity: f64,
}

impl Legs {
    /// The coupon at which there is no upfront.
    pub fn par_spread(self, recovery: f64) -> f64 {
        (1.0 - recovery) * self.protection / self.annuity
    }

    /// What the buyer of protection pays, before the accrued premium is rebated.
    pub fn upfront(self, coupon: f64, recovery: f64) -> f64 {
        (1.0 - recovery) * self.protection - coupon * self.annuity
    }
}

impl Contract {
    /// `None` unless it matures after the trade.
    pub fn new(trade_date: Date, maturity: Date) -> Option<Self> {
        if maturity <= trade_date {
            return None;
        }
        let step_in = add_days(trade_date, 1);
        let first_roll = first_roll_date(step_in, maturity);
        let settlement = Calendar::default().advance(trade_date, SETTLEMENT_BUSINESS_DAYS);
        Some(Self {
            maturity: years_between(trade_date, maturity),
            settlement: years_between(trade_date, settlement),
            periods: schedule(trade_date, first_roll, maturity),
            accrued: days_between(following(first_roll), step_in) / 360.0,
        })
    }

    /// The contract with the standard maturity for a tenor in years.
    pub fn standard(trade_date: Date, years: f64) -> Option<Self> {
        Self::new(trade_date, standard_maturity(trade_date, years))
    }

    /// From the trade to maturity.
    pub fn years(&self) -> f64 {
        self.maturity
    }

    /// The share of a year's premium that the seller rebates at settlement.
    pub fn accrued(&self) -> f64 {
        self.accrued
    }

    /// Both curves start on the trade date.
    pub fn legs(&self, discount: &Curve, hazard: &Curve) -> Legs {
        let curves = Curves::new(discount, hazard);
        let protection = curves.on_default(0.0, self.maturity, 0.0).unit;
        let premiums: f64 = self
            .periods
            .iter()
            .map(|period| curves.premium(period))
            .sum();
        let to_settlement = discount.factor(self.settlement);
        Legs {
            protection: protection / to_settlement,
            annuity: premiums / to_settlement - self.accrued,
        }
    }

    /// The flat hazard at which a contract with this coupon has this upfront, if any gives it.
    pub fn flat_hazard(
        &self,
        discount: &Curve,
        coupon: f64,
        upfront: f64,
        recovery: f64,
    ) -> Option<f64> {
        let error =
            |_, hazard: &Curve| self.legs(discount, hazard).upfront(coupon, recovery) - upfront;
        let hazard = Curve::bootstrap(&[self.maturity], 0.0, error).ok()?;
        Some(hazard.rate(0.0))
    }

    /// The upfront for a quoted spread, by the market's convention of a flat hazard.
    pub fn upfront_of(
        &self,
        discount: &Curve,
        spread: f64,
        coupon: f64,
        recovery: f64,
    ) -> Option<f64> {
        let hazard = Curve::flat(self.flat_hazard(discount, spread, 0.0, recovery)?);
        Some(self.legs(discount, &hazard).upfront(coupon, recovery))
    }

    /// The quoted spread for an upfront, by the same convention.
    pub fn spread_of(
        &self,
        discount: &Curve,
        upfront: f64,
        coupon: f64,
        recovery: f64,
    ) -> Option<f64> {
        let hazard = Curve::flat(self.flat_hazard(discount, coupon, upfront, recovery)?);
        let spread = self.legs(discount, &hazard).par_spread(recovery);
        (spread.is_finite() && spread >= 0.0).then_some(spread)
    }
}

/// A discount curve and a hazard curve, and the times at which either changes its rate.
struct Curves<'a> {
    discount: &'a Curve,
    hazard: &'a Curve,
    knots: Vec<f64>,
}

/// Values on the trade date of two payments that are made on default.
#[derive(Default)]
struct OnDefault {
    /// Of one.
    unit: f64,
    /// Of the years for which a premium has accrued by then.
    accrual: f64,
}

impl<'a> Curves<'a> {
    fn new(discount: &'a Curve, hazard: &'a Curve) -> Self {
        let mut knots: Vec<f64> = discount.knots().chain(hazard.knots()).collect();
        knots.sort_by(f64::total_cmp);
        Self {
            discount,
            hazard,
            knots,
        }
    }

    /// The value on the trade date of a period's premium, paid in full or up to a default.
    fn premium(&self, period: &Period) -> f64 {
        // A default is observed at the end of the day before, and accrues half a day more.
        let start = period.start - DAY;
        let end = period.payment - DAY;
        let on_default = self.on_default(start.max(0.0), end, start - 0.5 * DAY);
        let on_survival =
            period.premium * self.discount.factor(period.payment) * self.hazard.factor(end);
        on_survival + on_default.accrual * 365.0 / 360.0
    }

    /// For a default between two times, integrated over each stretch in which both rates are flat.
    fn on_default(&self, from: f64, to: f64, accrual_start: f64) -> OnDefault {
        let inner_knots = self.knots.iter().filter(|&&knot| from < knot && knot < to);
        let mut sums = OnDefault::default();
        let mut start = from;
        for &end in inner_knots.chain([&to]) {
            let length = end - start;
            let middle = 0.5 * (start + end);
            let hazard = self.hazard.rate(middle);
            let decay = (hazard + self.discount.rate(middle)) * length;

            // At a share s of the stretch, the discounted default density is weight × e^(−decay s).
            let weight = hazard * length * self.discount.factor(start) * self.hazard.factor(start);
            let mean = relative_growth(-decay);
            let moment = first_moment(decay, mean);
            sums.unit += weight * mean;
            sums.accrual += weight * (length * moment + (start - accrual_start) * mean);
            start = end;
        }
        sums
    }
}

/// ∫ s e^(−decay s) ds from zero to one, given the same integral without the factor s.
fn first_moment(decay: f64, mean: f64) -> f64 {
    if decay.abs() < SMALL_DECAY {
        0.5 - decay / 3.0 + decay * decay / 8.0
    } else {
        (mean - (-decay).exp()) / decay
    }
}

/// A contract, and the coupon at which it has no upfront.
#[derive(Clone, Debug)]
pub struct ParQuote {
    /// Its dates.
    pub contract: Contract,
    /// A year, per unit of notional.
    pub spread: f64,
}

/// The hazard curve on which each contract has its par spread. They must rise in maturity. On
/// failure, returns the index of the first that no hazard of zero or more fits.
pub fn hazard_curve(quotes: &[ParQuote], discount: &Curve, recovery: f64) -> Result<Curve, usize> {
    let ends: Vec<f64> = quotes.iter().map(|quote| quote.contract.maturity).collect();
    Curve::bootstrap(&ends, 0.0, |index, hazard| {
        let ParQuote { contract, spread } = &quotes[index];
        contract.legs(discount, hazard).upfront(*spread, recovery)
    })
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn maturities_roll_twice_a_year_and_quarterly_before_2016() {
        let five_years_from = |trade_date| standard_maturity(trade_date, 5.0);
        assert_eq!(five_years_from(date(2018, 3, 19)), date(2022, 12, 20));
        assert_eq!(five_years_from(date(2018, 3, 20)), date(2023, 6, 20));
        assert_eq!(five_years_from(date(2018, 9, 19)), date(2023, 6, 20));
        assert_eq!(five_years_from(date(2018, 9, 20)), date(2023, 12, 20));
        assert_eq!(five_years_from(date(2009, 5, 21)), date(2014, 6, 20));
        assert_eq!(five_years_from(date(2009, 6, 20)), date(2014, 9, 20));
    }

    #[test]
    fn accrual_runs_from_the_adjusted_roll_date_to_the_day_after_the_trade() {
        // 20 September 2025 is a Saturday.
        for (day, accrued_days) in [(18, 91.0), (20, 93.0), (21, 0.0), (22, 1.0)] {
            let contract = Contract::standard(date(2025, 9, day), 5.0).unwrap();
            assert_eq!(contract.accrued(), accrued_days / 360.0);
        }
    }

    /// One rate for 0.7 years, and another after.
    fn stepped(rates: [f64; 2]) -> Curve {
        let ends = [0.7, 9.0];
        Curve::bootstrap(&ends, 0.0, |k, curve| curve.rate(ends[k]) - rates[k]).unwrap()
    }

    /// The legs on the trade date with nothing rebated, by twenty steps a day.
    fn summed_legs(contract: &Contract, discount: &Curve, hazard: &Curve) -> Legs {
        let step = DAY / 20.0;
        let mut protection = 0.0;
        let mut annuity = 0.0;
        for index in 0..(contract.maturity / step).round() as u32 {
            let time = (f64::from(index) + 0.5) * step;
            let chance = hazard.factor(time - 0.5 * step) - hazard.factor(time + 0.5 * step);
            let value = chance * discount.factor(time);
            protection += value;
            let is_running = |period: &&Period| time < period.payment - DAY;
            if let Some(period) = contract.periods.iter().find(is_running) {
                annuity += value * (time - period.start + 1.5 * DAY) * 365.0 / 360.0;
            }
        }
        for period in &contract.periods {
            let survival = hazard.factor(period.payment - DAY);
            annuity += period.premium * discount.factor(period.payment) * survival;
        }
        Legs {
            protection,
            annuity,
        }
    }

    #[test]
    fn legs_match_a_fine_sum() {
        // It settles in five days, and 50 days have accrued.
        let contract = Contract::standard(date(2024, 2, 7), 3.0).unwrap();
        let discount = stepped([0.02, 0.05]);
        let hazard = stepped([0.3, 0.08]);

        let legs = contract.legs(&discount, &hazard);
        let summed = summed_legs(&contract, &discount, &hazard);
        let to_settlement = discount.factor(5.0 * DAY);
        assert!((legs.protection - summed.protection / to_settlement).abs() < 1e-8);
        assert!((legs.annuity - (summed.annuity / to_settlement - 50.0 / 360.0)).abs() < 1e-8);
    }

    #[test]
    fn spreads_and_upfronts_convert_both_ways() {
        let contract = Contract::standard(date(2024, 2, 7), 5.0).unwrap();
        let discount = Curve::flat(0.03);
        for spread in [0.0001, 0.01, 0.3, 2.4, 30.0] {
            let upfront = contract.upfront_of(&discount, spread, 0.05, 0.25).unwrap();
            let found = contract.spread_of(&discount, upfront, 0.05, 0.25).unwrap();
            assert!((found / spread - 1.0).abs() < 1e-9);
        }
        assert_eq!(contract.spread_of(&discount, 0.8, 0.05, 0.25), None);
    }

    #[test]
    fn a_distressed_curve_bootstraps_and_reprices() {
        let quote = |years: f64, spread: f64| ParQuote {
            contract: Contract::standard(date(2020, 4, 1), years).unwrap(),
            spread,
        };
        let quotes = [
            quote(0.5, 0.1214),
            quote(1.0, 0.1769),
            quote(2.0, 0.2471),
            quote(3.0, 0.2816),
        ];
        let discount = Curve::flat(0.01);
        let hazard = hazard_curve(&quotes, &discount, 0.6).unwrap();

        assert!(hazard.rate(3.0) > 1.0);
        for quote in &quotes {
            let spread = quote.contract.legs(&discount, &hazard).par_spread(0.6);
            assert!((spread - quote.spread).abs() < 1e-12);
        }
    }
}
