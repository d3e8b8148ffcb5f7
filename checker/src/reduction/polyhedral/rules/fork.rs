//! FORK: `t` takes one token from `y` and nothing else, and only `t` gives to its outputs.
//!
//! One output `p`, at least, has `m0(p) < Post(p, t)`, and `y` is not an output. Then `y` and `t` go, and
//! each output `p` becomes `x = p + Post(p, t) y`.
//!
//! If `t` waits until a transition needs its tokens, some output always holds less than one firing gives,
//! so `y` is as large as the `x`s allow. Firing `t` then gives every other solution.

use petribench_net::TransitionId;

use super::{Cost, Keeps, Pass, Rule};
use crate::reduction::polyhedral::agglomerate::fold_forward;
use crate::reduction::polyhedral::graph::Graph;
use crate::reduction::polyhedral::schedule::Turn;
use crate::tuning::reduction::rules::WIDEST;

pub const RULE: Rule = Rule {
    name: "fork",
    in_paper: false,
    keeps: Keeps::COUNTS.and(Keeps::WITHOUT_NEXT),
    limit: None,
    passes: &[Pass { cost: Cost::Spreading, run }],
};

fn run(graph: &mut Graph, turn: &mut Turn) {
    for t in turn.feeders(graph) {
        turn.fired += u64::from(apply(graph, t));
    }
}

pub fn apply(graph: &mut Graph, t: TransitionId) -> bool {
    let Some(input) = graph.sole_input(t).filter(|arc| (arc.pre, arc.post) == (1, 0)) else { return false };
    let outputs = || graph.transition_arcs(t).filter(|arc| arc.post > 0);
    let applies = graph.transition(t).post_arcs.count() <= WIDEST
        && outputs().all(|arc| graph.place(arc.node).post_arcs.count() == 1)
        && outputs().any(|arc| graph.initial(arc.node) < arc.post)
        && graph.may_hide(t);
    applies && fold_forward(graph, t, input.node)
}
