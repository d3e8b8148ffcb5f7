//! Which two token counts can occur together: the h² analysis of planning (Haslum and Geffner, 2000).
//!
//! A fact says how many tokens one place has. The pairs of facts of the initial marking are closed under
//! the transitions, so a marking with any other pair is unreachable. That finds dead transitions, and proves
//! mutual exclusions which no linear invariant states, such as "at most one place has two tokens".

mod closure;
mod facts;
mod refute;
mod relation;

use super::{Finding, Job, Proof};
use crate::incidence::Incidence;
use facts::Facts;
use refute::Refuter;

/// About the least that the closure takes. With less time, it would only allocate its table.
const SECONDS_A_PAIR: f64 = 1e-9;

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    let Some(facts) = Facts::new(&net) else { return job.each(|_, _| Some(Finding::GaveUp)) };
    if job.limit.remaining().as_secs_f64() < facts.len().pow(2) as f64 * SECONDS_A_PAIR {
        return;
    }
    let Some((relation, fired)) = closure::close(&net, &facts, &job.limit) else { return };
    job.each(|goal, limit| {
        let mut refuter = Refuter::new(&relation, limit);
        let simpler = (!goal.is_deadlock).then(|| refuter.simplify(&goal.predicate));
        match refuter.refutes(simpler.as_ref().unwrap_or(&goal.predicate)) {
            true => Some(Finding::Unreachable(Proof::Exhaustion)),
            false => simpler.filter(|simpler| *simpler != goal.predicate).map(Finding::Simpler),
        }
    });
    if fired.len() < net.transitions() {
        (job.report)(0, Finding::OnlyFire(fired));
    }
}

#[cfg(test)]
mod tests;
