//! The four measures against enumeration, under every rule and set.

use num_bigint::BigUint;
use petribench_net::testing;

use super::*;
use crate::analysis::diagram::Builder;
use crate::analysis::incidence::Incidence;
use crate::reduction::Keeps;
use crate::reduction::polyhedral::{Counter, Measure, RuleSet};
use crate::runtime::limit::{Limit, Stop};

fn enumerated(net: &Net, most: usize) -> Option<[BigUint; 4]> {
    let markings = testing::reachable(net, most)?;
    let edges =
        markings.iter().map(|marking| net.transitions.iter().filter(|t| t.is_enabled(marking)).count()).sum();
    let in_place = markings.iter().flatten().max().map_or(0, |&tokens| tokens as usize);
    let in_marking = markings.iter().map(|marking| marking.iter().sum::<Tokens>() as usize).max()?;
    Some([markings.len(), edges, in_place, in_marking].map(BigUint::from))
}

/// Parts with more than `few_tokens` go to the formula.
fn counted(
    net: &Net,
    reduction: &Reduction,
    few_tokens: Tokens,
    seed: u64,
) -> std::result::Result<[BigUint; 4], Stop> {
    let limit = Limit::default();
    let count =
        |diagram: &mut _| Counter::with_formulas_above(few_tokens, net, reduction, diagram, &limit, seed);
    let counter = Builder::default().with(&Incidence::new(&reduction.net), &limit, seed, count)?;
    Ok(Measure::ALL.map(|measure| counter.measure(measure, &limit).unwrap()))
}

#[test]
fn every_rule_and_set_counts_as_enumeration_does_or_says_that_it_cannot() {
    let all = RuleSet::all();
    let sets = all.names().chain(["none", "paper", "all", "all-drain-marked_graph-state_equation"]);
    for rules in sets.map(|rules| rules.parse::<RuleSet>().unwrap().quick()) {
        let mut compared = 0;
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let net = if seed % 4 == 0 { testing::random_net(rng) } else { reducible_net(rng) };
            let Some(expected) = enumerated(&net, 150) else { continue };
            let reduction = reduce(&net, &rules).unwrap();
            for few_tokens in [0, Tokens::MAX] {
                match counted(&net, &reduction, few_tokens, seed % 3) {
                    Ok(values) => assert_eq!(values, expected, "{rules}, seed {seed}"),
                    Err(stop) => {
                        assert!(
                            stop == Stop::DoesNotApply && rules.keeping(Keeps::COUNTS) != rules,
                            "{rules}, seed {seed}"
                        );
                        continue;
                    }
                }
                compared += 1;
            }
        }
        assert!(compared > 100, "{rules}: {compared}");
    }
}

#[test]
fn the_hull_less_its_excess_counts_as_enumeration_does() {
    let (rules, limit) = (RuleSet::all().keeping(Keeps::COUNTS).quick(), Limit::default());
    let (mut counted, mut without_maximum) = (0, 0);
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let net = if seed % 2 == 0 { testing::random_net(rng) } else { reducible_net(rng) };
        let Some(expected) = enumerated(&net, 150) else { continue };
        let reduction =
            reduce(&net, &if seed % 3 == 0 { "none".parse().unwrap() } else { rules.clone() }).unwrap();
        let count = |diagram: &mut _| Counter::by_hull(&net, &reduction, diagram, &limit, seed);
        let Ok(counter) = Builder::default().with(&Incidence::new(&reduction.net), &limit, seed, count)
        else {
            continue;
        };
        counted += 1;
        for (measure, expected) in Measure::ALL.into_iter().zip(expected) {
            match counter.measure(measure, &limit) {
                Err(Stop::DoesNotApply) if measure >= Measure::TokensInPlace => without_maximum += 1,
                value => assert_eq!(value, Ok(expected), "{measure:?}, seed {seed}"),
            }
        }
    }
    // Only an excess can hide a maximum, so the second number shows that some nets had one.
    assert!(counted > 200 && without_maximum > 10, "{counted}, {without_maximum}");
}

#[test]
fn a_vast_excess_is_given_up_within_the_memory() {
    // Either `2` and `3` move together, or `2` alone. No invariant ties them, so the hull has all pairs.
    let moves = ["0 -> 1", "0 -> 6", "1 2 3 -> 1 4 5", "1 4 5 -> 1 2 3", "6 2 -> 6 4", "6 4 -> 6 2"];
    let (net, ample) = (testing::net(&[1, 0, 1000, 1000, 0, 0, 0], &moves), Limit::default());
    let (reduction, tight) = (reduced(&net, "none"), Limit::default().with_memory(1 << 21));
    let count = |diagram: &mut _| Counter::by_hull(&net, &reduction, diagram, &tight, 0).map(drop);
    assert_eq!(Builder::default().with(&Incidence::new(&net), &ample, 0, count), Err(Stop::TooLarge));
}

/// Pairs of places that bind, with weights, and part again. The rules leave nothing of such a net.
fn bindings(rng: &mut Rng, most_tokens: Tokens) -> Net {
    let (free, bound) = (rng.usize(2..=4), rng.usize(1..=4));
    let mut transitions = Vec::new();
    for place in free..free + bound {
        let parts = petribench_net::sum((0..2).map(|_| (rng.usize(..free), rng.i64(1..=2)))).unwrap();
        let whole = petribench_net::Sparse::from_elem((place, 1), 1);
        transitions.extend([(parts.clone(), whole.clone()), (whole, parts)]);
    }
    let initial = (0..free + bound).map(|place| if place < free { rng.i64(1..=most_tokens) } else { 0 });
    testing::assemble(initial.collect(), transitions)
}

#[test]
fn the_formula_agrees_with_the_levels_on_weighted_equations() {
    for seed in 0..150 {
        let net = bindings(&mut Rng::with_seed(seed), 14);
        let reduction = reduced(&net, "join,constant,redt");
        assert!(reduction.net.places.is_empty(), "seed {seed}");
        let by_levels = counted(&net, &reduction, Tokens::MAX, seed).unwrap();
        assert_eq!(counted(&net, &reduction, 0, seed).unwrap(), by_levels, "seed {seed}");
        assert!(enumerated(&net, 100).is_none_or(|expected| expected == by_levels), "seed {seed}");
    }
}

#[test]
fn a_trillion_tokens_are_counted_exactly() {
    // Two kinds bind in pairs, and a pair has two states: `k` pairs can be in `k + 1` ways.
    let tokens: Tokens = 1_000_000_000_000;
    let net = testing::net(&[tokens, tokens, 0, 0], &["0 1 -> 2", "2 -> 3", "3 -> 2", "2 -> 0 1"]);
    let n = BigUint::from(tokens as u64);
    let markings = (&n + 1u32) * (&n + 2u32) / 2u32;
    // Each transition is enabled in as many markings as the net has with one pair less.
    let edges = &n * (&n + 1u32) * 2u32;
    let values = counted(&net, &reduced(&net, "agg,join,constant,redt"), 3, 0).unwrap();
    assert_eq!(values, [markings, edges, n.clone(), n * 2u32]);
}

#[test]
fn many_readers_and_writers_are_counted_in_little_memory() {
    // Each reader has a lock of its own, and a writer takes them all. Processes are idle or at work.
    let (readers, writers) = (40, 10);
    let processes = readers + writers;
    let mut transitions = Vec::new();
    for process in 0..processes {
        let locks = if process < readers { process..process + 1 } else { 0..readers };
        let taken = locks.map(|lock| 2 * processes + lock).chain([process]).map(|place| (place, 1));
        let (idle, busy) = (
            petribench_net::sum(taken).unwrap(),
            petribench_net::Sparse::from_elem((processes + process, 1), 1),
        );
        transitions.extend([(idle.clone(), busy.clone()), (busy, idle)]);
    }
    let initial = (0..2 * processes + readers).map(|place| Tokens::from(place / processes != 1));
    let net = testing::assemble(initial.collect(), transitions);
    let (reduction, limit) = (reduced(&net, "join,constant,redt"), Limit::default().with_memory(1 << 22));
    let count = |diagram: &mut _| Counter::new(&net, &reduction, diagram, &limit, 0);
    let counter = Builder::default().with(&Incidence::new(&reduction.net), &limit, 0, count);
    let markings = counter.unwrap().measure(Measure::Markings, &limit);
    assert_eq!(markings, Ok(BigUint::from((1u64 << readers) + writers as u64)));
}
