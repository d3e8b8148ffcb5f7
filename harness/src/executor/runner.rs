//! Carries out tasks on one machine. Every executor ends here.

mod check;
mod collect;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Context, Result};
use tempfile::TempDir;
use tokio::sync::OnceCell;

use super::question::add_deadlock_file;
use super::scratch::Scratch;
use super::{CHECKER, Finished, MODEL, REDUCED, Ran, SNAPSHOT, STATS, Task};
use crate::corpus;
use crate::sandbox::{Ending, Job, Machine, Outcome, Sandbox, Transfer};

pub struct Runner {
    sandbox: Sandbox,
    machine: Machine,
    checker: String,
    /// The instances on disk, least recently used first.
    held: RefCell<Vec<Rc<Cached>>>,
    /// The most instances that were in use at once, which is how many idle ones are worth keeping.
    busiest: Cell<usize>,
    scratch: Scratch,
}

/// An instance on disk, with its snapshots. Dropping it frees the space.
struct Cached {
    name: Arc<str>,
    unpacked: OnceCell<Unpacked>,
    /// By [`Task::reduction_key`].
    reductions: RefCell<HashMap<String, Rc<OnceCell<Reduction>>>>,
}

struct Unpacked {
    folder: TempDir,
    model: String,
    files: Vec<String>,
}

struct Reduction {
    ran: Ran,
    /// The folder that holds the snapshot, if one was made.
    snapshot: Option<TempDir>,
}

impl Runner {
    /// No task can write below `protected`.
    pub async fn new(mut protected: Vec<PathBuf>) -> Result<Self> {
        let scratch = Scratch::new()?;
        protected.push(scratch.path().to_owned());
        Ok(Self {
            sandbox: Sandbox::new(protected).await?,
            machine: Machine::detect()?,
            checker: std::env::current_exe()?.to_string_lossy().into(),
            held: RefCell::default(),
            busiest: Cell::default(),
            scratch,
        })
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// What a user must know if cases cannot be isolated here.
    pub fn warning(&self) -> Option<String> {
        self.sandbox.warning()
    }

    /// The instances that are on disk, in the order in which to finish them.
    pub fn held(&self) -> Vec<Arc<str>> {
        let mut names: Vec<_> = self.held.borrow().iter().map(|held| held.name.clone()).collect();
        names.sort();
        names
    }

    /// Runs `task` on the hardware threads `cpus`. An error is the machine's fault, never the tool's.
    pub async fn run(&self, task: &Task, cpus: &[usize]) -> Result<Finished> {
        let ran = self.reduce_and_check(task, cpus).await;
        Ok(Finished {
            case: task.case.clone(),
            stamp: task.stamp.clone(),
            host: self.machine.name.clone(),
            processor: self.machine.processor.clone(),
            ran: ran.with_context(|| format!("cannot run {}", task.case))?,
        })
    }

    async fn reduce_and_check(&self, task: &Task, cpus: &[usize]) -> Result<Ran> {
        let held = self.hold(&task.case.instance);
        let unpacked = held.unpacked.get_or_try_init(|| self.unpack(task)).await?;
        let mut snapshot = None;
        if let Some((job, key)) = task.reduction.as_ref().zip(task.reduction_key()) {
            let cell = held.reductions.borrow_mut().entry(key).or_default().clone();
            let reduction =
                cell.get_or_try_init(|| self.reduce(task.reducer.as_ref(), job, unpacked, cpus)).await?;
            snapshot = reduction.snapshot.as_ref().map(|folder| transfer(folder.path(), SNAPSHOT));
            if snapshot.is_none() || task.check.is_none() {
                return Ok(reduction.ran.clone());
            }
        }
        let (job, question) = task.check.as_ref().context("the task is empty")?;
        self.check(job, question, &task.afterwards, unpacked, snapshot, cpus).await
    }

    /// Marks an instance as in use, and drops the ones that have been idle for longest.
    fn hold(&self, name: &Arc<str>) -> Rc<Cached> {
        let mut all = self.held.borrow_mut();
        let held = match all.iter().position(|held| held.name == *name) {
            Some(position) => all.remove(position),
            None => Rc::new(Cached {
                name: name.clone(),
                unpacked: OnceCell::new(),
                reductions: RefCell::default(),
            }),
        };
        all.push(held.clone());
        let is_idle = |held: &Rc<Cached>| Rc::strong_count(held) == 1;
        let idle = all.iter().filter(|held| is_idle(held)).count();
        self.busiest.set(self.busiest.get().max(all.len() - idle));
        let surplus = idle.saturating_sub(self.busiest.get());
        all.extract_if(.., |held| is_idle(held)).take(surplus).for_each(drop);
        held
    }

    async fn unpack(&self, task: &Task) -> Result<Unpacked> {
        let (instance, folder) = (task.instance.clone(), self.scratch.folder()?);
        let unpack = move || {
            instance.unpack(folder.path())?;
            add_deadlock_file(folder.path())?;
            let model =
                corpus::model_in(folder.path()).file_name().unwrap_or_default().to_string_lossy().into();
            Ok(Unpacked { model, files: file_names(folder.path()), folder })
        };
        tokio::task::spawn_blocking(unpack).await?
    }

    /// With an outside `reducer`, `job` only turns its output into a snapshot, and is not what is measured.
    async fn reduce(
        &self,
        reducer: Option<&Job>,
        job: &Job,
        unpacked: &Unpacked,
        cpus: &[usize],
    ) -> Result<Reduction> {
        let folder = self.scratch.folder()?;
        let mut inputs = vec![transfer(unpacked.folder.path(), &unpacked.model)];
        let mut outside = None;
        if let Some(reducer) = reducer {
            let printed = transfer(folder.path(), REDUCED);
            let reducer = Job { inputs: inputs.clone(), outputs: vec![printed.clone()], ..reducer.clone() };
            let (command, outcome) = self.start(reducer, unpacked, cpus).await?;
            if outcome.ending != Ending::Exited(0) {
                let ran = Ran::Reduction { command, outcome, stats: None, import: None };
                return Ok(Reduction { ran, snapshot: None });
            }
            inputs.extend(printed.path.is_file().then_some(printed));
            outside = Some((command, outcome));
        }
        let outputs = vec![transfer(folder.path(), SNAPSHOT), transfer(folder.path(), STATS)];
        let ours = self.start(Job { inputs, outputs, ..job.clone() }, unpacked, cpus).await?;
        let succeeded = ours.1.ending == Ending::Exited(0);
        let stats = fs::read_to_string(folder.path().join(STATS)).ok().filter(|_| succeeded);
        let import = (outside.is_some() && !succeeded).then(|| ours.1.clone().into());
        let (command, outcome) = outside.unwrap_or(ours);
        Ok(Reduction {
            ran: Ran::Reduction { command, outcome, stats, import },
            snapshot: succeeded.then_some(folder),
        })
    }

    /// Fills in what only this machine knows, and runs the job.
    async fn start(
        &self,
        mut job: Job,
        unpacked: &Unpacked,
        cpus: &[usize],
    ) -> Result<(Vec<String>, Outcome)> {
        for word in job.command.iter_mut().chain(job.env.values_mut()) {
            *word = word.replace(MODEL, &unpacked.model).replace(CHECKER, &self.checker);
        }
        let outcome = self.sandbox.run(&job, cpus).await?;
        if outcome.ending != Ending::Exited(0) {
            self.scratch.ensure_room()?;
        }
        Ok((job.command, outcome))
    }
}

fn transfer(folder: &Path, name: &str) -> Transfer {
    Transfer { name: name.into(), path: folder.join(name) }
}

fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    files.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}
