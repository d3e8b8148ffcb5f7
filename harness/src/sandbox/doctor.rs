//! Says what a machine allows, and what on it will disturb timing.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use bytesize::ByteSize;

use super::machine::{kib_field, read_number};
use super::{Ending, Job, Limits, Machine, Sandbox, cgroup};

/// One line of the diagnosis.
pub struct Diagnosis {
    pub topic: &'static str,
    pub state: String,
    /// Set if the state is not the best one: what follows from it, and what helps.
    pub advice: Option<&'static str>,
}

fn fine(topic: &'static str, state: impl Into<String>) -> Diagnosis {
    Diagnosis { topic, state: state.into(), advice: None }
}

fn poor(topic: &'static str, state: impl Into<String>, advice: &'static str) -> Diagnosis {
    Diagnosis { advice: Some(advice), ..fine(topic, state) }
}

pub async fn examine() -> Result<Vec<Diagnosis>> {
    let machine = Machine::detect()?;
    let (cores, threads) = (machine.cores.len(), machine.cores.concat().len());
    let mut findings = vec![
        fine("host", format!("{}, Linux {}", machine.name, machine.kernel)),
        fine("processor", format!("{}, {cores} cores, {threads} threads", machine.processor)),
        fine("memory", ByteSize(machine.memory).to_string()),
        solver(),
    ];
    findings.extend(isolation().await?);
    findings.extend([limits(), working_folders()?]);
    findings.extend(disturbances(Path::new("/"), &machine));
    Ok(findings)
}

fn solver() -> Diagnosis {
    match petribench_checker::z3() {
        Ok(z3) => fine("z3", format!("{} ({})", z3.version, z3.path.display())),
        Err(error) => poor("z3", error.to_string(), "The built-in checker needs it. Other tools do not."),
    }
}

/// Asks a trial case for its process number, and whether it sees a file in `/tmp` that it does not name.
async fn isolation() -> Result<Vec<Diagnosis>> {
    let file = tempfile::NamedTempFile::new_in("/tmp").ok();
    let name = file.as_ref().and_then(|file| file.path().file_name()).unwrap_or(".".as_ref());
    let script = format!("echo $$; cd /tmp; [ ! -e {} ] || echo seen", name.display());
    let limits = Limits { wall: Duration::from_secs(60), ..Limits::default() };
    let job = Job { command: vec!["sh".into(), "-c".into(), script], limits, ..Job::default() };
    let sandbox = Sandbox::new(Vec::new()).await?;
    let trial = sandbox.run(&job, &[]).await?;
    ensure!(trial.ending == Ending::Exited(0), "a trial process failed: {:?} {}", trial.ending, trial.log);
    if let Some(refusal) = &sandbox.refusal {
        let advice = "Tools share /tmp, can reach the network and write wherever you can. An administrator \
                      can allow user namespaces: see the sysctls user.max_user_namespaces and \
                      kernel.apparmor_restrict_unprivileged_userns, or the container's security profile.";
        return Ok(vec![poor("isolation", format!("subreaper only: {refusal}"), advice)]);
    }
    let mut found = vec![fine("isolation", "namespaces: no network, own /tmp, read-only corpus and results")];
    if !trial.log.contains("seen") {
        let advice = "A tool sees only what its mode names there. List the rest in the mode's `files`.";
        found.push(poor("/tmp", "no overlay", advice));
    }
    if trial.log.starts_with("2\n") {
        let advice = "A tool that names files after its process, in its own folder, needs --jobs 1.";
        found.push(poor("process numbers", "the same in every slot", advice));
    }
    Ok(found)
}

fn limits() -> Diagnosis {
    match cgroup::subtree() {
        Ok(subtree) => fine("memory limit", format!("enforced by the cgroup {}", subtree.display())),
        Err(reason) => poor(
            "memory limit",
            format!("enforced by sampling: {reason}"),
            "A tool can pass its limit briefly before it is stopped. For a hard limit, start petribench \
             with `systemd-run --user --scope -p Delegate=yes`.",
        ),
    }
}

fn working_folders() -> Result<Diagnosis> {
    let folder = std::env::temp_dir();
    let system = rustix::fs::statfs(&folder)?;
    let state = format!("{}, {} free", folder.display(), ByteSize(system.f_bavail * system.f_bsize as u64));
    let advice = match system.f_type {
        libc::TMPFS_MAGIC => Some("It is held in memory, which tools' files use up. Set TMPDIR to a disk."),
        libc::NFS_SUPER_MAGIC => Some("It is on the network, whose load will show. Set TMPDIR to a disk."),
        _ => None,
    };
    Ok(Diagnosis { topic: "working folders", state, advice })
}

/// Reads `proc` and `sys` below `root`.
fn disturbances(root: &Path, machine: &Machine) -> Vec<Diagnosis> {
    let text = |path: PathBuf| fs::read_to_string(path).unwrap_or_default().trim().to_owned();
    let (proc, cpus) = (root.join("proc"), root.join("sys/devices/system/cpu"));
    let mut found = Vec::new();
    let mut note = |disturbs: bool, topic, state: &str, advice| {
        found.extend(disturbs.then(|| poor(topic, state, advice)));
    };

    let load = text(proc.join("loadavg")).split(' ').next().and_then(|load| load.parse().ok()).unwrap_or(0.0);
    note(load > 0.5, "load", &format!("{load:.1}"), "Other work is running, and will slow tools down.");

    let governor = |core: &Vec<usize>| text(cpus.join(format!("cpu{}/cpufreq/scaling_governor", core[0])));
    let scaling = machine.cores.iter().map(governor).find(|name| !["", "performance"].contains(&&**name));
    let advice = "The clock rate follows the load. `cpupower frequency-set -g performance` fixes it.";
    note(scaling.is_some(), "governor", scaling.as_deref().unwrap_or(""), advice);

    let turbo = read_number(cpus.join("intel_pstate/no_turbo")) == Some(0)
        || read_number(cpus.join("cpufreq/boost")) == Some(1);
    note(turbo, "turbo", "on", "A tool runs faster if fewer run beside it. Compare runs of equal --jobs.");

    let shared = machine.cores.iter().any(|core| core.len() > 1);
    note(
        shared,
        "hyper-threading",
        "on",
        "Tools get whole cores, unless --jobs asks for more than there are.",
    );

    let swap = kib_field(&text(proc.join("meminfo")), "SwapTotal").unwrap_or(0);
    let advice = "A tool that is swapped out slows down, and its memory is understated.";
    note(swap > 0, "swap", &ByteSize(swap).to_string(), advice);

    let numa = root.join("sys/devices/system/node/node1").exists();
    note(numa, "NUMA", "several nodes", "A tool that outgrows its node's memory slows down.");

    let guest = text(proc.join("cpuinfo")).contains(" hypervisor");
    note(guest, "virtual machine", "yes", "Other guests may share these cores without showing here.");
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subjects(files: &[(&str, &str)]) -> Vec<&'static str> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let machine = Machine { cores: vec![vec![0]], ..Machine::detect().unwrap() };
        disturbances(root.path(), &machine).iter().map(|finding| finding.topic).collect()
    }

    const GOVERNOR: &str = "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor";
    const NO_TURBO: &str = "sys/devices/system/cpu/intel_pstate/no_turbo";

    #[test]
    fn a_quiet_server_has_no_finding() {
        let files = [(GOVERNOR, "performance\n"), (NO_TURBO, "1\n"), ("proc/loadavg", "0.02 3.0 3.0 1/9 7")];
        assert_eq!(subjects(&files), [""; 0]);
    }

    #[test]
    fn a_busy_laptop_has_several() {
        let files = [
            (GOVERNOR, "powersave\n"),
            (NO_TURBO, "0\n"),
            ("proc/loadavg", "2.50 0.1 0.1 1/9 7"),
            ("proc/meminfo", "SwapTotal:  1024 kB\n"),
        ];
        assert_eq!(subjects(&files), ["load", "governor", "turbo", "swap"]);
    }
}
