//! `results.csv` and `reductions.csv`.

use std::collections::BTreeSet;

use anyhow::Result;

use super::{Evidence, Reduction, Row, Run, Stats, distinct};

type Column<T> = (&'static str, fn(&T) -> String);

const RESULT_COLUMNS: [Column<Row>; 18] = [
    ("instance", |row| text(&row.instance)),
    ("examination", |row| text(&row.examination)),
    ("formula", |row| text(&row.formula)),
    ("mode", |row| text(&row.mode)),
    ("status", |row| row.status.to_string()),
    ("verdict", |row| row.verdict.as_deref().unwrap_or_default().into()),
    ("expected", |row| row.expected.as_deref().unwrap_or_default().into()),
    ("method", |row| text(row.method.as_deref().unwrap_or_default())),
    ("wall_s", |row| format!("{:.6}", row.wall_s)),
    ("cpu_s", |row| format!("{:.6}", row.cpu_s)),
    ("peak_mib", |row| format!("{:.1}", row.peak_mib)),
    ("host", |row| text(&row.host)),
    ("repeat", |row| row.repeat.to_string()),
    ("case_wall_s", |row| format!("{:.6}", row.case_wall_s)),
    ("witness", |row| row.witness.to_string()),
    ("disputed", |row| row.disputed.to_string()),
    ("ending", |row| text(&row.ending)),
    ("starved", |row| row.starved.to_string()),
];

/// Only in a run that verifies.
const EVIDENCE_COLUMNS: [Column<Row>; 6] = [
    ("evidence", |row| of_evidence(row, |evidence| evidence.finding.to_string())),
    ("evidence_reason", |row| of_evidence(row, |evidence| text(&evidence.reason))),
    ("evidence_bytes", |row| of_evidence(row, |evidence| evidence.bytes.to_string())),
    ("verify_s", |row| of_evidence(row, |evidence| format!("{:.6}", evidence.verify_s))),
    ("settled", |row| row.settled.to_string()),
    ("oracle", |row| row.oracle.as_deref().unwrap_or_default().into()),
];

fn of_evidence(row: &Row, cell: fn(&Evidence) -> String) -> String {
    row.evidence.as_deref().map(cell).unwrap_or_default()
}

const REDUCTION_COLUMNS: [Column<Reduction>; 6] = [
    ("instance", |reduction| text(&reduction.instance)),
    ("rules", |reduction| text(&reduction.rules)),
    ("status", |reduction| reduction.stats.as_ref().map_or_else(ToString::to_string, |_| "reduced".into())),
    ("wall_s", |reduction| format!("{:.6}", reduction.wall_s)),
    ("peak_mib", |reduction| format!("{:.1}", reduction.peak_mib)),
    ("host", |reduction| text(&reduction.host)),
];

const STATS_COLUMNS: [Column<Stats>; 8] = [
    ("places_before", |stats| stats.before.places.to_string()),
    ("transitions_before", |stats| stats.before.transitions.to_string()),
    ("arcs_before", |stats| stats.before.arcs.to_string()),
    ("places_after", |stats| stats.after.places.to_string()),
    ("transitions_after", |stats| stats.after.transitions.to_string()),
    ("arcs_after", |stats| stats.after.arcs.to_string()),
    ("ratio", |stats| format!("{:.6}", stats.ratio())),
    ("reduce_s", |stats| format!("{:.6}", stats.seconds)),
];

impl Run {
    pub fn write_tables(&self) -> Result<()> {
        for (name, text) in csv_files(&[("", self)])? {
            super::write(&self.folder.join(name), text)?;
        }
        Ok(())
    }
}

/// The names and the contents of the two files. Of several runs, each row ends with its run's label.
pub fn csv_files(runs: &[(&str, &Run)]) -> Result<[(String, Vec<u8>); 2]> {
    Ok([("results.csv".into(), results(runs)?), ("reductions.csv".into(), reductions(runs)?)])
}

fn results(runs: &[(&str, &Run)]) -> Result<Vec<u8>> {
    let verifies = runs.iter().any(|(_, run)| run.manifest.verifies);
    let fixed = Vec::from_iter(RESULT_COLUMNS.iter().chain(EVIDENCE_COLUMNS.iter().filter(|_| verifies)));
    let figures = distinct(runs.iter().flat_map(|(_, run)| &run.columns).map(|name| &**name));
    let last = |cell| (runs.len() > 1).then(|| text(cell));

    let mut table = csv::Writer::from_writer(Vec::new());
    let names = fixed.iter().map(|(name, _)| *name).chain(figures.iter().copied());
    table.write_record(names.map(String::from).chain(last(RUN_COLUMN)))?;
    for (label, run) in runs {
        for row in &run.rows {
            let values =
                figures.iter().map(|name| row.figure(name).map(|it| it.to_string()).unwrap_or_default());
            table.write_record(fixed.iter().map(|(_, cell)| cell(row)).chain(values).chain(last(label)))?;
        }
    }
    Ok(table.into_inner()?)
}

/// One row for each instance and mode; modes with the same rules share a reduction.
fn reductions(runs: &[(&str, &Run)]) -> Result<Vec<u8>> {
    let all_stats = runs.iter().flat_map(|(_, run)| &run.reductions).flat_map(|reduction| &reduction.stats);
    let rules: BTreeSet<_> = all_stats.flat_map(|stats| stats.firings.keys()).collect();
    let mut header: Vec<String> = REDUCTION_COLUMNS.map(|(name, _)| name.into()).into();
    header.insert(1, "mode".into());
    header.extend(STATS_COLUMNS.map(|(name, _)| name.into()));
    header.extend(rules.iter().map(|rule| format!("fired_{rule}")));
    let last = |cell| (runs.len() > 1).then(|| text(cell));

    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(header.iter().cloned().chain(last(RUN_COLUMN)))?;
    for (label, run) in runs {
        for reduction in &run.reductions {
            for mode in run.manifest.modes.iter().filter(|mode| mode.reduces_by(&reduction.rules)) {
                let mut cells = REDUCTION_COLUMNS.map(|(_, cell)| cell(reduction)).to_vec();
                cells.insert(1, text(&mode.name));
                if let Ok(stats) = &reduction.stats {
                    cells.extend(STATS_COLUMNS.map(|(_, cell)| cell(stats)));
                    cells.extend(rules.iter().map(|&rule| stats.firings.get(rule).unwrap_or(&0).to_string()));
                }
                cells.resize(header.len(), String::new());
                table.write_record(cells.into_iter().chain(last(label)))?;
            }
        }
    }
    Ok(table.into_inner()?)
}

/// The last column of a table that joins several runs.
const RUN_COLUMN: &str = "run";

/// Whether `results.csv` can have a column of this name besides the figures.
pub fn is_fixed_column(name: &str) -> bool {
    name == RUN_COLUMN || RESULT_COLUMNS.iter().chain(&EVIDENCE_COLUMNS).any(|(fixed, _)| *fixed == name)
}

/// A cell that a spreadsheet will not take for a formula.
pub fn text(cell: &str) -> String {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{cell}") } else { cell.into() }
}
