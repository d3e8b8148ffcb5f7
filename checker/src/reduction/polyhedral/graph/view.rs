//! What is left of the graph, as a plain net.

use petribench_net::{Net, Place, PlaceId, Sparse, Transition, TransitionId};

use super::{Arc, Graph, PLACE, TRANSITION};
use crate::reduction::polyhedral::equation::{Names, Variable};

/// A net without names, and the node of the graph behind each of its own.
pub struct View {
    pub net: Net,
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
}

impl Graph {
    pub fn view(&mut self) -> View {
        for side in [PLACE, TRANSITION] {
            self.remaining[side].retain(|&index| self.nodes[side][index].alive);
        }
        let [places, transitions] = self.remaining.clone();
        self.view_of(places, transitions)
    }

    /// The net with the names that `original` gives it, the variables of its places, and the origins of its transitions.
    pub fn named_view(&mut self, original: &Net) -> (Net, Vec<Variable>, Vec<TransitionId>) {
        let (View { mut net, places, transitions }, names) = (self.view(), Names::new(original));
        let variables: Vec<_> = places.iter().map(|&place| self.variable(place)).collect();
        net.name.clone_from(&original.name);
        for (place, &variable) in net.places.iter_mut().zip(&variables) {
            place.name = names.of(variable).into_owned();
        }
        for (transition, &origin) in net.transitions.iter_mut().zip(&transitions) {
            transition.name.clone_from(&original.transitions[origin].name);
        }
        (net, variables, transitions)
    }

    /// `places` must be sorted, and hold all that `transitions` touch.
    pub fn view_of(&self, places: Vec<PlaceId>, transitions: Vec<TransitionId>) -> View {
        let transition = |&t: &TransitionId| {
            let (mut pre, mut post) = (Sparse::new(), Sparse::new());
            for arc in self.transition_arcs(t) {
                let place = places.binary_search(&arc.node).expect("the view is closed");
                if arc.pre > 0 {
                    pre.push((place, arc.pre));
                }
                if arc.post > 0 {
                    post.push((place, arc.post));
                }
            }
            pre.sort_unstable();
            post.sort_unstable();
            Transition { name: String::new(), pre, post }
        };
        let net = Net {
            places: places.iter().map(|&p| Place { name: String::new(), initial: self.initial(p) }).collect(),
            transitions: transitions.iter().map(transition).collect(),
            ..Net::default()
        };
        View { net, places, transitions }
    }
}

impl View {
    /// What it costs to go over the net once.
    pub fn size(&self) -> usize {
        self.places.len() + self.transitions.len() + self.net.arc_count()
    }

    /// The arcs of each place, by rising transition.
    pub fn place_arcs(&self) -> Vec<Vec<Arc>> {
        let mut arcs: Vec<Vec<Arc>> = vec![Vec::new(); self.places.len()];
        for (node, transition) in self.net.transitions.iter().enumerate() {
            transition.pre.iter().for_each(|&(p, pre)| arcs[p].push(Arc { node, pre, post: 0 }));
            for &(p, post) in &transition.post {
                match arcs[p].last_mut() {
                    Some(last) if last.node == node => last.post = post,
                    _ => arcs[p].push(Arc { node, pre: 0, post }),
                }
            }
        }
        arcs
    }
}
