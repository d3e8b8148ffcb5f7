//! Runs one process tree under limits and measures it.

mod job;
mod machine;

use std::path::PathBuf;

use anyhow::{Result, bail};

pub use job::{Ending, Job, Limits, Line, Mechanism, Outcome, Transfer};
pub use machine::Machine;

pub struct Sandbox {
    mechanism: Mechanism,
}

impl Sandbox {
    /// Finds the best mechanism that this machine allows. No case can write below `protected`.
    pub async fn new(_protected: Vec<PathBuf>) -> Result<Self> {
        bail!("the sandbox is not built yet")
    }

    pub fn mechanism(&self) -> Mechanism {
        self.mechanism
    }

    /// What a user must know if cases cannot be isolated here.
    pub fn warning(&self) -> Option<String> {
        None
    }

    /// Runs `job` on the hardware threads `cpus`, or on any if there are none. Dropping the future
    /// kills the job. An error is the machine's fault, never the tool's.
    pub async fn run(&self, _job: &Job, _cpus: &[usize]) -> Result<Outcome> {
        bail!("the sandbox is not built yet")
    }
}
