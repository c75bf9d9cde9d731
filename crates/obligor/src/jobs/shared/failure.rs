//! Tells the user why there is no portfolio, and what would mend that.

use obligor_portfolio::limits::{Conflict, ConflictingStatement, Minimality, Relaxation};
use obligor_portfolio::{Failure, Termination};
use obligor_tables::listed;

use super::status::stopped;
use crate::error::{Error, Fault, bad_input};
use crate::input::mandate::is_weighted;

/// A leg below this share of an arbitrage's largest is the solver's rounding.
const LEAST_LEG: f64 = 1e-6;
const MOST_LEGS_SHOWN: usize = 12;
const MOST_PLACES_SHOWN: usize = 6;
/// These keep a logarithm finite at zero, when digits are counted.
const SMALLEST_PERCENT: f64 = 1e-12;
const SMALLEST_LEVEL: f64 = 1e-30;
/// A level that is past its last digit by less than this share of it is not rounded further out.
const DIGIT_ROUNDING: f64 = 1e-3;

/// Why there is no portfolio, as a clause for a warning beside another answer.
pub fn reason(failure: &Failure) -> String {
    match failure {
        Failure::Infeasible(_) => "no portfolio meets the limits".to_owned(),
        Failure::Unbounded(_) => "the objective improves without end".to_owned(),
        Failure::Stopped(termination) => format!("the search {}", stopped(*termination)),
        Failure::OutOfRange(reason) => (*reason).to_owned(),
    }
}

/// For a job whose limits are all shares of the portfolio. `names` are those of the positions.
pub fn fault(failure: Failure, names: &[String]) -> Fault {
    fault_with_units(failure, names, |_, level| percent(level))
}

/// `show_level` writes a level of the named limit as the user would type it.
pub fn fault_with_units(
    failure: Failure,
    names: &[String],
    show_level: impl Fn(&str, f64) -> String,
) -> Fault {
    match failure {
        Failure::Infeasible(conflict) => {
            Fault(Error::Infeasible(explain_conflict(&conflict, show_level)))
        }
        Failure::Unbounded(trade) => Fault(Error::Unbounded(explain_arbitrage(&trade, names))),
        Failure::Stopped(termination) => Fault(Error::Stopped {
            termination: termination.name(),
            message: explain_stop(termination),
        }),
        Failure::OutOfRange(reason) => {
            bad_input(format!("The problem cannot be solved as stated: {reason}."))
        }
    }
}

/// A weight to the digits that a user needs in order to type it.
pub fn percent(level: f64) -> String {
    let magnitude = level.abs().max(SMALLEST_PERCENT).log10().floor() as i32;
    let scale = 10f64.powi(4.max(1 - magnitude));
    // Adding zero turns -0 into 0.
    format!("{}%", (level * 100.0 * scale).round() / scale + 0.0)
}

fn explain_stop(termination: Termination) -> String {
    let mend = match termination {
        Termination::TimeLimit => "Raise --time-limit, or give fewer names or --samples.",
        _ => "Look for limits that are only just compatible, and for near-identical names.",
    };
    format!(
        "The search {} before it had a portfolio within the limits. It has not shown that there \
         is none. {mend}",
        stopped(termination)
    )
}

fn explain_arbitrage(trade: &[f64], names: &[String]) -> String {
    let least = LEAST_LEG * obligor_math::vector::largest(trade);
    let mut sides = Vec::new();
    for (side, sign) in [("long", 1.0), ("short", -1.0)] {
        let legs = names.iter().zip(trade);
        let legs: Vec<&String> = legs
            .filter_map(|(name, change)| (sign * change > least).then_some(name))
            .collect();
        if !legs.is_empty() {
            sides.push(format!("{side} {}", listed(&legs, MOST_LEGS_SHOWN)));
        }
    }
    format!(
        "There is an arbitrage, so no portfolio is best: going {} improves the objective without \
         end. \
         Check those names' inputs, or give finite --min-weight and --max-weight.",
        sides.join(" and ")
    )
}

fn explain_conflict(conflict: &Conflict, show_level: impl Fn(&str, f64) -> String) -> String {
    let opening = match conflict.minimality {
        _ if conflict.statements.len() <= 1 => "No portfolio meets this limit:",
        Minimality::Smallest => {
            "No portfolio meets these limits together, and no smaller set conflicts:"
        }
        Minimality::Irreducible => {
            "No portfolio meets these limits together, though dropping any one ends this conflict:"
        }
        Minimality::Unknown => "No portfolio meets these limits together:",
    };
    let mut lines = vec![opening.to_owned()];
    for ConflictingStatement { source, places } in &conflict.statements {
        // A limit on an issuer is named after its statement, which the line starts with already.
        let prefix = format!("{source}: ");
        let places: Vec<&str> = places
            .iter()
            .map(|place| place.strip_prefix(&prefix).unwrap_or(place))
            .collect();
        lines.push(if places.is_empty() {
            format!("  {source}")
        } else {
            format!("  {source} (at {})", listed(&places, MOST_PLACES_SHOWN))
        });
    }

    if !conflict.relaxations.is_empty() {
        let which = if conflict.together { "all" } else { "any one" };
        lines.push(format!("The least change that mends it is {which} of:"));
    }
    for relaxation in &conflict.relaxations {
        lines.push(format!("  {}", advise(relaxation, &show_level)));
    }
    lines.join("\n")
}

/// Such as "raise max-weight to 25%".
fn advise(relaxation: &Relaxation, show_level: impl Fn(&str, f64) -> String) -> String {
    let statement = &relaxation.statement;
    let verb = if relaxation.change > 0.0 {
        "raise"
    } else {
        "lower"
    };
    let figure = rounded_outwards(relaxation);
    if relaxation.level.is_none() {
        let change = show_level(statement, figure.abs());
        return format!("{verb} {statement} by {change} of the portfolio's value for every name");
    }
    if is_weighted(statement) {
        return format!("{verb} {statement} to {figure}");
    }
    let level = show_level(statement, figure);
    if statement.ends_with("_amount") {
        format!("{verb} {statement} to {level} of the portfolio's value")
    } else {
        format!("{verb} {statement} to {level}")
    }
}

/// The new level, or the change where names have levels of their own. It is rounded the way that
/// loosens the limit, so that the figure shown is enough.
fn rounded_outwards(relaxation: &Relaxation) -> f64 {
    let figure = relaxation.level.unwrap_or(relaxation.change);
    let magnitude = figure.abs().max(SMALLEST_LEVEL).log10().floor() as i32;
    let decimals = if magnitude > 1 {
        6 - magnitude
    } else {
        6.max(3 - magnitude)
    };
    let scale = 10f64.powi(decimals);
    if relaxation.change > 0.0 {
        (figure * scale - DIGIT_ROUNDING).ceil() / scale
    } else {
        (figure * scale + DIGIT_ROUNDING).floor() / scale
    }
}
