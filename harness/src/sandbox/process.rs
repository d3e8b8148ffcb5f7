//! Finds, reaps and kills the descendants of this process.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::time::Duration;

use anyhow::{Result, ensure};
use rustix::param::{clock_ticks_per_second, page_size};
use rustix::process::{Pid, Signal, getpgrp, getpid, kill_process, kill_process_group};

use super::machine::kib_field;

/// A process, as `/proc` shows it.
#[derive(Debug)]
pub struct Process {
    pub pid: Pid,
    pub parent: Pid,
    group: Option<Pid>,
    pub threads: Vec<Pid>,
    pub running: bool,
    /// Its own, and that of the children it has waited for.
    pub cpu: Duration,
    /// Its own CPU time to the nanosecond, from just before the other fields were read.
    pub clock: Option<Duration>,
    pub resident: u64,
    /// If so, the kernel discards the times of its children.
    pub ignores_children: bool,
}

/// A child that has ended. Its figures include the children it waited for.
pub struct Reaped {
    pub pid: Pid,
    pub status: ExitStatus,
    pub cpu: Duration,
    /// The peak of the largest single process.
    pub peak: u64,
}

pub fn check_support() -> Result<()> {
    let listed = Path::new("/proc/thread-self/children").exists();
    ensure!(listed, "this kernel does not list a process's children (CONFIG_PROC_CHILDREN)");
    Ok(())
}

/// Parents come before their children, so a child that is reaped meanwhile is never counted twice.
pub fn descendants() -> Vec<Process> {
    let mut found = Vec::new();
    let mut pending = children(getpid(), &[getpid()]);
    while let Some((pid, parent)) = pending.pop() {
        if let Some(process) = Process::read(pid, parent) {
            pending.extend(children(pid, &process.threads));
            found.push(process);
        }
    }
    found
}

fn children(parent: Pid, threads: &[Pid]) -> Vec<(Pid, Pid)> {
    let list = |thread| fs::read_to_string(format!("/proc/{parent}/task/{thread}/children")).ok();
    let lists: String = threads.iter().filter_map(list).collect();
    lists.split_whitespace().filter_map(|child| Some((parse_pid(child)?, parent))).collect()
}

fn parse_pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok().filter(|&pid| pid > 0)?)
}

impl Process {
    fn read(pid: Pid, parent: Pid) -> Option<Self> {
        let clock = cpu_clock(pid);
        let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
        // The name, in parentheses, can hold any bytes.
        let after_name = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        let fields: Vec<_> = after_name.split_whitespace().collect();
        // Numbered as in proc(5).
        let field = |number: usize| fields.get(number - 3).copied();
        let number = |number| field(number)?.parse::<u64>().ok();
        let ticks = (14..=17).map(number).sum::<Option<u64>>()?;
        Some(Self {
            pid,
            parent,
            group: parse_pid(field(5)?),
            threads: if number(20)? == 1 { vec![pid] } else { threads(pid)? },
            running: field(3)? == "R",
            cpu: Duration::from_millis(ticks * 1000 / clock_ticks_per_second()),
            clock,
            resident: number(24)? * page_size() as u64,
            ignores_children: number(33)? & (1 << (libc::SIGCHLD - 1)) != 0,
        })
    }

    /// Whether it has run or ended since it was read. It has, if the kernel does not tell.
    pub fn has_run(&self) -> bool {
        self.clock.is_none() || cpu_clock(self.pid) != self.clock
    }

    /// Its memory, with each shared page divided among the sharers. The kernel walks every page for this.
    pub fn proportional(&self) -> u64 {
        if self.borrows_memory() {
            return 0;
        }
        match fs::read_to_string(format!("/proc/{}/smaps_rollup", self.pid)) {
            Ok(text) => ["Pss", "SwapPss"].iter().filter_map(|name| kib_field(&text, name)).sum(),
            Err(_) => Self::read(self.pid, self.parent).map_or(0, |now| now.resident),
        }
    }

    /// Between `vfork` and `exec`, a child shows its parent's memory as its own.
    fn borrows_memory(&self) -> bool {
        const KCMP_VM: libc::c_long = 1;
        let [pid, parent] = [self.pid, self.parent].map(|pid| libc::c_long::from(pid.as_raw_pid()));
        // SAFETY: this comparison takes no pointer.
        unsafe { libc::syscall(libc::SYS_kcmp, pid, parent, KCMP_VM, 0, 0) == 0 }
    }
}

fn cpu_clock(pid: Pid) -> Option<Duration> {
    let mut clock = 0;
    // SAFETY: all zeros is a valid `timespec`, and both pointers outlive the calls.
    unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        let known = libc::clock_getcpuclockid(pid.as_raw_pid(), &mut clock) == 0
            && libc::clock_gettime(clock, &mut time) == 0;
        known.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}

fn threads(pid: Pid) -> Option<Vec<Pid>> {
    let entries = fs::read_dir(format!("/proc/{pid}/task")).ok()?;
    Some(entries.filter_map(|entry| parse_pid(entry.ok()?.file_name().to_str()?)).collect())
}

/// Hands each child that has ended to `account`. Returns whether any child is left.
pub fn reap(mut account: impl FnMut(Reaped)) -> bool {
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    loop {
        let mut status = 0;
        // SAFETY: all zeros is a valid `rusage`, and both pointers outlive the call.
        let (pid, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::wait4(-1, &mut status, libc::WNOHANG | libc::__WALL, &mut usage), usage)
        };
        let Some(child) = Pid::from_raw(pid.max(0)) else { return pid == 0 };
        account(Reaped {
            pid: child,
            status: ExitStatus::from_raw(status),
            cpu: duration(usage.ru_utime) + duration(usage.ru_stime),
            peak: usage.ru_maxrss as u64 * 1024,
        });
    }
}

/// Returns when no descendant is left. We adopt every orphan, so having no child proves that.
pub fn kill_all(mut account: impl FnMut(Reaped)) {
    while reap(&mut account) {
        if getpid().is_init() {
            // SAFETY: takes no pointer. From process 1, this reaches its namespace and nothing else.
            unsafe { libc::kill(-1, libc::SIGKILL) };
        } else {
            descendants().iter().for_each(kill);
        }
        std::thread::sleep(Duration::from_micros(500));
    }
}

fn kill(process: &Process) {
    // A whole group dies at once, so forking cannot outrun us. Either call fails if it is too late.
    if let Some(group) = process.group.filter(|&group| group != getpgrp()) {
        let _ = kill_process_group(group, Signal::KILL);
    }
    let _ = kill_process(process.pid, Signal::KILL);
}
