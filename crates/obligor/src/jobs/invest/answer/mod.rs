//! Every figure that `invest` reports, under the user's names.

mod reasons;

use obligor_credit::spread_risk::Sensitivity;
use obligor_portfolio::exposure::Exposure;
use obligor_portfolio::invest::{Earnings, Figures, Goal, Portfolio, TradedBook};
use obligor_portfolio::verdict::Verdict;
use obligor_tables::Date;

use super::read::Task;
use super::solve::{Solution, Swept};
use crate::input::columns::ISSUER;
use crate::input::dealing::{Dealing, Instrument};
use crate::input::universe::Screen;
use crate::jobs::shared::factors::{self, Factor};
use crate::jobs::shared::roster::Roster;
use crate::jobs::shared::spreads::{Sensitivities, SpreadFigures};
use crate::jobs::shared::tracking::{Active, Tracking};
use crate::jobs::shared::trades::Trades;
pub use reasons::{Entry, Explanation, Reason};

pub struct Answer {
    pub goal: Goal,
    pub as_of: Option<Date>,
    /// The weights, objective, verdict and limits.
    pub portfolio: Portfolio,
    pub figures: Figures,
    /// The portfolio of least risk can be found without them.
    pub has_yields: bool,
    /// Whether nothing is held because no name pays for its expected loss.
    pub nothing_pays: bool,
    /// `None` unless the portfolio's value is given.
    pub amounts: Option<Amounts>,
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadFigures>,
    /// Whether the objective counts the risk that spreads move.
    pub counts_spread_risk: bool,
    /// Whether it counts no risk but default.
    pub counts_only_defaults: bool,
    /// The gross of the longs and shorts that offset each other within an issuer.
    pub paired_gross: f64,
    /// `None` if there is no benchmark.
    pub tracking: Option<Tracking>,
    pub positions: Roster<Position>,
    /// Empty if the table has none.
    pub sectors: Vec<Sector>,
    pub factors: Vec<Factor>,
    /// The mean share of a hazard that no factor or listed shock explains.
    pub idiosyncratic_weight: f64,
    pub trades: Option<Trades>,
    pub sweep: Option<Vec<SweepPoint>>,
}

/// The main figures in money.
pub struct Amounts {
    pub wealth: f64,
    pub expected_return: f64,
    pub expected_loss: f64,
    pub worst_loss: f64,
}

pub struct Position {
    pub weight: f64,
    pub amount: Option<f64>,
    /// `None` if the table has no such column.
    pub issuer: Option<String>,
    pub sector: Option<String>,
    pub hazard: f64,
    pub recovery: f64,
    /// `None` if the table has no yields.
    pub earnings: Option<Earnings>,
    /// As a share of wealth. A short position gains.
    pub loss_on_default: f64,
    /// Why its weight had to be zero, though it took part.
    pub ruled_out: Option<&'static str>,
    pub sensitivity: Option<Sensitivity>,
    pub sensitivities: Sensitivities,
    pub active: Option<Active>,
    pub explanation: Option<Explanation>,
}

pub struct Sector {
    /// `None` for the names that have no sector.
    pub name: Option<String>,
    pub exposure: Exposure,
    pub sensitivities: Sensitivities,
    pub active: Option<Active>,
}

pub struct SweepPoint {
    pub risk_aversion: f64,
    pub objective: f64,
    pub verdict: Verdict,
    pub held_count: usize,
    pub figures: Figures,
    /// `None` if the table has no spreads.
    pub spread_volatility: Option<f64>,
    pub weights: Roster<f64>,
}

impl Answer {
    /// In money.
    pub fn wealth(&self) -> Option<f64> {
        self.amounts.as_ref().map(|amounts| amounts.wealth)
    }

    pub fn new(task: &Task, solution: Solution) -> Self {
        let Task {
            problem, universe, ..
        } = task;
        let weights = &solution.portfolio.weights;
        let figures = problem.figures(weights);
        let book = Book {
            task,
            weights,
            spreads: task
                .spreads
                .as_ref()
                .map(|model| SpreadFigures::new(model, weights)),
            tracking: problem
                .benchmark
                .as_ref()
                .map(|benchmark| Tracking::new(benchmark, weights)),
        };
        let sweep = solution.sweep.map(|points| {
            let points = points.into_iter();
            points.map(|point| SweepPoint::new(task, point)).collect()
        });
        Self {
            goal: problem.goal,
            as_of: universe.snapshot.date,
            figures,
            has_yields: universe.has_yields,
            nothing_pays: held_count(weights) == 0 && !problem.has_paying_instrument(),
            amounts: task.wealth.map(|wealth| Amounts::new(wealth, &figures)),
            positions: book.positions(reasons::explain(task, &solution.portfolio)),
            sectors: book.sectors(),
            paired_gross: book.paired_gross(),
            spreads: book.spreads,
            tracking: book.tracking,
            counts_spread_risk: task.counts_spread_risk,
            counts_only_defaults: problem.covariance.is_none(),
            factors: factors::of(&task.shocks),
            idiosyncratic_weight: problem.model.idiosyncratic_weight(),
            trades: task
                .dealing
                .as_ref()
                .map(|dealing| trades(task, dealing, weights)),
            sweep,
            portfolio: solution.portfolio,
        }
    }
}

impl Amounts {
    fn new(wealth: f64, figures: &Figures) -> Self {
        Self {
            wealth,
            expected_return: wealth * figures.expected_return,
            expected_loss: wealth * figures.expected_loss,
            worst_loss: wealth * figures.worst_loss,
        }
    }
}

impl SweepPoint {
    fn new(task: &Task, point: Swept) -> Self {
        let weights = &point.portfolio.weights;
        Self {
            risk_aversion: point.risk_aversion,
            objective: point.portfolio.objective,
            held_count: held_count(weights),
            figures: task.problem.figures(weights),
            spread_volatility: task
                .spreads
                .as_ref()
                .map(|model| model.risk.volatility(weights)),
            weights: Roster::new(&task.universe.snapshot, |row| weights[row]),
            verdict: point.portfolio.verdict,
        }
    }
}

fn held_count(weights: &[f64]) -> usize {
    weights.iter().filter(|&&weight| weight != 0.0).count()
}

/// The weights, with the figures that add up over them.
struct Book<'a> {
    task: &'a Task,
    weights: &'a [f64],
    spreads: Option<SpreadFigures>,
    tracking: Option<Tracking>,
}

impl Book<'_> {
    /// `explanations` are by row.
    fn positions(&self, explanations: Option<Vec<Explanation>>) -> Roster<Position> {
        let task = self.task;
        let Task {
            problem, universe, ..
        } = task;
        let has_issuers = universe.snapshot.table.has(ISSUER);
        Roster::new(&universe.snapshot, |row| {
            let weight = self.weights[row];
            let issuer = universe.issuers.of_row[row];
            let defaulted = task.has_defaulted[row].then_some("defaulted");
            Position {
                weight,
                amount: task.wealth.map(|wealth| wealth * weight),
                issuer: has_issuers.then(|| universe.issuers.names[issuer].clone()),
                sector: task.sectors.label(row).cloned(),
                hazard: problem.model.hazards()[issuer],
                recovery: universe.recoveries[row],
                earnings: universe.has_yields.then(|| problem.earnings(row, weight)),
                loss_on_default: self.loss_on_default(row),
                ruled_out: defaulted.or(task.barred[row].map(Screen::reason)),
                sensitivity: self
                    .spreads
                    .as_ref()
                    .and_then(|spreads| spreads.by_row[row].sensitivity),
                sensitivities: self.sensitivities(&[row]),
                active: self.tracking.as_ref().map(|tracking| tracking.by_row[row]),
                explanation: explanations.as_ref().map(|by_row| by_row[row].clone()),
            }
        })
    }

    /// The names with no sector come last, as one more.
    fn sectors(&self) -> Vec<Sector> {
        let groups = &self.task.sectors;
        let sector = |name: Option<&String>, rows: &[usize]| {
            let weights: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
            Sector {
                name: name.cloned(),
                exposure: Exposure::of(&weights),
                sensitivities: self.sensitivities(rows),
                active: self
                    .tracking
                    .as_ref()
                    .map(|tracking| tracking.of_rows(rows)),
            }
        };
        let mut sectors = Vec::new();
        for (name, rows) in groups.names.iter().zip(groups.members()) {
            sectors.push(sector(Some(name), &rows));
        }
        let unlabelled = groups.unlabelled_rows();
        if !sectors.is_empty() && !unlabelled.is_empty() {
            sectors.push(sector(None, &unlabelled));
        }
        sectors
    }

    fn paired_gross(&self) -> f64 {
        let of_issuer = |rows: &Vec<usize>| {
            let weights: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
            let exposure = Exposure::of(&weights);
            exposure.gross - exposure.net.abs()
        };
        self.task.universe.issuers.rows.iter().map(of_issuer).sum()
    }

    fn loss_on_default(&self, row: usize) -> f64 {
        self.weights[row] * (1.0 - self.task.universe.recoveries[row])
    }

    fn sensitivities(&self, rows: &[usize]) -> Sensitivities {
        Sensitivities {
            spreads: self.spreads.as_ref().map(|spreads| spreads.of_rows(rows)),
            jump_to_default: rows.iter().map(|&row| self.loss_on_default(row)).sum(),
        }
    }
}

fn trades(task: &Task, dealing: &Dealing, weights: &[f64]) -> Trades {
    let book = TradedBook {
        problem: &task.problem,
        holding_period: task.holding_period,
        prices: &task.universe.snapshot.unit_prices(),
    };
    let is_quoted_as_cds = !task.universe.curves.is_empty();
    let instrument = if is_quoted_as_cds {
        Instrument::Cds
    } else {
        Instrument::Bond
    };
    Trades::new(dealing, &book, weights, |_| instrument)
}
