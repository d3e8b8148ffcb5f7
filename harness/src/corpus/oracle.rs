//! The verdicts that a corpus holds to be right.

mod matching;

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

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
}

/// A formula's id and its value, unless that is unknown.
type Line<'a> = (&'a str, Option<Expected>);

pub(super) fn file_name(instance: &str, examination: Examination) -> String {
    format!("{instance}-{}.out", examination.code())
}

impl Oracle {
    /// Reads what the corpus at `root` says of `instances`, which may be nothing.
    pub(super) fn read(root: &Path, instances: &[Instance]) -> Result<Self> {
        let wanted: HashSet<&str> = instances.iter().map(|instance| instance.name.as_str()).collect();
        let key = |name: &str| {
            let (instance, code) = folder::stem(name, ".out")?.rsplit_once('-')?;
            wanted.contains(instance).then_some(file_name(instance, code.parse().ok()?))
        };
        let mut oracle = Self::default();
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

    /// The value of each of `ids`, which are all the formulas of that examination, in the order of their file.
    pub fn expected(
        &self,
        instance: &str,
        examination: Examination,
        ids: &[String],
    ) -> Result<Vec<Option<Expected>>> {
        let name = file_name(instance, examination);
        let Some(text) = self.files.get(&name) else { return Ok(vec![None; ids.len()]) };
        matching::values(ids, &lines(text, &name)?, examination)
            .with_context(|| format!("the oracle file {name}"))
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
        self.files
            .entry(key)
            .or_insert_with(|| petricheck::decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"));
        Ok(())
    }
}

fn lines<'a>(text: &'a str, name: &str) -> Result<Vec<Line<'a>>> {
    let mut lines = Vec::new();
    let filled =
        text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !line.trim().starts_with('#'));
    for (count, (line, number)) in filled.enumerate() {
        let words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let is_answer = ["FORMULA", "STATE_SPACE"].iter().any(|tag| tag.eq_ignore_ascii_case(words[0]));
        match words[..] {
            [_, id, value, ref more @ ..] if is_answer => {
                let source = more.get(1).copied().unwrap_or("ORACLE").to_owned();
                let verdict = known(value).with_context(|| format!("{name}:{number}"))?;
                lines.push((id, verdict.map(|verdict| Expected { verdict, source })));
            }
            _ if count == 0 && !is_answer => {} // The title.
            _ => bail!("{name}:{number}: expected `FORMULA <id> <value>`"),
        }
    }
    ensure!(!lines.is_empty(), "{name} holds no value");
    Ok(lines)
}

/// Besides `?`, oracles write -1 for a count that nobody found, and a few counts rounded, as in `9.9E+9`.
fn known(value: &str) -> Result<Option<Verdict>> {
    match value.parse() {
        Ok(verdict) => Ok(Some(verdict)),
        Err(_) if ["?", "CANNOT_COMPUTE"].contains(&value) || value.parse::<f64>().is_ok() => Ok(None),
        Err(error) => Err(error),
    }
}
