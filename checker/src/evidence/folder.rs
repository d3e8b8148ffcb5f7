//! Writes into the folder of `--evidence`.

use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use petribench_net::{Error, Leg, Result, TransitionId, write_whole};
use petribench_verifier::folder::Folder;

use super::{Proof, certificate, write_witness};
use crate::reduction::problem::Problem;

/// Makes the folder, and removes the files that an earlier call left for these ids. It may have meant another
/// formula by them.
pub fn open(path: &Path, ids: &[&str]) -> Result<Folder> {
    fs::create_dir_all(path).map_err(|cause| Error::File { path: path.into(), cause })?;
    let folder = Folder::new(path, ids);
    for path in ids.iter().flat_map(|id| ["witness", "proof", "smt2"].map(|it| folder.file(id, it))) {
        match fs::remove_file(&path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(Error::File { path, cause }),
            _ => {}
        }
    }
    Ok(folder)
}

/// Writes what came with a verdict, if there is anything. An empty line stands between two witnesses.
pub fn save<'a>(
    folder: &Folder,
    id: &str,
    witnesses: &[Vec<Leg>],
    name: &dyn Fn(TransitionId) -> &'a str,
    proof: Option<&(Arc<Problem>, Proof)>,
) -> Result<()> {
    if !witnesses.is_empty() {
        write_whole(&folder.file(id, "witness"), |out| {
            witnesses.iter().enumerate().try_for_each(|(at, witness)| {
                out.write_all(if at > 0 { b"\n" } else { b"" })?;
                write_witness(out, witness, name, "\n")
            })
        })?;
    }
    match proof {
        None | Some((_, Proof::Exhaustion | Proof::Contradiction)) => Ok(()),
        Some((problem, proof)) => write_whole(&folder.file(id, "smt2"), |out| {
            certificate::write(out, &problem.net, &problem.goal.predicate, proof)
        }),
    }
}
