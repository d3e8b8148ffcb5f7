//! DEADT: a transition that no reachable marking enables.
//!
//! Removing it changes nothing. Two arguments show that a transition is dead:
//!
//! - A place stays at or below its initial marking until a transition that raises it fires. Transitions
//!   that all need more than that, from places that only they raise, are dead. This covers empty siphons.
//! - No rational solution of the state equation enables it. This covers every bound from an invariant.

use petribench_net::{Net, PlaceId, Sparse, Tokens};

use super::{Cost, Keeps, Pass, Rule};
use crate::reduction::polyhedral::graph::{Arc, Graph};
use crate::reduction::polyhedral::sample::Sample;
use crate::reduction::polyhedral::schedule::{Turn, Work};
use crate::solver::lp::{Side, Simplex, Solution, Variable};
use crate::tuning::reduction::rules::DEADT_WORK;

pub const RULE: Rule = Rule {
    name: "deadt",
    in_paper: true,
    keeps: Keeps::EVERYTHING,
    limit: Some(DEADT_WORK),
    passes: &[Pass { cost: Cost::Sweep, run: starved }, Pass { cost: Cost::Search, run: infeasible }],
};

fn starved(graph: &mut Graph, turn: &mut Turn) {
    let Some(view) = turn.work.view(graph) else { return };
    let net = &view.net;
    let mut waiting = vec![Vec::new(); net.places.len()];
    let mut lacking = vec![0_usize; net.transitions.len()];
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
                if lacking[other] == 0 {
                    ready.push(other);
                }
            }
        }
    }
    for t in (0..lacking.len()).filter(|&t| lacking[t] > 0) {
        graph.remove_transition(view.transitions[t]);
        turn.fired += 1;
    }
}

fn infeasible(graph: &mut Graph, turn: &mut Turn) {
    // The memo holds the transitions that were found to be possible. Later reductions rarely change that.
    if turn.transitions.iter().all(|&t| turn.memo.contains_key(&(t as u64))) {
        return;
    }
    let Some(view) = turn.work.view(graph) else { return };
    let arcs = view.place_arcs();
    let sample = Sample::new(&view, &arcs, &mut turn.work);
    let mut equation = None;
    for (t, &transition) in view.transitions.iter().enumerate() {
        if turn.memo.insert(transition as u64, 0).is_some() || sample.enabled[t] || turn.work.left == 0 {
            continue;
        }
        let equation = equation.get_or_insert_with(|| StateEquation::new(&view.net, &arcs));
        if equation.excludes(&view.net.transitions[t].pre, &mut turn.work) {
            graph.remove_transition(transition);
            turn.fired += 1;
        }
    }
}

struct StateEquation<'a> {
    net: &'a Net,
    simplex: Simplex,
    /// The change of each place.
    rows: Vec<Variable>,
}

impl<'a> StateEquation<'a> {
    fn new(net: &'a Net, arcs: &[Vec<Arc>]) -> Self {
        let mut simplex = Simplex::default();
        let counts: Vec<_> = net.transitions.iter().map(|_| simplex.add_variable(1.0)).collect();
        let row = |arcs: &Vec<Arc>| simplex.add_row(arcs.iter().map(|arc| (counts[arc.node], arc.change())));
        let rows = arcs.iter().map(row).collect();
        let mut equation = Self { net, simplex, rows };
        (0..arcs.len()).for_each(|place| equation.require(place, 0));
        equation
    }

    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    fn require(&mut self, place: PlaceId, tokens: Tokens) {
        self.simplex.set_bound(self.rows[place], Side::Lower, Some(tokens - self.net.places[place].initial));
    }

    /// Whether no solution covers `marking`.
    fn excludes(&mut self, marking: &Sparse, work: &mut Work) -> bool {
        marking.iter().for_each(|&(place, tokens)| self.require(place, tokens));
        let solution = work.solve(&mut self.simplex);
        marking.iter().for_each(|&(place, _)| self.require(place, 0));
        matches!(solution, Solution::Infeasible(_))
    }
}
