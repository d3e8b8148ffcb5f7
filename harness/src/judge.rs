//! Sets a tool's output against the oracle.

mod evidence;
mod log;
mod protocol;
mod reading;

use std::sync::Arc;
use std::time::Duration;

pub use evidence::{Verification, attach_evidence};
use protocol::Output;
use reading::{Meaning, Reading};

use crate::corpus::{Examination, Verdict};
use crate::sandbox::{Ending, Outcome};
use crate::store::{Answer, Reduced, Remark, Status};

/// A remark quotes this many characters of a line.
const LONGEST_QUOTE: usize = 160;

/// One of the formulas that a process is asked.
#[derive(Clone, Debug)]
pub struct Formula {
    pub id: String,
    pub expected: Option<Verdict>,
}

/// How to read the output of a process.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub instance: &'a str,
    pub examination: Examination,
    /// Later answers do not count.
    pub wall: Duration,
    /// The built-in checker replays its witnesses, and is silent only when time has run out.
    pub builtin: bool,
}

/// What became of each formula. One without a verdict gets a remark on why, if the output shows that.
pub fn answers(formulas: &[Formula], outcome: &Outcome, context: Context) -> Vec<Answer> {
    let output = Output::read(outcome.lines.iter().filter(|line| line.at <= context.wall));
    let readings = reading::read(&output.statements, formulas, context);
    let silent = silence(&output, outcome, context.builtin);
    let judge = |(position, formula): (usize, &Formula)| {
        let own = Vec::from_iter(readings.iter().filter(|reading| reading.formula == Some(position)));
        let mut answer = answer(formula, &own, silent, context);
        answer.monotonic = output.monotonic.contains(&formula.id);
        answer
    };
    let mut answers = Vec::from_iter(formulas.iter().enumerate().map(judge));
    if context.builtin {
        blame_input(&mut answers, outcome);
    } else if answers.iter().any(|answer| answer.verdict.is_none()) {
        let stray = readings.iter().filter(|reading| reading.formula.is_none()).find_map(ignored);
        for (answer, missed) in answers.iter_mut().zip(log::missed(formulas, outcome, context)) {
            if answer.verdict.is_none() && answer.remark.is_none() {
                let missed = missed.map(|(line, why)| Remark::Ignored { line: quote(line), why: why.into() });
                answer.remark = missed.map(Arc::new).or_else(|| stray.clone());
            }
        }
    }
    answers
}

/// Judges a formula by the statements about it. A right verdict does not make up for a wrong one.
fn answer(formula: &Formula, readings: &[&Reading], silent: Status, context: Context) -> Answer {
    // Beside a line in the protocol's form, the others are the tool's notes.
    let has_exact = readings.iter().any(|reading| reading.exact && ignored(reading).is_none());
    let counted = readings.iter().filter(|reading| reading.exact || !has_exact);
    let claims = Vec::from_iter(counted.clone().filter_map(|reading| match &reading.meaning {
        Meaning::Verdict(verdict) => Some((reading, verdict)),
        _ => None,
    }));
    let Some(&(_, first)) = claims.first() else {
        let gave_up =
            |reading: &&Reading| reading.statement.exact || matches!(reading.meaning, Meaning::GivesUp);
        let status = if readings.iter().any(gave_up) { Status::Unknown } else { silent };
        return Answer { remark: counted.copied().find_map(ignored), ..unanswered(formula, status) };
    };
    let reference = formula.expected.as_ref().unwrap_or(first);
    let (reading, verdict) = *claims.iter().find(|(_, verdict)| *verdict != reference).unwrap_or(&claims[0]);
    let remark = if claims.iter().any(|(_, verdict)| *verdict != first) {
        Some(Remark::TwoVerdicts)
    } else {
        (!reading.exact).then(|| Remark::Tolerated { line: quote(reading.statement.line) })
    };
    // The built-in checker's witness has a column of its own.
    let techniques = reading.statement.techniques.iter().map(String::as_str);
    let (witness, method): (Vec<_>, Vec<_>) =
        techniques.partition(|&word| context.builtin && word == "WITNESS");
    Answer {
        verdict: Some(verdict.to_string().into()),
        method: (!method.is_empty()).then(|| method.join(" ").into()),
        at_s: Some(reading.statement.at.as_secs_f64()),
        witness: !witness.is_empty(),
        remark: remark.map(Arc::new),
        ..unanswered(formula, silent)
    }
    .against(formula.expected.as_ref().map(|expected| expected.to_string().into()))
}

/// A stored answer, set against another oracle. `log` is that of its process.
pub fn again(answer: &Answer, expected: Option<&Verdict>, log: &str) -> Answer {
    // Version 0.1.0 did not note that a tool had given two verdicts.
    let differs = |(id, value): (&str, &str)| {
        let is_other = |other: Verdict| answer.verdict.as_deref() != Some(&other.to_string());
        id == &*answer.formula && value.parse().is_ok_and(is_other)
    };
    let has_two = answer.status == Status::Wrong && {
        let statements = Output::of_log(log.lines()).statements;
        let exact = statements.iter().filter(|statement| statement.exact);
        answer.expected.is_none() || exact.filter_map(|it| reading::id_and_value(&it.body)).any(differs)
    };
    let remark = if has_two { Some(Arc::new(Remark::TwoVerdicts)) } else { answer.remark.clone() };
    Answer { remark, ..answer.clone() }.against(expected.map(|expected| expected.to_string().into()))
}

fn ignored(reading: &Reading) -> Option<Arc<Remark>> {
    let line = quote(reading.statement.line);
    match &reading.meaning {
        Meaning::Unreadable(why) => Some(Arc::new(Remark::Ignored { line, why: why.clone() })),
        Meaning::Rounded(value) => Some(Arc::new(Remark::Rounded { line, value: value.clone() })),
        Meaning::Verdict(_) | Meaning::GivesUp => None,
    }
}

fn quote(line: &str) -> String {
    line.char_indices().nth(LONGEST_QUOTE).map_or(line.into(), |(end, _)| format!("{}…", &line[..end]))
}

/// A model or a formula that the built-in checker refuses is no crash of the checker.
fn blame_input(answers: &mut [Answer], outcome: &Outcome) {
    let (skipped, complaint) = (log::skipped(&outcome.log), refusal(outcome));
    for answer in answers.iter_mut().filter(|answer| answer.verdict.is_none()) {
        let own = skipped.iter().find(|(id, _)| *id == &*answer.formula).map(|&(_, cause)| cause);
        match own.or(complaint.filter(|_| skipped.is_empty())) {
            Some(cause) => answer.blame_input(cause),
            // The exit status is about another formula, and this one was searched to the end of its time.
            None if complaint.is_some() && answer.status == Status::Crash => answer.status = Status::Timeout,
            None => {}
        }
    }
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
        remark: None,
        evidence: None,
    }
}

/// How a reduction ended, given the file of figures that it left.
pub fn reduction(outcome: &Outcome, stats: Option<&str>) -> Reduced {
    match stats.map(serde_json::from_str) {
        Some(Ok(stats)) => Reduced::Done(stats),
        _ if outcome.ending == Ending::Exited(0) => Reduced::Failed(Status::Crash),
        _ if refusal(outcome).is_some() => Reduced::Failed(Status::Unsupported),
        _ => Reduced::Failed(silence(&Output::read(&outcome.lines), outcome, false)),
    }
}

/// What the built-in checker found wrong with its input, if it ended for that reason.
pub fn refusal(outcome: &Outcome) -> Option<&str> {
    log::complaint_about_input(&outcome.log).filter(|_| matches!(outcome.ending, Ending::Exited(_)))
}

/// Why a command of petribench's own failed.
pub fn complaint(outcome: &Outcome) -> String {
    log::complaint(&outcome.log).map_or_else(|| describe(outcome, true), String::from)
}

/// The status of a formula that the tool did not mention.
fn silence(output: &Output, outcome: &Outcome, builtin: bool) -> Status {
    match outcome.ending {
        _ if output.does_not_compete => Status::Unsupported,
        Ending::WallLimit | Ending::CpuLimit => Status::Timeout,
        Ending::MemoryLimit => Status::OutOfMemory,
        Ending::Exited(_) if output.cannot_compute => Status::Unknown,
        Ending::Exited(0) if builtin => Status::Timeout,
        Ending::Exited(0) if log::fault_in_script(&outcome.log).is_some() => Status::Crash,
        Ending::Exited(0) => Status::Unknown,
        Ending::Exited(_) | Ending::Signaled(_) | Ending::NotStarted => Status::Crash,
    }
}

/// How a process ended. The built-in checker's complaint, or a fault within a tool's script, is part of that.
pub fn describe(outcome: &Outcome, builtin: bool) -> String {
    let complaint = if builtin { log::complaint(&outcome.log) } else { log::fault_in_script(&outcome.log) };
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
