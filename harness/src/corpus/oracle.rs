//! The verdicts that a corpus holds to be right.

mod matching;
mod proven;

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

pub use proven::Proven;

use super::{Examination, Instance, Verdict, archive, folder};

/// The folders, or `.tar.gz` archives, that hold oracle files. 2020 keeps those with a `?` in the second.
pub const PLACES: [&str; 2] = ["oracle", "poracle"];
const LARGEST_FILE: u64 = 64 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expected {
    pub verdict: Verdict,
    /// Who says so, such as `ORACLE2020` for that year's vote among tools.
    pub source: String,
}

#[derive(Default)]
pub struct Oracle {
    /// The text of each file, by [`file_name`].
    pub(super) files: BTreeMap<String, String>,
    /// The same for the files of verified values, of which all count.
    pub(super) proven: BTreeMap<String, Vec<String>>,
}

/// What an oracle file says of a list of formulas.
#[derive(Default)]
pub struct Found {
    /// In the order of the formulas.
    pub values: Vec<Option<Expected>>,
    /// The lines that were passed over, each with its place and the cause.
    pub faults: Vec<String>,
}

/// A formula's id and its value, unless that is unknown.
type Line<'a> = (&'a str, Option<Expected>);

pub(super) fn file_name(instance: &str, examination: Examination) -> String {
    format!("{instance}-{}.out", examination.code())
}

impl Oracle {
    /// Reads what the folders `first` and the corpus at `root` say of `instances`, which may be nothing.
    pub(super) fn read(first: &[PathBuf], root: Option<&Path>, instances: &[Instance]) -> Result<Self> {
        let wanted: HashSet<&str> = instances.iter().map(|instance| instance.name.as_str()).collect();
        let key = |name: &str| {
            let (instance, code) = folder::stem(name, ".out")?.rsplit_once('-')?;
            wanted.contains(instance).then_some(file_name(instance, code.parse().ok()?))
        };
        let mut oracle = Self::default();
        for folder in first {
            ensure!(folder.is_dir(), "oracles: {} is not a folder", folder.display());
            oracle.add_folder(folder, key)?;
        }
        let Some(root) = root else { return Ok(oracle) };
        let above = root.parent().filter(|_| root.ends_with(folder::INPUTS)).unwrap_or(root);
        oracle.add_folder(root, key)?;
        for place in PLACES.map(|place| above.join(place)) {
            oracle.add_folder(&place, key)?;
            for path in ["tar.gz", "tgz"].map(|extension| place.with_extension(extension)) {
                if path.exists() {
                    archive::each_file(&path, &mut |name, text| {
                        key(name).map_or(Ok(()), |key| oracle.add(key, text))
                    })?;
                }
            }
        }
        Ok(oracle)
    }

    pub fn has(&self, instance: &str, examination: Examination) -> bool {
        let name = file_name(instance, examination);
        self.files.contains_key(&name) || self.proven.contains_key(&name)
    }

    /// The values of `ids`, which are all the formulas of that examination. A bad line costs only its own value.
    pub fn expected(&self, instance: &str, examination: Examination, ids: &[String]) -> Result<Found> {
        let name = file_name(instance, examination);
        let Some(text) = self.files.get(&name) else {
            return Ok(Found { values: vec![None; ids.len()], faults: Vec::new() });
        };
        let (lines, mut faults) = lines(text, &name, examination);
        ensure!(!lines.is_empty(), faults.into_iter().next().unwrap_or(format!("{name} holds no value")));
        let values = matching::values(ids, &lines, faults.len(), examination);
        let values = values.with_context(|| format!("the oracle file {name}"))?;
        faults.extend(
            matching::misspelt(ids, &lines).map(|id| format!("{name}: no formula has the id `{id}`")),
        );
        Ok(Found { values, faults })
    }

    fn add_folder(&mut self, path: &Path, key: impl Fn(&str) -> Option<String>) -> Result<()> {
        let entries = if path.is_dir() { folder::list(path)? } else { folder::Listing::new() };
        for (key, path) in entries.iter().filter_map(|(name, path)| Some((key(name)?, path))) {
            let added = File::open(path).map_err(Into::into).and_then(|mut file| self.add(key, &mut file));
            added.with_context(|| format!("cannot read the oracle file {}", path.display()))?;
        }
        Ok(())
    }

    /// The first file of a name stands.
    fn add(&mut self, key: String, content: &mut dyn Read) -> Result<()> {
        let mut bytes = Vec::new();
        content.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= LARGEST_FILE, "{key} is larger than {LARGEST_FILE} bytes");
        let text = petribench_net::read::decode(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        match proven::hash_in(&text) {
            Some(_) => self.proven.entry(key).or_default().push(text),
            None => _ = self.files.entry(key).or_insert(text),
        }
        Ok(())
    }
}

/// One line for each id, and the faults of the file.
fn lines<'a>(text: &'a str, name: &str, examination: Examination) -> (Vec<Line<'a>>, Vec<String>) {
    let (mut lines, mut faults) = (BTreeMap::new(), Vec::new());
    let filled =
        text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !line.trim().starts_with('#'));
    for (count, (line, number)) in filled.enumerate() {
        let mut fault = |cause: String| faults.push(format!("{name}:{number}: {cause}"));
        let words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let is_answer = ["FORMULA", "STATE_SPACE"].iter().any(|tag| tag.eq_ignore_ascii_case(words[0]));
        let has_verdict = matches!(words.get(2).map(|word| word.parse()), Some(Ok(Verdict::Bool(_))));
        match words[..] {
            [_, id, value, ref more @ ..] if is_answer => {
                let source = more.get(1).copied().unwrap_or("ORACLE").to_owned();
                let verdict = known(value, examination).map_err(&mut fault).unwrap_or_default();
                let stored =
                    lines.entry(id).or_insert(verdict.clone().map(|verdict| Expected { verdict, source }));
                if stored.as_ref().map(|stored| &stored.verdict) != verdict.as_ref() {
                    *stored = None;
                    fault(format!("`{id}` has two values"));
                }
            }
            _ if count == 0 && !is_answer && !has_verdict => {} // The title.
            _ => fault("expected `FORMULA <id> <value>`".into()),
        }
    }
    (lines.into_iter().collect(), faults)
}

/// Besides `?`, oracles write -1 for a count that nobody found, and a few counts rounded, as in `9.9E+9`.
fn known(value: &str, examination: Examination) -> Result<Option<Verdict>, String> {
    let is_inexact = examination.is_numeric() && value.parse::<f64>().is_ok();
    match value.parse() {
        Ok(verdict) if examination.admits(&verdict) => Ok(Some(verdict)),
        _ if is_inexact || ["?", "CANNOT_COMPUTE"].contains(&value) => Ok(None),
        _ => Err(format!("expected {}, found `{value}`", examination.values())),
    }
}
