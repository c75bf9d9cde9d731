//! What `allocate` adds around its optimum: how it moves with the tail and with the return, and steadier answers.

use clap::Args;
use obligor_portfolio::Failure;
use obligor_portfolio::allocate::{Problem, Stretch};
use obligor_portfolio::risk::RiskMeasure;
use obligor_report::{Report, Table, Unit};
use rayon::prelude::*;

use super::exposure::Origin;
use super::measures::{Measures, describe};
use super::report::Solved;
use crate::command::values::{self, one_of};
use crate::context::Context;
use crate::error::{Result, bad_input};
use crate::jobs::answer::percent;

const HEADING: &str = "Stability and frontiers";
const CURVE_POINTS: usize = 41;
/// Up to this many names, a shortfall comes with its stability unasked.
const FEW_NAMES: usize = 16;

#[derive(Args, Clone, Debug)]
pub struct Tails {
    /// Follow the least shortfall over these tails, as 0.1%..5%
    #[arg(long, value_name = "FROM..TO", value_parser = range, help_heading = HEADING)]
    tail_range: Option<(f64, f64)>,
    /// Say over what tails a shortfall's answer holds, and what other measures choose [default: on, up to 16 names]
    #[arg(long, value_name = "SWITCH", value_parser = one_of(&[("on", true), ("off", false)]), help_heading = HEADING)]
    stability: Option<bool>,
    /// Add this many points of the efficient frontier
    #[arg(long, value_name = "COUNT", value_parser = values::count(2, 1000), help_heading = HEADING)]
    frontier: Option<usize>,
    /// Draw a shortfall's frontier at each of these tails, as 0.5%,1%
    #[arg(long, value_name = "SHARE", value_delimiter = ',', value_parser = values::tail, requires = "frontier", help_heading = HEADING)]
    frontier_tails: Vec<f64>,
    /// Include the returns below that of the least risk
    #[arg(long, requires = "frontier", help_heading = HEADING)]
    whole_frontier: bool,
}

fn range(text: &str) -> std::result::Result<(f64, f64), String> {
    let (from, to) = text.split_once("..").ok_or("write two tails, as 0.1%..5%")?;
    let (from, to) = (values::tail(from)?, values::tail(to)?);
    if from < to { Ok((from, to)) } else { Err("the first tail must be the smaller".into()) }
}

impl Solved<'_> {
    fn weights(&self, weights: &[f64]) -> Table {
        self.exposure.snapshot.positions().with(
            "weight",
            Unit::Percent,
            self.exposure.snapshot.column(0.0, |row| weights[row]),
        )
    }

    fn check<T>(&self, result: std::result::Result<T, Failure>) -> Result<T> {
        result.map_err(|failure| super::fault(failure, self.problem, self.exposure))
    }
}

impl Tails {
    pub fn add(&self, report: &mut Report, solved: &Solved, measures: &Measures, context: &mut Context) -> Result<()> {
        let is_shortfall = measures.risk == "es" && solved.problem.risk_weight > 0.0;
        if !is_shortfall && (self.tail_range.is_some() || (measures.risk != "es" && !self.frontier_tails.is_empty())) {
            return Err(bad_input(
                "--tail-range and --frontier-tails follow the least expected shortfall. Use them with --risk es.",
            ));
        }
        context.uses("tail-range frontier frontier-tails whole-frontier");
        if is_shortfall {
            context.uses("stability");
            if self
                .stability
                .unwrap_or(solved.allocation.weights.len() <= FEW_NAMES && solved.exposure.size() < 4_000_000)
            {
                stability(report, solved, measures, context)?;
            } else if self.stability.is_none() && solved.allocation.weights.len() <= 30 {
                report.notes.push(
                    "--stability on would say over what tails this split holds, and what steadier measures choose."
                        .to_owned(),
                );
            }
        }
        self.tail_range.map(|range| path(report, solved, range)).transpose()?;
        self.frontier.map(|count| self.frontier(report, solved, count)).transpose()?;
        Ok(())
    }

    fn frontier(&self, report: &mut Report, solved: &Solved, count: usize) -> Result<()> {
        let (law, mut points) = (&solved.exposure.law, Vec::new());
        for tail in self.frontier_tails.iter().copied().map(Some).chain(self.frontier_tails.is_empty().then_some(None))
        {
            let problem = tail.map_or(solved.problem.clone(), |tail| solved.problem.at_tail(tail));
            for (point, efficient) in solved.check(problem.frontier(count, self.whole_frontier))? {
                points.push((tail, law.risk(&problem.measure, &point.weights), point, efficient));
            }
        }
        if points.iter().any(|point| point.2.gap > point.2.allowed_gap) {
            report
                .warnings
                .push("Some points of the frontier stopped short of the tolerance; see their gaps.".to_owned());
        }
        let table = Table::new("frontier", "Frontier")
            .with_if(!self.frontier_tails.is_empty(), "tail", Unit::Percent, points.iter().map(|point| point.0))
            .with("expected_return", Unit::Percent, points.iter().map(|point| law.expected_return(&point.2.weights)))
            .with("risk", describe(&solved.problem.measure).1, points.iter().map(|point| point.1))
            .with("gap", Unit::Plain, points.iter().map(|point| point.2.gap))
            .with("efficient", Unit::Text, points.iter().map(|point| point.3))
            .with("positions", Unit::Text, points.iter().map(|point| solved.weights(&point.2.weights)));
        report.view(table.top(
            "Frontier",
            &(0..points.len()).collect::<Vec<_>>(),
            25,
            &["tail", "expected_return", "risk", "positions"],
        ));
        report.tables.push(table);
        Ok(())
    }
}

fn stability(report: &mut Report, solved: &Solved, measures: &Measures, context: &mut Context) -> Result<()> {
    let Solved { exposure, problem, allocation, tail, .. } = *solved;
    let mut others: Vec<(&str, Vec<f64>)> = Vec::new();
    if exposure.is_discrete() {
        let stability = solved.check(problem.stability(tail, allocation))?;
        let [from, to] = [stability.from, stability.to].map(|tail| percent("", tail));
        let ends = [(&stability.below, "below"), (&stability.above, "above")]
            .map(|(jump, side)| jump.as_ref().map(|weights| (side, weights)));
        let moved =
            |weights: &Vec<f64>| 0.5 * weights.iter().zip(&allocation.weights).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let jumps: Vec<String> = ends
            .iter()
            .flatten()
            .map(|(side, weights)| format!("{side} that, {} of it moves", Unit::Percent.show(moved(weights))))
            .collect();
        let kind = if allocation.unique == Some(false) { "one of many best" } else { "a corner point" };
        report.headline += &format!(
            " It is {kind}, and holds for tails from {from} to {to}{}.",
            jumps.iter().map(|jump| format!("; {jump}")).collect::<String>()
        );
        report.fact("tail_from", "", Unit::Percent, stability.from);
        report.fact("tail_to", "", Unit::Percent, stability.to);
        report.fact("corner_point", "", Unit::Text, allocation.unique);
        others.extend(
            ends.into_iter()
                .flatten()
                .map(|(side, weights)| (if side == "below" { "tail_below" } else { "tail_above" }, weights.clone())),
        );
    } else {
        report.headline += " Losses are continuous, so it moves smoothly with the tail.";
        report.fact("corner_point", "", Unit::Text, allocation.weights.contains(&1.0));
        for (key, tail) in [("half_the_tail", 0.5 * tail), ("twice_the_tail", (2.0 * tail).min(0.5))] {
            others.push((key, solved.check(problem.at_tail(tail).solve_from(Some(&allocation.weights)))?.weights));
        }
    }
    for kind in ["variance", "expectile", "utility"] {
        let other = Problem { measure: measures.measure(kind, None, context)?, risk_weight: 1.0, ..problem.clone() };
        others.extend(other.solve().ok().map(|other| (kind, other.weights)));
    }
    let mut table = solved.weights(&allocation.weights);
    (table.key, table.title) =
        ("alternatives".to_owned(), "The split at other tails, and under steadier measures".to_owned());
    report.show(
        others.iter().fold(table, |table, (key, weights)| {
            table.with(key, Unit::Percent, exposure.snapshot.column(0.0, |row| weights[row]))
        }),
        20,
    );
    Ok(())
}

fn path(report: &mut Report, solved: &Solved, (from, to): (f64, f64)) -> Result<()> {
    let Solved { exposure, problem, .. } = *solved;
    let tails: Vec<f64> =
        (0..CURVE_POINTS).map(|k| from * (to / from).powf(k as f64 / (CURVE_POINTS - 1) as f64)).collect();
    let exact =
        exposure.is_discrete() && !matches!(exposure.origin, Origin::Sampled(..)) && exposure.size() < 4_000_000;
    let point = |&tail: &f64| {
        let point = problem.at_tail(tail).solve()?;
        Ok(Stretch { from: tail, to: tail, unique: point.unique != Some(false), weights: point.weights })
    };
    let path = solved.check(if exact { problem.path(from, to) } else { tails.par_iter().map(point).collect() })?;
    report.fact("path_is_exact", "", Unit::Text, exact);
    if !exact {
        report.notes.push(format!(
            "The losses are continuous, sampled or very many, so the path is a curve through {CURVE_POINTS} tails."
        ));
    }
    let shortfall = |tail: f64, stretch: &Stretch| exposure.law.risk(&RiskMeasure::shortfall(tail), &stretch.weights);
    let table = Table::new("path", "The optimum by tail")
        .with("tail_from", Unit::Percent, path.iter().map(|stretch| stretch.from))
        .with("tail_to", Unit::Percent, path.iter().map(|stretch| stretch.to))
        .with("risk_from", Unit::Percent, path.iter().map(|stretch| shortfall(stretch.from, stretch)))
        .with("risk_to", Unit::Percent, path.iter().map(|stretch| shortfall(stretch.to, stretch)))
        .with(
            "expected_return",
            Unit::Percent,
            path.iter().map(|stretch| exposure.law.expected_return(&stretch.weights)),
        )
        .with("unique", Unit::Text, path.iter().map(|stretch| stretch.unique))
        .with("positions", Unit::Text, path.iter().map(|stretch| solved.weights(&stretch.weights)));
    let mut rows: Vec<usize> = (0..path.len()).collect();
    if exact {
        rows.sort_by(|&a, &b| (path[b].to - path[b].from).total_cmp(&(path[a].to - path[a].from)));
        let longest = rows.len().min(15);
        rows[..longest].sort_unstable();
    } else {
        rows.sort_by_key(|row| !row.is_multiple_of(3));
    }
    let title =
        if exact && path.len() > 15 { "The longest stretches of the optimum by tail" } else { "The optimum by tail" };
    report.view(table.top(
        title,
        &rows,
        if exact { 15 } else { 14 },
        &["tail_from", if exact { "tail_to" } else { "" }, "positions"],
    ));
    report.tables.push(table);
    if exact && path.len() <= 8 {
        // Where these curves cross is where the optimum jumps.
        let curve = |table: Table, (k, stretch): (usize, &Stretch)| {
            table.with(&format!("stretch_{}", k + 1), Unit::Percent, tails.iter().map(|&tail| shortfall(tail, stretch)))
        };
        report.tables.push(path.iter().enumerate().fold(
            Table::new("path_shortfalls", "Each stretch's shortfall by tail").with("tail", Unit::Percent, &tails),
            curve,
        ));
    }
    Ok(())
}
