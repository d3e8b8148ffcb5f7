//! When a piece of work must stop, and why it did.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::{Duration, Instant};

use super::memory;

/// How long a thread sleeps between two looks at work that another has in hand.
const WAIT: Duration = Duration::from_micros(500);

/// Why a piece of work ended without its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Its limit expired. This is the only reason that more time can mend.
    OutOfTime,
    /// A number outgrew its type.
    Overflow,
    /// The input, or the result, is too large to hold.
    TooLarge,
    /// The method is not made for this net or goal, or has tried all that it knows.
    DoesNotApply,
}

/// A deadline and a switch, and the memory to stay within. Once expired, a limit stays so.
#[derive(Clone, Debug, Default)]
pub struct Limit {
    deadline: Option<Instant>,
    switch: Arc<Switch>,
    memory: Option<u64>,
    /// What the process held before the call, which does not count against `memory`.
    memory_before: u64,
}

#[derive(Debug, Default)]
struct Switch {
    is_off: AtomicBool,
    parents: [Option<Arc<Switch>>; 2],
}

impl Switch {
    fn is_off(&self) -> bool {
        self.is_off.load(Ordering::Relaxed) || self.parents.iter().flatten().any(|parent| parent.is_off())
    }
}

impl Limit {
    pub fn until(deadline: Option<Instant>) -> Self {
        Self { deadline, ..Self::default() }
    }

    pub fn with_memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    pub fn on_top_of(self, bytes: u64) -> Self {
        Self { memory_before: bytes, ..self }
    }

    /// Whether the call has come so near to its memory that a growing table could cross it.
    pub fn is_short_of_memory(&self) -> bool {
        memory::is_short(memory::used().saturating_sub(self.memory_before), self.memory())
    }

    /// The same limit, with one of `parts` equal shares of the memory.
    pub fn memory_share(&self, parts: u64) -> Self {
        self.clone().with_memory(self.memory() / parts)
    }

    /// The bytes that the whole call may use.
    pub fn memory(&self) -> u64 {
        self.memory.unwrap_or(u64::MAX)
    }

    /// A limit that expires with this one, but can also be cancelled alone.
    pub fn child(&self) -> Self {
        self.child_with(None)
    }

    /// A child that is also cancelled with `other`.
    pub fn child_with(&self, other: Option<&Self>) -> Self {
        let parents = [Some(self), other].map(|parent| parent.map(|it| it.switch.clone()));
        let switch = Switch { is_off: AtomicBool::new(false), parents };
        Self { switch: Arc::new(switch), ..*self }
    }

    /// The same switch, with a deadline at most `time` from now.
    pub fn within(&self, time: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { deadline, ..self.clone() }
    }

    /// The same switch, with one of `parts` equal shares of the time that is left.
    pub fn share(&self, parts: usize) -> Self {
        self.within(self.remaining() / u32::try_from(parts.max(1)).unwrap_or(u32::MAX))
    }

    pub fn cancel(&self) {
        self.switch.is_off.store(true, Ordering::Relaxed);
    }

    pub fn expired(&self) -> bool {
        self.switch.is_off() || self.remaining().is_zero()
    }

    /// [`Self::expired`], for use with `?`.
    pub fn check(&self) -> Result<(), Stop> {
        if self.expired() { Err(Stop::OutOfTime) } else { Ok(()) }
    }

    /// Why work ended that looks at this limit and can otherwise only fail for the reason `otherwise`.
    pub fn blame(&self, otherwise: Stop) -> Stop {
        self.check().err().unwrap_or(otherwise)
    }

    /// Waits for work that threads share, within the limit. What a panic left half done is thrown away.
    pub fn lock<'a, T: Default>(&self, work: &'a Mutex<T>) -> Result<MutexGuard<'a, T>, Stop> {
        loop {
            match work.try_lock() {
                Ok(guard) => return Ok(guard),
                Err(TryLockError::Poisoned(poisoned)) => {
                    let mut guard = poisoned.into_inner();
                    *guard = T::default();
                    work.clear_poison();
                    return Ok(guard);
                }
                Err(TryLockError::WouldBlock) => self.wait()?,
            }
        }
    }

    /// Lets another thread get on for a moment.
    pub fn wait(&self) -> Result<(), Stop> {
        self.check().map(|()| std::thread::sleep(WAIT))
    }

    pub fn remaining(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }
}
