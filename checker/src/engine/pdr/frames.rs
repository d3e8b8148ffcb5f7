//! PDR's frames and its queries, all in one incremental solver.

use petribench_net::{Atom, Predicate, Tokens, TransitionId};
use rustc_hash::FxHashMap;
use z3::ast::{Bool, Int};

use super::cube::Cube;
use crate::analysis::incidence::Incidence;
use crate::analysis::state_equation::encode;
use crate::analysis::state_equation::system::System;
use crate::analysis::unroll::SymbolicStep;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session::{Arithmetic, Session};
use crate::solver::smt::terms::{self, Value};

pub struct Frames<'a> {
    session: Session,
    net: &'a Incidence,
    /// The marking before the step, then the goal's existential variables.
    values: Vec<Value>,
    step: SymbolicStep,
    goal: Bool,
    /// Frame 0 is the initial marking. A later one excludes its own cubes and those of all above it.
    frames: Vec<Frame>,
    /// Assumptions that an atom holds after the step.
    afterwards: FxHashMap<Atom, Bool>,
}

struct Frame {
    active: Bool,
    cubes: Vec<Cube>,
}

pub enum Query {
    Entered,
    /// This cube, which contains the given one but not the initial marking, cannot be entered either.
    Blocked(Cube),
}

impl<'a> Frames<'a> {
    /// With a `system`, every frame is within its state equation.
    pub fn new(
        net: &'a Incidence,
        system: Option<&System>,
        goal: &Predicate,
        limit: &Limit,
    ) -> Result<Self, Stop> {
        let session = Session::new(limit, Arithmetic::Old);
        let mut values = match system {
            Some(system) => encode::state_equation(&session, system)?[..net.places()].to_vec(),
            None => terms::naturals(&session, net.places()),
        };
        let step = SymbolicStep::new(&session, net, &values)?;
        let initial = Frame { active: session.guard(&equals(&values, &net.initial)), cubes: Vec::new() };
        values.extend(terms::naturals(&session, goal.variables().saturating_sub(net.places())));
        let goal = session.guard(&terms::predicate(goal, &values));
        let mut frames = Self {
            session,
            net,
            values,
            step,
            goal,
            frames: vec![initial],
            afterwards: FxHashMap::default(),
        };
        frames.grow();
        Ok(frames)
    }

    pub fn grow(&mut self) {
        let active = Bool::fresh_const("f");
        if let [_, .., below] = &self.frames[..] {
            self.session.assert(&below.active.implies(&active));
        }
        self.frames.push(Frame { active, cubes: Vec::new() });
    }

    /// Values for a marking of the frame that is in the goal.
    pub fn goal_in(&self, level: usize) -> Result<Option<Vec<Tokens>>, Stop> {
        self.solve_goal(self.frames[level].active.clone(), &self.values)
    }

    /// Values for the existential variables that put `marking` in the goal.
    pub fn goal_at(&self, marking: &[Tokens]) -> Result<Option<Vec<Tokens>>, Stop> {
        self.solve_goal(self.session.guard(&equals(&self.values, marking)), &self.values[marking.len()..])
    }

    fn solve_goal(&self, within: Bool, wanted: &[Value]) -> Result<Option<Vec<Tokens>>, Stop> {
        if !self.session.is_satisfiable(&[within, self.goal.clone()])? {
            return Ok(None);
        }
        self.session.solution()?.values(&terms::terms(wanted)).map(Some)
    }

    /// Whether a step leads from the frame, outside `cube`, into it. The initial marking must be outside.
    ///
    /// If none does, the atoms in z3's unsatisfiable core make a larger cube. It is blocked too: a marking
    /// outside it is also outside `cube`, and the query showed that no step leads from there to these atoms.
    pub fn enter(&mut self, cube: &Cube, level: usize) -> Result<Query, Stop> {
        let mut assumptions: Vec<Bool> = cube.atoms().iter().map(|atom| self.after(atom)).collect();
        let outside = self.session.guard(&self.outside(cube));
        assumptions.extend([self.frames[level].active.clone(), outside.clone()]);
        if self.session.is_satisfiable(&assumptions)? {
            return Ok(Query::Entered);
        }
        let core = self.session.core();
        self.session.in_time()?;
        self.session.assert(&outside.not());
        let used = cube.atoms().iter().zip(&assumptions).filter(|(_, assumption)| core.contains(assumption));
        let mut atoms: Vec<Atom> = used.map(|(atom, _)| atom.clone()).collect();
        if atoms.iter().all(|atom| atom.holds(&self.net.initial)) {
            let unmet = cube.atoms().iter().find(|atom| !atom.holds(&self.net.initial));
            atoms.push(unmet.expect("the initial marking is outside the cube").clone());
        }
        Ok(Query::Blocked(Cube::new(atoms)))
    }

    /// The transition by which the last query entered its cube.
    pub fn fired(&self) -> Result<TransitionId, Stop> {
        let fired = self.step.fired(&self.session.solution()?);
        self.session.in_time()?;
        fired.ok_or(Stop::DoesNotApply)
    }

    /// The highest level, from `level` up, at which one known cube contains `cube`.
    pub fn blocks(&self, cube: &Cube, level: usize) -> Option<usize> {
        (level..self.frames.len())
            .rfind(|&level| self.frames[level].cubes.iter().any(|known| known.contains(cube)))
    }

    pub fn block(&mut self, cube: Cube, level: usize) {
        assert!(level > 0 && !cube.holds(&self.net.initial), "every frame holds the initial marking");
        self.frames[..=level].iter_mut().for_each(|frame| frame.cubes.retain(|known| !cube.contains(known)));
        self.session.assert(&self.frames[level].active.implies(self.outside(&cube)));
        self.frames[level].cubes.push(cube);
    }

    /// Moves cubes up where they stay blocked. If a frame then equals the next, gives its cubes.
    pub fn propagate(&mut self, top: usize) -> Result<Option<Vec<Cube>>, Stop> {
        for level in 1..=top {
            for cube in self.frames[level].cubes.clone() {
                if self.frames[level].cubes.contains(&cube)
                    && let Query::Blocked(core) = self.enter(&cube, level)?
                {
                    self.block(core, level + 1);
                }
            }
            if self.frames[level].cubes.is_empty() {
                return Ok(Some(self.frames[level..].iter().flat_map(|frame| frame.cubes.clone()).collect()));
            }
        }
        Ok(None)
    }

    fn outside(&self, cube: &Cube) -> Bool {
        Bool::or(&cube.atoms().iter().map(|atom| terms::atom(atom, &self.values).not()).collect::<Vec<_>>())
    }

    fn after(&mut self, atom: &Atom) -> Bool {
        let guard = || self.session.guard(&terms::atom(atom, &self.step.after));
        self.afterwards.entry(atom.clone()).or_insert_with(guard).clone()
    }
}

fn equals(values: &[Value], marking: &[Tokens]) -> Bool {
    let bounds = values.iter().zip(marking).flat_map(|(value, &tokens)| {
        [value.term.ge(Int::from_i64(tokens)), value.term.le(Int::from_i64(tokens))]
    });
    Bool::and(&bounds.collect::<Vec<_>>())
}
