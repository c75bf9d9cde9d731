//! The model of rates and issuers for the table's bonds: the file's, with stand-ins for what that
//! lacks.

use obligor_credit::bond::{PricedBond, ZeroCurve};
use obligor_credit::nelson_siegel;
use obligor_credit::term_structure::{Model, Rates};
use obligor_portfolio::fund::Dynamics;
use obligor_tables::{Date, Names, Table};

use super::bonds::Bonds;
use super::hazards::{self, Hazards};
use super::proxies::{self, Basis, Unfitted};
use crate::error::{Result, bad_input};
use crate::input::bond_model::BondModel;
use crate::input::columns::{Groups, ISSUER};
use crate::input::dependence::Issuers;
use crate::input::snapshot::Snapshot;
use crate::jobs::fund::settings::{Scenarios, Settings};
use crate::jobs::shared::riskless_curve;
use crate::run::{Files, Notes};

/// A model that is fitted each month is never older than this, so an older one gets a warning.
const STALE_DAYS: i64 = 35;

const USUAL_RATES: &str = "With no --model, the short rate is Hull and White's, with a volatility \
    of 1% a year and a reversion of 0.05.";

pub struct Modelled {
    pub dynamics: Dynamics,
    /// In the order of the model's issuers.
    pub issuers: Vec<ModelledIssuer>,
    /// By row.
    pub issuer_of: Vec<IssuerOf>,
    /// By row, the table's. A fitted issuer's bonds have none, and take the model's.
    pub recoveries: Vec<Option<f64>>,
}

pub struct ModelledIssuer {
    pub name: String,
    /// `None` if it was fitted.
    pub basis: Option<Basis>,
}

/// The issuer of one bond.
#[derive(Clone)]
pub struct IssuerOf {
    /// As the model spells it.
    pub name: String,
    /// Its place among the model's issuers. `None` if it is riskless.
    pub place: Option<usize>,
}

/// The file of --model, or else a short rate on --curve with no issuers.
pub fn file(
    settings: &Settings,
    curve: Option<&ZeroCurve>,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<BondModel> {
    let smoothed = curve.map(|curve| riskless_curve::smoothed(curve, notes));
    let smoothed = smoothed.transpose()?;
    if let Some(file) = &settings.model {
        let mut file = BondModel::read(file, files)?;
        file.model.rates.curve = smoothed.or(file.model.rates.curve);
        return Ok(file);
    }
    let curve = smoothed.ok_or_else(|| {
        bad_input(
            "Give --model, or the risk-free rates with --curve, or your own --scenarios. `obligor \
             fit bonds` writes a model, and `obligor example fund` shows one.",
        )
    })?;
    notes.note(USUAL_RATES);
    Ok(BondModel {
        model: Model::independent(Rates::usual(curve), Vec::new()),
        issuers: Names::default(),
        risk_free: Names::default(),
        as_of: None,
    })
}

pub fn tell_date(model_date: Date, today: Date, snapshot: &Snapshot, notes: &mut Notes) {
    let is_stale = model_date.duration_until(today).as_hours() > 24 * STALE_DAYS;
    if model_date > today || is_stale {
        notes.warn(format!(
            "The model is of {model_date} and the prices of {today}. Fit it again with --as-of \
             {today}."
        ));
    } else if snapshot.date.is_none() {
        notes.note(format!(
            "The prices were taken to be of the model's date, {model_date}."
        ));
    }
}

impl Modelled {
    /// Under --fit-curve, the model's rates are first fitted to the riskless bonds.
    pub fn new(
        mut file: BondModel,
        bonds: &Bonds,
        settings: &Settings,
        files: &mut Files,
        notes: &mut Notes,
    ) -> Result<Self> {
        let Roll {
            issuer_of,
            unfitted,
        } = Roll::call(&bonds.snapshot, &file)?;
        if settings.scenarios.fit_curve.get() {
            file.model.rates.curve = Some(fitted_curve(bonds, &issuer_of, notes)?);
        }
        let table = &bonds.snapshot.table;
        let mut recoveries = vec![None; table.len()];
        let mut stand_ins = Vec::new();
        if !unfitted.is_empty() {
            let hazards = Hazards::read(table, &settings.credit, files, notes)?;
            stand_ins = proxies::stand_ins(&unfitted, bonds, &hazards, &file, settings, notes)?;
            for &row in unfitted.iter().flat_map(|issuer| &issuer.rows) {
                recoveries[row] = hazards.recoveries[row];
            }
        }
        let unfitted_rows: usize = unfitted.iter().map(|issuer| issuer.rows.len()).sum();
        if unfitted_rows < table.len() {
            hazards::tell_of_model_s_precedence(table, notes);
        }

        let fitted = file.issuers.iter().map(|name| ModelledIssuer {
            name: name.clone(),
            basis: None,
        });
        let mut issuers: Vec<ModelledIssuer> = fitted.collect();
        let mut model = file.model;
        for (Unfitted { name, .. }, stand_in) in unfitted.into_iter().zip(stand_ins) {
            model.issuers.push(stand_in.issuer);
            let basis = Some(stand_in.basis);
            issuers.push(ModelledIssuer { name, basis });
        }
        correlate(&mut model, &settings.scenarios, notes);
        Ok(Self {
            dynamics: Dynamics {
                model,
                probability: settings.scenarios.measure.get(),
            },
            issuers,
            issuer_of,
            recoveries,
        })
    }

    /// Whether a row's issuer is the model's own.
    pub fn is_fitted(&self, row: usize) -> bool {
        let place = self.issuer_of[row].place;
        place.is_none_or(|place| self.issuers[place].basis.is_none())
    }

    pub fn tell_of_safe_issuers(&self, notes: &mut Notes) {
        let has_bonds = |place: usize| self.issuer_of.iter().any(|row| row.place == Some(place));
        let issuers = &self.dynamics.model.issuers;
        let is_safe =
            |place: usize| issuers[place].boundary.is_none() && issuers[place].hazard().is_none();
        let safe = (0..issuers.len()).filter(|&place| is_safe(place) && has_bonds(place));
        notes.note_names(
            "With no default boundary in the model, so never defaulting",
            safe.map(|place| &self.issuers[place].name),
        );
    }
}

/// Which of the table's issuers the model has.
struct Roll {
    /// By row. Those that the model lacks have places after its own.
    issuer_of: Vec<IssuerOf>,
    unfitted: Vec<Unfitted>,
}

impl Roll {
    fn call(snapshot: &Snapshot, file: &BondModel) -> Result<Self> {
        let known: Names = file.risk_free.iter().chain(file.issuers.iter()).collect();
        let table = &snapshot.table;
        let fitted = |place: usize| IssuerOf {
            name: known[place].clone(),
            // The riskless issuers come first among those known.
            place: place.checked_sub(file.risk_free.len()),
        };
        if known.len() == 1 && names_no_issuers(table)? {
            return Ok(Self {
                issuer_of: vec![fitted(0); table.len()],
                unfitted: Vec::new(),
            });
        }
        if !known.is_empty() {
            table.require(ISSUER)?;
        }

        let issuers = Issuers::read(snapshot)?;
        let mut unfitted = Vec::new();
        let mut found = Vec::new();
        for (name, rows) in issuers.names.iter().cloned().zip(issuers.rows) {
            let place = Some(file.issuers.len() + unfitted.len());
            match known.find(&name) {
                Some(place) => found.push(fitted(place)),
                None => {
                    found.push(IssuerOf {
                        name: name.clone(),
                        place,
                    });
                    unfitted.push(Unfitted { name, rows });
                }
            }
        }
        Ok(Self {
            issuer_of: issuers
                .of_row
                .iter()
                .map(|&issuer| found[issuer].clone())
                .collect(),
            unfitted,
        })
    }
}

/// Whether the table has no issuers, or only one name that all its rows repeat.
fn names_no_issuers(table: &Table) -> Result<bool> {
    let count = Groups::read(table, ISSUER)?.names.len();
    Ok(!table.has(ISSUER) || (table.has_inferred_issuers() && count == 1))
}

/// The curve that reproduces the prices of the riskless bonds.
fn fitted_curve(
    bonds: &Bonds,
    issuers: &[IssuerOf],
    notes: &mut Notes,
) -> Result<nelson_siegel::ZeroCurve> {
    let mut riskless = Vec::new();
    for (listed, issuer) in bonds.listed.iter().zip(issuers) {
        if issuer.place.is_none()
            && let Some(dirty_price) = listed.dirty_price
        {
            let bond = listed.bond.clone();
            riskless.push(PricedBond { bond, dirty_price });
        }
    }
    if riskless.len() < riskless_curve::LEAST_BONDS {
        return Err(bad_input(
            "--fit-curve needs the prices of four riskless bonds. Add some, or leave the flag out.",
        ));
    }
    riskless_curve::fit(&riskless, notes)
}

/// A flag that has nothing to act on goes unused, and so gets its warning.
fn correlate(model: &mut Model, settings: &Scenarios, notes: &mut Notes) {
    let fitted_count = model
        .issuers
        .iter()
        .filter(|issuer| issuer.proxy.is_none())
        .count();
    model.correlation = if fitted_count > 0 && model.issuers.len() > 1 {
        settings.correlation.or_assume(model.correlation)
    } else {
        0.0
    };
    if !model.issuers.is_empty() {
        model.rate_correlation = settings
            .rate_correlation
            .get()
            .unwrap_or(model.rate_correlation);
    }

    let through_rate = model.rate_correlation.powi(2);
    if fitted_count > 1 && through_rate > model.correlation {
        notes.note(format!(
            "Through the short rate, two issuers' spreads have a correlation of {through_rate:.3}, \
             which is above --correlation."
        ));
    }
}
