//! What is read once for the whole backtest.

use std::ops::Range;

use obligor_credit::calendar::add_months;
use obligor_portfolio::backtest::{Event, trading_periods};
use obligor_tables::{Date, Panel, Table};

use super::events;
use crate::error::{Result, bad_input};
use crate::input::history::{self, SpreadHistory};
use crate::input::{bond_spreads, dealing};
use crate::jobs::backtest::period::BATCH;
use crate::jobs::backtest::settings::{Settings, TradeFrom};
use crate::memory;
use crate::run::{Files, Notes};

/// Unless --from is given, this much of the history serves only for the first fit.
const MONTHS_BEFORE_TRADING: i32 = 12;
/// A volatility needs two returns from one trade to the next.
const FEWEST_TRADES: usize = 3;

/// Six matrices of doubles, for a mean-variance problem that is being solved.
const BYTES_A_PAIR_OF_NAMES: f64 = 48.0;
/// A name's curve on one day, as it is sent and as it is marked.
const BYTES_A_MARK: f64 = 400.0;
/// A name's weights on one date to trade, with their rows in the report.
const BYTES_A_TRADE: f64 = 1500.0;
/// A name's part in one date's two problems, which are kept when trading from holdings.
const BYTES_A_KEPT_POSITION: f64 = 2500.0;

pub struct Task {
    pub history: SpreadHistory,
    /// The places of the history's dates from each trade up to the next, or to the end.
    pub spans: Vec<Range<usize>>,
    /// Those up to the history's last date.
    pub events: Vec<Event>,
    pub has_events_file: bool,
    /// Ask less bid as a share of the mid, where the table has neither.
    pub bid_ask: f64,
    /// A year, continuously compounded.
    pub discount_rate: f64,
    pub trade_from: TradeFrom,
    /// Whether the objectives count the risk that spreads move.
    pub counts_spread_risk: bool,
}

impl Task {
    /// The first date of a span.
    pub fn trade_date(&self, span: &Range<usize>) -> Date {
        self.history.panel.dates[span.start]
    }
}

pub fn read(settings: &Settings, files: &mut Files, notes: &mut Notes) -> Result<Task> {
    refuse_flags_of_invest(settings)?;
    let table = history::open_main(files, notes)?;
    warn_of_unused_money(settings, &table, notes)?;
    bond_spreads::warn_of_durations_beside_quotes(&table, notes)?;
    let history = SpreadHistory::read(&table, None, files, notes)?;

    let events = match &settings.events {
        Some(file) => events::read(file, &history.panel, files, notes)?,
        None => Vec::new(),
    };
    let spans = spans(settings, &history.panel)?;
    let trade_from = settings.trade_from.get();
    if trade_from == TradeFrom::Scratch {
        refuse_limits_on_turnover(settings, files, notes)?;
    }
    check_memory(&history.panel, &spans, trade_from)?;
    Ok(Task {
        history,
        spans,
        events,
        has_events_file: settings.events.is_some(),
        bid_ask: settings.market.bid_ask.get(),
        discount_rate: settings.market.conventions.discounting.rate.get(),
        trade_from,
        counts_spread_risk: settings.policy.spread_risk.peek(),
    })
}

fn refuse_flags_of_invest(settings: &Settings) -> Result<()> {
    let limits = &settings.limits;
    let starts_from_holdings = limits.holdings.is_some();
    let has_other_history = settings.dependence.history.is_some();
    if starts_from_holdings || limits.trading_cost.is_given() || has_other_history {
        return Err(bad_input(
            "A backtest starts from cash, pays --bid-ask and fits to its own table. Leave out \
             --holdings, --trading-cost and --history.",
        ));
    }
    Ok(())
}

fn refuse_limits_on_turnover(
    settings: &Settings,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<()> {
    match settings.limits.stated(files, notes)?.holdings_user() {
        Some(place) => Err(bad_input(format!(
            "{place}: turnover needs each date to know its holdings. Give --trade-from holdings."
        ))),
        None => Ok(()),
    }
}

fn warn_of_unused_money(settings: &Settings, table: &Table, notes: &mut Notes) -> Result<()> {
    if dealing::has_lot_columns(table) {
        notes.warn("A backtest trades in any size, so the table's lot sizes were not used.");
    }
    if settings.limits.amount.is_given() && !has_bounds_in_money(table)? {
        notes.warn(
            "--amount has no effect: a backtest follows a wealth of one, and the table has no \
             bounds in money.",
        );
    }
    Ok(())
}

fn has_bounds_in_money(table: &Table) -> Result<bool> {
    let floors = table.find_key("minamount")?;
    let caps = table.find_key("maxamount")?;
    Ok(floors.is_some() || caps.is_some())
}

fn spans(settings: &Settings, panel: &Panel) -> Result<Vec<Range<usize>>> {
    let usual_start = add_months(panel.dates[0], MONTHS_BEFORE_TRADING);
    let from = settings.from.get().unwrap_or(usual_start);
    let spans = trading_periods(&panel.dates, from, settings.every.get() as i32);
    if spans.len() < FEWEST_TRADES {
        let problem = "it has fewer than three dates on which to trade. Give an earlier --from, \
                       or more history";
        return Err(panel.table.fault(problem).into());
    }
    Ok(spans)
}

fn check_memory(panel: &Panel, spans: &[Range<usize>], trade_from: TradeFrom) -> Result<()> {
    let names = panel.names.len() as f64;
    let solved_at_once = rayon::current_num_threads().min(BATCH) as f64;
    let days = (panel.dates.len() - spans[0].start) as f64;

    let covariances = BYTES_A_PAIR_OF_NAMES * names * names * solved_at_once;
    let marks = BYTES_A_MARK * names * days;
    let bytes_a_trade = match trade_from {
        TradeFrom::Scratch => BYTES_A_TRADE,
        TradeFrom::Holdings => BYTES_A_TRADE + BYTES_A_KEPT_POSITION,
    };
    let trades = bytes_a_trade * names * spans.len() as f64;
    memory::check(
        covariances + marks + trades,
        "Keep fewer names, or give a larger --every or a later --from",
    )
}
