//! All that we ask of Slurm's commands. None of it needs the accounting database.

use std::ffi::OsStr;
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use tokio::process::Command;

use crate::remote::Unworkable;

/// Far above Slurm's own `MessageTimeout` and retries.
const TIMEOUT: Duration = Duration::from_secs(300);
/// The states from which a job never runs again. Any other, even one that we do not know, is alive.
const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
/// Slurm's words for a controller that is busy or out of reach.
const NO_ANSWER: [&str; 6] =
    ["timed out", "Unable to contact", "temporarily", "Zero Bytes", "Connection re", "standby mode"];

/// The controller did not answer. It may have done what was asked all the same.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unanswered(String);

/// One element of a job array.
#[derive(Debug, PartialEq)]
pub struct Job {
    pub name: String,
    pub index: usize,
    pub state: String,
    /// Why it is pending.
    pub reason: String,
}

impl Job {
    pub fn is_alive(&self) -> bool {
        !ENDED.contains(&self.state.as_str())
    }

    fn parse(line: &str) -> Option<Self> {
        let mut fields = line.trim().splitn(4, '|');
        Some(Self {
            name: fields.next()?.into(),
            index: fields.next()?.parse().ok()?,
            state: fields.next()?.into(),
            reason: fields.next()?.into(),
        })
    }
}

/// What the cluster allows.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub array: usize,
    pub time: Option<Duration>,
}

/// The user's array jobs, in every partition and state.
pub async fn squeue() -> Result<Vec<Job>> {
    let options = ["--noheader", "--all", "--array", "--states=all", "--format=%j|%K|%T|%r", &own_jobs()];
    Ok(output("squeue", options).await?.lines().filter_map(Job::parse).collect())
}

pub async fn sbatch(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<()> {
    output("sbatch", arguments).await.map(drop)
}

pub async fn scancel(name: &str) -> Result<()> {
    output("scancel", [format!("--name={name}"), own_jobs()]).await.map(drop)
}

pub async fn bounds(partition: Option<&str>) -> Result<Bounds> {
    let array = array_size(&output("scontrol", ["show", "config"]).await?).context(Unworkable)?;
    let partitions = output("sinfo", ["--noheader", "--all", "--format=%P %l"]).await?;
    Ok(Bounds { array, time: time_limit(&partitions, partition).context(Unworkable)? })
}

fn own_jobs() -> String {
    format!("--user={}", rustix::process::getuid().as_raw())
}

async fn output(program: &str, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<String> {
    let mut command = Command::new(program);
    // These are the user's default filters, which would hide our jobs.
    let is_filter =
        |name: &str| ["SQUEUE_", "SCANCEL_", "SINFO_"].iter().any(|start| name.starts_with(start));
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_filter(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).kill_on_drop(true).output();
    let output =
        tokio::time::timeout(TIMEOUT, output).await.map_err(|_| Unanswered(format!("{program} hangs")))?;
    let output = output.with_context(|| format!("cannot start {program}; is this a Slurm login node?"))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    let message = format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    let unanswered = output.status.code().is_none() || NO_ANSWER.iter().any(|words| message.contains(words));
    Err(if unanswered { Unanswered(message).into() } else { anyhow!(message) })
}

/// The most elements of an array, from the output of `scontrol show config`.
fn array_size(config: &str) -> Result<usize> {
    let number = |key: &str| {
        let after = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        after.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let size = number("MaxArraySize").context("scontrol shows no MaxArraySize")?;
    ensure!(size > 0, "this cluster has job arrays turned off (MaxArraySize=0)");
    Ok(number("max_array_tasks").map_or(size, |tasks| tasks.clamp(1, size)))
}

/// The shortest limit of the `wanted` partitions, or that of the default one.
fn time_limit(sinfo: &str, wanted: Option<&str>) -> Result<Option<Duration>> {
    let known: Vec<_> = sinfo.lines().filter_map(|line| line.trim().split_once(' ')).collect();
    let Some(wanted) = wanted else {
        return Ok(known.iter().find(|(name, _)| name.ends_with('*')).and_then(|(_, limit)| duration(limit)));
    };
    let names: Vec<_> = known.iter().map(|(name, _)| name.trim_end_matches('*')).collect();
    let mut limits = Vec::new();
    for name in wanted.split(',') {
        let position = names.iter().position(|&known| known == name);
        let position =
            position.with_context(|| format!("no partition `{name}`; there are: {}", names.join(", ")))?;
        limits.extend(duration(known[position].1));
    }
    Ok(limits.into_iter().min())
}

/// `[[days-]hours:]minutes:seconds`; `None` for `infinite`.
fn duration(text: &str) -> Option<Duration> {
    let parts = text.trim().rsplit([':', '-']).zip([1, 60, 3600, 86400]);
    let seconds = parts.map(|(part, unit)| Some(part.parse::<u64>().ok()? * unit));
    seconds.sum::<Option<u64>>().map(Duration::from_secs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partitions_give_their_time_limits() {
        let sinfo = "short* 30:00\nlong 2-12:00:00\nday 8:00:00\nopen infinite\n";
        let minutes = |wanted| time_limit(sinfo, wanted).unwrap().map(|limit| limit.as_secs() / 60);
        let wanted = [None, Some("short"), Some("long"), Some("open"), Some("long,open,day")];
        assert_eq!(wanted.map(minutes), [Some(30), Some(30), Some(3600), None, Some(480)]);
        assert!(time_limit(sinfo, Some("gpu")).unwrap_err().to_string().ends_with("short, long, day, open"));
    }

    #[test]
    fn both_limits_on_arrays_count() {
        assert_eq!(array_size("MaxArraySize            = 1001\n").unwrap(), 1001);
        let both = "MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=50,defer\n";
        assert_eq!(array_size(both).unwrap(), 50);
        assert!(array_size("MaxArraySize = 0\n").is_err());
    }

    #[test]
    fn only_final_states_end_a_job() {
        let alive = |line| Job::parse(line).map(|job| job.is_alive());
        let lines = ["a|3|SUSPENDED|None", "a|3|NEW_STATE|x", "a|3|NODE_FAIL|None", "b|N/A|RUNNING|None"];
        assert_eq!(lines.map(alive), [Some(true), Some(true), Some(false), None]);
    }
}
