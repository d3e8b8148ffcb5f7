//! The lines that the commands print, and how they end the process.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use petribench_net::{Error, Names, Result};
use petribench_verifier::Outcome;

use crate::evidence;
use crate::examination::{Answer, Value};
use crate::schedule::task::Note;

/// The status of a Rust program that has panicked.
const PANIC_STATUS: i32 = 101;

static HAS_FAULTED: AtomicBool = AtomicBool::new(false);

pub fn say(line: &str) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(Error::Output)
}

/// Prints a long text. A reader that has seen enough is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}

pub fn refuse_overwriting<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let inputs: Vec<_> = inputs.into_iter().flat_map(|path| path.canonicalize()).collect();
    match outputs.into_iter().find(|path| path.canonicalize().is_ok_and(|path| inputs.contains(&path))) {
        Some(path) => Err(Error::Usage(format!("{} is an input, and would be overwritten", path.display()))),
        None => Ok(()),
    }
}

pub fn note(note: &Note) {
    let line = match note {
        Note::Warning(text) => format!("warning: {text}\n"),
        Note::Progress(text) => format!("{text}\n"),
        Note::Fault(text) => {
            HAS_FAULTED.store(true, Ordering::Relaxed);
            format!("internal error: {text}. No answer rests on it; please report this\n")
        }
    };
    _ = io::stderr().write_all(line.as_bytes());
}

/// Prints the contest's line for `answer`, and its reason as a comment.
pub fn answer(keyword: &str, answer: &Answer) -> Result<()> {
    let Answer { id, value, .. } = answer;
    if *value == Value::Unknown {
        return say(&format!("{keyword} {id} {value}"));
    }
    let words = answer.techniques.iter().copied().chain(answer.is_witnessed.then_some("witness"));
    let words = Vec::from_iter(words).join(" ").to_uppercase().replace('-', "_");
    say(&format!("{keyword} {id} {value} TECHNIQUES {words}"))?;
    answer.reason.iter().try_for_each(|reason| say(&format!("# {id}: {reason}")))
}

pub fn outcome(id: &str, outcome: &Outcome) -> Result<()> {
    say(&match outcome {
        Outcome::Verified(value) => format!("VERIFIED {id} {value}"),
        Outcome::Rejected(why) => format!("REJECTED {id} {why}"),
        Outcome::Unverified(why) => format!("UNVERIFIED {id} {why}"),
    })
}

/// Prints one line for each witness of `answer`.
pub fn witnesses(answer: &Answer, names: &Names) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = answer.witnesses.iter().try_for_each(|witness| {
        write!(out, "WITNESS {} ", answer.id)?;
        evidence::write_witness(&mut out, witness, &|it| answer.firing(it, |t| names.transition(t)), " ")?;
        let is_empty = witness.iter().all(|leg| leg.trace.runs().is_empty());
        writeln!(out, "{}", if is_empty { "(the initial marking)" } else { "" })
    });
    written.and_then(|()| out.flush()).map_err(Error::Output)
}

/// Ends the process without exit handlers: z3's would free what a thread that is still stopping uses.
///
/// After an internal error the status is that of a panic, so that no benchmark overlooks it.
pub fn exit(status: i32) -> ! {
    let mut out = io::stdout().lock();
    _ = out.flush();
    // SAFETY: `_exit` has no precondition.
    unsafe { libc::_exit(if HAS_FAULTED.load(Ordering::Relaxed) { PANIC_STATUS } else { status }) }
}
