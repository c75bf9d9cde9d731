//! The problems that are timed: invented ones, and those read from a folder.

use obligor_credit::recovery::{Loss, Losses};
use obligor_credit::shocks::{Factor, Jumps, Loading, ShockModel};
use obligor_math::random::Stream;
use obligor_portfolio::invest::{Goal, Problem, Yields};
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};
use obligor_tables::{Options, open, read_bytes};

const FACTOR_INTENSITY: f64 = 0.25;
const GROUP_COUNT: usize = 10;

/// Each field is by name.
struct Credits {
    hazards: Vec<f64>,
    recoveries: Vec<f64>,
    yields: Vec<Yields>,
}

/// `loadings` are by factor, then by name.
fn problem(credits: Credits, loadings: &[Vec<f64>]) -> Problem {
    let count = credits.hazards.len();
    let factor = |shares: &Vec<f64>| {
        let loadings = (0..count).map(|issuer| Loading {
            issuer,
            share: shares[issuer],
        });
        Factor::new(FACTOR_INTENSITY, Jumps::DEFAULT, loadings, &credits.hazards).unwrap()
    };
    let factors = loadings.iter().map(factor).collect();
    let loss = |issuer: usize| Loss {
        issuer,
        mean: 1.0 - credits.recoveries[issuer],
        width: 0.0,
    };
    Problem {
        losses: Losses {
            instruments: (0..count).map(loss).collect(),
            laws: vec![None; count],
        },
        mandate: Mandate::boxed(count, -0.05, 0.1),
        model: ShockModel::with_factors(credits.hazards, factors).unwrap(),
        yields: credits.yields,
        covariance: None,
        benchmark: None,
        cushion: 0.6,
        risk_aversion: 3.0,
        goal: Goal::Utility,
    }
}

/// Each name loads on a global factor and on one sector's. Its yields are `bid_ask` times its
/// hazard from their mid.
pub fn invented(count: usize, factor_count: usize, bid_ask: f64) -> Problem {
    let stream = &mut Stream::new(1, 0);
    let hazard = |_| (stream.normal() - 4.3).exp().min(0.5);
    let hazards: Vec<f64> = (0..count).map(hazard).collect();
    let quote = |hazard: &f64| {
        let mid = 0.6 * hazard * (1.3 + 0.2 * stream.normal());
        Yields {
            long: mid - bid_ask * hazard,
            short: mid + bid_ask * hazard,
        }
    };
    let credits = Credits {
        yields: hazards.iter().map(quote).collect(),
        recoveries: vec![0.4; count],
        hazards,
    };

    let loadings_on = |factor: usize| {
        let is_member = |name: usize| factor == 0 || name % (factor_count - 1) == factor - 1;
        Vec::from_iter((0..count).map(|name| 0.2 * f64::from(is_member(name))))
    };
    problem(credits, &Vec::from_iter((0..factor_count).map(loadings_on)))
}

pub fn from_folder(folder: &str) -> Problem {
    let mut file = open(format!("{folder}/assets.csv").as_ref()).unwrap();
    let book = read_bytes(folder, &mut file, &Options::default()).unwrap();
    let table = &book.tables[0];
    let at = |column: usize| Vec::from_iter(table.numbers(column).unwrap().into_iter().flatten());
    let named = |key: &str| at(table.find_key(key).unwrap().unwrap());

    let sides = named("yieldlong").into_iter().zip(named("yieldshort"));
    let credits = Credits {
        hazards: named("hazard"),
        recoveries: named("recovery"),
        yields: sides.map(|(long, short)| Yields { long, short }).collect(),
    };
    let headers = table.headers();
    let is_loading = |&column: &usize| headers[column].key.starts_with("loading");
    let loadings: Vec<Vec<f64>> = (0..headers.len()).filter(is_loading).map(at).collect();
    problem(credits, &loadings)
}

/// A cap on the net, gross and long weight of each of ten groups.
pub fn group_limits(name_count: usize) -> Vec<Limit> {
    let mut limits = Vec::new();
    for (measure, level) in [
        (Measure::Net, 0.06),
        (Measure::Gross, 0.1),
        (Measure::Long, 0.08),
    ] {
        for group in 0..GROUP_COUNT {
            let name = limits.len().to_string();
            limits.push(Limit {
                source: name.clone(),
                name,
                measure,
                members: (group..name_count).step_by(GROUP_COUNT).collect(),
                side: Side::AtMost,
                level,
                weighting: Weighting::default(),
            });
        }
    }
    limits
}
