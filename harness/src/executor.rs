//! Where cases run.
//!
//! An executor pulls [`Task`]s from the [`Queue`], has a [`Runner`] on some machine carry them out,
//! and hands each [`Finished`] back. No task depends on another, so they may run anywhere, in any order.

pub mod local;
mod question;
mod queue;
mod runner;
mod scratch;
mod task;

use std::path::PathBuf;
use std::rc::Rc;

pub use queue::{Coordinator, Queue};
pub use runner::Runner;
pub use task::{CHECKER, EVIDENCE, Finished, MODEL, Question, Ran, SNAPSHOT, STATS, Task};

use crate::sandbox::Limits;

/// What every executor is given.
#[derive(Clone)]
pub struct Context {
    pub queue: Rc<Queue>,
    /// The run folder, as an absolute path.
    pub folder: PathBuf,
    /// The corpus and the run folder, which no case may change.
    pub protected: Vec<PathBuf>,
    /// The limits of a formula's or an examination's case.
    pub limits: Limits,
    /// The user's `--jobs`.
    pub jobs: Option<usize>,
}
