//! Runs cases on SSH hosts, through one connection each, and outlasts their failures.

mod connection;
mod session;
mod wire;
pub mod worker;

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Error, Result, bail};
use tokio::task::{JoinSet, spawn_blocking};

use super::bundle::Bundle;
use crate::config::Host;
use crate::executor::{Context, local};
use session::Session;

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A host that has never delivered a result is not waited for after this many failures.
const FIRST_ATTEMPTS: u32 = 3;

/// Why a session ended early.
enum Fault {
    /// The host may do better later.
    Lost(Error),
    /// The host will never be able to work.
    Unfit(Error),
    /// The run cannot go on, on any host.
    Run(Error),
}

/// What the sessions of a run share.
struct Fleet {
    context: Context,
    /// Tells this coordinator's workers from those of other runs.
    id: u64,
    binary: Bundle,
    z3: Option<Bundle>,
    bundles: RefCell<HashMap<PathBuf, Bundle>>,
    /// How many hosts are working, or may soon be.
    hopeful: Cell<usize>,
    said: RefCell<HashSet<String>>,
}

pub async fn drive(hosts: &[Host], context: &Context) -> Result<()> {
    let fleet = Rc::new(Fleet {
        context: context.clone(),
        id: fastrand::u64(..),
        binary: Bundle::own_binary()?,
        z3: petribench_checker::z3().ok().map(|z3| Bundle::of(&z3.path)).transpose()?,
        bundles: RefCell::default(),
        hopeful: Cell::new(hosts.len()),
        said: RefCell::default(),
    });
    let mut working = JoinSet::new();
    for host in hosts {
        let (fleet, host) = (fleet.clone(), host.clone());
        working.spawn_local(async move {
            match &host.ssh {
                Some(name) => employ(&fleet, &host, name).await,
                None => local::drive(&fleet.context, fleet.slots(&host)).await,
            }
        });
    }
    // A host ends only when the run does.
    let ended = working.join_next().await;
    working.shutdown().await;
    ended.unwrap_or(Ok(Ok(())))?
}

/// Keeps a host at work until the queue is finished, or no host is left.
async fn employ(fleet: &Fleet, host: &Host, name: &str) -> Result<()> {
    let (mut failures, mut down_since, mut has_worked) = (0, Instant::now(), false);
    let hope = Hope { fleet, held: Cell::new(true) };
    loop {
        let session = Session::new(fleet, host, name);
        let fault = session.run(|| hope.restore()).await;
        if session.delivered() {
            (failures, has_worked) = (0, true);
        }
        drop(session);
        let cause = match fault {
            Ok(()) => return Ok(()),
            Err(Fault::Run(error)) => return Err(error),
            Err(Fault::Lost(cause)) => cause,
            Err(Fault::Unfit(cause)) => {
                fleet.warn(format!("{name} is left out: {cause:#}"));
                hope.give_up()?;
                return std::future::pending().await;
            }
        };
        if failures == 0 {
            down_since = Instant::now();
            fleet.context.queue.say(&format!("warning: {name} is down, and will be tried again"));
        }
        fleet.warn(format!("{name}: {cause:#}"));
        failures += 1;
        if down_since.elapsed() >= host.timeout.0 || !has_worked && failures >= FIRST_ATTEMPTS {
            hope.give_up()?;
        }
        tokio::time::sleep(pause(failures)).await;
    }
}

/// Doubles with each failure, with some spread so that hosts behind one gateway do not knock together.
fn pause(failures: u32) -> Duration {
    let pause = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(failures - 1)).min(LONGEST_PAUSE);
    pause.mul_f64(0.75 + fastrand::f64() / 4.0)
}

/// One host's part in [`Fleet::hopeful`].
struct Hope<'a> {
    fleet: &'a Fleet,
    held: Cell<bool>,
}

impl Hope<'_> {
    fn restore(&self) {
        if !self.held.replace(true) {
            self.fleet.hopeful.update(|count| count + 1);
        }
    }

    fn give_up(&self) -> Result<()> {
        if self.held.replace(false) {
            self.fleet.hopeful.update(|count| count - 1);
        }
        if self.fleet.hopeful.get() == 0 {
            bail!("no host is left");
        }
        Ok(())
    }
}

impl Fleet {
    fn slots(&self, host: &Host) -> Option<usize> {
        host.slots.map(NonZeroUsize::get).or(self.context.jobs)
    }

    async fn bundle(&self, path: &Path) -> Result<Bundle> {
        if let Some(bundle) = self.bundles.borrow().get(path) {
            return Ok(bundle.clone());
        }
        let path = path.to_owned();
        let bundle = spawn_blocking(move || Bundle::of(&path)).await??;
        self.bundles.borrow_mut().insert(bundle.path.clone(), bundle.clone());
        Ok(bundle)
    }

    /// Says each thing once, however often a host is tried.
    fn warn(&self, message: String) {
        if self.said.borrow_mut().insert(message.clone()) {
            self.context.queue.say(&format!("warning: {message}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_grow_up_to_a_minute() {
        assert!(pause(1) <= FIRST_PAUSE && pause(1) < pause(2) && pause(2) < pause(3));
        assert!((LONGEST_PAUSE / 2..=LONGEST_PAUSE).contains(&pause(u32::MAX)));
    }
}
