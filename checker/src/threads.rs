//! Threads with room for the checker's recursion over formulas, branches and diagrams.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::thread::{self, Builder};

use crate::limit::Limit;
use crate::memory;

/// Address space only: a page costs memory once it is touched.
const STACK: usize = 512 << 20;

fn builder() -> Builder {
    Builder::new().stack_size(STACK)
}

/// Runs `work` on a new thread and waits for it.
pub fn on_new_thread<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    thread::scope(|scope| {
        let worker = builder().spawn_scoped(scope, work).expect("the system starts a thread");
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn spawn(work: impl FnOnce() + Send + 'static) {
    builder().spawn(work).expect("the system starts a thread");
}

/// The next message. `None` if all senders are gone, the limit expires or over `memory` bytes are in use.
pub fn receive<T>(messages: &Receiver<T>, limit: &Limit, memory: u64) -> Option<T> {
    loop {
        match messages.recv_timeout(limit.remaining().min(memory::POLL)) {
            Err(RecvTimeoutError::Timeout) if !limit.expired() && !memory::is_short(memory) => {}
            received => return received.ok(),
        }
    }
}
