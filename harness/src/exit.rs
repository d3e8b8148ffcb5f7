//! The exit statuses of every command.

use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Fine = 0,
    /// A wrong verdict, a mode that only crashes, or a regression.
    Failed = 1,
    /// Bad usage or input.
    BadInput = 2,
    /// The run has cases left; the same command resumes it.
    Incomplete = 3,
}

impl Exit {
    /// A failure outweighs a run that has cases left.
    pub fn of(failed: bool, complete: bool) -> Self {
        match (failed, complete) {
            (true, _) => Self::Failed,
            (false, false) => Self::Incomplete,
            (false, true) => Self::Fine,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
