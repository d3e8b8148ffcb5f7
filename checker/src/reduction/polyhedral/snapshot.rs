//! A net and its reduction in one file that loads much faster than PNML.
//!
//! The file holds the magic line, the format's version, a checksum, and in `postcard` encoding the net, the
//! reduction and the net's labels. Format 1 has no labels. Final markings follow, if the net has any.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use petribench_net::read::{self, Model};
use petribench_net::{Error, Net, Result};

use super::Reduction;

const MAGIC: &[u8] = b"petricheck snapshot\n";
/// Goes up with every change to the types that are stored.
const VERSION: u32 = 2;

/// Reads a model, or a snapshot, which also holds a reduction.
pub fn load(path: &Path) -> Result<(Model, Option<Reduction>)> {
    let unreadable = |cause| Error::File { path: path.into(), cause };
    let mut bytes = Vec::new();
    // Looking into a pipe would take its first bytes away from the reader of models.
    if path.is_file() {
        let mut file = File::open(path).map_err(unreadable)?;
        (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes == MAGIC {
            file.read_to_end(&mut bytes).map_err(unreadable)?;
            let (net, reduction) = decode(&bytes[MAGIC.len()..]).map_err(|cause| Error::Input {
                location: path.display().to_string(),
                cause: format!("{cause}; make it again with `reduce --save`"),
            })?;
            return Ok((Model::Plain(net), Some(reduction)));
        }
    }
    Ok((read::model(path)?, None))
}

pub fn save(mut file: impl Write, net: &Net, reduction: &Reduction) -> std::io::Result<()> {
    let mut body = postcard::to_stdvec(&(net, reduction, &net.labels)).map_err(std::io::Error::other)?;
    if !net.labels.final_markings.is_empty() {
        body = postcard::to_extend(&net.labels.final_markings, body).map_err(std::io::Error::other)?;
    }
    file.write_all(&[MAGIC, &VERSION.to_le_bytes(), &checksum(&body).to_le_bytes()].concat())?;
    file.write_all(&body)
}

fn decode(bytes: &[u8]) -> std::result::Result<(Net, Reduction), String> {
    const DAMAGED: &str = "the snapshot is damaged or cut short";
    let (&version, bytes) = bytes.split_first_chunk().ok_or(DAMAGED)?;
    let version = u32::from_le_bytes(version);
    if !(1..=VERSION).contains(&version) {
        return Err(format!(
            "the snapshot has format {version}, and this program reads formats 1 to {VERSION}"
        ));
    }
    let (&sum, body) = bytes.split_first_chunk().ok_or(DAMAGED)?;
    let intact = u64::from_le_bytes(sum) == checksum(body);
    let read = || {
        let ((mut net, reduction), labels): ((Net, Reduction), _) = postcard::take_from_bytes(body).ok()?;
        if version > 1 {
            let rest;
            (net.labels, rest) = postcard::take_from_bytes(labels).ok()?;
            if !rest.is_empty() {
                net.labels.final_markings = postcard::from_bytes(rest).ok()?;
            }
        }
        Some((net, reduction))
    };
    intact.then(read).flatten().ok_or(DAMAGED.into())
}

/// Part of the format, so it cannot be a library's hash that may change. Any change to one word alters it.
fn checksum(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let words =
        words.iter().map(|&word| u64::from_le_bytes(word)).chain(rest.iter().map(|&byte| byte.into()));
    words.fold(bytes.len() as u64, |sum, word| {
        (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
    })
}
