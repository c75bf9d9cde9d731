//! What each bond is worth, and what it has paid, at each date in each scenario, per unit spent on
//! it: Kehrbaum et al., section 4.
//!
//! A bond that has not defaulted is worth the sum of its later payments, each priced by Kehrbaum et
//! al., equation (8). It keeps its spread to the model's price, so it starts at its market price
//! and the optimiser does not chase the model's errors.
//!
//! On default its coupons stop, and the recovery of its last price is paid at maturity, with
//! interest. Until then that claim is a riskless bond. `tests/fund/` checks the starting price,
//! the recovery and the claim.

use obligor_credit::bond::CashFlow;
use obligor_credit::term_structure::{
    DefaultEvent, Model, Paths, Probability, Simulator, SpreadCoefficients, SpreadCurve,
};
use obligor_math::random::Stream;
use obligor_math::vector::add_exponentials;
use obligor_math::watch::{checkpoint, progress};
use rayon::prelude::*;

use super::batch::{BATCH_SIZE, Batch, DefaultTime};
use super::factors::{Factors, ScenarioDefault};
use super::plan::{Holding, Plan, is_due};

/// What scenarios are drawn from.
#[derive(Clone, Debug)]
pub struct Dynamics {
    /// Rates, spreads and defaults.
    pub model: Model,
    /// The measure under which they are drawn.
    pub probability: Probability,
}

/// Draws a plan's scenarios. It holds what the prices of all scenarios have in common.
pub(super) struct Pricer<'a> {
    plan: &'a Plan,
    model: &'a Model,
    simulator: Simulator<'a>,
    /// By issuer.
    curves: Vec<SpreadCurve>,
    /// By issuer, its places among the plan's holdings.
    bonds_of: Vec<Vec<usize>>,
    /// By date and bond. A date at which no price is needed has no bonds.
    outstanding: Vec<Vec<Outstanding>>,
}

/// What is left of a bond at a date.
struct Outstanding {
    payments: Vec<LogPrice>,
    /// The log price of a riskless one at its maturity, if the rate is at its mean.
    log_forward: f64,
}

/// The log price of one payment, as a line in the factors.
#[derive(Clone, Copy)]
struct LogPrice {
    constant: f64,
    rate_slope: f64,
    spread_slope: f64,
    uncertainty_slope: f64,
}

impl LogPrice {
    fn coefficients(self) -> [f64; 4] {
        [
            self.constant,
            self.rate_slope,
            self.spread_slope,
            self.uncertainty_slope,
        ]
    }

    fn just_before(self, default: &DefaultEvent) -> f64 {
        self.constant
            + self.rate_slope * default.rate
            + self.spread_slope * default.state.spread
            + self.uncertainty_slope * default.state.uncertainty
    }
}

impl<'a> Pricer<'a> {
    /// `is_valued` tells the dates at which prices are needed.
    pub fn new(plan: &'a Plan, dynamics: &'a Dynamics, is_valued: impl Fn(usize) -> bool) -> Self {
        let model = &dynamics.model;
        let maturities = plan.holdings.iter().map(|holding| holding.bond.maturity());
        let longest = maturities.fold(1.0, f64::max);
        let mut pricer = Self {
            plan,
            model,
            simulator: Simulator::new(model, dynamics.probability, &plan.dates),
            curves: (model
                .issuers
                .iter()
                .map(|issuer| issuer.spread_curve(longest)))
            .collect(),
            bonds_of: vec![Vec::new(); model.issuers.len()],
            outstanding: Vec::new(),
        };
        for (bond, holding) in plan.holdings.iter().enumerate() {
            if let Some(issuer) = holding.issuer {
                pricer.bonds_of[issuer].push(bond);
            }
        }

        for (date, &now) in plan.dates.iter().enumerate() {
            checkpoint();
            let valued = if is_valued(date) {
                &plan.holdings[..]
            } else {
                &[]
            };
            let outstanding = valued.par_iter().map(|holding| Outstanding {
                payments: pricer.payments_after(holding, now).collect(),
                log_forward: (model.rates).log_forward(now, holding.bond.maturity().max(now)),
            });
            let outstanding = outstanding.collect();
            pricer.outstanding.push(outstanding);
        }
        pricer
    }

    /// Draws `count` scenarios, and keeps what `digest` makes of each batch. Different rounds of
    /// one seed share no draws.
    pub fn draw<T: Send>(
        &self,
        count: usize,
        seed: u64,
        round: u64,
        digest: impl Fn(Batch) -> T + Sync,
    ) -> Vec<T> {
        let draw_batch = |index: usize| {
            let first = index * BATCH_SIZE;
            progress("drawing scenarios", first as f64, count as f64);
            let mut stream = Stream::new(seed, round << 32 | index as u64);
            digest(self.batch(BATCH_SIZE.min(count - first), &mut stream))
        };
        (0..count.div_ceil(BATCH_SIZE))
            .into_par_iter()
            .map(draw_batch)
            .collect()
    }

    /// Prices every bond as if none defaulted, and then corrects those that do.
    fn batch(&self, count: usize, stream: &mut Stream) -> Batch {
        let plan = self.plan;
        let mut factors = Factors::new(self.model.issuers.len(), plan.dates.len(), count);
        let mut paths = Paths::default();
        for scenario in 0..count {
            checkpoint();
            self.simulator.draw(stream, &mut paths);
            factors.record(scenario, &paths);
        }

        let mut batch = Batch::new(count, plan);
        for (date, bonds) in self.outstanding.iter().enumerate() {
            checkpoint();
            for (bond, Outstanding { payments, .. }) in bonds.iter().enumerate() {
                let prices = &mut batch.prices[date][bond];
                let inputs = factors.pricing(plan.holdings[bond].issuer, date);
                for payment in payments {
                    prices.resize(count, 0.0);
                    add_exponentials(prices, payment.coefficients(), inputs);
                }
            }
        }

        for default in &factors.defaults {
            let DefaultEvent { issuer, time, .. } = default.event;
            batch.defaults.push(DefaultTime { issuer, time });
            for &bond in &self.bonds_of[issuer] {
                if plan.holdings[bond].bond.maturity() > time {
                    self.book_default(&mut batch, bond, default, &factors);
                }
            }
        }
        batch
    }

    /// At each date after a default, replaces a bond's later payments by the claim to its recovery.
    fn book_default(
        &self,
        batch: &mut Batch,
        bond: usize,
        default: &ScenarioDefault,
        factors: &Factors,
    ) {
        let plan = self.plan;
        let holding = &plan.holdings[bond];
        let maturity = holding.bond.maturity();
        let ScenarioDefault { scenario, event } = *default;

        let last_price: f64 = self
            .payments_after(holding, event.time)
            .map(|payment| payment.just_before(&event).exp())
            .sum();
        let of_issuer = self.model.issuers[event.issuer].recovery;
        let recovery = plan.in_cash_today(CashFlow {
            time: event.time,
            amount: holding.recovery.unwrap_or(of_issuer) * last_price,
        });
        // The paper's Z.
        let claim = recovery * plan.cash_rates.growth(maturity);
        let paid = plan.paid_in_cash_today(holding, event.time);

        let mut cash_changes = vec![0.0; plan.dates.len()];
        for (date, &now) in plan.dates.iter().enumerate() {
            if now <= event.time {
                continue;
            }
            let recovered = if is_due(maturity, now) { recovery } else { 0.0 };
            cash_changes[date] = (paid + recovered) * plan.growth(date) - plan.promised(date)[bond];
            if let Some(price) = batch.prices[date][bond].get_mut(scenario) {
                *price = claim * self.riskless_price(date, bond, factors.rates(date)[scenario]);
            }
        }
        batch.change_cash(scenario, bond, &cash_changes);
    }

    /// Of one paid at a bond's maturity, given the short rate's deviation from its mean. The bond
    /// must have a payment left at that date.
    fn riskless_price(&self, date: usize, bond: usize, rate: f64) -> f64 {
        let Outstanding {
            payments,
            log_forward,
        } = &self.outstanding[date][bond];
        (log_forward + payments[payments.len() - 1].rate_slope * rate).exp()
    }

    /// The log price `now` of each of a bond's later payments.
    fn payments_after(&self, holding: &Holding, now: f64) -> impl Iterator<Item = LogPrice> {
        let rates = &self.model.rates;
        let log_price = move |flow: CashFlow| {
            let term = flow.time - now;
            let credit = match holding.issuer {
                Some(issuer) => self.curves[issuer].at(term),
                None => SpreadCoefficients::default(),
            };
            LogPrice {
                constant: flow.amount.ln() + rates.log_forward(now, flow.time) + credit.constant
                    - holding.spread * term,
                rate_slope: -rates.duration(term),
                spread_slope: -credit.spread_duration,
                uncertainty_slope: -credit.uncertainty_duration,
            }
        };
        holding
            .flows()
            .filter(move |flow| !is_due(flow.time, now))
            .map(log_price)
    }
}
