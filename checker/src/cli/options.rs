//! The options that `check` and `profile` share, and the task that they describe.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::{Error, Result};

use super::output;
use crate::analysis::studied::Studied;
use crate::engine::method::Methods;
use crate::reduction::polyhedral::{self, Reduction, RuleSet};
use crate::runtime::limit::Limit;
use crate::runtime::memory;
use crate::schedule::task::{Note, Notes, Task};

#[derive(clap::Args)]
pub struct Options {
    /// `auto`, or a list of methods; `bmc,pdr` is the paper's procedure
    #[arg(long, value_name = "LIST", default_value = "auto")]
    methods: Methods,
    /// `none`, `paper`, `all`, or rules as for `reduce` [default: all, or what a snapshot holds]
    #[arg(long, value_name = "RULES")]
    reduce: Option<RuleSet>,
    /// Use a net that Tina's `reduce` has reduced. It is trusted
    #[arg(long, value_name = "FILE", conflicts_with = "reduce")]
    reduced: Option<PathBuf>,
    /// Threads for the portfolio [default: the cores that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Memory to stay within [default: what is free]
    #[arg(long, value_name = "MIB")]
    memory: Option<u64>,
    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Log each job of the portfolio on standard error
    #[arg(long)]
    verbose: bool,
}

/// The bytes that a `--memory` allows.
pub fn memory_or_free(mebibytes: Option<u64>) -> u64 {
    mebibytes.map_or_else(memory::available, |mebibytes| mebibytes.saturating_mul(1 << 20))
}

impl Options {
    /// Reads `model`, for a call that began at `started`.
    pub fn task(&self, model: &Path, started: Instant, budget: Option<Duration>) -> Result<Task> {
        let memory = memory_or_free(self.memory);
        memory::retain(memory);
        let (loaded, stored) = polyhedral::load(model)?;
        let (net, colours) = loaded.split();
        if colours.is_some() && self.reduced.is_some() {
            let location = model.display().to_string();
            return Err(Error::Unsupported { location, feature: "`--reduced` for a coloured net is".into() });
        }
        let imported = self.reduced.as_ref().map(|path| polyhedral::import(path, &net)).transpose()?;
        let reduction = imported.or(stored).filter(|_| self.reduce.is_none());
        let rules = self.reduce.clone().or_else(|| reduction.as_ref().map(Reduction::rules));
        let notes = Notes::new(self.verbose.then_some(started), output::note);
        if reduction.as_ref().is_some_and(|reduction| !reduction.can_lift()) {
            notes.say(Note::Warning(format!(
                "the reduction in {} is trusted: if it is not equivalent to the net, a verdict marked \
                 TRUSTED_REDUCTION may be wrong",
                self.reduced.as_deref().unwrap_or(model).display()
            )));
        }
        Ok(Task {
            colours,
            methods: self.methods.clone(),
            rules: rules.unwrap_or_else(RuleSet::all),
            reduction: reduction.map(Arc::new),
            limit: Limit::until(budget.and_then(|budget| started.checked_add(budget))).with_memory(memory),
            threads: self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get),
            seed: self.seed,
            ..Task::new(Studied::new(net), notes)
        })
    }
}
