//! An investor's preferences, which with a universe make a problem for `invest` or `backtest`.

use obligor_math::solver::Curvature;
use obligor_portfolio::invest::{self, Goal, Problem};
use obligor_portfolio::limits::Mandate;

use super::dependence::Shocks;
use super::diffusion::Diffusion;
use super::history::SpreadHistory;
use super::mandate::{DefaultBounds, Leverage};
use super::random_recovery;
use super::related;
use super::snapshot::Spreads;
use super::spread_risk::{self, Need, SpreadModel, Volatilities};
use super::universe::Universe;
use crate::error::Result;
use crate::run::{Files, Notes};
use crate::settings::values::{self, Choices};
use crate::settings::{Form, Setting};

/// Where none is given, no name is short by more than this share of wealth,
const USUAL_MIN_WEIGHT: f64 = -0.05;
/// nor long by more than this. The portfolio of least risk has no cap, since it must be fully
/// invested however few the names.
const USUAL_MAX_WEIGHT: f64 = 0.1;
/// The share of wealth that must survive any one default event, where none is given.
const USUAL_CUSHION: f64 = 0.6;
/// The same for the portfolio of least risk, which is fully invested and so can lose much more.
const USUAL_CUSHION_AT_LEAST_RISK: f64 = 0.1;

const COSTS_ARE_NOT_TRACKED: &str = "Trading costs are reported, but the least tracking error does \
    not weigh them. To hold trading down, give --max-turnover.";
const SIDES_HELP: &str =
    "Whether one issuer may be both long and short, which the model takes as riskless";
const ISSUER_SIDES: Choices<IssuerSides> =
    &[("both", IssuerSides::Both), ("one", IssuerSides::One)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum IssuerSides {
    Both,
    One,
}

#[derive(Clone, Debug)]
pub struct Policy {
    /// Relative: 1 − p, for the utility x^p / p.
    pub risk_aversion: Setting<f64>,
    /// The share of wealth that must survive any one default event.
    pub cushion: Setting<Option<f64>>,
    /// How close to its optimum the objective must be proved.
    pub tolerance: Setting<f64>,
    /// In years.
    pub holding_period: Setting<f64>,
    /// Whether the objective counts it.
    pub spread_risk: Setting<bool>,
    pub volatilities: Volatilities,
    /// Any other risk of a position apart from default.
    pub diffusion: Diffusion,
    issuer_sides: Setting<IssuerSides>,
}

/// One date's instruments, with the models of their defaults and of their spreads.
#[derive(Clone, Copy)]
pub struct Risks<'a> {
    pub universe: &'a Universe,
    pub shocks: &'a Shocks,
    pub spreads: Option<&'a SpreadModel>,
}

impl Policy {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            risk_aversion: form
                .flag("risk-aversion", "NUMBER")
                .help("Relative risk aversion, 1 - p; 1 is logarithmic utility")
                .default("3", values::within(0.001, 1000.0)),
            cushion: form
                .flag("cushion", "SHARE")
                .help(
                    "The share of wealth that must survive any one default event [default: 0.6, \
                     0.1 under min-risk, and none under tracking]",
                )
                .optional(values::below_one),
            tolerance: form
                .flag("tolerance", "NUMBER")
                .help("Stop when the objective is proved this close to its optimum")
                .default("1e-9", values::positive),
            holding_period: form
                .flag("holding-period", "YEARS")
                .help("Years over which the cost of trading is spread")
                .default("1", values::within(0.001, 100.0)),
            spread_risk: form
                .flag("spread-risk", "on|off")
                .help(
                    "Count the risk that spreads move, by duration times spread; it is reported \
                    either way",
                )
                .under(spread_risk::HEADING)
                .default("off", values::on_or_off),
            volatilities: Volatilities::declare(form),
            diffusion: Diffusion::declare(form),
            issuer_sides: form
                .flag(invest::ISSUER_SIDES, "KIND")
                .help(SIDES_HELP)
                .under("Limits")
                .choice("both", ISSUER_SIDES),
        }
    }

    /// The least and the greatest weight, where none is given.
    pub fn bounds(goal: Goal) -> DefaultBounds {
        let max = match goal {
            Goal::Utility => USUAL_MAX_WEIGHT,
            Goal::MinimumRisk => f64::INFINITY,
            Goal::Tracking => return DefaultBounds::LONG_ONLY,
        };
        DefaultBounds {
            min: USUAL_MIN_WEIGHT,
            max,
            leverage: Leverage::Possible,
        }
    }

    /// Whether the objective is to count the risk that spreads move. A tracking error always has
    /// it.
    pub fn counts_spread_risk(&self, goal: Goal) -> bool {
        goal == Goal::Tracking || self.spread_risk.peek()
    }

    /// `None` if the table has no spreads. `is_tracked` says that a tracking error is optimised or
    /// capped.
    pub fn spread_model(
        &self,
        universe: &Universe,
        history: Option<&SpreadHistory>,
        is_tracked: bool,
        notes: &mut Notes,
    ) -> Result<Option<SpreadModel>> {
        let has_none = matches!(universe.snapshot.spreads, Spreads::Absent);
        let is_wanted = self.spread_risk.peek() || is_tracked;
        let is_demanded = self.spread_risk.peek() && self.spread_risk.is_typed();
        let need = if is_demanded || (is_wanted && !has_none) {
            Need::Required
        } else {
            Need::Reported
        };
        if is_wanted && has_none {
            notes.warn("The table has no spreads, so the risk that they move is left out.");
        }
        self.volatilities
            .model(&universe.snapshot, &universe.issuers, history, need, notes)
    }

    /// The mandate's trading costs are per unit traded.
    pub fn problem(
        &self,
        goal: Goal,
        risks: Risks,
        mut mandate: Mandate,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Problem> {
        let universe = risks.universe;
        self.make_costs_yearly(&mut mandate, goal, notes);
        let usual_cushion = match goal {
            Goal::Utility => USUAL_CUSHION,
            Goal::MinimumRisk => USUAL_CUSHION_AT_LEAST_RISK,
            Goal::Tracking => 0.0,
        };
        Ok(Problem {
            covariance: self.covariance(goal, risks, files, notes)?,
            model: risks.shocks.model.clone(),
            losses: random_recovery::losses(universe)?,
            yields: universe.yields.clone(),
            benchmark: None,
            mandate,
            cushion: self.cushion.or_assume(usual_cushion),
            risk_aversion: if goal == Goal::Tracking {
                self.risk_aversion.peek()
            } else {
                self.risk_aversion.get()
            },
            goal,
        })
    }

    /// The objective is a yearly rate, so a cost paid once is spread over the years held.
    fn make_costs_yearly(&self, mandate: &mut Mandate, goal: Goal, notes: &mut Notes) {
        for position in &mut mandate.positions {
            if position.trading_cost > 0.0 {
                position.trading_cost /= self.holding_period.get();
                if goal == Goal::Tracking {
                    notes.warn(COSTS_ARE_NOT_TRACKED);
                }
            }
        }
    }

    /// That of the returns apart from default, as far as the objective counts it.
    fn covariance(
        &self,
        goal: Goal,
        risks: Risks,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Option<Curvature>> {
        let diffusion = self
            .diffusion
            .covariance(&risks.universe.snapshot, files, notes)?;
        if self.spread_risk.peek() == self.counts_spread_risk(goal)
            && (risks.spreads.is_some() || self.spread_risk.is_typed())
        {
            self.spread_risk.count_as_used();
        }
        let counted = risks.spreads.filter(|_| self.counts_spread_risk(goal));
        let Some(model) = counted else {
            return Ok(diffusion);
        };
        let mut covariance = model.risk.covariance();
        if let Some(diffusion) = &diffusion {
            covariance.add(1.0, diffusion);
        }
        Ok(Some(covariance))
    }

    /// The groups of rows that are each to be held on one side, once the holdings are known.
    pub fn one_sided(&self, goal: Goal, universe: &Universe) -> Vec<Vec<usize>> {
        let families = related::families(&universe.snapshot, &universe.issuers);
        if goal != Goal::Utility
            || families.is_empty()
            || self.issuer_sides.get() == IssuerSides::Both
        {
            return Vec::new();
        }
        families.into_iter().map(|family| family.rows).collect()
    }
}
