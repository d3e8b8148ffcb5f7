//! The words that satisfy a formula of LTL, as a generalised Büchi automaton with marks on its edges.
//!
//! A letter is a valuation of numbered atoms. An infinite word is accepted if some path on it sees every mark again
//! and again. In a product with a net, an edge reads the marking that the firing leaves.

mod formula;
mod guard;
mod simplify;
mod stutter;
mod tableau;
#[cfg(test)]
pub mod tests;

pub use formula::{Formulas, Ltl, Node};
use guard::Decisions;
pub use guard::{Decision, Guard};
use petribench_net::Predicate;
pub use stutter::Stuttering;
use tableau::Tableau;

use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::automaton::MOST_GUARD_LEAVES;

/// An index into [`Automaton::states`].
pub type StateId = usize;

pub const INITIAL: StateId = 0;

/// A set of marks, one bit each.
pub type Marks = u64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    /// Each can reach an accepting cycle, unless the automaton is empty.
    pub states: Vec<State>,
    /// No edge leads to an earlier one.
    pub components: Vec<Component>,
    /// A cycle accepts if its edges together have these. They are the lowest bits, and at least one.
    pub all_marks: Marks,
    decisions: Decisions,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// Those that lead nearest to acceptance come first.
    pub edges: Vec<Edge>,
    /// The valuations that it accepts if they are repeated for ever, as at a dead marking.
    pub repeated: Guard,
    /// It accepts every word, so what was read before it decides the formula.
    pub is_universal: bool,
    pub component: usize,
    /// The fewest edges to an accepting component.
    pub distance: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub guard: Guard,
    pub target: StateId,
    /// Only an edge within an accepting component has any.
    pub marks: Marks,
}

/// States that all reach each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    pub states: Vec<StateId>,
    /// Some cycle in it accepts.
    pub is_accepting: bool,
    /// Every cycle in it does.
    pub is_weak: bool,
}

impl State {
    fn new(repeated: Guard) -> Self {
        Self { edges: Vec::new(), repeated, is_universal: false, component: 0, distance: usize::MAX }
    }
}

impl Automaton {
    /// The automaton of `formula`, for the words whose valuations all satisfy `possible`, which has no temporal
    /// operator. On other words it may do anything.
    pub fn new(formulas: &mut Formulas, formula: Ltl, possible: Ltl, limit: &Limit) -> Result<Self, Stop> {
        let tableau = &mut Tableau::new(formulas, possible, limit)?;
        let states = tableau.states(formula)?;
        let states = simplify::simplified(tableau, states)?;
        simplify::finish(tableau, states)
    }

    /// The edges that `state` can take where `valuation` gives the value of each atom.
    #[inline]
    pub fn successors(
        &self,
        state: StateId,
        valuation: impl Fn(usize) -> bool + Copy,
    ) -> impl Iterator<Item = &Edge> {
        self.states[state].edges.iter().filter(move |edge| self.holds(edge.guard, valuation))
    }

    pub fn accepts_repeated(&self, state: StateId, valuation: impl Fn(usize) -> bool) -> bool {
        self.holds(self.states[state].repeated, valuation)
    }

    /// The edges of `state` that stay in its component.
    pub fn inner_edges(&self, state: StateId) -> impl Iterator<Item = &Edge> + Clone {
        let State { edges, component, .. } = &self.states[state];
        edges.iter().filter(|edge| self.states[edge.target].component == *component)
    }

    /// Each mark by itself.
    pub fn marks(&self) -> impl Iterator<Item = Marks> + use<> {
        (0..self.all_marks.count_ones()).map(|bit| 1 << bit)
    }

    #[inline]
    pub fn holds(&self, mut guard: Guard, valuation: impl Fn(usize) -> bool) -> bool {
        while let Some(Decision { atom, branches }) = self.decision(guard) {
            guard = branches[usize::from(valuation(atom))];
        }
        guard == Guard::TRUE
    }

    /// `None` for the two constants.
    #[inline]
    pub fn decision(&self, guard: Guard) -> Option<Decision> {
        self.decisions.of(guard)
    }

    /// The markings that satisfy `guard`, if `leaves` are the atoms. `None` if it would repeat too many of them.
    pub fn predicate(&self, guard: Guard, leaves: &[Predicate]) -> Option<Predicate> {
        self.written_out(guard, leaves, &mut { MOST_GUARD_LEAVES })
    }

    fn written_out(&self, guard: Guard, leaves: &[Predicate], room: &mut usize) -> Option<Predicate> {
        let Some(Decision { atom, branches: [low, high] }) = self.decision(guard) else {
            return Some(Predicate::Constant(guard == Guard::TRUE));
        };
        *room = room.checked_sub(1)?;
        let mut cases = Vec::new();
        for (literal, own, other) in [(leaves[atom].clone(), high, low), (leaves[atom].negated(), low, high)]
        {
            let rest = self.written_out(own, leaves, room)?;
            cases.push(if other == Guard::TRUE { rest } else { Predicate::junction(true, [literal, rest]) });
        }
        Some(Predicate::junction(false, cases))
    }
}
