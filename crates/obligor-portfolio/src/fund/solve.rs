//! Runs the search, and turns what it finds into an audited answer or a reason why there is none.

use obligor_credit::bond::{ZeroCurve, ZeroRate};
use obligor_math::solver::Termination;

use super::branch::{self, Conclusion, Goal};
use super::linear::Vertex;
use super::problem::Problem;
use super::relaxation::Relaxation;
use super::shadow_prices::ShortfallPrices;
use super::terms::{Budget, Portfolio};
use crate::Failure;
use crate::limits::Usage;
use crate::verdict::{Claim, Sense, Verdict};

/// A portfolio within the limits, with the evidence for it. Amounts are in units.
#[derive(Clone, Debug)]
pub struct Funding {
    /// What is bought, and the cash beside it.
    pub portfolio: Portfolio,
    /// The expected final value, or the budget if that was sought.
    pub objective: f64,
    /// Whether it is proved optimal, and the gap.
    pub verdict: Verdict,
    /// The linear limits, with their shadow prices.
    pub usage: Vec<Usage>,
    /// For each shortfall limit, the objective's improvement per unit of its level. A limit that
    /// counts scenarios has no price.
    pub prices: Vec<Option<f64>>,
    /// By date, what one more unit of liability would cost the objective. If that is the budget,
    /// they are the portfolio's own discount factors.
    pub discount_factors: Vec<f64>,
    /// How many nodes the branching expanded.
    pub nodes: usize,
}

/// A discount factor below this is the rounding in a price of zero.
const LEAST_DISCOUNT_FACTOR: f64 = 1e-9;

impl Funding {
    /// The continuous rate of a date's discount factor, where the date is so many years away. There
    /// is none today, nor where cash is to spare.
    pub fn zero_rate(&self, date: usize, years: f64) -> Option<f64> {
        let factor = self.discount_factors[date];
        (years > 0.0 && factor > LEAST_DISCOUNT_FACTOR).then(|| -factor.ln() / years)
    }

    /// Through those rates. `dates` are in years.
    pub fn implied_curve(&self, dates: &[f64]) -> Option<ZeroCurve> {
        let point = |(date, &maturity): (usize, &f64)| {
            let rate = self.zero_rate(date, maturity)?;
            Some(ZeroRate { maturity, rate })
        };
        ZeroCurve::new(dates.iter().enumerate().filter_map(point).collect())
    }
}

impl Problem<'_> {
    /// Seeks the best portfolio. `None` if the shortfall limits cannot be met: every branch ended
    /// in a checked certificate. Linear limits that conflict among themselves are a failure.
    pub fn solve(&self) -> Result<Option<Funding>, Failure> {
        let mut relaxation = match Relaxation::new(self) {
            Ok(relaxation) => relaxation,
            Err(Termination::Infeasible) => return self.linear_conflict(),
            Err(stopped) => return Err(Failure::Stopped(stopped)),
        };
        let conclusion =
            branch::search(&mut relaxation, Goal::Optimum).map_err(Failure::Stopped)?;
        let Some(best) = &conclusion.best else {
            return self.sought_budget_conflict();
        };

        let portfolio = relaxation.portfolio(best);
        if self.terms.budget == Budget::Given
            && portfolio.reaches_artificial_bound()
            && let Some(ray) = self.ray(&portfolio)
        {
            return Err(Failure::Unbounded(ray));
        }
        Ok(Some(self.audited(
            portfolio,
            best,
            &conclusion,
            &relaxation,
        )))
    }

    /// Whether some weights meet the limits. `None` if the search stops before it can tell.
    pub fn is_feasible(&self) -> Option<bool> {
        let search = |mut relaxation| branch::search(&mut relaxation, Goal::AnyFeasiblePoint);
        match Relaxation::new(self).and_then(search) {
            Ok(conclusion) => Some(conclusion.best.is_some()),
            Err(Termination::Infeasible) => Some(false),
            Err(_) => None,
        }
    }

    /// Why no point was found within the linear limits.
    fn linear_conflict(&self) -> Result<Option<Funding>, Failure> {
        match self.terms.budget {
            Budget::Given => Err(Failure::of_limits(self.terms.conflict())),
            Budget::AtLeast(_) => self.sought_budget_conflict(),
        }
    }

    /// Shares that conflict are all met by a budget of nothing, so only a liability shows them up.
    fn sought_budget_conflict(&self) -> Result<Option<Funding>, Failure> {
        let is_sought = self.terms.budget != Budget::Given;
        match is_sought.then(|| self.terms.conflict()).flatten() {
            Some(conflict) => Err(Failure::Infeasible(conflict)),
            None => Ok(None),
        }
    }

    /// Prices the limits at the best vertex, and holds the search's claims to an audit.
    fn audited(
        &self,
        portfolio: Portfolio,
        best: &Vertex,
        conclusion: &Conclusion,
        relaxation: &Relaxation,
    ) -> Funding {
        let proof = best.proof();
        let bound = if portfolio.reaches_artificial_bound() {
            // A better portfolio may lie further out than the search goes.
            f64::INFINITY
        } else {
            conclusion.bound.max(proof.bound)
        };
        let constant = self.constant(&relaxation.purchases);
        let objective_at = |value: f64| match self.sense() {
            Sense::Maximise => constant + value,
            Sense::Minimise => -(constant + value),
        };
        let claim = Claim {
            sense: self.sense(),
            objective: objective_at(proof.value),
            bound: objective_at(bound),
            gain_from_tolerances: 0.0,
            termination: conclusion.stopped_by,
        };

        let audit = self.audit(&portfolio);
        let objective = audit.objective;
        let allowed_gap = (self.tolerance * objective.abs()).max(audit.rounding);
        let prices = ShortfallPrices::at(best, &proof, self);
        let purchases = &relaxation.purchases;
        let multipliers = purchases.multipliers(best, &proof);
        Funding {
            usage: purchases.usage(&portfolio, best, &proof),
            portfolio,
            objective,
            verdict: Verdict::new(claim, audit, allowed_gap),
            prices: prices.of_levels,
            discount_factors: purchases.liability_prices(prices.of_liabilities, &multipliers),
            nodes: conclusion.nodes,
        }
    }
}
