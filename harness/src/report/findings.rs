//! Single results that deserve a look: wrong verdicts, crashes, lines and files that could not be read,
//! and answers that the oracle lacks.

use std::collections::BTreeMap;

use super::category::modes_with;
use super::context::{end_of_log, join};
use super::evidence;
use super::grid::Grid;
use super::table::{Cell, Table, row};
use crate::store::{Remark, Row, Run, Status};

/// What can go wrong, worst first.
pub const FAILURES: [fn(&Run) -> Table; 7] =
    [wrong, disputed, evidence::rejected, crashes, near_answers, faulty_input, failed_reductions];

pub fn failures(run: &Run) -> Vec<Table> {
    FAILURES.iter().map(|table| table(run)).collect()
}

/// A table of the `rows`, in which the repeats of a formula and mode that ended alike are one line.
pub fn by_case<'a>(
    (name, title, columns): (&str, &str, &[&str]),
    run: &Run,
    rows: impl Iterator<Item = &'a Row>,
    mut line: impl FnMut(&Row) -> Vec<Cell>,
) -> Table {
    let mut rows = Vec::from_iter(rows);
    let mut table = Table::new(name, title, &[columns, &["Repeats"]].concat());
    for repeats in rows.chunk_by_mut(|a, b| a.question() == b.question() && a.mode == b.mode) {
        repeats.sort_by_key(|row| (&row.verdict, &row.ending));
        for alike in repeats.chunk_by(|a, b| (&a.verdict, &a.ending) == (&b.verdict, &b.ending)) {
            table.rows.push([line(alike[0]), row![join(alike.iter().map(|row| row.repeat))]].concat());
        }
    }
    if run.manifest.repeats > 1 { table } else { table.only_in_csv("Repeats") }
}

fn wrong(run: &Run) -> Table {
    let columns = ["Instance", "Formula", "Mode", "Verdict", "Oracle", "Method", "Evidence"];
    let line = |row: &Row| {
        let proof = match row.remark.as_deref() {
            Some(Remark::TwoVerdicts) => "the tool gave two different verdicts",
            _ if row.settled => "verified evidence proves another value",
            _ if row.witness && row.expected.is_some() => "a replayed witness proves the oracle wrong",
            _ => "no witness against the oracle",
        };
        let (verdict, oracle, method) =
            (row.verdict.as_deref(), row.oracle.as_deref(), row.method.as_deref());
        row![&*row.instance, &*row.formula, &*row.mode, verdict, oracle, method, with_files(run, row, proof)]
    };
    by_case(
        ("wrong", "Wrong verdicts", &columns),
        run,
        run.rows.iter().filter(|row| row.status == Status::Wrong),
        line,
    )
    .with_note("For the formula as text, and a witness or proof: petribench explain RUN_DIR INSTANCE FORMULA")
}

fn disputed(run: &Run) -> Table {
    verdicts(
        "disputed",
        "Verdicts that contradict each other",
        run,
        run.rows.iter().filter(|row| row.disputed),
    )
    .with_note("The oracle has no value for these formulas.")
}

/// Empty without an oracle, when it would list every answer.
pub fn beyond_oracle(run: &Run, grid: &Grid) -> Table {
    let lacking = |row: &&Row| row.status == Status::Unchecked && run.manifest.oracle.is_some();
    verdicts("unchecked", "Answers that the oracle lacks", run, grid.all_results().filter(lacking))
        .only_in_csv("Repeats")
}

fn verdicts<'a>(name: &str, title: &str, run: &Run, rows: impl Iterator<Item = &'a Row>) -> Table {
    let line = |row: &Row| {
        let evidence =
            with_files(run, row, if row.witness { "a replayed witness" } else { "no replayed witness" });
        row![
            &*row.instance,
            &*row.formula,
            &*row.mode,
            row.verdict.as_deref(),
            row.method.as_deref(),
            evidence
        ]
    };
    by_case((name, title, &["Instance", "Formula", "Mode", "Verdict", "Method", "Evidence"]), run, rows, line)
}

/// The finding, and the files that the run kept for it.
pub fn with_files(run: &Run, row: &Row, finding: &str) -> String {
    let files = run.evidence(row);
    if files.is_empty() {
        finding.into()
    } else {
        format!("{finding}: {}", join(files.iter().map(|f| f.display())))
    }
}

fn crashes(run: &Run) -> Table {
    let mut last_lines = BTreeMap::new();
    let line = |row: &Row| {
        let last = last_lines.entry(row.entry).or_insert_with(|| end_of_log(run, row.entry, 1).concat());
        row![&*row.instance, &*row.formula, &*row.mode, &*row.ending, &*row.host, last.as_str()]
    };
    let columns = ["Instance", "Formula", "Mode", "Ending", "Host", "End of the log"];
    by_case(
        ("crashes", "Crashes", &columns),
        run,
        run.rows.iter().filter(|row| row.status == Status::Crash),
        line,
    )
}

/// One example for each mode and reason, since a tool makes the same slip on every formula.
fn near_answers(run: &Run) -> Table {
    let mut alike = BTreeMap::new();
    for row in &run.rows {
        let (line, why) = match row.remark.as_deref() {
            Some(Remark::Ignored { line, why }) => (line, why.as_str()),
            Some(Remark::Rounded { line, .. }) => (line, Remark::WHY_ROUNDED),
            _ => continue,
        };
        alike.entry((&*row.mode, why)).or_insert((row, line.as_str(), 0_usize)).2 += 1;
    }
    let lines = alike
        .into_iter()
        .map(|((mode, why), (row, line, cases))| row![&*row.instance, &*row.formula, mode, line, why, cases]);
    let columns = ["Instance", "Formula", "Mode", "Line", "Why it does not count", "Cases alike"];
    Table::new("near-answers", "Lines that are nearly answers", &columns)
        .with_rows(lines)
        .with_note("An answer is a line on standard output such as: FORMULA <id> TRUE TECHNIQUES <words>")
}

fn faulty_input(run: &Run) -> Table {
    let mut causes: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for row in &run.rows {
        if let Some(Remark::FaultyInput { cause }) = row.remark.as_deref() {
            *causes.entry((&row.instance, cause)).or_default() += 1;
        }
    }
    Table::new("faulty-input", "Models and formulas that cannot be read", &["Instance", "Cause", "Cases"])
        .with_rows(causes.into_iter().map(|((instance, cause), cases)| row![instance, cause, cases]))
        .with_note("These cases count as unsupported.")
}

fn failed_reductions(run: &Run) -> Table {
    let rows = run.reductions.iter().filter_map(|reduction| {
        // A net that was refused is listed with its cases, if the run has any.
        let is_news =
            |status| status != Status::Unsupported || run.rows.is_empty() && !reduction.host.is_empty();
        let status = reduction.stats.as_ref().err().filter(|&&status| is_news(status))?;
        let modes = modes_with(run, &reduction.rules);
        Some(row![&*reduction.instance, modes, &*reduction.rules, status.to_string(), &*reduction.ending])
    });
    Table::new("failed-reductions", "Failed reductions", &["Instance", "Mode", "Rules", "Status", "Ending"])
        .only_in_csv("Rules")
        .with_rows(rows)
}
