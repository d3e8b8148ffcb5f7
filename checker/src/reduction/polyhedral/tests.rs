//! Checks reductions against enumeration: the exact set of markings, and a lifted witness for each.

mod audits;
mod counts;
mod formats;
mod keeps;
mod mutants;
mod projection;
mod rules;
mod solutions;
mod whole;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petribench_net::testing::reachable;
use petribench_net::{Net, Place, Sparse, Tokens, Trace, Transition, sum};

use super::{Reduction, reduce};

type Marking = Vec<Tokens>;

/// Nets with more markings are skipped.
const MARKINGS: usize = 60;

fn reduced(net: &Net, rules: &str) -> Reduction {
    reduce(net, &rules.parse().unwrap()).unwrap()
}

fn firings(reduction: &Reduction) -> u64 {
    reduction.firings.iter().map(|(_, times)| times).sum()
}

/// Builds a net from text such as `"1 0 | 0 -> 1*2; 1 ->"`: the initial marking, then the transitions.
fn parse(text: &str) -> Net {
    let (initial, transitions) = text.split_once('|').unwrap();
    let initial: Vec<_> = initial.split_whitespace().map(|tokens| tokens.parse().unwrap()).collect();
    petribench_net::testing::net(
        &initial,
        &Vec::from_iter(transitions.split(';').filter(|t| !t.trim().is_empty())),
    )
}

/// `motif` with more places, transitions and tokens, which may or may not spoil it.
fn in_context(motif: &Net, rng: &mut Rng) -> Net {
    let mut net = motif.clone();
    for _ in 0..rng.usize(0..=2) {
        net.places.push(Place { name: format!("p{}", net.places.len()), initial: rng.i64(0..=2) });
    }
    let places = net.places.len();
    let side = |rng: &mut Rng| -> Sparse {
        sum((0..[0, 1, 1, 1, 2, 2][rng.usize(..6)]).map(|_| (rng.usize(..places), 1))).unwrap()
    };
    for _ in 0..rng.usize(0..=3) {
        let transition =
            Transition { name: format!("t{}", net.transitions.len()), pre: side(rng), post: side(rng) };
        net.transitions.push(transition);
    }
    if rng.u8(..3) == 0 && !net.transitions.is_empty() {
        let t = rng.usize(..net.transitions.len());
        let Transition { pre, post, .. } = &mut net.transitions[t];
        let arcs = if rng.bool() { pre } else { post };
        *arcs = sum(arcs.iter().copied().chain([(rng.usize(..places), 1)])).unwrap();
    }
    for _ in 0..rng.usize(0..=2) {
        net.places[rng.usize(..places)].initial += 1;
    }
    rng.shuffle(&mut net.transitions);
    net
}

/// The marking after `trace`, which must be a firing sequence.
fn replay(net: &Net, trace: &Trace) -> Marking {
    let mut marking = net.initial_marking();
    for &(t, times) in trace.runs() {
        // What is enabled before the first and the last firing of a run is enabled in between.
        for times in [times as Tokens - 1, 1] {
            assert!(net.transitions[t].is_enabled(&marking), "{trace:?} does not fire in {net:?}");
            net.transitions[t].effect().iter().for_each(|&(place, change)| marking[place] += times * change);
        }
    }
    marking
}

/// A firing sequence to each reachable marking, depth first so that they wander and repeat transitions.
fn traces(net: &Net) -> BTreeMap<Marking, Trace> {
    let (mut traces, mut pending) = (BTreeMap::new(), vec![Trace::default()]);
    while let Some(trace) = pending.pop() {
        let marking = replay(net, &trace);
        if let Entry::Vacant(entry) = traces.entry(marking) {
            for t in (0..net.transitions.len()).filter(|&t| net.transitions[t].is_enabled(entry.key())) {
                pending.push(trace.runs().iter().copied().chain([(t, 1)]).collect());
            }
            entry.insert(trace);
            assert!(traces.len() <= MARKINGS, "the reduced net has more markings than the original: {net:?}");
        }
    }
    traces
}

fn reduced_marking(reduction: &Reduction, valuation: &[Tokens]) -> Marking {
    reduction.variables.iter().map(|&variable| valuation[variable]).collect()
}

/// Checks the contract and lifts a witness to every marking. Returns the solutions of the equations,
/// or `None` if the net is too large to enumerate.
fn check_contract(net: &Net, reduction: &Reduction) -> Option<Vec<Marking>> {
    let expected = reachable(net, MARKINGS)?;
    let traces = traces(&reduction.net);
    let solutions = solutions::all(net.places.len(), reduction, traces.keys());
    let found: BTreeSet<_> = solutions.iter().map(|solution| solution[..net.places.len()].to_vec()).collect();
    assert_eq!(found, expected, "{net:?}\n{reduction:?}");
    for solution in solutions.iter().filter(|_| reduction.recipe.is_some()) {
        let lifted = reduction.lift(net, &traces[&reduced_marking(reduction, solution)], solution).ok();
        let lifted =
            lifted.unwrap_or_else(|| panic!("no witness for {solution:?} in {net:?}\n{reduction:?}"));
        assert_eq!(replay(net, &lifted), solution[..net.places.len()]);
    }
    Some(solutions)
}

/// A net on which the rule fires, or nearly so.
pub fn net_for(rule: &str, rng: &mut Rng) -> Net {
    let case = rules::CASES.iter().find(|case| case.rule == rule).unwrap();
    let motifs = if rng.u8(..4) == 0 { case.misses } else { case.fires };
    in_context(&parse(motifs[rng.usize(..motifs.len())]), rng)
}

/// A bounded or unbounded net on which several rules tend to fire, one after the other.
pub fn reducible_net(rng: &mut Rng) -> Net {
    let case = &rules::CASES[rng.usize(..rules::CASES.len())];
    match rng.u8(..4) {
        0 => petribench_net::testing::random_net(rng),
        1 => in_context(&parse(whole::FIGURE_1_SMALL), rng),
        _ => in_context(&parse(case.fires[rng.usize(..case.fires.len())]), rng),
    }
}
