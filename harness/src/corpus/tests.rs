//! Tests of corpora on disk.

mod archives;
mod folders;
mod oracles;
mod selections;

use std::fs;
use std::path::Path;

use flate2::write::GzEncoder;
use tar::{EntryType, Header};
use tempfile::TempDir;

use super::*;

const CARDINALITY: Examination = Examination::ReachabilityCardinality;

fn folder_of(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::Builder::new().prefix("a corpus é").tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

fn open(root: &Path) -> (Corpus, Vec<Instance>) {
    let corpus = Corpus::open(&Source::Folder(root.into())).unwrap();
    let instances = corpus.select(&Selection::default()).unwrap();
    (corpus, instances)
}

fn names(instances: &[Instance]) -> Vec<&str> {
    instances.iter().map(|instance| instance.name.as_str()).collect()
}

fn properties(ids: &[&str]) -> Vec<u8> {
    let properties: String = ids.iter().map(|id| format!("<property><id>{id}</id></property>")).collect();
    format!("<property-set>{properties}</property-set>").into()
}

/// A header that may say what the tar crate would refuse to write.
fn header(name: &str, kind: EntryType, size: usize) -> Header {
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_entry_type(kind);
    header.set_size(size as u64);
    header.set_cksum();
    header
}

fn archive_of(entries: &[(Header, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    entries.iter().for_each(|(header, content)| builder.append(header, *content).unwrap());
    builder.into_inner().unwrap().finish().unwrap()
}

fn file<'a>(name: &str, content: &'a [u8]) -> (Header, &'a [u8]) {
    (header(name, EntryType::Regular, content.len()), content)
}

#[track_caller]
fn assert_fails<T>(result: Result<T>, part: &str) {
    let message = format!("{:#}", result.err().expect("an error"));
    assert!(message.contains(part), "no `{part}` in: {message}");
}
