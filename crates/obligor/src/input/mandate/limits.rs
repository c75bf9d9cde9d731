//! The settings for limits, holdings and trading.

use super::statement::Statement;
use crate::input::holdings::Benchmark;
use crate::settings::values::{self, Choices};
use crate::settings::{Flag, Form, InputFile, Setting};

const BOUNDS_ON: Choices<BoundsOn> = &[("name", BoundsOn::Names), ("issuer", BoundsOn::Issuers)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundsOn {
    Names,
    Issuers,
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub min_weight: Setting<Option<f64>>,
    pub max_weight: Setting<Option<f64>>,
    pub bounds_on: Setting<BoundsOn>,
    pub min_net: Setting<Option<f64>>,
    pub max_net: Setting<Option<f64>>,
    pub max_gross: Setting<Option<f64>>,
    pub max_turnover: Setting<Option<f64>>,
    pub limit: Setting<Vec<Statement>>,
    pub limits: Option<InputFile>,
    pub benchmark: Benchmark,
    pub holdings: Option<InputFile>,
    pub trading_cost: Setting<Option<f64>>,
    pub amount: Setting<Option<f64>>,
    pub min_piece: Setting<Option<f64>>,
    pub increment: Setting<Option<f64>>,
}

impl Limits {
    pub fn declare(form: &mut Form) -> Self {
        Self {
            min_weight: limit_flag(form, "min-weight", "WEIGHT")
                .help(
                    "The least weight of each name, where the table has no min_weight; may be \
                     -inf",
                )
                .optional(values::bound),
            max_weight: limit_flag(form, "max-weight", "WEIGHT")
                .help(
                    "The greatest weight of each name, where the table has no max_weight; may be \
                     inf",
                )
                .optional(values::bound),
            bounds_on: limit_flag(form, "bounds-on", "KIND")
                .help(
                    "Whether --min-weight and --max-weight hold for each name, or for each \
                    issuer's net weight too",
                )
                .choice("name", BOUNDS_ON),
            min_net: limit_flag(form, "min-net", "WEIGHT")
                .help("The least sum of all weights")
                .optional(values::bound),
            max_net: limit_flag(form, "max-net", "WEIGHT")
                .help("The greatest sum of all weights")
                .optional(values::bound),
            max_gross: limit_flag(form, "max-gross", "WEIGHT")
                .help("The greatest sum of long and short sizes")
                .optional(values::bound),
            max_turnover: limit_flag(form, "max-turnover", "WEIGHT")
                .help("The most that may be bought plus sold, from --holdings")
                .optional(values::bound),
            limit: limit_flag(form, "limit", "STATEMENT")
                .help(
                    "A limit on net, gross, long, short or turnover, as \"net(sector) <= 20%\"; on \
                     weights times a figure, as \"sum(dts) <= 0.05\"; or beside the benchmark, as \
                     \"active(sector) <= 3%\" or \"active_sum(duration) >= -0.1\"; may be repeated",
                )
                .repeated(Statement::parse),
            limits: limit_flag(form, "limits", "FILE")
                .help("A table of limits: measure, column, group, min, max")
                .input_file(),
            benchmark: Benchmark::declare(form, "Limits"),
            holdings: limit_flag(form, "holdings", "FILE")
                .help("What is held now: name, and weight or amount")
                .input_file(),
            trading_cost: limit_flag(form, "trading-cost", "RATE")
                .help("The cost per unit bought or sold, where the table has no trading_cost")
                .optional(values::within(0.0, 0.5)),
            amount: limit_flag(form, "amount", "AMOUNT")
                .help("The portfolio's value, to state results in money")
                .optional(values::amount(values::positive)),
            min_piece: form
                .flag("min-piece", "AMOUNT")
                .help("The smallest trade in nominal, where the table has no min_piece")
                .under("Trades")
                .optional(values::amount(values::positive)),
            increment: form
                .flag("increment", "AMOUNT")
                .help("The step in nominal above that, where the table has no increment")
                .under("Trades")
                .optional(values::amount(values::positive)),
        }
    }
}

fn limit_flag<'a>(form: &'a mut Form, name: &'static str, value: &'static str) -> Flag<'a> {
    form.flag(name, value).under("Limits")
}
