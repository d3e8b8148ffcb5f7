//! Takes one job through a keeper, from its working folder to its outcome.

use std::fs::File;
use std::io::{self, PipeReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rustix::process::{Pid, Resource, Rlimit, Signal, set_parent_process_death_signal, setrlimit, setsid};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use super::cgroup::Cgroup;
use super::folder::Folder;
use super::output::Stream;
use super::pids::Pids;
use super::private::PrivateFolders;
use super::signals::{self, Signals};
use super::watch::{Stop, Watch};
use super::{Ending, Job, Mechanism, Outcome, java, process};

/// A shutdown or a batch system signals every process in turn. If that is what ended the tool, the keeper
/// dies within this time, and reports no crash.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(300);

/// Every variable in which tools look for a temporary folder. Without `TEMPDIR`, TAPAAL's script writes
/// into its own folder, which is hashed, and read-only on SSH hosts.
const TEMPORARY: [&str; 4] = ["TMPDIR", "TMP", "TEMP", "TEMPDIR"];

/// What keeps cases apart within namespaces.
pub struct Isolation {
    pub folders: PrivateFolders,
    pub pids: Option<Pids>,
}

pub struct Supervisor<'a> {
    folder: &'a Folder,
    cgroup: Option<&'a Cgroup>,
    isolation: Option<Isolation>,
    children: Signals,
    all_cpus: CpuSet,
}

impl<'a> Supervisor<'a> {
    pub fn new(folder: &'a Folder, cgroup: Option<&'a Cgroup>, isolation: Option<Isolation>) -> Result<Self> {
        // A core dump would count as the tool's time, and fill the disk.
        setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
        let children = Signals::catch(&[libc::SIGCHLD])?;
        Ok(Self { folder, cgroup, isolation, children, all_cpus: sched_getaffinity(None)? })
    }

    /// There is no outcome if the machine froze under the job.
    pub fn attempt(&mut self, job: &Job, cpus: &[usize]) -> Result<Option<Outcome>> {
        // The keeper shares the job's cores, so that a flood of output slows no other case.
        let cpus = self.pin(cpus)?;
        if let Some(Isolation { folders, pids }) = &mut self.isolation {
            folders.prepare(job)?;
            if let Some(pids) = pids {
                pids.rewind();
            }
        }
        self.folder.prepare(job)?;
        let (command, pipes) = self.command(job)?;
        let mut watch = Watch::new(job, cpus, pipes);
        let mut at_limit = None;
        let stop = match spawn(command)? {
            Ok(tool) => self.follow(&mut watch, tool, &mut at_limit),
            Err(cause) => {
                watch.output.log(format!("cannot start {}: {cause}\n", job.command[0]).as_bytes());
                Ok(Stop::Ended(Ending::NotStarted))
            }
        };
        let wall = watch.start.elapsed();
        process::kill_all(|child| watch.meter.account(&child));
        match stop? {
            Stop::Ended(ending) => {
                let outcome = self.outcome(watch, ending, wall)?;
                let ending = Ending::WallLimit;
                Ok(Some(match at_limit {
                    Some([wall, cpu, waited]) => Outcome { ending, wall, cpu, waited, ..outcome },
                    None => outcome,
                }))
            }
            Stop::Frozen => Ok(None),
            Stop::Abandoned => bail!("the coordinator has gone"),
        }
    }

    /// If the job goes into overtime, sets `at_limit` to its wall time, its CPU time and its wait at that moment.
    fn follow(&self, watch: &mut Watch, tool: Pid, at_limit: &mut Option<[Duration; 3]>) -> Result<Stop> {
        let (stop, wall) = (watch.follow(tool, &self.children)?, watch.start.elapsed());
        if !matches!(stop, Stop::Ended(Ending::WallLimit)) || !watch.grant_overtime() {
            return Ok(stop);
        }
        let usage = self.cgroup.map(Cgroup::usage).transpose()?;
        *at_limit = Some([wall, usage.map_or(watch.meter.cpu(), |usage| usage.cpu), watch.waiting.lost()]);
        watch.follow(tool, &self.children)
    }

    fn pin(&self, cpus: &[usize]) -> Result<CpuSet> {
        let mut set = if cpus.is_empty() { self.all_cpus } else { CpuSet::new() };
        cpus.iter().for_each(|&cpu| set.set(cpu));
        sched_setaffinity(None, &set).with_context(|| format!("cannot run on the cores {cpus:?}"))?;
        Ok(sched_getaffinity(None)?)
    }

    fn command(&self, job: &Job) -> Result<(Command, [PipeReader; 2])> {
        let work = self.folder.work();
        let expand = |text: &String| text.replace("{workdir}", &work.to_string_lossy());
        let (stdout, stderr) = (io::pipe()?, io::pipe()?);
        for pipe in [&stdout.0, &stderr.0] {
            rustix::io::ioctl_fionbio(pipe, true)?;
        }
        let mut command = Command::new(expand(&job.command[0]));
        command.args(job.command[1..].iter().map(expand)).current_dir(&work);
        command.env("PWD", &work).envs(TEMPORARY.map(|name| (name, self.folder.temporary())));
        command.envs(job.env.iter().map(|(name, value)| (name, expand(value))));
        command.envs(java::options(job).map(|options| (java::OPTIONS, expand(&options))));
        command.stdin(Stdio::null()).stderr(stderr.1);
        match job.stdout.as_ref().map(|name| work.join(name)) {
            Some(path) => command
                .stdout(File::create(&path).with_context(|| format!("cannot write {}", path.display()))?),
            None => command.stdout(stdout.1),
        };
        let entrance = self.cgroup.map(|cgroup| cgroup.renew(job.limits.memory)).transpose()?;
        let enter = move || {
            signals::reset_all();
            setsid()?;
            set_parent_process_death_signal(Some(Signal::KILL))?;
            // If the machine runs out of memory, the kernel should pick a tool and not the harness.
            let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
            entrance.as_ref().map_or(Ok(()), Cgroup::enter)
        };
        // SAFETY: a keeper has one thread, so its child may do anything.
        unsafe { command.pre_exec(enter) };
        Ok((command, [stdout.0, stderr.0]))
    }

    fn outcome(&self, mut watch: Watch, ending: Ending, wall: Duration) -> Result<Outcome> {
        watch.drain(wall);
        let shutdown = [libc::SIGTERM, libc::SIGKILL, libc::SIGHUP];
        if shutdown.iter().any(|&by| ending == Ending::Signaled(by) || ending == Ending::Exited(128 + by)) {
            std::thread::sleep(SHUTDOWN_GRACE);
        } else if matches!(ending, Ending::Exited(0..128)) {
            [Stream::Out, Stream::Error].into_iter().for_each(|stream| watch.output.end_line(stream, wall));
        }
        let usage = self.cgroup.map(Cgroup::usage).transpose()?;
        let ending = match &usage {
            Some(usage) if usage.out_of_memory => Ending::MemoryLimit,
            // The exact figures can show that a limit was passed between two samples.
            _ => watch.exceeded().unwrap_or(ending),
        };
        let (cpu, peak_memory) = (usage.map_or(watch.meter.cpu(), |usage| usage.cpu), watch.meter.peak());
        let waited = watch.waiting.lost();
        let (lines, figures, log) = watch.output.finish();
        let ending = if java::ran_out_of_heap(ending, &log) { Ending::MemoryLimit } else { ending };
        let mechanism = Mechanism { namespaces: self.isolation.is_some(), cgroup: self.cgroup.is_some() };
        Ok(Outcome { ending, wall, cpu, waited, peak_memory, lines, log, figures, pace: None, mechanism })
    }
}

/// The outer error is the machine's fault, and the inner one the command's.
fn spawn(mut command: Command) -> Result<io::Result<Pid>> {
    let exhausted = [libc::EAGAIN, libc::ENOMEM, libc::EMFILE, libc::ENFILE];
    match command.spawn() {
        Err(error) if error.raw_os_error().is_some_and(|code| exhausted.contains(&code)) => {
            Err(error).context("cannot start a process")
        }
        started => Ok(started.map(|child| Pid::from_child(&child))),
    }
}
