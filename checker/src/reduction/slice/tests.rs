use fastrand::Rng;
use petribench_net::Formula;
use petribench_net::testing::{self, random_formula, random_net, reachable};

use super::*;
use crate::reduction::temporal::{self, Reduced};

/// Compares `rules` with enumeration, and returns how often they changed the net.
fn agree_with_enumeration(rules: &[Rule], deadlock: bool) -> usize {
    let mut fired = 0;
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng);
        let formulas = match deadlock {
            true => vec![Formula::deadlock()],
            false => (0..rng.usize(1..=2)).map(|_| random_formula(rng, &net)).collect(),
        };
        let goals: Vec<Goal> = formulas.iter().map(|formula| Goal::of(formula, &net)).collect();
        let Some(slice) = apply(rules, Draft::for_goals(&net, &Vec::from_iter(&goals)), &Limit::default())
        else {
            continue;
        };
        let Some(markings) = reachable(&net, 100) else { continue };
        fired += 1;
        // A slice also claims to serve any other goal that fits its window.
        let other = Goal::of(&random_formula(rng, &net), &net);
        let other = slice.translate(&other).map(|sliced| (&other, sliced));
        for (goal, sliced) in goals.iter().map(|goal| (goal, slice.translate(goal).unwrap())).chain(other) {
            let trace = testing::shortest_trace(&slice.net, &sliced.predicate, 1000);
            assert_eq!(trace.is_some(), markings.iter().any(|m| goal.predicate.holds(m)), "seed {seed}");
            if let Some(trace) = trace {
                let end = testing::fire(&net, &slice.recipes.lift(&net, &trace).unwrap());
                assert!(goal.predicate.holds(&end), "seed {seed}");
            }
        }
    }
    fired
}

/// The same for liveness, where a dead transition of the slice must name one of the net.
/// Returns how often they changed a net that is not live, and one that is.
fn keep_liveness(rules: &[Rule]) -> [usize; 2] {
    let mut fired = [0; 2];
    for seed in 0..3000 {
        let net = testing::lively_net(&mut Rng::with_seed(seed));
        let Some(slice) = apply(rules, Draft::new(&net, Keeps::LIVENESS), &Limit::default()) else {
            continue;
        };
        let Some(is_live) = testing::is_live(&net, 60) else { continue };
        fired[usize::from(is_live)] += 1;
        assert_eq!(testing::is_live(&slice.net, 1000), Some(is_live), "seed {seed}");
        if let Some((transition, trace)) = testing::death(&slice.net, 1000) {
            let end = testing::fire(&net, &slice.recipes.lift(&net, &trace).unwrap());
            let later = reachable(&testing::restarted(&net, &end), 60).unwrap();
            let blamed = &net.transitions[slice.recipes.anchor(transition)];
            assert!(!later.iter().any(|marking| blamed.is_enabled(marking)), "seed {seed}");
        }
    }
    fired
}

#[test]
fn each_rule_keeps_what_it_declares() {
    for (index, rule) in RULES.into_iter().enumerate() {
        for purpose in [Keeps::GOAL, Keeps::DEADLOCKS, Keeps::LIVENESS] {
            let fired = match purpose {
                Keeps::LIVENESS => keep_liveness(&[rule]).iter().sum(),
                _ => agree_with_enumeration(&[rule], purpose == Keeps::DEADLOCKS),
            };
            assert_eq!(fired >= 10, rule.keeps.contains(purpose), "rule {index} fired {fired} times");
        }
    }
}

#[test]
fn each_rule_keeps_the_logics_that_it_declares() {
    for rule in RULES {
        for keeps in temporal::tests::LOGICS.into_iter().filter(|&keeps| rule.keeps.contains(keeps)) {
            temporal::tests::check(keeps, 150, temporal::tests::any_net, |net, leaves| {
                let mut reduced = Reduced::new(net, leaves);
                reduced.take_slice(apply(&[rule], Draft::for_leaves(net, leaves, keeps), &Limit::default())?);
                Some(reduced)
            });
        }
    }
}

#[test]
fn all_rules_together_do_too() {
    assert!(agree_with_enumeration(&RULES, false) > 1000);
    assert!(agree_with_enumeration(&RULES, true) > 500);
    assert!(keep_liveness(&RULES).iter().all(|&fired| fired > 200));
}

#[test]
fn a_producer_that_can_starve_a_rival_is_not_postponed_for_a_deadlock() {
    let net = testing::net(&[1, 0, 0], &["0 -> 1", "0 -> 0", "1 2 -> 0"]);
    assert!(apply(&[agglomerate::PRE], Draft::new(&net, Keeps::DEADLOCKS), &Limit::default()).is_none());
}

#[test]
fn two_live_transitions_that_never_meet_are_not_fused_for_liveness() {
    // Each of two phases sends a token through place 0, and takes it out again.
    let net = testing::net(&[0, 1, 1, 0, 0], &["1 -> 0", "0 2 -> 3 4", "3 -> 0", "0 4 -> 1 2"]);
    let slice = apply(&[agglomerate::PRE], Draft::new(&net, Keeps::LIVENESS), &Limit::default());
    assert_eq!(testing::is_live(&slice.map_or(net, |slice| slice.net), 100), Some(true));
}
