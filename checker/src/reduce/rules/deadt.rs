//! DEADT: a transition that no reachable marking enables.
//!
//! Removing it changes nothing. Two arguments show that a transition is dead:
//!
//! - A place stays at or below its initial marking until a transition that raises it fires. Transitions
//!   that all need more than that, from places that only they raise, are dead. This covers empty siphons.
//! - No rational solution of the state equation enables it. This covers every bound from an invariant.

use super::{Cost, Pass, Rule};
use crate::reduce::graph::Graph;
use crate::reduce::schedule::Turn;

pub const RULE: Rule = Rule {
    name: "deadt",
    in_paper: true,
    limit: Some(20_000_000),
    passes: &[Pass { cost: Cost::Sweep, run: starved }],
};

fn starved(graph: &mut Graph, turn: &mut Turn) {
    let Some(view) = turn.work.view(graph) else { return };
    let net = &view.net;
    let mut waiting = vec![Vec::new(); net.places.len()];
    let mut lacking = vec![0; net.transitions.len()];
    for (t, transition) in net.transitions.iter().enumerate() {
        for &(place, _) in transition.pre.iter().filter(|&&(place, pre)| pre > net.places[place].initial) {
            waiting[place].push(t);
            lacking[t] += 1;
        }
    }
    let mut ready: Vec<_> = (0..lacking.len()).filter(|&t| lacking[t] == 0).collect();
    while let Some(t) = ready.pop() {
        for (place, _) in net.transitions[t].effect().into_iter().filter(|&(_, change)| change > 0) {
            for other in std::mem::take(&mut waiting[place]) {
                lacking[other] -= 1;
                ready.extend((lacking[other] == 0).then_some(other));
            }
        }
    }
    for t in (0..lacking.len()).filter(|&t| lacking[t] > 0) {
        graph.remove_transition(view.transitions[t]);
        turn.fired += 1;
    }
}
