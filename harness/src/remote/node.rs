//! The slots of another machine than the coordinator's: an SSH host or a Slurm job.

use std::cell::RefCell;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::executor::{CHECKER, Finished, Ran, Runner, Task};
use crate::sandbox::{Ending, Limits, Machine, Slots};

/// How to divide a machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub limits: Limits,
    pub slots: Option<usize>,
    pub oversubscribe: bool,
}

/// What a node tells its coordinator before it starts work.
#[derive(Debug, Serialize, Deserialize)]
pub struct Greeting {
    /// The name that results will carry.
    pub name: String,
    pub machine: Machine,
    pub slots: usize,
    pub warnings: Vec<String>,
}

pub struct Node {
    name: String,
    runner: Runner,
    /// The hardware threads of each idle slot.
    free: RefCell<Vec<Vec<usize>>>,
}

impl Node {
    pub async fn open(name: String, layout: &Layout, protected: Vec<PathBuf>) -> Result<(Self, Greeting)> {
        let runner = Runner::new(protected).await?;
        let machine = runner.machine().clone();
        let named = Machine { name: name.clone(), ..machine.clone() };
        let slots = match layout.slots.filter(|_| layout.oversubscribe) {
            Some(count) => Slots {
                cpus: vec![Vec::new(); count],
                warning: Some(format!("{name} is oversubscribed: do not compare its times")),
            },
            None => named.slots(&layout.limits, layout.slots)?,
        };
        let isolation = runner.warning().map(|warning| format!("{name}: {warning}"));
        let warnings = slots.warning.into_iter().chain(isolation).collect();
        let greeting = Greeting { name: name.clone(), machine, slots: slots.cpus.len(), warnings };
        Ok((Self { name, runner, free: RefCell::new(slots.cpus) }, greeting))
    }

    /// What this machine lacks is an error, not a crash of the tool: another machine may have it.
    pub async fn run(&self, task: &Task) -> Result<Finished> {
        if task.check.as_ref().is_some_and(|(job, _)| job.command.iter().any(|word| word.contains(CHECKER))) {
            petricheck::z3()?;
        }
        let cpus = self.free.borrow_mut().pop().context("more tasks were sent than there are slots")?;
        let finished = self.runner.run(task, &cpus).await?;
        self.free.borrow_mut().push(cpus);
        let (Ran::Reduction { outcome, .. } | Ran::Check { outcome, .. }) = &finished.ran;
        if outcome.ending == Ending::NotStarted {
            bail!("{}", outcome.log.trim());
        }
        Ok(Finished { host: self.name.clone(), ..finished })
    }
}
