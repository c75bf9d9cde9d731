//! From the settings and tables of `risk` to the holdings, their two models and the stresses.

use obligor_math::vector::gross;
use obligor_portfolio::invest::Benchmark;
use obligor_portfolio::risk::comparison::{Marking, SamplingRule, TwinBooks};
use obligor_portfolio::risk::{CreditBook, Sampling};
use obligor_tables::Table;

use super::settings::{Settings, Stresses};
use crate::error::{Fault, Result, bad_input};
use crate::input::columns::{Groups, SECTOR, find_name};
use crate::input::dependence::Issuers;
use crate::input::history::SpreadHistory;
use crate::input::snapshot::{RowFacts, Snapshot, Spreads};
use crate::input::spread_risk::{Need, SpreadModel};
use crate::input::{holdings, sampling};
use crate::run::{Files, Notes};
use crate::settings::Setting;

/// A gross weight above this is probably in percent.
const USUAL_GROSS: f64 = 20.0;

/// What to measure, and the names and labels that go with its rows.
pub struct Task {
    pub snapshot: Snapshot,
    pub twins: TwinBooks,
    /// By row, as shares of wealth.
    pub weights: Vec<f64>,
    /// `None` if the table has no spreads.
    pub spreads: Option<SpreadModel>,
    pub benchmark: Option<Benchmark>,
    /// By which the contributions are summed.
    pub groups: Groups,
    /// The probability of the tail.
    pub tail: f64,
    /// In money.
    pub wealth: Option<f64>,
    pub stresses: Vec<StressCase>,
    pub draws: Draws,
}

/// A stress as the user asked for it.
#[derive(Clone, Debug)]
pub enum StressCase {
    /// Spreads are multiplied by the ratio.
    WiderSpreads { ratio: f64 },
    /// Recoveries fall by a share of nominal.
    LowerRecoveries { fall: f64 },
    /// A share of each issuer's own risk becomes common.
    MoreDependence { share: f64 },
    /// The issuers default at once. `names` is the list as it was typed.
    Defaults { names: String, issuers: Vec<usize> },
}

/// The count and seed of the draws. They are read only when a book turns out to have no exact law.
pub(crate) struct Draws {
    samples: Setting<Option<usize>>,
    seed: Setting<u64>,
}

impl SamplingRule for Draws {
    type Error = Fault;

    fn always_samples(&self) -> bool {
        self.samples.is_given()
    }

    fn sampling(&self, book: &CreditBook, tail: f64) -> Result<Sampling> {
        sampling::sampling(book, &self.samples, &self.seed, tail)
    }
}

pub fn read(
    settings: &Settings,
    seed: &Setting<u64>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Task> {
    let credits = &settings.credits;
    let mut snapshot = settings
        .listing
        .read(credits.has_file_of_risks(), files, notes)?;
    if settings.holdings.is_none() && is_saved_result(files)? {
        notes.warn(
            "A result does not hold its dependence model. To keep it, give the job's own \
            table and flags, with the result as --holdings.",
        );
    }
    let history = credits.open_history(&snapshot, files, notes)?;
    let twins = credits.read_both(&mut snapshot, history.as_ref(), files, notes)?;
    let weights = weights(settings, &snapshot, files, notes)?;
    let spreads = spread_model(settings, &mut snapshot, history.as_ref(), files, notes)?;
    let benchmark = settings.benchmark.if_given(&snapshot, files, notes)?;
    Ok(Task {
        groups: groups(&snapshot.table, settings.group_by.get())?,
        benchmark: benchmark.map(|weights| with_all_risks(weights, &twins, spreads.as_ref())),
        stresses: stress_cases(&settings.stresses, &snapshot)?,
        tail: settings.tail.get(),
        wealth: settings.amount.get(),
        draws: Draws {
            samples: settings.samples.clone(),
            seed: seed.clone(),
        },
        snapshot,
        twins,
        weights,
        spreads,
    })
}

impl Task {
    /// By row, what it is marked as when spreads widen.
    pub fn markings(&self) -> Vec<Marking> {
        let marking = |facts: &RowFacts| match facts.sensitivity {
            Some(bond) if self.snapshot.is_of_bonds => Marking::Bond(bond),
            _ => Marking::Cds(facts.spread()),
        };
        self.snapshot.facts.iter().map(marking).collect()
    }
}

fn weights(
    settings: &Settings,
    snapshot: &Snapshot,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let wealth = settings.amount.get();
    let weights = match &settings.holdings {
        Some(file) => holdings::read(file, snapshot, wealth, &snapshot.unit_prices(), files)?,
        None => holdings::of_main_table(snapshot, wealth)?,
    };
    if gross(&weights) > USUAL_GROSS {
        notes.warn(format!(
            "The holdings come to over {USUAL_GROSS} times wealth. If the weights \
            are in percent, head them weight_pct."
        ));
    }
    Ok(weights)
}

/// CDS quotes that cannot be read stop the run, since the stress of spreads rests on them. Bonds
/// come this far with such a fault only if they state their risk of default, which serves instead.
fn spread_model(
    settings: &Settings,
    snapshot: &mut Snapshot,
    history: Option<&SpreadHistory>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Option<SpreadModel>> {
    settings.credits.measure_spreads(snapshot, files, notes)?;
    if let Spreads::Unreadable(fault) = &snapshot.spreads {
        if !snapshot.is_of_bonds {
            return Err(fault.clone());
        }
        notes.note(
            "The stress of spreads takes each row for a five-year CDS, at the spread that its \
            default probability implies.",
        );
    }
    let issuers = Issuers::read(snapshot)?;
    settings
        .volatilities
        .model(snapshot, &issuers, history, Need::Reported, notes)
}

fn with_all_risks(
    weights: Vec<f64>,
    twins: &TwinBooks,
    spreads: Option<&SpreadModel>,
) -> Benchmark {
    let mut covariance = twins.loss_covariance();
    if let Some(model) = spreads {
        covariance.add(1.0, &model.risk.covariance());
    }
    Benchmark {
        weights,
        covariance,
        cap: None,
    }
}

fn is_saved_result(files: &mut Files) -> Result<bool> {
    let path = files.main()?.path.peek();
    Ok(path.extension().is_some_and(|ending| ending == "json"))
}

/// By the column given, or else by sector. If any row has a label, those with none form a group.
fn groups(table: &Table, column: Option<String>) -> Result<Groups> {
    let labelled = match column {
        Some(column) => Groups::named(table, &column)?,
        None => Groups::read(table, SECTOR)?,
    };
    if labelled.names.is_empty() {
        return Ok(labelled);
    }
    let label = |row: usize| Some(labelled.label(row).map_or("(none)", String::as_str));
    Ok(Groups::from_labels((0..table.len()).map(label)))
}

fn stress_cases(settings: &Stresses, snapshot: &Snapshot) -> Result<Vec<StressCase>> {
    let mut cases = vec![
        StressCase::WiderSpreads {
            ratio: settings.spreads.get(),
        },
        StressCase::LowerRecoveries {
            fall: settings.recovery.get(),
        },
        StressCase::MoreDependence {
            share: settings.dependence.get(),
        },
    ];
    let all_issuers = Issuers::read(snapshot)?;
    for names in settings.defaults.get() {
        let issuers = issuers_in(&names, snapshot, &all_issuers)?;
        cases.push(StressCase::Defaults { names, issuers });
    }
    Ok(cases)
}

/// The issuers that a list names, each by itself or by one of its instruments.
fn issuers_in(list: &str, snapshot: &Snapshot, issuers: &Issuers) -> Result<Vec<usize>> {
    // A name may itself hold a comma, so a text that is a row's name is not split.
    let names = match snapshot.names.find(list) {
        Some(_) => vec![list],
        None => list.split([',', '+']).collect(),
    };
    let issuer_of = |name: &str| {
        if let Some(issuer) = issuers.names.find(name) {
            return Ok(issuer);
        }
        let row = find_name(&snapshot.names, &snapshot.table.source(), name.trim())
            .map_err(|problem| bad_input(format!("--stress-defaults: {problem}")))?;
        Ok(issuers.of_row[row])
    };
    names.into_iter().map(issuer_of).collect()
}
