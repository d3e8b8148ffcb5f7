//! A goal on a net, and the way back to the original net.

use std::sync::Arc;

use petribench_net::{Predicate, Tokens, Trace, TransitionId};

use super::Keeps;
use super::polyhedral::{Projection, Reduction, size};
use super::slice::Slice;
use super::transform::Transform;
use crate::analysis::goal::Goal;
use crate::analysis::studied::Studied;
use crate::runtime::limit::Stop;
use crate::tuning::reduction::slice::{PROJECTION_GROWTH, PROJECTION_SLACK};

/// Its goal is reachable exactly if its parent's is.
pub struct Problem {
    pub net: Arc<Studied>,
    pub goal: Goal,
    parent: Option<(Arc<Problem>, Origin)>,
}

/// How a problem was made from its parent.
enum Origin {
    Simplified,
    /// Dead transitions were removed. This is the parent's number of each one that is left.
    Pruned(Arc<[TransitionId]>),
    Sliced(Arc<Slice>),
    Projected(Arc<Reduction>, Projection),
    Transformed(Arc<Reduction>, Transform),
}

impl Origin {
    fn keeps(&self) -> Keeps {
        match self {
            Self::Simplified | Self::Pruned(_) => Keeps::EVERYTHING,
            Self::Sliced(slice) => slice.keeps,
            Self::Projected(reduction, _) | Self::Transformed(reduction, _) => reduction.keeps(),
        }
    }
}

impl Problem {
    pub fn new(net: Arc<Studied>, goal: Goal) -> Arc<Self> {
        Arc::new(Self { net, goal, parent: None })
    }

    fn child(self: &Arc<Self>, net: &Arc<Studied>, goal: Goal, origin: Origin) -> Arc<Self> {
        Arc::new(Self { net: net.clone(), goal, parent: Some((self.clone(), origin)) })
    }

    /// `predicate` must agree with the goal on every reachable marking.
    pub fn simplified(self: &Arc<Self>, predicate: Predicate) -> Arc<Self> {
        self.child(&self.net, Goal { predicate, ..self.goal }, Origin::Simplified)
    }

    /// `net` has only the transitions `kept`, and no other can fire.
    pub fn pruned(self: &Arc<Self>, net: &Arc<Studied>, kept: &Arc<[TransitionId]>) -> Arc<Self> {
        self.child(net, self.goal.clone(), Origin::Pruned(kept.clone()))
    }

    /// `slice` was made for the goals of `problems`.
    pub fn sliced(problems: &[Arc<Self>], slice: Slice) -> Vec<Arc<Self>> {
        let (net, slice) = (Studied::new(slice.net.clone()), Arc::new(slice));
        let child = |problem: &Arc<Self>| problem.on_slice(&net, &slice).expect("the slice is for this goal");
        problems.iter().map(child).collect()
    }

    fn on_slice(self: &Arc<Self>, net: &Arc<Studied>, slice: &Arc<Slice>) -> Option<Arc<Self>> {
        Some(self.child(net, slice.translate(&self.goal)?, Origin::Sliced(slice.clone())))
    }

    /// The problems on the reduced net, if all their goals can be projected exactly.
    pub fn projected(problems: &[Arc<Self>], reduction: &Arc<Reduction>) -> Option<Vec<Arc<Self>>> {
        let net = Studied::new(reduction.net.clone());
        problems.iter().map(|problem| problem.on_reduced(&net, reduction)).collect()
    }

    /// The problem on `net`, which is that of `reduction`, if its goal can be projected exactly.
    pub fn on_reduced(self: &Arc<Self>, net: &Arc<Studied>, reduction: &Arc<Reduction>) -> Option<Arc<Self>> {
        let most_terms = PROJECTION_GROWTH * size(&self.goal.predicate) + PROJECTION_SLACK;
        let projection = reduction.project(&self.goal.predicate, most_terms).ok()?;
        let goal = Goal::from(projection.goal.clone());
        Some(self.child(net, goal, Origin::Projected(reduction.clone(), projection)))
    }

    /// The problems on the reduced net, with the equations in their goals.
    pub fn transformed(problems: &[Arc<Self>], reduction: &Arc<Reduction>) -> Result<Vec<Arc<Self>>, Stop> {
        let net = Studied::new(reduction.net.clone());
        let child = |problem: &Arc<Self>| {
            let (transform, predicate) = Transform::new(reduction, &problem.goal.predicate)?;
            Ok(problem.child(&net, predicate.into(), Origin::Transformed(reduction.clone(), transform)))
        };
        problems.iter().map(child).collect()
    }

    /// States the goal, which was a deadlock in the parent, as a deadlock of this net.
    pub fn restated_as_deadlock(self: &Arc<Self>) -> Arc<Self> {
        let (parent, origin) = self.parent.as_ref().expect("the problem was reduced");
        assert!(parent.goal.is_deadlock && origin.keeps().contains(Keeps::DEADLOCKS));
        self.child(&self.net, Goal::deadlock(&self.net), Origin::Simplified)
    }

    /// Takes another goal of the original net through the same reductions, onto the same [`Studied`] net.
    ///
    /// `None` if one of them does not serve that goal. Each of them decides that for itself.
    pub fn with_goal(&self, goal: Goal) -> Option<Arc<Self>> {
        let Some((parent, origin)) = &self.parent else { return Some(Self::new(self.net.clone(), goal)) };
        let parent = parent.with_goal(goal)?;
        match origin {
            Origin::Simplified => Some(parent),
            Origin::Pruned(kept) => Some(parent.pruned(&self.net, kept)),
            Origin::Sliced(slice) => parent.on_slice(&self.net, slice),
            Origin::Projected(reduction, _) => parent.on_reduced(&self.net, reduction),
            Origin::Transformed(..) => None,
        }
    }

    /// This problem, its parent, and so on up to the original one.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |problem| problem.parent.as_ref().map(|(parent, _)| &**parent))
    }

    fn origins(&self) -> impl Iterator<Item = &Origin> {
        self.lineage().filter_map(|problem| problem.parent.as_ref().map(|(_, origin)| origin))
    }

    pub fn was_sliced(&self) -> bool {
        self.origins().any(|origin| matches!(origin, Origin::Sliced(_)))
    }

    /// The polyhedral reductions between the original net and this one.
    pub fn reductions(&self) -> impl Iterator<Item = &Reduction> {
        self.origins().filter_map(|origin| match origin {
            Origin::Projected(reduction, _) | Origin::Transformed(reduction, _) => Some(&**reduction),
            _ => None,
        })
    }

    /// Turns a trace into the goal, with values for its existential variables, into one of the original net.
    pub fn lift(&self, trace: Trace, existential: &[Tokens]) -> Result<Trace, Stop> {
        let Some((parent, origin)) = &self.parent else { return Ok(trace) };
        let end = || {
            let mut marking = self.net.initial_marking();
            trace.apply(&self.net, &mut marking).map(|()| marking).ok_or(Stop::Overflow)
        };
        let lifted = match origin {
            Origin::Simplified => trace,
            Origin::Pruned(kept) => trace.runs().iter().map(|&(t, times)| (kept[t], times)).collect(),
            Origin::Sliced(slice) => slice.recipes.lift(&parent.net, &trace)?,
            Origin::Projected(reduction, projection) => {
                reduction.lift(&parent.net, &trace, &reduction.complete(projection, &end()?)?)?
            }
            Origin::Transformed(reduction, transform) => {
                reduction.lift(&parent.net, &trace, &transform.complete(&[&end()?, existential].concat())?)?
            }
        };
        parent.lift(lifted, &[])
    }
}
