//! Finds the instances in a folder: archives, unpacked archives, and loose `.pnml` and `.net` files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::instance::{Files, MODELS, contest_name};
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
    ensure!(
        !found.is_empty(),
        "{} holds no instance: expected .tgz archives, folders with a model.pnml, or .pnml and .net files",
        root.display()
    );
    Ok(found.into_iter().map(|(name, files)| Instance { name, files }).collect())
}

/// Leaves out hidden entries, such as the `._` files of macOS.
pub fn list(folder: &Path) -> Result<Listing> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.with_context(|| format!("cannot list the folder {}", folder.display()))?;
    let named =
        |entry: fs::DirEntry| (petricheck::decode(entry.file_name().as_encoded_bytes()).into(), entry.path());
    Ok(entries.into_iter().map(named).filter(|(name, _): &(String, _)| !name.starts_with('.')).collect())
}

/// `name` without `suffix`, in any case.
pub fn stem<'a>(name: &'a str, suffix: &str) -> Option<&'a str> {
    let (stem, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(stem)
}

/// A user's folder may hold a `model.pnml` among other nets, with formula files named after each.
fn is_one_instance(entries: &Listing) -> bool {
    let is_model = |name: &str| [".pnml", ".net"].iter().any(|suffix| stem(name, suffix).is_some());
    let other_model = |name: &String| is_model(name) && !MODELS.contains(&contest_name(name).as_str());
    entries.keys().any(|name| Examination::of_file(name).is_some())
        || !entries.keys().any(other_model) && formula_files(entries, "model").is_empty()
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
    for (suffix, model) in [".pnml", ".net"].into_iter().zip(MODELS) {
        for (name, path) in entries.iter().filter(|(_, path)| !path.is_dir()) {
            let Some(stem) = stem(name, suffix) else { continue };
            let mut files = formula_files(entries, stem);
            files.insert(model.into(), path.clone());
            let free_name = if found.contains_key(stem) { name } else { stem };
            found.insert(free_name.into(), Files::Loose(files.into_iter().collect()));
        }
    }
}

fn unpacked(entries: &Listing) -> Option<Files> {
    let files = entries.iter().filter(|(_, path)| path.is_file());
    let files: Vec<_> = files.map(|(name, path)| (contest_name(name), path.clone())).collect();
    files.iter().any(|(name, _)| MODELS.contains(&name.as_str())).then_some(Files::Loose(files))
}

/// `NET-<Examination>.xml`, also with `.` or `_`. A plain `NET.xml` counts as cardinality formulas.
fn formula_files(entries: &Listing, net: &str) -> Listing {
    let mut files = Listing::new();
    for (name, path) in entries.range(net.to_owned()..).take_while(|(name, _)| name.starts_with(net)) {
        let rest = &name[net.len()..];
        if let Some(examination) = rest.strip_prefix(['-', '.', '_']).and_then(Examination::of_file) {
            files.insert(examination.file(), path.clone());
        } else if rest.eq_ignore_ascii_case(".xml") {
            files.entry(Examination::ReachabilityCardinality.file()).or_insert_with(|| path.clone());
        }
    }
    files
}
