//! One date of the history: its quotes and, on a date to trade, the problems that `invest` would
//! have been given then. No spread and no default of a later date enters a problem.

use obligor_credit::spread_risk::SpreadRisk;
use obligor_portfolio::backtest::Mark;
use obligor_portfolio::invest::{Goal, Problem};
use obligor_tables::Names;

use super::task::Task;
use crate::error::{Result, bad_input};
use crate::input::dependence::Shocks;
use crate::input::mandate::{Books, Limits};
use crate::input::policy::{Policy, Risks};
use crate::input::quotes::{FiveYearNames, Quoted, with_both_sides};
use crate::input::snapshot::Snapshot;
use crate::input::spread_risk::SpreadModel;
use crate::input::universe::{Instruments, Needs, Universe};
use crate::jobs::backtest::settings::{Settings, TradeFrom};
use crate::run::{Files, Notes};

/// What is known on a date to trade.
pub struct Problems {
    /// Of every name that is quoted.
    pub marks: Vec<Mark>,
    /// The names that pass the screens, which are the problems' rows.
    pub names: Names,
    /// By row, the place of its mark.
    pub mark_of_row: Vec<usize>,
    /// That of the rows, by which a strategy's volatility is forecast.
    pub spread_risk: Option<SpreadRisk>,
    /// A fault in one of these fails only the strategies that need it.
    pub utility: Result<Solvable>,
    pub least_risk: Result<Solvable>,
}

/// A problem, and how close to its optimum a solution must be proved.
#[derive(Clone)]
pub struct Solvable {
    pub problem: Problem,
    pub tolerance: f64,
    /// The groups of rows that are each held on one side.
    pub one_sided: Vec<Vec<usize>>,
}

/// One date's instruments and their risks.
struct Models {
    universe: Universe,
    shocks: Result<Shocks>,
    spreads: Option<SpreadModel>,
}

/// A `date` here is a place among the history's dates.
pub struct DateReader<'a> {
    pub settings: &'a Settings,
    pub task: &'a Task,
}

impl DateReader<'_> {
    /// For a date to trade.
    pub fn problems(&self, date: usize, files: &mut Files, notes: &mut Notes) -> Result<Problems> {
        let Settings { market, policy, .. } = self.settings;
        let history = Some(&self.task.history);
        let mut instruments = self.instruments(date, files, notes)?;
        let Instruments {
            snapshot,
            curves,
            recoveries,
            ..
        } = &instruments;
        let marks = self.marks_of(snapshot, curves, recoveries);
        let failed = market.screens.failed(snapshot, history)?;
        let mark_of_row = instruments.screen(&failed, |_| false, notes)?;
        let universe = Universe::new(instruments, market, self.needs(), files, notes)?;
        let models = Models {
            shocks: self.shocks(&universe, files, notes),
            spreads: policy.spread_model(&universe, history, false, notes)?,
            universe,
        };
        Ok(Problems {
            utility: self.problem(Goal::Utility, &models, files, notes),
            least_risk: self.problem(Goal::MinimumRisk, &models, files, notes),
            spread_risk: models.spreads.map(|model| model.risk),
            names: models.universe.snapshot.names,
            marks,
            mark_of_row,
        })
    }

    /// For a date between trades. A name that is left out then only keeps its last value, which
    /// needs no note.
    pub fn marks(&self, date: usize, files: &mut Files) -> Result<Vec<Mark>> {
        let untold = &mut Notes::default();
        let conventions = &self.settings.market.conventions;
        let mut snapshot = Snapshot::on(&self.task.history.panel, date, untold)?;
        let quoted = FiveYearNames::keep(&mut snapshot, conventions, files, untold)?;
        Ok(self.marks_of(&snapshot, &quoted.curves, &quoted.recoveries))
    }

    /// `curves` and `recoveries` are by row of the snapshot.
    fn marks_of(
        &self,
        snapshot: &Snapshot,
        curves: &[Vec<Quoted>],
        recoveries: &[f64],
    ) -> Vec<Mark> {
        let mark = |row: usize| {
            Some(Mark {
                name: self.task.history.panel.names.find(&snapshot.names[row])?,
                curve: with_both_sides(&curves[row], self.task.bid_ask),
                recovery: recoveries[row],
            })
        };
        (0..curves.len()).filter_map(mark).collect()
    }

    fn needs(&self) -> Needs {
        Needs {
            yields: true,
            hazards: self.settings.dependence.shocks.is_none(),
        }
    }

    fn instruments(
        &self,
        date: usize,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Instruments> {
        let mut snapshot = self.survivors(date, notes)?;
        self.settings.related.join(&mut snapshot, files, notes)?;
        let instruments =
            Instruments::read(snapshot, &self.settings.market, self.needs(), files, notes)?;
        if instruments.curves.is_empty() {
            return Err(bad_input(
                "The table has yields and hazards, so its spreads are not read. Remove one of \
                 those columns.",
            ));
        }
        Ok(instruments)
    }

    /// The date's rows, without the names that have defaulted by then.
    fn survivors(&self, date: usize, notes: &mut Notes) -> Result<Snapshot> {
        let panel = &self.task.history.panel;
        let mut snapshot = Snapshot::on(panel, date, notes)?;
        let events = self.task.events.iter();
        let defaulted: Vec<usize> = events
            .filter(|event| event.date <= panel.dates[date])
            .filter_map(|event| snapshot.names.find(&panel.names[event.name]))
            .collect();
        snapshot.leave_out("a credit event", |row| !defaulted.contains(&row), notes)?;
        Ok(snapshot)
    }

    /// As given, or else fitted to the history so far.
    fn shocks(&self, universe: &Universe, files: &mut Files, notes: &mut Notes) -> Result<Shocks> {
        let dependence = &self.settings.dependence;
        let snapshot = &universe.snapshot;
        let issuers = &universe.issuers;
        let hazards = universe.hazards.clone();
        let history = (!dependence.has_file()).then_some(&self.task.history);
        dependence.read(snapshot, issuers, hazards, history, files, notes)
    }

    /// A fault in the limits is named before one in the shocks.
    fn problem(
        &self,
        goal: Goal,
        models: &Models,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Solvable> {
        let policy = &self.settings.policy;
        let universe = &models.universe;
        let limits = self.limits(goal, universe, notes);
        let snapshot = &universe.snapshot;
        let stated = limits.stated(files, notes)?;
        let starts_from_holdings = self.task.trade_from == TradeFrom::Holdings;
        let books = Books {
            // They are entered once the dates before have been traded.
            holdings: starts_from_holdings.then(|| vec![0.0; snapshot.names.len()]),
            benchmark: stated.benchmark(snapshot, files, notes)?,
        };
        let mandate = stated.mandate(snapshot, Policy::bounds(goal), books, files, notes)?;
        let risks = Risks {
            universe,
            shocks: models.shocks.as_ref().map_err(Clone::clone)?,
            spreads: models.spreads.as_ref(),
        };
        Ok(Solvable {
            problem: policy.problem(goal, risks, mandate, files, notes)?,
            tolerance: policy.tolerance.get(),
            one_sided: policy.one_sided(goal, universe),
        })
    }

    /// A preset's cap gives way where it alone keeps the least risky strategy from existing.
    fn limits(&self, goal: Goal, universe: &Universe, notes: &mut Notes) -> Limits {
        let mut limits = self.settings.limits.clone();
        let issuer_count = universe.issuers.names.len() as f64;
        let is_too_low = limits
            .max_weight
            .peek()
            .is_some_and(|cap| cap * issuer_count < 1.0);
        if goal.is_fully_invested() && limits.max_weight.is_preset() && is_too_low {
            notes.note(
                "Too few names to be fully invested within the preset's max-weight, so \
                min-risk went without it.",
            );
            limits.max_weight = limits.max_weight.with(None);
        }
        limits
    }
}
