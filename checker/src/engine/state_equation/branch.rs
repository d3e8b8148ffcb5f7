//! Decides a predicate under the state equation by branching, with backjumping.
//!
//! Only a disjunction that the current solution breaks is split. Solutions are read as floating-point
//! numbers to choose it, but a branch is closed only by an exact proof.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use fastrand::Rng;

use super::bounds::{Bounds, Level};
use super::cuts::consequences;
use super::system::System;
use super::{Lemmas, realise};
use crate::limit::Limit;
use crate::lp::Solution;
use crate::net::Tokens;
use crate::predicate::{Atom, Predicate};
use crate::trace::Trace;

const ROUNDING: f64 = 1e-4;
const DEEPEST: Level = 20_000;
/// Splitting on fractions need not end, so a branch is abandoned after this many.
const MOST_FRACTIONS: u32 = 40;
/// The search ends after abandoning this many branches.
const MOST_ABANDONED: u32 = 30;

pub enum Outcome {
    Refuted,
    Fired(Trace),
    Inconclusive,
    Stopped,
}

/// The decisions that a refuted branch depended on.
type Conflict = BTreeSet<Level>;

#[derive(Clone)]
pub struct Brancher<'a> {
    system: &'a System<'a>,
    bounds: Bounds<'a>,
    lemmas: Vec<Rc<Predicate>>,
    /// The disjunctions that the decisions so far demand.
    demands: Vec<(Rc<Predicate>, Level)>,
    /// The latest solution.
    pub values: Vec<f64>,
    abandoned: u32,
}

/// What stays the same during one search. Without `rng`, the first solution that passes the traps ends it.
struct Quest<'a> {
    goal: &'a Predicate,
    limit: &'a Limit,
    rng: Option<&'a mut Rng>,
}

impl<'a> Brancher<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (lemmas, demands, values) = Default::default();
        Self { system, bounds: Bounds::new(system), lemmas, demands, values, abandoned: 0 }
    }

    pub fn decide(&mut self, goal: &Predicate, limit: &Limit, rng: &mut Rng) -> Outcome {
        self.start(Quest { goal, limit, rng: Some(rng) })
    }

    /// A cheaper attempt, over the rationals and with plain traps only.
    pub fn refute(&mut self, goal: &Predicate, limit: &Limit) -> Outcome {
        self.start(Quest { goal, limit, rng: None })
    }

    /// As `refute`, for a conjunction. Gives the positions of the atoms that the refutation needs.
    pub fn core(&mut self, atoms: &[Atom], limit: &Limit) -> Option<Vec<usize>> {
        self.abandoned = 0;
        let goal = &Predicate::Constant(true);
        let imposed = atoms.iter().zip(1..).try_for_each(|(atom, level)| self.bounds.impose(atom, level));
        let searched = imposed.map(|()| self.assume(goal, 0, 0, &mut Quest { goal, limit, rng: None }));
        self.bounds.undo(0);
        let conflict = searched?.continue_value().filter(|_| self.abandoned == 0)?;
        Some(conflict.into_iter().filter_map(|level| (level as usize).checked_sub(1)).collect())
    }

    pub fn lemmas(&self) -> Vec<Predicate> {
        self.lemmas.iter().map(|lemma| Predicate::clone(lemma)).collect()
    }

    /// Whether the latest solution satisfies `predicate`, up to rounding.
    pub fn satisfies(&self, predicate: &Predicate) -> bool {
        match predicate {
            Predicate::And(parts) => parts.iter().all(|part| self.satisfies(part)),
            Predicate::Or(parts) => parts.iter().any(|part| self.satisfies(part)),
            _ => self.gap(predicate) < ROUNDING,
        }
    }

    fn start(&mut self, mut quest: Quest) -> Outcome {
        self.abandoned = 0;
        let searched = self.assume(quest.goal, 0, 0, &mut quest);
        self.bounds.undo(0);
        self.demands.clear();
        match searched {
            Break(outcome) => outcome,
            Continue(_) if self.abandoned > 0 => Outcome::Inconclusive,
            Continue(_) => Outcome::Refuted,
        }
    }

    fn assume(
        &mut self,
        choice: &Predicate,
        level: Level,
        fractions: u32,
        quest: &mut Quest,
    ) -> ControlFlow<Outcome, Conflict> {
        if *choice == Predicate::Constant(false) {
            return Continue(Conflict::from([level]));
        }
        self.impose(choice, level)?;
        loop {
            if let Some(conflict) = self.solve(quest.limit)? {
                return Continue(conflict);
            }
            match self.most_constrained() {
                Some((broken, reason)) if broken.parts().is_empty() => {
                    // Nothing new means that rounding misjudged the lemma.
                    let mark = self.bounds.mark();
                    self.impose(&broken, reason)?;
                    if self.bounds.mark() == mark {
                        return self.abandon(level);
                    }
                }
                Some((broken, reason)) => {
                    // A demand stays broken until its inner ones are met, and must not be split twice.
                    let at = self.demands.iter().position(|(demand, _)| Rc::ptr_eq(demand, &broken));
                    if let Some(at) = at {
                        self.demands[at].0 = Rc::new(Predicate::Constant(true));
                    }
                    let conflict = self.split(&broken, reason, level + 1, fractions, quest);
                    if let Some(at) = at {
                        self.demands[at].0 = broken;
                    }
                    return conflict;
                }
                None if self.learn(quest)? => {}
                None => match self.fraction().filter(|_| fractions < MOST_FRACTIONS) {
                    Some(split) => return self.split(&split, 0, level + 1, fractions + 1, quest),
                    None => return self.abandon(level),
                },
            }
        }
    }

    fn impose(&mut self, predicate: &Predicate, level: Level) -> ControlFlow<Outcome> {
        match predicate {
            Predicate::Constant(_) => {}
            Predicate::Atom(atom) => {
                return self.bounds.impose(atom, level).map_or(Break(Outcome::Inconclusive), Continue);
            }
            Predicate::And(parts) => parts.iter().try_for_each(|part| self.impose(part, level))?,
            Predicate::Or(parts) => {
                self.demands.push((Rc::new(predicate.clone()), level));
                return consequences(parts).try_for_each(|sum| self.impose(&sum, level));
            }
        }
        Continue(())
    }

    /// Gives a conflict, or else updates `values`.
    fn solve(&mut self, limit: &Limit) -> ControlFlow<Outcome, Option<Conflict>> {
        while !limit.expired() {
            match self.bounds.lp.solve(20) {
                Solution::Unfinished => {}
                Solution::Overflow => return Break(Outcome::Inconclusive),
                Solution::Infeasible(bounds) => {
                    return Continue(Some(
                        bounds.into_iter().map(|bound| self.bounds.level(bound)).collect(),
                    ));
                }
                Solution::Feasible => {
                    self.values.clear();
                    self.values.extend(self.bounds.values());
                    return Continue(None);
                }
            }
        }
        Break(Outcome::Stopped)
    }

    /// How far the latest solution is from `predicate`.
    fn gap(&self, predicate: &Predicate) -> f64 {
        match predicate {
            Predicate::Constant(value) => f64::from(u8::from(!value)),
            Predicate::Atom(Atom { terms, bound }) => {
                (*bound as f64 - terms.iter().map(|&(v, k)| k as f64 * self.values[v]).sum::<f64>()).max(0.0)
            }
            Predicate::And(parts) => parts.iter().map(|part| self.gap(part)).sum(),
            Predicate::Or(parts) => parts.iter().map(|part| self.gap(part)).fold(f64::INFINITY, f64::min),
        }
    }

    /// The broken lemma or demand with the fewest ways left to meet it.
    fn most_constrained(&self) -> Option<(Rc<Predicate>, Level)> {
        let all = self
            .lemmas
            .iter()
            .map(|lemma| (lemma, 0))
            .chain(self.demands.iter().map(|(it, level)| (it, *level)));
        let is_open =
            |part: &&Predicate| !matches!(part, Predicate::Atom(atom) if self.bounds.excludes(atom));
        let broken = all.filter(|(predicate, _)| !self.satisfies(predicate));
        broken
            .min_by_key(|(it, _)| it.parts().iter().filter(is_open).count())
            .map(|(it, level)| (it.clone(), level))
    }

    fn split(
        &mut self,
        disjunction: &Predicate,
        reason: Level,
        level: Level,
        fractions: u32,
        quest: &mut Quest,
    ) -> ControlFlow<Outcome, Conflict> {
        if level > DEEPEST {
            return Break(Outcome::Inconclusive);
        }
        let mut choices: Vec<(f64, &Predicate)> =
            disjunction.parts().iter().map(|part| (self.gap(part), part)).collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (start, demands) = (self.bounds.mark(), self.demands.len());
        let mut all = Conflict::from([reason]);
        for (_, choice) in choices {
            let mark = self.bounds.mark();
            let mut conflict = self.assume(choice, level, fractions, quest)?;
            self.bounds.undo(mark);
            self.demands.truncate(demands);
            if !conflict.remove(&level) {
                all = conflict;
                break;
            }
            all.append(&mut conflict);
            if let Predicate::Atom(atom) = choice {
                self.impose(&Predicate::Atom(atom.negated()), level)?;
            }
        }
        self.bounds.undo(start);
        Continue(all)
    }

    /// Looks at a solution that meets all demands. True if a new lemma cuts it off.
    fn learn(&mut self, quest: &mut Quest) -> ControlFlow<Outcome, bool> {
        let lemmas =
            Lemmas { system: self.system, positive: self.values.iter().map(|&value| value > 0.0).collect() };
        let mut lemma = lemmas.plain_trap();
        if lemma.is_none() {
            let Some(rng) = &mut quest.rng else { return Break(Outcome::Inconclusive) };
            lemma = lemmas.conditional();
            if lemma.is_none() {
                let counters = self.system.places()..self.system.variables();
                let counts =
                    counters.map(|counter| (counter, (self.values[counter] - ROUNDING).ceil() as Tokens));
                if let Some(trace) = realise(self.system, counts, quest.goal, quest.limit, rng) {
                    return Break(Outcome::Fired(trace));
                }
            }
        }
        let lemma = lemma.filter(|lemma| !self.satisfies(lemma));
        Continue(lemma.map(|lemma| self.lemmas.push(Rc::new(lemma))).is_some())
    }

    /// A disjunction that every integer solution meets and the latest one does not.
    fn fraction(&self) -> Option<Predicate> {
        let variable = self.values.iter().position(|value| (value - value.round()).abs() > ROUNDING)?;
        let above = Atom::at_least(variable, self.values[variable].ceil() as Tokens);
        Some(Predicate::Or(vec![Predicate::Atom(above.negated()), Predicate::Atom(above)]))
    }

    /// Leaves a branch undecided. No proof is possible after this, but another branch may hold a witness.
    fn abandon(&mut self, level: Level) -> ControlFlow<Outcome, Conflict> {
        self.abandoned += 1;
        if self.abandoned > MOST_ABANDONED {
            Break(Outcome::Inconclusive)
        } else {
            Continue((0..=level).collect())
        }
    }
}
