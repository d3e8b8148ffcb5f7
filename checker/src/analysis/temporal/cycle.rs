//! Finds a cycle that is accepted and fair, within one strongly connected component of a product.
//!
//! A cycle through everything is the best for marks and for weak fairness. Strong fairness is different: if the
//! component never fires some transitions, a fair cycle must avoid the markings that enable them. So those are
//! dropped, and the components of the rest are searched in the same way (Emerson and Lei, 1987).

use std::collections::VecDeque;

use petribench_net::{Lasso, Strength, Trace, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::space::{Listing, Move, Space, State};
use crate::analysis::automaton::{Automaton, Marks};
use crate::analysis::tarjan;
use crate::tuning::analysis::temporal::MOST_MOVES;

/// Between two nodes of the product.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub step: Move,
    pub marks: Marks,
}

/// An assumption of fairness, about the transitions of a space.
#[derive(Clone)]
pub struct Fairness {
    pub strength: Strength,
    pub transitions: FxHashSet<TransitionId>,
}

/// A way from the node `start` into a cycle, both along `edges`. `marking` gives that of a node.
pub fn find(
    edges: &[Edge],
    start: u32,
    automaton: &Automaton,
    fairness: &[Fairness],
    space: &mut impl Space,
    marking: &dyn Fn(u32) -> State,
) -> Option<Lasso> {
    let mut enabled = FxHashMap::<u32, Vec<TransitionId>>::default();
    for edge in edges.iter().filter(|_| !fairness.is_empty()) {
        enabled.entry(edge.from).or_insert_with(|| {
            let mut moves = Vec::new();
            space.moves(
                marking(edge.from),
                Listing { most: MOST_MOVES, salt: 0, only_towards: None },
                &mut moves,
            );
            moves.into_iter().map(|step| space.transition(step)).collect()
        });
    }
    let fires = |it: &Fairness, edge: &Edge| it.transitions.contains(&space.transition(edge.step));
    let enables = |it: &Fairness, edge: &Edge| enabled[&edge.from].iter().any(|t| it.transitions.contains(t));
    let mut pending = vec![edges.to_vec()];
    while let Some(component) = pending.pop() {
        let unfired: Vec<_> =
            fairness.iter().filter(|it| !component.iter().any(|edge| fires(it, edge))).collect();
        let is_unfair =
            |edge: &Edge| unfired.iter().any(|it| it.strength == Strength::Strong && enables(it, edge));
        if component.iter().any(is_unfair) {
            pending.extend(components(&Vec::from_iter(
                component.iter().copied().filter(|edge| !is_unfair(edge)),
            )));
            continue;
        }
        // The edges that the cycle must take: one for each mark, and one that meets each assumption.
        let any = |is_wanted: &dyn Fn(&Edge) -> bool| component.iter().copied().find(|edge| is_wanted(edge));
        let marked = automaton.marks().map(|mark| any(&|edge| edge.marks & mark != 0));
        let fair = fairness
            .iter()
            .map(|it| any(&|edge| fires(it, edge)).or_else(|| any(&|edge| !enables(it, edge))));
        if let Some(required) = marked.chain(fair).collect::<Option<Vec<_>>>() {
            let stem =
                shortest(edges, start, required[0].from).into_iter().map(|edge| (edge.step, 1)).collect();
            return Some(Lasso { stem, cycle: tour(&component, &required) });
        }
    }
    None
}

/// The edges of each strongly connected component that has any.
fn components(edges: &[Edge]) -> Vec<Vec<Edge>> {
    let outgoing = outgoing(edges);
    let successors =
        |node: usize| outgoing.get(&(node as u32)).into_iter().flatten().map(|it| it.to as usize).collect();
    let own_edges = |nodes: Vec<usize>| {
        let members: FxHashSet<u32> = nodes.iter().map(|&node| node as u32).collect();
        let from_members = nodes.iter().filter_map(|&node| outgoing.get(&(node as u32))).flatten();
        Vec::from_iter(from_members.filter(|edge| members.contains(&edge.to)).copied())
    };
    let all = tarjan::components(edges.iter().map(|edge| edge.from as usize), successors);
    all.into_iter().map(own_edges).filter(|edges| !edges.is_empty()).collect()
}

/// A cycle of `component` that begins with the first of the `required` edges, and takes them all.
fn tour(component: &[Edge], required: &[Edge]) -> Trace {
    let mut cycle = vec![required[0]];
    for &edge in &required[1..] {
        let is_same = |other: &Edge| {
            (other.from, other.to, other.step) == (edge.from, edge.to, edge.step) && other.marks == edge.marks
        };
        if !cycle.iter().any(is_same) {
            cycle.extend(shortest(component, cycle[cycle.len() - 1].to, edge.from));
            cycle.push(edge);
        }
    }
    cycle.extend(shortest(component, cycle[cycle.len() - 1].to, required[0].from));
    cycle.into_iter().map(|edge| (edge.step, 1)).collect()
}

/// A shortest path between two nodes of a component.
fn shortest(edges: &[Edge], from: u32, to: u32) -> Vec<Edge> {
    let (outgoing, mut entries, mut pending) =
        (outgoing(edges), FxHashMap::default(), VecDeque::from([from]));
    while let Some(node) = pending.pop_front().filter(|&node| node != to) {
        for edge in outgoing.get(&node).into_iter().flatten().filter(|edge| edge.to != from) {
            entries.entry(edge.to).or_insert_with(|| {
                pending.push_back(edge.to);
                *edge
            });
        }
    }
    let mut path =
        Vec::from_iter(std::iter::successors(entries.get(&to), |edge| entries.get(&edge.from)).copied());
    assert!(path.last().map_or(to, |edge| edge.from) == from, "the nodes are of one component");
    path.reverse();
    path
}

fn outgoing(edges: &[Edge]) -> FxHashMap<u32, Vec<Edge>> {
    let mut outgoing = FxHashMap::<_, Vec<_>>::default();
    edges.iter().for_each(|&edge| outgoing.entry(edge.from).or_default().push(edge));
    outgoing
}
