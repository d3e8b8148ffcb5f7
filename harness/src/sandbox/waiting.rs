//! How long a job waited for a core that others held, or that a quota withheld.
//!
//! The kernel counts how long each thread was ready but did not run; a thread that sleeps is not ready. A thread
//! also waits for the job's other threads, which is the tool's own doing. It does so only while they hold all
//! the job's cores, so for at most their CPU time divided by the number of cores. The rest is owed to others.
//! Threads that live side by side lose the same time, and the losses of those that follow each other add up.

use std::collections::HashMap;
use std::fs;
use std::time::{Duration, Instant};

use rustix::process::Pid;

use super::meter::thread_time;
use super::process::Process;

/// The counters of many threads are read less often, so that this takes about a hundredth of the time.
const PAUSE_PER_THREAD: Duration = Duration::from_millis(1);

/// The counters of one thread, since its start.
#[derive(Clone, Copy, Default)]
struct Times {
    ran: Duration,
    waited: Duration,
}

/// Empty where the kernel has no such counters.
fn read(tree: &[Process]) -> HashMap<Pid, Times> {
    let of_thread = |process: Pid, thread: Pid| {
        let text = fs::read_to_string(format!("/proc/{process}/task/{thread}/schedstat")).ok()?;
        let mut numbers = text.split(' ').map(|word| word.parse().ok().map(Duration::from_nanos));
        Some((thread, Times { ran: numbers.next()??, waited: numbers.next()?? }))
    };
    tree.iter().flat_map(|it| it.threads.iter().filter_map(|&thread| of_thread(it.pid, thread))).collect()
}

#[derive(Default)]
pub struct WaitMeter {
    threads: HashMap<Pid, Thread>,
    /// The job's CPU time at the last sample.
    cpu: Duration,
    /// The longest loss of any sequence of threads that have ended.
    ended: Duration,
    /// The keeper's CPU time at the start. It shares the job's cores, and counts as one of the job's threads.
    keeper_cpu: Duration,
    last_sample: Option<Instant>,
}

#[derive(Default)]
struct Thread {
    times: Times,
    /// The job's CPU time and its loss before the thread started.
    cpu_before: Duration,
    lost_before: Duration,
    /// With `lost_before`.
    lost: Duration,
}

impl WaitMeter {
    pub fn start() -> Self {
        Self { keeper_cpu: thread_time(), ..Self::default() }
    }

    /// `cpu` is that of the whole job so far.
    pub fn sample(&mut self, tree: &[Process], cpu: Duration, cores: u32) {
        if self.last_sample.is_none_or(|last| last.elapsed() >= PAUSE_PER_THREAD * self.threads.len() as u32)
        {
            self.add(&read(tree), cpu + thread_time() - self.keeper_cpu, cores);
            self.last_sample = Some(Instant::now());
        }
    }

    fn add(&mut self, now: &HashMap<Pid, Times>, cpu: Duration, cores: u32) {
        for (_, thread) in self.threads.extract_if(|id, _| !now.contains_key(id)) {
            self.ended = self.ended.max(thread.lost);
        }
        // `cpu` is rounded down to clock ticks, in each process.
        let before = |id| self.threads.get(id).map_or(Duration::ZERO, |thread: &Thread| thread.times.ran);
        let ran: Duration = now.iter().map(|(id, times)| times.ran.saturating_sub(before(id))).sum();
        let cpu = cpu.max(self.cpu + ran);
        for (&id, &times) in now {
            let new = Thread { cpu_before: self.cpu, lost_before: self.ended, ..Thread::default() };
            let thread = self.threads.entry(id).or_insert(new);
            let of_others = (cpu - thread.cpu_before).saturating_sub(times.ran);
            thread.lost = thread.lost_before + times.waited.saturating_sub(of_others / cores);
            thread.times = times;
        }
        self.cpu = cpu;
    }

    /// A lower bound on the wall time that the job has lost.
    pub fn lost(&self) -> Duration {
        self.threads.values().map(|thread| thread.lost).fold(self.ended, Duration::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each sample lists the living threads: an id, and the milliseconds that it has run and waited.
    fn lost_ms(cores: u32, samples: &[&[(i32, u64, u64)]]) -> u128 {
        let mut waiting = WaitMeter::default();
        for sample in samples {
            let thread = |&(id, ran, waited)| {
                let [ran, waited] = [ran, waited].map(Duration::from_millis);
                (Pid::from_raw(id).unwrap(), Times { ran, waited })
            };
            waiting.add(&sample.iter().map(thread).collect(), Duration::ZERO, cores);
        }
        waiting.lost().as_millis()
    }

    #[test]
    fn waiting_for_the_jobs_own_threads_is_no_loss() {
        assert_eq!(lost_ms(1, &[&[(1, 100, 200), (2, 100, 200), (3, 100, 200)]]), 0);
        assert_eq!(lost_ms(2, &[&[(1, 200, 100), (2, 200, 100), (3, 200, 100)]]), 0);
        // The kernel counts a wait only when it ends, in a later sample.
        assert_eq!(lost_ms(1, &[&[(1, 100, 0), (2, 0, 0)], &[(1, 100, 0), (2, 10, 100)]]), 0);
    }

    #[test]
    fn losses_add_up_over_time_and_not_over_threads() {
        assert_eq!(lost_ms(1, &[&[(1, 0, 0), (2, 120, 380)]]), 380);
        assert_eq!(lost_ms(1, &[&[(1, 250, 750), (2, 250, 750)]]), 500);
        assert_eq!(lost_ms(1, &[&[(1, 0, 0), (2, 50, 100)], &[(1, 0, 0), (3, 50, 200)], &[]]), 300);
    }
}
