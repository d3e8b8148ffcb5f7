//! PDR without a solver, after Kloos, Majumdar, Niksic and Piskac (2013), extended to any linear atoms.
//!
//! The markings from which a transition leads into a cube are again a cube. It counts as blocked if a single
//! known cube contains it, or if the state equation refutes it. That is weaker than asking z3 about a whole
//! frame, and far quicker.

mod cubes;
mod frames;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state_equation::system::System;
use super::{Finding, Job};
use crate::limit::Limit;
use crate::net::TransitionId;
use crate::predicate::Predicate;
use crate::trace::Trace;
use cubes::{Cube, Forms};
use frames::{Frames, Query};

pub fn run(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| {
        let Some(forms) = Forms::new(&system.arcs, &goal.predicate) else { return Some(Finding::GaveUp) };
        Search { frames: Frames::new(&system, &forms, limit, job.seed), forms: &forms, limit, top: 0 }
            .decide(&goal.predicate)
    });
}

/// Methods give `None` if the time runs out.
struct Search<'a> {
    frames: Frames<'a>,
    forms: &'a Forms<'a>,
    limit: &'a Limit,
    top: usize,
}

impl Search<'_> {
    fn decide(&mut self, goal: &Predicate) -> Option<Finding> {
        loop {
            self.top += 1;
            if let Some(trace) = self.block_goal(Cube::new(), vec![goal])? {
                return Some(Finding::reached(trace));
            }
            if let Some(proof) = self.frames.propagate(self.top)? {
                return Some(Finding::Unreachable(proof));
            }
        }
    }

    /// Blocks the markings of `cube` that satisfy all of `pending`, one implicant at a time.
    fn block_goal(&mut self, mut cube: Cube, mut pending: Vec<&Predicate>) -> Option<Option<Trace>> {
        let mut choices = Vec::new();
        while let Some(predicate) = pending.pop() {
            match predicate {
                Predicate::Constant(false) => return Some(None),
                Predicate::Atom(atom) => cube.push(self.forms.literal(atom)),
                Predicate::Or(_) => choices.push(predicate),
                _ => pending.extend(predicate.parts()),
            }
        }
        cubes::normalise(&mut cube);
        if self.frames.excludes(&cube, self.top)? {
            return Some(None);
        }
        choices
            .retain(|choice| !choice.parts().iter().any(|part| self.forms.value(&cube, part) == Some(true)));
        let is_possible = |part: &&Predicate| self.forms.value(&cube, part) != Some(false);
        let narrowest =
            (0..choices.len()).min_by_key(|&at| choices[at].parts().iter().filter(is_possible).count());
        let Some(choice) = narrowest.map(|at| choices.swap_remove(at)) else { return self.block(cube) };
        for part in choice.parts().iter().filter(is_possible) {
            if let Some(trace) =
                self.block_goal(cube.clone(), choices.iter().copied().chain([part]).collect())?
            {
                return Some(Some(trace));
            }
            if self.frames.excludes(&cube, self.top)? {
                break;
            }
        }
        Some(None)
    }

    /// Takes `cube` out of all frames, or finds a trace into it.
    fn block(&mut self, cube: Cube) -> Option<Option<Trace>> {
        let mut witnesses: Vec<(Cube, Option<(TransitionId, usize)>)> = vec![(cube, None)];
        let mut queue = BinaryHeap::from([(Reverse(self.top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = &witnesses[index].0;
            if self.forms.unmet_at_start(cube).is_none() {
                let steps = std::iter::successors(witnesses[index].1, |&(_, next)| witnesses[next].1);
                return Some(Some(steps.map(|(transition, _)| (transition, 1)).collect()));
            }
            if self.frames.excludes(cube, level)? {
                continue;
            }
            match self.frames.enter(cube, level - 1)? {
                Query::Blocked(core) => self.learn(core, level)?,
                Query::Entered(transition, before) => {
                    queue.extend([(Reverse(level), index), (Reverse(level - 1), witnesses.len())]);
                    witnesses.push((before, Some((transition, index))));
                }
            }
        }
        (!self.limit.expired()).then_some(None)
    }

    /// Shrinks a cube that is blocked at `level` to a minimal one, and blocks it as far up as it goes.
    fn learn(&mut self, mut cube: Cube, mut level: usize) -> Option<()> {
        for (form, _) in cube.clone() {
            let smaller: Cube = cube.iter().copied().filter(|&(other, _)| other != form).collect();
            if smaller.len() < cube.len()
                && self.forms.unmet_at_start(&smaller).is_some()
                && let Query::Blocked(core) = self.frames.enter(&smaller, level - 1)?
            {
                cube = core;
            }
        }
        while level < self.top
            && let Query::Blocked(core) = self.frames.enter(&cube, level)?
        {
            (cube, level) = (core, level + 1);
        }
        self.frames.block(cube, level);
        Some(())
    }
}
