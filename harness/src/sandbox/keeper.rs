//! The process that runs one slot's jobs: a line of JSON in, a line of JSON out.
//!
//! It forks once. The child runs the jobs and adopts their orphans, as process 1 of a PID namespace or as
//! a subreaper. The parent only waits, and clears up after the child whatever happens to it.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{getpid, set_child_subreaper, setsid};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::cgroup::Cgroup;
use super::folder::Folder;
use super::pace::PaceTimer;
use super::pids::{Pids, Position};
use super::private::PrivateFolders;
use super::signals::Signals;
use super::supervise::{Isolation, Supervisor};
use super::{Job, Outcome, isolate, process};

/// How often a job is started when the machine keeps freezing under it.
const ATTEMPTS: usize = 3;

/// The first line that a keeper reads. It replies with the path of its working folder.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub namespaces: bool,
    pub protected: Vec<PathBuf>,
    /// A delegated subtree.
    pub cgroup: Option<PathBuf>,
}

/// Every later line. The reply is an outcome.
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub job: Job,
    pub cpus: Vec<usize>,
}

pub type Reply<T> = Result<T, String>;

/// Must be called before any thread is started.
pub fn main() {
    if let Err(error) = start() {
        // If this fails too, nobody is left to tell.
        let _ = reply::<()>(Err(error));
    }
}

fn start() -> Result<()> {
    let Some(setup) = receive::<Setup>()? else { return Ok(()) };
    // Out of reach of Ctrl-C, and of a KILL for the coordinator's process group.
    let _ = setsid();
    let _ = rustix::thread::set_name(c"petribench");
    process::check_support()?;
    let stop = Signals::catch(&[libc::SIGCHLD, libc::SIGTERM, libc::SIGINT, libc::SIGHUP])?;
    let folder = Folder::create()?;
    let cgroup = setup.cgroup.as_deref().map(|subtree| Cgroup::new(subtree, folder.name()));
    if setup.namespaces {
        isolate::before_fork()?;
    }
    set_child_subreaper(Some(getpid()))?;
    // SAFETY: this process has one thread, so the child may do anything.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()).context("cannot fork"),
        0 => serve(&setup, &folder, cgroup.as_ref()),
        _ => {
            stop.wait()?;
            process::kill_all(|_| ());
            Ok(())
        }
    }
}

fn serve(setup: &Setup, folder: &Folder, cgroup: Option<&Cgroup>) -> Result<()> {
    let isolation = setup.namespaces.then(|| enter_namespaces(setup, folder)).transpose()?;
    set_child_subreaper(Some(getpid()))?;
    let mut supervisor = Supervisor::new(folder, cgroup, isolation)?;
    reply(Ok(folder.work()))?;
    let timer = PaceTimer::default();
    while let Some(request) = receive()? {
        let outcome = run(&mut supervisor, &request)?;
        // Jobs without cores of their own share them with others, whose times the load would disturb.
        let pace = if request.cpus.is_empty() { None } else { timer.read() };
        reply(Ok(Outcome { pace, ..outcome }))?;
    }
    Ok(())
}

/// Enters the rest of the namespaces.
fn enter_namespaces(setup: &Setup, folder: &Folder) -> Result<Isolation> {
    let position = Position::claim();
    isolate::after_fork(&setup.protected, folder.root())?;
    Ok(Isolation { folders: PrivateFolders::new(folder.root(), &setup.protected)?, pids: Pids::at(position) })
}

fn run(supervisor: &mut Supervisor, request: &Request) -> Result<Outcome> {
    ensure!(!request.job.command.is_empty(), "the command is empty");
    for _ in 0..ATTEMPTS {
        if let Some(outcome) = supervisor.attempt(&request.job, &request.cpus)? {
            return Ok(outcome);
        }
    }
    bail!("the machine stood still during each of {ATTEMPTS} attempts to run a tool")
}

fn receive<T: DeserializeOwned>() -> Result<Option<T>> {
    let line = io::stdin().lines().next().transpose()?;
    Ok(line.map(|line| serde_json::from_str(&line)).transpose()?)
}

fn reply<T: Serialize>(result: Result<T>) -> Result<()> {
    let reply: Reply<T> = result.map_err(|error| format!("{error:#}"));
    let mut line = serde_json::to_vec(&reply)?;
    line.push(b'\n');
    Ok(io::stdout().write_all(&line)?)
}
