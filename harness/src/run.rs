//! Coordinates a run: config, plan, executor, judge, store.

mod explain;
mod export;
mod forecast;
mod keeping;
mod malformed;
mod preflight;
mod progress;
mod recorder;
mod rejudge;
mod replay;
mod result;
mod resume;
mod select;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context as _, Result, bail};
use tokio::signal::unix::{SignalKind, signal};

pub use explain::{Explain, explain};
pub use export::export_oracle;
pub use forecast::forecast;
pub use rejudge::load_and_rejudge;
pub use replay::{Replay, replay};
pub use resume::Rerun;

use crate::config::{Config, Flags};
use crate::executor::{self, Context, Queue, Unworkable};
use crate::plan::Plan;
use crate::sandbox::Machine;
use crate::store::{self, Case, Run, Tally};
use recorder::Recorder;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// The experiment's YAML file
    pub config: PathBuf,
    /// The run folder [default: results/runs/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How many processes run at once on this machine [default: as many as fit]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Discard results and run their cases again: `changed`, `all`, `starved`, statuses such as `crash`, `rejected` or `unverified`
    #[arg(long, value_name = "WHICH", value_delimiter = ',')]
    pub rerun: Vec<Rerun>,
    #[command(flatten)]
    pub flags: Flags,
    /// Only these cases are run, in every repeat, if any are given.
    #[arg(skip)]
    pub only: Vec<Case>,
}

/// Marks an error that came after the run had begun, so that the same command resumes it.
#[derive(Debug, thiserror::Error)]
#[error("the run is not complete")]
pub struct Unfinished;

/// Refuses a config's `published` and `score`. Only the reports can tell, and they come when the work is done.
pub type CheckInputs = fn(Option<&Path>, &BTreeMap<String, f64>) -> Result<()>;

/// Runs the cases that the run folder lacks, and returns all that it then holds.
pub fn execute(options: &Options, check_inputs: CheckInputs) -> Result<Run> {
    let config = options.read_config(check_inputs)?;
    let folder = options.folder(&config);
    if config.is_local() {
        Machine::detect()?.capacity(&config.limits.of_check())?;
    }
    carry_out(select::plan(config, options, &folder)?, options, &folder)
}

impl Options {
    fn read_config(&self, check_inputs: CheckInputs) -> Result<Config> {
        let config = self.flags.apply(Config::read(&self.config)?)?;
        check_inputs(config.published.as_deref(), &config.score)
            .with_context(|| self.config.display().to_string())?;
        Ok(config)
    }

    fn folder(&self, config: &Config) -> PathBuf {
        let part = self.flags.part.map(|part| format!("-{}-of-{}", part.number, part.of)).unwrap_or_default();
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("results/runs").join(store::file_name(&config.name) + &part))
    }
}

fn carry_out(mut plan: Plan, options: &Options, folder: &Path) -> Result<Run> {
    let (journal, remaining) = resume::open(&mut plan, options, folder)?;
    let (recorder, cases) = Recorder::new(plan, journal, remaining, folder);
    let recorder = Rc::new(recorder);
    let mut stopped = on_runtime(work(recorder.clone(), cases, options, folder)).err();
    if let Some(error) = stopped.take_if(|error| !error.is::<Unworkable>()) {
        recorder.progress.say(&format!("stopped: {error:#}"));
    }
    // The journal stays locked until the tables agree with it.
    let (plan, journal) = Rc::into_inner(recorder).context("an executor is still at work")?.into_parts();
    let conclude = || {
        let mut run = Run::load(folder)?;
        if malformed::clear_tools(&plan, &run, &journal)? {
            run = Run::load(folder)?;
        }
        journal.sync()?;
        run.write_tables().map(|()| run)
    };
    let run = conclude().context(Unfinished)?;
    warn_of_empty_columns(&run);
    stopped.map_or(Ok(run), Err)
}

/// A pattern that never matches is mostly a mistake, which would otherwise show only as empty cells.
fn warn_of_empty_columns(run: &Run) {
    for mode in &run.manifest.modes {
        let rows = || run.rows.iter().filter(|row| *row.mode == *mode.name && !row.host.is_empty());
        let is_empty =
            |column: &&String| rows().next().is_some() && rows().all(|row| row.figure(column).is_none());
        for column in mode.columns.iter().filter(is_empty) {
            eprintln!("warning: mode {}: no case has a figure for the column {column}", mode.name);
        }
    }
}

async fn work(recorder: Rc<Recorder>, cases: Vec<Case>, options: &Options, folder: &Path) -> Result<()> {
    let cases = recorder.settle_unsupported(cases)?;
    if cases.is_empty() {
        return Ok(());
    }
    let config = &recorder.plan.config;
    let context = Context {
        queue: Rc::new(Queue::new(recorder.clone(), cases)),
        folder: folder.canonicalize()?,
        protected: protected(config, folder)?,
        limits: config.limits.of_check(),
        jobs: options.jobs.map(NonZeroUsize::get),
    };
    executor::drive(&config.hosts, config.slurm.as_ref(), &context).await
}

/// How many cases and reductions these processes hold.
fn tally<'a>(plan: &Plan, processes: impl IntoIterator<Item = &'a Case>) -> Tally {
    processes.into_iter().fold(Tally::default(), |sum, process| Tally {
        cases: sum.cases + plan.formulas(process).len(),
        reductions: sum.reductions + usize::from(process.is_reduction()),
    })
}

/// The folders that no case may change.
fn protected(config: &Config, folder: &Path) -> Result<Vec<PathBuf>> {
    config.corpus.folder().into_iter().chain([folder]).map(|folder| Ok(folder.canonicalize()?)).collect()
}

/// Runs `work` until it ends or the user interrupts it. Dropping it stops every case.
fn on_runtime<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let _inside = runtime.enter();
    let tasks = tokio::task::LocalSet::new();
    tasks.block_on(&runtime, async {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        // A file size limit then shows as a failed write, like a full disk.
        let _too_large = signal(SignalKind::from_raw(libc::SIGXFSZ))?;
        tokio::select! {
            biased;
            _ = interrupt.recv() => bail!("interrupted"),
            _ = terminate.recv() => bail!("terminated"),
            ended = work => ended,
        }
    })
}
