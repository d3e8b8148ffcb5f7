//! The markings of a P/T net that a search has met, and the step from one to its successors.

use std::cell::OnceCell;

use petribench_net::{Tokens, Trace, TransitionId};

use super::store::{State, Store};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::analysis::search::{MOST_MARKINGS, STEPS_A_LOOK};

/// Markings are numbered as they are met, from [`Explorer::ROOT`]. One of them is the current one.
pub struct Explorer {
    store: Store,
    current: State,
    marking: Vec<Tokens>,
    hash: u64,
    /// Made on first use, since a search with stubborn sets needs none.
    watchers: OnceCell<Table<TransitionId>>,
    steps: u64,
}

impl Explorer {
    /// The initial marking.
    pub const ROOT: State = Store::ROOT;

    pub fn new(net: &Incidence) -> Self {
        let (store, marking) = (Store::new(&net.initial), net.initial.clone());
        Self { store, current: Self::ROOT, marking, hash: 0, watchers: OnceCell::new(), steps: 0 }
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn trace(&self, state: State) -> Trace {
        self.store.trace(state)
    }

    /// Makes `state` the current marking.
    pub fn visit(&mut self, state: State) -> &[Tokens] {
        if std::mem::replace(&mut self.current, state) != state {
            self.hash = self.store.load(state, &mut self.marking);
        }
        &self.marking
    }

    /// Appends the transitions that the current marking enables.
    #[inline]
    pub fn add_enabled(&self, net: &Incidence, enabled: &mut Vec<TransitionId>) {
        let watchers = self.watchers.get_or_init(|| watchers(net));
        enabled.extend_from_slice(&watchers[net.places()]);
        for (place, _) in self.marking.iter().enumerate().filter(|it| *it.1 > 0) {
            enabled.extend(watchers[place].iter().filter(|&&t| net.is_enabled(t, &self.marking)));
        }
    }

    /// The successor of the current marking by an enabled `transition`. If it is new, `meet` is shown it.
    #[inline]
    pub fn fire(
        &mut self,
        net: &Incidence,
        transition: TransitionId,
        meet: impl FnOnce(State, &[Tokens]),
    ) -> Result<State, Stop> {
        debug_assert!(net.is_enabled(transition, &self.marking));
        net.fire(transition, 1, &mut self.marking).ok_or(Stop::Overflow)?;
        let effect = &net.effect[transition];
        let (next, is_new) = self.store.intern(&self.marking, self.hash, self.current, transition, effect);
        if is_new {
            meet(next, &self.marking);
        }
        net.fire(transition, -1, &mut self.marking).expect("the marking was there before");
        Ok(next)
    }

    /// Counts a step of the search, and says whether it must stop. The search holds `other_bytes` of its own.
    #[inline]
    pub fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        if self.len() > MOST_MARKINGS
            || self.store.bytes().saturating_add(other_bytes) as u64 > limit.memory()
        {
            return Err(Stop::TooLarge);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_A_LOOK) { limit.check() } else { Ok(()) }
    }
}

/// Each transition under one of its inputs, so that it is not looked at while that is empty. Those without an input
/// are in the last list.
fn watchers(net: &Incidence) -> Table<TransitionId> {
    // A place that starts empty and has few takers is the likeliest to be empty.
    let watched = |transition: TransitionId| {
        let inputs = net.pre[transition].iter().map(|&(place, _)| place);
        let least_marked = inputs.min_by_key(|&place| (net.initial[place] > 0, net.needed_by[place].len()));
        (least_marked.unwrap_or(net.places()), transition)
    };
    Table::grouped(net.places() + 1, (0..net.transitions()).map(watched))
}
