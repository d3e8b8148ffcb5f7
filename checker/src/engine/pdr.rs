//! Property directed reachability, for monotonic goals as in the paper and for any goal.
//!
//! Frame `i` holds every marking that `i` steps reach. An obligation is a cube of markings that all lead to
//! the goal. It is blocked by a minimal inductive clause, or traced back a step. When propagation makes two
//! frames equal, they are an inductive invariant.
//!
//! The two variants differ in how a marking in the goal becomes a cube. The paper's takes all markings that
//! cover it. The general one takes the goal's atoms that it satisfies, and also assumes the state equation.

mod cube;
mod frames;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petribench_net::{Predicate, Trace, TransitionId};

use super::method::{Method, Takes};
use super::{Finding, Job};
use crate::analysis::incidence::Incidence;
use crate::analysis::state_equation::system::System;
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session;
use cube::Cube;
use frames::{Frames, Query};

pub const MONOTONIC: Method =
    Method { takes: Takes::MonotonicGoals, in_paper: true, ..Method::on_z3("pdr", run_monotonic) };
pub const GENERAL: Method = Method::on_z3("general-pdr", run_general);

/// The paper's procedure. It is sound for any goal, but only finds witnesses of upward-closed ones.
fn run_monotonic(job: &Job) {
    let net = job.net.arcs();
    job.each(|goal, limit| session::run(limit, || Pdr::new(net, None, &goal.predicate, limit)?.decide()));
}

fn run_general(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| {
        session::run(limit, || Pdr::new(system.arcs, Some(&system), &goal.predicate, limit)?.decide())
    });
}

struct Pdr<'a> {
    net: &'a Incidence,
    goal: &'a Predicate,
    is_general: bool,
    frames: Frames<'a>,
}

/// A cube, and the transition that takes it into an earlier obligation.
struct Obligation {
    cube: Cube,
    leads_to: Option<(TransitionId, usize)>,
}

impl<'a> Pdr<'a> {
    fn new(
        net: &'a Incidence,
        system: Option<&System>,
        goal: &'a Predicate,
        limit: &Limit,
    ) -> Result<Self, Stop> {
        Ok(Self { net, goal, is_general: system.is_some(), frames: Frames::new(net, system, goal, limit)? })
    }

    fn decide(&mut self) -> Result<Finding, Stop> {
        if let Some(values) = self.frames.goal_at(&self.net.initial)? {
            return Ok(Finding::Reached(Trace::default(), values));
        }
        let mut top = 0;
        loop {
            top += 1;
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
                return Ok(Finding::Unreachable(Proof::Invariant {
                    cubes,
                    lemmas: self.is_general.then(Vec::new),
                }));
            }
        }
    }

    /// Takes `cube` out of the frames up to `top`, or finds a trace into it.
    fn block(&mut self, cube: Cube, top: usize) -> Result<Option<Trace>, Stop> {
        let mut obligations = vec![Obligation { cube, leads_to: None }];
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = &obligations[index].cube;
            if cube.holds(&self.net.initial) {
                let steps = std::iter::successors(obligations[index].leads_to, |&(_, next)| {
                    obligations[next].leads_to
                });
                return Ok(Some(steps.map(|(transition, _)| (transition, 1)).collect()));
            }
            let blocked_up_to = match self.frames.blocks(cube, level) {
                Some(level) => level,
                None => match self.frames.enter(cube, level - 1)? {
                    Query::Blocked(core) => self.learn(core, level, top)?,
                    Query::Entered => {
                        let transition = self.frames.fired()?;
                        let cube = cube.before(self.net, transition).ok_or(Stop::Overflow)?;
                        queue.extend([(Reverse(level), index), (Reverse(level - 1), obligations.len())]);
                        obligations.push(Obligation { cube, leads_to: Some((transition, index)) });
                        continue;
                    }
                },
            };
            // Trying it again further up finds traces that are longer than there are frames.
            if blocked_up_to < top {
                queue.push((Reverse(blocked_up_to + 1), index));
            }
        }
        Ok(None)
    }

    /// Shrinks a cube that is blocked at `level` to a minimal one, and blocks it as far up as it goes.
    fn learn(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Result<usize, Stop> {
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
        Ok(level)
    }

    /// Checks that the trace ends in the goal, which a covering cube does not promise.
    fn confirm(&self, trace: Trace) -> Result<Finding, Stop> {
        let mut marking = self.net.initial.clone();
        for &(transition, times) in trace.runs() {
            let times = times.try_into().or(Err(Stop::Overflow))?;
            self.net.fire(transition, times, &mut marking).ok_or(Stop::Overflow)?;
        }
        let values = self.frames.goal_at(&marking)?.ok_or(Stop::DoesNotApply)?;
        Ok(Finding::Reached(trace, values))
    }
}
