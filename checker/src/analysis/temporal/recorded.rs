//! Remembers the firings of a search, so that evidence can be drawn from them.

use std::collections::VecDeque;

use petribench_net::TransitionId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::space::{Coverage, Listing, Literal, Move, ROOT, Space, State};
use crate::runtime::limit::{Limit, Stop};

/// A move, and the marking that it leads to.
pub type Firing = (Move, State);

pub struct Recorded<S> {
    pub inner: S,
    /// Each firing, with the number of the one before it from the same marking. Numbers start at 1.
    firings: Vec<(Firing, usize)>,
    /// For each marking, the number of the last firing from it.
    last: Vec<usize>,
}

/// Some markings, each reached by a firing from an earlier one. The initial one has the number 0.
pub struct Subgraph {
    /// Those from number 1 on. One comes again for each further firing that leads to it.
    pub markings: Vec<(usize, Move)>,
    /// The markings of which all successors are there. Their firings go without saying.
    pub expanded: Vec<usize>,
    /// All moves that it fires.
    pub moves: FxHashSet<Move>,
    numbers: FxHashMap<State, usize>,
    successors: FxHashMap<State, Vec<State>>,
}

impl<S> Recorded<S> {
    pub fn new(inner: S) -> Self {
        Self { inner, firings: Vec::new(), last: Vec::new() }
    }

    /// The latest comes first, and one may come several times.
    pub fn firings_from(&self, state: State) -> Vec<Firing> {
        let entry = |number: usize| Some(self.firings[number.checked_sub(1)?]);
        let last = self.last.get(state as usize).copied().and_then(entry);
        std::iter::successors(last, |&(_, before)| entry(before)).map(|(firing, _)| firing).collect()
    }

    /// All that a search has seen which fires every move of a marking or none.
    pub fn whole(&self, limit: &Limit) -> Result<Subgraph, Stop> {
        let (mut graph, mut pending) = (Subgraph::new(), VecDeque::from([ROOT]));
        while let Some(state) = pending.pop_front() {
            limit.check()?;
            let firings =
                if graph.successors(state).is_none() { self.firings_from(state) } else { Vec::new() };
            if !firings.is_empty() {
                pending.extend(firings.iter().map(|&(_, next)| next));
                graph.expand(state, &firings);
            }
        }
        Ok(graph)
    }
}

impl<S: Space> Space for Recorded<S> {
    fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        self.inner.moves(state, listing, moves)
    }

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        let (next, from) = (self.inner.fire(state, step)?, state as usize);
        if self.last.len() <= from {
            self.last.resize(from + 1, 0);
        }
        self.firings.push(((step, next), self.last[from]));
        self.last[from] = self.firings.len();
        Ok(next)
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        self.inner.holds(leaf, state)
    }

    fn distance(&mut self, literal: Literal, state: State, step: Move) -> u32 {
        self.inner.distance(literal, state, step)
    }

    fn growing_loop(&self, backwards: &mut dyn Iterator<Item = Move>) -> Option<usize> {
        self.inner.growing_loop(backwards)
    }

    fn transition(&self, step: Move) -> TransitionId {
        self.inner.transition(step)
    }

    fn effort(&self) -> u64 {
        self.inner.effort()
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        self.inner.check(limit, other_bytes + size_of_val(&self.firings[..]) + size_of_val(&self.last[..]))
    }
}

impl Subgraph {
    pub(super) fn new() -> Self {
        let (markings, expanded, moves, successors) = Default::default();
        Self { markings, expanded, moves, numbers: FxHashMap::from_iter([(ROOT, 0)]), successors }
    }

    /// `state` must be in it.
    pub(super) fn number(&self, state: State) -> usize {
        self.numbers[&state]
    }

    /// `None` unless `state` is expanded.
    pub(super) fn successors(&self, state: State) -> Option<&[State]> {
        self.successors.get(&state).map(Vec::as_slice)
    }

    pub(super) fn add(&mut self, from: State, (step, next): Firing) {
        self.moves.insert(step);
        if !self.successors.contains_key(&from) || !self.numbers.contains_key(&next) {
            self.markings.push((self.number(from), step));
            self.numbers.entry(next).or_insert(self.markings.len());
        }
    }

    /// Takes all firings from `state`.
    pub(super) fn expand(&mut self, state: State, firings: &[Firing]) {
        self.expanded.push(self.number(state));
        self.successors.insert(state, firings.iter().map(|&(_, next)| next).collect());
        firings.iter().for_each(|&firing| self.add(state, firing));
    }
}
