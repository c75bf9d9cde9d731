//! Every figure that `risk` reports, under the user's names. Weights and losses are shares of
//! wealth.

use obligor_credit::spread_risk::Sensitivity;
use obligor_portfolio::risk::comparison::{ByModel, ModelRisk, TailRisk};

use super::read::{StressCase, Task};
use super::solve::{CURVE_TAILS, Solution};
use crate::jobs::shared::roster::Roster;
use crate::jobs::shared::spreads::{Sensitivities, SpreadFigures};
use crate::jobs::shared::tracking::{Active, Tracking};

pub struct Answer {
    /// The probability of the tail.
    pub tail: f64,
    /// Before any carry. It is the same under both models.
    pub expected_loss: f64,
    /// In money.
    pub wealth: Option<f64>,
    /// Whether the rows are bonds, each with its own duration.
    pub is_of_bonds: bool,
    pub models: ByModel<Summary>,
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadFigures>,
    /// `None` if there is no benchmark.
    pub tracking: Option<Tracking>,
    pub positions: Roster<Position>,
    /// Empty if the table has no labels to group by.
    pub groups: Vec<Group>,
    pub stresses: Vec<StressResult>,
    /// From the widest tail to the narrowest.
    pub curve: Vec<CurvePoint>,
}

/// The loss in the tail under one model.
pub struct Summary {
    pub value_at_risk: f64,
    pub shortfall: f64,
    /// Of the shortfall. It is zero if the law is exact.
    pub standard_error: f64,
    /// In money. `None` unless the portfolio's value is given.
    pub shortfall_amount: Option<f64>,
    /// With the loss from spreads added. `None` if there is none.
    pub with_spreads: Option<TailRisk>,
}

pub struct Position {
    /// Its issuer's, by the horizon.
    pub default_probability: f64,
    /// On all that is held of its issuer.
    pub loss_on_default: f64,
    pub sensitivity: Option<Sensitivity>,
    pub share: Share,
}

pub struct Group {
    pub name: String,
    pub share: Share,
}

/// The figures that add up, of one position or of a group of them.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub weight: f64,
    /// To the shortfall from defaults.
    pub contribution: ByModel<f64>,
    /// To that from defaults and spreads together.
    pub joint_contribution: ByModel<Option<f64>>,
    pub sensitivities: Sensitivities,
    pub active: Option<Active>,
}

pub struct StressResult {
    pub case: StressCase,
    pub loss_at_once: f64,
    /// The risk that remains. `None` under a model to which the stress does not apply.
    pub shortfall: ByModel<Option<f64>>,
}

/// The loss in the tail of one probability.
pub struct CurvePoint {
    pub tail: f64,
    pub risk: ByModel<TailRisk>,
}

impl Answer {
    pub fn new(task: &Task, solution: &Solution) -> Self {
        let risks = &solution.risks;
        let weights = &task.weights;
        let book = Book {
            task,
            risks,
            spreads: task
                .spreads
                .as_ref()
                .map(|model| SpreadFigures::new(model, weights)),
            tracking: task
                .benchmark
                .as_ref()
                .map(|benchmark| Tracking::new(benchmark, weights)),
        };
        Self {
            tail: task.tail,
            wealth: task.wealth,
            is_of_bonds: task.snapshot.is_of_bonds,
            expected_loss: task.twins.expected_loss(&task.weights),
            models: risks.map(|risk| Summary::new(risk, task.wealth)),
            positions: book.positions(),
            groups: book.groups(),
            spreads: book.spreads,
            tracking: book.tracking,
            stresses: stresses(task, solution),
            curve: curve(risks),
        }
    }
}

impl Summary {
    fn new(risk: &ModelRisk, wealth: Option<f64>) -> Self {
        let shortfall = risk.in_tail.shortfall;
        Self {
            value_at_risk: risk.in_tail.value_at_risk,
            shortfall,
            standard_error: risk.standard_error,
            shortfall_amount: wealth.map(|wealth| shortfall * wealth),
            with_spreads: risk.with_spreads.as_ref().map(|joint| joint.in_tail),
        }
    }
}

/// The holdings, with the figures that add up over them.
struct Book<'a> {
    task: &'a Task,
    risks: &'a ByModel<ModelRisk>,
    spreads: Option<SpreadFigures>,
    tracking: Option<Tracking>,
}

impl Book<'_> {
    fn positions(&self) -> Roster<Position> {
        let Task {
            twins,
            snapshot,
            weights,
            ..
        } = self.task;
        let probabilities = twins.probabilities();
        let losses_on_default = twins.losses_on_default(weights);
        Roster::new(snapshot, |row| {
            let issuer = twins.credits()[row].issuer;
            Position {
                default_probability: probabilities[issuer],
                loss_on_default: losses_on_default[issuer],
                sensitivity: snapshot.facts[row].sensitivity,
                share: self.share_of(&[row]),
            }
        })
    }

    fn groups(&self) -> Vec<Group> {
        let groups = &self.task.groups;
        let group = |(name, rows): (&String, Vec<usize>)| Group {
            name: name.clone(),
            share: self.share_of(&rows),
        };
        groups
            .names
            .iter()
            .zip(groups.members())
            .map(group)
            .collect()
    }

    fn share_of(&self, rows: &[usize]) -> Share {
        let Task { twins, weights, .. } = self.task;
        let total = |values: &[f64]| rows.iter().map(|&row| values[row]).sum();
        let jump = |&row: &usize| weights[row] * twins.credits()[row].severity.mean();
        let of_both = |risk: &ModelRisk| Some(total(&risk.with_spreads.as_ref()?.contributions));
        Share {
            weight: total(weights),
            contribution: self.risks.map(|risk| total(&risk.contributions)),
            joint_contribution: self.risks.map(of_both),
            sensitivities: Sensitivities {
                spreads: self.spreads.as_ref().map(|spreads| spreads.of_rows(rows)),
                jump_to_default: rows.iter().map(jump).sum(),
            },
            active: self
                .tracking
                .as_ref()
                .map(|tracking| tracking.of_rows(rows)),
        }
    }
}

fn stresses(task: &Task, solution: &Solution) -> Vec<StressResult> {
    let result = |(index, case): (usize, &StressCase)| StressResult {
        case: case.clone(),
        loss_at_once: solution.stresses[index].loss_at_once,
        shortfall: solution.risks.map(|risk| risk.stressed_shortfalls[index]),
    };
    task.stresses.iter().enumerate().map(result).collect()
}

fn curve(risks: &ByModel<ModelRisk>) -> Vec<CurvePoint> {
    let point = |(index, tail): (usize, f64)| CurvePoint {
        tail,
        risk: risks.map(|risk| risk.curve[index]),
    };
    CURVE_TAILS.into_iter().enumerate().map(point).collect()
}
