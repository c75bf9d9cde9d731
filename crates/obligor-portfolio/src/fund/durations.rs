//! The interest-rate risk of bonds beside that of liabilities, on one curve.
//!
//! A payment c at time t is worth c × P(t), and loses t × c × P(t) per unit rise in its continuous
//! zero rate. That loss is shared between the two key rates around t, in proportion to nearness (Ho,
//! 1992), so key-rate durations sum to the duration. The *gap* is
//!
//! ```text
//! (the assets' loss − the liabilities' loss) / the liabilities' present value,
//! ```
//!
//! in years. It is linear in the weights, and where it is zero the surplus does not move with rates.
//! `tests/fund/matching.rs` checks the durations against bumped curves.

use obligor_credit::bond::CashFlow;
use obligor_math::vector::{add_scaled, dot};

use super::plan::Holding;
use crate::limits::{Layout, LimitCheck, Side};

/// The name of the limit on the gap in duration.
pub const MAX_DURATION_GAP: &str = "max-duration-gap";
/// The name of the limit on the gap at every key rate.
pub const MAX_KEY_RATE_GAP: &str = "max-key-rate-gap";

/// What some payments are worth, and what they lose as rates rise.
#[derive(Clone, Debug)]
pub struct RateExposure {
    /// In the payments' unit.
    pub present_value: f64,
    /// By key rate, the loss per unit rise.
    pub losses: Vec<f64>,
}

impl RateExposure {
    fn of(
        flows: impl Iterator<Item = CashFlow>,
        log_discount: &dyn Fn(f64) -> f64,
        key_rates: &[f64],
    ) -> Self {
        let mut present_value = 0.0;
        let mut losses = vec![0.0; key_rates.len()];
        for CashFlow { time, amount } in flows {
            let value = amount * log_discount(time).exp();
            present_value += value;

            let later = key_rates.partition_point(|&key| key < time);
            let before = later.saturating_sub(1);
            let after = later.min(key_rates.len() - 1);
            let span = key_rates[after] - key_rates[before];
            let share_after = if span > 0.0 {
                (time - key_rates[before]) / span
            } else {
                1.0
            };
            losses[before] += (1.0 - share_after) * time * value;
            losses[after] += share_after * time * value;
        }
        Self {
            present_value,
            losses,
        }
    }

    /// The loss per unit rise in all rates.
    pub fn total_loss(&self) -> f64 {
        self.losses.iter().sum()
    }
}

/// The exposures of each bond and of the liabilities.
#[derive(Clone, Debug)]
pub struct RateRisk {
    /// In years, rising.
    pub key_rates: Vec<f64>,
    /// In units. Their present value is above zero.
    pub liabilities: RateExposure,
    /// Per unit spent.
    bonds: Vec<RateExposure>,
    /// Of one unit at each liability's date.
    dates: Vec<RateExposure>,
}

/// Two durations and their gap, in years.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// Their loss over their own present value.
    pub assets: f64,
    /// Likewise.
    pub liabilities: f64,
    /// The difference of the losses, over the liabilities' present value.
    pub gap: f64,
}

/// A limit on the size of one or more gaps.
#[derive(Clone, Debug)]
pub struct GapLimit {
    name: &'static str,
    /// In years.
    most: f64,
    gaps: Vec<Gap>,
    /// By date, what a unit more of liability adds to their present value, as a share of it.
    value_by_date: Vec<f64>,
}

/// by_bond · weights − of_liabilities.
#[derive(Clone, Debug)]
struct Gap {
    by_bond: Vec<f64>,
    of_liabilities: f64,
    /// By date, the loss of a unit of liability, over the liabilities' present value.
    by_date: Vec<f64>,
}

/// One cap of such a limit in a programme.
pub(super) struct GapRow {
    pub row: usize,
    /// By date, how far a unit more of liability eases it while it binds.
    pub easing_by_date: Vec<f64>,
}

impl RateRisk {
    /// `liabilities` are in units, and there must be a key rate. `None` unless they are worth more
    /// than nothing.
    pub fn new(
        holdings: &[Holding],
        liabilities: &[CashFlow],
        log_discount: &dyn Fn(f64) -> f64,
        key_rates: &[f64],
    ) -> Option<Self> {
        let of_bond =
            |holding: &Holding| RateExposure::of(holding.flows(), log_discount, key_rates);
        let of_date = |due: &CashFlow| {
            let unit = CashFlow {
                amount: 1.0,
                ..*due
            };
            RateExposure::of([unit].into_iter(), log_discount, key_rates)
        };
        let dates = liabilities.iter().map(of_date).collect();
        let liabilities = RateExposure::of(liabilities.iter().copied(), log_discount, key_rates);
        (liabilities.present_value > 0.0).then(|| Self {
            key_rates: key_rates.to_vec(),
            liabilities,
            dates,
            bonds: holdings.iter().map(of_bond).collect(),
        })
    }

    /// Of bonds with these weights, beside this cash.
    pub fn assets(&self, weights: &[f64], cash: f64) -> RateExposure {
        let mut assets = RateExposure {
            present_value: cash,
            losses: vec![0.0; self.key_rates.len()],
        };
        for (bond, &weight) in self.bonds.iter().zip(weights) {
            assets.present_value += weight * bond.present_value;
            add_scaled(&mut assets.losses, weight, &bond.losses);
        }
        assets
    }

    /// The durations for one kind of rise, whose loss is picked by `loss`.
    pub fn compare(
        &self,
        assets: &RateExposure,
        loss: impl Fn(&RateExposure) -> f64,
    ) -> Comparison {
        let liabilities = &self.liabilities;
        Comparison {
            assets: loss(assets) / assets.present_value,
            liabilities: loss(liabilities) / liabilities.present_value,
            gap: (loss(assets) - loss(liabilities)) / liabilities.present_value,
        }
    }

    /// On the gap under a parallel rise.
    pub fn duration_limit(&self, most: f64) -> GapLimit {
        self.limit(
            MAX_DURATION_GAP,
            most,
            vec![self.gap(RateExposure::total_loss)],
        )
    }

    /// On the gap at each key rate.
    pub fn key_rate_limit(&self, most: f64) -> GapLimit {
        let at_key = |key: usize| self.gap(|exposure| exposure.losses[key]);
        let gaps = (0..self.key_rates.len()).map(at_key).collect();
        self.limit(MAX_KEY_RATE_GAP, most, gaps)
    }

    fn limit(&self, name: &'static str, most: f64, gaps: Vec<Gap>) -> GapLimit {
        let share = |date: &RateExposure| date.present_value / self.liabilities.present_value;
        GapLimit {
            name,
            most,
            gaps,
            value_by_date: self.dates.iter().map(share).collect(),
        }
    }

    fn gap(&self, loss: impl Fn(&RateExposure) -> f64) -> Gap {
        let in_years = |exposure| loss(exposure) / self.liabilities.present_value;
        Gap {
            by_bond: self.bonds.iter().map(in_years).collect(),
            of_liabilities: in_years(&self.liabilities),
            by_date: self.dates.iter().map(in_years).collect(),
        }
    }
}

impl GapLimit {
    /// A cap on each gap and on its negative. They are reported as one limit, on the widest.
    pub(super) fn add_to(&self, layout: &mut Layout) -> Vec<GapRow> {
        let mut rows = Vec::new();
        for gap in &self.gaps {
            for sign in [1.0, -1.0] {
                let terms = gap.by_bond.iter().map(|years| sign * years).enumerate();
                let entries = layout.pieces.entries(terms).collect();
                let constant = -sign * gap.of_liabilities;
                let easing = |(loss, value): (&f64, &f64)| sign * loss + self.most * value;
                rows.push(GapRow {
                    row: layout.programme.rows.len(),
                    easing_by_date: gap
                        .by_date
                        .iter()
                        .zip(&self.value_by_date)
                        .map(easing)
                        .collect(),
                });
                layout.require(self.name, Side::AtMost, self.most, constant, entries);
            }
        }
        rows
    }

    pub(super) fn check(&self, weights: &[f64]) -> LimitCheck {
        let size = |gap: &Gap| (dot(&gap.by_bond, weights) - gap.of_liabilities).abs();
        let widest = self.gaps.iter().map(size).fold(0.0, f64::max);
        LimitCheck::of_weights(self.name, Side::AtMost, self.most, widest)
    }

    /// For a trade that may be repeated without end, and so must leave every gap as it is.
    pub(super) fn of_trades(&self) -> Self {
        let mut limit = self.clone();
        limit.most = 0.0;
        for gap in &mut limit.gaps {
            gap.of_liabilities = 0.0;
        }
        limit
    }
}
