//! From the settings and tables of `allocate` to its problem.

mod exposure;
mod measures;
mod spectrum;
mod studies;

use obligor_portfolio::allocate::{Problem, ReturnLimit, RiskLimit};
use obligor_portfolio::limits::{Mandate, Side};
use obligor_portfolio::risk::RiskMeasure;

use super::settings::{Goal, Settings};
use crate::error::Result;
use crate::input::bond_spreads::states_bond_spreads;
use crate::input::columns::{Groups, SECTOR};
use crate::input::dealing::Dealing;
use crate::input::mandate::{Books, DefaultBounds};
use crate::input::returns::LossUnit;
use crate::input::snapshot::Snapshot;
use crate::run::{Files, Notes};
use crate::settings::Setting;
pub use exposure::{Exposure, Origin};
pub use studies::{FrontierRequest, PathRequest, StabilityRequest, Studies};

/// The parts of the problem, what to study beside it, and the labels that go with its rows.
pub struct Task {
    pub exposure: Exposure,
    /// Its trading costs are in the unit of the losses.
    pub mandate: Mandate,
    /// The mandate's trading costs are this many times their rates.
    pub cost_scale: f64,
    pub goal: Goal,
    pub measure: RiskMeasure,
    /// From zero, for the highest return, to one, for the least risk.
    pub risk_weight: f64,
    pub risk_limits: Vec<RiskLimit>,
    pub min_return: Option<f64>,
    pub tolerance: f64,
    /// The probability for the value at risk, and for a shortfall or an expectile.
    pub tail: f64,
    /// The tail in which the measure's weight lies.
    pub typical_tail: f64,
    pub studies: Studies,
    pub sectors: Groups,
    /// The portfolio's value, in money.
    pub amount: Option<f64>,
    pub dealing: Option<Dealing>,
}

impl Task {
    pub fn problem(&self) -> Problem<'_> {
        Problem {
            law: &self.exposure.law,
            mandate: &self.mandate,
            measure: self.measure.clone(),
            risk_weight: self.risk_weight,
            risk_limits: self.risk_limits.clone(),
            return_limit: self.min_return.map(|level| ReturnLimit {
                side: Side::AtLeast,
                level,
            }),
            tolerance: self.tolerance,
        }
    }
}

pub fn read(
    settings: &Settings,
    seed: &Setting<u64>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let measure = measures::main_measure(&settings.measures, files, notes)?;
    let tail = settings.measures.tail.get();
    let typical_tail = match &measure {
        RiskMeasure::Spectral(spectrum) => spectrum.typical_tail(),
        _ => tail,
    };
    let mut exposure = match &settings.scenarios {
        Some(file) => Exposure::of_scenarios(file, settings.scenario_unit.get(), files, notes)?,
        None => Exposure::of_credits(settings, seed, typical_tail, files, notes)?,
    };

    let limits = &settings.limits;
    let amount = limits.amount.get();
    let mut mandate = mandate(settings, &mut exposure.snapshot, files, notes)?;
    let cost_scale = cost_scale(exposure.unit, amount, &mandate, notes);
    for position in &mut mandate.positions {
        position.trading_cost *= cost_scale;
    }

    let goal = settings.objective.get();
    let risk_weight = match goal {
        Goal::LeastRisk => settings.blend.get().unwrap_or(1.0),
        Goal::MostReturn => 0.0,
    };
    Ok(Task {
        risk_limits: measures::risk_limits(&settings.measures, &measure, files, notes)?,
        min_return: settings.min_return.get(),
        tolerance: settings.tolerance.get(),
        studies: Studies::read(settings, risk_weight, &exposure)?,
        sectors: Groups::read(&exposure.snapshot.table, SECTOR)?,
        dealing: Dealing::read(limits, &exposure.snapshot.table, notes)?,
        exposure,
        mandate,
        cost_scale,
        goal,
        measure,
        risk_weight,
        tail,
        typical_tail,
        amount,
    })
}

/// CDS quotes are measured for their spread risk only if a limit is on it.
fn mandate(
    settings: &Settings,
    snapshot: &mut Snapshot,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Mandate> {
    let holdings = settings
        .limits
        .read_holdings(snapshot, &snapshot.unit_prices(), files)?;
    let stated = settings.limits.stated(files, notes)?;
    if stated.needs_spreads() && !states_bond_spreads(&snapshot.table)? {
        settings.credits.measure_spreads(snapshot, files, notes)?;
    }
    let benchmark = stated.benchmark(snapshot, files, notes)?;
    stated.mandate(
        snapshot,
        DefaultBounds::LONG_ONLY,
        Books {
            holdings,
            benchmark,
        },
        files,
        notes,
    )
}

/// What turns a trading cost's rate into the unit of the losses.
fn cost_scale(unit: LossUnit, amount: Option<f64>, mandate: &Mandate, notes: &mut Notes) -> f64 {
    let mut positions = mandate.positions.iter();
    let has_costs = positions.any(|position| position.trading_cost > 0.0);
    match unit {
        LossUnit::Returns => 1.0,
        LossUnit::Money => {
            if has_costs && amount.is_none() {
                notes.warn(
                    "The scenarios are in money and the trading costs are rates, so the costs \
                     hardly count. Give the portfolio's value with --amount.",
                );
            }
            amount.unwrap_or(1.0)
        }
        LossUnit::Doubtful => {
            if has_costs || amount.is_some() {
                notes.warn(
                    "Trading costs and results in money take the scenarios for returns, where 1 is \
                     100%. If they are money, give --scenario-unit money; if percent, add % to the \
                     cells.",
                );
            }
            1.0
        }
    }
}
