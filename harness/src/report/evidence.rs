//! What the verifier made of a run's evidence, and what follows for the oracle.

use std::collections::{BTreeMap, BTreeSet};

use super::context::join;
use super::findings::{by_case, with_files};
use super::grid::label;
use super::stats::median;
use super::table::{Cell, Table, row};
use crate::store::{Evidence, Finding, Row, Run};

fn judged(run: &Run) -> impl Iterator<Item = (&Row, &Evidence)> + Clone {
    run.rows.iter().filter_map(|row| Some((row, row.evidence.as_deref()?)))
}

pub fn shares(run: &Run) -> Table {
    let columns = [
        "Mode",
        "Verdicts",
        "Verified",
        "Share (%)",
        "Rejected",
        "Unverified",
        "Without a witness: Verdicts",
        "Without a witness: Share (%)",
        "Size: Median (bytes)",
        "Size: Most (bytes)",
        "Verifying (s)",
    ];
    let line = |mode: &str| {
        let all = judged(run).filter(|(row, _)| *row.mode == *mode);
        let with = |finding| all.clone().filter(move |(_, evidence)| evidence.finding == finding);
        let (verdicts, verified) = (all.clone().count(), with(Finding::Verified).count());
        let mut line = row![mode, verdicts, verified, Cell::percent(verified, verdicts)];
        line.extend(row![with(Finding::Rejected).count(), with(Finding::Unverified).count()]);
        let proofs = all.clone().filter(|(row, _)| !row.witness).count();
        let proven = with(Finding::Verified).filter(|(row, _)| !row.witness).count();
        line.extend(row![proofs, Cell::percent(proven, proofs)]);
        let sizes = Vec::from_iter(with(Finding::Verified).map(|(_, evidence)| evidence.bytes as f64));
        line.extend(
            [median(&sizes), sizes.iter().copied().reduce(f64::max)].map(|size| Cell::decimal(size, 0)),
        );
        // The verifier runs once for all formulas of a process.
        let times = BTreeMap::from_iter(all.clone().map(|(row, evidence)| (row.entry, evidence.verify_s)));
        line.push(Cell::seconds(times.values().sum::<f64>()));
        (verdicts > 0).then_some(line)
    };
    Table::new("evidence", "Verdicts verified by their evidence", &columns)
        .with_rows(run.manifest.modes.iter().filter_map(|mode| line(&mode.name)))
        .with_note("Every repeat counts. Sizes are those of verified evidence.")
}

pub fn rejected(run: &Run) -> Table {
    let line = |row: &Row| {
        let reason = with_files(run, row, row.evidence.as_ref().map_or("", |evidence| &evidence.reason));
        row![&*row.instance, &*row.formula, &*row.mode, row.verdict.as_deref(), reason]
    };
    let rows = run.rows.iter().filter(|row| row.finding() == Some(Finding::Rejected));
    by_case(
        ("rejected", "Rejected evidence", &["Instance", "Formula", "Mode", "Verdict", "Reason"]),
        run,
        rows,
        line,
    )
}

/// One example for each mode and reason.
pub fn unverified(run: &Run) -> Table {
    let mut alike = BTreeMap::new();
    for (row, evidence) in judged(run).filter(|(_, evidence)| evidence.finding == Finding::Unverified) {
        alike.entry((&*row.mode, &*evidence.reason)).or_insert((row, 0_usize)).1 += 1;
    }
    Table::new("unverified", "Why verdicts are not verified", &["Mode", "Reason", "Cases", "Example"])
        .with_rows(
            alike.into_iter().map(|((mode, reason), (row, cases))| row![mode, reason, cases, label(row)]),
        )
}

pub fn overruled(run: &Run) -> Table {
    settled(run, "overruled", "Oracle values that verified evidence overrules", Row::oracle_is_overruled)
        .with_note("Every mode is judged by the proven value.")
}

/// Empty without an oracle, when it would list every verified answer.
pub fn supplied(run: &Run) -> Table {
    let is_new = |row: &Row| row.settled && row.oracle.is_none() && run.manifest.oracle.is_some();
    settled(run, "supplied", "Values that the oracle lacks and verified evidence supplies", is_new)
        .only_in_csv("Oracle")
}

/// A line for each formula that is `listed`.
fn settled(run: &Run, name: &str, title: &str, listed: impl Fn(&Row) -> bool) -> Table {
    let line = |rows: &[Row]| {
        let proofs = rows.iter().filter(|row| row.evidence.as_ref().is_some_and(|it| it.proves.is_some()));
        let modes = join(BTreeSet::from_iter(proofs.clone().map(|row| &*row.mode)));
        let files = proofs.take(1).flat_map(|row| run.evidence(row)).map(|file| file.display().to_string());
        let Row { instance, formula, oracle, expected, .. } = &rows[0];
        row![&**instance, &**formula, oracle.as_deref(), expected.as_deref(), modes, join(files)]
    };
    let formulas = run.rows.chunk_by(|a, b| a.question() == b.question());
    Table::new(name, title, &["Instance", "Formula", "Oracle", "Proven", "By", "Evidence"])
        .with_rows(formulas.filter(|rows| listed(&rows[0])).map(line))
}
