//! The interest-rate risk of the task's bonds and liabilities, and the limits on it.

use obligor_portfolio::fund::{Funding, GapLimit, RateRisk};

use crate::error::{Result, bad_input};
use crate::jobs::fund::read::{Discounting, Task};
use crate::jobs::fund::settings::Objective;
use crate::run::Notes;

/// Cash pays any liability, so a discount factor above this multiple of cash's is a limit's price.
const MOST_OVER_CASH: f64 = 1.01;

const BENT_CURVE: &str = "The limits make some liabilities dearer than cash, so the implied curve \
    is no curve of rates. For present values and durations, give --curve.";

/// The risks on one curve.
pub struct Measured {
    pub discounting: Discounting,
    pub risk: RateRisk,
}

impl Measured {
    /// On the task's own curve. `None` if it has none, or no liabilities.
    pub fn of(task: &Task) -> Option<Self> {
        Self::on(task.discounting.clone()?, task)
    }

    /// On the curve of a least cost's shadow prices. `None` if the limits have bent that.
    pub fn implied_by(funding: &Funding, task: &Task, notes: &mut Notes) -> Option<Self> {
        if task.objective != Objective::Cost {
            return None;
        }
        let is_bent =
            |(date, &factor): (usize, &f64)| factor * task.plan.growth(date) > MOST_OVER_CASH;
        if funding.discount_factors.iter().enumerate().any(is_bent) {
            notes.warn(BENT_CURVE);
            return None;
        }
        let curve = funding.implied_curve(&task.plan.dates)?;
        Self::on(Discounting::Implied(curve), task)
    }

    fn on(discounting: Discounting, task: &Task) -> Option<Self> {
        let risk = RateRisk::new(
            &task.plan.holdings,
            &task.schedule.liabilities(task.unit),
            &|time| discounting.log_discount(time),
            &task.durations.key_rates,
        )?;
        Some(Self { discounting, risk })
    }
}

pub fn gap_limits(task: &Task, measured: Option<&Measured>) -> Result<Vec<GapLimit>> {
    let rules = &task.durations;
    if !rules.has_limits() {
        return Ok(Vec::new());
    }
    let Some(Measured { risk, .. }) = measured else {
        return Err(bad_input(
            "A limit on durations needs --liabilities that are worth more than nothing, and a \
             curve to value them on. Give them, and --curve.",
        ));
    };
    let parallel = rules.most_gap.map(|most| risk.duration_limit(most));
    let by_key = rules
        .most_key_rate_gap
        .map(|most| risk.key_rate_limit(most));
    Ok(parallel.into_iter().chain(by_key).collect())
}
