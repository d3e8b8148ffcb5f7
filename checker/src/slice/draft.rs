//! A net while it is being sliced. Places keep their indices, and new transitions get new ones.

use super::Slice;
use super::recipe::Recipes;
use crate::goal::Goal;
use crate::net::{Net, Place, PlaceId, Sparse, Tokens, Transition, TransitionId};
use crate::predicate::{Atom, Predicate};

pub struct Draft {
    pub initial: Vec<Tokens>,
    /// `None` once removed.
    pub transitions: Vec<Option<Transition>>,
    pub recipes: Recipes,
    /// The one goal is a deadlock. Rules then keep dead markings, and `wants_*` are all false.
    pub for_deadlock: bool,
    /// The places with a positive coefficient in some goal.
    pub wants_more: Vec<bool>,
    /// The places with a negative one.
    pub wants_fewer: Vec<bool>,
    /// For each place, the transitions with an arc from it and to it, removed ones too.
    takers: Vec<Vec<TransitionId>>,
    givers: Vec<Vec<TransitionId>>,
}

impl Draft {
    pub fn new(net: &Net, goals: &[&Goal]) -> Self {
        let places = net.places.len();
        let mut draft = Self {
            initial: net.initial_marking(),
            transitions: Vec::with_capacity(net.transitions.len()),
            recipes: Recipes::new(net.transitions.len()),
            for_deadlock: matches!(goals, [goal] if goal.is_deadlock),
            wants_more: vec![false; places],
            wants_fewer: vec![false; places],
            takers: vec![Vec::new(); places],
            givers: vec![Vec::new(); places],
        };
        net.transitions.iter().for_each(|t| draft.add(t.pre.clone(), t.post.clone()));
        let observed = goals.iter().filter(|_| !draft.for_deadlock).flat_map(|goal| goal.predicate.atoms());
        for &(place, k) in observed.flat_map(|atom| &atom.terms) {
            (if k > 0 { &mut draft.wants_more } else { &mut draft.wants_fewer })[place] = true;
        }
        draft
    }

    pub fn places(&self) -> usize {
        self.initial.len()
    }

    pub fn add(&mut self, pre: Sparse, post: Sparse) {
        pre.iter().for_each(|&(place, _)| self.takers[place].push(self.transitions.len()));
        post.iter().for_each(|&(place, _)| self.givers[place].push(self.transitions.len()));
        self.transitions.push(Some(Transition { name: String::new(), pre, post }));
    }

    /// A transition that has not been removed.
    pub fn get(&self, transition: TransitionId) -> &Transition {
        self.transitions[transition].as_ref().expect("rules only look at live transitions")
    }

    pub fn live(&self) -> impl Iterator<Item = (TransitionId, &Transition)> {
        self.transitions.iter().enumerate().filter_map(|(id, transition)| Some((id, transition.as_ref()?)))
    }

    pub fn takers(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> + Clone {
        self.takers[place].iter().copied().filter(|&t| self.transitions[t].is_some())
    }

    pub fn givers(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> + Clone {
        self.givers[place].iter().copied().filter(|&t| self.transitions[t].is_some())
    }

    pub fn is_observed(&self, place: PlaceId) -> bool {
        self.wants_more[place] || self.wants_fewer[place]
    }

    /// Drops the places that no transition takes from and no goal sees change.
    pub fn finish(mut self, goals: &[&Goal]) -> Slice {
        let mut net = Net::default();
        let mut index = vec![None; self.places()];
        for (place, &initial) in self.initial.iter().enumerate() {
            let varies = initial > 0 || self.givers(place).next().is_some();
            if self.takers(place).next().is_some() || (self.is_observed(place) && varies) {
                index[place] = Some(net.places.len());
                net.places.push(Place { name: String::new(), initial });
            }
        }
        let renumber =
            |arcs: &Sparse| arcs.iter().filter_map(|&(place, k)| Some((index[place]?, k))).collect();
        let kept = self.live().map(|(id, t)| {
            (id, Transition { name: String::new(), pre: renumber(&t.pre), post: renumber(&t.post) })
        });
        let (kept, transitions) = kept.unzip();
        (self.recipes.kept, net.transitions) = (kept, transitions);
        let translate = |goal: &&Goal| match self.for_deadlock {
            true => Goal::deadlock(&net),
            false => goal
                .predicate
                .map(&mut |atom| Predicate::atom(Atom { terms: renumber(&atom.terms), ..*atom }))
                .into(),
        };
        Slice { goals: goals.iter().map(translate).collect(), net, recipes: self.recipes }
    }
}
