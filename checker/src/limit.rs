//! When a piece of work must stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A deadline and a switch. Once expired, a limit stays so.
#[derive(Clone, Debug, Default)]
pub struct Limit {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Limit {
    pub fn until(deadline: Option<Instant>) -> Self {
        Self { deadline, cancelled: Arc::default() }
    }

    /// The same switch, with a deadline at most `time` from now.
    pub fn within(&self, time: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { deadline, cancelled: self.cancelled.clone() }
    }

    /// The same switch, with one of `parts` equal shares of the time that is left.
    pub fn share(&self, parts: usize) -> Self {
        self.within(self.remaining() / u32::try_from(parts.max(1)).unwrap_or(u32::MAX))
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn expired(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.remaining().is_zero()
    }

    pub fn remaining(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }
}
