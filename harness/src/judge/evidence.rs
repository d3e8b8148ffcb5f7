//! Reads what `petribench verify` says of each verdict.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::describe;
use crate::corpus::{Examination, Verdict};
use crate::sandbox::Outcome;
use crate::store::{self, Answer, Evidence, Files, Finding};

/// A run of the verifier on the evidence of one process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verification {
    pub outcome: Outcome,
    /// All of its standard output.
    pub report: String,
}

/// Gives each verdict its evidence. `files` is what the tool left, and `verification` is `None` if the verifier
/// had nothing to look at.
///
/// What a tool leaves on a formula that it has not answered in time claims nothing, and is not judged.
pub fn attach_evidence(
    answers: &mut [Answer],
    examination: Examination,
    files: &Files,
    verification: Option<&Verification>,
) {
    let ids = Vec::from_iter(answers.iter().map(|answer| answer.formula.clone()));
    let mut sizes = HashMap::<_, u64>::new();
    for (name, content) in files {
        *sizes.entry(store::owner(name, ids.iter().map(|id| &**id))).or_default() += content.size();
    }
    let size = |owner| sizes.get(&owner).copied().unwrap_or(0);
    let verdicts = answers.iter().filter(|answer| answer.verdict.is_some()).count() as u64;
    let findings = verification.map(|it| findings(&it.report)).unwrap_or_default();
    let silence = match verification {
        Some(it) => {
            format!("the verifier said nothing of it, and ended with {}", describe(&it.outcome, true))
        }
        None => "the tool left no evidence".into(),
    };
    for (answer, id) in answers.iter_mut().zip(&ids) {
        let Some(verdict) = &answer.verdict else { continue };
        let (finding, text) = findings.get(&**id).copied().unwrap_or((Finding::Unverified, &silence));
        let proves =
            text.parse::<Verdict>().ok().filter(|it| finding == Finding::Verified && examination.admits(it));
        let proves = proves.map(|value| Arc::from(value.to_string()));
        let (finding, reason) = match (finding, &proves) {
            (_, Some(value)) if value == verdict => (finding, String::new()),
            (_, Some(value)) => {
                (Finding::Rejected, format!("it proves {value}, and the tool answered {verdict}"))
            }
            (Finding::Verified, None) => {
                (Finding::Unverified, format!("the verifier's `{text}` is no verdict"))
            }
            _ => (finding, text.into()),
        };
        let bytes = size(Some(id)) + size(None) / verdicts;
        let verify_s = verification.map_or(0.0, |it| it.outcome.wall.as_secs_f64());
        answer.evidence =
            Some(Arc::new(Evidence { finding, reason, proves, bytes, verify_s, kept: Vec::new() }));
    }
}

/// By the formula's id, with the rest of the line. A line without an end was cut short by a limit.
fn findings(report: &str) -> HashMap<&str, (Finding, &str)> {
    let mut findings = HashMap::new();
    for line in report.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')) {
        let (finding, rest) = match line.split_once(' ') {
            Some(("VERIFIED", rest)) => (Finding::Verified, rest),
            Some(("REJECTED", rest)) => (Finding::Rejected, rest),
            Some(("UNVERIFIED", rest)) => (Finding::Unverified, rest),
            _ => continue,
        };
        let (id, text) = rest.split_once(' ').unwrap_or((rest, ""));
        let known = findings.entry(id).or_insert((finding, text.trim()));
        // A reason can quote the evidence. Should that ever forge a line, it must not verify anything.
        if known.0 == Finding::Verified && *known != (finding, text.trim()) {
            *known = (Finding::Rejected, "the verifier said two things of it");
        }
    }
    findings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_half_a_line_nor_one_of_two_verifies_anything() {
        let found = findings(
            "# note\nVERIFIED a 7\nVERIFIED b 1\nREJECTED b no\nREJECTED c no\nVERIFIED c 1\nVERIFIED d 12",
        );
        let finding = |id| found.get(id).map(|(finding, _)| *finding);
        assert_eq!(found["a"], (Finding::Verified, "7"));
        assert_eq!(["b", "c", "d"].map(finding), [Some(Finding::Rejected), Some(Finding::Rejected), None]);
    }
}
