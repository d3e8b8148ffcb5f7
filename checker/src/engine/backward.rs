//! PDR without a solver, after Kloos, Majumdar, Niksic and Piskac (2013), extended to any linear atoms.
//!
//! The markings from which a transition leads into a cube are again a cube. It counts as blocked if a single
//! known cube contains it, or if the state equation refutes it. That is weaker than asking z3 about a whole
//! frame, and far quicker.

mod cubes;
mod frames;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petribench_net::{Predicate, Trace, TransitionId};

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::state_equation::system::System;
use crate::runtime::limit::{Limit, Stop};
use cubes::{Cube, Forms};
use frames::{Frames, Known, Query};

pub const METHOD: Method = Method::new("backward", run);

pub fn run(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| {
        let forms = Forms::new(system.arcs, &goal.predicate).ok_or(Stop::Overflow)?;
        let (known, top) = job.net.unfinished.take(&goal.predicate).unwrap_or((Known::default(), 1));
        let frames = Frames::new(&system, &forms, known, limit, job.seed);
        let mut search = Search { frames, forms: &forms, limit, top };
        let result = search.decide(&goal.predicate);
        if let Err(Stop::OutOfTime) = result {
            let known = search.frames.into_known();
            let bytes = known.bytes();
            job.net.unfinished.leave(&goal.predicate, (known, search.top), bytes, limit);
        }
        result
    });
}

struct Search<'a> {
    frames: Frames<'a>,
    forms: &'a Forms<'a>,
    limit: &'a Limit,
    /// The last frame. No path of fewer steps reaches the goal.
    top: usize,
}

impl Search<'_> {
    fn decide(&mut self, goal: &Predicate) -> Result<Finding, Stop> {
        loop {
            if let Some(trace) = self.block_goal(Cube::new(), vec![goal])? {
                return Ok(Finding::reached(trace));
            }
            if let Some(proof) = self.frames.propagate(self.top)? {
                return Ok(Finding::Unreachable(proof));
            }
            self.top += 1;
        }
    }

    /// Blocks the markings of `cube` that satisfy all of `pending`, one implicant at a time.
    fn block_goal(&mut self, mut cube: Cube, mut pending: Vec<&Predicate>) -> Result<Option<Trace>, Stop> {
        let mut choices = Vec::new();
        while let Some(predicate) = pending.pop() {
            match predicate {
                Predicate::Constant(false) => return Ok(None),
                Predicate::Atom(atom) => cube.push(self.forms.literal(atom)),
                Predicate::Or(_) => choices.push(predicate),
                _ => pending.extend(predicate.parts()),
            }
        }
        cubes::normalise(&mut cube);
        if self.frames.excludes(&cube, self.top)? {
            return Ok(None);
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
                return Ok(Some(trace));
            }
            if self.frames.excludes(&cube, self.top)? {
                break;
            }
        }
        Ok(None)
    }

    /// Takes `cube` out of all frames, or finds a trace into it.
    ///
    /// The obligation in the lowest frame goes first. Either it is blocked there, or the cube before it
    /// becomes an obligation one frame down. One that holds the initial marking starts a trace. Frame 0 is
    /// that marking alone, so no obligation is entered from below it.
    fn block(&mut self, cube: Cube) -> Result<Option<Trace>, Stop> {
        // Cubes whose markings all lead to the goal, each with the transition into an earlier one.
        let mut obligations: Vec<(Cube, Option<(TransitionId, usize)>)> = vec![(cube, None)];
        let mut queue = BinaryHeap::from([(Reverse(self.top), 0)]);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = &obligations[index].0;
            if self.forms.unmet_at_start(cube).is_none() {
                let steps = std::iter::successors(obligations[index].1, |&(_, next)| obligations[next].1);
                return Ok(Some(steps.map(|(transition, _)| (transition, 1)).collect()));
            }
            if self.frames.excludes(cube, level)? {
                continue;
            }
            match self.frames.enter(cube, level - 1)? {
                Query::Blocked(core) => self.learn(core, level)?,
                Query::Entered(transition, before) => {
                    queue.extend([(Reverse(level), index), (Reverse(level - 1), obligations.len())]);
                    obligations.push((before, Some((transition, index))));
                }
            }
        }
        self.limit.check().map(|()| None)
    }

    /// Shrinks a cube that is blocked at `level` to a minimal one, and blocks it as far up as it goes.
    fn learn(&mut self, mut cube: Cube, mut level: usize) -> Result<(), Stop> {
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
        Ok(())
    }
}
