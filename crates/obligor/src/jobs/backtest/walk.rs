//! Reads and solves every period, here or on other machines.
//!
//! Periods do not depend on each other, so they run side by side. One that comes from elsewhere is
//! used only if it was worked from the same inputs and settings.

use std::ops::Range;

use obligor_portfolio::backtest::Mark;
use rayon::prelude::*;

use super::period::{BATCH, Period, SentMark};
use super::read::{DateReader, Task};
use super::settings::{Settings, TradeFrom};
use super::strategy::Strategy;
use super::targets;
use crate::error::Fault;
use crate::run::{Files, Notes, Share, WorkedDates, fingerprint};
use crate::settings::Ledger;

/// The places of a period's dates among the history's.
type Span = Range<usize>;

pub struct Walk<'a> {
    task: &'a Task,
    reader: DateReader<'a>,
    ledger: &'a Ledger,
}

/// A period that was sent, or else worked here.
struct Obtained {
    period: Period,
    /// Whether one had been sent that rested on other inputs.
    replaces_stale_work: bool,
}

impl<'a> Walk<'a> {
    pub fn new(settings: &'a Settings, task: &'a Task, ledger: &'a Ledger) -> Self {
        Self {
            task,
            reader: DateReader { settings, task },
            ledger,
        }
    }

    /// Works this machine's share, to be sent back. Dates that start from holdings cannot be
    /// shared.
    pub fn work_share(&self, share: Share, files: &Files) -> WorkedDates {
        if self.task.trade_from == TradeFrom::Holdings {
            return WorkedDates::default();
        }
        let spans = self.task.spans.iter().enumerate();
        let mine: Vec<&Span> = spans
            .filter_map(|(index, span)| share.holds(index).then_some(span))
            .collect();
        let work = |span: &&Span| self.work(span, &mut files.branch());
        let periods: Vec<Period> = mine.par_iter().map(work).collect();

        let mut worked = WorkedDates::default();
        for (span, period) in mine.into_iter().zip(periods) {
            worked.insert(self.key(span), &period);
        }
        worked
    }

    /// A period for each of the task's spans.
    pub fn work_all(
        &self,
        elsewhere: &WorkedDates,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Vec<Period> {
        let spans = &self.task.spans;
        let Some((last_span, earlier_spans)) = spans.split_last() else {
            return Vec::new();
        };
        // The last is always worked here, and first. That shows what the inputs are now, and the
        // result lists the files and the defaults that it used.
        let mut last_files = files.branch();
        let last = self.work(last_span, &mut last_files);
        self.ledger.close_late_defaults();

        let mut earlier: Vec<Obtained> = Vec::new();
        for batch in earlier_spans.chunks(BATCH) {
            obligor_math::watch::progress("backtest", earlier.len() as f64, spans.len() as f64);
            let obtain = |span: &Span| self.obtain(span, elsewhere, &last.fingerprint, files);
            earlier.par_extend(batch.par_iter().map(obtain));
        }
        files.adopt(last_files);
        if earlier.iter().any(|obtained| obtained.replaces_stale_work) {
            notes.warn(
                "Some workers read other inputs than this machine did, so their dates were worked \
                 again here.",
            );
        }

        let earlier = earlier.into_iter().map(|obtained| obtained.period);
        let periods: Vec<Period> = earlier.chain([last]).collect();
        for name in periods.iter().flat_map(|period| &period.used_settings) {
            self.ledger.mark_used(name);
        }
        periods
    }

    /// What a period is sent under.
    fn key(&self, span: &Span) -> String {
        self.task.trade_date(span).to_string()
    }

    /// `current` is the fingerprint of the last period.
    fn obtain(
        &self,
        span: &Span,
        elsewhere: &WorkedDates,
        current: &str,
        files: &Files,
    ) -> Obtained {
        match elsewhere.get::<Period>(&self.key(span)) {
            Some(period) if period.fingerprint == current => Obtained {
                period,
                replaces_stale_work: false,
            },
            sent => {
                // A date may need other files than the last does, so a fingerprint is stale only if
                // it also differs from that of the same date.
                let period = self.work(span, &mut files.branch());
                let is_stale = sent.is_some_and(|sent| sent.fingerprint != period.fingerprint);
                Obtained {
                    period,
                    replaces_stale_work: is_stale,
                }
            }
        }
    }

    /// `files` is a branch for this period alone.
    fn work(&self, span: &Span, files: &mut Files) -> Period {
        let mut notes = Notes::default();
        let problems = self.reader.problems(span.start, files, &mut notes);
        let mut marks = vec![
            problems
                .as_ref()
                .map_or(Vec::new(), |problems| problems.marks.clone()),
        ];
        marks.extend(self.marks_between_trades(span, files, &mut notes));
        files.tell_choices(&mut notes);

        let sent = |marks: &Vec<Mark>| marks.iter().map(SentMark::new).collect();
        let afresh = |strategy| targets::of(strategy, &problems, None);
        let (targets, problems) = match self.task.trade_from {
            TradeFrom::Scratch => (Strategy::ALL.map(afresh).into(), None),
            TradeFrom::Holdings => (Vec::new(), Some(problems)),
        };
        Period {
            marks: marks.iter().map(sent).collect(),
            targets,
            problems,
            remarks: notes.remarks().to_vec(),
            used_settings: self.ledger.used_names(),
            fingerprint: fingerprint(self.ledger, files),
        }
    }

    /// By day after the date to trade. What these days read stays out of the period's inputs.
    fn marks_between_trades(
        &self,
        span: &Span,
        files: &Files,
        notes: &mut Notes,
    ) -> Vec<Vec<Mark>> {
        let mut files = files.branch();
        let mut by_day = Vec::new();
        for date in span.start + 1..span.end {
            let marks = self.reader.marks(date, &mut files);
            by_day.push(marks.unwrap_or_else(|Fault(error)| {
                notes.note(format!(
                    "A date between trades could not be valued, and kept the values before it: \
                     {error}"
                ));
                Vec::new()
            }));
        }
        by_day
    }
}
