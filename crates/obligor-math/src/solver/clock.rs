//! How long a search may go on.

use std::time::{Duration, Instant};

use super::termination::Termination;
use crate::watch::checkpoint;

/// What any step costs however small its problem, counted in multiplications.
const WORK_PER_STEP: u64 = 2000;

/// What a search is allowed.
#[derive(Clone, Copy, Debug)]
pub enum Effort {
    /// So long by the wall clock.
    Time(Duration),
    /// About so many multiplications, which ends a search at the same step on any machine.
    Work(u64),
}

/// What a search has spent of its effort.
#[derive(Debug)]
pub struct Clock {
    effort: Effort,
    started: Instant,
    work: u64,
}

impl Clock {
    /// With nothing spent.
    pub fn start(effort: Effort) -> Self {
        Self {
            effort,
            started: Instant::now(),
            work: 0,
        }
    }

    /// Books a step of about so many multiplications. The error says which limit has passed.
    pub fn spend(&mut self, work: usize) -> Result<(), Termination> {
        checkpoint();
        self.work += WORK_PER_STEP + work as u64;
        match self.effort {
            Effort::Time(limit) if self.started.elapsed() > limit => Err(Termination::TimeLimit),
            Effort::Work(limit) if self.work > limit => Err(Termination::StepLimit),
            _ => Ok(()),
        }
    }

    /// From zero at the start to one at the limit.
    pub fn share_spent(&self) -> f64 {
        match self.effort {
            Effort::Time(limit) => self.started.elapsed().as_secs_f64() / limit.as_secs_f64(),
            Effort::Work(limit) => self.work as f64 / limit as f64,
        }
    }
}
