//! The wealth of a strategy that sells five-year CDS protection through a history of quotes.
//!
//! [`History::follow`] takes the strategy's [`Action`] on each day and returns its [`Account`].
//! The strategy's weights are decided elsewhere: this module only keeps the books. One whose
//! targets depend on what it holds takes a [`Book`] through the days itself.
//!
//! | file | holds |
//! |---|---|
//! | `schedule.rs` | the dates to trade |
//! | `history.rs` | what goes in: quotes, credit events and the strategy's actions |
//! | `contract.rs` | the price and the value of one CDS |
//! | `account.rs` | the daily accounting and its rules; start here |
//! | `statement.rs` | what comes out: daily wealth, and the sources of its changes |
//! | `performance.rs` | the yearly return, volatility, Sharpe ratio and drawdown of an account |
//! | `forecast.rs` | how true a strategy's forecasts of its volatility were |

mod account;
mod contract;
mod forecast;
mod history;
mod performance;
mod schedule;
mod statement;

pub use account::Book;
pub use history::{Action, Day, Event, History, Mark};
pub use performance::{Performance, SharpeRatio};
pub use schedule::trading_periods;
pub use statement::{Account, Flows, Statement};
