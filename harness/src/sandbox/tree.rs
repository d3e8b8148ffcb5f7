//! A job's processes, as last seen.
//!
//! A process cannot fork, grow or move without running. So while the CPU clocks of all stand still, the last
//! reading holds, and a sleeping job costs one system call a process instead of several files of `/proc`.

use super::process::{self, Process};

#[derive(Default)]
pub struct Tree {
    pub processes: Vec<Process>,
    /// Two readings in a row agreed. A single one can miss a process whose parent ends meanwhile.
    settled: bool,
}

impl Tree {
    /// Returns whether anything may have changed.
    pub fn refresh(&mut self) -> bool {
        if self.settled && !self.processes.iter().any(Process::has_run) {
            return false;
        }
        let before = std::mem::replace(&mut self.processes, process::descendants());
        let state = |process: &Process| (process.pid, process.clock);
        self.settled = !before.is_empty() && before.iter().map(state).eq(self.processes.iter().map(state));
        true
    }
}
