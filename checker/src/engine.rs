//! The procedures that decide whether goals are reachable, one file each.

pub mod backward;
pub mod bmc;
pub mod diagram;
pub mod guided;
pub mod induction;
pub mod integer;
pub mod landmarks;
pub mod linear;
pub mod method;
pub mod pairs;
pub mod pdr;
pub mod search;
pub mod simplify;
pub mod state_equation;
pub mod walk;

use std::sync::atomic::AtomicU64;

use petribench_net::{Predicate, Tokens, Trace, TransitionId};

use crate::analysis::goal::Goal;
use crate::analysis::studied::Studied;
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};

/// An engine is called again with more time and another seed. What it keeps between jobs, the net holds.
pub type Engine = fn(&Job);

/// Goals on one net.
pub struct Job<'a> {
    pub net: &'a Studied,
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

impl Job<'_> {
    /// Works on the goals in turn, each with an equal share of the time that is left.
    ///
    /// A goal that stops for any reason but time is reported as [`Finding::GaveUp`].
    pub fn each(&self, mut decide: impl FnMut(&Goal, &Limit) -> Result<Finding, Stop>) {
        for (index, goal) in self.goals.iter().enumerate() {
            if self.limit.expired() {
                return;
            }
            let limit = self.limit.share(self.goals.len() - index);
            match decide(goal, &limit) {
                Ok(finding) => {
                    if let Finding::Unreachable(_) = finding {
                        assert!(!self.starts_in(goal), "a proof excludes the initial marking");
                    }
                    (self.report)(index, finding);
                }
                Err(Stop::OutOfTime) => {}
                Err(Stop::Overflow | Stop::TooLarge | Stop::DoesNotApply) => {
                    (self.report)(index, Finding::GaveUp)
                }
            }
        }
    }

    /// Whether the initial marking is plainly in `goal`: one with existential variables would take a solver.
    fn starts_in(&self, goal: &Goal) -> bool {
        goal.predicate.variables() <= self.net.places.len() && goal.predicate.holds(&self.net.arcs().initial)
    }
}

impl Finding {
    pub fn reached(trace: Trace) -> Self {
        Self::Reached(trace, Vec::new())
    }
}

#[cfg(test)]
pub mod tests;
