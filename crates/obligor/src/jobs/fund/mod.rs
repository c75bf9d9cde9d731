//! `obligor fund`: bonds that pay the liabilities, at the least cost or for the highest value.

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
pub use answer::Answer;
use settings::Settings;

pub struct Fund;

impl Steps for Fund {
    const NAME: &'static str = "fund";
    const ABOUT: &'static str = "Choose the bonds that pay the liabilities: at the least cost, or for \
        the highest expected value within shortfall limits";
    const EXAMPLE: &'static str = "  obligor example fund --output-dir demo\n  obligor fund \
        demo/bonds.csv --model demo/model.toml --budget 1000000 --liabilities \
        demo/liabilities.csv --tighten\n  obligor fund demo/bonds.csv --liabilities \
        demo/liabilities.csv --objective cost";
    const MAIN_TABLES: &'static [&'static str] = &["positions", "limits"];

    type Settings = Settings;
    type Answer = Answer;

    fn declare(form: &mut Form) -> Settings {
        Settings::declare(form)
    }

    fn answer(settings: &Settings, run: &mut Run) -> Result<Answer> {
        let task = read::read(settings, &run.seed, &mut run.files, &mut run.notes)?;
        solve::solve(&task, settings, run)
    }

    fn present(answer: &Answer) -> Report {
        present::present(answer)
    }
}
