//! A goal on a net, and the way back to the original net.

use std::sync::Arc;

use crate::goal::Goal;
use crate::net::{Net, Tokens, TransitionId};
use crate::predicate::Predicate;
use crate::reduce::{Projection, Reduction, size};
use crate::slice::{Recipes, Slice};
use crate::trace::Trace;
use crate::transform::Transform;

/// Its goal is reachable exactly if its parent's is.
pub struct Problem {
    pub net: Arc<Net>,
    pub goal: Goal,
    parent: Option<(Arc<Problem>, Step)>,
}

enum Step {
    Simplified,
    /// The parent's number of each transition.
    Pruned(Arc<[TransitionId]>),
    Sliced(Arc<Recipes>),
    Projected(Arc<Reduction>, Projection),
    Transformed(Arc<Reduction>, Transform),
}

impl Problem {
    pub fn new(net: Arc<Net>, goal: Goal) -> Arc<Self> {
        Arc::new(Self { net, goal, parent: None })
    }

    fn child(self: &Arc<Self>, net: Arc<Net>, goal: Goal, step: Step) -> Arc<Self> {
        Arc::new(Self { net, goal, parent: Some((self.clone(), step)) })
    }

    /// `predicate` must agree with the goal on every reachable marking.
    pub fn simplified(self: &Arc<Self>, predicate: Predicate) -> Arc<Self> {
        self.child(self.net.clone(), Goal { predicate, ..self.goal }, Step::Simplified)
    }

    /// `net` has only the transitions `kept`, and no other can fire.
    pub fn pruned(self: &Arc<Self>, net: &Arc<Net>, kept: &Arc<[TransitionId]>) -> Arc<Self> {
        self.child(net.clone(), self.goal.clone(), Step::Pruned(kept.clone()))
    }

    /// `slice` was made for the goals of `problems`, in their order.
    pub fn sliced(problems: &[Arc<Self>], slice: Slice) -> Vec<Arc<Self>> {
        let (net, recipes) = (Arc::new(slice.net), Arc::new(slice.recipes));
        let child = |(problem, goal): (&Arc<Self>, Goal)| {
            problem.child(net.clone(), goal, Step::Sliced(recipes.clone()))
        };
        problems.iter().zip(slice.goals).map(child).collect()
    }

    /// The problems on the reduced net, if all their goals can be projected exactly.
    pub fn projected(problems: &[Arc<Self>], reduction: &Arc<Reduction>) -> Option<Vec<Arc<Self>>> {
        let net = Arc::new(reduction.net.clone());
        let child = |problem: &Arc<Self>| {
            let projection =
                reduction.project(&problem.goal.predicate, 4 * size(&problem.goal.predicate) + 20_000);
            let goal = Goal::from(projection.exact.then(|| projection.goal.clone())?);
            Some(problem.child(net.clone(), goal, Step::Projected(reduction.clone(), projection)))
        };
        problems.iter().map(child).collect()
    }

    /// The problems on the reduced net, with the equations in their goals. `None` on overflow.
    pub fn transformed(problems: &[Arc<Self>], reduction: &Arc<Reduction>) -> Option<Vec<Arc<Self>>> {
        let net = Arc::new(reduction.net.clone());
        let child = |problem: &Arc<Self>| {
            let (transform, predicate) = Transform::new(reduction, &problem.goal.predicate)?;
            Some(problem.child(
                net.clone(),
                predicate.into(),
                Step::Transformed(reduction.clone(), transform),
            ))
        };
        problems.iter().map(child).collect()
    }

    /// Only for a goal that is known to agree with the net's deadlocks on every reachable marking.
    pub fn restated_as_deadlock(self: &Arc<Self>) -> Arc<Self> {
        self.child(self.net.clone(), Goal::deadlock(&self.net), Step::Simplified)
    }

    /// Turns a trace into the goal, with values for its existential variables, into one of the original net.
    pub fn lift(&self, trace: Trace, existential: &[Tokens]) -> Option<Trace> {
        let Some((parent, step)) = &self.parent else { return Some(trace) };
        let end = || {
            let mut marking = self.net.initial_marking();
            trace.apply(&self.net, &mut marking).map(|()| marking)
        };
        let lifted = match step {
            Step::Simplified => trace,
            Step::Pruned(kept) => trace.runs().iter().map(|&(t, times)| (kept[t], times)).collect(),
            Step::Sliced(recipes) => recipes.lift(&parent.net, &trace)?,
            Step::Projected(reduction, projection) => {
                reduction.lift(&parent.net, &trace, &reduction.complete(projection, &end()?)?)?
            }
            Step::Transformed(reduction, transform) => {
                reduction.lift(&parent.net, &trace, &transform.complete(&[&end()?, existential].concat())?)?
            }
        };
        parent.lift(lifted, &[])
    }
}
