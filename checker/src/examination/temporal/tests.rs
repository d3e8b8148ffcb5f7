//! CTL and LTL against enumeration: each engine alone, and all together.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::colour::{self, Coloured};
use petribench_net::testing::{
    Graph, lively_net, random_ctl, random_fairness, random_ltl, random_net, traps,
};
use petribench_net::{Logic, Net, Query, Temporal, read};

use crate::analysis::temporal::cycle::Fairness;
use crate::analysis::temporal::space::{ColouredSpace, PlainSpace, SkeletonSpace, Space};
use crate::analysis::temporal::{Style, ctl, ltl, rewrite};
use crate::examination::tests::ask;
use crate::examination::{Question, Value};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::task::Task;

use super::part::Part;

const AMPLE: Duration = Duration::from_secs(60);

/// Methods and rules.
const SETUPS: [(&str, &str); 5] = [
    ("auto", "all"),
    ("search", "none"),
    ("search,slice,state-equation,merge", "all"),
    ("diagram", "none"),
    ("diagram,slice,walk,merge", "all"),
];

fn formulas(rng: &mut Rng, net: &Net, may_be_fair: bool) -> Vec<Temporal> {
    let one = |id: usize| {
        let has_next = rng.bool();
        let mut formula =
            if id < 4 { random_ctl(rng, net, has_next) } else { random_ltl(rng, net, has_next) };
        if id == 7 && may_be_fair {
            formula.fairness = random_fairness(rng, net);
        }
        Temporal { id: id.to_string(), ..formula }
    };
    (0..8).map(one).collect()
}

fn values(task: Task, formulas: &[Temporal]) -> Vec<Option<bool>> {
    let task = Task { limit: task.limit.within(AMPLE), ..task };
    let answers = ask(&task, &Question::Queries(formulas.iter().cloned().map(Query::Temporal).collect()));
    let value = |formula: &Temporal| {
        let answer = answers.iter().find(|answer| answer.id == formula.id)?;
        let Value::Truth(value) = answer.value else { return None };
        assert!(value || formula.logic == Logic::Ctl || answer.is_witnessed, "FALSE has its run");
        Some(value)
    };
    formulas.iter().map(value).collect()
}

fn plain_nets(count: usize) -> impl Iterator<Item = (u64, Net, Graph<'static>, Rng)> {
    let case = |seed| {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) };
        let graph = Graph::new(Box::leak(Box::new(net.clone())), 40)?;
        (graph.successors.len() > 2 || seed % 16 == 0).then_some((seed, net, graph, rng))
    };
    (0..).filter_map(case).take(count)
}

fn coloured_nets(count: usize) -> impl Iterator<Item = (u64, Arc<Coloured>, Graph<'static>, Rng)> {
    let case = |seed| {
        let mut rng = Rng::with_seed(seed);
        let net = colour::testing::random_coloured(&mut rng);
        let all = colour::testing::Graph::new(&net, 40).filter(|all| all.edges.len() > 2)?;
        let graph = Graph { successors: all.edges.clone(), holds: Box::new(move |it, at| all.holds(it, at)) };
        Some((seed, Arc::new(net), graph, rng))
    };
    (0..).filter_map(case).take(count)
}

#[test]
fn every_setup_agrees_with_enumeration() {
    for (at, (seed, net, graph, mut rng)) in plain_nets(300).enumerate() {
        let (methods, rules) = SETUPS[at % SETUPS.len()];
        let formulas = formulas(&mut rng, &net, !methods.starts_with("diagram"));
        let task = Task { threads: 1 + usize::from(at % 7 == 0), ..Task::for_test(net, methods, rules) };
        let expected: Vec<_> = formulas.iter().map(|it| Some(graph.value(it))).collect();
        assert_eq!(values(task, &formulas), expected, "{methods}, seed {seed}");
    }
}

#[test]
fn coloured_nets_agree_with_enumeration() {
    for (at, (seed, net, graph, mut rng)) in coloured_nets(120).enumerate() {
        let (methods, rules) = SETUPS[at % 4];
        let formulas = formulas(&mut rng, &net.outline, !methods.starts_with("diagram"));
        let task = Task { colours: Some(net.clone()), ..Task::for_test(net.outline.clone(), methods, rules) };
        let expected: Vec<_> = formulas.iter().map(|it| Some(graph.value(it))).collect();
        assert_eq!(values(task, &formulas), expected, "{methods}, seed {seed}");
    }
}

#[test]
fn the_known_traps_have_their_values() {
    for (net, formula, value) in traps() {
        let task = Task::for_test(net, "auto", "all");
        assert_eq!(values(task, std::slice::from_ref(&formula)), [Some(value)], "{formula:?}");
    }
}

/// One search alone, with no fact about the net. `None` if the space cannot tell.
fn search<S: Space>(formula: &Temporal, style: Style, space: impl FnOnce(&Part) -> S) -> Option<bool> {
    let root = rewrite::simplify(&formula.root, &mut |same| same);
    let (part, limit) =
        (Part::new(formula.logic, root.clone(), root, Vec::new()), Limit::default().within(AMPLE));
    let value = match formula.logic {
        Logic::Ctl => ctl::Search::new(ctl::Formula::new(&part.root, &part.leaves), space(&part), 1)
            .decide(style, &limit),
        Logic::Ltl => {
            let fair = |it: &petribench_net::Fairness| Fairness {
                strength: it.strength,
                transitions: it.transitions.iter().copied().collect(),
            };
            let (automaton, fairness) =
                (part.automaton(&limit).unwrap().clone(), formula.fairness.iter().map(fair).collect());
            let mut search = ltl::Search::new(automaton, part.leaves.0.len(), fairness, space(&part), 1);
            search.decide(style, &mut |_, _| true, &limit).map(|outcome| outcome == ltl::Outcome::NoRun)
        }
    };
    assert!(matches!(value, Ok(_) | Err(Stop::DoesNotApply)), "{value:?}");
    value.ok()
}

#[test]
fn each_style_of_search_agrees_with_enumeration() {
    for (seed, net, graph, mut rng) in plain_nets(500) {
        let studied = crate::analysis::studied::Studied::new(net.clone());
        for formula in formulas(&mut rng, &net, true) {
            for style in [Style::Sampling, Style::Exhaustive] {
                let space = |part: &Part| {
                    PlainSpace::new(
                        studied.clone(),
                        &Vec::from_iter(part.leaves.0.iter().map(|it| it.predicate(&net))),
                    )
                };
                assert_eq!(
                    search(&formula, style, space),
                    Some(graph.value(&formula)),
                    "seed {seed}: {formula:?}"
                );
            }
        }
    }
}

#[test]
fn a_coloured_net_is_searched_without_unfolding_and_its_skeleton_never_errs() {
    let mut by_skeleton = 0;
    for (seed, net, graph, mut rng) in coloured_nets(200) {
        let skeleton = colour::Skeleton::new(&net);
        let is_finite = Graph::new(&skeleton.net, 500).is_some();
        for formula in formulas(&mut rng, &net.outline, true) {
            let (value, style) =
                (graph.value(&formula), [Style::Sampling, Style::Exhaustive][seed as usize % 2]);
            let space = |part: &Part| ColouredSpace::new(net.clone(), &skeleton, &part.leaves.0);
            assert_eq!(search(&formula, style, space), Some(value), "seed {seed}: {formula:?}");
            if is_finite && formula.fairness.is_empty() {
                let found =
                    search(&formula, Style::Exhaustive, |part| SkeletonSpace::new(&skeleton, &part.leaves.0));
                assert_ne!(found, Some(!value), "seed {seed}: {formula:?}");
                by_skeleton += usize::from(found.is_some());
            }
        }
    }
    assert!(by_skeleton > 200, "{by_skeleton}");
}

#[test]
fn a_search_that_fills_its_memory_loses_no_answer() {
    // Twenty switches have a million markings, and a diagram of forty nodes.
    let arc = |place| petribench_net::Sparse::from_slice(&[(place, 1)]);
    let moves = (0..40).map(|place| (arc(place), arc(place ^ 1)));
    let net = petribench_net::testing::assemble((0..40).map(|place| place % 2).collect(), moves.collect());
    let text =
        format!("AG EX EF {} = 20", Vec::from_iter((0..20).map(|it| format!("p{}", 2 * it))).join(" + "));
    let Ok(Query::Temporal(formula)) = read::query(&text, &net) else { panic!("{text}") };
    let task = Task::for_test(net, "search,diagram", "none");
    let limit = task.limit.clone().with_memory(16 << 20).on_top_of(u64::MAX);
    assert_eq!(values(Task { limit, ..task }, &[formula]), [Some(true)]);
}
