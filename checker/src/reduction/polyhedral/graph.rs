//! The net under reduction.
//!
//! Removing an arc takes constant time, and so does every question that a cheap rule asks about a node,
//! whatever its degree. Places and transitions keep their original index; a place that absorbs others
//! only changes its variable.

mod node;
mod view;

use petribench_net::{Net, PlaceId, Tokens, TransitionId, weight};
use smallvec::SmallVec;

use super::equation::{Definition, Equation, Variable};
use super::log::Log;
pub use node::Node;
use node::{Edge, PLACE, TRANSITION};
pub use view::View;

/// All that joins a place and a transition, seen from one of them. `node` is the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    pub node: usize,
    pub pre: Tokens,
    pub post: Tokens,
}

impl Arc {
    /// What one firing adds to the place.
    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    pub fn change(&self) -> Tokens {
        self.post - self.pre
    }

    /// What one firing takes from the place: the opposite.
    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    pub fn loss(&self) -> Tokens {
        self.pre - self.post
    }

    pub fn sorted(arcs: impl Iterator<Item = Self>) -> SmallVec<[Self; 8]> {
        let mut arcs: SmallVec<_> = arcs.collect();
        arcs.sort_unstable();
        arcs
    }
}

struct Content {
    variable: Variable,
    initial: Tokens,
    protected: bool,
}

pub struct Graph {
    /// Places, then transitions.
    nodes: [Vec<Node>; 2],
    contents: Vec<Content>,
    edges: Vec<Edge>,
    /// The nodes that were there at the last view.
    remaining: [Vec<usize>; 2],
    /// The nodes that changed since the last call of `take_changes`.
    changed: [Vec<usize>; 2],
    /// No weight or initial marking has ever exceeded this.
    heaviest: Tokens,
    /// The rules are to keep temporal formulas too, and so hide no choice and no endless run.
    pub keeps_runs: bool,
    pub log: Log,
}

impl Graph {
    pub fn new(net: &Net, protected: &[bool]) -> Self {
        let counts = [net.places.len(), net.transitions.len()];
        let contents = net.places.iter().enumerate().map(|(variable, place)| Content {
            variable,
            initial: place.initial,
            protected: protected.get(variable) == Some(&true),
        });
        let mut graph = Self {
            nodes: counts.map(|count| vec![Node::new(); count]),
            contents: contents.collect(),
            edges: Vec::with_capacity(net.arc_count()),
            remaining: counts.map(|count| (0..count).collect()),
            changed: counts.map(|count| (0..count).collect()),
            heaviest: net.places.iter().map(|place| place.initial).max().unwrap_or(0),
            keeps_runs: false,
            log: Log::new(counts[PLACE]),
        };
        for (t, transition) in net.transitions.iter().enumerate() {
            for &(p, pre) in &transition.pre {
                graph.link([p, t], pre, weight(&transition.post, p));
            }
            for &(p, post) in transition.post.iter().filter(|&&(p, _)| weight(&transition.pre, p) == 0) {
                graph.link([p, t], 0, post);
            }
        }
        graph
    }

    pub fn place(&self, place: PlaceId) -> &Node {
        &self.nodes[PLACE][place]
    }

    pub fn transition(&self, transition: TransitionId) -> &Node {
        &self.nodes[TRANSITION][transition]
    }

    pub fn variable(&self, place: PlaceId) -> Variable {
        self.contents[place].variable
    }

    pub fn initial(&self, place: PlaceId) -> Tokens {
        self.contents[place].initial
    }

    /// Whether the place's marking must stay a function of the reduced marking.
    pub fn is_protected(&self, place: PlaceId) -> bool {
        self.contents[place].protected
    }

    pub fn heaviest(&self) -> Tokens {
        self.heaviest
    }

    /// The nodes and arcs that there have ever been.
    pub fn size(&self) -> usize {
        self.nodes[PLACE].len() + self.nodes[TRANSITION].len() + self.edges.len()
    }

    pub fn place_arcs(&self, place: PlaceId) -> impl Iterator<Item = Arc> {
        self.place(place).edges.iter().map(|&edge| self.arc(edge, TRANSITION))
    }

    pub fn transition_arcs(&self, transition: TransitionId) -> impl Iterator<Item = Arc> {
        self.transition(transition).edges.iter().map(|&edge| self.arc(edge, PLACE))
    }

    /// The arc from the only transition that puts tokens on the place.
    pub fn sole_producer(&self, place: PlaceId) -> Option<Arc> {
        self.place(place).post_arcs.sole().map(|edge| self.arc(edge, TRANSITION))
    }

    pub fn sole_input(&self, transition: TransitionId) -> Option<Arc> {
        self.transition(transition).pre_arcs.sole().map(|edge| self.arc(edge, PLACE))
    }

    pub fn sole_output(&self, transition: TransitionId) -> Option<Arc> {
        self.transition(transition).post_arcs.sole().map(|edge| self.arc(edge, PLACE))
    }

    /// The two unprotected places between which the transition moves one token, if that is all it does.
    pub fn plain_move(&self, transition: TransitionId) -> Option<(PlaceId, PlaceId)> {
        let (from, to) = (self.sole_input(transition)?, self.sole_output(transition)?);
        let free = !self.is_protected(from.node) && !self.is_protected(to.node);
        (free && from.node != to.node && from.pre == 1 && to.post == 1).then_some((from.node, to.node))
    }

    /// Whether a rule may hide the firings of the transition, as far as temporal formulas go.
    ///
    /// If it has inputs, and nothing else takes or reads them, then it disables nothing, stays enabled until it fires,
    /// and cannot fire for ever. So the markings before and after it satisfy the same formulas without `next`.
    pub fn may_hide(&self, transition: TransitionId) -> bool {
        let is_own = |arc: Arc| arc.pre == 0 || self.place(arc.node).pre_arcs.count() == 1;
        !self.keeps_runs
            || self.transition(transition).pre_arcs.count() > 0
                && self.transition_arcs(transition).all(is_own)
    }

    /// Adds to the weights between a place and a transition, and returns the new ones.
    #[expect(clippy::arithmetic_side_effects, reason = "callers check against `heaviest`")]
    pub fn add_weights(&mut self, ends: [usize; 2], pre: Tokens, post: Tokens) -> (Tokens, Tokens) {
        let lists = [PLACE, TRANSITION].map(|side| &self.nodes[side][ends[side]].edges);
        let shorter = if lists[0].len() < lists[1].len() { lists[0] } else { lists[1] };
        let found = shorter.iter().copied().find(|&edge| self.edges[edge as usize].ends() == ends);
        let (old_pre, old_post) = found.map_or((0, 0), |edge| self.unlink(edge));
        self.link(ends, old_pre + pre, old_post + post);
        (old_pre + pre, old_post + post)
    }

    /// Lets the place stand for another variable.
    pub fn rename(&mut self, place: PlaceId, variable: Variable, initial: Tokens) {
        self.contents[place] = Content { variable, initial, protected: false };
        self.heaviest = self.heaviest.max(initial);
        self.touch(PLACE, place);
    }

    pub fn remove_place(&mut self, place: PlaceId) {
        self.remove(PLACE, place);
    }

    pub fn remove_transition(&mut self, transition: TransitionId) {
        self.remove(TRANSITION, transition);
    }

    /// Removes a place that never holds a transition back. `definition` names places, not variables.
    pub fn remove_redundant(&mut self, mut definition: Definition) {
        let place = definition.variable;
        for (other, _) in &mut definition.terms {
            self.contents[*other].protected |= self.contents[place].protected;
            *other = self.variable(*other);
        }
        definition.terms.sort_unstable();
        definition.variable = self.variable(place);
        self.log.equations.push(Equation::Redundancy(definition));
        self.remove_place(place);
    }

    /// The places and the transitions that changed since the last call.
    pub fn take_changes(&mut self) -> [Vec<usize>; 2] {
        [PLACE, TRANSITION].map(|side| {
            let changed = std::mem::take(&mut self.changed[side]);
            changed.iter().for_each(|&index| self.nodes[side][index].changed = false);
            changed
        })
    }

    fn arc(&self, edge: u32, towards: usize) -> Arc {
        let edge = &self.edges[edge as usize];
        Arc { node: edge.ends()[towards], pre: edge.pre, post: edge.post }
    }

    fn touch(&mut self, side: usize, index: usize) {
        if !std::mem::replace(&mut self.nodes[side][index].changed, true) {
            self.changed[side].push(index);
        }
    }

    fn remove(&mut self, side: usize, index: usize) {
        while let Some(&edge) = self.nodes[side][index].edges.last() {
            self.unlink(edge);
        }
        self.nodes[side][index].clear();
        self.touch(side, index);
    }

    fn link(&mut self, ends: [usize; 2], pre: Tokens, post: Tokens) {
        let id = u32::try_from(self.edges.len()).expect("2^32 arcs do not fit in memory");
        let mut edge = Edge::new(ends, pre, post);
        for side in [PLACE, TRANSITION] {
            edge.positions[side] = self.nodes[side][ends[side]].attach(id, &edge, side);
            self.touch(side, ends[side]);
        }
        self.edges.push(edge);
        self.heaviest = self.heaviest.max(pre).max(post);
    }

    fn unlink(&mut self, id: u32) -> (Tokens, Tokens) {
        let edge = self.edges[id as usize];
        for side in [PLACE, TRANSITION] {
            if let Some(moved) = self.nodes[side][edge.ends()[side]].detach(id, &edge, side) {
                self.edges[moved as usize].positions[side] = edge.positions[side];
            }
            self.touch(side, edge.ends()[side]);
        }
        (edge.pre, edge.post)
    }
}
