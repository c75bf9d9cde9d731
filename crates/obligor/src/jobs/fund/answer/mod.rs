//! Every figure that `fund` reports, under the user's names. Amounts are in money.

use obligor_portfolio::fund::{
    DateFigures, DefaultRisk, Evaluation, Obligation, Problem, ShortfallUsage, Totals, TradedBonds,
    Valued,
};
use obligor_portfolio::limits::Usage;
use obligor_portfolio::verdict::Verdict;
use obligor_tables::Date;

use super::read::Task;
use super::solve::Solution;
use crate::input::dealing::Instrument;
use crate::jobs::shared::roster::Roster;
use crate::jobs::shared::trades::Trades;

pub struct Answer {
    pub verdict: Verdict,
    pub totals: Totals,
    pub positions: Roster<Position>,
    /// Of the bonds that are held, in the order of each issuer's first maturity.
    pub by_issuer: Vec<Allocation<String>>,
    /// By the year in which they mature.
    pub by_maturity: Vec<Allocation<f64>>,
    /// In order of time. The last is the horizon.
    pub dates: Vec<Dated>,
    /// The limits on the weights. Their prices are in money.
    pub linear_limits: Vec<Usage>,
    pub shortfalls: Vec<ShortfallUsage>,
    /// Whether tightening was asked for.
    pub was_tightening_on: bool,
    /// Those of the model that carry credit risk.
    pub issuers: Vec<Issuer>,
    pub trades: Option<Trades>,
}

/// Prices are per 100 of nominal, and rates are continuously compounded.
pub struct Position {
    pub issuer: String,
    /// To maturity.
    pub years: f64,
    /// The share of the budget that is spent on it.
    pub weight: f64,
    pub amount: f64,
    pub nominal: f64,
    /// How many times 100 of nominal.
    pub units: f64,
    pub dirty_price: f64,
    pub model_price: f64,
    pub market_yield: Option<f64>,
    pub model_yield: Option<f64>,
    pub spread_to_model: f64,
    pub accrued: f64,
}

/// What is spent on one group of bonds.
pub struct Allocation<Group> {
    pub group: Group,
    pub weight: f64,
    pub amount: f64,
}

/// One of the problem's dates.
pub struct Dated {
    /// `None` if it was given in years.
    pub day: Option<Date>,
    pub obligation: Obligation,
    pub figures: DateFigures,
}

pub struct Issuer {
    pub name: String,
    pub risk: DefaultRisk,
}

impl Answer {
    /// `problem` has the limits as the user stated them, and figures and trades are held to those.
    pub fn new(task: &Task, problem: &Problem, solution: &Solution) -> Self {
        let Solution { funding, check } = solution;
        let budget = task.budget;
        let weights = &funding.weights;
        let evaluation = Evaluation {
            problem,
            schedule: &task.schedule,
            budget,
            funding,
            check,
        };
        let position = |row: usize| Position::new(task, row, weights[row]);
        let issuer_of = |row: usize| task.universe.issuer_names[row].clone();
        let maturity_of = |row: usize| task.plan.holdings[row].maturity_year();
        let priced_in_money = |usage: &Usage| Usage {
            shadow_price: usage.shadow_price * budget,
            ..usage.clone()
        };

        Self {
            verdict: funding.verdict.scaled(budget),
            totals: evaluation.totals(),
            positions: Roster::new(&task.universe.snapshot, position),
            by_issuer: allocations(task, weights, issuer_of),
            by_maturity: allocations(task, weights, maturity_of),
            dates: dates(task, &evaluation),
            linear_limits: funding.usage.iter().map(priced_in_money).collect(),
            shortfalls: evaluation.shortfalls(),
            was_tightening_on: task.should_tighten,
            issuers: issuers(task, &evaluation),
            trades: task.dealing.as_ref().map(|dealing| {
                let book = TradedBonds { problem, budget };
                Trades::new(dealing, &book, weights, |_| Instrument::Bond)
            }),
        }
    }
}

impl Position {
    fn new(task: &Task, row: usize, weight: f64) -> Self {
        let Valued {
            holding,
            model_price,
        } = &task.universe.bonds[row];
        let amount = task.budget * weight;
        Self {
            issuer: task.universe.issuer_names[row].clone(),
            years: holding.bond.maturity(),
            weight,
            amount,
            nominal: amount / holding.unit_price(),
            units: amount / holding.price,
            dirty_price: holding.price,
            model_price: *model_price,
            market_yield: holding.bond.yield_at(holding.price),
            model_yield: holding.bond.yield_at(*model_price),
            spread_to_model: holding.spread,
            accrued: holding.bond.accrued,
        }
    }
}

/// The groups come in the order of their first maturities. Those that are not held are left out.
fn allocations<Group: PartialEq>(
    task: &Task,
    weights: &[f64],
    group_of: impl Fn(usize) -> Group,
) -> Vec<Allocation<Group>> {
    let maturity = |row: usize| task.plan.holdings[row].bond.maturity();
    let mut held: Vec<usize> = (0..weights.len())
        .filter(|&row| weights[row] != 0.0)
        .collect();
    held.sort_by(|&one, &other| maturity(one).total_cmp(&maturity(other)));

    let mut groups = Vec::new();
    for group in held.iter().map(|&row| group_of(row)) {
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    let allocation = |group: Group| {
        let members = held.iter().filter(|&&row| group_of(row) == group);
        let weight: f64 = members.map(|&row| weights[row]).sum();
        Allocation {
            group,
            weight,
            amount: weight * task.budget,
        }
    };
    groups.into_iter().map(allocation).collect()
}

fn dates(task: &Task, evaluation: &Evaluation) -> Vec<Dated> {
    let obligations = task.schedule.obligations().iter().enumerate();
    let dates = obligations.map(|(date, obligation)| Dated {
        day: task.days[date],
        obligation: obligation.clone(),
        figures: evaluation.at_date(date),
    });
    dates.collect()
}

fn issuers(task: &Task, evaluation: &Evaluation) -> Vec<Issuer> {
    let names = task.issuer_names.iter().enumerate();
    let issuers = names.map(|(place, name)| Issuer {
        name: name.clone(),
        risk: evaluation.default_risk(place),
    });
    issuers.collect()
}
