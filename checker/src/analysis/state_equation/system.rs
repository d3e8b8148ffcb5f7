//! The variables and rows of the state equation.

use petribench_net::{Net, PlaceId, Predicate, Tokens, TransitionId};
use rustc_hash::FxHashMap;

use crate::analysis::incidence::Incidence;
use crate::analysis::studied::Studied;
use crate::runtime::table::Table;

/// Variable `p` is the marking of place `p`. The *counters* follow: one for each class of transitions with
/// the same effect, in the order of the classes' first members, which counts the firings of the whole class.
pub struct System<'a> {
    pub net: &'a Net,
    pub arcs: &'a Incidence,
    /// For each place, the transitions with an arc into it, read arcs included.
    pub fed_by: Table<TransitionId>,
    /// The variable that counts each transition.
    pub counter: Vec<usize>,
    classes: Table<TransitionId>,
}

impl<'a> System<'a> {
    pub fn new(net: &'a Studied) -> Self {
        let arcs = net.arcs();
        let mut known = FxHashMap::default();
        let class_of = |effect| {
            let next = known.len();
            *known.entry(effect).or_insert(next)
        };
        let class: Vec<usize> = arcs.effect.iter().map(class_of).collect();
        let classes = Table::grouped(known.len(), class.iter().copied().zip(0..));
        let outputs =
            net.transitions.iter().enumerate().flat_map(|(t, it)| it.post.iter().map(move |&(p, _)| (p, t)));
        let fed_by = Table::grouped(arcs.places(), outputs);
        Self {
            net,
            fed_by,
            counter: class.iter().map(|class| arcs.places() + class).collect(),
            classes,
            arcs,
        }
    }

    pub fn places(&self) -> usize {
        self.arcs.places()
    }

    pub fn variables(&self) -> usize {
        self.places() + self.classes.len()
    }

    /// Panics if `goal` has existential variables. They are numbered like the counters, and taking them for
    /// counters would refute goals that are reachable.
    pub fn assert_on_places(&self, goal: &Predicate) {
        assert!(goal.variables() <= self.places(), "a goal for the state equation names only places");
    }

    /// Whether `predicate`, over places and counters, holds before anything has fired.
    pub fn holds_at_start(&self, predicate: &Predicate) -> bool {
        let mut values = self.arcs.initial.clone();
        values.resize(self.variables(), 0);
        predicate.holds(&values)
    }

    /// The transitions that the variable `counter` counts.
    pub fn members(&self, counter: usize) -> &[TransitionId] {
        &self.classes[counter - self.places()]
    }

    /// The change of `place` from its initial marking, over the counters.
    #[expect(clippy::arithmetic_side_effects, reason = "no weight is `i64::MIN`")]
    pub fn row(&self, place: PlaceId) -> impl Iterator<Item = (usize, Tokens)> {
        let lowering = self.arcs.lowered_by[place].iter().map(|&(t, k)| (t, -k));
        let changes = self.arcs.raised_by[place].iter().copied().chain(lowering);
        changes.filter(|&(t, _)| self.members(self.counter[t])[0] == t).map(|(t, k)| (self.counter[t], k))
    }
}
