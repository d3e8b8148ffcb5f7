//! SOURCE: the only arc of `p` leads to `t`, has weight 1, and is the only arc of `t`. `p <= m0(p)`.
//!
//! The two are a net of their own, in which `t` takes the tokens away one by one.

use petribench_net::Sparse;

use super::{Cost, Keeps, Pass, Rule};
use crate::reduction::polyhedral::equation::{Constraint, Equation, Relation};
use crate::reduction::polyhedral::graph::Graph;
use crate::reduction::polyhedral::lift::Removal;
use crate::reduction::polyhedral::schedule::Turn;

pub const RULE: Rule = Rule {
    name: "source",
    in_paper: true,
    keeps: Keeps::COUNTS.and(Keeps::WITHOUT_NEXT),
    limit: None,
    passes: &[Pass { cost: Cost::Local, run }],
};

fn run(graph: &mut Graph, turn: &mut Turn) {
    let inputs = turn.transitions.iter().filter_map(|&t| graph.sole_input(t)).map(|arc| arc.node);
    for place in inputs.chain(turn.places.iter().copied()).collect::<Vec<_>>() {
        let Some(arc) = graph.place_arcs(place).next() else { continue };
        let is_apart = graph.place(place).degree() == 1 && graph.transition(arc.node).degree() == 1;
        if is_apart && (arc.pre, arc.post) == (1, 0) && !graph.is_protected(place) {
            let (variable, initial) = (graph.variable(place), graph.initial(place));
            let terms = Sparse::from_elem((variable, 1), 1);
            let constraints = vec![Constraint { terms, relation: Relation::AtMost, constant: initial }];
            graph.log.equations.push(Equation::Closed { variables: vec![(variable, initial)], constraints });
            graph.log.removals.push(Removal::Source { transition: arc.node, variable, initial });
            graph.remove_transition(arc.node);
            graph.remove_place(place);
            turn.fired += 1;
        }
    }
}
