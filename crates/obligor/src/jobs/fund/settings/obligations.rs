//! The settings for the dates of `fund`, and for what is asked at each.

use obligor_portfolio::fund::{Benchmark, FIRST_ORDER_BY_ROOT, HIGHEST_ORDER, Levels};
use obligor_tables::{parse_date, parse_tenor};

use crate::input::bonds::When;
use crate::input::columns::LARGEST;
use crate::settings::values::{self, Parsed};
use crate::settings::{Form, InputFile, Setting};

/// No date may be more years away than this.
pub const LONGEST_HORIZON: f64 = 100.0;
/// A benchmark's return, a year, is within this of zero.
pub const LARGEST_RETURN: f64 = 0.5;

const HIGHER_MOMENT: &str = "For an order from 3 to 6: the greatest root of the mean power of that \
    amount; may be repeated";
const SHORTFALL: &str = "Shortfall limits";

/// The dates, what must be paid at each, and how far the portfolio may fall short.
#[derive(Clone, Debug)]
pub struct Obligations {
    pub horizon: Setting<Option<When>>,
    pub liabilities: Option<InputFile>,
    pub benchmark: Setting<Option<f64>>,
    benchmark_return: Setting<Option<f64>>,
    pub on_value: MomentLimits,
    pub on_cash: MomentLimits,
    pub limits_by_date: Option<InputFile>,
}

impl Obligations {
    pub(super) fn declare(form: &mut Form) -> Self {
        Self {
            horizon: form
                .flag("horizon", "WHEN")
                .help(
                    "When the final value is measured, in years or as a date [default: the last \
                     liability]",
                )
                .optional(when),
            liabilities: form
                .flag("liabilities", "FILE")
                .help("What must be paid: time or date, and amount")
                .input_file(),
            benchmark: form
                .flag("benchmark", "AMOUNT")
                .help(
                    "The value, before liabilities, below which there is a shortfall [default: \
                     the budget]",
                )
                .under(SHORTFALL)
                .optional(values::amount(values::positive)),
            benchmark_return: form
                .flag("benchmark-return", "RATE")
                .help("Instead: the benchmark is the budget grown at this rate, compounded yearly")
                .under(SHORTFALL)
                .conflicts_with(&["benchmark"])
                .optional(values::within(-LARGEST_RETURN, LARGEST_RETURN)),
            on_value: MomentLimits::declare_on_value(form),
            on_cash: MomentLimits::declare_on_cash(form),
            limits_by_date: form
                .flag("shortfall-limits", "FILE")
                .help(
                    "Limits by date: time or date, benchmark, and columns named as these flags, \
                     which they override",
                )
                .under(SHORTFALL)
                .input_file(),
        }
    }

    pub fn benchmark(&self) -> Option<Benchmark> {
        let by_return = || self.benchmark_return.get().map(Benchmark::Return);
        self.benchmark
            .get()
            .map(Benchmark::Amount)
            .or_else(by_return)
    }

    /// Whether any limit on a shortfall is given. This does not count as a use.
    pub fn limit_shortfalls(&self) -> bool {
        self.on_value.is_given() || self.on_cash.is_given() || self.limits_by_date.is_some()
    }
}

/// A limit on the root of a higher moment.
#[derive(Clone, Copy, Debug)]
struct RootLimit {
    order: usize,
    /// In money.
    level: f64,
}

/// The limits on the lower partial moments of one account.
#[derive(Clone, Debug)]
pub struct MomentLimits {
    pub probability: Setting<Option<f64>>,
    mean: Setting<Option<f64>>,
    mean_square: Setting<Option<f64>>,
    higher: Setting<Vec<RootLimit>>,
}

impl MomentLimits {
    fn declare_on_value(form: &mut Form) -> Self {
        Self {
            probability: form
                .flag("max-shortfall-probability", "SHARE")
                .help(
                    "The greatest chance of value under the benchmark, at each liability's date \
                     and the horizon",
                )
                .under(SHORTFALL)
                .optional(values::share),
            mean: form
                .flag("max-shortfall-lpm1", "AMOUNT")
                .help("The greatest mean amount under the benchmark")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            mean_square: form
                .flag("max-shortfall-lpm2", "AMOUNT")
                .help("The greatest mean square of that amount")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            higher: form
                .flag("max-shortfall-moment", "ORDER=AMOUNT")
                .help(HIGHER_MOMENT)
                .under(SHORTFALL)
                .repeated(root_limit),
        }
    }

    fn declare_on_cash(form: &mut Form) -> Self {
        Self {
            probability: form
                .flag("max-miss-probability", "SHARE")
                .help(
                    "The greatest chance of cash under zero [default: 1%, with liabilities and \
                     no other limit on cash]",
                )
                .under(SHORTFALL)
                .optional(values::share),
            mean: form
                .flag("max-miss-lpm1", "AMOUNT")
                .help("The greatest mean amount of cash under zero")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            mean_square: form
                .flag("max-miss-lpm2", "AMOUNT")
                .help("The greatest mean square of that amount")
                .under(SHORTFALL)
                .optional(values::amount(values::within(0.0, LARGEST))),
            higher: form
                .flag("max-miss-moment", "ORDER=AMOUNT")
                .help(HIGHER_MOMENT)
                .under(SHORTFALL)
                .repeated(root_limit),
        }
    }

    /// All of them, which from now on count as used. Of two of one order, the tighter holds.
    pub fn get(&self) -> Levels {
        let mut levels = Levels::default();
        let lower = [&self.probability, &self.mean, &self.mean_square];
        levels[..FIRST_ORDER_BY_ROOT].copy_from_slice(&lower.map(Setting::get));
        for RootLimit { order, level } in self.higher.get() {
            levels[order] = Some(levels[order].map_or(level, |other| other.min(level)));
        }
        levels
    }

    fn is_given(&self) -> bool {
        let lower = [&self.probability, &self.mean, &self.mean_square];
        lower.into_iter().any(Setting::is_given) || !self.higher.peek().is_empty()
    }
}

/// Such as `3=20000`.
fn root_limit(text: &str) -> Parsed<RootLimit> {
    let parts = values::assignment(text)?;
    let order = values::count(FIRST_ORDER_BY_ROOT, HIGHEST_ORDER)(&parts.name);
    Ok(RootLimit {
        order: order.map_err(|problem| format!("of the order, {problem}"))?,
        level: values::amount(values::within(0.0, LARGEST))(&parts.value)?,
    })
}

/// A date, a tenor such as `18M`, or a number of years.
fn when(text: &str) -> Parsed<When> {
    if let Some(date) = parse_date(text) {
        return Ok(When::Date(date));
    }
    years(text).map(When::Years)
}

/// A number of them, or a tenor such as `6M`.
pub(super) fn years(text: &str) -> Parsed<f64> {
    match parse_tenor(text) {
        Some(years) => Ok(years),
        None => values::within(0.0, LONGEST_HORIZON)(text),
    }
}
