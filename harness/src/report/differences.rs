//! How the runs of one report differ: in their conditions, their tools and their verdicts.

use std::collections::BTreeSet;

use super::compare::disagree;
use super::context::{self, join};
use super::runs::{Part, Report};
use super::table::{Table, counted, row};
use crate::store::{Basis, Row, Run, Status, distinct};

/// Something that can differ between runs, how to read it from one, and whether times depend on it.
type Aspect = (&'static str, fn(&Run) -> String, bool);

const ASPECTS: [Aspect; 8] = [
    ("Limits", context::limits, true),
    ("Machines", machines, true),
    ("Kernel", |run| join(BTreeSet::from_iter(run.hosts.values().map(|host| &host.kernel))), false),
    ("Sandbox", context::sandboxes, false),
    ("Versions", context::versions, false),
    (
        "Corpus",
        |run| format!("{}, {}", run.manifest.corpus, counted(run.manifest.instances.len(), "instance")),
        false,
    ),
    ("Examinations", |run| join(BTreeSet::from_iter(&run.manifest.examinations)), false),
    ("Repeats", |run| run.manifest.repeats.to_string(), false),
];

/// Without their names, which say nothing of their speed.
fn machines(run: &Run) -> String {
    let describe = |host: &crate::sandbox::Machine| {
        let memory = (host.memory as f64 / f64::from(1 << 30)).round();
        format!("{} with {} and {memory} GiB", host.processor, counted(host.cores.len(), "core"))
    };
    join(BTreeSet::from_iter(run.hosts.values().map(describe)))
}

/// Each aspect in which any two runs differ, with its value in each.
fn differing(parts: &[Part]) -> Vec<(Aspect, Vec<String>)> {
    let values = |aspect: Aspect| (aspect, Vec::from_iter(parts.iter().map(|part| aspect.1(part.run))));
    let aspects = ASPECTS.into_iter().filter(|_| parts.len() > 1).map(values);
    aspects.filter(|(_, values)| values.iter().any(|value| *value != values[0])).collect()
}

pub fn table(report: &Report) -> Table {
    let mut table = Table::new("differences", "How the runs differ", &["What", "Run", "Value"]);
    for ((name, ..), values) in differing(&report.parts) {
        table.rows.extend(report.parts.iter().zip(values).map(|(part, value)| row![name, part.label, value]));
    }
    for name in
        distinct(report.parts.iter().flat_map(|part| &part.run.manifest.modes).map(|mode| &*mode.name))
    {
        let has = |part: &Part| part.run.manifest.modes.iter().any(|mode| mode.name == name);
        if !report.parts.iter().all(has) {
            let line = |part: &Part| {
                row![format!("Mode {name}"), part.label, if has(part) { "present" } else { "absent" }]
            };
            table.rows.extend(report.parts.iter().map(line));
        }
    }
    let [first, later @ ..] = &report.parts[..] else { return table };
    for part in later {
        let changes = part.run.manifest.basis.changes_since(&first.run.manifest.basis);
        for mode in &part.run.manifest.modes {
            if let Some(change) = changes.get(&Basis::mode(&mode.name)) {
                let change = format!(
                    "since {}: {}",
                    first.label,
                    first.run.secrets.hide(&part.run.secrets.hide(change))
                );
                table.rows.push(row![format!("Mode {}", mode.name), part.label, change]);
            }
        }
    }
    table
}

/// The differences that make the runs' numbers unfit to be compared as they are.
pub fn warnings(parts: &[Part]) -> Vec<String> {
    let warning = |((name, ..), values): (Aspect, Vec<String>)| {
        let each = Vec::from_iter(
            parts.iter().zip(values).map(|(part, value)| format!("{} has {value}", part.label)),
        );
        format!("The {} differ: {}.", name.to_lowercase(), each.join("; "))
    };
    let mut warnings =
        Vec::from_iter(differing(parts).into_iter().filter(|(aspect, _)| aspect.2).map(warning));
    for (position, part) in parts.iter().enumerate() {
        let changed = parts[..position]
            .iter()
            .filter_map(|earlier| Some((earlier, of_instances(earlier.run, part.run)?)));
        warnings
            .extend(changed.map(|(earlier, text)| format!("{} and {}: {text}", earlier.label, part.label)));
    }
    warnings
}

/// Editions of the contest give the same names to different formulas.
fn of_instances(before: &Run, after: &Run) -> Option<String> {
    let changes = after.manifest.basis.changes_since(&before.manifest.basis);
    let mut changed =
        before.manifest.instances.iter().filter(|name| changes.contains_key(&Basis::instance(name)));
    let example = changed.next()?;
    let count = counted(1 + changed.count(), "instance");
    Some(format!("The files of {count} differ between the runs, such as {example}."))
}

/// The verdicts that contradict one of another run on the same files, where neither run found a fault.
pub fn contradictions(report: &Report) -> Table {
    let columns = ["Instance", "Formula", "Mode", "Verdict", "Expected"];
    let mut table = Table::new("contradictions", "Verdicts that differ between the runs", &columns);
    let grid = report.grid();
    for (_, results) in grid.formulas().filter(|_| report.parts.len() > 1) {
        let results = results.iter().enumerate().filter_map(|(mode, row)| Some((mode, (*row)?)));
        let unblamed = results.filter(|(_, row)| row.status != Status::Wrong);
        let clash = |(a, one): (usize, &Row), (b, other): (usize, &Row)| {
            let files = |mode| grid.run(mode).manifest.basis.content(&one.instance);
            disagree(one, other) && !std::ptr::eq(grid.run(a), grid.run(b)) && files(a) == files(b)
        };
        for (mode, row) in unblamed.clone().filter(|&one| unblamed.clone().any(|other| clash(one, other))) {
            let (verdict, expected) = (row.verdict.as_deref(), row.expected.as_deref());
            table.rows.push(row![&*row.instance, &*row.formula, grid.name(mode), verdict, expected]);
        }
    }
    table
}
