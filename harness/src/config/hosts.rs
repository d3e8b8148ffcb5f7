//! The `hosts` and `slurm` sections of a config.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::Time;
use crate::scalar::words;

/// One entry of `hosts`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Host {
    /// A destination, as `ssh` takes it. Without one, the entry stands for this machine.
    pub ssh: Option<String>,
    pub slots: Option<NonZeroUsize>,
    /// More arguments for `ssh`.
    #[serde(deserialize_with = "words")]
    pub options: Vec<String>,
    /// Where the host keeps what it is sent, from its home folder.
    pub cache: Option<String>,
    /// How long either end waits for a sign of life from the other.
    pub timeout: Time,
    /// Open all `slots`, unpinned, whatever the host has.
    pub oversubscribe: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Slurm {
    pub partition: Option<String>,
    pub account: Option<String>,
    /// More arguments for `sbatch`.
    #[serde(deserialize_with = "words")]
    pub options: Vec<String>,
    /// The longest that one job may take.
    pub time: Option<Time>,
    /// How many cases one job runs at once.
    pub slots: NonZeroUsize,
    /// How many jobs may be pending or running at once.
    pub max_jobs: NonZeroUsize,
    /// Ask for the cases' memory with `--mem`, which some sites forbid.
    pub request_memory: bool,
    /// Exit once the jobs are submitted.
    pub detach: bool,
}

impl Default for Host {
    fn default() -> Self {
        let timeout = Time(Duration::from_secs(20));
        Self { ssh: None, slots: None, options: Vec::new(), cache: None, timeout, oversubscribe: false }
    }
}

impl Default for Slurm {
    fn default() -> Self {
        Self {
            partition: None,
            account: None,
            options: Vec::new(),
            time: None,
            slots: NonZeroUsize::MIN,
            max_jobs: const { NonZeroUsize::new(500).unwrap() },
            request_memory: true,
            detach: false,
        }
    }
}

/// Rejects what the types let through.
pub fn check(hosts: &[Host], slurm: Option<&Slurm>) -> Result<()> {
    ensure!(hosts.is_empty() || slurm.is_none(), "`hosts` and `slurm` exclude each other; keep one");
    let mut seen = HashSet::new();
    for (index, host) in hosts.iter().enumerate() {
        let name = host.ssh.as_deref().unwrap_or("this machine");
        ensure!(seen.insert(name), "hosts[{index}]: {name} is listed twice; give it more `slots` instead");
        if host.ssh.is_some() {
            ensure!(is_destination(name), "hosts[{index}].ssh: `{name}` is not of the form [user@]host");
        } else {
            let local = Host { slots: host.slots, ..Host::default() };
            ensure!(*host == local, "hosts[{index}]: `ssh` is missing; this machine takes only `slots`");
        }
    }
    let time = slurm.and_then(|slurm| slurm.time);
    ensure!(time.is_none_or(|time| time.0.as_secs() >= 60), "slurm.time: must be at least 1min, as in 90min");
    Ok(())
}

/// `ssh` hands the name to a shell if there is a `ProxyCommand`, so it may hold nothing that a shell reads.
fn is_destination(name: &str) -> bool {
    let plain = |c: char| c.is_alphanumeric() || "-._@:/%+[]".contains(c);
    !name.is_empty() && name.chars().all(plain) && name.split('@').all(|part| !part.starts_with('-'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(hosts: &str, slurm: &str) -> Result<()> {
        check(
            &crate::config::yaml::parse::<Vec<Host>>(hosts)?,
            crate::config::yaml::parse::<Option<_>>(slurm)?.as_ref(),
        )
    }

    #[test]
    fn destinations_are_names_and_nothing_else() {
        for name in ["node1", "me@node-1.lab", "ssh://me@[::1]:2222", "fe80::1%eth0"] {
            assert!(is_destination(name), "{name}");
        }
        for name in ["", "-oProxyCommand=x", "me@-x", "a b", "a;b", "$(a)", "`a`", "a\n"] {
            assert!(!is_destination(name), "{name}");
        }
    }

    #[test]
    fn options_are_a_list_or_a_line() {
        for text in ["{options: [-p, 22, a b]}", "{options: -p 22 'a b'}"] {
            assert_eq!(crate::config::yaml::parse::<Host>(text).unwrap().options, ["-p", "22", "a b"]);
        }
    }

    #[test]
    fn mistakes_are_named() {
        verdict("[{ssh: a, slots: 2}, {slots: 4}]", "~").unwrap();
        for (hosts, slurm, message) in [
            ("[{ssh: a}]", "{}", "exclude each other"),
            ("[{ssh: a}, {ssh: a}]", "~", "hosts[1]: a is listed twice"),
            ("[{options: [-p, '22']}]", "~", "`ssh` is missing"),
            ("[{ssh: a, slots: 0}]", "~", "nonzero"),
            ("[]", "{time: 30}", "at least 1min"),
        ] {
            let error = verdict(hosts, slurm).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
