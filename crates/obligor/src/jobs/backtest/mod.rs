//! `obligor backtest`: walks through a CDS history, fitting and solving on the past alone.
//!
//! The history is read once, and cut into periods from one date to trade to the next. `walk.rs`
//! then reads and solves each period by itself, which gives a [`period::Period`]. The accounts are
//! kept last, over all the periods in order. When trading from holdings, the solving waits until
//! then too.

mod answer;
mod period;
mod present;
mod read;
mod settings;
mod solve;
mod strategy;
mod targets;
mod walk;

use obligor_report::Report;

use super::steps::Steps;
use crate::error::Result;
use crate::run::{Run, Share, WorkedDates};
use crate::settings::Form;
use answer::Answer;
use settings::Settings;
use walk::Walk;

pub struct Backtest;

impl Steps for Backtest {
    const NAME: &'static str = "backtest";
    const ABOUT: &'static str =
        "Walk through a CDS history, and compare `invest` with three simpler strategies";
    const EXAMPLE: &'static str = "  obligor example fit-shocks --output-dir demo\n  obligor \
        backtest demo/history.csv --every 28 --hazard-ratio 0.5 --output backtest.html";

    type Settings = Settings;
    type Answer = Answer;

    fn declare(form: &mut Form) -> Settings {
        Settings::declare(form)
    }

    fn answer(settings: &Settings, run: &mut Run) -> Result<Answer> {
        let task = read::read(settings, &mut run.files, &mut run.notes)?;
        let walk = Walk::new(settings, &task, &run.ledger);
        let mut periods = walk.work_all(&run.worked_elsewhere, &mut run.files, &mut run.notes);
        let solution = solve::keep_accounts(&task, &mut periods, &settings.policy.holding_period)?;
        Ok(Answer::new(&task, &periods, &solution, &mut run.notes))
    }

    fn present(answer: &Answer) -> Report {
        present::present(answer)
    }

    fn work_share(settings: &Settings, run: &mut Run, share: Share) -> Result<WorkedDates> {
        let task = read::read(settings, &mut run.files, &mut run.notes)?;
        Ok(Walk::new(settings, &task, &run.ledger).work_share(share, &run.files))
    }
}
