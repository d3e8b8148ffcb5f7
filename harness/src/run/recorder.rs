//! Judges each finished case and writes it to the journal.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, ensure};
use bytesize::MIB;

use super::progress::Progress;
use super::resume::Remaining;
use crate::corpus::Examination;
use crate::executor::{Coordinator, Finished, Ran, Task};
use crate::judge::{self, Terms};
use crate::plan::Plan;
use crate::sandbox::Machine;
use crate::store::{self, Case, Detail, Entry, Journal, Record, Reduced, Status};

pub struct Recorder {
    pub plan: Plan,
    pub progress: Progress,
    journal: Journal,
    folder: PathBuf,
    discards: HashMap<Case, u32>,
    /// When each of the plan's tools was last changed.
    versions: Vec<Option<SystemTime>>,
}

impl Recorder {
    /// Also returns the cases to run.
    pub fn new(plan: Plan, journal: Journal, remaining: Remaining, folder: &Path) -> (Self, Vec<Case>) {
        let Remaining { cases, total, history, .. } = remaining;
        let progress = Progress::new(total, total - cases.len());
        let versions = plan.tools.iter().map(|tool| modified(tool)).collect();
        let folder = folder.to_owned();
        (Self { plan, progress, journal, folder, discards: history.discards, versions }, cases)
    }

    pub fn into_journal(self) -> Journal {
        self.journal
    }

    /// Records the cases that need no process, and returns the others.
    pub fn settle_unsupported(&self, mut cases: Vec<Case>) -> Result<Vec<Case>> {
        for case in &cases {
            if let Some(reason) = self.plan.unsupported(case) {
                self.store(failed(&self.plan, case, Status::Unsupported, reason))?;
            }
        }
        cases.retain(|case| self.plan.unsupported(case).is_none());
        Ok(cases)
    }

    fn stamp(&self, case: &Case) -> String {
        self.plan.basis.stamp(case, self.discards.get(case).copied().unwrap_or(0))
    }

    fn store(&self, record: Record) -> Result<()> {
        let statuses: Vec<_> = record.statuses().collect();
        self.journal.append(&Entry::Result(record))?;
        self.progress.count(&statuses);
        Ok(())
    }
}

impl Coordinator for Recorder {
    fn task(&self, case: &Case) -> Task {
        self.plan.task(case, self.stamp(case))
    }

    fn record(&self, finished: Finished) -> Result<bool> {
        if finished.stamp != self.stamp(&finished.case) {
            return Ok(false);
        }
        for (tool, version) in self.plan.tools.iter().zip(&self.versions) {
            ensure!(modified(tool) == *version, "{} changed while the run was going on", tool.display());
        }
        if let Ran::Check { evidence, .. } = &finished.ran {
            store::keep_evidence(&self.folder, &finished.case, evidence)?;
        }
        self.store(judged(&self.plan, finished)).map(|()| true)
    }

    fn sync(&self) -> Result<()> {
        self.journal.sync()
    }

    fn meet(&self, name: &str, machine: &Machine) -> Result<()> {
        self.journal.append(&Entry::Host { name: name.into(), machine: machine.clone() })
    }

    fn say(&self, message: &str) {
        self.progress.say(message);
    }
}

pub fn judged(plan: &Plan, finished: Finished) -> Record {
    let case = &finished.case;
    let (Ran::Check { outcome, .. } | Ran::Reduction { outcome, .. }) = &finished.ran;
    let mut record = Record {
        host: finished.host.as_str().into(),
        processor: finished.processor.as_str().into(),
        sandbox: outcome.mechanism.to_string().into(),
        wall_s: outcome.wall.as_secs_f64(),
        cpu_s: outcome.cpu.as_secs_f64(),
        peak_mib: outcome.peak_memory as f64 / MIB as f64,
        ..failed(plan, case, Status::Crash, &judge::describe(outcome.ending))
    };
    match &finished.ran {
        Ran::Check { .. } => record.answers = judge::answers(plan.formulas(case), outcome, terms(plan, case)),
        Ran::Reduction { stats, .. } => match judge::reduction(outcome, stats.as_deref()) {
            reduced if case.is_reduction() => record.reduction = Some(reduced),
            reduced => {
                // The formula's own process never started, so it has no time of its own.
                let status = if let Reduced::Failed(status) = reduced { status } else { Status::Crash };
                let unstarted = failed(plan, case, status, &format!("{} in the reduction", record.ending));
                record = Record {
                    host: record.host,
                    processor: record.processor,
                    sandbox: record.sandbox,
                    ..unstarted
                };
            }
        },
    }
    let (Ran::Check { command, outcome, .. } | Ran::Reduction { command, outcome, .. }) = finished.ran;
    Record { detail: Detail { command, log: outcome.log }, ..record }
}

fn terms(plan: &Plan, case: &Case) -> Terms {
    let questions = plan.questions(case);
    Terms {
        wall: plan.config.limits.wall.0,
        builtin: plan.mode(case).is_builtin(),
        any_id: questions
            .is_some_and(|asked| !asked.has_file && asked.examination != Examination::StateSpace),
    }
}

/// A case with one status throughout, and no measurements.
fn failed(plan: &Plan, case: &Case, status: Status, ending: &str) -> Record {
    Record {
        case: case.clone(),
        host: "".into(),
        processor: "".into(),
        sandbox: "".into(),
        ending: ending.into(),
        wall_s: 0.0,
        cpu_s: 0.0,
        peak_mib: 0.0,
        answers: plan.formulas(case).iter().map(|formula| judge::unanswered(formula, status)).collect(),
        reduction: case.is_reduction().then_some(Reduced::Failed(status)),
        detail: Detail::default(),
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}
