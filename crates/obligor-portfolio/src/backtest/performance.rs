//! The figures by which strategies are compared. All are over cash, which earns nothing here.
//!
//! With T the years of the history, W the final wealth, and n returns from trade to trade,
//!
//! ```text
//! yearly return = W^(1/T) − 1,    volatility = the returns' standard deviation × √(n / T).
//! ```
//!
//! The Sharpe ratio S of one such return is their mean over their deviation. Credit returns are
//! skewed and heavy-tailed, so its standard error is that of Mertens (2002):
//!
//! ```text
//! √[ (1 − skewness × S + (kurtosis − 1) × S² / 4) / n ].
//! ```
//!
//! Both are scaled to a year by √(n / T), which takes the returns as independent.
//!
//! `tests/backtest.rs` checks them against a calculation by hand.

use obligor_math::random::SampleMean;
use obligor_math::vector::largest;

use super::statement::{Account, Flows};

/// One strategy's results over a whole history.
#[derive(Clone, Copy, Debug)]
pub struct Performance {
    /// Compounded yearly.
    pub yearly_return: f64,
    /// Of the returns from one statement to the next, scaled to a year.
    pub volatility: f64,
    /// `None` if the returns never varied.
    pub sharpe_ratio: Option<SharpeRatio>,
    /// The deepest fall from a peak on any day, as a positive share.
    pub max_drawdown: f64,
    /// The sum of every statement's shares of wealth, over the years. It is not compounded.
    pub yearly_flows: Flows,
}

/// The mean return over its deviation, for a year.
#[derive(Clone, Copy, Debug)]
pub struct SharpeRatio {
    pub value: f64,
    pub standard_error: f64,
}

impl Account {
    /// `years` is the length of the history that it followed.
    pub fn performance(&self, years: f64) -> Performance {
        let final_wealth = self.wealth[self.wealth.len() - 1];
        Performance {
            yearly_return: final_wealth.powf(years.recip()) - 1.0,
            volatility: self.volatility(years),
            sharpe_ratio: self.sharpe_ratio(years),
            max_drawdown: largest(&self.drawdowns()),
            yearly_flows: self.yearly_flows(years),
        }
    }

    /// From one statement to the next.
    fn returns(&self) -> Vec<f64> {
        // The first statement covers no time: it holds only the cost of the opening trades.
        let periods = self.statements[1..].iter();
        periods.map(|statement| statement.flows.gain()).collect()
    }

    fn volatility(&self, years: f64) -> f64 {
        let returns = self.returns();
        // The standard error of the mean is the standard deviation over √n.
        SampleMean::of(&returns).standard_error * returns.len() as f64 / years.sqrt()
    }

    fn sharpe_ratio(&self, years: f64) -> Option<SharpeRatio> {
        let returns = self.returns();
        let count = returns.len() as f64;
        let mean = returns.iter().sum::<f64>() / count;
        let moment = |order: i32| {
            returns
                .iter()
                .map(|one| (one - mean).powi(order))
                .sum::<f64>()
                / count
        };
        let variance = Some(moment(2)).filter(|&variance| variance > 0.0)?;
        let skewness = moment(3) / variance.powf(1.5);
        let kurtosis = moment(4) / variance.powi(2);
        let ratio = mean / (variance * count / (count - 1.0)).sqrt();
        let inflation = 1.0 - skewness * ratio + 0.25 * (kurtosis - 1.0) * ratio * ratio;
        Some(SharpeRatio {
            value: ratio * (count / years).sqrt(),
            standard_error: (inflation.max(0.0) / years).sqrt(),
        })
    }

    fn yearly_flows(&self, years: f64) -> Flows {
        let yearly = |part: fn(&Flows) -> f64| {
            let flows = self.statements.iter().map(|statement| &statement.flows);
            flows.map(part).sum::<f64>() / years
        };
        Flows {
            carry: yearly(|flows| flows.carry),
            marked: yearly(|flows| flows.marked),
            defaults: yearly(|flows| flows.defaults),
            costs: yearly(|flows| flows.costs),
            turnover: yearly(|flows| flows.turnover),
        }
    }
}
