//! The options that `check` and `profile` share, and the task that they describe.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;
use petribench_net::{Error, Result};

use super::{imported, output};
use crate::analysis::studied::Studied;
use crate::engine::method::Methods;
use crate::reduction::polyhedral::{self, Reduction, RuleSet};
use crate::runtime::limit::Limit;
use crate::runtime::{memory, threads};
use crate::schedule::task::{Note, Notes, Task};
use crate::tuning::prover::AUDIT_TIME;
use crate::tuning::runtime::MOST_THREADS;

#[derive(clap::Args)]
pub struct Options {
    /// `auto`, or a list of methods; `bmc,pdr` is the paper's procedure
    #[arg(long, value_name = "LIST", default_value = "auto")]
    methods: Methods,
    /// `none`, `paper`, `all`, or rules as for `reduce` [default: all, or what a snapshot holds]
    #[arg(long, value_name = "RULES")]
    reduce: Option<RuleSet>,
    /// Use a net that Tina's `reduce` has reduced. It is verified first
    #[arg(long, value_name = "FILE", conflicts_with = "reduce")]
    reduced: Option<PathBuf>,
    /// Do not verify the reduction of --reduced or of a snapshot. Verdicts that need it say TRUSTED_REDUCTION
    #[arg(long, conflicts_with = "reduce")]
    pub trust_reduction: bool,
    /// Threads for the portfolio [default: the cores that the process may use]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=MOST_THREADS as u64))]
    threads: Option<usize>,
    /// Memory to stay within [default, and at most: what the machine, the cgroup and ulimit leave]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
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
    memory::allowed(mebibytes.map(|mebibytes| mebibytes.saturating_mul(1 << 20)))
}

impl Options {
    /// The limit of a call that began at `started`. It also sets the allocator up for it.
    pub fn limit(&self, started: Instant, budget: Option<Duration>) -> Limit {
        let memory = memory_or_free(self.memory);
        memory::retain(memory);
        Limit::until(budget.and_then(|budget| started.checked_add(budget))).with_memory(memory)
    }

    /// Reads `model`, and verifies a reduction that another tool made. `timeout` is for each formula.
    pub fn task(
        &self,
        model: &Path,
        started: Instant,
        limit: Limit,
        timeout: Option<Duration>,
    ) -> Result<Task> {
        let (loaded, stored) = polyhedral::load(model)?;
        let (net, colours) = loaded.split();
        if colours.is_some() && self.reduced.is_some() {
            let location = model.display().to_string();
            return Err(Error::Unsupported { location, feature: "`--reduced` for a coloured net is".into() });
        }
        let given = self.reduced.as_ref().map(|path| polyhedral::import(path, &net)).transpose()?;
        let mut reduction = given.or(stored).filter(|_| self.reduce.is_none());
        let rules = self.reduce.clone().or_else(|| reduction.as_ref().map(Reduction::rules));
        let (net, notes) = (Studied::new(net), Notes::new(self.verbose.then_some(started), output::note));
        if let Some(foreign) = reduction.as_ref().filter(|reduction| !reduction.can_lift()) {
            let source = self.reduced.as_deref().unwrap_or(model);
            // Half of the time is kept for the formulas, which can do without the reduction.
            let for_audit = limit.share(2).within(timeout.map_or(AUDIT_TIME, |timeout| timeout / 2));
            if self.trust_reduction {
                notes.say(Note::Warning(format!(
                    "the reduction in {} is trusted: if it is not equivalent to the net, a verdict marked \
                     TRUSTED_REDUCTION may be wrong",
                    source.display()
                )));
            } else if !imported::verified(&net, foreign, source, for_audit, &notes)? {
                reduction = None;
            }
        }
        Ok(Task {
            colours,
            methods: self.methods.clone(),
            rules: rules.unwrap_or_else(RuleSet::all),
            reduction: reduction.map(Arc::new),
            timeout,
            limit,
            threads: threads::allowed(self.threads),
            seed: self.seed,
            ..Task::new(net, notes)
        })
    }
}
