//! Sets a tool's output against the oracle.

mod protocol;

use std::time::Duration;

use protocol::{Claim, Output};

use crate::corpus::Verdict;
use crate::sandbox::{Ending, Outcome};
use crate::store::{Answer, Reduced, Status};

/// One formula of a case.
#[derive(Clone, Debug)]
pub struct Formula {
    pub id: String,
    pub expected: Option<Verdict>,
}

/// How to read the output of a case.
#[derive(Clone, Copy)]
pub struct Terms {
    /// Later answers do not count.
    pub wall: Duration,
    /// The built-in checker replays its witnesses, and is silent only when time has run out.
    pub builtin: bool,
    /// The examination has one formula and no file that would fix its id.
    pub any_id: bool,
}

pub fn answers(formulas: &[Formula], outcome: &Outcome, terms: Terms) -> Vec<Answer> {
    let output = Output::read(outcome.lines.iter().filter(|line| line.at <= terms.wall));
    let judge = |formula: &Formula| {
        let is_about = |id: &str| terms.any_id || id == formula.id;
        let claims: Vec<_> = output.claims.iter().filter(|claim| is_about(claim.id)).collect();
        let gave_up = output.given_up.iter().any(|id| is_about(id));
        let status = if gave_up { Status::Unknown } else { silence(&output, outcome.ending, terms.builtin) };
        let mut answer = unanswered(formula, status);
        answer.monotonic = output.monotonic.iter().any(|id| is_about(id));
        if let Some((claim, status)) = weigh(&claims, formula.expected.as_ref()) {
            answer.status = status;
            answer.verdict = Some(claim.verdict.to_string().into());
            answer.method = claim.techniques.first().map(|&method| method.into());
            answer.at_s = Some(claim.at.as_secs_f64());
            answer.witness = terms.builtin && claim.techniques.contains(&"WITNESS");
        }
        answer
    };
    formulas.iter().map(judge).collect()
}

pub fn unanswered(formula: &Formula, status: Status) -> Answer {
    Answer {
        formula: formula.id.as_str().into(),
        status,
        verdict: None,
        expected: formula.expected.as_ref().map(|expected| expected.to_string().into()),
        method: None,
        at_s: None,
        monotonic: false,
        witness: false,
    }
}

/// How a reduction ended, given the file of figures that it left.
pub fn reduction(outcome: &Outcome, stats: Option<&str>) -> Reduced {
    match stats.map(serde_json::from_str) {
        Some(Ok(stats)) => Reduced::Done(stats),
        _ if outcome.ending == Ending::Exited(0) => Reduced::Failed(Status::Crash),
        _ => Reduced::Failed(silence(&Output::read(&outcome.lines), outcome.ending, false)),
    }
}

/// The claim that counts, and its status. A right answer does not make up for a wrong one.
fn weigh<'a>(claims: &[&'a Claim<'a>], expected: Option<&Verdict>) -> Option<(&'a Claim<'a>, Status)> {
    let first = *claims.first()?;
    let reference = expected.unwrap_or(&first.verdict);
    Some(match claims.iter().find(|claim| claim.verdict != *reference) {
        Some(claim) => (claim, Status::Wrong),
        None if expected.is_some() => (first, Status::Correct),
        None => (first, Status::Unchecked),
    })
}

/// The status of a formula that the tool did not mention.
fn silence(output: &Output, ending: Ending, builtin: bool) -> Status {
    match ending {
        _ if output.does_not_compete => Status::Unsupported,
        Ending::WallLimit | Ending::CpuLimit => Status::Timeout,
        Ending::MemoryLimit => Status::OutOfMemory,
        Ending::Exited(_) if output.cannot_compute => Status::Unknown,
        Ending::Exited(0) if builtin => Status::Timeout,
        Ending::Exited(0) => Status::Unknown,
        Ending::Exited(_) | Ending::Signaled(_) | Ending::NotStarted => Status::Crash,
    }
}

/// How a case ended. The built-in checker's complaint about its input is part of that.
pub fn describe(outcome: &Outcome, builtin: bool) -> String {
    let complaint =
        outcome.log.lines().rev().find_map(|line| line.strip_prefix("error: ")).filter(|_| builtin);
    match (outcome.ending, complaint) {
        (Ending::Exited(code), Some(complaint)) => format!("exit status {code} ({complaint})"),
        (Ending::Exited(code), None) => format!("exit status {code}"),
        (Ending::Signaled(signal), _) => format!("signal {signal}"),
        (Ending::WallLimit, _) => "wall time limit".into(),
        (Ending::CpuLimit, _) => "CPU time limit".into(),
        (Ending::MemoryLimit, _) => "memory limit".into(),
        (Ending::NotStarted, _) => "could not start".into(),
    }
}

#[cfg(test)]
mod tests;
