//! Every examination on coloured nets against plain enumeration.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::colour::testing::{Graph, coloured, random_coloured};
use petribench_net::testing::random_formula;
use petribench_net::{Bound, Quantifier, read, sum};

use petribench_net::colour::Coloured;

use crate::examination::tests::ask;
use crate::examination::*;

const AMPLE: Duration = Duration::from_secs(60);

/// Methods and rules. Without walks, every run comes from an unfolding and has to be lifted.
const SETUPS: [(&str, &str); 6] = [
    ("auto", "all"),
    ("diagram,merge", "all"),
    ("diagram", "none"),
    ("search,merge", "none"),
    ("symmetry,search", "none"),
    ("walk,skeleton,state-equation,diagram,merge", "paper"),
];

fn task(net: &Coloured, (methods, rules): (&str, &str), time: Duration) -> Task {
    let task = Task::for_test(net.outline.clone(), methods, rules);
    Task { colours: Some(Arc::new(net.clone())), limit: task.limit.within(time), ..task }
}

fn bounded_nets(count: u64) -> impl Iterator<Item = (u64, Coloured, Graph, Rng)> {
    (0..count).filter_map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let net = random_coloured(&mut rng);
        Graph::new(&net, 150)
            .filter(|graph| graph.edges.len() > 1 || seed % 8 == 0)
            .map(|graph| (seed, net, graph, rng))
    })
}

/// The answers of the examinations without formulas, by their ids.
fn truths(net: &Coloured, graph: &Graph) -> Vec<(&'static str, Value)> {
    let (markings, transitions) = (0..graph.edges.len(), net.outline.transitions.len());
    let totals: Vec<_> = markings.clone().map(|it| graph.totals(it)).collect();
    let number = |number: i64| Value::Number(number as u128);
    vec![
        ("ReachabilityDeadlock", Value::Truth(graph.edges.iter().any(Vec::is_empty))),
        ("OneSafe", Value::Truth(totals.iter().flatten().all(|&tokens| tokens <= 1))),
        ("QuasiLiveness", Value::Truth(graph.future(0).len() == transitions)),
        (
            "StableMarking",
            Value::Truth((0..totals[0].len()).any(|p| totals.iter().all(|it| it[p] == totals[0][p]))),
        ),
        ("Liveness", Value::Truth(markings.clone().all(|it| graph.future(it).len() == transitions))),
        ("STATES", number(markings.len() as i64)),
        ("TRANSITIONS", number(graph.edges.concat().len() as i64)),
        ("MAX_TOKEN_IN_PLACE", number(graph.most_of_one_colour())),
        ("MAX_TOKEN_PER_MARKING", number(totals.iter().map(|it| it.iter().sum()).max().unwrap())),
    ]
}

fn in_order(truths: &[(&'static str, Value)], answers: &[Answer]) -> Vec<(&'static str, Value)> {
    let value = |id| answers.iter().find(|it| it.id == id).map_or(Value::Unknown, |it| it.value.clone());
    truths.iter().map(|&(id, _)| (id, value(id))).collect()
}

#[test]
fn the_examinations_without_formulas_agree_with_enumeration() {
    let mut trues = [0; 5];
    for (seed, net, graph, _) in bounded_nets(500) {
        let truths = truths(&net, &graph);
        let task = || Task {
            threads: 1 + usize::from(seed % 5 == 0),
            ..task(&net, SETUPS[seed as usize % 5], AMPLE)
        };
        let answers: Vec<_> =
            PROPERTIES.iter().flat_map(|it| ask(&task(), &Question::Property(it))).collect();
        assert_eq!(in_order(&truths, &answers), truths, "seed {seed}");
        trues
            .iter_mut()
            .zip(&truths)
            .for_each(|(count, it)| *count += usize::from(it.1 == Value::Truth(true)));
    }
    assert!(trues.iter().all(|&count| count > 15), "{trues:?}");
}

#[test]
fn formulas_and_bounds_agree_with_enumeration() {
    for (seed, net, graph, mut rng) in bounded_nets(600) {
        let (markings, mut queries, mut expected) = (0..graph.edges.len(), Vec::new(), Vec::new());
        for id in ["a", "b", "c", "d"] {
            let formula = Formula { id: id.into(), ..random_formula(&mut rng, &net.outline) };
            let wanted = formula.quantifier == Quantifier::Possibly;
            let is_reached = markings.clone().any(|it| graph.holds(&formula.condition, it) == wanted);
            expected.push((id, Value::Truth(formula.verdict(is_reached))));
            queries.push(Query::Reachability(formula));
        }
        let places = sum((0..rng.usize(1..=2)).map(|_| (rng.usize(..net.outline.places.len()), 1))).unwrap();
        let most = markings.map(|it| places.iter().map(|&(p, k)| k * graph.totals(it)[p]).sum::<i64>()).max();
        expected.push(("bound", Value::Number(most.unwrap() as u128)));
        queries.push(Query::Bound(Bound { id: "bound".into(), places }));
        let answers = ask(&task(&net, SETUPS[seed as usize % 5], AMPLE), &Question::Queries(queries));
        assert_eq!(in_order(&expected, &answers), expected, "seed {seed}");
        assert!(
            answers.iter().all(|it| it.is_witnessed || it.proof.is_some() || it.techniques == ["symmetry"]),
            "seed {seed}"
        );
    }
}

#[test]
fn a_profile_has_every_answer_and_bound() {
    for (seed, net, graph, _) in bounded_nets(100) {
        let (task, truths) = (task(&net, SETUPS[0], AMPLE), truths(&net, &graph));
        let profile = crate::examination::profile::run(&task).unwrap();
        task.crew.join();
        assert_eq!((in_order(&truths, &profile.answers), task.notes.said()), (truths, vec![]), "seed {seed}");
        for (p, sum) in profile.places.iter().enumerate() {
            assert_eq!(
                sum.maximum(),
                (0..graph.edges.len()).map(|it| graph.totals(it)[p].into()).max(),
                "seed {seed}"
            );
        }
    }
}

fn values(task: &Task, texts: &[&str]) -> Vec<(String, bool)> {
    let one =
        |text: &&str| ask(task, &Question::Queries(vec![read::query(text, &task.net).unwrap()])).remove(0);
    texts.iter().map(one).map(|it| (it.value.to_string(), it.is_witnessed)).collect()
}

fn property(task: &Task, name: &str) -> Vec<Answer> {
    ask(task, &Question::Property(PROPERTIES.iter().find(|it| it.name == name).unwrap()))
}

#[test]
fn a_net_too_large_to_unfold_is_decided_by_its_skeleton_and_by_walks() {
    let net = coloured(
        "declare (namedsort id=N (finiteintrange start=1 end=200)) (namedsort id=N3 (productsort :N :N :N))
        declare (variabledecl id=i :N) (variabledecl id=j :N) (variabledecl id=k :N)
        place free N (all :N)\nplace team N3\ntransition join (and (lessthan $i $j) (lessthan $j $k))
        arc free join (add $i $j $k)\narc join team (tuple $i $j $k)",
    );
    let task = task(&net.unwrap(), ("walk,skeleton,state-equation", "all"), AMPLE);
    let expected = [("66", true), ("TRUE", false), ("TRUE", true)].map(|(value, it)| (value.to_owned(), it));
    assert_eq!(values(&task, &["bound(team)", "AG free + 3 * team = 200", "EF deadlock"]), expected);
}

#[test]
fn a_transition_lives_on_when_some_of_its_bindings_die() {
    let lines = "place p A @a0\ntransition t\narc p t $x\narc t p @a1\ntransition u\narc p u (successor $x)\narc u p @a1";
    let live = |lines: &str, methods| {
        property(&task(&coloured(lines).unwrap(), (methods, "all"), AMPLE), "Liveness").remove(0)
    };
    assert_eq!(live(lines, "auto").value, Value::Truth(true));
    let dying = live(&lines.replace("transition u", "transition u (equality $x @a2)"), "walk,state-equation");
    assert_eq!(dying.reason.unwrap(), "after some run, transition u is never enabled again");
    assert!(dying.is_witnessed && !dying.steps.unwrap().is_empty());
}

#[test]
fn an_unbounded_place_has_a_loop_of_bindings() {
    let net =
        coloured("place p A @a1\nplace q A\ntransition t\narc p t $x\narc t p $x\narc t q (successor $x)")
            .unwrap();
    let task = task(&net, SETUPS[0], AMPLE);
    assert_eq!(values(&task, &["bound(q)", "bound(p)"]), [("+inf".to_owned(), true), ("1".to_owned(), true)]);
    for answer in property(&task, "StateSpace") {
        assert_eq!(
            (answer.value, &answer.steps.unwrap()[..]),
            (Value::Infinite, &["t(x=a1)".to_owned()][..])
        );
    }
}
