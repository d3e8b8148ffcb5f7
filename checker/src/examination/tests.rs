//! Every examination against enumeration, with the witnesses that explain its answers.

mod coloured;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::testing::{self, coverability_set, lively_net, random_net, reachable};
use petribench_net::{Bound, Leg, Net, Sparse, Tokens, replay, sum};

use super::*;
use crate::analysis::diagram::Liveness;
use crate::analysis::incidence::Incidence;
use crate::analysis::search::Components;
use crate::schedule::facts::Status;

const AMPLE: Duration = Duration::from_secs(60);

/// Methods and rules. Without walks, every run comes from a reduced net and has to be lifted.
const SETUPS: [(&str, &str); 6] = [
    ("auto", "all"),
    ("auto", "none"),
    ("diagram", "all"),
    ("slice,diagram", "paper"),
    ("walk,state-equation,pairs,slice,search,diagram", "all"),
    ("diagram,state-equation", "none"),
];

fn task(net: &Net, (methods, rules): (&str, &str), time: Duration) -> Task {
    let task = Task::for_test(net.clone(), methods, rules);
    Task { limit: task.limit.within(time), ..task }
}

pub fn ask(task: &Task, question: &Question) -> Vec<Answer> {
    let mut answers = Vec::new();
    run(task, question, &mut |answer| {
        answers.push(answer);
        Ok(())
    })
    .unwrap();
    task.crew.join();
    assert_eq!(task.notes.said(), []);
    answers
}

fn property(task: &Task, name: &str) -> Option<Answer> {
    let property = PROPERTIES.iter().find(|property| property.name == name).unwrap();
    ask(task, &Question::Property(property)).pop().filter(|answer| answer.value != Value::Unknown)
}

fn nets() -> impl Iterator<Item = (u64, Net, Rng)> {
    (0..).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        (seed, if seed % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) }, rng)
    })
}

/// Every marking on the way of witnesses without loops.
fn visited(net: &Net, witnesses: &[Vec<Leg>]) -> BTreeSet<Vec<Tokens>> {
    let traces = witnesses.iter().map(|witness| witness[0].trace.runs());
    let prefixes =
        traces.flat_map(|runs| (0..=runs.len()).map(move |steps| runs[..steps].iter().copied().collect()));
    prefixes.map(|prefix| replay::end_of(net, &prefix).unwrap()).collect()
}

/// The three properties that depend on the markings alone, over `markings`.
fn truths(net: &Net, markings: &BTreeSet<Vec<Tokens>>) -> [(&'static str, bool); 3] {
    let is_changed = |place: usize| {
        let mut changers = net.transitions.iter().filter(|t| t.effect().iter().any(|arc| arc.0 == place));
        changers.any(|t| markings.iter().any(|marking| t.is_enabled(marking)))
    };
    [
        ("OneSafe", markings.iter().flatten().all(|&tokens| tokens <= 1)),
        (
            "QuasiLiveness",
            net.transitions.iter().all(|t| markings.iter().any(|marking| t.is_enabled(marking))),
        ),
        ("StableMarking", !(0..net.places.len()).all(is_changed)),
    ]
}

#[test]
fn safeness_quasi_liveness_and_stability_agree_with_the_coverability_set() {
    let (mut unbounded, mut trues) = (0, [0; 3]);
    for (seed, net, _) in nets().take(600) {
        let Some(cover) = coverability_set(&net, 300) else { continue };
        let is_bounded = cover.iter().flatten().all(|&tokens| tokens < Tokens::MAX);
        unbounded += usize::from(!is_bounded);
        let setup =
            if is_bounded { SETUPS[seed as usize / 2 % SETUPS.len()] } else { SETUPS[seed as usize / 2 % 2] };
        for (at, (name, truth)) in truths(&net, &cover).into_iter().enumerate() {
            let task = Task { threads: 1 + usize::from(seed % 5 == 0), ..task(&net, setup, AMPLE) };
            let answer = property(&task, name).unwrap_or_else(|| panic!("{name}, seed {seed}: no answer"));
            assert_eq!(answer.value, Value::Truth(truth), "{name}, seed {seed}");
            trues[at] += usize::from(truth);
            if answer.is_witnessed {
                assert_eq!(
                    truths(&net, &visited(&net, &answer.witnesses))[at].1,
                    truth,
                    "{name}, seed {seed}"
                );
            }
        }
    }
    assert!(unbounded > 60 && trues.iter().all(|&count| (80..500).contains(&count)), "{unbounded} {trues:?}");
}

#[test]
fn bounds_agree_with_the_coverability_set() {
    let (mut finite, mut infinite) = (0, 0);
    for (seed, net, mut rng) in nets().filter(|(_, net, _)| !net.places.is_empty()).take(600) {
        let Some(cover) = coverability_set(&net, 300) else { continue };
        let is_bounded = cover.iter().flatten().all(|&tokens| tokens < Tokens::MAX);
        let setup =
            if is_bounded { SETUPS[seed as usize / 2 % SETUPS.len()] } else { SETUPS[seed as usize / 2 % 2] };
        let mut places = || sum((0..rng.usize(1..=3)).map(|_| (rng.usize(..net.places.len()), 1))).unwrap();
        let bounds: Vec<_> = (0..3).map(|id| Bound { id: id.to_string(), places: places() }).collect();
        let question = Question::Queries(bounds.iter().cloned().map(Query::Bound).collect());
        let answers = ask(&task(&net, setup, AMPLE), &question);
        assert_eq!(answers.len(), bounds.len(), "seed {seed}");
        for answer in answers {
            let places = &bounds[answer.id.parse::<usize>().unwrap()].places;
            let value = |marking: &Vec<Tokens>| {
                places.iter().map(|&(p, k)| marking[p] as u128 * k as u128).sum::<u128>()
            };
            let most = cover.iter().map(value).max().unwrap();
            if most >= Tokens::MAX as u128 {
                assert_eq!(answer.value, Value::Infinite, "seed {seed}");
                let pumped = replay::pumped(&net, &answer.witnesses[0]).unwrap();
                assert!(places.iter().any(|&(place, _)| pumped[place]), "seed {seed}");
                infinite += 1;
            } else {
                assert_eq!(answer.value, Value::Number(most), "seed {seed}");
                assert_eq!(
                    value(&replay::end_of(&net, &answer.witnesses[0][0].trace).unwrap()),
                    most,
                    "seed {seed}"
                );
                finite += 1;
            }
        }
    }
    assert!(finite > 1000 && infinite > 100, "{finite} {infinite}");
}

/// Checks that the transition which a refutation names is dead after its witness.
fn check_death(net: &Net, answer: &Answer, seed: u64) {
    let end = answer
        .witnesses
        .first()
        .map_or(net.initial_marking(), |it| replay::end_of(net, &it[0].trace).unwrap());
    let Some(later) = coverability_set(&testing::restarted(net, &end), 1000) else { return };
    let words: Vec<_> = answer.reason.as_ref().unwrap().split(' ').collect();
    let mut named = net
        .transitions
        .iter()
        .filter(|t| words.contains(&"deadlock") || words.contains(&&*t.name))
        .peekable();
    assert!(named.peek().is_some() && named.all(|t| !later.iter().any(|it| t.is_enabled(it))), "seed {seed}");
}

#[test]
fn liveness_agrees_with_enumeration() {
    let (mut live, mut dies_later) = (0, 0);
    for (seed, net, _) in nets().take(1200) {
        let Some(truth) = testing::is_live(&net, 60) else { continue };
        let answer =
            property(&task(&net, SETUPS[seed as usize / 2 % SETUPS.len()], AMPLE), "Liveness").unwrap();
        assert_eq!(answer.value, Value::Truth(truth), "seed {seed}");
        live += usize::from(truth);
        dies_later += usize::from(answer.reason.as_ref().unwrap().starts_with("after"));
        if !truth {
            check_death(&net, &answer, seed);
        }

        // In a whole call, a deadlock or a dead transition mostly comes before the search's answer.
        let (arcs, each) = (Incidence::new(&net), Liveness::singletons(net.transitions.len()));
        match Components::new(&arcs).liveness(&arcs, &each, &Limit::default()).unwrap() {
            Liveness::Live => assert!(truth, "seed {seed}"),
            Liveness::Dies { transition, trace } => {
                let end = testing::restarted(&net, &replay::end_of(&net, &trace).unwrap());
                let later = reachable(&end, 60).unwrap();
                assert!(!later.iter().any(|it| net.transitions[transition].is_enabled(it)), "seed {seed}");
            }
        }
    }
    assert!(live > 150 && dies_later > 10, "{live} {dies_later}");
}

#[test]
fn siphons_and_restarts_alone_never_err_on_liveness() {
    let (mut proved, mut refuted) = (0, 0);
    for (seed, net, _) in nets().filter(|(seed, ..)| seed % 2 == 1).take(160) {
        let methods = if seed % 4 == 1 { "integer,search" } else { "walk,state-equation" };
        let Some(answer) = property(&task(&net, (methods, "none"), Duration::from_millis(150)), "Liveness")
        else {
            continue;
        };
        if answer.value == Value::Truth(false) {
            check_death(&net, &answer, seed);
            refuted += 1;
            continue;
        }
        // On an unbounded net, at least no transition is dead at any of the first markings.
        for marking in testing::first_markings(&net, 60) {
            let Some(later) = coverability_set(&testing::restarted(&net, &marking), 300) else { continue };
            assert!(net.transitions.iter().all(|t| later.iter().any(|it| t.is_enabled(it))), "seed {seed}");
        }
        proved += 1;
    }
    assert!(proved > 5 && refuted > 20, "{proved} {refuted}");
}

#[test]
fn a_profile_is_complete_and_right_on_small_nets() {
    for (seed, net, _) in nets().take(150) {
        let Some(markings) = reachable(&net, 60) else { continue };
        let task = task(&net, SETUPS[0], AMPLE);
        let profile = profile::run(&task).unwrap();
        task.crew.join();
        let ids = PROPERTIES.iter().flat_map(|property| property.ids).count();
        assert_eq!((profile.answers.len(), task.notes.said()), (ids, Vec::new()), "seed {seed}");
        for (place, sum) in profile.places.iter().enumerate() {
            assert_eq!(sum.maximum(), markings.iter().map(|it| i128::from(it[place])).max(), "seed {seed}");
        }
        for (transition, firing) in net.transitions.iter().zip(&profile.transitions) {
            let can_fire = markings.iter().any(|marking| transition.is_enabled(marking));
            assert!(
                matches!((firing, can_fire), (Status::Reached(_), true) | (Status::Refuted(_), false)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn one_loop_pumps_the_fuel_of_the_next() {
    let net = testing::net(&[1, 0, 0, 0], &["0 -> 0 1", "0 -> 2", "1*500 2 -> 2 3"]);
    let question = Question::Queries(vec![petribench_net::read::query("bound(p3)", &net).unwrap()]);
    let answer = ask(&task(&net, SETUPS[0], AMPLE), &question).remove(0);
    assert_eq!(answer.value, Value::Infinite);
    assert!(answer.witnesses[0].iter().filter(|leg| leg.is_loop).count() >= 2);
}

#[test]
fn a_bound_of_billions_takes_a_short_witness() {
    let net = testing::net(&[4_000_000_000, 0, 0], &["0 -> 1*2", "1*3 -> 2"]);
    let question = Question::Queries(vec![petribench_net::read::query("bound(p2)", &net).unwrap()]);
    assert_eq!(
        ask(&task(&net, SETUPS[0], AMPLE), &question)[0].value,
        Value::Number(2_666_666_666u64.into())
    );
}

#[test]
fn thousands_of_independent_loops_share_their_work() {
    let arc = |place| Sparse::from_slice(&[(place, 1)]);
    let moves = (0..4000).map(|place| (arc(place), arc(place ^ 1)));
    let net = testing::assemble((0..4000).map(|place| place % 2).collect(), moves.collect());
    for rules in ["all", "none"] {
        for (name, truth) in
            [("OneSafe", true), ("QuasiLiveness", true), ("StableMarking", false), ("Liveness", true)]
        {
            assert_eq!(
                property(&task(&net, ("auto", rules), AMPLE), name).unwrap().value,
                Value::Truth(truth)
            );
        }
    }
}

#[test]
fn methods_that_cannot_decide_say_so() {
    let net = testing::net(&[1, 0], &["0 -> 1", "1 -> 0"]);
    let answers = ask(&task(&net, ("pairs", "none"), AMPLE), &Question::Property(&PROPERTIES[4]));
    assert_eq!(answers[0].value, Value::Unknown);
}
