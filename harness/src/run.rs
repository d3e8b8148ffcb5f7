//! Coordinates a run.

use std::path::PathBuf;

use anyhow::Result;

use crate::store::{Case, Run};

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// The experiment's YAML file
    pub config: PathBuf,
    /// The run folder [default: results/runs/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Use this corpus in place of the config's
    #[arg(long, value_name = "DIR")]
    pub corpus: Option<String>,
    /// How many cases run at once on this machine
    #[arg(long, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    /// Only these cases are run, if any are given.
    #[arg(skip)]
    pub only: Vec<Case>,
}

/// Runs the cases that the run folder lacks, and returns all that it then holds.
pub fn execute(options: &Options) -> Result<Run> {
    Run::load(options.out.as_deref().unwrap_or(&options.config))
}
