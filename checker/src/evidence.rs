//! What backs a verdict, and how it is stored.

pub mod certificate;
pub mod replay;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use crate::engine::Proof;
use crate::error::{Error, Result};
use crate::net::Net;
use crate::problem::Problem;
use crate::trace::Trace;

pub enum Evidence {
    /// A firing sequence of the original net that has been replayed.
    Witness(Trace),
    /// A firing sequence that was only checked on the reduced net.
    ReducedWitness,
    Proof(Arc<Problem>, Proof),
}

impl Evidence {
    pub fn goal_is_reachable(&self) -> bool {
        !matches!(self, Self::Proof(..))
    }

    /// Writes `<id>.witness` or `<id>.smt2` into `folder`, if there is something that others can check.
    pub fn save(&self, folder: &Path, id: &str, original: &Net) -> Result<()> {
        let create = |extension: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
            let path = folder.join(format!("{}.{extension}", id.replace(['/', '\0'], "_")));
            let written = fs::create_dir_all(folder).and_then(|()| {
                let mut file = BufWriter::new(File::create(&path)?);
                write(&mut file)?;
                file.flush()
            });
            written.map_err(|cause| Error::File { path, cause })
        };
        match self {
            Self::Witness(trace) => create("witness", &|out| write_runs(out, original, trace, "\n")),
            Self::ReducedWitness | Self::Proof(_, Proof::Exhaustion | Proof::Contradiction) => Ok(()),
            Self::Proof(problem, proof) => {
                create("smt2", &|out| certificate::write(out, &problem.net, &problem.goal.predicate, proof))
            }
        }
    }
}

/// Writes `t` for one firing and `t*3` for three in a row, each followed by `separator`.
pub fn write_runs(out: &mut dyn Write, net: &Net, trace: &Trace, separator: &str) -> io::Result<()> {
    trace.runs().iter().try_for_each(|&(transition, times)| {
        match (&net.transitions[transition].name, times) {
            (name, 1) if !name.contains('*') => write!(out, "{name}{separator}"),
            (name, _) => write!(out, "{name}*{times}{separator}"),
        }
    })
}
