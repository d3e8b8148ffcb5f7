//! Decides a predicate under the state equation by branching, with backjumping.
//!
//! The atoms that must hold are bounds of a linear program. Disjunctions wait: one is split only when the
//! program's solution breaks it, and each of its parts is then assumed in turn, one *level* deeper. A
//! solution that breaks nothing is cut off by a lemma, fired as a witness, or split on a fractional value.
//!
//! Solutions are floating-point numbers, and only choose what to do next. A proof rests on three things
//! alone: the exact refutations of the simplex, lemmas that hold of every run, and splits that cover every
//! integer solution.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use fastrand::Rng;
use petribench_net::{Atom, Predicate, Tokens, Trace};

use super::bounds::{Bounds, Level};
use super::cuts::consequences;
use super::factor::factored;
use super::system::System;
use super::{Lemmas, realise};
use crate::analysis::transcript::{Deduction, Transcript};
use crate::runtime::limit::Limit;
use crate::solver::lp::Solution;
use crate::tuning::analysis::state_equation::{
    DEEPEST, MANY_CLAUSES, MOST_ABANDONED, MOST_FRACTIONS, PIVOTS_A_LOOK, ROUNDING,
};

pub enum Outcome {
    /// No reachable marking is in the goal.
    Refuted,
    /// This trace ends in the goal.
    Fired(Trace),
    /// Neither was shown, and more time would not help.
    Inconclusive,
    /// The limit expired.
    Stopped,
}

/// The levels whose assumptions together contradict the state equation and the lemmas.
type Conflict = BTreeSet<Level>;

/// A search that keeps its lemmas and its basis from one goal to the next.
#[derive(Clone)]
pub struct Brancher<'a> {
    system: &'a System<'a>,
    bounds: Bounds<'a>,
    /// These hold of every run, and so at level 0.
    lemmas: Vec<Rc<Predicate>>,
    /// The disjunctions that the assumptions so far demand, each with the level that does.
    disjunctions: Vec<(Rc<Predicate>, Level)>,
    /// The latest solution.
    pub values: Vec<f64>,
    /// The branches of this search that were left undecided. A conflict proves something only if there is
    /// none.
    abandoned: u32,
    /// The steps that give the lemmas, and those of the latest search.
    transcripts: [Transcript; 2],
}

const LEMMAS: usize = 0;
const SEARCH: usize = 1;

/// What stays the same during one search. Without `rng`, the first solution that passes the traps ends it.
struct Query<'a> {
    goal: &'a Predicate,
    limit: &'a Limit,
    rng: Option<&'a mut Rng>,
}

impl<'a> Brancher<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (lemmas, disjunctions, values, transcripts) = Default::default();
        Self { system, bounds: Bounds::new(system), lemmas, disjunctions, values, abandoned: 0, transcripts }
    }

    pub fn recording(self) -> Self {
        Self { transcripts: [Transcript::recording(), Transcript::recording()], ..self }
    }

    /// After a refutation: the deductions that show its goal false, given those that were taken before.
    pub fn take_transcript(&mut self) -> Vec<Deduction> {
        self.transcripts.iter_mut().flat_map(Transcript::take).collect()
    }

    /// Refutes `goal` or finds a trace into it.
    pub fn decide(&mut self, goal: &Predicate, limit: &Limit, rng: &mut Rng) -> Outcome {
        self.start(Query { goal, limit, rng: Some(rng) })
    }

    /// A cheaper attempt, over the rationals and with plain traps only.
    pub fn refute(&mut self, goal: &Predicate, limit: &Limit) -> Outcome {
        self.start(Query { goal, limit, rng: None })
    }

    /// As `refute`, for a conjunction: the positions of the atoms that a refutation needs, if one is found.
    ///
    /// Atom `i` is assumed at level `i + 1`, so the conflict names them. Splits take the levels after those:
    /// a split drops its own level from the conflict, and must not drop an atom with it.
    pub fn core(&mut self, atoms: &[Atom], limit: &Limit) -> Option<Vec<usize>> {
        self.abandoned = 0;
        let (goal, last) = (&Predicate::Constant(true), Level::try_from(atoms.len()).ok()?);
        let mut variables = atoms.iter().flat_map(|atom| &atom.terms).map(|&(variable, _)| variable);
        assert!(variables.all(|variable| variable < self.system.places()), "the atoms name only places");
        let imposed = atoms.iter().zip(1..).try_for_each(|(atom, level)| self.bounds.impose(atom, level));
        let searched = imposed.map(|()| self.assume(goal, last, 0, &mut Query { goal, limit, rng: None }));
        self.bounds.undo(0);
        let conflict = searched?.continue_value().filter(|_| self.abandoned == 0)?;
        assert!(conflict.last().is_none_or(|&level| level <= last), "no split is left in the conflict");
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

    fn start(&mut self, mut query: Query) -> Outcome {
        self.system.assert_on_places(query.goal);
        self.abandoned = 0;
        self.transcripts[SEARCH].take();
        self.transcripts[SEARCH].note(|| Deduction::Assume(query.goal.clone()));
        let is_large = query.goal.conjuncts().len() >= MANY_CLAUSES;
        let factored = is_large.then(|| factored(query.goal, &mut self.transcripts[SEARCH]));
        let goal = factored.as_ref().unwrap_or(query.goal);
        self.note_sums(goal);
        let searched = self.assume(goal, 0, 0, &mut query);
        self.bounds.undo(0);
        self.disjunctions.clear();
        match searched {
            Break(outcome) => outcome,
            Continue(_) if self.abandoned > 0 => Outcome::Inconclusive,
            Continue(_) => Outcome::Refuted,
        }
    }

    /// Searches the branch in which `choice` holds, at `level` and below `fractions` splits on fractions.
    ///
    /// It continues with a conflict if the branch is closed, and breaks if the whole search is over. The
    /// caller takes back what it imposed.
    fn assume(
        &mut self,
        choice: &Predicate,
        level: Level,
        fractions: u32,
        query: &mut Query,
    ) -> ControlFlow<Outcome, Conflict> {
        if *choice == Predicate::Constant(false) {
            self.transcripts[SEARCH].note(|| Deduction::Clash(choice.clone()));
            return Continue(Conflict::from([level]));
        }
        self.impose(choice, level)?;
        loop {
            if let Some(conflict) = self.solve(query.limit)? {
                return Continue(conflict);
            }
            match self.most_constrained() {
                // A lemma that is one atom needs no split.
                Some((broken, reason)) if broken.parts().is_empty() => {
                    // Nothing new means that rounding misjudged the lemma.
                    let mark = self.bounds.mark();
                    self.impose(&broken, reason)?;
                    if self.bounds.mark() == mark {
                        return self.abandon(level);
                    }
                }
                Some((broken, reason)) => {
                    // A disjunction stays broken until its inner ones are met, and must not be split twice.
                    let at = self.disjunctions.iter().position(|(it, _)| Rc::ptr_eq(it, &broken));
                    if let Some(at) = at {
                        self.disjunctions[at].0 = Rc::new(Predicate::Constant(true));
                    }
                    let conflict = self.split(&broken, reason, level + 1, fractions, query);
                    if let Some(at) = at {
                        self.disjunctions[at].0 = broken;
                    }
                    return conflict;
                }
                None if self.learn(query)? => {}
                None => match self.fraction().filter(|_| fractions < MOST_FRACTIONS) {
                    Some(split) => return self.split(&split, 0, level + 1, fractions + 1, query),
                    None => return self.abandon(level),
                },
            }
        }
    }

    /// Bounds the atoms that `predicate` demands outright, and lets its disjunctions wait.
    fn impose(&mut self, predicate: &Predicate, level: Level) -> ControlFlow<Outcome> {
        match predicate {
            Predicate::Constant(_) => {}
            Predicate::Atom(atom) => {
                return self.bounds.impose(atom, level).map_or(Break(Outcome::Inconclusive), Continue);
            }
            Predicate::And(parts) => parts.iter().try_for_each(|part| self.impose(part, level))?,
            Predicate::Or(parts) => {
                self.disjunctions.push((Rc::new(predicate.clone()), level));
                return consequences(parts).try_for_each(|sum| self.impose(&sum, level));
            }
        }
        Continue(())
    }

    /// Records why the sums hold that [`Self::impose`] draws from `choice`, which is known to be true.
    fn note_sums(&mut self, choice: &Predicate) {
        let transcript = &mut self.transcripts[SEARCH];
        if !transcript.is_recording() {
            return;
        }
        for disjunction in choice.conjuncts().iter().filter(|it| matches!(it, Predicate::Or(_))) {
            for none in
                consequences(disjunction.parts()).flat_map(|sum| sum.atoms().map(Atom::negated).next())
            {
                transcript.note(|| Deduction::Assume(Predicate::Atom(none.clone())));
                transcript.note(|| Deduction::Tighten(none));
                transcript.note(|| Deduction::Clash(disjunction.clone()));
            }
        }
    }

    /// Gives a conflict, or else updates `values`.
    fn solve(&mut self, limit: &Limit) -> ControlFlow<Outcome, Option<Conflict>> {
        while !limit.expired() {
            match self.bounds.lp.solve(PIVOTS_A_LOOK) {
                Solution::Unfinished => {}
                Solution::Overflow => return Break(Outcome::Inconclusive),
                Solution::Infeasible(bounds) => {
                    // A weight that does not fit spoils only the certificate.
                    let weights = self.bounds.lp.weights.iter().map(|&it| it.try_into().unwrap_or(0));
                    let multiples = bounds.iter().map(|&bound| self.bounds.atom(bound)).zip(weights);
                    self.transcripts[SEARCH].note(|| Deduction::Sum(multiples.collect()));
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

    /// The broken lemma or disjunction to meet next, and the level that demands it.
    ///
    /// One that leaves no choice comes first. Then comes the one that the latest assumption has raised or narrowed, so
    /// that a line of argument ends before another begins. Otherwise each would be repeated in every branch of the other.
    fn most_constrained(&self) -> Option<(Rc<Predicate>, Level)> {
        let all = self
            .lemmas
            .iter()
            .map(|lemma| (lemma, 0))
            .chain(self.disjunctions.iter().map(|(it, level)| (it, *level)));
        let urgency = |&(predicate, reason): &(&Rc<Predicate>, Level)| {
            let closed = predicate.parts().iter().filter_map(|part| match part {
                Predicate::Atom(atom) => self.bounds.excluded_at(atom),
                _ => None,
            });
            let (count, latest) =
                closed.fold((0, reason), |(count, latest), level| (count + 1, level.max(latest)));
            let open = predicate.parts().len() - count;
            (open.min(2), Reverse(latest), open)
        };
        let broken = all.filter(|(predicate, _)| !self.satisfies(predicate));
        broken.min_by_key(urgency).map(|(it, level)| (it.clone(), level))
    }

    /// Assumes each part of `disjunction` in turn at `level`, nearest to the solution first. The level
    /// `reason` demands the disjunction.
    ///
    /// If every part ends in a conflict that names `level`, the disjunction as a whole contradicts the other
    /// levels of those conflicts, together with `reason`. A conflict that does not name `level` used nothing
    /// that was assumed here. It would close the other parts too, so it is passed up at once: that is the
    /// backjump.
    fn split(
        &mut self,
        disjunction: &Predicate,
        reason: Level,
        level: Level,
        fractions: u32,
        query: &mut Query,
    ) -> ControlFlow<Outcome, Conflict> {
        if level > DEEPEST {
            return Break(Outcome::Inconclusive);
        }
        let mut choices: Vec<(f64, &Predicate)> =
            disjunction.parts().iter().map(|part| (self.gap(part), part)).collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (start, disjunctions) = (self.bounds.mark(), self.disjunctions.len());
        let (mut all, mut has_jumped, first_step) =
            (Conflict::from([reason]), false, self.transcripts[SEARCH].len());
        for (_, choice) in choices {
            self.transcripts[SEARCH].note(|| Deduction::Assume(choice.clone()));
            self.note_sums(choice);
            let (mark, assumed) = (self.bounds.mark(), self.transcripts[SEARCH].len());
            let mut conflict = self.assume(choice, level, fractions, query)?;
            self.bounds.undo(mark);
            self.disjunctions.truncate(disjunctions);
            if !conflict.remove(&level) {
                self.transcripts[SEARCH].strike(first_step..assumed);
                (all, has_jumped) = (conflict, true);
                break;
            }
            all.append(&mut conflict);
            // The later parts may assume that this one fails. That follows from levels which `all` now holds,
            // and a conflict that uses it names `level`, so no backjump loses them.
            if let Predicate::Atom(atom) = choice {
                self.impose(&Predicate::Atom(atom.negated()), level)?;
            }
        }
        self.bounds.undo(start);
        if !has_jumped {
            self.transcripts[SEARCH].note(|| Deduction::Clash(disjunction.clone()));
        }
        Continue(all)
    }

    /// Looks at a solution that breaks nothing known: for a lemma that cuts it off, cheapest kind first, and
    /// if there is none, for an order in which to fire it. True if it has added a lemma.
    fn learn(&mut self, query: &mut Query) -> ControlFlow<Outcome, bool> {
        let lemmas =
            Lemmas { system: self.system, positive: self.values.iter().map(|&value| value > 0.0).collect() };
        let mut lemma = lemmas.plain_trap();
        if lemma.is_none() {
            let Some(rng) = &mut query.rng else { return Break(Outcome::Inconclusive) };
            lemma = lemmas.conditional();
            if lemma.is_none() {
                let counters = self.system.places()..self.system.variables();
                let counts =
                    counters.map(|counter| (counter, (self.values[counter] - ROUNDING).ceil() as Tokens));
                if let Ok(trace) = realise(self.system, counts, query.goal, query.limit, rng) {
                    return Break(Outcome::Fired(trace));
                }
            }
        }
        let Some((lemma, source)) = lemma.filter(|(lemma, _)| !self.satisfies(lemma)) else {
            return Continue(false);
        };
        debug_assert!(self.system.holds_at_start(&lemma), "a lemma holds of the empty run");
        self.lemmas.push(Rc::new(lemma));
        self.transcripts[LEMMAS].note(|| source);
        Continue(true)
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

#[cfg(test)]
mod tests {
    use petribench_net::testing::{net, random_net, reachable};

    use super::*;
    use crate::analysis::studied::Studied;

    #[test]
    fn no_reachable_marking_meets_a_core() {
        let mut shrunk = 0;
        for seed in 0..2000 {
            let rng = &mut Rng::with_seed(seed);
            let net = random_net(rng);
            let Some(markings) = reachable(&net, 60).filter(|_| !net.places.is_empty()) else { continue };
            let atom = |_| {
                let atom = Atom::at_least(rng.usize(..net.places.len()), rng.i64(1..3));
                if rng.bool() { atom.negated() } else { atom }
            };
            let atoms = [(); 3].map(atom);
            let Some(core) = Brancher::new(&System::new(&Studied::new(net))).core(&atoms, &Limit::default())
            else {
                continue;
            };
            let meets = |marking: &Vec<Tokens>| core.iter().all(|&at| atoms[at].holds(marking));
            assert!(!markings.iter().any(meets), "seed {seed}");
            shrunk += usize::from(core.len() < atoms.len());
        }
        assert!(shrunk > 300, "{shrunk}");
    }

    #[test]
    #[should_panic = "names only places"]
    fn an_existential_variable_is_not_taken_for_a_counter() {
        // Some number is at least 2, but the only counter is at most 1.
        let (net, goal) = (net(&[1], &["0 ->"]), Predicate::atom(Atom::at_least(1, 2)));
        Brancher::new(&System::new(&Studied::new(net))).refute(&goal, &Limit::default());
    }
}
