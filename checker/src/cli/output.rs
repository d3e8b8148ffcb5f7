//! The lines that the commands print, and how they end the process.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use petribench_net::{Error, Leg, Names, Result};
use petribench_verifier::Outcome;

use super::watch;
use crate::evidence;
use crate::examination::{Answer, Value};
use crate::schedule::task::Note;

/// The exit statuses. Of two, the later one outweighs the other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine,
    Incomplete,
    BadInput,
    Rejected,
}

impl Status {
    pub fn of(outcome: &Outcome) -> Self {
        match outcome {
            Outcome::Verified(_) => Self::Fine,
            Outcome::Unverified(_) => Self::Incomplete,
            Outcome::Rejected(_) => Self::Rejected,
        }
    }
}

/// A folder to remove when the process ends.
pub static SCRATCH: OnceLock<PathBuf> = OnceLock::new();
static HAS_FAULTED: AtomicBool = AtomicBool::new(false);

pub fn say(line: &str) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(Error::Output)
}

/// Prints a line on standard error. It is no error if nobody reads that.
pub fn remark(line: impl Display) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// `1 place`, `2 places`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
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
    match note {
        Note::Warning(text) => remark(format_args!("warning: {text}")),
        Note::Progress(text) => remark(text),
        Note::Fault(text) => {
            HAS_FAULTED.store(true, Ordering::Relaxed);
            remark(format_args!("internal error: {text}. No answer rests on it; please report this"));
        }
    }
}

/// Prints the contest's line for `answer`.
pub fn verdict(keyword: &str, answer: &Answer) -> Result<()> {
    let Answer { id, value, .. } = answer;
    if *value == Value::Unknown {
        return say(&format!("{keyword} {id} {value}"));
    }
    let words = answer.techniques.iter().copied().chain(answer.is_witnessed.then_some("witness"));
    let words = Vec::from_iter(words).join(" ").to_uppercase().replace('-', "_");
    say(&format!("{keyword} {id} {value} TECHNIQUES {words}"))
}

pub fn outcome(id: &str, outcome: &Outcome) -> Result<()> {
    say(&match outcome {
        Outcome::Verified(value) => format!("VERIFIED {id} {value}"),
        Outcome::Rejected(why) => format!("REJECTED {id} {why}"),
        Outcome::Unverified(why) => format!("UNVERIFIED {id} {why}"),
    })
}

/// Writes one line for each witness of `answer`, as the search has found it.
pub fn witnesses(out: &mut dyn Write, answer: &Answer, names: &Names) -> io::Result<()> {
    let name = |it| answer.firing(it, |t| names.transition(t));
    answer.witnesses.iter().try_for_each(|legs| witness(out, &answer.id, legs, &name))
}

pub fn witness<'a>(
    out: &mut dyn Write,
    id: &str,
    legs: &[Leg],
    name: &dyn Fn(usize) -> &'a str,
) -> io::Result<()> {
    write!(out, "WITNESS {id} ")?;
    evidence::write_witness(out, legs, name, " ")?;
    let is_empty = legs.iter().all(|leg| leg.trace.runs().is_empty());
    writeln!(out, "{}", if is_empty { "(the initial marking)" } else { "" })
}

/// Ends the process without exit handlers: z3's would free what a thread that is still stopping uses.
///
/// After an internal error the status is that of a panic, so that no benchmark overlooks it.
pub fn exit(status: Status) -> ! {
    let mut out = io::stdout().lock();
    _ = out.flush();
    _ = SCRATCH.get().map(std::fs::remove_dir_all);
    let code = match (watch::signal(), status) {
        (Some(signal), _) => {
            watch::die_of(signal);
            // The first process of a container survives that, and ends as a shell would report it.
            signal.saturating_add(128)
        }
        _ if HAS_FAULTED.load(Ordering::Relaxed) => 101,
        (_, Status::Fine) => 0,
        (_, Status::Rejected) => 1,
        (_, Status::BadInput) => 2,
        (_, Status::Incomplete) => 3,
    };
    // SAFETY: `_exit` has no precondition.
    unsafe { libc::_exit(code) }
}

/// Ends a command that has nothing more to print.
pub fn give_up(cause: watch::Cause) -> ! {
    remark(cause);
    exit(Status::Incomplete)
}
