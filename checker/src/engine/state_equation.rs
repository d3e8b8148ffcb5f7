//! The state equation `m = m0 + C s`, refined until it refutes the goal or yields a firing sequence.
//!
//! Every reachable marking solves it, so a goal that contradicts it is unreachable. A solution is first
//! fired for real; if that fails, a lemma that holds of all runs cuts it off.

mod bounds;
pub mod branch;
mod cuts;
mod lemma;
mod realise;
pub mod system;

use fastrand::Rng;

use super::{Finding, Job, Proof};
use branch::{Brancher, Outcome};
pub use lemma::Lemmas;
pub use realise::realise;
use system::System;

pub fn run(job: &Job) {
    let system = System::new(job.net);
    let mut rng = Rng::with_seed(job.seed);
    let start = Brancher::new(&system);
    job.each(|goal, limit| {
        let mut brancher = start.clone();
        match brancher.decide(&goal.predicate, limit, &mut rng) {
            Outcome::Refuted => {
                Some(Finding::Unreachable(Proof::StateEquation { lemmas: brancher.lemmas() }))
            }
            Outcome::Fired(trace) => Some(Finding::reached(trace)),
            Outcome::Inconclusive => Some(Finding::GaveUp),
            Outcome::Stopped => None,
        }
    });
}
