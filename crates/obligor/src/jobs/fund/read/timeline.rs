//! The dates of the problem, from the horizon, the liabilities and the limits by date.

use obligor_portfolio::fund::{Levels, Obligation};
use obligor_tables::{Date, Field, Table};

use super::limits_by_date::{self, DatedLimits};
use super::moments::{self, Moment, SAME_TIME, TIME};
use crate::error::{Result, bad_input};
use crate::input::bonds::When;
use crate::input::columns::{Numbers, Range};
use crate::input::meanings;
use crate::input::units::amounts::{TINY_SHARE, Whole};
use crate::jobs::fund::settings::Obligations;
use crate::run::{Files, Notes};

const AMOUNT: Field = Field(
    "amount",
    &["liability", "payment", "cashflow", "value", "liabilities"],
);

/// Monthly for a hundred years. Every date is simulated in every scenario.
const MOST_DATES: usize = 1200;
/// The limit on the chance of missing a liability, where cash has no other.
const USUAL_MISS_PROBABILITY: f64 = 0.01;

/// The obligations so far, in order of time.
pub struct Timeline {
    entries: Vec<Entry>,
    /// The day of time zero, if it is known.
    settlement: Option<Date>,
    /// In years. Infinite unless --horizon is given.
    given_horizon: f64,
}

struct Entry {
    /// `None` if it was given in years.
    day: Option<Date>,
    obligation: Obligation,
}

impl Timeline {
    /// The horizon and the liabilities. `budget` is `None` if it is sought.
    pub fn read(
        settings: &Obligations,
        settlement: Option<Date>,
        budget: Option<Whole>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut timeline = Self::up_to(settings.horizon.get(), settlement)?;
        if let Some(file) = &settings.liabilities {
            let table = files.table(file, |table| table.has(AMOUNT))?;
            meanings::record_currencies(&table, files);
            timeline.add_liabilities(&table, budget, notes)?;
        }
        let last = timeline.entries.last();
        let last =
            last.ok_or_else(|| bad_input("There is no horizon. Give --horizon or --liabilities."))?;
        if last.obligation.time == 0.0 {
            return Err(bad_input(
                "Everything falls due at settlement, before any bond can pay. Give a later \
                 liability or --horizon.",
            ));
        }
        timeline.check_size()?;
        Ok(timeline)
    }

    /// Adds the limits on shortfalls, from their table and from the flags.
    pub fn limit_shortfalls(
        &mut self,
        settings: &Obligations,
        budget: Option<Whole>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<()> {
        if let Some(file) = &settings.limits_by_date {
            let table = files.table(file, |table| table.has(TIME))?;
            let limits = limits_by_date::read(&table, budget, notes)?;
            self.add_limits(&table, limits)?;
        }
        if let Some(budget) = budget {
            tell_of_tiny_benchmark(settings, budget, notes);
        }
        self.fill_from_flags(settings);
        self.check_size()
    }

    fn check_size(&self) -> Result<()> {
        let count = self.entries.len();
        if count > MOST_DATES {
            return Err(bad_input(format!(
                "There are {count} dates, over the limit of {MOST_DATES}. Sum the liabilities by \
                 month or year."
            )));
        }
        Ok(())
    }

    /// For each obligation, its day, if it was given as one.
    pub fn days(&self) -> Vec<Option<Date>> {
        self.entries.iter().map(|entry| entry.day).collect()
    }

    pub fn into_obligations(self) -> Vec<Obligation> {
        let entries = self.entries.into_iter();
        entries.map(|entry| entry.obligation).collect()
    }

    /// With the horizon as its only date, if one is given.
    fn up_to(horizon: Option<When>, settlement: Option<Date>) -> Result<Self> {
        let mut timeline = Self {
            entries: Vec::new(),
            settlement,
            given_horizon: f64::INFINITY,
        };
        if let Some(when) = horizon {
            let moment = Moment::new(when, settlement)
                .map_err(|problem| bad_input(format!("--horizon: {problem}.")))?;
            timeline.given_horizon = moment.time;
            timeline.obligation_at(moment);
        }
        Ok(timeline)
    }

    /// Liabilities at one time are summed.
    fn add_liabilities(
        &mut self,
        table: &Table,
        budget: Option<Whole>,
        notes: &mut Notes,
    ) -> Result<()> {
        let amounts = Numbers::amounts(table, AMOUNT, Range::ANY)?;
        let amounts = amounts.measured_against_any(budget)?.all()?;
        if amounts.iter().any(|&amount| amount < 0.0) {
            notes.warn("Negative liabilities were read as money coming in.");
        }
        for (moment, amount) in self.moments(table)?.into_iter().zip(amounts) {
            self.obligation_at(moment).liability += amount;
        }
        Ok(())
    }

    /// A row may add a date, but none past the last.
    fn add_limits(&mut self, table: &Table, limits: Vec<DatedLimits>) -> Result<()> {
        let moments = self.moments(table)?;

        let horizon = self.entries[self.entries.len() - 1].obligation.time;
        for (row, &moment) in moments.iter().enumerate() {
            let is_repeated = moments[..row].iter().any(|other| other.time == moment.time);
            if moment.time > horizon + SAME_TIME || is_repeated {
                let problem = "its date is past the horizon, or is listed twice. Give a later \
                               --horizon, or keep one";
                return Err(table.row_fault(row, problem).into());
            }
            let obligation = self.obligation_at(moment);
            obligation.value_levels = limits[row].value_levels;
            obligation.cash_levels = limits[row].cash_levels;
            obligation.benchmark = limits[row].benchmark;
        }
        Ok(())
    }

    /// The flags hold wherever the limits by date say nothing.
    fn fill_from_flags(&mut self, settings: &Obligations) {
        let benchmark = settings.benchmark();
        let value_levels = settings.on_value.get();
        let mut cash_levels = settings.on_cash.get();
        if settings.liabilities.is_some() && cash_levels == Levels::default() {
            let probability = &settings.on_cash.probability;
            cash_levels[0] = Some(probability.or_assume(USUAL_MISS_PROBABILITY));
        }

        for Entry { obligation, .. } in &mut self.entries {
            obligation.benchmark = obligation.benchmark.or(benchmark);
            fill_gaps(&mut obligation.value_levels, value_levels);
            fill_gaps(&mut obligation.cash_levels, cash_levels);
        }
    }

    /// The time of each row of a table.
    fn moments(&self, table: &Table) -> Result<Vec<Moment>> {
        let moments = moments::read(table, self.settlement)?;
        let is_late = |moment: &Moment| moment.time > self.given_horizon + SAME_TIME;
        match moments.iter().position(is_late) {
            Some(row) => {
                let problem = "it is past the horizon. Give a later --horizon, or remove the row";
                Err(moments::fault(table, row, problem))
            }
            None => Ok(moments),
        }
    }

    /// An empty one is added if there is none at that time.
    fn obligation_at(&mut self, moment: Moment) -> &mut Obligation {
        let is_earlier = |entry: &Entry| entry.obligation.time < moment.time - SAME_TIME;
        let is_later = |entry: &Entry| entry.obligation.time > moment.time + SAME_TIME;
        let place = self.entries.partition_point(is_earlier);
        if self.entries.get(place).is_none_or(is_later) {
            let obligation = Obligation {
                label: moment.label(),
                time: moment.time,
                ..Obligation::default()
            };
            let day = moment.day;
            self.entries.insert(place, Entry { day, obligation });
        }
        &mut self.entries[place].obligation
    }
}

fn fill_gaps(levels: &mut Levels, defaults: Levels) {
    for (level, default) in levels.iter_mut().zip(defaults) {
        *level = level.or(default);
    }
}

fn tell_of_tiny_benchmark(settings: &Obligations, budget: Whole, notes: &mut Notes) {
    let is_tiny = |&amount: &f64| amount < TINY_SHARE * budget.value;
    if let Some(amount) = settings.benchmark.peek().filter(is_tiny) {
        notes.warn(format!(
            "--benchmark is an amount, and {amount} is so little that nothing falls short of it. \
             For a yearly return, give --benchmark-return."
        ));
    }
}
