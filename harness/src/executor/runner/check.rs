//! Runs a tool on its formulas, collects what it leaves, and has its evidence verified.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::{Runner, Unpacked, collect, transfer};
use crate::executor::{Afterwards, EVIDENCE, Question, Ran};
use crate::judge::Verification;
use crate::sandbox::{Job, Transfer};

/// Takes the verifier's standard output.
const REPORT: &str = "verifier.out";
/// Ends the name of an evidence file while it is being written.
const UNFINISHED: &str = ".part";
/// The folder of the files that a mode's `keep` names, beside [`EVIDENCE`].
const KEPT: &str = "kept";

impl Runner {
    pub(super) async fn check(
        &self,
        job: &Job,
        question: &Question,
        afterwards: &Afterwards,
        unpacked: &Unpacked,
        snapshot: Option<Transfer>,
        cpus: &[usize],
    ) -> Result<Ran> {
        let mut inputs = unpacked.files_for(question);
        inputs.retain(|input| snapshot.is_none() || input.name != unpacked.model);
        inputs.extend(snapshot);
        let formulas = question.rewritten(unpacked.folder.path())?;
        let formulas = formulas.map(|text| self.scratch.file(&text)).transpose()?;
        let name = question.examination.file();
        inputs.extend(formulas.as_ref().map(|path| Transfer { name, path: path.to_path_buf() }));
        let mut job = Job { inputs, ..job.clone() };
        // Only if it is needed: removing a folder can wait for the disk.
        if !afterwards.takes_evidence && afterwards.keep.is_empty() {
            let (command, outcome) = self.start(job, unpacked, cpus).await?;
            let (evidence, verification, files) = Default::default();
            return Ok(Ran::Check { command, outcome, evidence, verification, files });
        }
        let folder = self.scratch.folder()?;
        job.outputs = Vec::from_iter(afterwards.takes_evidence.then(|| transfer(folder.path(), EVIDENCE)));
        job.matching =
            (!afterwards.keep.is_empty()).then(|| (afterwards.keep.clone(), folder.path().join(KEPT)));
        let (command, outcome) = self.start(job, unpacked, cpus).await?;
        let (path, most_bytes) = (folder.path().to_owned(), afterwards.most_bytes);
        let read = move || [EVIDENCE, KEPT].map(|name| collect::read(&path.join(name), most_bytes));
        let [evidence, files] = tokio::task::spawn_blocking(read).await?;
        let (mut evidence, files) = (evidence?, files?);
        evidence.retain(|name, _| !name.ends_with(UNFINISHED));
        let verification = match &afterwards.verifier {
            Some(verifier) if !evidence.is_empty() && !outcome.lines.is_empty() => {
                Some(self.verify(verifier, question, unpacked, folder.path(), cpus).await?.into())
            }
            _ => None,
        };
        Ok(Ran::Check { command, outcome, evidence, verification, files })
    }

    /// Verifies the evidence in `folder` against the instance as it is in the corpus, whatever the tool did to
    /// its own copy.
    async fn verify(
        &self,
        job: &Job,
        question: &Question,
        unpacked: &Unpacked,
        folder: &Path,
        cpus: &[usize],
    ) -> Result<Verification> {
        let mut inputs = unpacked.files_for(&Question { only: None, ..*question });
        inputs.push(transfer(folder, EVIDENCE));
        let job = Job {
            inputs,
            stdout: Some(REPORT.into()),
            outputs: vec![transfer(folder, REPORT)],
            ..job.clone()
        };
        let (_, outcome) = self.start(job, unpacked, cpus).await?;
        let report = fs::read(folder.join(REPORT)).context("cannot read the verifier's output")?;
        Ok(Verification { outcome, report: String::from_utf8_lossy(&report).into() })
    }
}

impl Unpacked {
    fn files_for(&self, question: &Question) -> Vec<Transfer> {
        let needed = self.files.iter().filter(|name| question.needs(name));
        needed.map(|name| transfer(self.folder.path(), name)).collect()
    }
}
