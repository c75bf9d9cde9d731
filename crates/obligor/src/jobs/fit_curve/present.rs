//! The report of `fit curve`: tables of curves, zero rates and residuals.

use obligor_report::{Report, Table, Unit};

use super::answer::{Answer, Curve, Residual, TENORS};
use crate::input::yields::Quoting;
use crate::jobs::shared::riskless_curve::LONGEST_GAP;
use crate::jobs::shared::status;

/// Sound prices fit far better than this, so it points to a wrong unit or convention.
const SUSPICIOUS_ERROR: f64 = 0.005;
const MOST_CURVES_SHOWN: usize = 20;
const MOST_RESIDUALS_SHOWN: usize = 8;

pub fn present(answer: &Answer) -> Report {
    let mut report = Report::new("fit curve", headline(answer));
    status::add_termination(&mut report, answer.termination);
    report.fact("error", "", Unit::BasisPoints, answer.error);
    if answer
        .curves
        .iter()
        .any(|curve| curve.error > SUSPICIOUS_ERROR)
    {
        let warning =
            "A curve misses its yields by over 50 bp. Check the units, prices and conventions.";
        report.warnings.push(warning.to_owned());
    }

    if answer
        .curves
        .iter()
        .any(|curve| curve.span.starts_after(LONGEST_GAP))
    {
        let warning = "A curve has no bond that matures within a year. Its rates under \
            `extrapolated` follow from its form alone.";
        report.warnings.push(warning.to_owned());
    }

    let curves = curve_table(answer);
    let zero_rates = zero_rate_table(&answer.curves);
    let residuals = residual_table(answer);

    let latest = latest_rows(&answer.curves);
    let largest = residuals.ranked("yield_error", f64::abs);
    let zero_title = "Their zero rates, continuously compounded";
    report.view(curves.top("Latest curves", &latest, MOST_CURVES_SHOWN, &[]));
    report.view(zero_rates.top(zero_title, &latest, MOST_CURVES_SHOWN, &[]));
    report.view(residuals.top("Largest residuals", &largest, MOST_RESIDUALS_SHOWN, &[]));
    report.tables.extend([curves, zero_rates, residuals]);
    report
}

fn headline(answer: &Answer) -> String {
    let count = answer.curves.len();
    let plural = if count == 1 { "" } else { "s" };
    let error = Unit::BasisPoints.show(answer.error);
    format!("Fitted {count} zero curve{plural}, with a typical error of {error} in yield.")
}

/// Each issuer's last curve.
fn latest_rows(curves: &[Curve]) -> Vec<usize> {
    let is_last = |&row: &usize| {
        let next = curves.get(row + 1);
        next.is_none_or(|next| next.issuer != curves[row].issuer)
    };
    (0..curves.len()).filter(is_last).collect()
}

/// Adds the two columns that say which curve each row is of.
fn with_issuer_and_date<'a>(table: Table, rows: impl Iterator<Item = &'a Curve> + Clone) -> Table {
    let dates = rows
        .clone()
        .map(|curve| curve.date.map(|date| date.to_string()));
    table
        .with("issuer", Unit::Text, rows.map(|curve| &curve.issuer))
        .with("date", Unit::Date, dates)
}

fn curve_table(answer: &Answer) -> Table {
    let curves = || answer.curves.iter();
    let mut table = with_issuer_and_date(Table::new("curves", "Curves"), curves());
    for (place, name) in answer.parameter_names.iter().enumerate() {
        let is_in_years = name.ends_with("decay");
        let unit = if is_in_years {
            Unit::Plain
        } else {
            Unit::Percent
        };
        table = table.with(name, unit, curves().map(|curve| curve.parameters[place]));
    }
    let at_bound = |curve: &Curve| (!curve.at_bound.is_empty()).then(|| curve.at_bound.join(", "));
    table
        .with(
            "points",
            Unit::Plain,
            curves().map(|curve| curve.residuals.len()),
        )
        .with(
            "error",
            Unit::BasisPoints,
            curves().map(|curve| curve.error),
        )
        .with("at_bound", Unit::Text, curves().map(at_bound))
        .with(
            "shortest",
            Unit::Plain,
            curves().map(|curve| curve.span.shortest),
        )
        .with(
            "longest",
            Unit::Plain,
            curves().map(|curve| curve.span.longest),
        )
}

fn zero_rate_table(curves: &[Curve]) -> Table {
    let mut table = with_issuer_and_date(Table::new("zero_rates", "Zero rates"), curves.iter());
    for (place, years) in TENORS.into_iter().enumerate() {
        let key = format!("zero_{}", tenor_name(years));
        let rates = curves.iter().map(|curve| curve.zero_rates[place]);
        table = table.with(&key, Unit::Percent, rates);
    }
    table.with(
        "extrapolated",
        Unit::Text,
        curves.iter().map(extrapolated_tenors),
    )
}

fn tenor_name(years: f64) -> String {
    if years < 1.0 {
        format!("{}m", 12.0 * years)
    } else {
        format!("{years}y")
    }
}

/// Those before the curve's first bond. Past its last, no rate is given.
fn extrapolated_tenors(curve: &Curve) -> Option<String> {
    let early = TENORS
        .into_iter()
        .filter(|&years| curve.span.starts_after(years));
    let names: Vec<String> = early.map(tenor_name).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

/// A row for every bond of every curve.
fn residual_table(answer: &Answer) -> Table {
    let curves = answer.curves.iter();
    let owners = curves.flat_map(|curve| std::iter::repeat_n(curve, curve.residuals.len()));
    let bonds = || answer.curves.iter().flat_map(|curve| &curve.residuals);
    let column = |figure: fn(&Residual) -> f64| bonds().map(figure);
    let has_accrued = answer.quoting == Quoting::Prices;
    with_issuer_and_date(Table::new("residuals", "Residuals"), owners)
        .with("name", Unit::Text, bonds().map(|bond| &bond.name))
        .with("years", Unit::Plain, column(|bond| bond.years))
        .with("dirty_price", Unit::Money, column(|bond| bond.market_price))
        .with("model_price", Unit::Money, column(|bond| bond.model_price))
        .with(
            "yield_error",
            Unit::BasisPoints,
            column(|bond| bond.yield_error),
        )
        .with_if(
            has_accrued,
            "accrued",
            Unit::Plain,
            column(|bond| bond.accrued),
        )
        .with_if(
            has_accrued,
            "given_accrued",
            Unit::Plain,
            bonds().map(|bond| bond.given_accrued),
        )
}
