//! Oracle files that hold verified values alone. They amend other oracle files, and do not replace them.
//!
//! The contest uses an instance's name and its formulas' ids again each year, for other formulas. So such a file
//! names the hash of the instance's files, and counts for no other.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Expected, Found, Oracle, file_name, lines};
use crate::corpus::{Examination, Verdict};

const HEADER: &str = "# verified for the instance with ";
const SOURCE: &str = "VERIFIED";

/// The verified values of one instance and examination.
pub struct Proven {
    pub instance: String,
    /// Of its files, as `sha256:...`.
    pub hash: String,
    pub examination: Examination,
    pub values: BTreeMap<String, Verdict>,
}

/// The hash that `text` names, if it is such a file.
pub(super) fn hash_in(text: &str) -> Option<&str> {
    text.lines().take(2).find_map(|line| line.strip_prefix(HEADER)).map(str::trim)
}

impl Oracle {
    /// Puts the verified values of an instance with this `hash` in the place of those `found` for `ids`.
    pub fn amend(
        &self,
        found: &mut Found,
        (instance, hash): (&str, &str),
        examination: Examination,
        ids: &[String],
    ) {
        let name = file_name(instance, examination);
        found.values.resize(ids.len(), None);
        // Backwards, so that the first file stands.
        for text in self.proven.get(&name).into_iter().flatten().rev() {
            if hash_in(text) != Some(hash) {
                found
                    .faults
                    .push(format!("{name}: its verified values are for an instance with other files"));
                continue;
            }
            let (lines, faults) = lines(text, &name, examination);
            found.faults.extend(faults);
            for (id, expected) in lines.into_iter().filter(|(_, expected)| expected.is_some()) {
                match ids.iter().position(|known| known == id) {
                    Some(position) => found.values[position] = expected,
                    None => found.faults.push(format!("{name}: no formula has the id `{id}`")),
                }
            }
        }
    }
}

impl Proven {
    /// Its file in `folder`, and the text for it, which also has the values that are there already.
    pub fn file_in(mut self, folder: &Path) -> Result<(PathBuf, String)> {
        let path = folder.join(file_name(&self.instance, self.examination));
        if path.exists() {
            self.absorb(&path).with_context(|| format!("cannot add to {}", path.display()))?;
        }
        let keyword = if self.examination == Examination::StateSpace { "STATE_SPACE" } else { "FORMULA" };
        let mut text = format!("{} {}\n{HEADER}{}\n", self.instance, self.examination, self.hash);
        text.extend(
            self.values.iter().map(|(id, value)| format!("{keyword} {id} {value} TECHNIQUES {SOURCE}\n")),
        );
        Ok((path, text))
    }

    fn absorb(&mut self, path: &Path) -> Result<()> {
        let text = petribench_net::read::decode(&fs::read(path)?).into_owned();
        let hash =
            hash_in(&text).context("it is an oracle file of another kind; choose a folder of its own")?;
        ensure!(hash == self.hash, "it is for an instance with other files");
        let (lines, faults) = lines(&text, "line", self.examination);
        if let Some(fault) = faults.first() {
            bail!("{}", fault.replacen(':', " ", 1));
        }
        for (id, Expected { verdict, .. }) in lines.into_iter().filter_map(|(id, value)| Some((id, value?))) {
            let ours = self.values.entry(id.into()).or_insert(verdict.clone());
            ensure!(*ours == verdict, "it has {verdict} for {id}, and this run proves {ours}");
        }
        Ok(())
    }
}
