//! Writes a set of files into a folder that may hold the user's own.
//!
//! A hidden list there has the hash and the name of each file that was written, as `sha256sum` prints them. A file
//! that is not on it, or has been changed since, is the user's.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use sha2::{Digest, Sha256};

use crate::store;

/// Contents, by their paths within the folder.
pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// The folder is that of the run, which has reserved the names of its report.
    Run,
    Report,
    Compare,
}

/// Writes nothing if that would replace a file of the user's. Removes those of its own earlier files that
/// `is_outdated` holds of, and that are not written again: they would pass for results of this command.
pub fn save(folder: &Path, owner: Owner, files: &Files, is_outdated: impl Fn(&str) -> bool) -> Result<()> {
    let list = folder.join(if owner == Owner::Compare { ".compare-files" } else { ".report-files" });
    let ours = intact(folder, &fs::read_to_string(&list).unwrap_or_default());
    for (name, contents) in files.iter().filter(|_| owner != Owner::Run) {
        let path = folder.join(name);
        if store::is_taken(&path)
            && !ours.contains_key(name)
            && !fs::read(&path).is_ok_and(|it| it == *contents)
        {
            bail!(
                "{} was not written by this command, or has been changed; move it, or choose another --out",
                path.display()
            );
        }
    }
    for name in ours.keys().filter(|&name| !files.contains_key(name) && is_outdated(name)) {
        fs::remove_file(folder.join(name)).with_context(|| format!("cannot remove {name}"))?;
    }
    // The list comes first, with old and new hashes, so that a command that fails halfway can be repeated.
    let line = |name: &str, hash: &str| format!("{hash}  {name}\n");
    let mut lines = BTreeSet::from_iter(ours.iter().map(|(name, hash)| line(name, hash)));
    lines.extend(files.iter().map(|(name, contents)| line(name, &hash(contents))));
    store::write(&list, String::from_iter(lines))?;
    files.iter().try_for_each(|(name, contents)| store::write(&folder.join(name), contents))
}

/// The files on the `list` that are still as they were written, with their hashes.
fn intact(folder: &Path, list: &str) -> BTreeMap<String, String> {
    // Version 0.1.0 listed its tables and plots without hashes, and always wrote these three beside them.
    let is_old = !list.is_empty() && !list.contains("  ");
    let unlisted = ["report.html", "results.csv", "reductions.csv"].into_iter().filter(|_| is_old);
    let check = |line: &str| {
        let (listed, name) = line.split_once("  ").unwrap_or(("", line));
        let found = hash(&fs::read(folder.join(name)).ok()?);
        let is_inside = !name.starts_with('/') && !name.contains("../");
        (is_inside && (is_old || found == listed)).then(|| (name.into(), found))
    };
    list.lines().chain(unlisted).filter_map(check).collect()
}

fn hash(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}
