//! Finds the instances in a folder: archives, unpacked archives, and loose nets.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::instance::{Files, MODELS, contest_name};
use super::kind::Kind;
use super::{Examination, Instance, oracle};

/// The folder in which the contest's site keeps the instances.
pub const INPUTS: &str = "INPUTS";

/// The entries of a folder, by name.
pub type Listing = BTreeMap<String, PathBuf>;

pub fn instances(root: &Path) -> Result<Vec<Instance>> {
    let inputs = root.join(INPUTS);
    let entries = list(if inputs.is_dir() { &inputs } else { root })?;
    let mut found = BTreeMap::new();
    if let Some(files) = unpacked(&entries).filter(|_| is_one_instance(&entries)) {
        found.insert(root.file_name().unwrap_or_default().to_string_lossy().into_owned(), files);
    } else {
        add_instances(&entries, &mut found);
    }
    Ok(found.into_iter().map(|(name, files)| Instance { name, files }).collect())
}

/// Leaves out hidden entries, such as the `._` files of macOS.
pub fn list(folder: &Path) -> Result<Listing> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.with_context(|| format!("cannot list the folder {}", folder.display()))?;
    let named = |entry: fs::DirEntry| {
        (petribench_net::read::decode(entry.file_name().as_encoded_bytes()).into(), entry.path())
    };
    Ok(entries.into_iter().map(named).filter(|(name, _): &(String, _)| !name.starts_with('.')).collect())
}

/// `name` without `suffix`, in any case.
pub fn stem<'a>(name: &'a str, suffix: &str) -> Option<&'a str> {
    let (stem, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(stem)
}

/// A user's folder may hold a `model.pnml` among other nets, with formula files named after each.
fn is_one_instance(entries: &Listing) -> bool {
    let other_model = |(name, path): (&String, &PathBuf)| {
        matches!(Kind::of(path), Kind::Pnml | Kind::Tina) && !MODELS.contains(&contest_name(name).as_str())
    };
    entries.keys().any(|name| Examination::of_file(name).is_some())
        || !entries.iter().any(other_model) && formula_files(entries, "model", &[]).is_empty()
}

fn add_instances(entries: &Listing, found: &mut BTreeMap<String, Files>) {
    // An unpacked folder goes before its archive, since it is the one that may have been edited.
    for (name, path) in entries.iter().filter(|(_, path)| path.is_dir()) {
        found.extend(list(path).ok().as_ref().and_then(unpacked).map(|files| (name.clone(), files)));
    }
    for (name, path) in entries.iter().filter(|(_, path)| !path.is_dir()) {
        if let Some(name) =
            stem(name, ".tgz").or(stem(name, ".tar.gz")).filter(|n| !oracle::PLACES.contains(n))
        {
            found.entry(name.into()).or_insert_with(|| Files::Archive(path.clone()));
        }
    }
    let nets = loose_nets(entries);
    let stems = Vec::from_iter(nets.iter().map(|net| net.stem));
    for Net { name, stem, model } in nets {
        let mut files = formula_files(entries, stem, &stems);
        files.insert(model.into(), entries[name].clone());
        let free_name = if found.contains_key(stem) { name } else { stem };
        found.insert(free_name.into(), Files::Loose(files.into_iter().collect()));
    }
}

struct Net<'a> {
    name: &'a str,
    stem: &'a str,
    /// The name that tools find it under.
    model: &'static str,
}

/// Of nets with the same stem, the first gets it as its name.
fn loose_nets(entries: &Listing) -> Vec<Net<'_>> {
    let with_suffix = |suffix| {
        entries.iter().filter_map(move |(name, path)| {
            let stem = stem(name, suffix).filter(|_| !path.is_dir())?;
            let model = [Kind::Pnml, Kind::Tina].iter().position(|&kind| kind == Kind::of(path))?;
            Some(Net { name, stem, model: MODELS[model] })
        })
    };
    [".pnml", ".net", ".tapn", ".xml"].into_iter().flat_map(with_suffix).collect()
}

fn unpacked(entries: &Listing) -> Option<Files> {
    let files = entries.iter().filter(|(_, path)| path.is_file());
    let files: Vec<_> = files.map(|(name, path)| (contest_name(name), path.clone())).collect();
    files.iter().any(|(name, _)| MODELS.contains(&name.as_str())).then_some(Files::Loose(files))
}

/// The formula files of `net`. A file that has the stem of one of the other `nets` is that net's.
fn formula_files(entries: &Listing, net: &str, nets: &[&str]) -> Listing {
    let mut candidates = Vec::new();
    for (name, path) in entries.range(net.to_owned()..).take_while(|(name, _)| name.starts_with(net)) {
        let Some(stem) = stem(name, ".xml").filter(|stem| stem.len() >= net.len()) else { continue };
        if let Some((rank, examination)) = examination_in(&stem[net.len()..])
            && (rank == 0 || stem == net || !nets.contains(&stem))
            && Kind::of(path) != Kind::Pnml
        {
            candidates.push((rank, examination.file(), path.clone()));
        }
    }
    // Of several for one examination, the last stays.
    candidates.sort_by_key(|candidate| Reverse(candidate.0));
    candidates.into_iter().map(|(_, name, path)| (name, path)).collect()
}

/// What stands between a net's name and `.xml`, in the order of preference: an examination's name after `-`, `.`
/// or `_`; nothing, for cardinality formulas; an examination's code; or `_` alone, as SMPT names its files.
fn examination_in(suffix: &str) -> Option<(u8, Examination)> {
    match suffix {
        "" => Some((1, Examination::ReachabilityCardinality)),
        "_" => Some((3, Examination::ReachabilityCardinality)),
        _ => {
            let word = suffix.strip_prefix(['-', '.', '_'])?;
            let examination: Examination = word.parse().ok()?;
            Some((if examination.name().eq_ignore_ascii_case(word) { 0 } else { 2 }, examination))
        }
    }
}
