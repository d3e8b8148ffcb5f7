//! Threads with room for the checker's recursion over formulas, branches and diagrams.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Builder, JoinHandle};

use crate::runtime::room;
use crate::tuning::runtime::{LEAST_STACK, MOST_THREADS, STACK, STACK_DIVISOR};

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

/// The workers that a call may have: those `requested` or one for each core, as far as their stacks fit.
pub fn allowed(requested: Option<usize>) -> usize {
    let wanted = requested.unwrap_or_else(cores).clamp(1, MOST_THREADS);
    let Some(space) = room::address_space() else { return wanted };
    let stack = stack();
    (1..=wanted).rev().find(|&workers| stack_within(space.total, workers) >= stack).unwrap_or(1)
}

/// The size of each stack, if `workers` share an address space of `total` bytes.
fn stack_within(total: u64, workers: usize) -> u64 {
    // A worker may wait for a thread that runs z3. So may the one that leads the call, and the prover's.
    let stacks = 2 * (workers as u64 + 2);
    total / STACK_DIVISOR / stacks
}

/// Where the address space is nearly full, a small stack is better than a thread that cannot start.
fn stack() -> u64 {
    let Some(space) = room::address_space() else { return STACK };
    stack_within(space.total, cores()).clamp(LEAST_STACK, STACK).min(space.free / STACK_DIVISOR)
}

fn builder() -> Builder {
    Builder::new().stack_size(stack() as usize)
}

/// Runs `work` on a new thread and waits for it.
pub fn on_new_thread<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    beside(work, || {})
}

/// As [`on_new_thread`], while the calling thread runs `meanwhile`.
pub fn beside<R: Send>(work: impl FnOnce() -> R + Send, meanwhile: impl FnOnce()) -> R {
    thread::scope(|scope| {
        let worker = builder().spawn_scoped(scope, work).expect("the system starts a thread");
        meanwhile();
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// A panic costs only its job, so the others go on with what that had locked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads of one call. No answer waits for them to stop, but a caller that lives on must.
#[derive(Clone, Default)]
pub struct Crew(Arc<Mutex<Vec<JoinHandle<()>>>>);

impl Crew {
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        let mut threads = lock(&self.0);
        threads.extract_if(.., |thread| thread.is_finished()).for_each(join);
        threads.push(builder().spawn(work).expect("the system starts a thread"));
    }

    /// Waits until all have ended.
    pub fn join(&self) {
        let threads = std::mem::take(&mut *lock(&self.0));
        threads.into_iter().for_each(join);
    }
}

/// Jobs catch their own panics. One from outside a job is passed on.
fn join(thread: JoinHandle<()>) {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
