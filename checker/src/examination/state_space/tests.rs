//! The four values against enumeration, by each kind of work alone and by all together.

use fastrand::Rng;
use petribench_net::testing::{self, coverability_set, lively_net, random_net, reachable};
use petribench_net::{Net, Tokens, replay};

use super::*;
use crate::analysis::diagram::Builder;
use crate::analysis::incidence::Incidence;
use crate::analysis::search::Census;
use crate::reduction::Keeps;
use crate::reduction::polyhedral::{self, RuleSet};
use crate::runtime::limit::Stop;
use crate::schedule::task::Task;

/// In the order of [`IDS`].
fn answers(task: &Task) -> Vec<Answer> {
    let mut answers = Vec::new();
    let mut keep = |answer| {
        answers.push(answer);
        Ok(())
    };
    crate::examination::run(task, &crate::examination::Question::Property(&PROPERTY), &mut keep).unwrap();
    task.crew.join();
    assert_eq!(task.notes.said(), []);
    answers.sort_by_key(|answer| IDS.iter().position(|&id| id == answer.id));
    assert_eq!(Vec::from_iter(answers.iter().map(|answer| &answer.id)), IDS);
    answers
}

fn values(task: &Task) -> Vec<String> {
    answers(task).iter().map(|answer| answer.value.to_string()).collect()
}

fn nets() -> impl Iterator<Item = (u64, Net)> {
    (0..).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        (seed, if seed % 2 == 0 { random_net(rng) } else { lively_net(rng) })
    })
}

fn bounded_nets() -> impl Iterator<Item = (u64, Net, Vec<String>)> {
    nets().filter_map(|(seed, net)| {
        let markings = reachable(&net, 150).filter(|markings| markings.len() > 1 || seed % 16 == 0)?;
        let enabled =
            |marking: &Vec<Tokens>| net.transitions.iter().filter(|t| t.is_enabled(marking)).count();
        let values = [
            markings.len().to_string(),
            markings.iter().map(enabled).sum::<usize>().to_string(),
            markings.iter().flatten().max().unwrap_or(&0).to_string(),
            markings.iter().map(|marking| marking.iter().sum::<Tokens>()).max()?.to_string(),
        ];
        Some((seed, net, values.into()))
    })
}

#[test]
fn every_rule_and_set_gives_the_values_of_enumeration() {
    let (all, mut nets) = (RuleSet::all(), bounded_nets());
    for rules in all.names().chain(["none", "paper", "all"]) {
        for (seed, net, expected) in nets.by_ref().take(25) {
            assert_eq!(values(&Task::for_test(net, "diagram", rules)), expected, "{rules}, seed {seed}");
        }
    }
}

#[test]
fn a_census_and_all_methods_together_give_them_too() {
    for (seed, net, expected) in bounded_nets().take(150) {
        for (methods, rules) in [("search", "none"), ("auto", "all")] {
            let task = Task {
                threads: 1 + usize::from(seed % 3 == 0),
                ..Task::for_test(net.clone(), methods, rules)
            };
            assert_eq!(values(&task), expected, "{methods}, seed {seed}");
        }
    }
}

#[test]
fn a_reduction_that_was_made_beforehand_counts_even_if_its_rules_do_not() {
    let mut uncountable = 0;
    for (seed, net, expected) in bounded_nets().take(100) {
        let reduction = polyhedral::reduce(&net, &RuleSet::all().quick()).unwrap();
        uncountable += usize::from(!reduction.keeps().contains(Keeps::COUNTS));
        let task = Task { reduction: Some(Arc::new(reduction)), ..Task::for_test(net, "diagram", "all") };
        assert_eq!(values(&task), expected, "seed {seed}");
    }
    assert!((10..90).contains(&uncountable), "{uncountable}");
}

#[test]
fn the_ledger_finds_the_maxima_without_the_counts() {
    for (seed, net, expected) in bounded_nets().take(60) {
        let values = values(&Task::for_test(net, "walk,state-equation,integer,general-pdr", "none"));
        assert_eq!(values[2..], expected[2..], "seed {seed}");
    }
}

#[test]
fn an_unbounded_net_has_four_infinite_values_and_a_loop_that_shows_it() {
    let is_unbounded = |net: &Net| {
        coverability_set(net, 300).is_some_and(|it| it.iter().flatten().any(|&n| n == Tokens::MAX))
    };
    for (seed, net) in nets().filter(|(_, net)| is_unbounded(net)).take(60) {
        for answer in answers(&Task::for_test(net.clone(), "auto", "all")) {
            assert_eq!(answer.value, Value::Infinite, "seed {seed}");
            assert!(replay::pumped(&net, &answer.witnesses[0]).unwrap().contains(&true), "seed {seed}");
        }
    }
}

#[test]
fn counts_outgrow_128_bits() {
    let arc = |place| petribench_net::Sparse::from_slice(&[(place, 1)]);
    let moves = (0..400).map(|place| (arc(place), arc(place ^ 1)));
    let net = testing::assemble((0..400).map(|place| place % 2).collect(), moves.collect());
    let markings = BigUint::from(1u32) << 200u32;
    let expected = [markings.to_string(), (markings * 200u32).to_string(), "1".into(), "200".into()];
    for rules in ["all", "none"] {
        assert_eq!(values(&Task::for_test(net.clone(), "diagram", rules)), expected);
    }
}

#[test]
fn parity_that_splits_cannot_settle_leaves_only_that_value_open() {
    let net = testing::net(
        &[1_000_000_001, 0, 0, 0, 0, 0, 0, 0, 0],
        &["0 0 -> 1 2 3", "0 0 -> 4 5 6", "3 -> 7", "6 -> 8"],
    );
    let (reduction, limit) =
        (polyhedral::reduce(&net, &RuleSet::all().keeping(Keeps::COUNTS)).unwrap(), Limit::default());
    let count = |diagram: &mut _| polyhedral::Counter::new(&net, &reduction, diagram, &limit, 0);
    let counter = Builder::default().with(&Incidence::new(&reduction.net), &limit, 0, count).unwrap();
    assert_eq!(counter.measure(Measure::TokensInPlace, &limit), Ok(1_000_000_001u32.into()));
    let most = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(16 << 20);
        thread
            .spawn_scoped(scope, || counter.measure(Measure::TokensInMarking, &limit))
            .unwrap()
            .join()
            .unwrap()
    });
    assert!(most == Err(Stop::TooLarge) || most == Ok(1_500_000_001u32.into()), "{most:?}");
}

#[test]
fn a_census_stops_at_its_memory_within_one_marking() {
    let arc = |place| petribench_net::Sparse::from_slice(&[(place, 1)]);
    let moves = (0..2000).map(|pair| (arc(2 * pair), arc(2 * pair + 1)));
    let net =
        Incidence::new(&testing::assemble((0..4000).map(|place| 1 - place % 2).collect(), moves.collect()));
    let mut census = Census::new(&net);
    assert_eq!(census.advance(&net, &Limit::default().with_memory(1 << 18)), Err(Stop::TooLarge));
    assert_eq!(census.markings, 1);
}
