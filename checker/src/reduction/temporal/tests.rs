//! Formulas keep their values on the reduced net, and its counterexamples lift.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petribench_net::testing::{Graph, assemble, lively_net, random_ctl, random_ltl, random_net, traps};
use petribench_net::{Atom, Condition, Logic, Paths, Sparse, Subformula, Temporal, sum};

use super::*;
use crate::analysis::automaton::tests::{counterexamples, is_counterexample, predicate, stuttering};
use crate::analysis::diagram::Builder;
use crate::reduction::polyhedral::tests::{net_for, reducible_net};

pub const LOGICS: [Keeps; 5] =
    [Keeps::CTL, Keeps::LTL, Keeps::CTL_WITHOUT_NEXT, Keeps::LTL_WITHOUT_NEXT, Keeps::EXISTS_UNTIL];

/// Nets with more markings are skipped.
const MARKINGS: usize = 24;

/// One or two tokens in a graph of moves, with choices, dead ends, loops and a few moves in step.
fn branching_net(rng: &mut Rng) -> Net {
    let places = rng.usize(3..=7);
    let transition = |rng: &mut Rng| {
        let from = rng.usize(..places);
        let to =
            if rng.u8(..3) > 0 { (from + rng.usize(1..=2)).min(places - 1) } else { rng.usize(..places) };
        let mut side = |first| -> Sparse {
            let second = (rng.u8(..6) == 0).then(|| (rng.usize(..places), 1));
            sum([(first, 1)].into_iter().chain(second)).unwrap()
        };
        let arcs = (side(from), side(to));
        if rng.u8(..50) == 0 { Default::default() } else { arcs }
    };
    let transitions = (0..rng.usize(places - 1..=places + 2)).map(|_| transition(rng)).collect();
    assemble((0..places).map(|place| i64::from(place == 0 || rng.u8(..6) == 0)).collect(), transitions)
}

pub fn any_net(rng: &mut Rng) -> Net {
    [branching_net, branching_net, reducible_net, lively_net, random_net][rng.usize(..5)](rng)
}

fn with_leaves(formula: &Subformula, leaf: &mut impl FnMut(&Condition) -> Condition) -> Subformula {
    let mut parts =
        formula.operands().into_iter().map(|part| with_leaves(part, leaf)).collect::<Vec<_>>().into_iter();
    let mut next = || Box::new(parts.next().unwrap());
    match formula {
        Subformula::Leaf(condition) => Subformula::Leaf(leaf(condition)),
        Subformula::Not(_) => Subformula::Not(next()),
        Subformula::And(_) => Subformula::And(parts.collect()),
        Subformula::Or(_) => Subformula::Or(parts.collect()),
        Subformula::Next(paths, _) => Subformula::Next(*paths, next()),
        Subformula::Finally(paths, _) => Subformula::Finally(*paths, next()),
        Subformula::Globally(paths, _) => Subformula::Globally(*paths, next()),
        Subformula::Until(paths, ..) => Subformula::Until(*paths, next(), next()),
    }
}

fn condition(predicate: &Predicate) -> Condition {
    match predicate {
        Predicate::Constant(value) => Condition::Constant(*value),
        Predicate::Atom(atom) => Condition::Compare(atom.clone()),
        Predicate::And(parts) => Condition::And(parts.iter().map(condition).collect()),
        Predicate::Or(parts) => Condition::Or(parts.iter().map(condition).collect()),
    }
}

/// Whether every path of the formula may be cut short: it has only `E U`, `EF` and `AG`.
fn has_only_exists_until(formula: &Subformula) -> bool {
    formula.descendants().all(|it| match it {
        Subformula::Finally(paths, _) | Subformula::Until(paths, ..) => *paths == Paths::Exists,
        Subformula::Globally(paths, _) => *paths == Paths::All,
        _ => !matches!(it, Subformula::Next(..)),
    })
}

/// A formula of the logic. For LTL without `next`, some have it, to try the one-sided cases.
fn random_formula(rng: &mut Rng, net: &Net, keeps: Keeps) -> Temporal {
    loop {
        let has_next =
            keeps == Keeps::CTL || keeps == Keeps::LTL || keeps == Keeps::LTL_WITHOUT_NEXT && rng.bool();
        let formula = if Keeps::LTL.contains(keeps) {
            random_ltl(rng, net, has_next)
        } else {
            random_ctl(rng, net, has_next)
        };
        if keeps != Keeps::EXISTS_UNTIL || has_only_exists_until(&formula.root) {
            return formula;
        }
    }
}

/// Compares `formula` on `net` with `smaller`, which is the same over the leaves of `reduced`.
fn compare(net: &Net, reduced: &Reduced, [formula, smaller]: [&Temporal; 2], keeps: Keeps) {
    let before = Graph::new(net, MARKINGS).unwrap().value(formula);
    let after = Graph::new(&reduced.net, 10 * MARKINGS).unwrap().value(smaller);
    let context = || format!("{keeps:?}\n{formula:?}\n{net:?}\n{:?}", reduced.net);
    let carries_over = keeps != Keeps::LTL_WITHOUT_NEXT || {
        let counterexamples = stuttering(net, &Subformula::Not(formula.root.clone().into()));
        if after { counterexamples.survives_shortening } else { counterexamples.survives_lengthening }
    };
    if !carries_over {
        return;
    }
    assert_eq!(before, after, "{}", context());
    if formula.logic == Logic::Ltl && !after {
        let (arcs, limit) = (Incidence::new(&reduced.net), &Limit::default());
        let (automaton, leaves) = counterexamples(&reduced.net, &smaller.root);
        let lasso =
            Builder::default().with(&arcs, limit, 0, |it| it.accepted_run(&arcs, &automaton, &leaves, limit));
        let lifted = reduced.lift_lasso(&lasso.unwrap().unwrap(), limit).unwrap();
        assert!(is_counterexample(net, formula, &lifted), "{lifted:?} {}", context());
    }
}

/// Whether no formula of the logic, which is one of CTL, tells the two initial markings apart: they are bisimilar, or
/// without `next` stuttering equivalent (Browne, Clarke and Grumberg, 1988).
fn are_equivalent(nets: [(&Net, &[Condition; 2]); 2], keeps: Keeps) -> bool {
    let (mut successors, mut class, mut second) = (Vec::<Vec<usize>>::new(), Vec::new(), 0);
    for (net, leaves) in nets {
        let graph = Graph::new(net, 10 * MARKINGS).unwrap();
        second = successors.len();
        for (at, firings) in graph.successors.iter().enumerate() {
            successors.push(firings.iter().map(|&(_, to)| second + to).collect());
            class.push(leaves.iter().fold(0, |bits, leaf| 2 * bits + usize::from((graph.holds)(leaf, at))));
        }
    }
    loop {
        // Where a maximal path can stay within its class.
        let mut can_stay = vec![keeps == Keeps::CTL_WITHOUT_NEXT; class.len()];
        let is_unseen = |from: usize, to: usize| keeps != Keeps::CTL && class[from] == class[to];
        while let Some(at) = (0..class.len()).find(|&at| {
            can_stay[at]
                && !successors[at].is_empty()
                && !successors[at].iter().any(|&to| is_unseen(at, to) && can_stay[to])
        }) {
            can_stay[at] = false;
        }
        let mut numbers = BTreeMap::new();
        let refine = |at: usize| {
            let (mut exits, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::from([at]), vec![at]);
            while let Some(from) = pending.pop() {
                for &to in &successors[from] {
                    if !is_unseen(from, to) {
                        exits.insert(class[to]);
                    } else if seen.insert(to) {
                        pending.push(to);
                    }
                }
            }
            let next = numbers.len();
            *numbers.entry((class[at], can_stay[at], exits)).or_insert(next)
        };
        let refined: Vec<_> = (0..class.len()).map(refine).collect();
        if refined == class {
            return class[0] == class[second];
        }
        class = refined;
    }
}

/// Holds `reduce` to `keeps` on `count` nets that it changes, each with several formulas over the same two leaves.
pub fn check(
    keeps: Keeps,
    count: usize,
    nets: impl Fn(&mut Rng) -> Net,
    reduce: impl Fn(&Net, &[Predicate]) -> Option<Reduced>,
) {
    let mut changed = 0;
    for seed in 0..200 * count as u64 {
        let rng = &mut Rng::with_seed(seed);
        let net = nets(rng);
        if Graph::new(&net, MARKINGS).is_none_or(|graph| graph.successors.len() < 3) {
            continue;
        }
        let mut leaf = || match rng.u8(..6) {
            0 => Condition::Fireable(vec![rng.usize(..net.transitions.len())]),
            kind => {
                Condition::Compare(Atom::at_least(rng.usize(..net.places.len()), 1 + i64::from(kind == 1)))
            }
        };
        let conditions = [leaf(), leaf()];
        let Some(reduced) = reduce(&net, &conditions.each_ref().map(|it| predicate(&net, it))) else {
            continue;
        };
        let rewritten = [0, 1].map(|at| condition(&reduced.leaves[at]));
        let is_ctl = Keeps::CTL.contains(keeps);
        assert!(
            !is_ctl || are_equivalent([(&net, &conditions), (&reduced.net, &rewritten)], keeps),
            "seed {seed}, {keeps:?}"
        );
        for _ in 0..if is_ctl { 1 } else { 4 } {
            let (shape, choices) = (random_formula(rng, &net, keeps), rng.u64(..));
            let [formula, smaller] = [&conditions, &rewritten].map(|leaves| {
                let rng = &mut Rng::with_seed(choices);
                let root = with_leaves(&shape.root, &mut |_| leaves[rng.usize(..2)].clone());
                Temporal { root, ..shape.clone() }
            });
            compare(&net, &reduced, [&formula, &smaller], keeps);
        }
        changed += 1;
        if changed == count {
            return;
        }
    }
    panic!("only {changed} nets were changed for {keeps:?}");
}

#[test]
fn each_polyhedral_rule_keeps_the_logics_that_it_declares() {
    for name in RuleSet::all().names() {
        let rules: RuleSet = name.parse().unwrap();
        for keeps in LOGICS.into_iter().filter(|&keeps| !rules.keeping(keeps).is_empty()) {
            let nets = |rng: &mut Rng| if rng.bool() { net_for(name, rng) } else { any_net(rng) };
            check(keeps, 60, nets, |net, leaves| {
                reduce(net, leaves, keeps, &rules, false, &Limit::default())
            });
        }
    }
}

#[test]
fn all_rules_together_do_too() {
    for keeps in LOGICS {
        check(keeps, if Keeps::CTL.contains(keeps) { 500 } else { 200 }, any_net, |net, leaves| {
            reduce(net, leaves, keeps, &RuleSet::all().quick(), true, &Limit::default())
        });
    }
}

#[test]
fn the_traps_keep_their_values() {
    for (net, formula, _) in traps().into_iter().filter(|trap| Graph::new(&trap.0, MARKINGS).is_some()) {
        let has_next = formula.root.descendants().any(|it| matches!(it, Subformula::Next(..)));
        let keeps = match (formula.logic, has_next) {
            (Logic::Ctl, _) if has_only_exists_until(&formula.root) => Keeps::EXISTS_UNTIL,
            (Logic::Ctl, true) => Keeps::CTL,
            (Logic::Ctl, false) => Keeps::CTL_WITHOUT_NEXT,
            (Logic::Ltl, true) => Keeps::LTL,
            (Logic::Ltl, false) => Keeps::LTL_WITHOUT_NEXT,
        };
        let leaves: Vec<_> = formula.root.conditions().map(|it| predicate(&net, it)).collect();
        let Some(reduced) = reduce(&net, &leaves, keeps, &RuleSet::all(), true, &Limit::default()) else {
            continue;
        };
        let mut rewritten = reduced.leaves.iter().map(condition);
        let root = with_leaves(&formula.root, &mut |_| rewritten.next().unwrap());
        compare(&net, &reduced, [&formula, &Temporal { root, ..formula.clone() }], keeps);
    }
}
