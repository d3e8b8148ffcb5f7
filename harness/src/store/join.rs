//! Puts the runs of one experiment together again, after it was split over machines or CI jobs.
//!
//! Runs belong together if they have the same limits and share a mode, and if no mode of one name was asked the same
//! thing in two of them. So last month's run and today's stay apart, to be compared.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Basis, Manifest, ModeInfo, Run, Shard, Tally, distinct};

/// An entry of a joined run has the number of its origin above these bits, and its offset in that journal below.
const OFFSET_BITS: u32 = 48;

/// One of the runs that were joined.
#[derive(Clone, Debug)]
pub struct Origin {
    pub label: String,
    pub folder: PathBuf,
    pub hosts: Vec<String>,
    pub part: Option<Shard>,
    /// The programs that its modes ran, such as `sh` or the checker, if they are not those of the first run.
    pub other_programs: BTreeSet<String>,
}

/// The labelled `runs`, with those that belong together as one.
pub fn join(runs: Vec<(String, Run)>) -> Vec<(String, Run)> {
    let mut groups: Vec<Vec<(String, Run)>> = Vec::new();
    for (label, run) in runs {
        let fits = |group: &&mut Vec<(String, Run)>| {
            let others = || group.iter().map(|(_, other)| &other.manifest);
            others().all(|other| complement(other, &run.manifest))
                && others()
                    .any(|other| run.manifest.modes.iter().any(|mode| has_alike(other, &run.manifest, mode)))
        };
        match groups.iter_mut().find(fits) {
            Some(group) => group.push((label, run)),
            None => groups.push(vec![(label, run)]),
        }
    }
    groups
        .into_iter()
        .map(|mut group| if group.len() == 1 { group.remove(0) } else { merge(group) })
        .collect()
}

fn complement(a: &Manifest, b: &Manifest) -> bool {
    let instances = BTreeSet::from_iter(&a.instances);
    let shared = Vec::from_iter(b.instances.iter().filter(|name| instances.contains(name)));
    let shares_mode = a.modes.iter().any(|mode| b.modes.iter().any(|other| other.name == mode.name));
    let shares_examination =
        a.examinations == b.examinations || a.examinations.iter().any(|it| b.examinations.contains(it));
    (a.limits(), a.repeats, a.verifies, &a.draw) == (b.limits(), b.repeats, b.verifies, &b.draw)
        && (shared.is_empty() || !shares_mode || !shares_examination)
        && shared.iter().all(|name| a.basis.content(name) == b.basis.content(name))
}

/// Whether `manifest` has a mode with the name, the settings and the command that `mode` has in `its` run.
fn has_alike(manifest: &Manifest, its: &Manifest, mode: &ModeInfo) -> bool {
    let namesake = manifest.modes.iter().find(|other| other.name == mode.name);
    namesake.is_some_and(|other| portable(other, manifest) == portable(mode, its))
}

/// The mode without what differs between machines: a file stands as its name and its hash, not as its path.
fn portable(mode: &ModeInfo, manifest: &Manifest) -> ModeInfo {
    let hashes = manifest.basis.0.get(&Basis::mode(&mode.name));
    let mut mode = ModeInfo { label: None, ..mode.clone() };
    for word in mode.command.iter_mut().chain(&mut mode.reducer).chain(mode.env.values_mut()) {
        if word.starts_with('/') {
            *word = format!("{} {:?}", base_name(word), hashes.and_then(|hashes| hashes.get(word)));
        }
    }
    mode
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The programs and files of a mode, by their names, with their hashes.
fn programs<'a>(manifest: &'a Manifest, mode: &str) -> BTreeSet<(&'a str, &'a String)> {
    let facts = manifest.basis.0.get(&Basis::mode(mode)).into_iter().flatten();
    let programs = facts.filter(|(name, value)| value.starts_with("sha256:") || *name == "z3");
    programs.map(|(name, value)| (base_name(name), value)).collect()
}

fn merge(mut runs: Vec<(String, Run)>) -> (String, Run) {
    set_namesakes_apart(&mut runs);
    let labels = Vec::from_iter(runs.iter().map(|(label, _)| label.as_str()));
    let label = match labels[..] {
        [first, _, _, .., last] => format!("{first}+…+{last}"),
        _ => labels.join("+"),
    };
    let first = &runs[0].1;
    let mut whole = Run { folder: first.folder.clone(), manifest: first.manifest.clone(), ..Run::default() };
    (whole.manifest.processes, whole.manifest.planned, whole.manifest.part) =
        (0, Some(Tally::default()), None);
    for (label, run) in runs {
        whole.absorb(label, run);
    }
    whole.manifest.instances.sort();
    whole.derive();
    // Runs that were split by examinations have each reduced the nets.
    whole.reductions.dedup_by(|a, b| (&a.instance, &a.rules) == (&b.instance, &b.rules));
    (label, whole)
}

/// Modes that have one name but not one command are each named after the first run that has them.
fn set_namesakes_apart(runs: &mut [(String, Run)]) {
    let mut renamed = Vec::new();
    for (position, (_, run)) in runs.iter().enumerate() {
        for mode in &run.manifest.modes {
            let having =
                runs.iter().filter(|(_, other)| other.manifest.modes.iter().any(|it| it.name == mode.name));
            let (alike, unlike): (Vec<_>, Vec<_>) =
                having.partition(|(_, other)| has_alike(&other.manifest, &run.manifest, mode));
            if !unlike.is_empty() {
                renamed.push((position, mode.name.clone(), format!("{}:{}", alike[0].0, mode.name)));
            }
        }
    }
    for (position, old, new) in renamed {
        runs[position].1.rename_mode(&old, &new);
    }
}

impl Run {
    fn absorb(&mut self, label: String, mut run: Run) {
        let origin = (self.origins.len() as u64) << OFFSET_BITS;
        let (ours, theirs) = (&mut self.manifest, run.manifest);
        let mut other_programs = BTreeSet::new();
        for mode in &theirs.modes {
            if ours.modes.iter().any(|it| it.name == mode.name) {
                let differing = &programs(ours, &mode.name) ^ &programs(&theirs, &mode.name);
                other_programs.extend(differing.into_iter().map(|(name, _)| name.to_owned()));
            } else {
                ours.modes.push(mode.clone());
            }
        }
        let add = |ours: &mut Vec<String>, theirs: &[String]| {
            *ours = distinct(ours.iter().chain(theirs)).into_iter().cloned().collect();
        };
        add(&mut ours.instances, &theirs.instances);
        add(&mut ours.examinations, &theirs.examinations);
        add(&mut ours.problems, &theirs.problems);
        if let (Some(ours), Some(theirs)) = (&mut ours.coloured, &theirs.coloured) {
            add(ours, theirs);
        }
        ours.oracle = ours.oracle.take().or(theirs.oracle);
        ours.started = ours.started.clone().min(theirs.started);
        ours.processes += theirs.processes;
        ours.planned = ours.planned.zip(theirs.planned).map(|(a, b)| a.plus(b));
        for (key, facts) in theirs.basis.0 {
            ours.basis.0.entry(key).or_insert(facts);
        }
        for entry in run
            .rows
            .iter_mut()
            .map(|it| &mut it.entry)
            .chain(run.reductions.iter_mut().map(|it| &mut it.entry))
        {
            *entry += origin;
        }
        self.rows.append(&mut run.rows);
        self.reductions.append(&mut run.reductions);
        self.finished += run.finished;
        self.secrets.absorb(run.secrets);
        let hosts =
            run.hosts.iter().map(|(name, machine)| format!("{name} ({})", machine.processor)).collect();
        for (name, machine) in run.hosts {
            // Containers on different machines may have one name.
            let is_taken = self.hosts.get(&name).is_some_and(|other| *other != machine);
            self.hosts.insert(if is_taken { format!("{name} of {label}") } else { name }, machine);
        }
        self.origins.push(Origin { label, folder: run.folder, hosts, part: theirs.part, other_programs });
    }

    /// For a report alone: the journal keeps the old name.
    pub fn rename_mode(&mut self, old: &str, new: &str) {
        let Some(mode) = self.manifest.modes.iter_mut().find(|mode| mode.name == old) else { return };
        mode.renamed_from.get_or_insert(old.into());
        mode.name = new.into();
        let facts = &mut self.manifest.basis.0;
        if let Some(of_mode) = facts.remove(&Basis::mode(old)) {
            facts.insert(Basis::mode(new), of_mode);
        }
        let new = Arc::<str>::from(new);
        for row in self.rows.iter_mut().filter(|row| *row.mode == *old) {
            row.mode = new.clone();
        }
    }

    /// The name that a mode has in the config and in the journal.
    pub fn stored_name<'a>(&'a self, mode: &'a str) -> &'a str {
        let info = self.manifest.modes.iter().find(|it| it.name == mode);
        info.and_then(|info| info.renamed_from.as_deref()).unwrap_or(mode)
    }

    /// The folder whose journal holds the result at `entry`, and its offset there.
    pub fn locate(&self, entry: u64) -> (&Path, u64) {
        let origin = self.origins.get((entry >> OFFSET_BITS) as usize);
        (origin.map_or(&self.folder, |origin| &origin.folder), entry & ((1 << OFFSET_BITS) - 1))
    }

    /// The numbers of the parts that are not among the joined runs.
    pub fn missing_parts(&self) -> Vec<usize> {
        let parts = Vec::from_iter(self.origins.iter().filter_map(|origin| origin.part));
        let of = parts.first().map_or(0, |part| part.of);
        (1..=of).filter(|&number| !parts.contains(&Shard { number, of })).collect()
    }
}
