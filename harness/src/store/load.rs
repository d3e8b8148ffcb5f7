//! Reads a run folder, finished or not, without changing it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::manifest::Manifest;
use super::record::{Case, Detail, Stats, Status};

#[derive(Debug, Default)]
pub struct Run {
    pub folder: PathBuf,
    pub manifest: Manifest,
    /// Sorted by instance, examination, formula, mode (in the config's order) and repeat.
    pub rows: Vec<Row>,
    /// One for each instance and rule set.
    pub reductions: Vec<Reduction>,
    /// How many of the manifest's cases have ended.
    pub finished: usize,
}

/// The result of one mode on one formula, in one repeat.
#[derive(Clone, Debug)]
pub struct Row {
    pub instance: Arc<str>,
    pub examination: Arc<str>,
    pub formula: Arc<str>,
    pub mode: Arc<str>,
    /// Counts from 1.
    pub repeat: u32,
    /// `Case::index`.
    pub index: Option<u32>,
    pub status: Status,
    pub verdict: Option<Arc<str>>,
    pub expected: Option<Arc<str>>,
    /// The first word after `TECHNIQUES`.
    pub method: Option<Arc<str>>,
    /// Until the verdict arrived or, without one, until the case ended.
    pub wall_s: f64,
    /// This, `cpu_s` and `peak_mib` cover the whole case.
    pub case_wall_s: f64,
    pub cpu_s: f64,
    pub peak_mib: f64,
    pub host: Arc<str>,
    pub processor: Arc<str>,
    /// The mechanism that confined and measured the case.
    pub sandbox: Arc<str>,
    /// The paper's PDR applies to the formula.
    pub monotonic: bool,
    /// The built-in checker replayed a firing sequence of the original net for this verdict.
    pub witness: bool,
    /// There is no oracle value, and another mode or repeat gave another verdict.
    pub disputed: bool,
    /// How the case ended, in words.
    pub ending: Arc<str>,
    /// Where the case stands in the journal; rows of one case share it.
    pub entry: u64,
}

#[derive(Clone, Debug)]
pub struct Reduction {
    pub instance: Arc<str>,
    pub rules: Arc<str>,
    /// The figures, or why there are none.
    pub stats: Result<Stats, Status>,
    /// The whole process, with reading the net.
    pub wall_s: f64,
    pub peak_mib: f64,
    pub host: Arc<str>,
    pub entry: u64,
}

impl Row {
    pub fn case(&self) -> Case {
        Case {
            instance: self.instance.clone(),
            mode: self.mode.clone(),
            examination: Some(self.examination.clone()),
            index: self.index,
            repeat: self.repeat,
        }
    }
}

impl Run {
    pub fn load(folder: &Path) -> Result<Self> {
        Ok(Self { folder: folder.to_owned(), manifest: Manifest::read(folder)?, ..Self::default() })
    }

    pub fn is_complete(&self) -> bool {
        self.finished >= self.manifest.cases
    }

    /// The command and the log of the case at `entry`.
    pub fn detail(&self, entry: u64) -> Result<Detail> {
        anyhow::bail!("no entry at {entry}")
    }
}
