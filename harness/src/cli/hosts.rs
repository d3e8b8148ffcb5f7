//! Commands that inspect a machine or work on it for a coordinator.

use std::io::{self, Write, stdout};
use std::path::PathBuf;

use anyhow::Result;

use crate::executor::{slurm, ssh};
use crate::exit::Exit;
use crate::sandbox::doctor::{self, Diagnosis};
use crate::sandbox::keeper;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Says what this machine allows, and what will disturb timing
    Doctor,
    /// Cancels the Slurm jobs of a run; `run` later collects what had finished, and goes on
    Cancel {
        #[arg(value_name = "RUN_DIR")]
        folder: PathBuf,
    },
    /// Works for a coordinator over standard input and output
    #[command(hide = true)]
    Worker { cache: PathBuf },
    /// Runs one batch of a Slurm job array
    #[command(hide = true)]
    Batch { submission: PathBuf, index: usize },
    /// Runs the cases of one slot
    #[command(hide = true)]
    Keeper,
}

impl Command {
    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Doctor => block_on(doctor::examine())?.iter().try_for_each(print)?,
            Self::Cancel { folder } => {
                writeln!(stdout(), "Slurm jobs cancelled: {}", block_on(slurm::cancel(&folder))?)?
            }
            Self::Worker { cache } => block_on(ssh::worker::serve(cache))?,
            Self::Batch { submission, index } => block_on(slurm::job::run(submission, index))?,
            Self::Keeper => keeper::main(),
        }
        Ok(Exit::Fine)
    }
}

fn block_on<T>(future: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = tokio::task::LocalSet::new().block_on(&runtime, future);
    // A thread may be blocked on standard input for good.
    runtime.shutdown_background();
    result
}

fn print(Diagnosis { topic, state, advice }: &Diagnosis) -> io::Result<()> {
    writeln!(stdout(), "{:<4} {topic:<16} {state}", if advice.is_some() { "note" } else { "ok" })?;
    advice.map_or(Ok(()), |advice| writeln!(stdout(), "{:22}{advice}", ""))
}
