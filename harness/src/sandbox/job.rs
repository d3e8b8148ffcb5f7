//! What the sandbox is asked to run, and what it reports.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Column, Figures};

/// One command, with all that it needs. Paths are absolute.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Job {
    /// The program and its arguments. No shell reads them. Here and in `env`, `{workdir}` stands for
    /// the working folder.
    pub command: Vec<String>,
    /// Added to the environment of the host.
    pub env: BTreeMap<String, String>,
    /// Files copied into the working folder before the clock starts.
    pub inputs: Vec<Transfer>,
    /// Empty folders made there.
    pub folders: Vec<String>,
    /// The file there that takes standard output, which is then neither logged nor read.
    pub stdout: Option<String>,
    /// Files or folders copied out of the working folder afterwards, if the command left them.
    pub outputs: Vec<Transfer>,
    /// Patterns for more of them, and the folder that they go to.
    pub matching: Option<(Vec<String>, PathBuf)>,
    /// Files or folders that the command uses where they are. An SSH host gets a copy of each.
    pub tools: Vec<PathBuf>,
    pub limits: Limits,
    pub overtime: Overtime,
    pub columns: Vec<Column>,
}

/// Time after the wall limit in which a job may finish what it has to write. It counts as ended by that limit,
/// and its wall time and CPU time are those at the limit.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Overtime {
    pub length: Duration,
    /// Only for a job that has printed a line of the protocol by then.
    pub needs_answer: bool,
}

/// A file, by its name in the working folder and its path outside.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transfer {
    pub name: String,
    pub path: PathBuf,
}

/// Limits on a whole process tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub wall: Duration,
    pub cpu: Option<Duration>,
    /// In bytes.
    pub memory: Option<u64>,
    pub cores: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    pub wall: Duration,
    pub cpu: Duration,
    /// The part of `wall` in which it was ready to run, and others had its cores.
    #[serde(default)]
    pub waited: Duration,
    /// In bytes.
    pub peak_memory: u64,
    /// The lines of the contest's protocol on standard output, without repeats.
    pub lines: Vec<Line>,
    /// The start and the end of standard output and standard error.
    pub log: String,
    #[serde(default)]
    pub figures: Figures,
    /// What a fixed load took on the same cores just afterwards, if it was timed.
    pub pace: Option<Duration>,
    pub mechanism: Mechanism,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Exited(i32),
    /// By a signal that the sandbox did not send.
    Signaled(i32),
    WallLimit,
    CpuLimit,
    MemoryLimit,
    /// The program could not be executed; the log says why.
    NotStarted,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    /// The wall time at which the line arrived.
    pub at: Duration,
    pub text: String,
}

/// How cases are confined and measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mechanism {
    /// Otherwise a subreaper and process groups.
    pub namespaces: bool,
    pub cgroup: bool,
}

impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let confinement = if self.namespaces { "namespaces" } else { "subreaper" };
        write!(f, "{confinement}{}", if self.cgroup { "+cgroup" } else { "" })
    }
}
