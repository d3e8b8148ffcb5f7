//! A net while it is being sliced. Places keep their indices, and new transitions get new ones.

use petribench_net::{Net, Place, PlaceId, Predicate, Sparse, Tokens, Transition, TransitionId};

use super::recipe::Recipes;
use super::{Keeps, Slice, Window};
use crate::analysis::goal::Goal;

pub struct Draft {
    pub initial: Vec<Tokens>,
    /// `None` once removed.
    pub transitions: Vec<Option<Transition>>,
    pub recipes: Recipes,
    /// The one property that the rules must keep: the goals in `window`, deadlocks, liveness or a temporal logic.
    pub purpose: Keeps,
    pub window: Window,
    /// For each place, the transitions with an arc from it and to it, removed ones too.
    consumers: Vec<Vec<TransitionId>>,
    producers: Vec<Vec<TransitionId>>,
}

impl Draft {
    pub fn new(net: &Net, purpose: Keeps) -> Self {
        let places = net.places.len();
        let mut draft = Self {
            initial: net.initial_marking(),
            transitions: Vec::with_capacity(net.transitions.len()),
            recipes: Recipes::new(net.transitions.len()),
            purpose,
            window: Window::new(places),
            consumers: vec![Vec::new(); places],
            producers: vec![Vec::new(); places],
        };
        net.transitions.iter().for_each(|t| draft.add(t.pre.clone(), t.post.clone()));
        draft
    }

    pub fn for_goals(net: &Net, goals: &[&Goal]) -> Self {
        if matches!(goals, [goal] if goal.is_deadlock) {
            return Self::new(net, Keeps::DEADLOCKS);
        }
        let mut draft = Self::new(net, Keeps::GOAL);
        goals.iter().for_each(|goal| draft.window.observe(&goal.predicate));
        draft
    }

    pub fn for_leaves(net: &Net, leaves: &[Predicate], logic: Keeps) -> Self {
        let mut draft = Self::new(net, logic);
        for &(place, _) in leaves.iter().flat_map(Predicate::atoms).flat_map(|atom| &atom.terms) {
            (draft.window.wants_more[place], draft.window.wants_fewer[place]) = (true, true);
        }
        draft
    }

    pub fn places(&self) -> usize {
        self.initial.len()
    }

    pub fn add(&mut self, pre: Sparse, post: Sparse) {
        pre.iter().for_each(|&(place, _)| self.consumers[place].push(self.transitions.len()));
        post.iter().for_each(|&(place, _)| self.producers[place].push(self.transitions.len()));
        self.transitions.push(Some(Transition { name: String::new(), pre, post }));
    }

    /// A transition that has not been removed.
    pub fn get(&self, transition: TransitionId) -> &Transition {
        self.transitions[transition].as_ref().expect("rules only look at live transitions")
    }

    pub fn live(&self) -> impl Iterator<Item = (TransitionId, &Transition)> {
        self.transitions.iter().enumerate().filter_map(|(id, transition)| Some((id, transition.as_ref()?)))
    }

    pub fn consumers(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> + Clone {
        self.consumers[place].iter().copied().filter(|&t| self.transitions[t].is_some())
    }

    pub fn producers(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> + Clone {
        self.producers[place].iter().copied().filter(|&t| self.transitions[t].is_some())
    }

    /// Drops the places that no transition takes from and no goal sees change.
    pub fn finish(mut self) -> Slice {
        let mut net = Net::default();
        let mut index = vec![None; self.places()];
        for (place, &initial) in self.initial.iter().enumerate() {
            let varies = initial > 0 || self.producers(place).next().is_some();
            if self.consumers(place).next().is_some() || (self.window.observes(place) && varies) {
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
        self.window.index = index;
        Slice { net, keeps: self.purpose, window: self.window, recipes: self.recipes }
    }
}
