//! A cgroup v2 for each case, where a subtree is delegated to the user.
//!
//! It adds a memory limit that holds between samples, and CPU time that no process can lose.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

/// The subtree that is ours, or why there is none. The first call moves this process into a leaf of it.
pub fn subtree() -> Result<PathBuf, String> {
    static SUBTREE: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    SUBTREE.get_or_init(|| claim().map_err(|error| format!("{error:#}"))).clone()
}

fn claim() -> Result<PathBuf> {
    let memberships = fs::read_to_string("/proc/self/cgroup")?;
    let own = memberships.lines().find_map(|line| line.strip_prefix("0::/"));
    let own = own.filter(|own| !own.is_empty()).context("this process is in no cgroup v2 of its own")?;
    let group = Path::new("/sys/fs/cgroup").join(own);
    check_delegated(&group)?;
    // A cgroup that hands controllers down may not hold processes itself.
    let leaf = group.join("harness");
    fs::create_dir_all(&leaf)
        .and_then(|()| fs::write(leaf.join("cgroup.procs"), "0"))
        .and_then(|()| fs::write(group.join("cgroup.subtree_control"), "+memory"))
        .with_context(|| format!("cannot set {} up", group.display()))?;
    Ok(group)
}

/// Being able to write is not enough: root can write everywhere, and a user in all of their systemd's groups.
fn check_delegated(group: &Path) -> Result<()> {
    let read = |name| fs::read_to_string(group.join(name)).unwrap_or_default();
    let marked = |name| rustix::fs::getxattr(group, name, &mut [0; 1]).is_ok();
    let owner = |path: &Path| fs::metadata(path).ok().map(|metadata| metadata.uid());
    let user = Some(rustix::process::geteuid().as_raw());
    let handed_over = user != Some(0) && group.parent().is_some_and(|parent| owner(parent) != user);
    let delegated =
        owner(group) == user && (handed_over || marked("user.delegate") || marked("trusted.delegate"));
    ensure!(delegated, "{} is not delegated to this user", group.display());
    let controllers = read("cgroup.controllers");
    ensure!(controllers.contains("memory"), "{} has no memory controller", group.display());
    let alone = read("cgroup.procs").trim() == std::process::id().to_string();
    ensure!(alone, "{} holds other processes", group.display());
    Ok(())
}

/// The cgroup of a keeper's current job.
pub struct Cgroup {
    path: PathBuf,
}

pub struct Usage {
    pub cpu: Duration,
    pub out_of_memory: bool,
}

impl Cgroup {
    pub fn new(subtree: &Path, name: &OsStr) -> Self {
        Self { path: subtree.join(name) }
    }

    /// Makes the cgroup anew, with its counters at zero. Returns the file through which to `enter` it.
    pub fn renew(&self, memory: Option<u64>) -> Result<File> {
        let _ = fs::remove_dir(&self.path);
        let create = || {
            fs::create_dir(&self.path)?;
            if let Some(bytes) = memory {
                fs::write(self.path.join("memory.max"), bytes.to_string())?;
                // What is left of a tool after one process is killed cannot be trusted.
                fs::write(self.path.join("memory.oom.group"), "1")?;
                // Absent without swap accounting.
                let _ = fs::write(self.path.join("memory.swap.max"), "0");
            }
            File::create(self.path.join("cgroup.procs"))
        };
        create().with_context(|| format!("cannot create the cgroup {}", self.path.display()))
    }

    pub fn enter(mut entrance: &File) -> io::Result<()> {
        entrance.write_all(b"0")
    }

    pub fn usage(&self) -> Result<Usage> {
        let cpu = Duration::from_micros(self.counter("cpu.stat", "usage_usec")?);
        Ok(Usage { cpu, out_of_memory: self.counter("memory.events", "oom_kill")? > 0 })
    }

    fn counter(&self, file: &str, name: &str) -> Result<u64> {
        let path = self.path.join(file);
        let text = fs::read_to_string(&path).unwrap_or_default();
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok());
        value.with_context(|| format!("cannot read {name} from {}", path.display()))
    }
}

impl Drop for Cgroup {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writable_group_is_not_thereby_delegated() {
        let parent = tempfile::tempdir().unwrap();
        let group = parent.path().join("terminal.scope");
        fs::create_dir(&group).unwrap();
        fs::write(group.join("cgroup.controllers"), "cpu memory pids\n").unwrap();
        fs::write(group.join("cgroup.procs"), format!("{}\n", std::process::id())).unwrap();
        assert!(check_delegated(&group).unwrap_err().to_string().contains("not delegated"));
    }

    #[test]
    fn the_limit_is_written_and_the_counters_are_read() {
        let subtree = tempfile::tempdir().unwrap();
        let cgroup = Cgroup::new(subtree.path(), "case".as_ref());
        cgroup.renew(Some(4096)).unwrap();
        assert_eq!(fs::read_to_string(cgroup.path.join("memory.max")).unwrap(), "4096");
        fs::write(cgroup.path.join("cpu.stat"), "usage_usec 1500\nuser_usec 1000\n").unwrap();
        fs::write(cgroup.path.join("memory.events"), "oom 0\noom_kill 2\noom_group_kill 0\n").unwrap();
        let usage = cgroup.usage().unwrap();
        assert_eq!((usage.cpu, usage.out_of_memory), (Duration::from_micros(1500), true));
    }
}
