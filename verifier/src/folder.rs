//! The files of an evidence folder, and whose they are.
//!
//! A formula's files are `ID.witness`, `ID.proof` and so on. But an id need not be a file name, and calls that share
//! a folder may mean different formulas by it. So `ID.key` says whose these files are, by a digest of the net, the
//! id and the formula: its *key*. A formula that cannot have the plain name has files `ID.KEY.witness` and so on.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::fault::Checked;

/// No larger file is read.
pub const MOST_BYTES: u64 = 1 << 29;

/// The extensions of the files that belong to one formula.
pub const EXTENSIONS: [&str; 4] = ["key", "witness", "proof", "smt2"];

/// The most bytes of an id in a file name. With a key, an extension and a draft's suffix, that stays below 255.
const LONGEST_ID: usize = 200;

pub struct Folder {
    path: PathBuf,
    /// The file name of each id, without its extension.
    stems: HashMap<String, String>,
}

impl Folder {
    /// A folder in which all have their plain names. There an id gets `_` for its slashes, and more of them until
    /// it differs from all others.
    pub fn new(path: &Path, ids: &[&str]) -> Self {
        let mut taken: HashSet<String> = ids.iter().map(|&id| id.into()).collect();
        let stem = |&id: &&str| {
            let mut stem = id.replace(['/', '\0'], "_");
            while stem != id && !taken.insert(stem.clone()) {
                stem.push('_');
            }
            (id.to_owned(), stem)
        };
        Self { path: path.into(), stems: ids.iter().map(stem).collect() }
    }

    /// Gives `id` the name that holds its key.
    pub fn use_key(&mut self, id: &str, key: &str) {
        self.stems.insert(id.into(), format!("{}.{key}", portable(id)));
    }

    /// `id` is one of those that the folder was opened for.
    pub fn file(&self, id: &str, extension: &str) -> PathBuf {
        self.path.join(format!("{}.{extension}", self.stems[id]))
    }

    /// The file of a table, which several proofs may share. Any digits will do for its name; the checker takes
    /// the [`digest`] of its text.
    pub fn table(&self, name: &str) -> Checked<PathBuf> {
        ensure!(name.bytes().all(|it| it.is_ascii_hexdigit()), "the name of a table is hexadecimal");
        Ok(self.path.join(format!("{name}.table")))
    }
}

/// As much of `id` as every common file system takes in a name.
pub fn portable(id: &str) -> String {
    let fitting = id.char_indices().take_while(|&(at, it)| at.saturating_add(it.len_utf8()) <= LONGEST_ID);
    fitting.map(|(_, it)| if it.is_control() || r#"/\:*?"<>|"#.contains(it) { '_' } else { it }).collect()
}

/// The text of a file, or `None` if there is no such file.
pub(crate) fn read(path: &Path) -> Checked<Option<String>> {
    let mut bytes = Vec::new();
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        // A pipe or a device might never end.
        Ok(it) if !it.is_file() || it.len() > MOST_BYTES => {
            return Err(invalid!("{}: not a plain file of up to {MOST_BYTES} bytes", path.display()));
        }
        _ => fs::File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)),
    }
    .map_err(|error| invalid!("{}: {error}", path.display()))?;
    Ok(Some(petribench_net::read::decode(&bytes).into_owned()))
}

/// The first 128 bits of SHA-256, in hexadecimal.
pub fn digest(text: &str) -> String {
    Sha256::digest(text)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
