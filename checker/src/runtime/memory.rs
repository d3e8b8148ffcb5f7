//! How much memory the checker uses and may use.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::room;
use crate::tuning::runtime::ADDRESS_SPACE_AN_ARENA;

/// How often to look. No engine takes more than a few tens of megabytes in this time.
pub const POLL: Duration = Duration::from_millis(15);

/// The bytes that the process holds, or 0 where the system does not tell.
pub fn used() -> u64 {
    room::kibibytes("/proc/self/status", "VmRSS:").unwrap_or(0)
}

/// The bytes that a call may use: what was `requested`, but no more than the system will give.
pub fn allowed(requested: Option<u64>) -> u64 {
    requested.unwrap_or(u64::MAX).min(room::resident())
}

/// Whether `used` bytes are so near to `limit` that a growing table could cross it.
pub fn is_short(used: u64, limit: u64) -> bool {
    used > limit / 4 * 3
}

/// Whether [`retain`] was called. Only the commands do that: a library leaves its host's allocator alone.
static RETAINS: AtomicBool = AtomicBool::new(false);

/// Keeps freed memory for reuse, up to a small part of `limit` bytes. Each z3 context and each job would
/// otherwise take tens of megabytes from the kernel afresh, page by page.
pub fn retain(limit: u64) {
    RETAINS.store(true, Ordering::Relaxed);
    #[cfg(target_env = "gnu")]
    {
        // The C library takes no higher threshold for separate mappings.
        let bytes = (limit / 32).min(32 << 20) as i32;
        // SAFETY: `mallopt` takes the allocator's lock, and accepts any values.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, bytes);
            libc::mallopt(libc::M_TRIM_THRESHOLD, bytes.saturating_mul(2));
            libc::mallopt(libc::M_TOP_PAD, bytes / 2);
        }
    }
}

/// Keeps the allocator's arenas from filling a limited address space. It must come before the first thread.
pub fn limit_arenas() {
    #[cfg(target_env = "gnu")]
    if let Some(space) = room::address_space() {
        let arenas = (space.total / ADDRESS_SPACE_AN_ARENA).max(1);
        // SAFETY: `mallopt` takes the allocator's lock, and accepts any values.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas.try_into().unwrap_or(i32::MAX)) };
    }
}

/// Asks for huge pages behind the next `bytes` that this thread allocates, for a caller that will fill them at once.
///
/// It takes such a block, marks it and frees it, and [`retain`] keeps it for reuse. Where that fails, nothing changes.
pub fn expect_filling(bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    if RETAINS.load(Ordering::Relaxed) {
        let mut block = Vec::<u8>::with_capacity(bytes);
        let skipped = block.as_ptr().align_offset(HUGE_PAGE).min(bytes);
        let aligned = &mut block.spare_capacity_mut()[skipped..];
        // SAFETY: the range lies in our own block, and this advice changes no content.
        unsafe {
            libc::madvise(
                aligned.as_mut_ptr().cast(),
                aligned.len() / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

/// Hands freed memory back, so that it no longer counts as used.
pub fn release() {
    #[cfg(target_env = "gnu")]
    // SAFETY: `malloc_trim` takes the allocator's locks, and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}
