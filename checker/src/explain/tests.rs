//! Short witnesses and arguments, against enumeration.

use std::time::Duration;

use fastrand::Rng;
use petribench_net::testing::{Graph, lively_net, random_formula, random_ltl, random_net, reachable};
use petribench_net::{Formula, read, replay};

use super::*;
use crate::examination::tests::ask;

fn nets(count: u64) -> impl Iterator<Item = (u64, Net, Rng)> {
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        (seed, if seed % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) }, rng)
    })
}

fn stage(task: &Task) -> Stage<'_> {
    Stage::new(task, &Answer::new("", Value::Unknown, []), None).unwrap().0
}

/// A random run, and the marking of `graph` at its end.
fn wander(graph: &Graph, rng: &mut Rng) -> (Vec<Leg>, usize) {
    let mut at = 0;
    let steps = (0..60).map_while(|_| {
        let &(t, next) = rng.choice(&graph.successors[at])?;
        at = next;
        Some((t, 1))
    });
    (vec![stage::leg(steps.collect())], at)
}

/// The fewest firings to a marking that `is_goal` accepts.
fn distance(graph: &Graph, is_goal: impl Fn(usize) -> bool) -> u64 {
    let (mut layer, mut firings) = (std::collections::BTreeSet::from([0]), 0);
    while !layer.iter().any(|&at| is_goal(at)) {
        layer = layer.iter().flat_map(|&at| &graph.successors[at]).map(|edge| edge.1).collect();
        firings += 1;
    }
    firings
}

#[test]
fn a_witness_on_a_small_net_becomes_a_shortest_one() {
    let mut counts = [0, 0];
    for (seed, net, mut rng) in nets(600) {
        let Some(graph) = Graph::new(&net, 100) else { continue };
        let (task, (run, end)) = (Task::for_test(net.clone(), "auto", "all"), wander(&graph, &mut rng));
        let condition = random_formula(&mut rng, &net).condition;
        let leaf = Subformula::Leaf(condition.clone());
        let lost = Subformula::Not(Subformula::Finally(Paths::Exists, leaf.clone().into()).into());
        let aims = [(Aim::Reach(condition.clone()), leaf), (Aim::Lose(condition), lost)];
        for ((aim, goal), count) in aims.into_iter().zip(&mut counts) {
            let (goals, mut witness) = (graph.ctl(&goal), run.clone());
            if goals[end] {
                cut::shorten(&stage(&task), &aim, &mut witness, &Limit::default());
                let firings =
                    witness[0].trace.runs().iter().flat_map(|&(t, times)| (0..times).map(move |_| t));
                let end =
                    firings.fold(0, |at, t| graph.successors[at].iter().find(|it| it.0 == t).unwrap().1);
                assert!(goals[end], "seed {seed}");
                assert_eq!(cut::firings(&witness), distance(&graph, |at| goals[at]), "seed {seed}");
                *count += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
}

#[test]
fn beyond_a_search_only_the_needed_firings_stay() {
    let noise: String = (0..40).map(|n| format!("tr n{n} a{n} -> b{n} pl a{n} (9) ")).collect();
    let net = read::tina(&format!("{noise} tr t p -> q pl p (1M)"), "net".as_ref()).unwrap();
    let aim = Aim::Reach(read::formula("EF q >= 1000 and b7 = 2", &net).unwrap().condition);
    let mut witness = vec![stage::leg((0..80).flat_map(|n| [(n % 40, 1), (40, 777)]).collect())];
    cut::shorten(&stage(&Task::for_test(net, "auto", "all")), &aim, &mut witness, &Limit::default());
    assert_eq!(cut::firings(&witness), 1002);
}

#[test]
fn a_shortened_lasso_still_refutes() {
    let mut refuted = 0;
    for (seed, net, mut rng) in nets(120) {
        let formula = random_ltl(&mut rng, &net, true);
        let task = Task::for_test(net.clone(), "auto", "all");
        let task = Task { limit: task.limit.within(Duration::from_secs(60)), ..task };
        let question = Question::Queries(vec![Query::Temporal(formula.clone())]);
        let answers = reachable(&net, 50).map(|_| ask(&task, &question)).unwrap_or_default();
        let stage = stage(&task);
        for old in
            answers.iter().flat_map(|it| &it.witnesses).filter(|it| stage.refutes(&formula, it, &task.limit))
        {
            let mut new = old.clone();
            cut::shorten(&stage, &Aim::Refute(&formula), &mut new, &Limit::default());
            assert!(stage.refutes(&formula, &new, &task.limit), "seed {seed}");
            assert!(cut::firings(&new) <= cut::firings(old), "seed {seed}");
            refuted += 1;
        }
    }
    assert!(refuted > 15, "{refuted}");
}

#[test]
fn the_facts_of_an_argument_hold_and_its_goal_is_unreachable() {
    let mut kinds = Vec::new();
    for (seed, net, mut rng) in nets(1500) {
        let Some(markings) = reachable(&net, 200) else { continue };
        let excluded = random_formula(&mut rng, &net).condition;
        let Some(facts) = argument::find(&net, &excluded, &Limit::default()) else { continue };
        assert!(!markings.iter().any(|marking| replay::holds(&excluded, &net, marking)), "seed {seed}");
        for fact in facts {
            let Formula { condition, .. } = read::formula(&format!("AG {}", fact.text), &net).unwrap();
            assert!(
                markings.iter().all(|it| replay::holds(&condition, &net, it)),
                "seed {seed}: {}",
                fact.text
            );
            kinds.push(fact.kind);
        }
    }
    use argument::Kind::*;
    assert!([Invariant, Inequality, Siphon].iter().all(|kind| kinds.contains(kind)), "{kinds:?}");
}

#[test]
fn a_trap_explains_what_the_state_equation_cannot() {
    let text =
        "tr t p q -> r  tr u r -> p q  tr v p q?1 -> s  tr w s -> p  tr x q p?1 -> y  tr z y -> q  pl r (1)";
    let net = read::tina(text, "net".as_ref()).unwrap();
    let excluded = read::formula("EF s and y", &net).unwrap().condition;
    let facts = argument::find(&net, &excluded, &Limit::default()).unwrap();
    let trap = facts.iter().find(|fact| fact.kind == argument::Kind::Trap).unwrap();
    assert_eq!(trap.text, "p + q + r >= 1");
}
