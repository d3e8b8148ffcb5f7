//! The state equation of the product with an automaton, to show that no run is accepted (Esparza and Melzer, 1997).
//!
//! An accepted infinite run comes back to one state again and again, with every mark in between. By Dickson's lemma,
//! one such stretch lowers no place. Count how often it takes each edge with each transition: the counts enter and
//! leave each state equally often, have every mark, and lower no place. A linear program looks for such counts. Each
//! pair of an edge and a transition that it uses is then tried against the state equation, and struck if no reachable
//! marking can take it.

use petribench_net::{Atom, Predicate, Tokens, TransitionId, sum, weight};

use super::branch::{Brancher, Outcome};
use super::system::System;
use crate::analysis::automaton::{Automaton, Component, Edge, Guard, INITIAL, StateId};
use crate::analysis::recurrence::{Gains, recurrent};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::solver::lp::{Revised, Side, Solution};
use crate::tuning::analysis::state_equation::{MOST_PRODUCT_COUNTS, PIVOTS_A_LOOK, ZERO};

/// Shows that `automaton`, whose atoms are `leaves`, accepts no infinite run of the net. A run into a dead marking is
/// then accepted only if that marking satisfies the result, for which `dead_leaves` agree with `leaves` there.
pub fn refute_cycles(
    system: &System,
    automaton: &Automaton,
    leaves: &[Predicate],
    dead_leaves: &[Predicate],
    limit: &Limit,
) -> Result<Predicate, Stop> {
    let mut prover = Prover { system, automaton, leaves, limit, brancher: Brancher::new(system) };
    let edges = prover.possible_edges()?;
    let recurrent = recurrent(system.places(), system.arcs.effect.iter().enumerate(), Gains::Possible);
    for component in automaton.components.iter().filter(|component| component.is_accepting) {
        prover.refute(component, &edges, &recurrent)?;
    }
    prover.leaves = dead_leaves;
    let reached = (0..edges.len()).filter(|&state| !edges[state].is_empty());
    Ok(Predicate::junction(false, reached.map(|state| prover.predicate(automaton.states[state].repeated))))
}

struct Prover<'a> {
    system: &'a System<'a>,
    automaton: &'a Automaton,
    leaves: &'a [Predicate],
    limit: &'a Limit,
    brancher: Brancher<'a>,
}

impl Prover<'_> {
    /// All markings that satisfy `guard`, and perhaps others.
    fn predicate(&self, guard: Guard) -> Predicate {
        self.automaton.predicate(guard, self.leaves).unwrap_or(Predicate::Constant(true))
    }

    fn is_possible(&mut self, markings: &Predicate) -> Result<bool, Stop> {
        match self.brancher.refute(markings, self.limit) {
            Outcome::Refuted => Ok(false),
            Outcome::Fired(_) | Outcome::Inconclusive => Ok(true),
            Outcome::Stopped => Err(Stop::OutOfTime),
        }
    }

    /// For each state, the edges that a run may take after its first step.
    fn possible_edges(&mut self) -> Result<Vec<Vec<Edge>>, Stop> {
        let (automaton, leaves, initial) = (self.automaton, self.leaves, &self.system.arcs.initial);
        let first = automaton.successors(INITIAL, |atom| leaves[atom].holds(initial));
        let mut pending: Vec<StateId> = first.map(|edge| edge.target).collect();
        let (mut edges, mut is_seen) =
            (vec![Vec::new(); automaton.states.len()], vec![false; automaton.states.len()]);
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut is_seen[state], true) {
                continue;
            }
            for &edge in &automaton.states[state].edges {
                if self.is_possible(&self.predicate(edge.guard))? {
                    edges[state].push(edge);
                    pending.push(edge.target);
                }
            }
        }
        Ok(edges)
    }

    fn refute(
        &mut self,
        component: &Component,
        edges: &[Vec<Edge>],
        transitions: &[TransitionId],
    ) -> Result<(), Stop> {
        let inner =
            |state: StateId| edges[state].iter().filter(|edge| component.states.contains(&edge.target));
        let all = component.states.iter().flat_map(|&state| inner(state).map(move |&edge| (state, edge)));
        if all.clone().count() * transitions.len() > MOST_PRODUCT_COUNTS {
            return Err(Stop::TooLarge);
        }
        let guards: Vec<_> = all.clone().map(|(_, edge)| self.predicate(edge.guard)).collect();
        let counted: Vec<_> =
            all.flat_map(|(state, edge)| transitions.iter().map(move |&t| (state, edge, t))).collect();
        let (mut program, mut is_tried) = (self.program(&counted), vec![false; counted.len()]);
        // A sum that every guard bounds from below cannot fall for ever, and so counts as one more place.
        for conjunct in guards.first().map_or(&[][..], Predicate::conjuncts) {
            if let Predicate::Atom(atom) = conjunct
                && guards.iter().all(|guard| guard.conjuncts().contains(conjunct))
            {
                let changes: Vec<_> =
                    atom.terms.iter().map(|&(place, k)| (counted.len() + place, k)).collect();
                let row = program.add_row(&changes).ok_or(Stop::Overflow)?;
                program.set_bound(row, Side::Lower, Some(0));
            }
        }
        loop {
            self.limit.check()?;
            match program.solve(PIVOTS_A_LOOK) {
                Solution::Infeasible(_) => return Ok(()),
                Solution::Unfinished => continue,
                Solution::Overflow => return Err(Stop::Overflow),
                Solution::Feasible => {}
            }
            let used: Vec<_> =
                (0..counted.len()).filter(|&at| program.values()[at] > ZERO && !is_tried[at]).collect();
            let mut has_struck = false;
            for at in used {
                let (_, edge, transition) = counted[at];
                let onward =
                    Predicate::junction(false, inner(edge.target).map(|next| self.predicate(next.guard)));
                let step =
                    Predicate::junction(true, [self.predicate(edge.guard), self.before(transition, &onward)]);
                is_tried[at] = true;
                if !self.is_possible(&step)? {
                    program.set_bound(at, Side::Upper, Some(0));
                    has_struck = true;
                }
            }
            if !has_struck {
                return Err(Stop::DoesNotApply);
            }
        }
    }

    /// One column for each of `counted`, and one row for each place, each state and each mark.
    fn program(&self, counted: &[(StateId, Edge, TransitionId)]) -> Revised {
        let first_state = self.system.places();
        let first_mark = first_state + self.automaton.states.len();
        let rows = first_mark + self.automaton.marks().count();
        let mut entries = Vec::new();
        for (column, &(state, edge, transition)) in counted.iter().enumerate() {
            let flow =
                sum([(first_state + state, -1), (first_state + edge.target, 1)]).expect("two units fit");
            let marks = (first_mark..).zip(self.automaton.marks()).filter(|(_, mark)| edge.marks & mark != 0);
            let own = self.system.arcs.effect[transition]
                .iter()
                .copied()
                .chain(flow)
                .chain(marks.map(|(row, _)| (row, 1)));
            entries.extend(own.map(|(row, k)| (row, (column, k))));
        }
        let mut program = Revised::new(counted.len(), Table::grouped(rows, entries));
        // The rows of the states add up to zero, so none is positive either.
        for row in 0..rows {
            program.set_bound(counted.len() + row, Side::Lower, Some(Tokens::from(row >= first_mark)));
        }
        program
    }

    /// The markings from which `transition` leads into `markings`, and perhaps others.
    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    fn before(&self, transition: TransitionId, markings: &Predicate) -> Predicate {
        let net = self.system.arcs;
        let shifted = markings.map(&mut |atom| {
            let changes = net.effect[transition]
                .iter()
                .map(|&(p, k)| i128::from(k) * i128::from(weight(&atom.terms, p)));
            let bound = Tokens::try_from(i128::from(atom.bound) - changes.sum::<i128>()).ok();
            let shifted = bound.map(|bound| Atom { terms: atom.terms.clone(), bound }).filter(Atom::fits);
            shifted.map_or(Predicate::Constant(true), Predicate::atom)
        });
        let enabled =
            net.pre[transition].iter().map(|&(place, needs)| Predicate::atom(Atom::at_least(place, needs)));
        Predicate::junction(true, enabled.chain([shifted]))
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use petribench_net::testing::{Graph, lively_net, random_ltl, random_net, reachable, traps};
    use petribench_net::{Logic, Net, Temporal};

    use super::*;
    use crate::analysis::automaton::tests::counterexamples;
    use crate::analysis::studied::Studied;

    /// Whether it proves the formula, with enumeration for the deadlocks. And whether it had cycles to refute.
    fn proves(net: &Net, formula: &Temporal) -> (bool, bool) {
        let ((automaton, leaves), studied) = (counterexamples(net, &formula.root), Studied::new(net.clone()));
        let Ok(accepted) =
            refute_cycles(&System::new(&studied), &automaton, &leaves, &leaves, &Limit::default())
        else {
            return (false, false);
        };
        let is_dead = |marking: &[Tokens]| !net.transitions.iter().any(|t| t.is_enabled(marking));
        let is_proved =
            !reachable(net, 30).unwrap_or_default().iter().any(|it| is_dead(it) && accepted.holds(it));
        (
            is_proved,
            automaton.successors(INITIAL, |atom| leaves[atom].holds(&net.initial_marking())).count() > 0,
        )
    }

    #[test]
    fn what_it_proves_is_true() {
        let mut proved = 0;
        for seed in 0..4000 {
            let rng = &mut Rng::with_seed(seed);
            let net = if seed % 2 == 0 { random_net(rng) } else { lively_net(rng) };
            let Some(graph) = Graph::new(&net, 30).filter(|graph| graph.successors.len() > 2) else {
                continue;
            };
            let formula = random_ltl(rng, &net, true);
            if let (true, had_cycles) = proves(&net, &formula) {
                assert!(graph.value(&formula), "seed {seed}");
                proved += usize::from(had_cycles);
            }
        }
        assert!(proved > 200, "{proved}");
    }

    #[test]
    fn it_avoids_the_traps_and_needs_no_bound() {
        for (net, formula, value) in traps().into_iter().filter(|trap| trap.1.logic == Logic::Ltl) {
            let (is_proved, _) = proves(&net, &formula);
            assert!(value || !is_proved, "{}", formula.id);
            assert!(is_proved || formula.id != "F q >= 3");
        }
    }
}
