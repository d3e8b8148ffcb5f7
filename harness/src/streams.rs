//! What happens when the reader of our output leaves, as `head` does.
//!
//! Dying of SIGPIPE is no option, since a coordinator also writes to connections that may drop.

use std::io;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The status that a shell reports for a program whose pipe was closed.
pub const CLOSED_PIPE: u8 = 128 + libc::SIGPIPE as u8;

/// Takes the place of the standard macro, which panics if it cannot write. A lost remark stops no run.
macro_rules! eprintln {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        _ = writeln!(std::io::stderr(), $($text)*);
    }};
}

/// Whether `error` says no more than that nobody reads standard output.
pub fn reader_has_left(error: &anyhow::Error) -> bool {
    let is_closed_pipe = |cause: &(dyn std::error::Error + 'static)| {
        let cause = match cause.downcast_ref() {
            Some(petribench_checker::Error::Output(cause)) => Some(cause),
            _ => cause.downcast_ref::<io::Error>(),
        };
        cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    };
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    error.chain().any(is_closed_pipe) && poll(&mut watched, Some(&Timespec::default())) == Ok(1)
}
