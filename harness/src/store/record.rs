//! One finished case, as the journal holds it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Evidence;

/// One process to run. Its identity stays the same when a run is resumed.
///
/// The name is that of the journal's key. What users read as a case is one formula in one mode, a
/// [`Row`](super::Row), and a process may hold several of those, or none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Case {
    pub instance: Arc<str>,
    /// The mode's name or, for a reduction, the rule set.
    pub mode: Arc<str>,
    /// `None` for a reduction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub examination: Option<Arc<str>>,
    /// The formula's position in its file, from 0; `None` when the case is asked all of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index: Option<u32>,
    /// Counts from 1.
    pub repeat: u32,
}

impl Case {
    pub fn reduction(instance: Arc<str>, rules: Arc<str>) -> Self {
        Self { instance, mode: rules, examination: None, index: None, repeat: 1 }
    }

    pub fn is_reduction(&self) -> bool {
        self.examination.is_none()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { instance, mode, .. } = self;
        match (&self.examination, self.index) {
            (None, _) => write!(f, "the reduction of {instance} by {mode}"),
            (Some(examination), None) => write!(f, "{examination} of {instance} in mode {mode}"),
            (Some(examination), Some(index)) => {
                write!(f, "formula {index} of {examination} of {instance} in mode {mode}")
            }
        }
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Status {
    Correct,
    Wrong,
    /// Answered, with no oracle value.
    Unchecked,
    /// The tool gave up.
    Unknown,
    Timeout,
    OutOfMemory,
    Crash,
    Unsupported,
}

impl Status {
    /// Of a verdict. Each value has one spelling.
    pub fn of(verdict: &str, expected: Option<&str>) -> Self {
        match expected {
            Some(expected) if expected == verdict => Self::Correct,
            Some(_) => Self::Wrong,
            None => Self::Unchecked,
        }
    }

    /// What becomes of this status when its `verdict` is set against another `expected` value.
    pub fn against(self, verdict: Option<&str>, remark: Option<&Remark>, expected: Option<&str>) -> Self {
        match verdict {
            None => self,
            Some(_) if remark == Some(&Remark::TwoVerdicts) => Self::Wrong,
            Some(verdict) => Self::of(verdict, expected),
        }
    }

    /// Whether the tool gave a verdict, right or not.
    pub fn answered(self) -> bool {
        matches!(self, Self::Correct | Self::Wrong | Self::Unchecked)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub case: Case,
    pub host: Arc<str>,
    pub processor: Arc<str>,
    pub sandbox: Arc<str>,
    /// How the process ended, in words.
    pub ending: Arc<str>,
    pub wall_s: f64,
    pub cpu_s: f64,
    /// `Outcome::waited`. Version 0.1.0 did not measure it.
    #[serde(default)]
    pub waited_s: f64,
    pub peak_mib: f64,
    /// `Outcome::pace`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pace_s: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub answers: Vec<Answer>,
    /// Also set if the case never started because its reduction had failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reduction: Option<Reduced>,
    /// What the mode's `columns` took from the output.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub figures: BTreeMap<Arc<str>, f64>,
    pub detail: Detail,
}

/// A process is starved if it waited for a core for this share of its wall time. Less is within the noise of a run.
const STARVED_SHARE: f64 = 0.2;
/// Any process may wait for a few time slices of the kernel's.
const STARVED_LEAST_S: f64 = 0.05;

impl Record {
    /// Whether other work kept it from its cores for so long that its time and its timeout say little.
    pub fn is_starved(&self) -> bool {
        self.waited_s >= STARVED_LEAST_S.max(STARVED_SHARE * self.wall_s)
    }

    /// The statuses of its formulas, or that of its failed reduction.
    pub fn statuses(&self) -> impl Iterator<Item = Status> {
        let failure = match self.reduction {
            Some(Reduced::Failed(status)) if self.case.is_reduction() => Some(status),
            _ => None,
        };
        self.answers.iter().map(|answer| answer.status).chain(failure)
    }
}

/// What became of one formula.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub formula: Arc<str>,
    pub status: Status,
    pub verdict: Option<Arc<str>>,
    pub expected: Option<Arc<str>>,
    /// The words after `TECHNIQUES`.
    pub method: Option<Arc<str>>,
    /// When the verdict arrived.
    pub at_s: Option<f64>,
    pub monotonic: bool,
    pub witness: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remark: Option<Arc<Remark>>,
    /// In a run with evidence, each verdict has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Arc<Evidence>>,
}

impl Answer {
    /// The same answer, with the status that its verdict has beside the `expected` one.
    pub fn against(self, expected: Option<Arc<str>>) -> Self {
        let status =
            self.status.against(self.verdict.as_deref(), self.remark.as_deref(), expected.as_deref());
        Self { status, expected, ..self }
    }

    /// There is no verdict because of a fault in the model or the formula, which is not the tool's.
    pub fn blame_input(&mut self, cause: &str) {
        self.status = Status::Unsupported;
        self.remark = Some(Arc::new(Remark::FaultyInput { cause: cause.into() }));
    }
}

/// What a user must know to make sense of a status.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Remark {
    /// The verdict comes from a line that is not in the protocol's form, but has only one meaning.
    Tolerated {
        line: String,
    },
    /// A line is nearly an answer, and does not count.
    Ignored {
        line: String,
        why: String,
    },
    /// The line gives a count such as `1.5902e+33`. That is no verdict, but the contest's ranking takes it.
    Rounded {
        line: String,
        value: String,
    },
    /// The tool contradicted itself, which is wrong whatever the oracle says.
    TwoVerdicts,
    FaultyInput {
        cause: String,
    },
}

impl Remark {
    pub const WHY_ROUNDED: &str = "it is not a whole number in full; only the contest's ranking takes it";
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tolerated { line } => write!(f, "`{line}` counts, though it is not in the protocol's form"),
            Self::Ignored { line, why } => write!(f, "`{line}` does not count: {why}"),
            Self::Rounded { line, .. } => write!(f, "`{line}` does not count: {}", Self::WHY_ROUNDED),
            Self::TwoVerdicts => f.write_str("the tool gave two different verdicts"),
            Self::FaultyInput { cause } => write!(f, "the input cannot be read: {cause}"),
        }
    }
}

/// How a reduction ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduced {
    Done(Stats),
    Failed(Status),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stats {
    pub before: Size,
    pub after: Size,
    /// The reduction alone, without reading the net.
    pub seconds: f64,
    /// How often each rule fired.
    pub firings: BTreeMap<String, u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    pub places: u64,
    pub transitions: u64,
    pub arcs: u64,
}

impl Stats {
    /// The share of the places that the reduction removed.
    pub fn ratio(&self) -> f64 {
        match self.before.places {
            0 => 0.0,
            before => before.saturating_sub(self.after.places) as f64 / before as f64,
        }
    }
}

/// What a case ran and printed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Detail {
    pub command: Vec<String>,
    pub log: String,
    /// The folder, within the run's, of the files that the mode's `keep` names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<PathBuf>,
    /// Why a figure or a file is missing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}
