//! Random nets and formulas, and the plain enumeration that tests compare every algorithm with.

#![allow(clippy::arithmetic_side_effects, reason = "tests run with overflow checks")]

mod temporal;

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;

use fastrand::Rng;
pub use temporal::{Graph, ltl_on_lasso, random_ctl, random_fairness, random_ltl, traps};

use crate::formula::{Condition, Formula, Quantifier};
use crate::net::{Net, Place, Sparse, Tokens, Transition, sum};
use crate::predicate::{Atom, Predicate};
use crate::trace::Trace;

/// The folder of the contest's data. Without one a test is skipped, but where the variable `CI` is set, it fails.
pub fn data() -> Option<PathBuf> {
    let folder = std::env::var_os("PETRIBENCH_DATA").map(PathBuf::from);
    if folder.is_none() {
        let is_ci = std::env::var("CI").is_ok_and(|value| !["", "0", "false"].contains(&value.as_str()));
        assert!(!is_ci, "CI skips no test, and PETRIBENCH_DATA does not name the contest's data");
        eprintln!("skipped: PETRIBENCH_DATA does not name the contest's data");
    }
    folder
}

/// Builds a net from its initial marking and transitions such as `"0 1*2 -> 2"`, which name places by index.
pub fn net(initial: &[Tokens], transitions: &[&str]) -> Net {
    let arcs = |side: &str| {
        sum(side.split_whitespace().map(|arc| {
            let (place, weight) = arc.split_once('*').unwrap_or((arc, "1"));
            (place.parse().unwrap(), weight.parse().unwrap())
        }))
        .unwrap()
    };
    let sides = transitions.iter().map(|text| text.split_once("->").unwrap());
    assemble(initial.to_vec(), sides.map(|(pre, post)| (arcs(pre), arcs(post))).collect())
}

pub fn assemble(initial: Vec<Tokens>, transitions: Vec<(Sparse, Sparse)>) -> Net {
    let place = |(p, initial)| Place { name: format!("p{p}"), initial };
    let transition = |(t, (pre, post))| Transition { name: format!("t{t}"), pre, post };
    Net {
        name: "test".into(),
        places: initial.into_iter().enumerate().map(place).collect(),
        transitions: transitions.into_iter().enumerate().map(transition).collect(),
        ..Net::default()
    }
}

/// A small net, possibly empty or unbounded, with weights, read arcs, sources and sinks.
pub fn random_net(rng: &mut Rng) -> Net {
    let places = rng.usize(0..=7);
    let weighted = rng.u8(..3) == 0;
    let side = |rng: &mut Rng| {
        let count = if places == 0 { 0 } else { [0, 1, 1, 1, 1, 1, 1, 2, 2, 3][rng.usize(..10)] };
        sum((0..count).map(|_| (rng.usize(..places), if weighted { rng.i64(1..=2) } else { 1 }))).unwrap()
    };
    let transitions = (0..rng.usize(0..=8)).map(|_| (side(rng), side(rng))).collect();
    assemble((0..places).map(|_| [0, 0, 0, 1, 1, 2, 3][rng.usize(..7)]).collect(), transitions)
}

pub fn random_formula(rng: &mut Rng, net: &Net) -> Formula {
    let quantifier = if rng.bool() { Quantifier::Possibly } else { Quantifier::Always };
    let depth = rng.usize(0..=3);
    Formula { id: "random".into(), quantifier, condition: random_condition(rng, net, depth) }
}

fn random_condition(rng: &mut Rng, net: &Net, depth: usize) -> Condition {
    if depth > 0 {
        let parts =
            |rng: &mut Rng| (0..rng.usize(2..=3)).map(|_| random_condition(rng, net, depth - 1)).collect();
        return match rng.u8(..5) {
            0 => Condition::Not(Box::new(random_condition(rng, net, depth - 1))),
            1 | 2 => Condition::And(parts(rng)),
            _ => Condition::Or(parts(rng)),
        };
    }
    match rng.u8(..10) {
        0 => Condition::Deadlock,
        1..=3 if !net.transitions.is_empty() => {
            Condition::Fireable((0..rng.usize(1..=2)).map(|_| rng.usize(..net.transitions.len())).collect())
        }
        _ if net.places.is_empty() => Condition::Constant(rng.bool()),
        _ => {
            let term = |rng: &mut Rng| (rng.usize(..net.places.len()), [1, 1, 1, -1, -1, 2][rng.usize(..6)]);
            let terms = sum((0..rng.usize(1..=3)).map(|_| term(rng))).unwrap();
            Condition::Compare(Atom { terms, bound: rng.i64(-1..=3) })
        }
    }
}

/// Every reachable marking, or `None` if there are more than `limit`.
pub fn reachable(net: &Net, limit: usize) -> Option<BTreeSet<Vec<Tokens>>> {
    Some(first_markings(net, limit)).filter(|markings| markings.len() <= limit)
}

/// Reachable markings: all of them, or else more than `limit`.
pub fn first_markings(net: &Net, limit: usize) -> BTreeSet<Vec<Tokens>> {
    let mut seen = BTreeSet::from([net.initial_marking()]);
    let mut pending = vec![net.initial_marking()];
    while let Some(marking) = pending.pop().filter(|_| seen.len() <= limit) {
        for transition in net.transitions.iter().filter(|t| t.is_enabled(&marking)) {
            let next = successor(transition, &marking);
            if seen.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    seen
}

fn successor(transition: &Transition, marking: &[Tokens]) -> Vec<Tokens> {
    assert!(transition.is_enabled(marking), "{} cannot fire at {marking:?}", transition.name);
    let mut next = marking.to_vec();
    transition.pre.iter().for_each(|&(p, w)| next[p] -= w);
    transition.post.iter().for_each(|&(p, w)| next[p] += w);
    next
}

/// The marking after `trace`, which must be fireable.
pub fn fire(net: &Net, trace: &Trace) -> Vec<Tokens> {
    let firings = trace.runs().iter().flat_map(|&(t, times)| (0..times).map(move |_| &net.transitions[t]));
    firings.fold(net.initial_marking(), |marking, transition| successor(transition, &marking))
}

/// A trace into `goal`, if there is one among the first `limit` markings in breadth-first order.
pub fn shortest_trace(net: &Net, goal: &Predicate, limit: usize) -> Option<Trace> {
    let mut seen = BTreeSet::new();
    let mut pending = VecDeque::from([(net.initial_marking(), Trace::default())]);
    while let Some((marking, trace)) = pending.pop_front().filter(|_| seen.len() < limit) {
        if goal.holds(&marking) {
            return Some(trace);
        }
        if seen.insert(marking.clone()) {
            for (t, transition) in net.transitions.iter().enumerate().filter(|(_, t)| t.is_enabled(&marking))
            {
                let mut longer = trace.clone();
                longer.push(t, 1);
                pending.push_back((successor(transition, &marking), longer));
            }
        }
    }
    None
}

/// A small net that is live more often than one from [`random_net`]: circuits, some of which move in step.
pub fn lively_net(rng: &mut Rng) -> Net {
    let (mut initial, mut transitions) = (Vec::new(), Vec::<(Sparse, Sparse)>::new());
    for _ in 0..rng.usize(1..=3) {
        let (first, length, earlier) = (initial.len(), rng.usize(1..=4), transitions.len());
        initial.extend((0..length).map(|at| if at == 0 { rng.i64(1..=2) } else { 0 }));
        let circuit = (0..length).map(|at| (at, (at + 1) % length));
        let chords: Vec<_> =
            (0..rng.usize(..=2)).map(|_| (rng.usize(..length), rng.usize(..length))).collect();
        for (from, to) in circuit.chain(chords) {
            let joined = (earlier > 0 && rng.u8(..3) == 0).then(|| rng.usize(..earlier));
            transitions.extend(joined.is_none().then(Default::default));
            let at = joined.unwrap_or(transitions.len() - 1);
            let (k, (pre, post)) = (if rng.u8(..12) == 0 { 2 } else { 1 }, &mut transitions[at]);
            *pre = sum(pre.iter().copied().chain([(first + from, k)])).unwrap();
            *post = sum(post.iter().copied().chain([(first + to, k)])).unwrap();
        }
    }
    if rng.u8(..3) == 0 {
        let fed = rng.usize(..transitions.len());
        transitions[fed].1.push((initial.len(), 1));
        let others = if rng.bool() { Vec::new() } else { vec![rng.usize(..transitions.len())] };
        others.into_iter().for_each(|t| transitions[t].0.push((initial.len(), 1)));
        initial.push(rng.i64(0..=1));
    }
    assemble(initial, transitions)
}

/// The same net, started from `marking`.
pub fn restarted(net: &Net, marking: &[Tokens]) -> Net {
    assemble(marking.to_vec(), net.transitions.iter().map(|t| (t.pre.clone(), t.post.clone())).collect())
}

/// A transition and a trace after which it is dead for good. The net must have at most `limit` markings.
pub fn death(net: &Net, limit: usize) -> Option<(usize, Trace)> {
    reachable(net, limit).expect("the net is small").into_iter().find_map(|marking| {
        let later = first_markings(&restarted(net, &marking), limit);
        let dead = net.transitions.iter().position(|t| !later.iter().any(|it| t.is_enabled(it)))?;
        let exactly = marking.iter().enumerate().flat_map(|(place, &tokens)| {
            [Atom::at_least(place, tokens), Atom::at_least(place, tokens + 1).negated()].map(Predicate::atom)
        });
        Some((dead, shortest_trace(net, &Predicate::junction(true, exactly), limit + 1).unwrap()))
    })
}

/// `None` if the net has more than `limit` markings.
pub fn is_live(net: &Net, limit: usize) -> Option<bool> {
    reachable(net, limit).map(|_| death(net, limit).is_none())
}

/// Karp and Miller's labels: the markings that can be covered are those below one of them. `Tokens::MAX` stands
/// for any number. `None` if there are more than `limit`.
pub fn coverability_set(net: &Net, limit: usize) -> Option<BTreeSet<Vec<Tokens>>> {
    let (mut labels, mut branches) =
        (BTreeSet::from([net.initial_marking()]), vec![vec![net.initial_marking()]]);
    while let Some(branch) = branches.pop() {
        let marking = &branch[branch.len() - 1];
        for transition in net.transitions.iter().filter(|t| t.is_enabled(marking)) {
            let mut next = marking.clone();
            transition
                .effect()
                .iter()
                .filter(|arc| marking[arc.0] < Tokens::MAX)
                .for_each(|&(p, k)| next[p] += k);
            for earlier in &branch {
                if earlier.iter().zip(&next).all(|(before, now)| before <= now) {
                    next.iter_mut()
                        .zip(earlier)
                        .filter(|(now, before)| **now > **before)
                        .for_each(|it| *it.0 = Tokens::MAX);
                }
            }
            if labels.insert(next.clone()) {
                branches.push([&branch[..], &[next]].concat());
            }
        }
        (labels.len() <= limit).then_some(())?;
    }
    Some(labels)
}
