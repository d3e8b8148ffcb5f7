//! When `check --evidence` looks for certificates, and for how long.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use petribench_net::Error;
use petribench_verifier::folder::Folder;
use petribench_verifier::proof::Tables;
use petribench_verifier::{Model, Question};

use crate::prover::{Prover, Statement};
use crate::runtime::limit::Limit;
use crate::runtime::memory;
use crate::schedule::task::Task;
use crate::tuning::prover::{LEAST_PATIENCE, PATIENCE_FACTOR};

/// The limits of a call that began at `started`.
#[derive(Clone, Copy)]
pub struct Timing {
    pub started: Instant,
    pub budget: Option<Duration>,
    /// For proofs alone, after the verdicts.
    pub extra: Option<Duration>,
}

impl Timing {
    /// How long the whole call may take, if that is known from the start.
    pub fn total(&self) -> Option<Duration> {
        self.budget.map(|budget| budget.saturating_add(self.extra.unwrap_or_default()))
    }

    /// Verdicts come first. But those that stay open would use up the budget, so proofs that have no time of
    /// their own join in for its second half.
    fn wait(&self) -> Duration {
        let start = self.budget.map(|budget| if self.extra.is_some() { budget } else { budget / 2 });
        start.map_or(Duration::MAX, |start| start.saturating_sub(self.started.elapsed()))
    }

    /// The limit for evidence, if the work on it begins now.
    pub fn limit(&self, task: &Task) -> Limit {
        let spent = self.started.elapsed();
        let left = self.budget.map(|budget| budget.saturating_sub(spent));
        let time =
            self.extra.or(left).unwrap_or_else(|| spent.saturating_mul(PATIENCE_FACTOR).max(LEAST_PATIENCE));
        Limit::default().within(time).with_memory(task.limit.memory())
    }
}

/// Proves the claims that arrive, and hands the id of each finished proof to `proved`. Returns the errors
/// of the proofs that could not be written.
pub fn prove(
    task: &Task,
    folder: &Folder,
    timing: Timing,
    claims: &Receiver<(Question, Statement)>,
    proved: &dyn Fn(String),
) -> Vec<Error> {
    let early: Vec<_> = std::iter::from_fn(|| claims.recv_timeout(timing.wait()).ok()).collect();
    let limit = timing.limit(task);
    let stop = || limit.expired() || limit.is_short_of_memory();
    let (model, tables) = (Model::new(&task.net, task.colours.as_ref(), &stop), Tables::new(folder));
    let (mut prover, mut errors) = (Prover::new(&model, &tables, &task.notes), Vec::new());
    early.into_iter().for_each(|(question, claim)| prover.add(&question, claim));
    while !limit.expired() {
        match claims.recv_timeout(if prover.is_idle() { limit.remaining() } else { Duration::ZERO }) {
            Ok((question, claim)) => prover.add(&question, claim),
            Err(RecvTimeoutError::Disconnected) if prover.is_idle() => break,
            Err(_) => match prover.take_turn(&limit) {
                Ok(Some(id)) => proved(id),
                Ok(None) => {}
                Err(error) => errors.push(error),
            },
        }
        if limit.is_short_of_memory() {
            prover.relieve_memory();
            memory::release();
        }
    }
    errors
}
