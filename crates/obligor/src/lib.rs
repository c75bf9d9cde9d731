//! A credit portfolio optimiser: exact where its papers sample, fast, and clear when something is wrong.
//!
//! A [`Job`] is a command, and its settings are that command's flags.
//!
//! ```
//! let assets = "name,hazard,recovery,yield\nAlder,2%,40%,1.5%\nBirch,1%,40%,0.1%\n";
//! let outcome = obligor::Job::new("invest").csv("table", assets).set("risk-aversion", 2).run()?;
//! assert_eq!(outcome.numbers("positions", "weight"), Some(vec![Some(0.1), Some(-0.05)]));
//! assert!(outcome.gap() <= Some(1e-9));
//! # Ok::<(), obligor::Error>(())
//! ```
#![warn(missing_docs)]

mod charts;
mod command;
mod context;
mod error;
mod input;
mod job;
mod jobs;
mod memory;
mod outcome;
mod output;
mod remark;

pub use error::Error;
pub use job::Job;
pub use outcome::{Outcome, Status};

#[doc(hidden)]
pub mod internal;
