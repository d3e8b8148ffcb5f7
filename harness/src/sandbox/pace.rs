//! Times a fixed load between cases, to tell a slower machine from a slower tool.
//!
//! A virtual machine's speed varies with its neighbours, which show in no counter. The load is the C
//! library's and the kernel's code, so that it stays the same when petribench is built again.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::time::{Duration, Instant};

use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous, munmap};

use super::meter::thread_time;

/// The load takes about a hundredth of this.
const PERIOD: Duration = Duration::from_millis(200);
const FRESH_BYTES: usize = 1 << 20;
const PAGE: usize = 4096;
const SORTED: usize = 6000;

#[derive(Default)]
pub struct PaceTimer {
    last: Cell<Option<Instant>>,
}

impl PaceTimer {
    /// The load's CPU time, unless it was timed a moment ago.
    pub fn read(&self) -> Option<Duration> {
        if self.last.get().is_some_and(|last| last.elapsed() < PERIOD) {
            return None;
        }
        self.last.set(Some(Instant::now()));
        let start = thread_time();
        load()?;
        Some(thread_time() - start)
    }
}

fn load() -> Option<()> {
    extern "C" fn compare(a: *const c_void, b: *const c_void) -> c_int {
        // SAFETY: `qsort` passes pointers to the numbers that it was given.
        unsafe { (*a.cast::<u32>()).cmp(&*b.cast()) as c_int }
    }
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the mapping is new and aligned, is used within its length, and not after it is removed.
    unsafe {
        let memory = mmap_anonymous(std::ptr::null_mut(), FRESH_BYTES, access, MapFlags::PRIVATE).ok()?;
        let numbers = std::slice::from_raw_parts_mut(memory.cast::<u32>(), FRESH_BYTES / size_of::<u32>());
        numbers.iter_mut().step_by(PAGE / size_of::<u32>()).for_each(|number| *number = 1);
        let mut rng = fastrand::Rng::with_seed(0);
        numbers[..SORTED].fill_with(|| rng.u32(..));
        libc::qsort(memory, SORTED, size_of::<u32>(), Some(compare));
        munmap(memory, FRESH_BYTES).ok()
    }
}
