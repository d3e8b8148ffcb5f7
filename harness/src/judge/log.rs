//! Searches a log for the reason why a formula has no verdict.

use std::collections::HashSet;

use super::protocol::Output;
use super::reading::{self, Meaning, verdict, words};
use super::{Context, Formula};
use crate::sandbox::{Ending, Outcome};

const NOT_ON_STDOUT: &str = "it went to standard error, and only standard output is read";
/// A shell's words for the signals of a faulty program. It says "Killed" and "Terminated" of those that a
/// script stops on purpose.
const FAULTS: [&str; 5] =
    ["Segmentation fault", "Bus error", "Illegal instruction", "Floating point exception", "Aborted"];
/// A script that prints more lines than this after a fault has gone on to something else.
const LINES_AFTER_FAULT: usize = 2;

/// For each formula, a line that was meant as its answer but never reached the judge, and why it did not.
pub fn missed<'a>(
    formulas: &[Formula],
    outcome: &'a Outcome,
    context: Context,
) -> Vec<Option<(&'a str, &'static str)>> {
    let lines = outcome.log.split(['\n', '\r']).map(str::trim_ascii);
    let seen: HashSet<&str> = outcome.lines.iter().map(|line| line.text.as_str()).collect();
    let unseen = Vec::from_iter(lines.filter(|line| !seen.contains(line)));
    let mut missed = vec![None; formulas.len()];

    let output = Output::of_log(unseen.iter().copied());
    for reading in reading::read(&output.statements, formulas, context) {
        if let (Some(formula), Meaning::Verdict(_)) = (reading.formula, reading.meaning) {
            let line = unseen.iter().find(|line| **line == reading.statement.line);
            let was_cut =
                outcome.log.ends_with(reading.statement.line) && !matches!(outcome.ending, Ending::Exited(_));
            let why = if was_cut { "the tool was stopped before it ended the line" } else { NOT_ON_STDOUT };
            missed[formula] = line.map(|line| (*line, why));
        }
    }
    let declining = unseen.iter().find(|line| Output::of_log([**line]).does_not_compete);
    for (formula, missed) in formulas.iter().zip(&mut missed).filter(|(_, missed)| missed.is_none()) {
        let unmarked =
            |line: &&'a str| Some((*line, lacks_keyword(line, formula, formulas.len() == 1, context)?));
        *missed = unseen.iter().find_map(unmarked).or(declining.map(|line| (*line, NOT_ON_STDOUT)));
    }
    missed
}

/// What is amiss with a line that gives a verdict on `formula`, though it does not start with a keyword.
fn lacks_keyword(line: &str, formula: &Formula, is_alone: bool, context: Context) -> Option<&'static str> {
    let is_verdict = |word: &str| verdict(word).is_some_and(|verdict| context.examination.admits(&verdict));
    let Some((before, after)) = line.split_once(formula.id.as_str()) else {
        let is_bare = is_alone && !context.examination.is_numeric() && is_verdict(line);
        return is_bare.then_some("it lacks FORMULA and the formula's id");
    };
    let is_whole_id = !before.ends_with(char::is_alphanumeric) && !after.starts_with(char::is_alphanumeric);
    let why = if before.contains("FORMULA") || before.contains("STATE_SPACE") {
        "other text stands before its keyword"
    } else {
        "it does not start with FORMULA"
    };
    (is_whole_id && words(after).next().is_some_and(is_verdict)).then_some(why)
}

/// The fault of which a script's last program died. Contest scripts seldom pass an exit status on, so the
/// shell's notice at the end of the log is the only trace.
pub fn fault_in_script(log: &str) -> Option<&'static str> {
    let lines = log.lines().rev().map(str::trim).filter(|line| !line.is_empty());
    lines.take(1 + LINES_AFTER_FAULT).find_map(|line| match bash_notice(line) {
        Some(notice) => FAULTS.into_iter().find(|fault| notice.starts_with(fault)),
        // Other shells print the words alone, but a tool that gives up may say "Aborted" too.
        None if line == "Aborted" => None,
        None => FAULTS.into_iter().find(|&fault| line.trim_end_matches(" (core dumped)") == fault),
    })
}

/// What follows the process number in a line such as `run.sh: line 7: 4711 Bus error  ./tool`.
fn bash_notice(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once(": line ")?.1.split_once(':')?;
    let (process, notice) = rest.trim_start().split_once(' ')?;
    process.parse::<u32>().is_ok().then_some(notice)
}

/// The built-in checker's last error message.
pub fn complaint(log: &str) -> Option<&str> {
    log.lines().rev().find_map(|line| line.strip_prefix("error: "))
}

/// That message, if it starts with the name of a model or a formula file. Others, such as a missing z3, do not.
pub fn complaint_about_input(log: &str) -> Option<&str> {
    let is_input = |file: &str| [".pnml", ".net", ".xml"].iter().any(|suffix| file.ends_with(suffix));
    complaint(log).filter(|complaint| complaint.split(':').next().is_some_and(is_input))
}

/// The formulas that the built-in checker could not read while it went on with the others, each with the cause.
pub fn skipped(log: &str) -> Vec<(&str, &str)> {
    log.lines().filter_map(|line| line.strip_prefix("warning: ")?.split_once(" is skipped: ")).collect()
}
