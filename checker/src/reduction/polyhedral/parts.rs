//! The connected parts of the net, and their replacement by the state equation.

use petribench_net::{PlaceId, Sparse, sum};

use super::equation::{Constraint, Equation, Relation};
use super::graph::{Graph, View};
use super::lift::{Part, Removal};
use super::schedule::Turn;
use rustc_hash::FxHashSet;

/// The parts with a changed place that have at most `most_nodes`, and only unprotected places that `fit`.
pub fn changed(
    graph: &Graph,
    turn: &mut Turn,
    most_nodes: usize,
    fits: impl Fn(PlaceId) -> bool,
) -> Vec<View> {
    let (mut parts, mut visited) = (Vec::new(), FxHashSet::default());
    for &start in turn.places.iter().filter(|&&place| fits(place)) {
        if visited.contains(&start) || !turn.work.spend(1) {
            continue;
        }
        let (mut places, mut transitions) = (FxHashSet::from_iter([start]), FxHashSet::default());
        let mut pending = vec![start];
        // A search that meets an earlier one is in a part that was refused.
        let is_whole = loop {
            let Some(place) = pending.pop() else { break true };
            let nodes = places.len() + transitions.len() + graph.place(place).degree() / 2;
            if !visited.insert(place) || !fits(place) || graph.is_protected(place) || nodes > most_nodes {
                break false;
            }
            for t in graph.place_arcs(place).map(|arc| arc.node).filter(|&t| transitions.insert(t)) {
                turn.work.spend(graph.transition(t).degree());
                pending.extend(graph.transition_arcs(t).map(|arc| arc.node).filter(|&p| places.insert(p)));
            }
            if turn.work.left == 0 {
                break false;
            }
        };
        if is_whole && !transitions.is_empty() {
            parts.push(graph.view_of(sorted(places), sorted(transitions)));
        }
    }
    parts
}

fn sorted(nodes: FxHashSet<usize>) -> Vec<usize> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_unstable();
    nodes
}

/// Whether every circuit of the part goes through a place that `breaks`.
pub fn is_acyclic(part: &View, breaks: impl Fn(PlaceId) -> bool) -> bool {
    let arcs = part.place_arcs();
    let transitions = &part.net.transitions;
    let mut producers: Vec<_> = arcs.iter().map(|arcs| arcs.iter().filter(|a| a.post > 0).count()).collect();
    let awaited = |&&(place, _): &&(PlaceId, _)| producers[place] > 0 && !breaks(place);
    let mut inputs: Vec<_> = transitions.iter().map(|t| t.pre.iter().filter(awaited).count()).collect();
    let mut ready: Vec<_> = (0..inputs.len()).filter(|&t| inputs[t] == 0).collect();
    while let Some(t) = ready.pop() {
        for &(place, _) in transitions[t].post.iter().filter(|&&(place, _)| !breaks(place)) {
            producers[place] -= 1;
            if producers[place] == 0 {
                for arc in arcs[place].iter().filter(|arc| arc.pre > 0) {
                    inputs[arc.node] -= 1;
                    if inputs[arc.node] == 0 {
                        ready.push(arc.node);
                    }
                }
            }
        }
    }
    inputs.iter().all(|&count| count == 0)
}

/// Replaces the part by `m = m0 + C s`.
///
/// In every solution with `s != 0` that covers none of `semiflows`, some transition `t` must have
/// `s(t) > 0` and `m >= Post(t)`.
pub fn replace(graph: &mut Graph, part: View, semiflows: Vec<Sparse>) {
    let places: Vec<_> = part.places.iter().map(|&place| graph.variable(place)).collect();
    let transitions: Vec<_> = part.transitions.iter().map(|&t| (t, graph.log.fresh())).collect();
    let initial = part.net.initial_marking();
    let constraints = part.place_arcs().into_iter().enumerate().map(|(place, arcs)| {
        let counts = arcs.iter().map(|arc| (transitions[arc.node].1, arc.loss()));
        let terms = sum(counts.chain([(places[place], 1)])).expect("the variables differ");
        Constraint { terms, relation: Relation::Equal, constant: initial[place] }
    });
    let counts = transitions.iter().map(|&(_, count)| (count, 0));
    let variables = places.iter().copied().zip(initial.iter().copied()).chain(counts).collect();
    graph.log.equations.push(Equation::Closed { variables, constraints: constraints.collect() });
    part.places.iter().for_each(|&place| graph.remove_place(place));
    part.transitions.iter().for_each(|&t| graph.remove_transition(t));
    graph.log.removals.push(Removal::Part(Box::new(Part { net: part.net, places, transitions, semiflows })));
}
