//! What a reader must know about a run before trusting its numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{counted, thousands};
use crate::store::{Row, Run, Unit};

/// The conditions of the run, as headings and values.
pub fn setup(run: &Run) -> Vec<(&'static str, String)> {
    let manifest = &run.manifest;
    let unit = if manifest.unit == Unit::Formula { "formula" } else { "examination" };
    let limits = format!(
        "{} s, {} MiB and {} for each {unit}",
        manifest.wall_s,
        manifest.memory_mib,
        counted(manifest.cores, "core")
    );
    let z3 = manifest.z3.as_ref().map(|version| format!(", z3 {version}")).unwrap_or_default();
    let oracle = match manifest.oracle.as_deref() {
        Some("ENUMERATION") => "the built-in enumeration of markings, not the contest's",
        Some(source) => source,
        None => "none: modes are checked against each other",
    };
    let sandboxes: BTreeSet<_> =
        run.rows.iter().map(|row| &*row.sandbox).filter(|name| !name.is_empty()).collect();
    let mut setup = vec![
        ("Started", manifest.started.clone()),
        ("Corpus", format!("{}, {}", manifest.corpus, counted(manifest.instances.len(), "instance"))),
        ("Oracle", oracle.into()),
        ("Limits", limits),
        ("Repeats", manifest.repeats.to_string()),
        ("Hosts", join(run.hosts.iter().map(|(name, machine)| format!("{name} ({})", machine.processor)))),
        ("Sandbox", join(sandboxes)),
        ("Versions", format!("petribench {}{z3}", manifest.version)),
    ];
    setup.retain(|(_, value)| !value.is_empty());
    setup
}

pub fn warnings(run: &Run) -> Vec<String> {
    let unread = run.manifest.problems.iter().map(|problem| format!("Left out: {problem}"));
    unfinished(run).into_iter().chain(mixed_processors(&run.rows)).chain(unread).collect()
}

pub fn unfinished(run: &Run) -> Option<String> {
    let (finished, cases) = (thousands(run.finished), thousands(run.manifest.cases));
    (!run.is_complete()).then(|| format!("Unfinished run: {finished} of {cases} cases have ended."))
}

/// Times compare only where the same processor measured both.
fn mixed_processors(rows: &[Row]) -> Option<String> {
    let mut by_mode: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    let mut mixed = 0;
    for formula in rows.chunk_by(|a, b| a.question() == b.question()) {
        let first = formula.iter().find(|row| !row.processor.is_empty());
        if first.is_some_and(|first| formula.iter().any(|row| on_different_processors(first, row))) {
            mixed += 1;
            for row in formula.iter().filter(|row| !row.processor.is_empty()) {
                by_mode.entry(&row.mode).or_default().insert(&row.processor);
            }
        }
    }
    let modes = join(by_mode.into_iter().map(|(mode, processors)| format!("{mode} ({})", join(processors))));
    (mixed > 0).then(|| {
        format!("Times may not compare: {} ran on different processors: {modes}.", counted(mixed, "formula"))
    })
}

pub fn on_different_processors(a: &Row, b: &Row) -> bool {
    a.processor != b.processor && !a.processor.is_empty() && !b.processor.is_empty()
}

pub fn join(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
