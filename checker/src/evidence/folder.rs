//! Writes into the folder of `--evidence`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::Arc;

use petribench_net::{Error, Leg, Result, TransitionId, write_whole};
use petribench_verifier::folder::{EXTENSIONS, Folder, portable};
use petribench_verifier::{Model, Question, locate};
use rustc_hash::FxHashSet;

use super::{Proof, certificate, write_witness};
use crate::reduction::problem::Problem;

/// Makes the folder, and reserves a name in it for each of `questions`, which no other formula has or will get.
///
/// The first to create `ID.key` has the plain name, also among calls that run at once. All others put their key
/// into the name. So does an id that is no portable file name, or differs only in case from one in the folder.
pub fn open(path: &Path, model: &Model, questions: &[Question]) -> Result<Folder> {
    let failed = |path: &Path, cause| Error::File { path: path.into(), cause };
    let entries = fs::create_dir_all(path).and_then(|()| path.read_dir()).map_err(|it| failed(path, it))?;
    let mut taken: FxHashSet<_> =
        entries.flatten().map(|entry| entry.file_name().to_string_lossy().to_lowercase()).collect();
    let (mut folder, mut ids) = (locate(path, model, questions.iter()), FxHashSet::default());
    for question in questions {
        let (id, key) = (question.id(), question.key(model));
        if !ids.insert(id) {
            return Err(Error::Usage(format!("two formulas have the id `{id}`")));
        }
        let text = format!("{key}\n");
        if fs::read_to_string(folder.file(id, "key")).is_ok_and(|found| found == text) {
            continue;
        }
        let names = EXTENSIONS.map(|extension| format!("{id}.{extension}").to_lowercase());
        let is_free = portable(id) == id && !names.iter().any(|name| taken.contains(name));
        let reserve = || File::create_new(folder.file(id, "key"))?.write_all(text.as_bytes());
        if is_free && reserve().is_ok() {
            taken.extend(names);
        } else {
            folder.use_key(id, &key);
            let file = folder.file(id, "key");
            fs::write(&file, text).map_err(|cause| failed(&file, cause))?;
        }
    }
    Ok(folder)
}

/// Writes what came with a verdict, if there is anything. An empty line stands between two witnesses.
///
/// An earlier call's evidence for the same formula stays until it is replaced. But a proof may build on its
/// witness, and so goes with that.
pub fn save<'a>(
    folder: &Folder,
    id: &str,
    witnesses: &[Vec<Leg>],
    name: &dyn Fn(TransitionId) -> &'a str,
    proof: Option<&(Arc<Problem>, Proof)>,
) -> Result<()> {
    let remove = |extension| match fs::remove_file(folder.file(id, extension)) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => {
            Err(Error::File { path: folder.file(id, extension), cause })
        }
        _ => Ok(()),
    };
    if !witnesses.is_empty() || folder.file(id, "witness").exists() {
        remove("proof")?;
    }
    if witnesses.is_empty() {
        remove("witness")?;
    } else {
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
