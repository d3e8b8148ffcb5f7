//! Reads the files that a process has left, so that they can travel with its result.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::store::{Content, Files};

/// The files below `folder`. The smallest come first, and those beyond `most_bytes` in all have only their size.
pub fn read(folder: &Path, most_bytes: u64) -> Result<Files> {
    let mut found = Vec::new();
    if folder.is_dir() {
        list(folder, "", &mut found).with_context(|| format!("cannot read {}", folder.display()))?;
    }
    found.sort();
    let (mut files, mut total) = (Files::new(), 0);
    for (bytes, name) in found {
        total += bytes;
        let path = folder.join(&name);
        let content = if total <= most_bytes {
            Content::of(fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?)
        } else {
            Content::LeftOut { bytes }
        };
        files.insert(name, content);
    }
    Ok(files)
}

/// Adds each file with its size. A name that is not UTF-8 cannot be sent, and is passed over.
fn list(folder: &Path, prefix: &str, found: &mut Vec<(u64, String)>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let Ok(name) = entry.file_name().into_string() else { continue };
        match entry.metadata()? {
            inner if inner.is_dir() => list(&entry.path(), &format!("{prefix}{name}/"), found)?,
            file => found.push((file.len(), format!("{prefix}{name}"))),
        }
    }
    Ok(())
}
