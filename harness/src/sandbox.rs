//! Runs one process tree under limits and measures it.
//!
//! Jobs are run by keepers: small single-threaded processes of this binary, each of which runs one job at
//! a time. A keeper sets its namespaces up once, so a job costs little more than a fork, and it ends its
//! job when its standard input closes, which happens however this process dies.

mod cgroup;
mod claim;
pub mod doctor;
mod figures;
mod folder;
mod isolate;
mod java;
mod job;
pub mod keeper;
mod keyword;
mod machine;
mod meter;
mod output;
mod pace;
mod pids;
mod private;
mod process;
mod signals;
mod supervise;
mod tree;
mod waiting;
mod watch;

use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Mutex;

use anyhow::{Context, Result, anyhow};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStdin, ChildStdout, Command};

pub use claim::claim;
pub use figures::{Column, Figures, Pattern, Take};
pub use job::{Ending, Job, Limits, Line, Mechanism, Outcome, Overtime, Transfer};
use keeper::{Reply, Request, Setup};
pub use keyword::Keyed;
pub use machine::{Machine, Slots};

pub struct Sandbox {
    setup: Setup,
    /// Why there are no namespaces.
    refusal: Option<String>,
    idle: Mutex<Vec<Keeper>>,
}

impl Sandbox {
    /// Finds the best mechanism that this machine allows. No case can write below `protected`.
    pub async fn new(protected: Vec<PathBuf>) -> Result<Self> {
        raise_file_limit();
        let protected = protected.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut setup = Setup { namespaces: true, protected, cgroup: cgroup::subtree().ok() };
        let (keeper, refusal) = match Keeper::start(&setup).await {
            Ok(keeper) => (keeper, None),
            Err(refusal) => {
                setup.namespaces = false;
                (Keeper::start(&setup).await?, Some(format!("{refusal:#}")))
            }
        };
        Ok(Self { setup, refusal, idle: Mutex::new(vec![keeper]) })
    }

    /// What a user must know if cases cannot be isolated here.
    pub fn warning(&self) -> Option<String> {
        let refusal = self.refusal.as_ref()?;
        Some(format!(
            "no namespaces ({refusal}): tools are limited and measured, but share /tmp, can reach the \
             network and write wherever you can; see `petribench doctor`"
        ))
    }

    /// Runs `job` on the hardware threads `cpus`, or on any if there are none. Dropping the future
    /// kills the job. An error is the machine's fault, never the tool's.
    pub async fn run(&self, job: &Job, cpus: &[usize]) -> Result<Outcome> {
        let idle = self.idle.lock().expect("nothing panics with the lock").pop();
        let mut keeper = match idle {
            Some(keeper) => keeper,
            None => Keeper::start(&self.setup).await?,
        };
        let outcome = keeper.ask(&Request { job: job.clone(), cpus: cpus.to_vec() }).await?;
        if !job.outputs.is_empty() || job.matching.is_some() {
            // Not the keeper's work: the destinations may be read-only in its namespace.
            let (work, job) = (keeper.work.clone(), job.clone());
            tokio::task::spawn_blocking(move || folder::collect(&work, &job)).await??;
        }
        self.idle.lock().expect("nothing panics with the lock").push(keeper);
        Ok(outcome)
    }
}

/// Our end of a keeper process, which exits when this is dropped.
struct Keeper {
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    work: PathBuf,
}

impl Keeper {
    async fn start(setup: &Setup) -> Result<Self> {
        // This name still means our own binary after an upgrade has replaced the file.
        let mut command = Command::new("/proc/self/exe");
        command.arg0("petribench").arg("keeper").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().context("cannot start the sandbox")?;
        let mut keeper = Self {
            requests: child.stdin.take().expect("piped"),
            replies: BufReader::new(child.stdout.take().expect("piped")),
            work: PathBuf::new(),
        };
        keeper.work = keeper.ask(setup).await?;
        Ok(keeper)
    }

    async fn ask<T: DeserializeOwned>(&mut self, request: &impl Serialize) -> Result<T> {
        const GONE: &str = "the sandbox was ended from outside";
        let mut line = serde_json::to_vec(request)?;
        line.push(b'\n');
        self.requests.write_all(&line).await.context(GONE)?;
        line.clear();
        self.replies.read_until(b'\n', &mut line).await.context(GONE)?;
        let reply: Reply<T> = serde_json::from_slice(&line).map_err(|_| anyhow!(GONE))?;
        reply.map_err(|cause| anyhow!(cause))
    }
}

/// Each keeper takes a few descriptors, and the usual soft limit of 1024 is too low for a large machine.
fn raise_file_limit() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    const ENOUGH: u64 = 8192;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.map(|soft| soft.max(ENOUGH.min(maximum.unwrap_or(ENOUGH))));
    let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
}
