//! The CPU time and the peak memory of a process tree.
//!
//! The kernel's accounts of reaped children give the CPU time and the peak of the largest process exactly.
//! Samples of the living tree give the sum of its memory, and say when a limit is reached.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use rustix::process::Pid;

use super::process::{Process, Reaped};

/// Walking page tables may take one part in this many of the time.
const WALK_SHARE: u32 = 50;
/// The same, while the tree may be above its limit.
const URGENT_WALK_SHARE: u32 = 4;

#[derive(Default)]
pub struct Meter {
    ended: Duration,
    sampled: Duration,
    /// The latest times of the processes that nobody will wait for.
    unwaited: HashMap<Pid, Duration>,
    peak: u64,
    /// When the last walk of the page tables ended, and how long it took.
    last_walk: Option<(Instant, Duration)>,
}

impl Meter {
    pub fn cpu(&self) -> Duration {
        self.sampled.max(self.ended + self.unwaited.values().sum())
    }

    pub fn peak(&self) -> u64 {
        self.peak
    }

    pub fn account(&mut self, child: &Reaped) {
        self.unwaited.remove(&child.pid);
        self.ended += child.cpu;
        self.peak = self.peak.max(child.peak);
    }

    pub fn sample(&mut self, tree: &[Process], memory_limit: Option<u64>) {
        self.sample_cpu(tree);
        self.sample_memory(tree, memory_limit);
    }

    fn sample_cpu(&mut self, tree: &[Process]) {
        let careless: Vec<_> =
            tree.iter().filter(|each| each.ignores_children).map(|each| each.pid).collect();
        let mut vanished = std::mem::take(&mut self.unwaited);
        for process in tree {
            vanished.remove(&process.pid);
            if careless.contains(&process.parent) {
                self.unwaited.insert(process.pid, process.cpu);
            }
        }
        self.ended += vanished.values().sum();
        self.sampled = self.sampled.max(self.ended + tree.iter().map(|process| process.cpu).sum());
    }

    fn sample_memory(&mut self, tree: &[Process], limit: Option<u64>) {
        let resident = || tree.iter().map(|process| process.resident);
        let (sum, largest) = (resident().sum::<u64>(), resident().max().unwrap_or(0));
        self.peak = self.peak.max(largest);
        // The sum counts shared pages several times. It is a bound, which mostly saves the walk.
        if sum <= self.peak + self.peak / 100 {
            return;
        }
        let share = if limit.is_some_and(|limit| sum > limit) { URGENT_WALK_SHARE } else { WALK_SHARE };
        if self.last_walk.is_some_and(|(ended, took)| ended.elapsed() < took * share) {
            return;
        }
        let start = thread_time();
        let walk = || tree.iter().map(Process::proportional).sum::<u64>();
        let first = walk();
        if first > self.peak {
            // A process that ends during a walk passes its share of pages on, to be counted again.
            self.peak = self.peak.max(first.min(walk()));
        }
        self.last_walk = Some((Instant::now(), thread_time() - start));
    }
}

pub fn thread_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
