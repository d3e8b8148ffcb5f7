//! The slots of another machine than the coordinator's: an SSH host or a Slurm job.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::executor::{CHECKER, Finished, Ran, Runner, Task};
use crate::sandbox::{Ending, Limits, Machine, Outcome, Slots};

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
            petribench_checker::z3()?;
        }
        let cpus = self.free.borrow_mut().pop().context("more tasks were sent than there are slots")?;
        let finished = self.runner.run(task, &cpus).await?;
        self.free.borrow_mut().push(cpus);
        let (Ran::Reduction { command, outcome, .. } | Ran::Check { command, outcome, .. }) = &finished.ran;
        if outcome.ending == Ending::NotStarted || lacks_script(command, outcome) {
            bail!("{}; install it there or, for SSH, list it in the mode's `files`", outcome.log.trim());
        }
        Ok(Finished { host: self.name.clone(), ..finished })
    }
}

/// Whether an interpreter gave up because its script, named by an absolute path, is not on this machine.
fn lacks_script(command: &[String], outcome: &Outcome) -> bool {
    let is_missing = |script: &String| script.starts_with('/') && !Path::new(script).exists();
    let script = command.get(1).filter(|script| is_missing(script));
    matches!(outcome.ending, Ending::Exited(1..)) && script.is_some_and(|script| outcome.log.contains(script))
}
