//! An experiment, as a YAML file describes it.

mod columns;
mod flags;
mod hosts;
mod mode;
mod sweep;
mod template;
mod units;
pub mod yaml;

use std::collections::BTreeMap;
use std::fs;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Deserializer, Serialize};

pub use flags::{Flags, matching};
pub use hosts::{Host, Slurm};
pub use mode::Mode;
pub use template::fill;
pub use units::{Memory, Time};

use crate::corpus::{Examination, Examinations, Selection, Source};
use crate::sandbox;
use crate::scalar;
use crate::store::Unit;

/// However short a case is, the verifier must read its model, which a snapshot spares the case.
const LEAST_TO_VERIFY: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub name: String,
    pub corpus: Source,
    pub instances: Selection,
    /// Empty in a run that only reduces.
    #[serde(deserialize_with = "examinations")]
    pub examinations: Vec<Examination>,
    pub unit: Unit,
    pub limits: Limits,
    pub repeat: NonZeroU32,
    /// Ask each tool for evidence, and verify it.
    pub evidence: bool,
    pub keep_evidence: KeptEvidence,
    /// Folders with oracle files that come before those of the corpus.
    #[serde(deserialize_with = "scalar::one_or_many")]
    pub oracles: Vec<PathBuf>,
    /// A CSV file that gives each instance's band of the reduction ratio.
    pub categories: Option<PathBuf>,
    /// Only some formulas, drawn at random and evenly from the `categories`.
    pub draw: Option<Drawing>,
    /// The contest's `raw-result-analysis.csv`, plain or packed.
    pub published: Option<PathBuf>,
    /// The constants of the contest's score.
    pub score: BTreeMap<String, f64>,
    /// For some of the report's tables, the columns that readers get, by their names in the CSV file.
    pub tables: BTreeMap<String, Vec<String>>,
    /// With their sweeps expanded.
    #[serde(deserialize_with = "mode::list")]
    pub modes: Vec<Mode>,
    pub hosts: Vec<Host>,
    pub slurm: Option<Slurm>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub wall: Time,
    pub cpu: Option<Time>,
    pub memory: Memory,
    pub cores: NonZeroUsize,
    /// The wall time of one reduction.
    pub reduce: Time,
    /// The time after `wall` in which a process may finish the evidence of its verdicts.
    pub evidence: Option<Time>,
    /// The wall time of the verifier, for the evidence of one process.
    pub verify: Option<Time>,
    /// How much of one process's evidence is kept, and how much of its other files.
    pub keep: Memory,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Drawing {
    pub formulas: usize,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum KeptEvidence {
    All,
    /// What is rejected, or proves a value that the oracle does not have.
    Notable,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            name: String::new(),
            corpus: Source::Builtin,
            instances: Selection::default(),
            examinations: Examination::REACHABILITY.to_vec(),
            unit: Unit::default(),
            limits: Limits::default(),
            repeat: NonZeroU32::MIN,
            evidence: false,
            keep_evidence: KeptEvidence::All,
            oracles: Vec::new(),
            categories: None,
            draw: None,
            published: None,
            score: BTreeMap::new(),
            tables: BTreeMap::new(),
            modes: vec![Mode { name: "auto".into(), ..Mode::default() }],
            hosts: Vec::new(),
            slurm: None,
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            wall: Time(Duration::from_secs(60)),
            cpu: None,
            memory: Memory(2 << 30),
            cores: NonZeroUsize::MIN,
            reduce: Time(Duration::from_secs(600)),
            evidence: None,
            verify: None,
            keep: Memory(64 << 20),
        }
    }
}

impl Config {
    /// Reads a config, and makes its paths absolute.
    pub fn read(path: &Path) -> Result<Self> {
        let file = path.display();
        let bytes = fs::read(path).with_context(|| format!("cannot read {file}"))?;
        let text = petribench_net::read::decode(&bytes);
        let mut config = Self::parse(&text).with_context(|| file.to_string())?;
        if config.name.is_empty() {
            config.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        }
        let base = std::path::absolute(path)?.parent().context("a config must be a file")?.canonicalize()?;
        config.corpus = config.corpus.relative_to(&base);
        config.instances = config.instances.relative_to(&base);
        for path in config.oracles.iter_mut().chain(&mut config.categories).chain(&mut config.published) {
            *path = base.join(&path);
        }
        config.modes.iter_mut().for_each(|mode| mode.resolve_paths(&base));
        Ok(config)
    }

    fn parse(text: &str) -> Result<Self> {
        let document: Option<yaml::Document> = yaml::parse(text)?;
        let config = document.context("the config is empty; `petribench init` writes one to start from")?.0;
        hosts::check(&config.hosts, config.slurm.as_ref()).map(|()| config)
    }

    pub fn is_local(&self) -> bool {
        self.hosts.is_empty() && self.slurm.is_none()
    }
}

fn examinations<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Examination>, D::Error> {
    scalar::one_or_many(deserializer).map(|lists: Vec<_>| Examinations::join(&lists))
}

impl Limits {
    pub fn of_check(&self) -> sandbox::Limits {
        sandbox::Limits {
            wall: self.wall.0,
            cpu: self.cpu.map(|cpu| cpu.0),
            memory: Some(self.memory.0),
            cores: self.cores.get(),
        }
    }

    pub fn of_reduction(&self) -> sandbox::Limits {
        sandbox::Limits { wall: self.reduce.0, cpu: None, ..self.of_check() }
    }

    pub fn for_evidence(&self) -> Duration {
        self.evidence.unwrap_or(self.wall).0
    }

    /// The verifier runs in the slot of the process that it follows, so it has that memory and those cores.
    pub fn of_verifier(&self) -> sandbox::Limits {
        let wall = self.verify.map_or(self.wall.0.max(LEAST_TO_VERIFY), |verify| verify.0);
        sandbox::Limits { wall, cpu: None, ..self.of_check() }
    }
}

#[cfg(test)]
mod tests;
