//! From a model file's keys to a model whose parameters are all possible.

use std::ops::RangeInclusive;

use obligor_credit::nelson_siegel::{BOUNDS, ZeroCurve};
use obligor_credit::term_structure::{Issuer, Model, Process, RateLaw, Rates};
use obligor_tables::{Date, Names, parse_date};
use toml::Value;

use super::keys::{
    CurveKeys, FileKeys, IssuerKeys, ProcessKeys, RATE_LAWS, RatesKeys, SpreadKeys, UncertaintyKeys,
};
use super::model::BondModel;
use crate::error::Result;
use crate::input::section::{Key, Section};
use crate::run::Files;
use crate::settings::InputFile;

// The ranges are far wider than any market's. They catch a slip, such as a rate in percent, and
// keep prices finite.
type Range = RangeInclusive<f64>;
const SHARE: Range = 0.0..=1.0;
const CORRELATION: Range = -1.0..=1.0;
const REVERSION: Range = 0.0..=50.0;
/// A fit may end at -0.5, and the margin below that is for its rounding.
const PRICING_REVERSION: Range = -0.51..=50.0;
/// It counts only times the variance, which may be tiny, so it is held by the range above.
const RISK_PRICE: Range = -1e15..=1e15;
const RATE_VOLATILITY: Range = 1e-8..=0.25;
const INITIAL_RATE: Range = -0.2..=1.0;
const RATE_DRIFT: Range = -1.0..=1.0;
/// A square-root rate stays above zero, and its volatility is per square root of its level.
const ROOT_RATE_VOLATILITY: Range = 1e-8..=1.0;
const POSITIVE_RATE: Range = 0.0..=1.0;
/// A factor is a spread or an uncertainty. Its volatility is per square root of its level.
const FACTOR_VOLATILITY: Range = 1e-8..=5.0;
const INITIAL_FACTOR: Range = 0.0..=100.0;
const COUPLING: Range = 0.0..=100.0;
const UNCERTAINTY_DRIFT: Range = 0.0..=10.0;
const DEFAULT_BOUNDARY: Range = 0.0..=1e3;
const DEFAULT_PROBABILITY: Range = 1e-12..=0.99;

impl BondModel {
    pub fn read(file: &InputFile, files: &mut Files) -> Result<Self> {
        let keys: FileKeys = Section::open(file, files)?.read()?;
        let rates = rates(&keys.rates.section()?.read()?)?;
        let risk_free = names(&keys.risk_free)?;

        let mut names = Names::default();
        let mut issuers = Vec::new();
        if keys.issuers.is_given() {
            let section = keys.issuers.section()?;
            for name in section.names() {
                let key = section.key(name);
                if risk_free.find(name).is_some() || names.find(name).is_some() {
                    return Err(key.fault("is listed twice, or is in risk_free too. Keep one"));
                }
                names.insert(name);
                issuers.push(issuer(&key.section()?.read()?)?);
            }
        }

        let model = Model {
            rates,
            issuers,
            correlation: keys.correlation.optional_number(SHARE)?.unwrap_or(0.0),
            rate_correlation: keys
                .rate_correlation
                .optional_number(CORRELATION)?
                .unwrap_or(0.0),
        };
        Ok(Self {
            model,
            issuers: names,
            risk_free,
            as_of: date(&keys.as_of)?,
        })
    }
}

fn names(key: &Key) -> Result<Names> {
    let values = match key.value() {
        None => &[],
        Some(Value::Array(values)) => values.as_slice(),
        Some(value) => std::slice::from_ref(value),
    };
    let names: Option<Names> = values.iter().map(Value::as_str).collect();
    names.ok_or_else(|| key.fault("is not a list of names. Write it as [\"Germany\"]"))
}

/// With or without quotes.
fn date(key: &Key) -> Result<Option<Date>> {
    let Some(value) = key.value() else {
        return Ok(None);
    };
    match parse_date(value.to_string().trim_matches('"')) {
        Some(date) => Ok(Some(date)),
        None => Err(key.fault("is not a date. Write it as 2024-12-31")),
    }
}

/// The kinds of process, which differ in the values that they can take.
#[derive(Clone, Copy)]
enum Kind {
    RateWithDrift,
    /// The curve gives today's rate, so the initial value may be left out.
    RateWithCurve,
    SquareRootRate,
    Factor,
}

fn process(keys: &ProcessKeys, kind: Kind) -> Result<Process> {
    let reversion = keys.reversion.number(REVERSION)?;
    let volatility = keys.volatility.number(match kind {
        Kind::RateWithDrift | Kind::RateWithCurve => RATE_VOLATILITY,
        Kind::SquareRootRate => ROOT_RATE_VOLATILITY,
        Kind::Factor => FACTOR_VOLATILITY,
    })?;
    let initial = match kind {
        Kind::RateWithDrift => keys.initial.number(INITIAL_RATE)?,
        Kind::RateWithCurve => keys.initial.optional_number(INITIAL_RATE)?.unwrap_or(0.0),
        Kind::SquareRootRate => keys.initial.number(POSITIVE_RATE)?,
        Kind::Factor => keys.initial.number(INITIAL_FACTOR)?,
    };
    let process = Process {
        reversion,
        volatility,
        risk_price: keys.risk_price.optional_number(RISK_PRICE)?.unwrap_or(0.0),
        initial,
    };

    let pricing_reversion = reversion + process.risk_price * volatility * volatility;
    if !PRICING_REVERSION.contains(&pricing_reversion) {
        let problem = "takes the reversion under pricing outside -0.5 to 50. Correct it";
        return Err(keys.risk_price.fault(problem));
    }
    Ok(process)
}

fn rates(keys: &RatesKeys) -> Result<Rates> {
    let law = rate_law(&keys.law)?;
    let (kind, drift) = match law {
        RateLaw::SquareRoot => (Kind::SquareRootRate, Some(POSITIVE_RATE)),
        RateLaw::Gaussian if keys.curve.is_given() => (Kind::RateWithCurve, None),
        RateLaw::Gaussian => (Kind::RateWithDrift, Some(RATE_DRIFT)),
    };
    let process = process(&keys.process, kind)?;
    if drift.is_none() && keys.drift.is_given() {
        return Err(keys.drift.fault("and curve are both given. Keep one"));
    }
    let read_curve = || curve(&keys.curve.section()?.read()?);
    Ok(Rates {
        law,
        process,
        drift: drift.map_or(Ok(0.0), |range| keys.drift.number(range))?,
        curve: keys.curve.is_given().then(read_curve).transpose()?,
    })
}

fn rate_law(key: &Key) -> Result<RateLaw> {
    let Some(value) = key.value() else {
        return Ok(RateLaw::Gaussian);
    };
    let mut laws = RATE_LAWS.iter();
    laws.find_map(|&(word, law)| (value.as_str() == Some(word)).then_some(law))
        .ok_or_else(|| key.fault(format!("is {value}. Write \"gaussian\" or \"square-root\"")))
}

/// Each parameter must be within the bounds that a fit keeps to.
fn curve(keys: &CurveKeys) -> Result<ZeroCurve> {
    let mut needed = vec![&keys.level, &keys.slope, &keys.hump, &keys.decay];
    if keys.second_hump.is_given() || keys.second_decay.is_given() {
        needed.extend([&keys.second_hump, &keys.second_decay]);
    }

    // With no second hump, any decay above zero will do for it.
    let mut parameters = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    for (place, key) in needed.into_iter().enumerate() {
        parameters[place] = key.number(BOUNDS[place].lower..=BOUNDS[place].upper)?;
    }
    Ok(ZeroCurve(parameters))
}

fn issuer(keys: &IssuerKeys) -> Result<Issuer> {
    let spread_keys: SpreadKeys = keys.spread.section()?.read()?;
    let spread = process(&spread_keys.process, Kind::Factor)?;
    let uncertainty_keys: UncertaintyKeys = keys.uncertainty.section()?.read()?;
    let uncertainty = process(&uncertainty_keys.process, Kind::Factor)?;

    let boundary = keys.default_boundary.optional_number(DEFAULT_BOUNDARY)?;
    let probability = keys
        .default_probability
        .optional_number(DEFAULT_PROBABILITY)?;
    let can_default = boundary.is_some() || probability.is_some();
    let recovery = if can_default {
        keys.recovery.number(SHARE)?
    } else {
        keys.recovery.optional_number(SHARE)?.unwrap_or(0.0)
    };

    let mut issuer = Issuer {
        coupling: spread_keys.coupling.number(COUPLING)?,
        spread,
        drift: uncertainty_keys.drift.number(UNCERTAINTY_DRIFT)?,
        uncertainty,
        recovery,
        boundary,
        proxy: None,
    };
    if let Some(probability) = probability {
        if boundary.is_some() {
            let problem = "and default_probability are both given. Keep one";
            return Err(keys.default_boundary.fault(problem));
        }
        // If no boundary gives that probability, zero is refused below.
        issuer.boundary = Some(issuer.boundary_for(probability).unwrap_or(0.0));
    }
    refuse_if_in_default(&issuer, keys)?;
    Ok(issuer)
}

fn refuse_if_in_default(issuer: &Issuer, keys: &IssuerKeys) -> Result<()> {
    let is_crossed = |boundary: f64| boundary <= issuer.uncertainty.initial;
    if !issuer.boundary.is_some_and(is_crossed) {
        return Ok(());
    }
    let cause = if keys.default_boundary.is_given() {
        &keys.default_boundary
    } else {
        &keys.default_probability
    };
    Err(cause.fault(
        "puts the boundary at or below the initial uncertainty, so the issuer is in default \
         already. Correct it",
    ))
}
