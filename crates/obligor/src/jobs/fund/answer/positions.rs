//! What is held, by bond and by group.

use obligor_portfolio::fund::Portfolio;

use crate::jobs::fund::read::Task;

/// Prices are per 100 of nominal, and rates are continuously compounded.
pub struct Position {
    pub issuer: Option<String>,
    /// To maturity, or to the call that it is counted to.
    pub years: f64,
    /// The share of the budget that is spent on it.
    pub weight: f64,
    pub amount: f64,
    pub nominal: f64,
    /// How many times 100 of nominal.
    pub units: f64,
    pub dirty_price: f64,
    pub market_yield: Option<f64>,
    pub accrued: f64,
    /// That of its haircut.
    pub hazard: Option<f64>,
    pub on_model: Option<OnModel>,
}

#[derive(Clone, Copy)]
pub struct OnModel {
    pub price: f64,
    pub model_yield: Option<f64>,
    /// What takes that price to the market's.
    pub spread: f64,
}

/// What is spent on one group of bonds.
pub struct Allocation<Group> {
    pub group: Group,
    pub weight: f64,
    pub amount: f64,
}

impl Position {
    pub(super) fn new(task: &Task, row: usize, portfolio: &Portfolio) -> Self {
        let holding = &task.plan.holdings[row];
        let facts = &task.universe.facts[row];
        let amount = task.unit * portfolio.weights[row];
        Self {
            issuer: facts.issuer.clone(),
            years: holding.bond.maturity(),
            weight: portfolio.weights[row] / portfolio.budget,
            amount,
            nominal: amount / holding.unit_price(),
            units: amount / holding.price,
            dirty_price: holding.price,
            market_yield: facts.market_yield,
            accrued: holding.bond.accrued,
            hazard: facts.hazard,
            on_model: facts.model_price.map(|price| OnModel {
                price,
                model_yield: holding.bond.yield_at(price),
                spread: holding.spread,
            }),
        }
    }
}

/// The groups come in the order of their first maturities. Those that are not held are left out.
pub(super) fn allocations<Group: PartialEq>(
    task: &Task,
    portfolio: &Portfolio,
    group_of: impl Fn(usize) -> Group,
) -> Vec<Allocation<Group>> {
    let weights = &portfolio.weights;
    let maturity = |row: usize| task.plan.holdings[row].bond.maturity();
    let mut held: Vec<usize> = (0..weights.len())
        .filter(|&row| weights[row] != 0.0)
        .collect();
    held.sort_by(|&one, &other| maturity(one).total_cmp(&maturity(other)));

    let mut allocations: Vec<Allocation<Group>> = Vec::new();
    for row in held {
        let group = group_of(row);
        let weight = weights[row] / portfolio.budget;
        let amount = weights[row] * task.unit;
        match allocations.iter_mut().find(|known| known.group == group) {
            Some(known) => {
                known.weight += weight;
                known.amount += amount;
            }
            None => allocations.push(Allocation {
                group,
                weight,
                amount,
            }),
        }
    }
    allocations
}
