//! What a run set out to do, and with which tools and inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::{Basis, Draw, Secrets, Shard, Tally};

/// The version of the run folder's format.
pub const FORMAT: u32 = 1;
const FILE: &str = "manifest.json";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub name: String,
    /// When the run first started, in RFC 3339.
    pub started: String,
    /// The version of petribench.
    pub version: String,
    /// The version of z3, if a mode uses it.
    pub z3: Option<String>,
    pub corpus: String,
    /// Where the expected values come from; `None` without an oracle.
    pub oracle: Option<String>,
    pub unit: Unit,
    pub wall_s: f64,
    pub cpu_s: Option<f64>,
    pub memory_mib: u64,
    pub cores: usize,
    pub repeats: u32,
    /// Empty in a run that only reduces.
    pub examinations: Vec<String>,
    pub modes: Vec<ModeInfo>,
    pub instances: Vec<String>,
    /// Those of the instances that are coloured nets. Version 0.1.0 did not store it.
    #[serde(default)]
    pub coloured: Option<Vec<String>>,
    /// How many results the journal of the complete run has: one for each process, reductions included.
    #[serde(rename = "cases")]
    pub processes: usize,
    /// Version 0.1.0 did not store it.
    #[serde(default)]
    pub planned: Option<Tally>,
    /// Files and oracle values that could not be read, each with its cause.
    pub problems: Vec<String>,
    /// The evidence of each verdict is verified.
    #[serde(default)]
    pub verifies: bool,
    /// The copy of the config's `categories`, relative to the run folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub categories: Option<PathBuf>,
    /// The copy of the config's `published`, relative to the run folder. It keeps its file name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published: Option<PathBuf>,
    /// The constants of the contest's score that the config sets.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub score: BTreeMap<String, f64>,
    /// The config's `tables`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tables: BTreeMap<String, Vec<String>>,
    /// The part of the config's instances that the run has, if it was given `--part`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<Shard>,
    /// The formulas that were drawn. Each part of a run has all of them here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draw: Option<Draw>,
    pub basis: Basis,
    /// The config, with its defaults and the command line's flags applied.
    pub config: serde_json::Value,
}

/// What one process is asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    /// One formula, as in the paper.
    #[default]
    Formula,
    /// All formulas of an examination, as in the contest.
    Examination,
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// With a mode's name after it, this stands for the rule set of that mode's outside reducer.
pub const OUTSIDE_REDUCER: &str = "reducer:";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ModeInfo {
    pub name: String,
    /// What tables and plots call it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its name in the config, if a report calls it otherwise.
    #[serde(skip)]
    pub renamed_from: Option<String>,
    /// The rule set, which `Reduction::rules` repeats; `None` for an outside tool.
    pub reduce: Option<String>,
    /// Empty for an outside tool.
    pub methods: Vec<String>,
    /// Empty for the built-in checker.
    pub command: Vec<String>,
    /// The outside command that reduces nets for the built-in checker, if any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reducer: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub env: BTreeMap<String, String>,
    /// The values that a sweep has put into each variable of `env`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub swept: BTreeMap<String, Vec<String>>,
    /// The names of the figures that are taken from its output.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
}

impl ModeInfo {
    pub fn reduces_by(&self, rules: &str) -> bool {
        self.reduce.as_deref() == Some(rules)
    }

    /// What a reader sees of a variable: its swept values, and `…` for anything else.
    pub fn shown_env(&self, name: &str) -> String {
        match self.swept.get(name).map(Vec::as_slice) {
            Some([whole]) if *whole == self.env[name] => whole.clone(),
            Some(values) => format!("…{}…", values.join("…")),
            None => "…".into(),
        }
    }

    /// What the mode runs, as one line for a reader, with its placeholders.
    pub fn command_line(&self, secrets: &Secrets) -> String {
        let line =
            |words: &[String]| Vec::from_iter(words.iter().map(|word| quoted(&secrets.hide(word)))).join(" ");
        let env = String::from_iter(
            self.env.keys().map(|name| format!("{name}={} ", quoted(&self.shown_env(name)))),
        );
        let reduction = match &self.reduce {
            None => return env + &line(&self.command),
            Some(_) if !self.reducer.is_empty() => format!("--reduced <({})", line(&self.reducer)),
            Some(rules) if rules.starts_with("tina:") => "--reduced FILE".into(),
            Some(rules) => format!("--reduce {rules}"),
        };
        let seed = self.seed.map(|seed| format!(" --seed {seed}")).unwrap_or_default();
        format!("{env}petribench check {{model}} {reduction} --methods {}{seed}", self.methods.join(","))
    }
}

/// As for a shell, but a placeholder alone needs no quotes.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "{}-_=+/.,:@%…".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

impl Manifest {
    /// All limits in one line. Histories store it, so its form must stay.
    pub fn limits(&self) -> String {
        let Self { wall_s, cpu_s, memory_mib, cores, unit, config, .. } = self;
        let cpu = cpu_s.map(|seconds| format!(", cpu {seconds}s")).unwrap_or_default();
        let reduce =
            config["limits"]["reduce"].as_str().map(|time| format!(", reduce {time}")).unwrap_or_default();
        format!("wall {wall_s}s{cpu}, memory {memory_mib}MiB, cores {cores}{reduce}, unit {unit}")
    }

    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).exists()
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        super::write(&folder.join(FILE), serde_json::to_vec_pretty(self)?)
    }

    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let path = folder.join(FILE);
        let text = fs::read(&path)
            .with_context(|| format!("{} is not a run folder: cannot read {FILE}", folder.display()))?;
        let damaged = || format!("{} is damaged", path.display());
        let Versioned { format } = serde_json::from_slice(&text).with_context(damaged)?;
        if format > FORMAT {
            bail!("{} has format {format}, and needs a newer petribench than this one", path.display());
        }
        serde_json::from_slice(&text).with_context(damaged)
    }
}
