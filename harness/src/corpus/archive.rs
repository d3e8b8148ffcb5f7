//! Reads `.tgz` archives that nobody has vouched for.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path};

use anyhow::{Context, Result, bail, ensure};
use flate2::read::MultiGzDecoder;
use tar::EntryType;

const MOST_BYTES: u64 = 16 << 30;
const MOST_ENTRIES: usize = 200_000;
/// The contest's archives shrink their files about 15-fold, and gzip can reach 1,000-fold.
const MOST_GROWTH: u64 = 200;
/// Any archive may unpack to this much, however small it is.
const FREE_BYTES: u64 = 64 << 20;
/// Room for what stands between two files: padding, and long names, which the tar crate holds in memory.
const HEADER_BYTES: u64 = 1 << 20;

pub type Visitor<'a> = dyn FnMut(&str, &mut dyn Read) -> Result<()> + 'a;

/// Visits the files at the top of the archive and one folder down, by their bare names.
pub fn each_file(path: &Path, visit: &mut Visitor) -> Result<()> {
    read(path, visit).with_context(|| format!("cannot unpack {}", path.display()))
}

fn read(path: &Path, visit: &mut Visitor) -> Result<()> {
    let file = File::open(path)?;
    let limit = file.metadata()?.len().saturating_mul(MOST_GROWTH).clamp(FREE_BYTES, MOST_BYTES);
    let allowance = Cell::new(HEADER_BYTES);
    let mut archive = tar::Archive::new(Metered { inner: MultiGzDecoder::new(file), allowance: &allowance });
    for (count, entry) in archive.entries()?.enumerate() {
        let mut entry = entry?;
        ensure!(count < MOST_ENTRIES, "it has more than {MOST_ENTRIES} entries");
        let end = entry.raw_file_position().saturating_add(entry.size());
        ensure!(end <= limit, "it unpacks to more than {limit} bytes, the limit for an archive of its size");
        allowance.set(entry.size() + HEADER_BYTES);
        if let Some(name) = file_name(&entry.path()?, entry.header().entry_type())? {
            visit(&name, &mut entry)?;
        }
    }
    // The checksum comes last.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(())
}

fn file_name(path: &Path, kind: EntryType) -> Result<Option<String>> {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => parts.push(petribench_net::read::decode(part.as_encoded_bytes())),
            Component::CurDir => {}
            _ => bail!("its entry {} leads out of its folder", path.display()),
        }
    }
    match (kind, parts.as_slice()) {
        (EntryType::Regular, [name] | [_, name]) if !name.starts_with('.') => Ok(Some(name.to_string())),
        (EntryType::Regular | EntryType::Directory | EntryType::XGlobalHeader, _) => Ok(None),
        _ => bail!("its entry {} is a link or a special file", path.display()),
    }
}

/// Fails rather than read more than it is allowed.
struct Metered<'a, R> {
    inner: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.inner.read(into)?;
        let left = self.allowance.get().checked_sub(amount as u64);
        self.allowance.set(left.ok_or_else(|| io::Error::other("it holds too much that is no file"))?);
        Ok(amount)
    }
}
