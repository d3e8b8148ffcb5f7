//! The procedures that decide whether goals are reachable, one file each.

pub mod backward;
pub mod bmc;
pub mod diagram;
pub mod guided;
pub mod induction;
pub mod integer;
pub mod linear;
pub mod pairs;
pub mod pdr;
pub mod search;
pub mod simplify;
pub mod state_equation;
pub mod walk;

use std::sync::atomic::AtomicU64;

use crate::goal::Goal;
use crate::limit::Limit;
use crate::net::{Net, Tokens, TransitionId};
use crate::predicate::{Atom, Predicate};
use crate::trace::Trace;

/// An engine keeps nothing between jobs: it is simply called again with more time and another seed.
pub type Engine = fn(&Job);

/// Goals on one net.
pub struct Job<'a> {
    pub net: &'a Net,
    pub goals: Vec<&'a Goal>,
    pub limit: Limit,
    pub seed: u64,
    /// Walks count their firings here, for the log.
    pub firings: AtomicU64,
    /// Takes the index of a goal and what was found, as soon as it is known.
    pub report: &'a (dyn Fn(usize, Finding) + Sync),
}

#[derive(Clone, Debug)]
pub enum Finding {
    /// The trace ends in the goal, with these values for the goal's existential variables.
    Reached(Trace, Vec<Tokens>),
    Unreachable(Proof),
    /// A predicate that agrees with the goal on every reachable marking.
    Simpler(Predicate),
    /// No other transition ever fires. This is about the net, whichever goal it is reported for.
    OnlyFire(Vec<TransitionId>),
    /// More time would not help this engine.
    GaveUp,
}

#[derive(Clone, Debug)]
pub enum Proof {
    /// The goal contradicts the state equation with these lemmas on places and firing counts.
    StateEquation { lemmas: Vec<Predicate> },
    /// No path of up to `depth` steps reaches the goal, and none enters it after `depth` steps outside.
    Induction { depth: usize },
    /// Staying outside these cubes is inductive, and avoids the goal. With `lemmas`, it
    /// may assume them and the state equation.
    Invariant { cubes: Vec<Vec<Atom>>, lemmas: Option<Vec<Predicate>> },
    /// Every marking that matters was visited.
    Exhaustion,
    /// The goal was simplified to false.
    Contradiction,
}

impl Job<'_> {
    /// Works on the goals in turn, each with an equal share of the time that is left.
    ///
    /// `None` before the time is up stands for an overflow, which more time would not mend.
    pub fn each(&self, mut decide: impl FnMut(&Goal, &Limit) -> Option<Finding>) {
        for (index, goal) in self.goals.iter().enumerate() {
            if self.limit.expired() {
                return;
            }
            let limit = self.limit.share(self.goals.len() - index);
            if let Some(finding) =
                decide(goal, &limit).or_else(|| (!limit.expired()).then_some(Finding::GaveUp))
            {
                (self.report)(index, finding);
            }
        }
    }
}

impl Finding {
    pub fn reached(trace: Trace) -> Self {
        Self::Reached(trace, Vec::new())
    }
}

#[cfg(test)]
pub mod tests;
