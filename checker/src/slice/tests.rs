use fastrand::Rng;

use super::*;
use crate::formula::Formula;
use crate::testing::{self, random_formula, random_net, reachable};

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
        let Some(slice) = slice_with(rules, &net, &goals.iter().collect::<Vec<_>>(), &Limit::default())
        else {
            continue;
        };
        let Some(markings) = reachable(&net, 100) else { continue };
        fired += 1;
        for (goal, sliced) in goals.iter().zip(&slice.goals) {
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

#[test]
fn each_rule_keeps_verdicts_and_lifts_witnesses() {
    for (index, rule) in RULES.into_iter().enumerate() {
        for deadlock in [false, true] {
            let fired = agree_with_enumeration(&[rule], deadlock);
            assert!(fired >= 20, "rule {index} fired {fired} times");
        }
    }
}

#[test]
fn all_rules_together_do_too() {
    assert!(agree_with_enumeration(&RULES, false) > 1000);
    assert!(agree_with_enumeration(&RULES, true) > 500);
}

#[test]
fn a_giver_that_can_starve_a_rival_is_not_postponed_for_a_deadlock() {
    let net = testing::net(&[1, 0, 0], &["0 -> 1", "0 -> 0", "1 2 -> 0"]);
    assert!(slice_with(&[agglomerate::pre], &net, &[&Goal::deadlock(&net)], &Limit::default()).is_none());
}
