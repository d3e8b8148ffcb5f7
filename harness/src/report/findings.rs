//! Single results that deserve a look: wrong verdicts, crashes, and answers that the oracle lacks.

use super::context::join;
use super::grid::Grid;
use super::table::{Table, row};
use crate::store::{Row, Run, Status};

/// What went wrong, worst first.
pub fn failures(run: &Run) -> Vec<Table> {
    vec![wrong(run), disputed(run), crashes(run), failed_reductions(run)]
}

fn wrong(run: &Run) -> Table {
    let columns = ["Instance", "Formula", "Mode", "Verdict", "Oracle", "Method", "Evidence"];
    let line = |row: &Row| {
        // A tool that gives two verdicts on one formula is wrong whatever the oracle says.
        let refutes = row.witness && row.expected.is_some() && row.verdict != row.expected;
        let proof = if refutes {
            "a replayed witness proves the oracle wrong"
        } else {
            "no witness against the oracle"
        };
        let (verdict, expected, method) =
            (row.verdict.as_deref(), row.expected.as_deref(), row.method.as_deref());
        row![&*row.instance, &*row.formula, &*row.mode, verdict, expected, method, evidence(run, row, proof)]
    };
    Table::new("wrong", "Wrong verdicts", &columns)
        .with_rows(run.rows.iter().filter(|row| row.status == Status::Wrong).map(line))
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
pub fn beyond_oracle(grid: &Grid) -> Table {
    let lacking = |row: &&Row| row.status == Status::Unchecked && grid.run.manifest.oracle.is_some();
    verdicts("unchecked", "Answers that the oracle lacks", grid.run, grid.all_results().filter(lacking))
}

fn verdicts<'a>(name: &str, title: &str, run: &Run, rows: impl Iterator<Item = &'a Row>) -> Table {
    let line = |row: &Row| {
        let evidence =
            evidence(run, row, if row.witness { "a replayed witness" } else { "no replayed witness" });
        row![
            &*row.instance,
            &*row.formula,
            &*row.mode,
            row.verdict.as_deref(),
            row.method.as_deref(),
            evidence
        ]
    };
    Table::new(name, title, &["Instance", "Formula", "Mode", "Verdict", "Method", "Evidence"])
        .with_rows(rows.map(line))
}

/// The finding, and the files that the run kept for it.
fn evidence(run: &Run, row: &Row, finding: &str) -> String {
    let files = run.evidence(row);
    if files.is_empty() {
        finding.into()
    } else {
        format!("{finding}: {}", join(files.iter().map(|f| f.display())))
    }
}

fn crashes(run: &Run) -> Table {
    let line = |row: &Row| row![&*row.instance, &*row.formula, &*row.mode, &*row.ending, &*row.host];
    Table::new("crashes", "Crashes", &["Instance", "Formula", "Mode", "Ending", "Host"])
        .with_rows(run.rows.iter().filter(|row| row.status == Status::Crash).map(line))
}

fn failed_reductions(run: &Run) -> Table {
    let rows = run.reductions.iter().filter_map(|reduction| {
        let status = reduction.stats.as_ref().err().filter(|&&status| status != Status::Unsupported)?;
        Some(row![&*reduction.instance, &*reduction.rules, status.to_string(), &*reduction.ending])
    });
    Table::new("failed-reductions", "Failed reductions", &["Instance", "Rules", "Status", "Ending"])
        .with_rows(rows)
}
