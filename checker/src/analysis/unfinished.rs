//! Searches that ran out of time, which the next job for the same goal on the same net takes up, on any thread.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Mutex;

use petribench_net::Predicate;

use crate::runtime::limit::Limit;
use crate::runtime::threads::lock;
use crate::tuning::analysis::unfinished::{MEMORY_SHARES, MOST_SEARCHES};

/// Each engine has a type of its own for what it leaves.
#[derive(Default)]
pub struct Unfinished(Mutex<VecDeque<(Predicate, Box<dyn Any + Send>)>>);

impl Unfinished {
    pub fn take<T: Any>(&self, goal: &Predicate) -> Option<T> {
        let mut all = lock(&self.0);
        let at = all.iter().position(|(own, search)| search.is::<T>() && own == goal)?;
        all.remove(at)?.1.downcast().ok().map(|search| *search)
    }

    /// Keeps a `search` of so many `bytes` if there is room. The oldest gives way, since its goal is likely closed.
    pub fn leave<T: Any + Send>(&self, goal: &Predicate, search: T, bytes: usize, limit: &Limit) {
        if bytes as u64 <= limit.memory() / MEMORY_SHARES {
            let mut all = lock(&self.0);
            all.truncate(MOST_SEARCHES - 1);
            all.push_front((goal.clone(), Box::new(search)));
        }
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}
