//! How much memory the checker uses and may use.

use std::fs;
use std::time::Duration;

/// How often to look. No engine takes more than a few tens of megabytes in this time.
pub const POLL: Duration = Duration::from_millis(15);

/// Whether the process has come so near to `limit` bytes that a growing table could cross it.
pub fn is_short(limit: u64) -> bool {
    field("/proc/self/status", "VmRSS:").is_some_and(|used| used > limit / 4 * 3)
}

/// What the machine has free, for a call that sets no limit.
pub fn available() -> u64 {
    field("/proc/meminfo", "MemAvailable:").unwrap_or(u64::MAX)
}

/// Keeps freed memory for reuse, up to a small part of `limit` bytes. Each z3 context and each job would
/// otherwise take tens of megabytes from the kernel afresh, page by page.
pub fn retain(limit: u64) {
    #[cfg(target_env = "gnu")]
    {
        const M_TRIM_THRESHOLD: i32 = -1;
        const M_TOP_PAD: i32 = -2;
        const M_MMAP_THRESHOLD: i32 = -3;
        unsafe extern "C" {
            safe fn mallopt(parameter: i32, value: i32) -> i32;
        }
        // The C library takes no higher threshold for separate mappings.
        let bytes = (limit / 32).min(32 << 20) as i32;
        mallopt(M_MMAP_THRESHOLD, bytes);
        mallopt(M_TRIM_THRESHOLD, 2 * bytes);
        mallopt(M_TOP_PAD, bytes / 2);
    }
}

/// Hands freed memory back, so that it no longer counts as used.
pub fn release() {
    #[cfg(target_env = "gnu")]
    {
        unsafe extern "C" {
            safe fn malloc_trim(keep: usize) -> i32;
        }
        malloc_trim(0);
    }
}

fn field(path: &str, name: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let kibibytes: u64 = text.split_once(name)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}
