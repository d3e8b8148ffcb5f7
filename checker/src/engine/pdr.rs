//! Property directed reachability, for monotonic goals as in the paper and for any goal.
//!
//! Frame `i` holds every marking that `i` steps reach. A witness is a cube of markings that all lead to
//! the goal. It is blocked by a minimal inductive clause, or traced back a step. When propagation makes two
//! frames equal, they are an inductive invariant.
//!
//! The two variants differ in how a marking in the goal becomes a cube. The paper's takes all markings that
//! cover it. The general one takes the goal's atoms that it satisfies, and also assumes the state equation.

mod cube;
mod frames;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state_equation::system::System;
use super::{Finding, Job, Proof};
use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::TransitionId;
use crate::predicate::Predicate;
use crate::smt::session;
use crate::trace::Trace;
use cube::Cube;
use frames::{Frames, Query};

/// The paper's procedure. It is sound for any goal, but only finds witnesses of upward-closed ones.
pub fn run_monotonic(job: &Job) {
    let net = Incidence::new(job.net);
    job.each(|goal, limit| session::run(limit, || Pdr::new(&net, None, &goal.predicate, limit)?.decide()));
}

pub fn run_general(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| {
        session::run(limit, || Pdr::new(&system.arcs, Some(&system), &goal.predicate, limit)?.decide())
    });
}

/// Methods give `None` if the time runs out.
struct Pdr<'a> {
    net: &'a Incidence,
    goal: &'a Predicate,
    is_general: bool,
    frames: Frames<'a>,
}

/// A cube, and the transition that takes it into an earlier witness.
struct Witness {
    cube: Cube,
    leads_to: Option<(TransitionId, usize)>,
}

impl<'a> Pdr<'a> {
    fn new(net: &'a Incidence, system: Option<&System>, goal: &'a Predicate, limit: &Limit) -> Option<Self> {
        Some(Self { net, goal, is_general: system.is_some(), frames: Frames::new(net, system, goal, limit)? })
    }

    fn decide(&mut self) -> Option<Finding> {
        if let Some(values) = self.frames.goal_at(&self.net.initial)? {
            return Some(Finding::Reached(Trace::default(), values));
        }
        for top in 1.. {
            self.frames.grow();
            while let Some(values) = self.frames.goal_in(top)? {
                let cube = if self.is_general {
                    Cube::implicant(self.goal, &values)
                } else {
                    Cube::covering(self.goal, &values, self.net.places())
                };
                if let Some(trace) = self.block(cube, top)? {
                    return self.confirm(trace);
                }
            }
            if let Some(cubes) = self.frames.propagate(top)? {
                let cubes = cubes.into_iter().map(Cube::into_atoms).collect();
                return Some(Finding::Unreachable(Proof::Invariant {
                    cubes,
                    lemmas: self.is_general.then(Vec::new),
                }));
            }
        }
        None
    }

    /// Takes `cube` out of the frames up to `top`, or finds a trace into it.
    fn block(&mut self, cube: Cube, top: usize) -> Option<Option<Trace>> {
        let mut witnesses = vec![Witness { cube, leads_to: None }];
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = &witnesses[index].cube;
            if cube.holds(&self.net.initial) {
                let steps =
                    std::iter::successors(witnesses[index].leads_to, |&(_, next)| witnesses[next].leads_to);
                return Some(Some(steps.map(|(transition, _)| (transition, 1)).collect()));
            }
            let blocked_up_to = match self.frames.blocks(cube, level) {
                Some(level) => level,
                None => match self.frames.enter(cube, level - 1)? {
                    Query::Blocked(core) => self.learn(core, level, top)?,
                    Query::Entered => {
                        let transition = self.frames.fired()?;
                        let cube = cube.before(self.net, transition)?;
                        queue.extend([(Reverse(level), index), (Reverse(level - 1), witnesses.len())]);
                        witnesses.push(Witness { cube, leads_to: Some((transition, index)) });
                        continue;
                    }
                },
            };
            queue.extend((blocked_up_to < top).then_some((Reverse(blocked_up_to + 1), index)));
        }
        Some(None)
    }

    /// Shrinks a cube that is blocked at `level` to a minimal one, and blocks it as far up as it goes.
    fn learn(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Option<usize> {
        for atom in cube.clone().into_atoms() {
            if let Some(smaller) = cube.without(&atom).filter(|smaller| !smaller.holds(&self.net.initial))
                && let Query::Blocked(core) = self.frames.enter(&smaller, level - 1)?
            {
                cube = core;
            }
        }
        while level < top
            && let Query::Blocked(core) = self.frames.enter(&cube, level)?
        {
            (cube, level) = (core, level + 1);
        }
        self.frames.block(cube, level);
        Some(level)
    }

    /// Checks that the trace ends in the goal, which a covering cube does not promise.
    fn confirm(&self, trace: Trace) -> Option<Finding> {
        let mut marking = self.net.initial.clone();
        for &(transition, times) in trace.runs() {
            self.net.fire(transition, times.try_into().ok()?, &mut marking)?;
        }
        Some(self.frames.goal_at(&marking)?.map_or(Finding::GaveUp, |values| Finding::Reached(trace, values)))
    }
}
