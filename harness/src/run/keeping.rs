//! Puts a result's files into the run folder, and notes in its record where they are.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::config::KeptEvidence;
use crate::plan::Plan;
use crate::store::{self, Answer, Files, Finding, Record};

/// `files` are those that the mode's `keep` names. What a discarded result has left goes, even if nothing is kept now.
pub fn keep(plan: &Plan, folder: &Path, record: &mut Record, evidence: Files, files: Files) -> Result<()> {
    let kept = store::keep_files(folder, &record.case, &files)?;
    record.detail.files = files.values().any(|content| !content.is_left_out()).then_some(kept);
    note_left_out(plan, record, &files);
    keep_evidence(plan, folder, record, evidence)
}

fn keep_evidence(plan: &Plan, folder: &Path, record: &mut Record, mut files: Files) -> Result<()> {
    let ids = Vec::from_iter(plan.formulas(&record.case).iter().map(|formula| formula.id.as_str()));
    let is_wanted = |answer: &Answer| match (&answer.evidence, plan.config.keep_evidence) {
        (None, _) => false,
        (Some(_), KeptEvidence::All) => true,
        (Some(it), KeptEvidence::Notable) => {
            it.finding == Finding::Rejected || it.proves.is_some() && it.proves != answer.expected
        }
    };
    // A file that is named after no formula may be part of the evidence on any.
    let serves = |name: &str, answer: &Answer| {
        store::owner(name, ids.iter().copied()).is_none_or(|id| *id == *answer.formula)
    };
    files.retain(|name, _| record.answers.iter().any(|answer| is_wanted(answer) && serves(name, answer)));

    // Another examination may have the same id, and an id `a` does not own the files of an id `a.1`.
    let owns = |name: &str| {
        let formulas = plan.instances[&record.case.instance].questions.iter().flat_map(|it| &it.formulas);
        let all = formulas.map(|formula| formula.id.as_str());
        let is_unique = |id| {
            store::owner(name, all.clone()) == Some(id) && all.clone().filter(|&it| it == id).count() == 1
        };
        store::owner(name, ids.iter().copied()).is_some_and(is_unique)
    };
    let prefix = store::keep_evidence(folder, &record.case, owns, &files)?;
    for answer in record.answers.iter_mut().filter(|answer| is_wanted(answer)) {
        let own = files.iter().filter(|(name, content)| !content.is_left_out() && serves(name, answer));
        let kept = own.map(|(name, _)| format!("{prefix}{name}")).collect();
        if let Some(evidence) = &mut answer.evidence {
            Arc::make_mut(evidence).kept = kept;
        }
    }
    note_left_out(plan, record, &files);
    Ok(())
}

fn note_left_out(plan: &Plan, record: &mut Record, files: &Files) {
    let left_out = Vec::from_iter(files.iter().filter(|(_, content)| content.is_left_out()));
    if let [(first, _), others @ ..] = &left_out[..] {
        let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        let limit = plan.config.limits.keep;
        record.detail.notes.push(format!("files beyond limits.keep ({limit}) are not kept: {first}{more}"));
    }
}
