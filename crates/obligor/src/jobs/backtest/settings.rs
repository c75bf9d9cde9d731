//! The settings of `backtest`.

use obligor_tables::Date;

use crate::input::dependence::Dependence;
use crate::input::desk;
use crate::input::mandate::Limits;
use crate::input::policy::Policy;
use crate::input::related::Related;
use crate::input::universe::Market;
use crate::settings::values::{self, Choices};
use crate::settings::{Form, InputFile, Setting};

const STARTS: Choices<TradeFrom> = &[
    ("scratch", TradeFrom::Scratch),
    ("holdings", TradeFrom::Holdings),
];

/// What each date's problem starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TradeFrom {
    /// Nothing, so that the dates are independent.
    Scratch,
    /// What the strategy holds by then, from which every change costs its bid-ask.
    Holdings,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub from: Setting<Option<Date>>,
    /// In days.
    pub every: Setting<usize>,
    pub events: Option<InputFile>,
    pub trade_from: Setting<TradeFrom>,
    pub policy: Policy,
    pub market: Market,
    pub dependence: Dependence,
    pub related: Related,
    pub limits: Limits,
}

impl Settings {
    pub fn declare(form: &mut Form) -> Self {
        desk::declare(form, desk::OF_PORTFOLIOS);
        Self {
            from: form
                .flag("from", "DATE")
                .help("The first date on which to trade [default: a year into the history]")
                .optional(values::date),
            every: form
                .flag("every", "COUNT")
                .help("The least number of days between trades")
                .default("7", values::count(1, 366)),
            events: form
                .flag("events", "FILE")
                .help("Credit events: name, date and recovery")
                .input_file(),
            trade_from: form
                .flag("trade-from", "START")
                .help("Solve each date afresh, or from the holdings and with trading costs")
                .choice("scratch", STARTS),
            policy: Policy::declare(form),
            market: Market::declare(form),
            dependence: Dependence::declare(form),
            related: Related::declare(form),
            limits: Limits::declare(form),
        }
    }
}
