//! Every figure that `cds` reports, under the user's names.

use obligor_credit::cds_pricer::Conversion;
use obligor_tables::Date;

use super::read::Task;
use super::solve::Solution;

pub struct Answer {
    pub trade_date: Date,
    /// In the order of the table's rows, and then by rising maturity.
    pub contracts: Vec<Contract>,
}

pub struct Contract {
    pub name: String,
    pub figures: Conversion,
    /// `None` if its row has no notional.
    pub amounts: Option<Amounts>,
}

/// In money, to or from the buyer of protection.
#[derive(Clone, Copy)]
pub struct Amounts {
    pub notional: f64,
    /// The upfront.
    pub clean: f64,
    /// The premium that is rebated.
    pub accrued: f64,
    /// What is paid at settlement: the clean amount less the accrued.
    pub cash: f64,
    pub cs01: Option<f64>,
    pub jump_to_default: f64,
}

impl Amounts {
    fn new(notional: f64, figures: &Conversion) -> Self {
        Self {
            notional,
            clean: notional * figures.upfront,
            accrued: notional * figures.accrued,
            cash: notional * (figures.upfront - figures.accrued),
            cs01: figures.cs01.map(|cs01| notional * cs01),
            jump_to_default: notional * figures.jump_to_default,
        }
    }
}

impl Answer {
    pub fn new(task: &Task, solution: Solution) -> Self {
        let mut contracts = Vec::new();
        for (row, conversions) in solution.by_row.into_iter().enumerate() {
            contracts.extend(conversions.into_iter().map(|figures| Contract {
                name: task.names[row].clone(),
                amounts: task.notionals[row].map(|notional| Amounts::new(notional, &figures)),
                figures,
            }));
        }
        Self {
            trade_date: task.standard.trade_date,
            contracts,
        }
    }
}
