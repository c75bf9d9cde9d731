//! A table of counterparties or loans, and the model of their defaults up to a horizon.

mod gaussian;
mod joint;
mod marginals;
mod severities;
mod yields;

use obligor_credit::hazard;
use obligor_credit::horizon::DefaultModel;
use obligor_credit::shocks::ShockModel;
use obligor_portfolio::risk::comparison::TwinBooks;
use obligor_portfolio::risk::{Credit, CreditBook};
use obligor_tables::{Field, Table};

use super::columns::{Numbers, Range};
use super::dependence::{Dependence, Issuers};
use super::history::SpreadHistory;
use super::quotes::{self, Conventions, Recoveries};
use super::snapshot::Snapshot;
use crate::error::{Result, bad_input};
use crate::run::{Files, Notes};
use crate::settings::values::Choices;
use crate::settings::{Form, InputFile, Setting};
use gaussian::Correlations;
pub use gaussian::correlation_fault;
use marginals::Marginals;
use severities::Severities;

const MODELS: Choices<ModelKind> = &[
    ("gaussian", ModelKind::Gaussian),
    ("shocks", ModelKind::Shocks),
];

/// The return over the horizon of a credit that survives.
const RATE: Field = Field("rate", &["interest", "interestrate", "depositrate"]);
const POSSIBLE_RATES: Range = Range(-1.0, 100.0);
/// If most rates are above this for each year of the horizon, they are probably in percent.
const USUAL_YEARLY_RATE: f64 = 0.5;
/// Above this share of that, 20% a year, they get a warning.
const HIGH_SHARE_OF_USUAL: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ModelKind {
    Gaussian,
    Shocks,
}

/// The settings that say how likely each default is, what it costs, and who defaults together.
#[derive(Clone, Debug)]
pub struct Credits {
    marginals: Marginals,
    severities: Severities,
    recoveries: Recoveries,
    model: Setting<Option<ModelKind>>,
    joint: Option<InputFile>,
    correlations: Correlations,
    dependence: Dependence,
}

impl Credits {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            marginals: Marginals::declare(form),
            severities: Severities::declare(form),
            recoveries: Recoveries::declare(form),
            model: form
                .flag("model", "MODEL")
                .help(
                    "Gaussian factors, or the common shocks of `invest` [default: shocks if \
                     --factors, --shocks or --history is given]",
                )
                .under("Dependence")
                .optional_choice(MODELS),
            joint: form
                .flag("joint", "FILE")
                .help(
                    "The probability that exactly each set of names defaults (names as A+B, \
                     probability)",
                )
                .under("Dependence")
                .conflicts_with(&[
                    "model",
                    "correlation",
                    "sector-correlation",
                    "factors",
                    "loadings",
                    "shocks",
                    "history",
                ])
                .input_file(),
            correlations: Correlations::declare(form),
            dependence: Dependence::declare(form),
        }
    }

    /// Whether a file beside the table gives the chances of default.
    pub fn has_file_of_risks(&self) -> bool {
        self.marginals.ratings.is_some() || self.joint.is_some() || self.dependence.shocks.is_some()
    }

    /// The book under the model that the settings choose. Names with no default probability are
    /// left out of the snapshot.
    pub fn read(
        &self,
        snapshot: &mut Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<CreditBook> {
        let horizon = &self.marginals.horizon;
        let model = if let Some(file) = &self.joint {
            let issuers = issuers_within_limit(snapshot)?;
            joint::read(file, snapshot, &issuers, horizon, files, notes)?
        } else if self.model_kind() == ModelKind::Shocks {
            let history = self.open_history(snapshot, files, notes)?;
            DefaultModel::Shocks {
                model: self.shocks(snapshot, history.as_ref(), files, notes)?,
                years: horizon.get(),
            }
        } else {
            let probabilities = self.probabilities(snapshot, files, notes)?;
            let issuers = issuers_within_limit(snapshot)?;
            let table = &snapshot.table;
            DefaultModel::Gaussian(self.correlations.model(
                &probabilities,
                table,
                &issuers,
                notes,
            )?)
        };

        let mut credits = self.credits(&snapshot.table, &Issuers::read(snapshot)?, notes)?;
        if snapshot.is_of_bonds && !snapshot.table.has(RATE) {
            let returns = yields::returns(snapshot, horizon, self.has_file_of_risks(), notes)?;
            for (credit, rate) in credits.iter_mut().zip(returns) {
                credit.rate = rate;
            }
        }
        Ok(CreditBook { model, credits })
    }

    /// The book under common shocks and under Gaussian correlations. Any loadings in the table are
    /// the shocks'. Names with no default probability are left out of the snapshot.
    pub fn read_both(
        &self,
        snapshot: &mut Snapshot,
        history: Option<&SpreadHistory>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<TwinBooks> {
        if self.joint.is_some() || self.model.is_given() {
            return Err(bad_input(
                "`risk` always shows common shocks beside the Gaussian model. Leave out --joint \
                 and --model.",
            ));
        }
        let shocks = self.shocks(snapshot, history, files, notes)?;
        let issuers = Issuers::read(snapshot)?;
        let credits = self.credits(&snapshot.table, &issuers, notes)?;
        let correlations = self.correlations.by_sector(&snapshot.table, &issuers)?;

        let years = self.marginals.horizon.get();
        TwinBooks::new(credits, shocks, years, correlations).map_err(correlation_fault)
    }

    /// That of --history, up to the snapshot's date.
    pub fn open_history(
        &self,
        snapshot: &Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Option<SpreadHistory>> {
        self.dependence.open_history(snapshot, files, notes)
    }

    /// Gives the rows that have CDS quotes their sensitivities to spreads.
    pub fn measure_spreads(
        &self,
        snapshot: &mut Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<()> {
        quotes::measure_spreads(
            snapshot,
            &Conventions::usual(self.recoveries.clone()),
            files,
            notes,
        )
    }

    fn model_kind(&self) -> ModelKind {
        let dependence = &self.dependence;
        let describes_shocks = dependence.factors.is_some()
            || dependence.loadings.is_some()
            || dependence.shocks.is_some()
            || dependence.history.is_some();
        self.model.get().unwrap_or(if describes_shocks {
            ModelKind::Shocks
        } else {
            ModelKind::Gaussian
        })
    }

    fn probabilities(
        &self,
        snapshot: &mut Snapshot,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Vec<f64>> {
        self.marginals
            .read(snapshot, &self.recoveries, files, notes)
    }

    fn shocks(
        &self,
        snapshot: &mut Snapshot,
        history: Option<&SpreadHistory>,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<ShockModel> {
        let hazards = if self.dependence.shocks.is_some() {
            // Listed shocks give the hazards themselves.
            vec![0.0; Issuers::read(snapshot)?.names.len()]
        } else {
            let years = self.marginals.horizon.get();
            let probabilities = self.probabilities(snapshot, files, notes)?;
            let hazard = |probability| hazard::finite_from_probability(probability, years);
            probabilities.into_iter().map(hazard).collect()
        };

        let issuers = issuers_within_limit(snapshot)?;
        let shocks = self
            .dependence
            .read(snapshot, &issuers, hazards, history, files, notes)?;
        Ok(shocks.model)
    }

    /// A credit for each row.
    fn credits(&self, table: &Table, issuers: &Issuers, notes: &mut Notes) -> Result<Vec<Credit>> {
        let usual_rate = USUAL_YEARLY_RATE * self.marginals.horizon.peek().max(1.0);
        let rates = Numbers::rates(table, RATE, POSSIBLE_RATES, usual_rate)?
            .doubted_above(HIGH_SHARE_OF_USUAL * usual_rate)?;
        rates.tell_gaps("it earns nothing", notes);
        let rates = rates.or(0.0);
        let severities = self.severities.read(table, &self.recoveries, notes)?;

        let credit = |row: usize| Credit {
            issuer: issuers.of_row[row],
            severity: severities[row],
            rate: rates[row],
        };
        Ok((0..table.len()).map(credit).collect())
    }
}

/// Refuses more rows than a book can hold.
fn issuers_within_limit(snapshot: &Snapshot) -> Result<Issuers> {
    let issuers = Issuers::read(snapshot)?;
    let most = CreditBook::MOST_CREDITS;
    if issuers.of_row.len() > most {
        let problem = format!("it has more than the limit of {most} credits. Keep fewer");
        return Err(snapshot.table.fault(problem).into());
    }
    Ok(issuers)
}
