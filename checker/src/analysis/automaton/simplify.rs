//! Makes the tableau's automaton smaller, and works out what searches ask of its states.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::guard::{Decisions, Guard};
use super::tableau::Tableau;
use super::{Automaton, Component, Edge, INITIAL, Marks, State, StateId};
use crate::analysis::tarjan;
use crate::runtime::limit::Stop;

/// The states that matter, with few marks and no two alike. As in the tableau, acceptance takes every bit.
pub fn simplified(tableau: &mut Tableau, mut states: Vec<State>) -> Result<Vec<State>, Stop> {
    loop {
        let count = states.len();
        collapse_universal(tableau, &mut states)?;
        normalise(&mut states);
        states = quotient(tableau, &states)?;
        if states.len() == count {
            return Ok(states);
        }
    }
}

pub fn finish(tableau: &mut Tableau, mut states: Vec<State>) -> Result<Automaton, Stop> {
    normalise(&mut states);
    let components = components(&mut states);
    let inner = |state: &State| {
        let edges = state.edges.iter().filter(|edge| states[edge.target].component == state.component);
        edges.fold(1, |lacking, edge| lacking | !edge.marks)
    };
    let accepting = states.iter().filter(|state| components[state.component].is_accepting);
    let all_marks = accepting.map(inner).fold(1, |all, marks| all | marks);
    measure_distances(&mut states, &components);

    let distances: Vec<_> = states.iter().map(|state| state.distance).collect();
    let (mut decisions, mut copied) = (Decisions::default(), FxHashMap::default());
    let mut keep = |guard: Guard| {
        let guard = tableau.guards.restricted(guard, tableau.possible)?;
        Ok(decisions.copy(&tableau.guards.decisions, guard, &mut copied))
    };
    for state in &mut states {
        state.repeated = keep(state.repeated)?;
        for edge in &mut state.edges {
            (edge.guard, edge.marks) = (keep(edge.guard)?, edge.marks & all_marks);
        }
        state.edges.sort_by_key(|edge| (distances[edge.target], edge.marks.count_zeros()));
    }
    Ok(Automaton { states, components, all_marks, decisions })
}

/// The components that the initial state reaches, in topological order. Each of their states is told its own.
pub fn components(states: &mut [State]) -> Vec<Component> {
    let targets = |state: StateId| states[state].edges.iter().map(|edge| edge.target).collect();
    let mut members = tarjan::components([INITIAL], targets);
    members.reverse();
    for (component, members) in members.iter().enumerate() {
        members.iter().for_each(|&state| states[state].component = component);
    }
    let component = |(component, members): (usize, Vec<StateId>)| {
        let edges = members.iter().flat_map(|&state| &states[state].edges);
        let mut inner =
            edges.filter(|edge| states[edge.target].component == component).map(|edge| edge.marks);
        let is_accepting = inner.clone().fold(0, |all, marks| all | marks) == Marks::MAX;
        let is_weak = is_accepting && inner.all(|marks| marks == Marks::MAX);
        Component { states: members, is_accepting, is_weak }
    };
    members.into_iter().enumerate().map(component).collect()
}

/// Finds states that accept every word, and leaves each a single loop.
///
/// They are those that can stay among themselves for ever with all marks, and then those that can always enter one.
fn collapse_universal(tableau: &mut Tableau, states: &mut [State]) -> Result<(), Stop> {
    let mut is_universal = vec![true; states.len()];
    for (marks, from) in [(Marks::MAX, true), (0, false)] {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            tableau.guards.limit.check()?;
            for (id, state) in states.iter().enumerate().rev() {
                if is_universal[id] != from {
                    continue;
                }
                let mut uncovered = tableau.possible;
                for edge in
                    state.edges.iter().filter(|it| is_universal[it.target] && it.marks & marks == marks)
                {
                    uncovered = tableau.guards.without(uncovered, edge.guard)?;
                }
                is_universal[id] = uncovered == Guard::FALSE;
                has_changed |= is_universal[id] != from;
            }
        }
    }
    for (id, state) in states.iter_mut().enumerate() {
        if is_universal[id] {
            let edges = vec![Edge { guard: Guard::TRUE, target: id, marks: Marks::MAX }];
            *state = State { edges, is_universal: true, ..State::new(Guard::TRUE) };
            continue;
        }
        // Where one edge accepts at once, no other is needed.
        let (sure, mut others): (Vec<Edge>, Vec<Edge>) =
            state.edges.iter().partition(|it| is_universal[it.target]);
        for edge in &mut others {
            for sure in &sure {
                edge.guard = tableau.guards.without(edge.guard, sure.guard)?;
            }
        }
        state.edges = sure;
        for edge in others {
            if tableau.is_possible(edge.guard)? {
                state.edges.push(edge);
            }
        }
    }
    Ok(())
}

/// Drops the edges that lead to no accepting cycle, and the marks of those that lie on none. In each accepting
/// component, the marks that some edge lacks become the lowest bits.
fn normalise(states: &mut [State]) {
    let components = components(states);
    let component_of: Vec<_> = states.iter().map(|state| state.component).collect();
    let mut can_accept = vec![false; components.len()];
    for (id, component) in components.iter().enumerate().rev() {
        let edges = || component.states.iter().flat_map(|&state| &states[state].edges);
        can_accept[id] = component.is_accepting || edges().any(|edge| can_accept[component_of[edge.target]]);
        let is_on_cycle = |edge: &Edge| component.is_accepting && component_of[edge.target] == id;
        let lacking = edges().filter(|edge| is_on_cycle(edge)).fold(0, |all, edge| all | !edge.marks);
        for &state in &component.states {
            states[state].edges.retain(|edge| can_accept[component_of[edge.target]]);
            for edge in &mut states[state].edges {
                edge.marks = if is_on_cycle(edge) { !packed(!edge.marks, lacking) } else { 0 };
            }
        }
    }
}

/// The bits of `bits` at the positions of `mask`, moved together.
fn packed(bits: Marks, mask: Marks) -> Marks {
    let positions = (0..Marks::BITS).filter(|position| mask >> position & 1 == 1);
    positions.enumerate().fold(0, |packed, (at, position)| packed | (bits >> position & 1) << at)
}

/// One state for each class of bisimilar states that the initial one reaches, which stays the first.
fn quotient(tableau: &mut Tableau, states: &[State]) -> Result<Vec<State>, Stop> {
    let mut reached =
        tarjan::components([INITIAL], |id| states[id].edges.iter().map(|it| it.target).collect()).concat();
    reached.sort_unstable();
    let (mut class, mut count) = (vec![0; states.len()], 1);
    loop {
        tableau.guards.limit.check()?;
        let (mut refined, mut known, mut merged) = (class.clone(), FxHashMap::default(), Vec::new());
        for &id in &reached {
            let mut guards = BTreeMap::new();
            for edge in &states[id].edges {
                let all = guards.entry((class[edge.target], edge.marks)).or_insert(Guard::FALSE);
                *all = tableau.guards.or(*all, edge.guard)?;
            }
            let mut signature = Vec::new();
            for (&end, &guard) in &guards {
                signature.push((end, tableau.guards.and(guard, tableau.possible)?));
            }
            refined[id] = *known.entry((class[id], signature)).or_insert_with(|| {
                let edges = guards.into_iter().map(|((target, marks), guard)| Edge { guard, target, marks });
                merged.push(State { edges: edges.collect(), ..states[id] });
                merged.len() - 1
            });
        }
        // Classes are numbered by their first members, so the same partition has the same numbers.
        if merged.len() == count {
            return Ok(merged);
        }
        (class, count) = (refined, merged.len());
    }
}

fn measure_distances(states: &mut [State], components: &[Component]) {
    let mut sources = vec![Vec::new(); states.len()];
    for (id, state) in states.iter().enumerate() {
        state.edges.iter().for_each(|edge| sources[edge.target].push(id));
    }
    let accepting = components.iter().filter(|component| component.is_accepting);
    let mut queue: std::collections::VecDeque<_> =
        accepting.flat_map(|it| &it.states).map(|&id| (id, 0)).collect();
    while let Some((id, distance)) = queue.pop_front() {
        if distance < states[id].distance {
            states[id].distance = distance;
            queue.extend(sources[id].iter().map(|&source| (source, distance + 1)));
        }
    }
}
