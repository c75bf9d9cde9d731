//! The orders that reach a portfolio, as a desk would word them.
//!
//! The sums are in `obligor_portfolio::trades`, and the rounding in `obligor_portfolio::lots`.

use obligor_portfolio::limits::LimitCheck;
use obligor_portfolio::trades::{Tradable, Trade, TradeList};
use obligor_report::{Report, Table, Unit};
use obligor_tables::listed;

use crate::input::dealing::{Dealing, Instrument};

const MOST_ORDERS_SHOWN: usize = 20;
const MOST_BREACHES_SHOWN: usize = 10;
const MOST_BREACHES_NAMED: usize = 6;

#[derive(Clone, Debug)]
pub struct Order {
    pub name: String,
    pub instrument: Instrument,
    pub trade: Trade,
}

#[derive(Clone, Debug)]
pub struct Trades {
    pub orders: Vec<Order>,
    /// By position, after the trades.
    pub weights: Vec<f64>,
    /// In the objective's unit.
    pub rounding_cost: Option<f64>,
    /// Every limit, at the rounded weights.
    pub checks: Vec<LimitCheck>,
}

impl Trades {
    /// `usual_instrument` says what a position is, where the table does not. If there are more
    /// positions than rows, as with a stock and a CDS for each firm, the rows repeat.
    pub fn new(
        dealing: &Dealing,
        book: &dyn Tradable,
        weights: &[f64],
        usual_instrument: impl Fn(usize) -> Instrument,
    ) -> Self {
        let row_of = |position: usize| position % dealing.lot_sizes.len();
        let sizes: Vec<_> = (0..weights.len())
            .map(|position| dealing.lot_sizes[row_of(position)])
            .collect();
        let list = TradeList::new(book, weights, &sizes, dealing.value);

        let order = |trade: Trade| Order {
            name: book.mandate().positions[trade.position].name.clone(),
            instrument: dealing.instruments[row_of(trade.position)]
                .unwrap_or(usual_instrument(trade.position)),
            trade,
        };
        Self {
            orders: list.trades.into_iter().map(order).collect(),
            weights: list.weights,
            rounding_cost: list.rounding_cost,
            checks: list.checks,
        }
    }

    pub fn add_to(&self, report: &mut Report, objective_unit: Unit) {
        let label = "What rounding the trades costs the objective";
        report.fact("rounding_cost", label, objective_unit, self.rounding_cost);

        let orders = self.order_table();
        let largest = orders.ranked("nominal", f64::abs);
        report.view(orders.top("Trades", &largest, MOST_ORDERS_SHOWN, &[]));
        report.tables.push(orders);

        add_checks(report, &self.checks);
    }

    fn order_table(&self) -> Table {
        let each = || self.orders.iter();
        let money = |amount: fn(&Trade) -> f64| each().map(move |order| amount(&order.trade));
        Table::new("trades", "Trades")
            .with("name", Unit::Text, each().map(|order| &order.name))
            .with("side", Unit::Text, each().map(Order::side))
            .with("nominal", Unit::Money, money(|trade| trade.nominal.abs()))
            .with(
                "nominal_before",
                Unit::Money,
                money(|trade| trade.nominal_before),
            )
            .with(
                "nominal_after",
                Unit::Money,
                money(|trade| trade.nominal_after),
            )
            .with("cost", Unit::Money, money(|trade| trade.cost))
    }
}

impl Order {
    /// A long position in a CDS is protection sold.
    fn side(&self) -> &'static str {
        let adds = self.trade.nominal >= 0.0;
        match self.instrument {
            Instrument::Bond if adds => "buy bond",
            Instrument::Bond => "sell bond",
            Instrument::Cds if adds => "sell protection",
            Instrument::Cds => "buy protection",
            Instrument::Stock if adds => "buy stock",
            Instrument::Stock => "sell stock",
            Instrument::Exposure if adds => "add exposure",
            Instrument::Exposure => "cut exposure",
        }
    }
}

fn add_checks(report: &mut Report, checks: &[LimitCheck]) {
    let breached: Vec<usize> = (0..checks.len())
        .filter(|&row| !checks[row].is_met())
        .collect();
    if !breached.is_empty() {
        let names: Vec<&String> = breached.iter().map(|&row| &checks[row].name).collect();
        report.warnings.push(format!(
            "After rounding, the trades breach {}, and no nearby lots mend that. Leave a margin \
             in those limits, or use smaller lots.",
            listed(&names, MOST_BREACHES_NAMED)
        ));
    }
    let table = Table::new("limits_after_rounding", "Limits after rounding")
        .with("name", Unit::Text, checks.iter().map(|check| &check.name))
        .with("used", Unit::Plain, checks.iter().map(|check| check.used))
        .with("limit", Unit::Plain, checks.iter().map(|check| check.limit))
        .with("met", Unit::Text, checks.iter().map(LimitCheck::is_met));
    let title = "Limits breached after rounding";
    report.view(table.top(title, &breached, MOST_BREACHES_SHOWN, &[]));
    report.tables.push(table);
}
