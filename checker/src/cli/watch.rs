//! Ends a command with what it knows, when time or memory runs out or a signal asks for it.
//!
//! The methods look at their limits themselves, but reading, a step of z3 or one large allocation cannot. So a thread
//! watches from outside. Signal handlers only leave it a message, since little else is allowed in them.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use crate::runtime::{memory, room};
use crate::tuning::runtime::LAST_RESORT_DIVISOR;

/// How often to look once methods are being stopped for memory. A core fills about 2 MiB in this time.
const CLOSE_POLL: Duration = Duration::from_millis(1);
/// Address space that is held back for the last words.
const RESERVE: usize = 8 << 20;
/// The process dies this many seconds after a signal, should its last words block on a pipe or a lock.
const LAST_WORDS_SECONDS: u32 = 5;

/// The first signal that came, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static ALLOCATION_FAILED: AtomicBool = AtomicBool::new(false);
static HAS_ADDRESS_LIMIT: AtomicBool = AtomicBool::new(false);

/// Why a command ends before it has done all its work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Time,
    Memory,
    Signal,
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Time => "time ran out",
            Self::Memory => "memory ran out",
            Self::Signal => "interrupted",
        })
    }
}

/// Calls `end` on another thread at the deadline, on SIGINT or SIGTERM, just before the process would hold `bytes`,
/// or when an allocation has failed. It must see to it that the process ends.
///
/// A command calls this once, before it starts any other thread.
pub fn watch(deadline: Option<Instant>, bytes: u64, end: impl FnOnce(Cause) + Send + 'static) {
    HAS_ADDRESS_LIMIT.store(room::address_space().is_some(), Ordering::SeqCst);
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGABRT] {
        // SAFETY: the handler calls only functions that are safe in one. A signal that was ignored stays so.
        unsafe {
            if libc::signal(signal, on_signal as *const () as libc::sighandler_t) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
    memory::limit_arenas();
    let reserve = std::hint::black_box(Vec::<u8>::with_capacity(RESERVE));
    thread::spawn(move || {
        let cause = wait(deadline, bytes);
        drop(reserve);
        end(cause);
    });
}

fn wait(deadline: Option<Instant>, bytes: u64) -> Cause {
    let is_nearly_gone = |free: u64, total: u64| free < total / LAST_RESORT_DIVISOR;
    loop {
        let time_left = deadline.map_or(Duration::MAX, |it| it.saturating_duration_since(Instant::now()));
        if signal().is_some() {
            return Cause::Signal;
        } else if time_left.is_zero() {
            return Cause::Time;
        } else if ALLOCATION_FAILED.load(Ordering::SeqCst) {
            return Cause::Memory;
        }
        let used = memory::used();
        if is_nearly_gone(bytes.saturating_sub(used), bytes)
            || room::address_space().is_some_and(|space| is_nearly_gone(space.free, space.total))
        {
            return Cause::Memory;
        }
        thread::sleep(time_left.min(if memory::is_short(used, bytes) { CLOSE_POLL } else { memory::POLL }));
    }
}

/// The signal that has asked the process to end.
pub fn signal() -> Option<c_int> {
    Some(SIGNAL.load(Ordering::SeqCst)).filter(|&signal| signal != 0)
}

/// Rust and C++ answer a failed allocation with `abort`. Under `ulimit -v` every abort is taken for one, since that
/// covers a stack that was made too small, and a backtrace may have overwritten `errno`. The thread is held here,
/// so nothing that it has left half done is ever used. Any other abort is a crash, and stays one.
extern "C" fn on_signal(signal: c_int) {
    if signal == libc::SIGABRT {
        let is_out_of_memory = io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        if is_out_of_memory || HAS_ADDRESS_LIMIT.load(Ordering::SeqCst) {
            ALLOCATION_FAILED.store(true, Ordering::SeqCst);
            thread::sleep(Duration::from_secs(LAST_WORDS_SECONDS.into()));
        }
        die_of(signal);
    } else if SIGNAL.compare_exchange(0, signal, Ordering::SeqCst, Ordering::SeqCst).is_ok() {
        // SAFETY: `alarm` has no precondition.
        unsafe { libc::alarm(LAST_WORDS_SECONDS) };
    }
}

/// Lets `signal` take its usual course, so that a shell or a batch system sees why the process ended.
pub fn die_of(signal: c_int) {
    // SAFETY: neither call has a precondition.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, abort, exit};

    use super::*;

    /// The handlers are the whole process's, so the test starts itself again, and says there how to fail.
    #[test]
    fn a_failed_allocation_is_reported_and_any_other_abort_is_a_crash() {
        const VARIABLE: &str = "PETRIBENCH_TEST_FAILURE";
        if let Ok(failure) = std::env::var(VARIABLE) {
            watch(None, u64::MAX, |cause| exit(if cause == Cause::Memory { 42 } else { 1 }));
            if failure == "allocation" {
                std::hint::black_box(Vec::<u8>::with_capacity(1 << 60));
            }
            abort();
        }
        let (name, folder) = (thread::current().name().unwrap().to_owned(), tempfile::tempdir().unwrap());
        let status = |set_up: &str, failure| {
            let mut command = Command::new("sh");
            command.args(["-c", &format!("{set_up}; exec \"$0\" --exact {name}")]);
            command.arg(std::env::current_exe().unwrap()).env(VARIABLE, failure).current_dir(&folder);
            command.output().unwrap().status
        };
        assert_eq!(status("unset RUST_BACKTRACE", "allocation").code(), Some(42));
        assert_eq!(status("export RUST_BACKTRACE=1; ulimit -v 4000000", "allocation").code(), Some(42));
        assert_eq!(status("true", "bug").signal(), Some(libc::SIGABRT));
    }
}
