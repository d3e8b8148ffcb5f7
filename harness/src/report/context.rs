//! What a reader must know about a run before trusting its numbers.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::table::{counted, thousands};
use crate::store::{Draw, Remark, Row, Run, Status, Stratum, Tally};

/// A warning quotes this many of a log's last lines, and this many characters of each.
const LOG_LINES: usize = 3;
const LONGEST_LOG_LINE: usize = 200;

/// The conditions of the run, as headings and values.
pub fn setup(run: &Run) -> Vec<(&'static str, String)> {
    let manifest = &run.manifest;
    let oracle = match manifest.oracle.as_deref() {
        Some("ENUMERATION") => "the built-in enumeration of markings, not the contest's",
        Some(source) => source,
        None => "none: modes are checked against each other",
    };
    let mut setup = vec![
        ("Started", manifest.started.clone()),
        ("Corpus", format!("{}, {}", manifest.corpus, counted(manifest.instances.len(), "instance"))),
        ("Draw", draw(run).unwrap_or_default()),
        ("Oracle", oracle.into()),
        ("Limits", limits(run)),
        ("Repeats", manifest.repeats.to_string()),
        ("Hosts", join(run.hosts.iter().map(|(name, machine)| format!("{name} ({})", machine.processor)))),
        ("Sandbox", sandboxes(run)),
        ("Versions", versions(run)),
    ];
    setup.retain(|(_, value)| !value.is_empty());
    setup
}

pub fn draw(run: &Run) -> Option<String> {
    let Draw { seed, strata } = run.manifest.draw.as_ref()?;
    let (drawn, all) = (strata.iter().map(Stratum::size).sum(), strata.iter().map(|it| it.population).sum());
    Some(format!(
        "{} of {}, evenly from the categories, with seed {seed}",
        thousands(drawn),
        counted(all, "formula")
    ))
}

pub fn sandboxes(run: &Run) -> String {
    let stretches = run.rows.chunk_by(|a, b| a.sandbox == b.sandbox).map(|rows| &*rows[0].sandbox);
    join(BTreeSet::from_iter(stretches.filter(|name| !name.is_empty())))
}

pub fn versions(run: &Run) -> String {
    let z3 = run.manifest.z3.as_ref().map(|version| format!(", z3 {version}")).unwrap_or_default();
    format!("petribench {}{z3}", run.manifest.version)
}

pub fn limits(run: &Run) -> String {
    let manifest = &run.manifest;
    let cpu = manifest.cpu_s.map(|seconds| format!(", {seconds} s of CPU time")).unwrap_or_default();
    let (wall, memory, cores) = (manifest.wall_s, manifest.memory_mib, counted(manifest.cores, "core"));
    format!("{wall} s{cpu}, {memory} MiB and {cores} for each {}", manifest.unit)
}

pub fn warnings(run: &Run) -> Vec<String> {
    let unread = run.manifest.problems.iter().map(|problem| format!("Left out: {problem}"));
    let doubts = origins(run).into_iter().chain(caveats(run)).chain(mixed_processors(&run.rows));
    doubts
        .chain(unanswering_modes(run))
        .chain(crashed_modes(run))
        .chain(tolerated(run))
        .chain(unread)
        .collect()
}

/// The runs that were joined, by their machines.
fn origins(run: &Run) -> Option<String> {
    let mut by_hosts: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for origin in &run.origins {
        by_hosts.entry(join(&origin.hosts)).or_default().push(&origin.label);
    }
    let each = Vec::from_iter(by_hosts.iter().map(|(hosts, labels)| format!("{} on {hosts}", join(labels))));
    (!each.is_empty()).then(|| format!("Joined: {}.", each.join("; ")))
}

pub fn crashed_modes(run: &Run) -> impl Iterator<Item = String> {
    run.crashed_modes().into_iter().map(|mode| format!("The run fails: every case of mode {mode} crashed."))
}

/// A warning for each mode without a single verdict, which is more often set up wrongly than that weak.
pub fn unanswering_modes(run: &Run) -> Vec<String> {
    let answering =
        FxHashSet::from_iter(run.rows.iter().filter(|row| row.status.answered()).map(|row| &row.mode));
    let mut unanswering: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    for row in run.rows.iter().filter(|row| !answering.contains(&row.mode)) {
        unanswering.entry(&row.mode).or_default().push(row);
    }
    let warning = |(mode, rows): (&str, Vec<&Row>)| {
        let statuses = counts(rows.iter().map(|row| row.status));
        let example = rows.iter().find(|row| row.status == Status::Crash).unwrap_or(&rows[0]);
        let log = match &end_of_log(run, example.entry, LOG_LINES)[..] {
            [] => "it printed nothing".into(),
            lines => format!("its log ends: {}", lines.join(" | ")),
        };
        format!(
            "Warning: mode {mode} answered nothing ({statuses}). On the instance {} it ended with: {}; {log}",
            example.instance, example.ending
        )
    };
    unanswering.into_iter().map(warning).collect()
}

/// The last lines with any text in the log of the result at `entry`.
pub fn end_of_log(run: &Run, entry: u64, most: usize) -> Vec<String> {
    let log = run.details([entry]).map(|mut details| details.remove(0).log).unwrap_or_default();
    let lines = log.rsplit(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).take(most);
    let mut lines = Vec::from_iter(lines.map(|line| line.chars().take(LONGEST_LOG_LINE).collect()));
    lines.reverse();
    lines
}

/// A note for each mode whose verdicts other readers of the protocol would miss.
fn tolerated(run: &Run) -> Vec<String> {
    let mut by_mode: BTreeMap<&str, (&str, usize)> = BTreeMap::new();
    for row in &run.rows {
        if let Some(Remark::Tolerated { line }) = row.remark.as_deref() {
            by_mode.entry(&row.mode).or_insert((line, 0)).1 += 1;
        }
    }
    let note = |(mode, (line, count))| {
        format!(
            "Note: mode {mode} gave {} outside the protocol's form, such as `{line}`. They count here, but may \
             not in the contest.",
            counted(count, "verdict")
        )
    };
    by_mode.into_iter().map(note).collect()
}

/// What each table must say, since it may be copied elsewhere.
pub fn caveats(run: &Run) -> Vec<String> {
    let mut caveats = Vec::new();
    if !run.is_complete() {
        caveats.push(format!("Unfinished run: {} have ended.", run.progress()));
    }
    if let Some(part) = run.manifest.part {
        caveats.push(format!("Only part {} of {} of the instances.", part.number, part.of));
    }
    if let missing @ [_, ..] = &run.missing_parts()[..] {
        caveats.push(format!("Missing parts of the instances: {}.", join(missing)));
    }
    let programs = BTreeSet::from_iter(run.origins.iter().flat_map(|origin| &origin.other_programs));
    if !programs.is_empty() {
        caveats.push(format!("The joined runs had different versions of: {}.", join(programs)));
    }
    let processors = BTreeSet::from_iter(run.hosts.values().map(|host| &host.processor));
    if !run.origins.is_empty() && processors.len() > 1 {
        caveats.push(format!("The joined runs had different processors: {}.", join(processors)));
    }
    let cases = run.rows.iter().filter(|row| row.starved);
    let reductions = run.reductions.iter().filter(|reduction| reduction.starved).count();
    let starved = Tally { cases: cases.clone().count(), reductions };
    if starved != Tally::default() {
        let timeouts = counted(cases.filter(|row| row.status == Status::Timeout).count(), "timeout");
        caveats.push(format!(
            "Starved: {starved} waited for a core for a fifth of the time or more, with {timeouts} among them. \
             These times are too long; run --rerun starved measures them again."
        ));
    }
    caveats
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

/// `3 correct, 1 crash`.
pub fn counts<T: Ord + std::fmt::Display>(items: impl Iterator<Item = T>) -> String {
    let mut items = Vec::from_iter(items);
    items.sort();
    join(items.chunk_by(T::eq).map(|alike| format!("{} {}", alike.len(), alike[0])))
}

pub fn join(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
