//! Follows a running job until it ends or reaches a limit.

use std::io::{self, PipeReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use anyhow::Result;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use super::meter::Meter;
use super::output::{Output, Stream};
use super::signals::Signals;
use super::tree::Tree;
use super::waiting::WaitMeter;
use super::{Ending, Job, Limits, Overtime, process};

/// The time between samples, which doubles while the job sleeps.
const BUSY_INTERVAL: Duration = Duration::from_millis(20);
const IDLE_INTERVAL: Duration = Duration::from_millis(160);
/// Waking this late means that the machine was suspended, and that the wall time is not the tool's.
const FREEZE: Duration = Duration::from_secs(2);

/// A job that has been started.
pub struct Watch {
    pub start: Instant,
    limits: Limits,
    overtime: Overtime,
    cpus: CpuSet,
    /// Standard output and standard error, while they are open.
    pipes: [Option<PipeReader>; 2],
    tree: Tree,
    pub output: Output,
    pub meter: Meter,
    pub waiting: WaitMeter,
}

pub enum Stop {
    Ended(Ending),
    /// The machine stood still, so the measurement is void.
    Frozen,
    /// The coordinator closed our standard input.
    Abandoned,
}

impl Watch {
    /// Starts the clock.
    pub fn new(job: &Job, cpus: CpuSet, pipes: [PipeReader; 2]) -> Self {
        let (tree, meter, waiting) = (Tree::default(), Meter::default(), WaitMeter::start());
        let (output, limits, overtime) = (Output::new(&job.columns), job.limits, job.overtime);
        let pipes = pipes.map(Some);
        Self { start: Instant::now(), limits, overtime, cpus, pipes, tree, output, meter, waiting }
    }

    /// At the wall limit: moves the limits to the end of the overtime, if the job gets any.
    pub fn grant_overtime(&mut self) -> bool {
        let Overtime { length, needs_answer } = std::mem::take(&mut self.overtime);
        if length.is_zero() || needs_answer && !self.output.has_lines() {
            return false;
        }
        self.sample();
        (self.limits.wall, self.limits.cpu) = (self.limits.wall.saturating_add(length), None);
        true
    }

    pub fn follow(&mut self, tool: Pid, children: &Signals) -> Result<Stop> {
        let mut now = self.start.elapsed();
        let (mut interval, mut next_sample) = (BUSY_INTERVAL, now + BUSY_INTERVAL);
        loop {
            let due = next_sample.min(self.limits.wall).max(now);
            let [abandoned, signalled, printed] =
                self.wait(children, due.saturating_sub(self.start.elapsed()))?;
            now = self.start.elapsed();
            if abandoned || now > due + FREEZE {
                return Ok(if abandoned { Stop::Abandoned } else { Stop::Frozen });
            }
            if printed {
                self.read(Stream::Out, now);
                self.read(Stream::Error, now);
            }
            if signalled {
                children.wait()?;
                if let Some(status) = self.reap(tool) {
                    return Ok(Stop::Ended(ending(status)));
                }
            }
            if now >= next_sample {
                interval = if self.sample() { BUSY_INTERVAL } else { IDLE_INTERVAL.min(2 * interval) };
                next_sample = now + interval;
            }
            if let Some(limit) = self.exceeded().or((now >= self.limits.wall).then_some(Ending::WallLimit)) {
                return Ok(Stop::Ended(limit));
            }
        }
    }

    /// Reads what was printed last, once the job is dead.
    pub fn drain(&mut self, at: Duration) {
        while self.read(Stream::Out, at) | self.read(Stream::Error, at) {}
    }

    /// Sleeps until something happens. Returns whether standard input has closed, a child has ended, and
    /// the job has printed.
    fn wait(&self, children: &Signals, timeout: Duration) -> Result<[bool; 3]> {
        let stdin = io::stdin();
        let mut watched = vec![PollFd::new(&stdin, PollFlags::IN), PollFd::new(children, PollFlags::IN)];
        watched.extend(self.pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let timeout = timeout.try_into()?;
        rustix::io::retry_on_intr(|| poll(&mut watched, Some(&timeout)))?;
        Ok([&watched[..1], &watched[1..2], &watched[2..]]
            .map(|any| any.iter().any(|fd| !fd.revents().is_empty())))
    }

    /// Returns whether the pipe held anything.
    fn read(&mut self, stream: Stream, at: Duration) -> bool {
        let index = stream as usize;
        let Some(pipe) = &mut self.pipes[index] else { return false };
        let mut buffer = [0; 1 << 16];
        let Ok(length) = pipe.read(&mut buffer) else { return false };
        if length == 0 {
            self.pipes[index] = None;
        }
        self.output.log(&buffer[..length]);
        self.output.scan(stream, &buffer[..length], at);
        length > 0
    }

    fn reap(&mut self, tool: Pid) -> Option<ExitStatus> {
        let mut status = None;
        process::reap(|child| {
            self.meter.account(&child);
            status = status.or((child.pid == tool).then_some(child.status));
        });
        status
    }

    /// Returns whether the job is at work.
    fn sample(&mut self) -> bool {
        let (changed, before) = (self.tree.refresh(), self.meter.cpu());
        let tree = &self.tree.processes;
        // Also without a change, since the meter may have put a costly walk off.
        self.meter.sample(tree, self.limits.memory);
        if changed {
            self.waiting.sample(tree, self.meter.cpu(), self.cpus.count());
            for &thread in tree.iter().flat_map(|process| &process.threads) {
                self.confine(thread);
            }
        }
        self.meter.cpu() > before || tree.iter().any(|process| process.running)
    }

    /// Brings back a thread that has chosen other cores than the job's.
    fn confine(&self, thread: Pid) {
        let Ok(chosen) = sched_getaffinity(Some(thread)) else { return };
        let stray = |cpu| chosen.is_set(cpu) && !self.cpus.is_set(cpu);
        if chosen != self.cpus && (0..CpuSet::MAX_CPU).any(stray) {
            let _ = sched_setaffinity(Some(thread), &self.cpus);
        }
    }

    pub fn exceeded(&self) -> Option<Ending> {
        if self.limits.memory.is_some_and(|limit| self.meter.peak() > limit) {
            return Some(Ending::MemoryLimit);
        }
        self.limits.cpu.is_some_and(|limit| self.meter.cpu() > limit).then_some(Ending::CpuLimit)
    }
}

fn ending(status: ExitStatus) -> Ending {
    status.code().map_or_else(|| Ending::Signaled(status.signal().unwrap_or(0)), Ending::Exited)
}
