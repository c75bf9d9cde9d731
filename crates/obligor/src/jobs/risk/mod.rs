//! `obligor risk`: given holdings' default losses under common shocks, and under a Gaussian copula
//! with the same marginals. Where the table has spreads, the losses from their moves too.

mod answer;
mod present;
mod read;
mod settings;
mod solve;

use obligor_report::Report;

use super::steps::Steps;
use crate::error::Result;
use crate::run::Run;
use crate::settings::Form;
use answer::Answer;
use settings::Settings;

pub struct Risk;

impl Steps for Risk {
    const NAME: &'static str = "risk";
    const ABOUT: &'static str =
        "Measure the default and spread risk of given holdings, under two models and under stress";
    const EXAMPLE: &'static str = "  obligor example invest --output-dir demo\n  obligor invest \
        demo/universe.csv --output result.json\n  obligor risk demo/universe.csv --holdings \
        result.json";
    const MAIN_TABLES: &'static [&'static str] = &["positions"];

    type Settings = Settings;
    type Answer = Answer;

    fn declare(form: &mut Form) -> Settings {
        Settings::declare(form)
    }

    fn answer(settings: &Settings, run: &mut Run) -> Result<Answer> {
        let task = read::read(settings, &run.seed, &mut run.files, &mut run.notes)?;
        let solution = solve::solve(&task, &mut run.notes)?;
        Ok(Answer::new(&task, &solution))
    }

    fn present(answer: &Answer) -> Report {
        present::present(answer)
    }
}
