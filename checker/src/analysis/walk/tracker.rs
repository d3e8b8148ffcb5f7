//! Keeps the truth of many predicates up to date as a marking moves.
//!
//! Equal subformulas share one node. An atom holds its slack and a junction the number of true parts that
//! it has to spare, so a firing only touches the nodes that it changes.

use petribench_net::{PlaceId, Predicate, Tokens};
use rustc_hash::FxHashMap;

use crate::analysis::incidence::Incidence;
use crate::runtime::table::Table;

pub struct Tracker<'a> {
    nodes: Vec<Node<'a>>,
    /// The node of each goal.
    roots: Vec<usize>,
    /// A node is true if its slack is not negative.
    slack: Vec<i128>,
    /// For each place, the atoms that mention it, with its coefficient.
    atoms: Table<(usize, Tokens)>,
    parents: Table<usize>,
    /// Nodes with an open goal that have turned true since the last look.
    alerts: Vec<usize>,
    /// How many goals are open, and how many were when the nodes were last wired.
    open: usize,
    wired: usize,
    places: usize,
}

struct Node<'a> {
    predicate: &'a Predicate,
    parts: Vec<usize>,
    /// The open goals that are this predicate.
    goals: Vec<usize>,
    has_flipped: bool,
}

impl<'a> Tracker<'a> {
    /// Starts at the initial marking.
    pub fn new(net: &Incidence, goals: impl Iterator<Item = &'a Predicate>) -> Self {
        let (atoms, parents) = Default::default();
        let (nodes, roots, slack, alerts) = Default::default();
        let mut tracker =
            Self { nodes, roots, slack, atoms, parents, alerts, open: 0, wired: 0, places: net.places() };
        let mut known = FxHashMap::default();
        for (index, goal) in goals.enumerate() {
            let root = tracker.add(goal, &net.initial, &mut known);
            tracker.nodes[root].goals.push(index);
            tracker.roots.push(root);
            tracker.alerts.push(root);
            tracker.open += 1;
        }
        tracker.connect();
        tracker
    }

    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    fn add(
        &mut self,
        predicate: &'a Predicate,
        marking: &[Tokens],
        known: &mut FxHashMap<&'a Predicate, usize>,
    ) -> usize {
        if let Some(&node) = known.get(predicate) {
            return node;
        }
        let parts: Vec<usize> = predicate.parts().iter().map(|part| self.add(part, marking, known)).collect();
        let true_parts = parts.iter().filter(|&&part| self.slack[part] >= 0).count() as i128;
        self.slack.push(match predicate {
            Predicate::Constant(value) => i128::from(*value) - 1,
            Predicate::Atom(atom) => atom.value(marking) - i128::from(atom.bound),
            Predicate::And(_) => true_parts - parts.len() as i128,
            Predicate::Or(_) => true_parts - 1,
        });
        self.nodes.push(Node { predicate, parts, goals: Vec::new(), has_flipped: false });
        known.insert(predicate, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    /// Wires up the nodes that an open goal depends on.
    fn connect(&mut self) {
        let mut needed: Vec<bool> = self.nodes.iter().map(|node| !node.goals.is_empty()).collect();
        self.wired = self.open;
        let (mut atoms, mut parents) = (Vec::new(), Vec::new());
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if !needed[index] {
                continue;
            }
            if let Predicate::Atom(atom) = node.predicate {
                atoms.extend(atom.terms.iter().map(|&(place, k)| (place, (index, k))));
            }
            for &part in &node.parts {
                needed[part] = true;
                parents.push((part, index));
            }
        }
        self.atoms = Table::grouped(self.places, atoms);
        self.parents = Table::grouped(self.nodes.len(), parents);
    }

    /// Whether an open goal holds now.
    pub fn holds(&self, goal: usize) -> bool {
        self.slack[self.roots[goal]] >= 0
    }

    #[inline]
    pub fn has_reached(&self) -> bool {
        !self.alerts.is_empty()
    }

    /// The index of a goal that holds now, which is then closed.
    ///
    /// Wiring takes time in all the nodes, so those of closed goals are cut off only once a quarter of the
    /// goals are gone.
    pub fn take_reached(&mut self) -> Option<usize> {
        while let Some(&node) = self.alerts.last() {
            if let Some(goal) = self.nodes[node].goals.pop_if(|_| self.slack[node] >= 0) {
                self.open -= 1;
                return Some(goal);
            }
            self.alerts.pop();
        }
        if 4 * self.open < 3 * self.wired {
            self.connect();
        }
        None
    }

    /// Leaves the goals that hold now in place.
    pub fn dismiss(&mut self) {
        self.alerts.clear();
    }

    /// The subformulas that have never changed, with their value, each after its own parts.
    pub fn steady(&self) -> impl Iterator<Item = (&'a Predicate, bool)> {
        let nodes = self.nodes.iter().zip(&self.slack);
        nodes.filter(|(node, _)| !node.has_flipped).map(|(node, &slack)| (node.predicate, slack >= 0))
    }

    #[inline]
    #[expect(
        clippy::arithmetic_side_effects,
        reason = "the marking has taken the same change without overflow"
    )]
    pub fn fired(&mut self, effect: &[(PlaceId, Tokens)], times: Tokens) {
        for &(place, change) in effect {
            self.shift(place, change * times);
        }
    }

    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    pub fn move_to(&mut self, from: &[Tokens], to: &[Tokens]) {
        for place in (0..from.len()).filter(|&place| from[place] != to[place]) {
            self.shift(place, to[place] - from[place]);
        }
    }

    #[inline]
    fn shift(&mut self, place: PlaceId, change: Tokens) {
        for at in 0..self.atoms[place].len() {
            let (atom, k) = self.atoms[place][at];
            self.adjust(atom, i128::from(k).wrapping_mul(change.into()));
        }
    }

    #[inline]
    fn adjust(&mut self, node: usize, change: i128) {
        let before = self.slack[node];
        // `Atom::fits` keeps every slack far inside 128 bits.
        self.slack[node] = before.wrapping_add(change);
        if (before < 0) != (self.slack[node] < 0) {
            self.flip(node, before < 0);
        }
    }

    fn flip(&mut self, node: usize, value: bool) {
        self.nodes[node].has_flipped = true;
        if value && !self.nodes[node].goals.is_empty() {
            self.alerts.push(node);
        }
        for at in 0..self.parents[node].len() {
            self.adjust(self.parents[node][at], if value { 1 } else { -1 });
        }
    }
}
