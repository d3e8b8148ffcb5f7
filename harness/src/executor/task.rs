//! What an executor is given for one case, and what it gives back.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::corpus::{Examination, Instance};
use crate::sandbox::{Job, Outcome};
use crate::store::Case;

/// Stands in a command for the petribench binary of the host.
pub const CHECKER: &str = "{host:petribench}";
/// Stands in a command for the model's file, whose extension is known once it is unpacked.
pub const MODEL: &str = "{host:model}";
/// What a reduction leaves in its working folder for the check.
pub const SNAPSHOT: &str = "net.snapshot";
pub const STATS: &str = "stats.json";
/// The folder in which a check leaves the files to keep.
pub const EVIDENCE: &str = "evidence";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub case: Case,
    /// A hash of the case and all that its result depends on. It outlasts the coordinator, and
    /// changes when the case is to be run again.
    pub stamp: String,
    pub instance: Instance,
    /// Makes the snapshot. A host runs it once for all the tasks that share it.
    pub reduction: Option<Job>,
    /// `None` if the case is the reduction itself.
    pub check: Option<(Job, Question)>,
}

/// The formula file that a check finds in its working folder.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Question {
    pub examination: Examination,
    /// Cut the file down to the formula at this position, for a tool that cannot select one.
    pub only: Option<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finished {
    pub case: Case,
    pub stamp: String,
    pub host: String,
    pub processor: String,
    pub ran: Ran,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ran {
    /// The case is a reduction, or its reduction made no snapshot.
    Reduction {
        command: Vec<String>,
        outcome: Outcome,
        stats: Option<String>,
    },
    Check {
        command: Vec<String>,
        outcome: Outcome,
        evidence: BTreeMap<String, String>,
    },
}

impl Task {
    /// The wall limits of the reduction and of the check; zero for one that the task lacks.
    pub fn wall_limits(&self) -> (Duration, Duration) {
        let wall = |job: Option<&Job>| job.map_or(Duration::ZERO, |job| job.limits.wall);
        (wall(self.reduction.as_ref()), wall(self.check.as_ref().map(|(job, _)| job)))
    }

    /// The files and folders that a host needs.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        self.clone().relocate(|path| {
            paths.push(path.to_owned());
            path.to_owned()
        });
        paths
    }

    /// Points the task at copies of its [`paths`](Self::paths). A copy must keep its file name.
    pub fn relocate(&mut self, mut copy_of: impl FnMut(&Path) -> PathBuf) {
        for path in self.instance.paths_mut() {
            *path = copy_of(path);
        }
        for job in self.reduction.iter_mut().chain(self.check.iter_mut().map(|(job, _)| job)) {
            let copies: Vec<_> = job.tools.iter().map(|tool| copy_of(tool)).collect();
            for word in job.command.iter_mut().chain(job.env.values_mut()) {
                for (tool, copy) in job.tools.iter().zip(&copies) {
                    *word = moved(word, &tool.to_string_lossy(), &copy.to_string_lossy());
                }
            }
            job.tools = copies;
        }
    }
}

/// `word` with `to` wherever it mentions the path `from`, or one below it.
fn moved(word: &str, from: &str, to: &str) -> String {
    const EDGES: [char; 6] = [' ', ':', '=', ';', '"', '\''];
    let mut moved = word.to_owned();
    for (start, _) in word.rmatch_indices(from) {
        let (before, after) = (&word[..start], &word[start + from.len()..]);
        let starts = before.is_empty() || before.ends_with(EDGES);
        if starts && (after.is_empty() || after.starts_with('/') || after.starts_with(EDGES)) {
            moved.replace_range(start..start + from.len(), to);
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_paths_are_moved() {
        assert_eq!(moved("/t/x --in=/t:/t '/t' /tt /a/t", "/t", "/u"), "/u/x --in=/u:/u '/u' /tt /a/t");
    }
}
