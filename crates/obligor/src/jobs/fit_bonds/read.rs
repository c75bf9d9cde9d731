//! From yields or prices to a history of zero rates for the riskless issuer, and of spreads for
//! each other.

use obligor_credit::bond::{PricedBond, ZeroRate, bootstrap_zero_rates};
use obligor_credit::term_structure::RateLaw;
use obligor_credit::term_structure::history::{CurveHistory, fitted_zero_rates};
use obligor_math::watch::checkpoint;
use obligor_tables::{Date, Names, quoted};
use rayon::prelude::*;

use super::settings::Settings;
use crate::error::{Result, bad_input};
use crate::input::columns::find_name;
use crate::input::yields::{Market, Markets, Quoting};
use crate::jobs::shared::riskless_curve::LEAST_BONDS;
use crate::run::{Files, Notes};
use crate::settings::values::{self, Assignment};

/// Two years of monthly data.
const LEAST_DAYS: usize = 24;
/// A default boundary is found by inverting the probability, which must stay clear of 0 and 1.
const LEAST_PROBABILITY: f64 = 1e-12;
const GREATEST_PROBABILITY: f64 = 0.99;

pub struct Task {
    /// Its zero rates.
    pub riskless: Series,
    pub rate_law: RateLaw,
    /// Their spreads over it.
    pub issuers: Vec<Series>,
    /// The riskless issuer's last date.
    pub as_of: Date,
    /// Its bonds on that date, if the drift is to be fitted to them.
    pub last_riskless_bonds: Option<Vec<PricedBond>>,
    /// Yields show neither of these, so they go into the model file as they are given.
    pub recovery: f64,
    pub default_probabilities: Vec<Option<f64>>,
}

/// A history that is long enough to fit.
pub struct Series {
    pub name: String,
    pub history: CurveHistory,
    pub dates: Vec<Date>,
}

pub fn read(settings: &Settings, files: &mut Files, notes: &mut Notes) -> Result<Task> {
    let input = settings.input.read(files, notes)?;
    let histories = zero_histories(&input, settings.from.get(), notes);
    let base = riskless_issuer(settings.risk_free.get(), &input.issuers, &histories, notes)?;
    let others = || (0..histories.len()).filter(|&issuer| issuer != base);
    let names: Names = others().map(|issuer| &input.issuers[issuer]).collect();
    let default_probabilities = default_probabilities(&settings.default_probability.get(), &names)?;

    let riskless = Series::new(&input.issuers[base], histories[base].clone())?;
    let as_of = riskless.last_date();
    let last_riskless_bonds = if settings.fit_curve.get() {
        Some(bonds_for_drift(&input, &riskless)?)
    } else {
        None
    };
    let spreads = |issuer: usize| {
        let history = histories[issuer].spreads_over(&riskless.history);
        Series::new(&input.issuers[issuer], history)
    };
    Ok(Task {
        issuers: others().map(spreads).collect::<Result<_>>()?,
        riskless,
        rate_law: settings.rate_law.get(),
        as_of,
        last_riskless_bonds,
        recovery: settings.recovery.get(),
        default_probabilities,
    })
}

impl Series {
    fn new(name: &str, history: CurveHistory) -> Result<Self> {
        let dates = history.dates();
        if dates.len() < LEAST_DAYS {
            return Err(bad_input(format!(
                "{} has {} dates with a curve and a riskless one beside it, and a fit needs \
                 {LEAST_DAYS}. Add history, or choose issuers with --only.",
                quoted(name),
                dates.len()
            )));
        }
        Ok(Self {
            name: name.to_owned(),
            history,
            dates,
        })
    }

    pub fn last_date(&self) -> Date {
        self.dates[self.dates.len() - 1]
    }
}

/// By issuer, from the date `from` on.
fn zero_histories(input: &Markets, from: Option<Date>, notes: &mut Notes) -> Vec<CurveHistory> {
    let is_wanted = |market: &&Market| market.date.is_some() && market.date >= from;
    let markets: Vec<&Market> = input.markets.iter().filter(is_wanted).collect();
    let curves: Vec<Vec<ZeroRate>> = markets
        .par_iter()
        .map(|market| zero_rates(market, input.quoting))
        .collect();

    let mut histories = vec![CurveHistory::default(); input.issuers.len()];
    let mut left_out = Vec::new();
    let mut incomplete = Vec::new();
    for (market, curve) in markets.into_iter().zip(curves) {
        if curve.is_empty() {
            left_out.push(market.label());
        } else if input.quoting == Quoting::Yields && curve.len() < market.bonds.len() {
            incomplete.push(market.label());
        }
        if let Some(date) = market.date {
            histories[market.issuer_place].insert(date, curve);
        }
    }
    notes.note_names(
        "Left out, with fewer than four prices or no curve that fits them",
        left_out,
    );
    notes.note_names(
        "Some yields were left out, since no zero rate from -20% to 200% gives them",
        incomplete,
    );
    histories
}

/// Yields are bootstrapped, which adds no error of fit. Prices go through a fitted curve.
fn zero_rates(market: &Market, quoting: Quoting) -> Vec<ZeroRate> {
    checkpoint();
    match quoting {
        Quoting::Yields => bootstrap_zero_rates(&market.bonds),
        Quoting::Prices => fitted_zero_rates(&market.bonds),
    }
}

fn riskless_issuer(
    named: Option<String>,
    issuers: &Names,
    histories: &[CurveHistory],
    notes: &mut Notes,
) -> Result<usize> {
    if let Some(name) = named {
        return find_issuer("--risk-free", issuers, &name);
    }
    let lowest = CurveHistory::lowest(histories);
    notes.note(format!(
        "{} has the lowest yields, and was taken as riskless; --risk-free names another.",
        issuers[lowest]
    ));
    Ok(lowest)
}

fn default_probabilities(given: &[Assignment], issuers: &Names) -> Result<Vec<Option<f64>>> {
    let parse = values::within(LEAST_PROBABILITY, GREATEST_PROBABILITY);
    let mut probabilities = vec![None; issuers.len()];
    for Assignment { name, value } in given {
        let probability = parse(value).map_err(|problem| {
            bad_input(format!("--default-probability {name}={value}: {problem}."))
        })?;
        probabilities[find_issuer("--default-probability", issuers, name)?] = Some(probability);
    }
    Ok(probabilities)
}

fn find_issuer(flag: &str, issuers: &Names, name: &str) -> Result<usize> {
    find_name(issuers, "the issuers that it can apply to", name)
        .map_err(|problem| bad_input(format!("{flag}: {problem}")))
}

fn bonds_for_drift(input: &Markets, riskless: &Series) -> Result<Vec<PricedBond>> {
    let is_last = |market: &&Market| {
        market.issuer == riskless.name && market.date == Some(riskless.last_date())
    };
    match input.markets.iter().find(is_last) {
        Some(market) if market.bonds.len() >= LEAST_BONDS => Ok(market.bonds.clone()),
        _ => Err(bad_input(
            "--fit-curve needs four riskless yields on the last date. Add some, or choose another \
             --as-of.",
        )),
    }
}
