//! JOIN: `t` gives one token to `y` and nothing else, and `y` is not among its inputs.
//!
//! Either `m0(y) = 0` and nothing else gives to `y`, or another transition is the exact reverse of `t`.
//! Then `y` and `t` go, and each input `p` becomes `x = p + Pre(p, t) y`.
//!
//! The net can keep `y` empty: `t` waits until a transition needs its token, and the reverse takes back
//! whatever else arrives. The inputs then hold the `x`s, and firing `t` gives every other solution.

use petribench_net::{PlaceId, TransitionId};

use super::{Cost, Keeps, Pass, Rule};
use crate::reduction::polyhedral::agglomerate::fold_back;
use crate::reduction::polyhedral::graph::{Arc, Graph};
use crate::reduction::polyhedral::schedule::Turn;
use crate::tuning::reduction::rules::REVERSES;

pub const RULE: Rule = Rule {
    name: "join",
    in_paper: false,
    keeps: Keeps::COUNTS.and(Keeps::WITHOUT_NEXT),
    limit: None,
    passes: &[Pass { cost: Cost::Spreading, run }],
};

fn run(graph: &mut Graph, turn: &mut Turn) {
    for t in turn.feeders(graph) {
        turn.fired += u64::from(apply(graph, t) || apply_reversible(graph, t));
    }
    for &reverse in &turn.transitions {
        let input = graph.sole_input(reverse).map(|arc| arc.node);
        if let Some(t) = input.and_then(|y| reverse_of(graph, reverse, y)) {
            turn.fired += u64::from(apply_reversible(graph, t));
        }
    }
}

/// The case where only `t` marks its output.
pub fn apply(graph: &mut Graph, t: TransitionId) -> bool {
    let output = output(graph, t).filter(|&y| graph.place(y).post_arcs.count() == 1 && graph.initial(y) == 0);
    output.is_some_and(|y| graph.may_hide(t) && fold_back(graph, t, y, Vec::new()))
}

fn apply_reversible(graph: &mut Graph, t: TransitionId) -> bool {
    // The two could undo each other for ever, and that run would be lost.
    let Some(y) = output(graph, t).filter(|_| !graph.keeps_runs) else { return false };
    reverse_of(graph, t, y).is_some_and(|reverse| fold_back(graph, t, y, vec![reverse]))
}

/// The place that gets the transition's only token, unless it is an input too.
pub fn output(graph: &Graph, t: TransitionId) -> Option<PlaceId> {
    graph.sole_output(t).filter(|arc| (arc.pre, arc.post) == (0, 1)).map(|arc| arc.node)
}

fn reverse_of(graph: &Graph, t: TransitionId, y: PlaceId) -> Option<TransitionId> {
    let node = graph.transition(t);
    let mirrors = |other: &TransitionId| {
        let rival = graph.transition(*other);
        (rival.pre_arcs.count(), rival.post_arcs.count()) == (node.post_arcs.count(), node.pre_arcs.count())
            && undoes(graph, *other, t)
    };
    graph.place_arcs(y).take(REVERSES).map(|arc| arc.node).filter(|&other| other != t).find(mirrors)
}

fn undoes(graph: &Graph, reverse: TransitionId, t: TransitionId) -> bool {
    let mirrored = graph.transition_arcs(reverse).map(|arc| Arc { pre: arc.post, post: arc.pre, ..arc });
    Arc::sorted(mirrored) == Arc::sorted(graph.transition_arcs(t))
}
