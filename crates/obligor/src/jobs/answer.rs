//! What every optimising job reports alike: its status and gap, its limits, and why it has no answer.

use obligor_portfolio::Failure;
use obligor_portfolio::limits::{Conflict, Relaxation, Usage};
use obligor_report::{Report, Table, Unit};
use obligor_tables::listed;

use crate::error::{Error, Fault, bad_input};

/// Records the status, objective and gap, and returns the word that describes the answer.
pub fn status(
    report: &mut Report,
    (label, unit): (&str, Unit),
    objective: f64,
    gap: f64,
    tolerance: f64,
) -> &'static str {
    let met = gap <= tolerance;
    report.fact("status", "", Unit::Text, if met { "optimal" } else { "stopped" });
    report.fact("objective", label, unit, objective);
    report.fact("gap", "Proved distance from the optimum, at most", Unit::Plain, gap);
    if !met {
        let [gap, tolerance] = [gap, tolerance].map(|number| Unit::Plain.show(number));
        report.warnings.push(format!("The search stopped with a gap of {gap}, short of the tolerance of {tolerance}."));
    }
    if met { "Optimal" } else { "Best found" }
}

pub fn limits(report: &mut Report, usages: &[Usage], unit: Unit) {
    let table = Table::new("limits", "Limits")
        .with("name", Unit::Text, usages.iter().map(|usage| &usage.name))
        .with("used", unit, usages.iter().map(|usage| if usage.used.abs() < 1e-12 { 0.0 } else { usage.used }))
        .with("limit", unit, usages.iter().map(|usage| usage.limit))
        .with("shadow_price", Unit::Plain, usages.iter().map(|usage| usage.shadow_price))
        .with("binding", Unit::Text, usages.iter().map(Usage::binds));
    let mut binding: Vec<usize> =
        (0..usages.len()).filter(|&row| usages[row].binds() && usages[row].name != "fully invested").collect();
    // That a name is not held shows in the positions.
    binding.retain(|&row| usages[row].limit != 0.0 || !usages[row].name.starts_with("min-weight: "));
    // Limits on groups come before the many bounds by name.
    let rank = |row: usize| (usages[row].name.contains(": "), -usages[row].shadow_price.abs());
    binding.sort_by(|&a, &b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
    let title = "Binding limits, with the objective's gain per unit loosened";
    report.view(table.top(title, &binding, 10, &["name", "used", "limit", "shadow_price"]));
    report.tables.push(table);
}

/// `level` writes a statement's level as the user gave it.
pub fn fault(failure: Failure, names: &[String], level: impl Fn(&str, f64) -> String) -> Fault {
    match failure {
        Failure::Infeasible(conflict) => Fault(Error::Infeasible(explain(&conflict, level))),
        Failure::Numerical(reason) => bad_input(format!("The problem cannot be solved as stated: {reason}.")),
        Failure::Unbounded(trade) => {
            let size = obligor_math::vector::largest(&trade);
            let side = |(word, sign): (&str, f64)| {
                let names: Vec<&String> = names
                    .iter()
                    .zip(&trade)
                    .filter(|(_, change)| sign * **change > 1e-6 * size)
                    .map(|(name, _)| name)
                    .collect();
                (!names.is_empty()).then(|| format!("{word} {}", listed(&names, 12)))
            };
            let sides: Vec<String> = [("long", 1.0), ("short", -1.0)].into_iter().filter_map(side).collect();
            Fault(Error::Unbounded(format!(
                "There is an arbitrage, so no portfolio is best: going {} improves the objective without end. \
                 Check those names' inputs, or give finite --min-weight and --max-weight.",
                sides.join(" and ")
            )))
        }
    }
}

/// A weight to the digits that a user needs in order to type it.
pub fn percent(_: &str, level: f64) -> String {
    let unit = 10f64.powi(4.max(1 - level.abs().max(1e-12).log10().floor() as i32));
    format!("{}%", (level * 100.0 * unit).round() / unit + 0.0)
}

fn explain(conflict: &Conflict, level: impl Fn(&str, f64) -> String) -> String {
    let mut text = match (conflict.statements.len(), conflict.smallest) {
        (0 | 1, _) => "No portfolio meets this limit:",
        (_, true) => "No portfolio meets these limits together, and no smaller set conflicts:",
        (_, false) => "No portfolio meets these limits together, though dropping any one ends this conflict:",
    }
    .to_owned();
    for (statement, places) in &conflict.statements {
        text += &format!(
            "\n  {statement}{}",
            if places.is_empty() { String::new() } else { format!(" (at {})", listed(places, 6)) }
        );
    }
    if !conflict.relaxations.is_empty() {
        text += if conflict.together {
            "\nThe least change that mends it is all of:"
        } else {
            "\nThe least change that mends it is any one of:"
        };
    }
    for Relaxation { statement, change, level: new } in &conflict.relaxations {
        // Rounded outwards, so that the figure shown is enough.
        let unit = 10f64.powi(6.max(3 - new.unwrap_or(*change).abs().max(1e-12).log10().floor() as i32));
        let outwards = |value: f64| {
            if *change > 0.0 { (value * unit - 1e-3).ceil() / unit } else { (value * unit + 1e-3).floor() / unit }
        };
        let amount = match new {
            Some(new) => format!("to {}", level(statement, outwards(*new))),
            None => format!("by {} for every name", level(statement, outwards(*change).abs())),
        };
        text += &format!("\n  {} {statement} {amount}", if *change > 0.0 { "raise" } else { "lower" });
    }
    text
}
