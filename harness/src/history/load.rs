//! Measures how much of the machine other work takes during a run.

use std::collections::HashMap;
use std::fs;

use crate::store::Run;

/// Counters of processor time, in clock ticks.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    all: f64,
    idle: f64,
    own: f64,
    children: f64,
}

impl Counters {
    /// Where the kernel does not tell, the machine passes for idle.
    pub fn start() -> Self {
        let read = |path| fs::read_to_string(path).ok();
        let parse = || Self::parse(&read("/proc/stat")?, &read("/proc/self/stat")?);
        parse().unwrap_or_default()
    }

    /// The formats are those of proc_stat(5) and proc_pid_stat(5).
    fn parse(machine: &str, process: &str) -> Option<Self> {
        let numbers = |text: &str, skip: usize, count: usize| -> Option<Vec<f64>> {
            let fields = text.split_whitespace().skip(skip).take(count);
            fields
                .map(|field| field.parse().ok())
                .collect::<Option<Vec<_>>>()
                .filter(|all| all.len() == count)
        };
        // User, nice, system, idle, iowait, irq, softirq, and what the hypervisor stole.
        let states = numbers(machine.lines().next()?, 1, 8)?;
        let times = numbers(process.rsplit_once(')')?.1, 11, 4)?;
        let (own, children) = (times[0] + times[1], times[2] + times[3]);
        Some(Self { all: states.iter().sum(), idle: states[3] + states[4], own, children })
    }

    /// The share of all processor time since the start that was neither idle nor this run's.
    pub fn foreign_load(self, run: &Run) -> f64 {
        let cases: HashMap<u64, f64> = run.rows.iter().map(|row| (row.entry, row.cpu_s)).collect();
        let ticks = cases.values().sum::<f64>() * rustix::param::clock_ticks_per_second() as f64;
        self.load_until(Self::start(), ticks)
    }

    /// The kernel forgets children that die with their namespace, so the cases' own figures count too.
    fn load_until(self, end: Self, of_cases: f64) -> f64 {
        let ours = end.own - self.own + of_cases.max(end.children - self.children);
        let all = end.all - self.all;
        ((all - (end.idle - self.idle) - ours) / all.max(1.0)).clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_load_is_what_neither_idled_nor_was_ours() {
        let process = |times| format!("7 (a) b) S 1 7 7 0 -1 4194304 90 0 0 0 {times} 20 0 1 0 55");
        let start = Counters::parse("cpu  100 0 50 800 50 0 0 0 0 0\ncpu0 1", &process("1 1 10 10")).unwrap();
        let end =
            Counters::parse("cpu  700 0 150 1000 100 0 0 50 0 0\ncpu0 1", &process("31 21 260 60")).unwrap();
        assert_eq!(start.load_until(end, 0.0), 0.4);
        assert_eq!(start.load_until(end, 500.0), 0.2);
    }

    #[test]
    fn this_kernel_has_the_counters() {
        assert!(Counters::start().all > 0.0);
    }
}
