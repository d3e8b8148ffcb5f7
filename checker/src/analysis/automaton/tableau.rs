//! From a formula to an automaton, after Couvreur (1999).
//!
//! A state is a set of obligations: formulas that the rest of the word must satisfy. The laws `a U b = b or (a and
//! X (a U b))` and `a R b = b and (a or X (a R b))` expand it into terms, each of which asks something of the present
//! valuation and leaves obligations for the next. They would let an until be put off for ever. So each until has a
//! mark, which an edge lacks if it postpones that until.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::guard::{Guard, Guards};
use super::{Edge, Formulas, Ltl, Marks, Node, State, StateId};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::automaton::{MOST_RECURRENCE_MARKS, MOST_STATES, MOST_TERMS};

/// The mark of a completed round through the recurrences. Those of the untils follow.
const ROUND: Marks = 1;

#[derive(Clone)]
struct Term {
    guard: Guard,
    /// Sorted.
    next: Vec<Ltl>,
    postponed: Marks,
}

pub struct Tableau<'a> {
    formulas: &'a mut Formulas,
    pub guards: Guards<'a>,
    /// The valuations that can occur.
    pub possible: Guard,
    expansions: FxHashMap<Ltl, Rc<[Term]>>,
    repeated: FxHashMap<Ltl, Guard>,
    marks: FxHashMap<Ltl, Marks>,
    /// The subformulas `G F p` with their `p`, if they are many. With a mark each, `n` of them would take `2^n` edges.
    /// Instead a state awaits one `p` at a time.
    recurrences: BTreeMap<Ltl, Guard>,
}

impl<'a> Tableau<'a> {
    pub fn new(formulas: &'a mut Formulas, possible: Ltl, limit: &'a Limit) -> Result<Self, Stop> {
        let (expansions, repeated, marks, recurrences) = Default::default();
        let guards = Guards::new(limit);
        let mut tableau =
            Self { formulas, guards, possible: Guard::TRUE, expansions, repeated, marks, recurrences };
        assert!(tableau.is_propositional(possible), "what is possible is said of one valuation");
        tableau.possible = tableau.when_repeated(possible)?;
        Ok(tableau)
    }

    pub fn is_possible(&mut self, guard: Guard) -> Result<bool, Stop> {
        Ok(self.guards.and(guard, self.possible)? != Guard::FALSE)
    }

    /// The states that the initial one reaches. A cycle accepts if its edges together have every bit of the marks.
    pub fn states(&mut self, formula: Ltl) -> Result<Vec<State>, Stop> {
        self.find_recurrences(formula)?;
        // The obligations of each state, and the first recurrence that its round has yet to see.
        let mut keys = vec![(self.obligations(formula), Ltl::TRUE)];
        let mut numbers = FxHashMap::<_, StateId>::from_iter([(keys[0].clone(), 0)]);
        let mut states = Vec::new();
        while let Some((obligations, awaited)) = keys.get(states.len()).cloned() {
            if keys.len() > MOST_STATES {
                return Err(Stop::TooLarge);
            }
            let mut state = State::new(Guard::TRUE);
            for &obligation in &obligations {
                let repeated = self.when_repeated(obligation)?;
                state.repeated = self.guards.and(state.repeated, repeated)?;
            }
            for term in self.expand_all(&obligations)? {
                for (guard, awaited, postponed) in self.continue_round(&term, awaited)? {
                    if self.is_possible(guard)? {
                        let target = *numbers.entry((term.next.clone(), awaited)).or_insert_with_key(|key| {
                            keys.push(key.clone());
                            keys.len() - 1
                        });
                        state.edges.push(Edge { guard, target, marks: !postponed });
                    }
                }
            }
            states.push(state);
        }
        Ok(states)
    }

    fn find_recurrences(&mut self, formula: Ltl) -> Result<(), Stop> {
        self.expansions.clear();
        self.recurrences.clear();
        let (mut pending, mut seen) = (vec![formula], FxHashSet::default());
        while let Some(formula) = pending.pop() {
            match *self.formulas.node(formula) {
                _ if !seen.insert(formula) => {}
                Node::Constant(_) | Node::Literal(..) => {}
                Node::And(ref parts) | Node::Or(ref parts) => pending.extend(parts),
                Node::Next(inner) => pending.push(inner),
                Node::Until(a, b) | Node::Release(a, b) => pending.extend([a, b]),
            }
            if let Node::Release(Ltl::FALSE, inner) = *self.formulas.node(formula)
                && let Node::Until(Ltl::TRUE, awaited) = *self.formulas.node(inner)
                && self.is_propositional(awaited)
            {
                let guard = self.when_repeated(awaited)?;
                self.recurrences.insert(formula, guard);
            }
        }
        if self.recurrences.len() <= MOST_RECURRENCE_MARKS {
            self.recurrences.clear();
        }
        Ok(())
    }

    /// Splits `term` on the first of its recurrences from `awaited` on. Each case is a guard, what is awaited next and
    /// what is postponed. A recurrence stays an obligation for ever, so rounds end again and again exactly if all hold.
    fn continue_round(&mut self, term: &Term, awaited: Ltl) -> Result<Vec<(Guard, Ltl, Marks)>, Stop> {
        let mut due = self.recurrences.range(awaited..).filter(|(it, _)| term.next.contains(it));
        let (first, second) = (due.next(), due.next());
        let Some((&first, &seen)) = first else { return Ok(vec![(term.guard, Ltl::TRUE, term.postponed)]) };
        let (met, unmet) = (self.guards.and(term.guard, seen)?, self.guards.without(term.guard, seen)?);
        let onward = match second {
            Some((&second, _)) => (met, second, term.postponed | ROUND),
            None => (met, Ltl::TRUE, term.postponed),
        };
        Ok(vec![onward, (unmet, first, term.postponed | ROUND)])
    }

    fn is_propositional(&self, formula: Ltl) -> bool {
        match self.formulas.node(formula) {
            Node::Constant(_) | Node::Literal(..) => true,
            Node::And(parts) | Node::Or(parts) => parts.iter().all(|&part| self.is_propositional(part)),
            Node::Next(_) | Node::Until(..) | Node::Release(..) => false,
        }
    }

    /// The valuations that satisfy `formula` if they are repeated for ever.
    fn when_repeated(&mut self, formula: Ltl) -> Result<Guard, Stop> {
        if let Some(&known) = self.repeated.get(&formula) {
            return Ok(known);
        }
        let guard = match self.formulas.node(formula).clone() {
            Node::Constant(true) => Guard::TRUE,
            Node::Constant(false) => Guard::FALSE,
            Node::Literal(atom, value) => self.guards.literal(atom, value),
            Node::Next(last) | Node::Until(_, last) | Node::Release(_, last) => self.when_repeated(last)?,
            Node::Or(_) => {
                let negation = self.when_repeated(!formula)?;
                self.guards.without(Guard::TRUE, negation)?
            }
            Node::And(parts) => {
                let mut all = Guard::TRUE;
                // From the last atom up, each part is put on top of the others.
                for part in parts.into_iter().rev() {
                    let guard = self.when_repeated(part)?;
                    all = self.guards.and(all, guard)?;
                }
                all
            }
        };
        self.repeated.insert(formula, guard);
        Ok(guard)
    }

    fn obligations(&self, formula: Ltl) -> Vec<Ltl> {
        self.essential(self.formulas.conjuncts(formula))
    }

    /// Sorts the obligations, and drops each `b` beside an `a R b`, whose expansion contains that of `b`.
    ///
    /// No other implied obligation may go: an until must be expanded for its mark to be withheld, and a recurrence
    /// must be there to be awaited.
    fn essential(&self, mut obligations: Vec<Ltl>) -> Vec<Ltl> {
        obligations.sort_unstable();
        obligations.dedup();
        let mut contained = Vec::new();
        for &obligation in &obligations {
            if let Node::Release(_, kept) = *self.formulas.node(obligation)
                && !self.recurrences.contains_key(&obligation)
            {
                contained.extend(self.formulas.conjuncts(kept));
            }
        }
        obligations.retain(|obligation| {
            !contained.contains(obligation) || self.recurrences.contains_key(obligation)
        });
        obligations
    }

    fn expand(&mut self, formula: Ltl) -> Result<Rc<[Term]>, Stop> {
        if let Some(known) = self.expansions.get(&formula) {
            return Ok(known.clone());
        }
        let later = |next, postponed| Term { guard: Guard::TRUE, next, postponed };
        let terms = match self.formulas.node(formula).clone() {
            _ if self.recurrences.contains_key(&formula) => vec![later(vec![formula], 0)],
            Node::Constant(_) | Node::Literal(..) => {
                vec![Term { guard: self.when_repeated(formula)?, next: Vec::new(), postponed: 0 }]
            }
            Node::And(parts) => self.expand_all(&parts)?,
            Node::Or(parts) => {
                let mut terms = Vec::new();
                for part in parts.into_iter().rev() {
                    terms.extend_from_slice(&self.expand(part)?);
                }
                terms
            }
            Node::Next(inner) => vec![later(self.obligations(inner), 0)],
            Node::Until(before, reach) => {
                let (before, mark) = (self.expand(before)?, self.mark(formula)?);
                let mut terms = self.product(&before, &[later(vec![formula], mark)])?;
                terms.extend_from_slice(&self.expand(reach)?);
                terms
            }
            Node::Release(releasing, kept) => {
                let mut ends = self.expand(releasing)?.to_vec();
                ends.push(later(vec![formula], 0));
                let kept = self.expand(kept)?;
                self.product(&kept, &ends)?
            }
        };
        let terms: Rc<[Term]> = self.pruned(terms)?.into();
        self.expansions.insert(formula, terms.clone());
        Ok(terms)
    }

    fn expand_all(&mut self, parts: &[Ltl]) -> Result<Vec<Term>, Stop> {
        let mut terms = vec![Term { guard: Guard::TRUE, next: Vec::new(), postponed: 0 }];
        for &part in parts.iter().rev() {
            let expansion = self.expand(part)?;
            terms = self.product(&terms, &expansion)?;
        }
        Ok(terms)
    }

    fn mark(&mut self, until: Ltl) -> Result<Marks, Stop> {
        let unused = ROUND.checked_shl(self.marks.len() as u32 + 1).ok_or(Stop::TooLarge)?;
        Ok(*self.marks.entry(until).or_insert(unused))
    }

    fn product(&mut self, left: &[Term], right: &[Term]) -> Result<Vec<Term>, Stop> {
        let mut terms = Vec::new();
        for a in left {
            for b in right {
                let guard = self.guards.and(a.guard, b.guard)?;
                if guard != Guard::FALSE {
                    let next = self.essential([&a.next[..], &b.next].concat());
                    terms.push(Term { guard, next, postponed: a.postponed | b.postponed });
                }
            }
            if terms.len() > MOST_TERMS {
                return Err(Stop::TooLarge);
            }
        }
        self.pruned(terms)
    }

    /// Joins equal terms, and takes from each guard the valuations for which another term asks and postpones no more.
    ///
    /// No word is lost. One that satisfies the obligations has a term whose own obligations it satisfies, and which
    /// postpones an until only if that cannot end here. A term that asks and postpones no more is such a term too.
    fn pruned(&mut self, terms: Vec<Term>) -> Result<Vec<Term>, Stop> {
        let mut joined = BTreeMap::new();
        for Term { guard, next, postponed } in terms {
            let all = joined.entry((next, postponed)).or_insert(Guard::FALSE);
            *all = self.guards.or(*all, guard)?;
        }
        let mut terms: Vec<_> =
            joined.into_iter().map(|((next, postponed), guard)| Term { guard, next, postponed }).collect();
        for at in 0..terms.len() {
            self.guards.limit.check()?;
            for other in (0..terms.len()).filter(|&other| other != at) {
                if self.asks_no_more(&terms[other], &terms[at]) {
                    terms[at].guard = self.guards.without(terms[at].guard, terms[other].guard)?;
                }
            }
            if !self.is_possible(terms[at].guard)? {
                terms[at].guard = Guard::FALSE;
            }
        }
        terms.retain(|term| term.guard != Guard::FALSE);
        Ok(terms)
    }

    fn asks_no_more(&mut self, easy: &Term, hard: &Term) -> bool {
        easy.postponed & !hard.postponed == 0
            && easy
                .next
                .iter()
                .all(|&asked| hard.next.iter().any(|&given| self.formulas.implies(given, asked)))
    }
}
