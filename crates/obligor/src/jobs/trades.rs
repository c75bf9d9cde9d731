//! From weights to trades in round lots, with the limits checked again.

use obligor_portfolio::limits::{Mandate, Side};
use obligor_report::{Report, Table, Unit};
use obligor_tables::{Field, column_key, listed};

use crate::context::Context;
use crate::error::{Result, bad_input};
use crate::input::columns::{Numbers, Range};
use crate::input::mandate::Limits;
use crate::input::snapshot::Snapshot;

/// The words for adding to a position and for taking from it.
pub type Sides = [&'static str; 2];
pub const BOND: Sides = ["buy bond", "sell bond"];
pub const CDS: Sides = ["sell protection", "buy protection"];
pub const STOCK: Sides = ["buy stock", "sell stock"];
pub const EXPOSURE: Sides = ["add exposure", "cut exposure"];

/// A job's own limit: its name, side and level, and what some weights use of it.
pub type Check = (String, Side, f64, f64);

pub struct Trades<'a> {
    pub flags: &'a Limits,
    /// Its rows repeat if there are more positions.
    pub snapshot: &'a Snapshot,
    pub mandate: &'a Mandate,
    pub weights: &'a [f64],
    /// By position: its words unless a column `instrument` says otherwise, and its price per unit of nominal.
    pub instrument: &'a dyn Fn(usize) -> (Sides, f64),
    /// What is maximised, in the objective's unit, and the job's own limits.
    pub judge: &'a dyn Fn(&[f64]) -> (Option<f64>, Vec<Check>),
    /// Restores a cost that the mandate spreads over several years.
    pub cost_scale: f64,
}

pub fn fully_invested(weights: &[f64]) -> Check {
    ("fully invested".to_owned(), Side::AtMost, 0.0, (weights.iter().sum::<f64>() - 1.0).abs())
}

/// The allowed size nearest to `wanted` that `fits`, or else the nearest.
fn lot(wanted: f64, least: f64, increment: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let near = [f64::floor, f64::ceil]
        .map(|round| if increment > 0.0 { least + increment * round((wanted - least) / increment) } else { wanted });
    let mut sizes = if wanted < least { [0.0, least] } else { near };
    sizes.sort_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs()));
    sizes.into_iter().find(|&size| fits(size)).unwrap_or(sizes[0])
}

impl Trades<'_> {
    /// Adds the list if holdings or lot sizes are given.
    pub fn add(&self, report: &mut Report, context: &mut Context) -> Result<()> {
        let (Self { flags, mandate, weights, .. }, table) = (self, &self.snapshot.table);
        let sizes = |name: &'static str, flag: Option<f64>| {
            Numbers::read(table, Field(name, &[]), Range(0.0, 1e15)).map(|numbers| numbers.or(flag.unwrap_or(0.0)))
        };
        let (pieces, increments) = (sizes("min_piece", flags.min_piece)?, sizes("increment", flags.increment)?);
        let has_lots = pieces.iter().chain(&increments).any(|size| *size > 0.0);
        let value = match flags.amount {
            None if flags.min_piece.or(flags.increment).is_some() => {
                return Err(bad_input("Lots are in money. Give the portfolio's value with --amount."));
            }
            Some(value) if has_lots || flags.holdings.is_some() => value,
            _ => return Ok(()),
        };
        context.uses("min-piece increment");
        let mut list = ["name", "side"]
            .into_iter()
            .fold(Table::new("trades", "Trades"), |list, key| list.with(key, Unit::Text, [""; 0]));
        list = ["nominal", "nominal_before", "nominal_after", "cost"]
            .into_iter()
            .fold(list, |list, key| list.with(key, Unit::Money, [0.0; 0]));
        let mut rounded = Vec::new();
        for (index, (position, &weight)) in mandate.positions.iter().zip(*weights).enumerate() {
            let (row, (usual, price)) = (index % table.len(), (self.instrument)(index));
            let named = table.find_key("instrument")?.map(|column| column_key(&table.text(row, column)));
            let sides = [("bond", BOND), ("cds", CDS)]
                .into_iter()
                .find(|known| Some(known.0) == named.as_deref())
                .map_or(usual, |known| known.1);
            let (change, scale) = (weight - position.holding, value / price);
            let after = |size: f64| position.holding + change.signum() * size / scale;
            let fits = |size: f64| (position.lower.level - 1e-12..=position.upper.level + 1e-12).contains(&after(size));
            // A position is closed whole, whatever its size.
            let size = if weight == 0.0 {
                change.abs() * scale
            } else {
                lot(change.abs() * scale, pieces[row], increments[row], fits)
            };
            rounded.push(after(size));
            if size >= 0.005 {
                let amounts = [
                    size,
                    position.holding * scale,
                    after(size) * scale,
                    size * price * position.trading_cost * self.cost_scale,
                ];
                list.push_row(
                    [(&position.name).into(), sides[usize::from(change < 0.0)].into()]
                        .into_iter()
                        .chain(amounts.map(Into::into)),
                );
            }
        }
        let ((best, _), (found, mut checks), holdings) =
            ((self.judge)(weights), (self.judge)(&rounded), mandate.holdings());
        checks.extend(
            mandate
                .limits
                .iter()
                .map(|limit| (limit.name.clone(), limit.side, limit.level, limit.used(&rounded, &holdings))),
        );
        for (position, &weight) in mandate.positions.iter().zip(&rounded) {
            let bounds = [("min", Side::AtLeast, position.lower.level), ("max", Side::AtMost, position.upper.level)];
            checks.extend(
                bounds
                    .into_iter()
                    .filter(|bound| bound.1.excess(weight, bound.2) > 1e-9)
                    .map(|(word, side, level)| (format!("{word}-weight: {}", position.name), side, level, weight)),
            );
        }
        let met = |check: &Check| check.1.excess(check.3, check.2) <= 1e-9;
        let breached: Vec<&String> = checks.iter().filter(|check| !met(check)).map(|check| &check.0).collect();
        report.warnings.extend((!breached.is_empty()).then(|| {
            format!(
                "After rounding, the trades breach {}. Leave a margin in those limits, or use smaller lots.",
                listed(&breached, 6)
            )
        }));
        let unit = report.facts.iter().find(|fact| fact.key == "objective").map_or(Unit::Plain, |fact| fact.unit);
        report.fact(
            "rounding_cost",
            "What rounding the trades costs the objective",
            unit,
            best.zip(found).map(|(best, found)| best - found),
        );
        report.view(list.top("Trades", &list.ranked("nominal", f64::abs), 20, &[]));
        let after = Table::new("limits_after_rounding", "Limits after rounding")
            .with("name", Unit::Text, checks.iter().map(|check| &check.0))
            .with("used", Unit::Plain, checks.iter().map(|check| check.3))
            .with("limit", Unit::Plain, checks.iter().map(|check| check.2))
            .with("met", Unit::Text, checks.iter().map(met));
        report.view(after.top(
            "Limits breached after rounding",
            &(0..checks.len()).filter(|&row| !met(&checks[row])).collect::<Vec<_>>(),
            10,
            &[],
        ));
        report.tables.extend([list, after]);
        Ok(())
    }
}
