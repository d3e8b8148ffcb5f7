//! The files that a process leaves and the run folder keeps: its evidence, and those that its mode names.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::{Case, Row, Run, file_name};

/// Ends the name of a file that several proofs share. It is named after its content.
const TABLE: &str = ".table";

/// By their relative paths.
pub type Files = BTreeMap<String, Content>;

/// A file on its way from a host to the run folder, which is a line of JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Content {
    Text(String),
    Binary {
        base64: String,
        bytes: u64,
    },
    /// It is beyond `limits.keep`.
    LeftOut {
        bytes: u64,
    },
}

impl Content {
    pub fn of(bytes: Vec<u8>) -> Self {
        let binary =
            |bytes: &[u8]| Self::Binary { base64: BASE64_STANDARD.encode(bytes), bytes: bytes.len() as u64 };
        String::from_utf8(bytes).map_or_else(|error| binary(error.as_bytes()), Self::Text)
    }

    pub fn size(&self) -> u64 {
        match *self {
            Self::Text(ref text) => text.len() as u64,
            Self::Binary { bytes, .. } | Self::LeftOut { bytes } => bytes,
        }
    }

    pub fn is_left_out(&self) -> bool {
        matches!(self, Self::LeftOut { .. })
    }

    /// Whether writing it to `path` would lose nothing.
    fn agrees_with(&self, path: &Path) -> bool {
        self.is_left_out() || fs::read(path).map_or(true, |bytes| Self::of(bytes) == *self)
    }

    fn write(&self, path: &Path) -> Result<()> {
        match self {
            Self::Text(text) => super::write(path, text),
            Self::Binary { base64, .. } => super::write(path, BASE64_STANDARD.decode(base64)?),
            Self::LeftOut { .. } => Ok(()),
        }
    }
}

/// Which of `formulas` an evidence file belongs to: the one with the longest id that its name starts with.
pub fn owner<'a>(file: &str, formulas: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let owns = |id: &&str| file.strip_prefix(&stem(id)).is_some_and(|rest| rest.starts_with(['.', '/']));
    formulas.into_iter().filter(owns).max_by_key(|id| id.len())
}

fn stem(formula: &str) -> String {
    formula.replace(['/', '\0'], "_")
}

/// `KIND/INSTANCE/MODE/REPEAT`.
fn of_repeat(kind: &str, case: &Case) -> PathBuf {
    Path::new(kind)
        .join(PathBuf::from_iter([&*case.instance, &*case.mode, &case.repeat.to_string()].map(file_name)))
}

/// What tells a process from the others of its repeat.
fn own_name(case: &Case) -> String {
    let examination = case.examination.as_deref().unwrap_or_default();
    case.index.map_or(examination.into(), |index| format!("{examination}-{index:02}"))
}

/// Puts a tool's `files` in the place of those of a discarded result, and returns their folder within the run's.
pub fn keep_files(run: &Path, case: &Case, files: &Files) -> Result<PathBuf> {
    let folder = of_repeat("files", case).join(own_name(case));
    clear(&run.join(&folder))?;
    write_all(&run.join(&folder), files).map(|()| folder)
}

/// The same for evidence. Returns what stands before the files' names in [`Evidence::kept`].
///
/// The processes of a repeat share a folder. One has a folder of its own in there if it has a file that it does
/// not own, and whose name another process might use for something else. Either way `petribench verify` can read the folder.
///
/// [`Evidence::kept`]: super::Evidence::kept
pub fn keep_evidence(run: &Path, case: &Case, owns: impl Fn(&str) -> bool, files: &Files) -> Result<String> {
    let (shared, own) = (run.join(of_repeat("evidence", case)), own_name(case));
    clear(&shared.join(&own))?;
    for old in fs::read_dir(&shared).into_iter().flatten().flatten() {
        if old.file_name().to_str().is_some_and(&owns) {
            let _ = fs::remove_file(old.path());
        }
    }
    let fits = |(name, content): (&String, &Content)| {
        let is_common = || name.ends_with(TABLE) && content.agrees_with(&shared.join(name));
        !name.contains('/') && (owns(name) || is_common())
    };
    let is_flat = files.iter().all(fits);
    let prefix = if is_flat { String::new() } else { own + "/" };
    write_all(&shared.join(&prefix), files).map(|()| prefix)
}

fn clear(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.with_context(|| format!("cannot remove {}", folder.display())),
    }
}

fn write_all(folder: &Path, files: &Files) -> Result<()> {
    for (name, content) in files {
        let is_within = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        ensure!(is_within, "a host sent the file {name}, which is outside its folder");
        content.write(&folder.join(name))?;
    }
    Ok(())
}

impl Run {
    /// The files that were kept for a verdict, relative to the run folder unless runs were joined.
    pub fn evidence(&self, row: &Row) -> Vec<PathBuf> {
        let names = match &row.evidence {
            Some(evidence) => evidence.kept.clone(),
            // Version 0.1.0 kept these, and did not list them.
            None => {
                ["witness", "smt2"].map(|kind| file_name(&format!("{}.{kind}", stem(&row.formula)))).into()
            }
        };
        let (run, _) = self.locate(row.entry);
        let folder = of_repeat("evidence", &Case { mode: self.stored_name(&row.mode).into(), ..row.case() });
        let found = names.iter().map(|name| folder.join(name)).filter(|path| run.join(path).exists());
        found.map(|path| if self.origins.is_empty() { path } else { run.join(path) }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_belongs_to_the_longest_id_that_it_is_named_after() {
        let owners = ["f.1.proof", "f.proof.gz", "f/steps", "a_b.witness", "f1.proof", "f"]
            .map(|file| owner(file, ["f", "f.1", "a/b"]));
        assert_eq!(owners, [Some("f.1"), Some("f"), Some("f"), Some("a/b"), None, None]);
    }
}
