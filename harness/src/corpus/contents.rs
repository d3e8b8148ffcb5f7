//! What a plan must know of an instance, gathered in one pass that unpacks nothing.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use anyhow::{Error, Result};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::instance::{Files, IS_COLOURED};
use super::{Examination, Instance, cache};

/// Its number changes with the format or the meaning of [`Contents`].
const CACHE_FOLDER: &str = "contents-1";
/// A smaller archive is read as quickly as a note about it.
const SMALLEST_CACHED: u64 = 16 << 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    /// SHA-256 over the names and the bytes of the files, the same for an archive and for its folder.
    pub hash: String,
    pub coloured: bool,
    /// For each formula file, its ids or why it cannot be read.
    formulas: BTreeMap<Examination, Result<Vec<String>, String>>,
}

impl Contents {
    pub fn has_file(&self, examination: Examination) -> bool {
        self.formulas.contains_key(&examination)
    }

    /// In the order of the file. Empty if the examination needs a file and the instance has none.
    pub fn formula_ids(&self, examination: Examination) -> Result<Vec<String>> {
        match self.formulas.get(&examination) {
            Some(ids) => ids.clone().map_err(Error::msg),
            None => Ok(examination.fixed_ids().into_iter().map(String::from).collect()),
        }
    }
}

impl Instance {
    pub fn inspect(&self) -> Result<Contents> {
        let note = self.note_path();
        if let Some(known) = note.as_ref().and_then(|note| serde_json::from_slice(&fs::read(note).ok()?).ok())
        {
            return Ok(known);
        }
        let contents = self.read_contents()?;
        if let Some(note) = note {
            // A cache that cannot be written only costs time, and a torn note does not parse.
            let _ = note.parent().map(fs::create_dir_all);
            let _ = fs::write(note, serde_json::to_vec(&contents)?);
        }
        Ok(contents)
    }

    fn read_contents(&self) -> Result<Contents> {
        let (mut digests, mut formulas, mut coloured) = (BTreeMap::new(), BTreeMap::new(), false);
        self.each_file(&mut |name, content| {
            let mut content = Hashing { inner: content, hasher: Sha256::new() };
            if let Some(examination) = Examination::of_file(name) {
                let ids = petribench_net::read::formula_ids(&mut content, &self.shown_path(name));
                formulas.insert(examination, ids.map_err(|error| error.to_string()));
            } else if name == IS_COLOURED {
                let mut word = Vec::new();
                content.by_ref().take(64).read_to_end(&mut word)?;
                coloured = petribench_net::read::decode(&word).trim().eq_ignore_ascii_case("true");
            }
            io::copy(&mut content, &mut io::sink())?;
            digests.insert(name.to_owned(), content.hasher.finalize());
            Ok(())
        })?;
        Ok(Contents { hash: hash_of_files(&digests), coloured, formulas })
    }

    /// Where the user finds the file that the instance calls `name`.
    fn shown_path(&self, name: &str) -> PathBuf {
        match &self.files {
            Files::Archive(path) => path.join(name),
            Files::Loose(files) => {
                files.iter().find(|file| file.0 == name).map_or(name.into(), |file| file.1.clone())
            }
            Files::Builtin => name.into(),
        }
    }

    /// Any write to the archive moves its change time, and so its note.
    fn note_path(&self) -> Option<PathBuf> {
        let Files::Archive(path) = &self.files else { return None };
        let file = path.metadata().ok().filter(|file| file.len() >= SMALLEST_CACHED)?;
        let stamp = (path, file.ino(), file.len(), file.mtime(), file.ctime(), file.ctime_nsec());
        let key = Sha256::digest(format!("{stamp:?}"));
        Some(cache::folder().ok()?.join(CACHE_FOLDER).join(format!("{key:x}.json")))
    }
}

/// One hash for a set of files, from the name and the digest of each.
fn hash_of_files(files: &BTreeMap<String, impl AsRef<[u8]>>) -> String {
    let mut hasher = Sha256::new();
    for (name, content) in files {
        hasher.update(format!("{name}\0{}\0", content.as_ref().len()));
        hasher.update(content);
    }
    format!("{:x}", hasher.finalize())
}

struct Hashing<R> {
    inner: R,
    hasher: Sha256,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.inner.read(into)?;
        self.hasher.update(&into[..amount]);
        Ok(amount)
    }
}
