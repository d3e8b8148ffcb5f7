//! Writes files, and keeps them from replacing those of others.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Writes a file whole or not at all, and makes the folders above it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }
    Ok(petribench_net::write_whole(path, |file| file.write_all(contents.as_ref()))?)
}

/// Whether there is something to lose at `path`: a link, or a file or a folder that is not empty.
pub fn is_taken(path: &Path) -> bool {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => !fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()),
        Ok(found) => found.len() > 0,
        Err(_) => false,
    }
}

/// Copies a file that reports need into the run `folder`, below `inputs/KEY`, and returns the copy's path there.
pub fn attach(folder: &Path, key: &str, file: &Path) -> Result<PathBuf> {
    let bytes = fs::read(file).with_context(|| format!("{key}: cannot read {}", file.display()))?;
    let copy = Path::new("inputs").join(key).join(file.file_name().unwrap_or_default());
    write(&folder.join(&copy), bytes).map(|()| copy)
}

/// `name` as one part of a path, whatever it holds.
pub fn file_name(name: &str) -> String {
    let escaped = name.replace('%', "%25").replace('/', "%2F").replace('\0', "%00");
    escaped.strip_prefix('.').map_or(escaped.clone(), |rest| format!("%2E{rest}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_folder() {
        assert_eq!(["..", "a/../b", "%2F", "é b.c"].map(file_name), ["%2E.", "a%2F..%2Fb", "%252F", "é b.c"]);
    }
}
