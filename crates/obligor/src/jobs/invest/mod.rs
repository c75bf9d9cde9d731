//! `obligor invest`: long and short credit of highest power utility.

mod ascent;
mod extensions;
mod report;
pub mod universe;

use clap::Args;
use obligor_portfolio::invest::{Goal, Problem};
use obligor_portfolio::limits::{Mandate, Side};
use obligor_report::{Report, Unit};

use super::trades::{self, Trades};
use super::{Run, answer};
use crate::command::values::{self, one_of};
use crate::context::Context;
use crate::error::{Result, bad_input};
use crate::input::columns::find_name;
use crate::input::dependence::{Dependence, Shocks};
use crate::input::mandate::Limits;
use crate::input::snapshot::Snapshot;
use universe::{Market, Universe};

#[derive(Args, Clone, Debug)]
pub struct Policy {
    /// Relative risk aversion, 1 - p; 1 is logarithmic utility
    #[arg(long, value_name = "NUMBER", default_value = "3", value_parser = values::within(0.001, 1000.0))]
    pub risk_aversion: f64,
    /// The share of wealth that must survive any one default event [default: 0.6, or 0.1 under min-risk]
    #[arg(long, value_name = "SHARE", value_parser = values::below_one)]
    pub cushion: Option<f64>,
    /// Stop when the objective is proved this close to its optimum
    #[arg(long, value_name = "NUMBER", default_value = "1e-9", value_parser = values::positive)]
    pub tolerance: f64,
    /// Years over which the cost of trading is spread
    #[arg(long, value_name = "YEARS", default_value = "1", value_parser = values::within(0.001, 100.0))]
    pub holding_period: f64,
    #[command(flatten)]
    pub diffusion: extensions::Diffusion,
}

impl Policy {
    /// The least and the greatest weight, where none is given.
    pub fn bounds(goal: Goal) -> (f64, f64) {
        (-0.05, if goal == Goal::Utility { 0.1 } else { f64::INFINITY })
    }

    pub fn problem(
        &self,
        goal: Goal,
        universe: &Universe,
        shocks: &Shocks,
        mut mandate: Mandate,
        context: &mut Context,
    ) -> Result<Problem> {
        context.uses("risk-aversion tolerance");
        for position in mandate.positions.iter_mut().filter(|position| position.trading_cost > 0.0) {
            context.uses("holding-period");
            position.trading_cost /= self.holding_period;
        }
        Ok(Problem {
            model: shocks.model.clone(),
            losses: extensions::losses(universe)?,
            yields: universe.yields.clone(),
            covariance: self.diffusion.covariance(&universe.snapshot, context)?,
            mandate,
            cushion: context.setting("cushion", self.cushion, if goal == Goal::Utility { 0.6 } else { 0.1 }),
            risk_aversion: self.risk_aversion,
            goal,
        })
    }
}

#[derive(Args, Clone, Debug)]
pub struct Invest {
    /// The highest utility, or the fully invested portfolio of least risk
    #[arg(long, value_name = "GOAL", default_value = "utility", value_parser = one_of(&[("utility", Goal::Utility), ("min-risk", Goal::MinimumRisk)]))]
    objective: Goal,
    /// Also solve at each of these risk aversions, as 1,3,6
    #[arg(long, value_name = "NUMBER", value_delimiter = ',', value_parser = values::within(0.001, 1000.0))]
    sweep: Vec<f64>,
    /// Solve again after these names or issuers have defaulted, as A,B
    #[arg(long, value_name = "NAMES")]
    defaulted: Vec<String>,
    #[command(flatten)]
    policy: Policy,
    #[command(flatten)]
    market: Market,
    #[command(flatten)]
    dependence: Dependence,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    ascent: ascent::Ascent,
}

impl Run for Invest {
    const NAME: &'static str = "invest";
    const ABOUT: &'static str =
        "Choose long and short credit when names default together. Weights are -5% to 10% by default";
    const EXAMPLE: &'static str =
        "  obligor example invest --output-dir demo\n  obligor invest demo/universe.csv --limit \"net(sector) <= 20%\"";

    fn run(&self, context: &mut Context) -> Result<Report> {
        context.uses("objective sweep defaulted");
        let needs =
            universe::Needs { yields: self.objective == Goal::Utility, hazards: self.dependence.shocks.is_none() };
        let universe = Universe::read(Snapshot::read(context)?, &self.market, needs, context)?;
        let shocks = self.dependence.read(&universe.snapshot, &universe.issuers, universe.hazards.clone(), context)?;
        let mandate = self.limits.read(&universe.snapshot, Policy::bounds(self.objective), context)?;
        let mut problem = self.policy.problem(self.objective, &universe, &shocks, mandate, context)?;
        let defaulted = self.apply_defaults(&universe, &mut problem, context)?;
        let (tolerance, fault) =
            (self.policy.tolerance, |failure| answer::fault(failure, &universe.snapshot.names, answer::percent));
        let portfolio = match self.ascent.settings(&problem, context)? {
            Some(settings) => problem.solve_by_ascent(&settings, tolerance),
            None => problem.solve(tolerance),
        }
        .map_err(fault)?;
        let mut report = report::build(
            &report::Solved { universe: &universe, shocks: &shocks, problem: &problem, defaulted },
            &portfolio,
            tolerance,
        );
        let judge = |weights: &[f64]| {
            let sign = if self.objective == Goal::Utility { 1.0 } else { -1.0 };
            let mut checks =
                vec![("cushion".to_owned(), Side::AtLeast, problem.cushion, 1.0 - problem.worst_loss(weights))];
            checks.extend((sign < 0.0).then(|| trades::fully_invested(weights)));
            (problem.objective(weights).map(|objective| sign * objective), checks)
        };
        let instrument = |_| (if universe.curves.is_empty() { trades::BOND } else { trades::CDS }, 1.0);
        let (snapshot, mandate, cost_scale) = (&universe.snapshot, &problem.mandate, self.policy.holding_period);
        Trades {
            flags: &self.limits,
            snapshot,
            mandate,
            weights: &portfolio.weights,
            instrument: &instrument,
            judge: &judge,
            cost_scale,
        }
        .add(&mut report, context)?;
        if !self.sweep.is_empty() {
            let portfolios = problem.sweep(&self.sweep, tolerance).map_err(fault)?;
            report::add_sweep(&mut report, &universe.snapshot, &problem, &self.sweep, &portfolios, tolerance);
        }
        Ok(report)
    }
}

impl Invest {
    /// Closes the positions of defaulted issuers, and marks their rows. The survivors' model is the same one, since it
    /// has no memory (remark 2.7).
    fn apply_defaults(&self, universe: &Universe, problem: &mut Problem, context: &mut Context) -> Result<Vec<bool>> {
        let defaulted = universe.rows_of("--defaulted", &self.defaulted)?;
        let positions = &mut problem.mandate.positions;
        let lost: f64 = (0..positions.len())
            .filter(|&row| defaulted[row])
            .map(|row| positions[row].holding * (1.0 - universe.recoveries[row]))
            .sum();
        if lost >= 1.0 {
            return Err(bad_input(format!(
                "--defaulted: the holdings lose {} of wealth on these defaults, so nothing is left to invest.",
                Unit::Percent.show(lost)
            )));
        } else if lost != 0.0 {
            context.note(format!(
                "The defaults changed wealth by {}. Holdings and weights are shares of what is left.",
                Unit::Percent.show(-lost)
            ));
        }
        for (position, &defaulted) in positions.iter_mut().zip(&defaulted) {
            position.holding /= 1.0 - lost;
            if defaulted {
                position.close();
            }
        }
        context.note_names(
            "Defaulted, and so not held",
            &positions.iter().zip(&defaulted).filter(|pair| *pair.1).map(|pair| &pair.0.name).collect::<Vec<_>>(),
        );
        Ok(defaulted)
    }
}

impl Universe {
    /// Marks the rows of every issuer that a flag names, itself or by one of its instruments.
    pub fn rows_of(&self, flag: &str, lists: &[String]) -> Result<Vec<bool>> {
        let known: obligor_tables::Names = self
            .snapshot
            .names
            .iter()
            .chain(self.issuers.names.iter())
            .chain(self.snapshot.inputs.iter().map(|input| &input.0))
            .collect();
        let mut marked = vec![false; self.snapshot.names.len()];
        for name in lists.iter().flat_map(|list| {
            if known.find(list).is_some() { vec![list.as_str()] } else { list.split([',', '+']).collect() }
        }) {
            find_name(&known, &self.snapshot.table.source(), name.trim())
                .map_err(|problem| bad_input(format!("{flag}: {problem}")))?;
            let issuer =
                self.snapshot.names.find(name).map(|row| self.issuers.of_row[row]).or(self.issuers.names.find(name));
            issuer.iter().flat_map(|&issuer| &self.issuers.rows[issuer]).for_each(|&row| marked[row] = true);
        }
        Ok(marked)
    }
}
