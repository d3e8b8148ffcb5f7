//! How much more memory the machine, the cgroup and `ulimit` leave this process.

use std::fs;
use std::path::Path;

use crate::tuning::runtime::ADDRESS_SPACE_A_BYTE;

/// The bytes by which the process's resident memory can safely grow.
pub fn resident() -> u64 {
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let rooms = [
        kibibytes("/proc/meminfo", "MemAvailable:"),
        in_cgroups(&memberships, Path::new("/sys/fs/cgroup")),
        address_space().map(|space| space.free / ADDRESS_SPACE_A_BYTE),
    ];
    rooms.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// A limit on what the process maps, whether it touches it or not. In bytes.
#[derive(Clone, Copy)]
pub struct AddressSpace {
    pub total: u64,
    pub free: u64,
}

/// The tighter of `ulimit -v` and `ulimit -d`, if one is set.
pub fn address_space() -> Option<AddressSpace> {
    let space = |(resource, usage)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `limit` is a valid place for the result.
        unsafe { libc::getrlimit(resource, &mut limit) };
        let total = Some(limit.rlim_cur).filter(|&total| total != libc::RLIM_INFINITY)?;
        let used = kibibytes("/proc/self/status", usage).unwrap_or(0);
        Some(AddressSpace { total, free: total.saturating_sub(used) })
    };
    let limits = [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")];
    limits.into_iter().filter_map(space).min_by_key(|space| space.free)
}

/// The least room in the cgroups that `memberships` lists, and in their ancestors. They are mounted below `mount`.
///
/// A group's page cache does not count as used, since the kernel gives it up before it kills. In a container the
/// listed path may not exist, and the mount's top folder is the container's own group.
fn in_cgroups(memberships: &str, mount: &Path) -> Option<u64> {
    let mut rooms = Vec::new();
    for line in memberships.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let (top, limits, usages): (_, &[_], _) = if controllers.is_empty() {
            (mount.to_owned(), &["memory.max", "memory.high"], ["anon", "shmem"])
        } else if controllers.split(',').any(|it| it == "memory") {
            (mount.join("memory"), &["memory.limit_in_bytes"], ["total_rss", "total_shmem"])
        } else {
            continue;
        };
        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            let read = |file: &str| fs::read_to_string(top.join(group).join(file)).unwrap_or_default();
            let Some(limit) = limits.iter().filter_map(|file| read(file).trim().parse::<u64>().ok()).min()
            else {
                continue;
            };
            let statistics = read("memory.stat");
            let used = usages.into_iter().filter_map(|name| number_after(&statistics, name)).sum();
            rooms.push(limit.saturating_sub(used));
        }
    }
    rooms.into_iter().min()
}

/// The bytes in the line `name 12 kB` of a file in `/proc`.
pub(super) fn kibibytes(path: &str, name: &str) -> Option<u64> {
    number_after(&fs::read_to_string(path).ok()?, name)?.checked_mul(1 << 10)
}

/// The second word of the line whose first is `name`.
fn number_after(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| if words.next()? == name { words.next()?.parse().ok() } else { None })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room(memberships: &str, files: &[(&str, &str)]) -> Option<u64> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        in_cgroups(memberships, mount.path())
    }

    #[test]
    fn the_tightest_cgroup_counts_less_what_it_cannot_give_up() {
        let mut files = vec![("job/step/memory.max", "max\n")];
        assert_eq!(room("0::/job/step\n", &files), None);
        files.push(("job/step/memory.high", "800\n"));
        assert_eq!(room("0::/job/step\n", &files), Some(800));
        files.push(("job/memory.max", "1000\n"));
        files.push(("job/memory.stat", "anon_thp 7\nanon 300\nfile 600\nshmem 50\n"));
        assert_eq!(room("0::/job/step\n", &files), Some(650));
        assert_eq!(room("0::/other\n", &files), None);
    }

    #[test]
    fn version_1_is_read_also_where_a_container_sees_only_its_own_group() {
        let files =
            [("memory/memory.limit_in_bytes", "500\n"), ("memory/memory.stat", "rss 1\ntotal_rss 100\n")];
        assert_eq!(room("5:pids:/\n4:cpu,memory:/docker/a:b\n0::/\n", &files), Some(400));
        assert_eq!(room("5:pids:/\n", &files), None);
    }
}
