//! The flags that scale a config down without editing it.

use std::collections::BTreeSet;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use globset::Glob;
use petribench_net::closest;

use super::{Config, Memory, Time};
use crate::corpus::{Examinations, Selection, Source};
use crate::store::{Shard, Unit};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "In place of the config's values")]
pub struct Flags {
    /// A folder, `builtin` or `mcc:YEAR`
    #[arg(long, value_name = "DIR")]
    pub corpus: Option<Source>,
    /// The instances that match this pattern; can be repeated
    #[arg(long, value_name = "GLOB")]
    pub instances: Vec<String>,
    /// The instances that this file names
    #[arg(long, value_name = "FILE")]
    pub list: Option<PathBuf>,
    /// Only N of the instances, spread evenly
    #[arg(long, value_name = "N")]
    pub sample: Option<NonZeroUsize>,
    /// Only the K-th of N parts of the instances; `report` joins the parts' runs
    #[arg(long, value_name = "K/N")]
    pub part: Option<Shard>,
    /// Only these modes, by name or pattern
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub modes: Vec<String>,
    /// These examinations, or `all`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub examinations: Vec<Examinations>,
    /// No examinations: only reduce each net
    #[arg(long, conflicts_with = "examinations")]
    pub reduce_only: bool,
    /// What one process is asked
    #[arg(long)]
    pub unit: Option<Unit>,
    /// The wall time of a process, such as 1s
    #[arg(long, value_name = "TIME")]
    pub wall: Option<Time>,
    /// The memory of a process, such as 4GiB
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Memory>,
    /// The cores of a process
    #[arg(long, value_name = "N")]
    pub cores: Option<NonZeroUsize>,
    /// Run each case N times
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroU32>,
    /// Ask for the evidence of each verdict, and verify it
    #[arg(long)]
    pub evidence: bool,
    /// A folder with oracle files that come before the corpus's; can be repeated
    #[arg(long, value_name = "DIR")]
    pub oracles: Vec<PathBuf>,
    /// A CSV file with the category of each instance
    #[arg(long, value_name = "FILE")]
    pub categories: Option<PathBuf>,
    /// Run on this machine alone
    #[arg(long)]
    pub local: bool,
}

impl Flags {
    /// Paths are relative to the current folder. `sample` and `part` are left to the plan.
    pub fn apply(&self, mut config: Config) -> Result<Config> {
        let here = std::env::current_dir()?;
        if let Some(corpus) = &self.corpus {
            config.corpus = corpus.relative_to(&here);
        }
        if self.list.is_some() || !self.instances.is_empty() {
            let lists = self.list.iter().cloned().collect();
            config.instances = Selection::named(self.instances.clone(), lists).relative_to(&here);
        }
        if self.reduce_only || !self.examinations.is_empty() {
            config.examinations = Examinations::join(&self.examinations);
        }
        config.modes =
            matching(&self.modes, &config.modes, |mode| vec![mode.name.clone()]).context("--modes")?;
        if !self.oracles.is_empty() {
            config.oracles = self.oracles.iter().map(|folder| here.join(folder)).collect();
        }
        if let Some(file) = &self.categories {
            config.categories = Some(here.join(file));
        }
        if self.reduce_only {
            config.draw = None;
        }
        if self.local {
            (config.hosts, config.slurm) = (Vec::new(), None);
        }
        config.unit = self.unit.unwrap_or(config.unit);
        config.limits.wall = self.wall.unwrap_or(config.limits.wall);
        config.limits.memory = self.memory.unwrap_or(config.limits.memory);
        config.limits.cores = self.cores.unwrap_or(config.limits.cores);
        config.repeat = self.repeat.unwrap_or(config.repeat);
        config.evidence |= self.evidence;
        Ok(config)
    }
}

/// The items of which any name matches any pattern; all of them without a pattern. Each pattern must match.
pub fn matching<T: Clone>(
    patterns: &[String],
    items: &[T],
    names: impl Fn(&T) -> Vec<String>,
) -> Result<Vec<T>> {
    let matches = |pattern: &str, item: &T| {
        let glob = Glob::new(pattern).ok().map(|glob| glob.compile_matcher());
        names(item)
            .iter()
            .any(|name| name == pattern || glob.as_ref().is_some_and(|glob| glob.is_match(name)))
    };
    for pattern in patterns {
        ensure!(items.iter().any(|item| matches(pattern, item)), "nothing matches `{pattern}`; {}", {
            let all = Vec::from_iter(items.iter().flat_map(&names));
            match closest(pattern, all.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("there are {}", Vec::from_iter(BTreeSet::from_iter(all)).join(", ")),
            }
        });
    }
    let is_chosen = |item: &&T| patterns.is_empty() || patterns.iter().any(|pattern| matches(pattern, item));
    Ok(items.iter().filter(is_chosen).cloned().collect())
}
