//! The relation and the refuter against enumeration, on unbounded nets too.

use std::collections::BTreeSet;

use fastrand::Rng;
use petribench_net::testing::{self, first_markings, random_formula, random_net};
use petribench_net::{Net, Tokens, read, sum};

use super::*;
use crate::analysis::incidence::Incidence;
use crate::analysis::pairs::closure::Closure;
use crate::analysis::pairs::facts::among;
use crate::analysis::pairs::relation::Relation;
use crate::runtime::limit::Limit;

/// A few processes that each keep one token, and move alone or in step. Pairs tell most about such nets.
fn processes(rng: &mut Rng) -> Net {
    let (count, states) = (rng.usize(2..=5), rng.usize(2..=4));
    let transition = |rng: &mut Rng| {
        let movers = BTreeSet::from_iter((0..rng.usize(1..=3)).map(|_| rng.usize(..count)));
        let mut side =
            || sum(movers.iter().map(|process| (process * states + rng.usize(..states), 1))).unwrap();
        (side(), side())
    };
    let transitions = (0..rng.usize(5..=30)).map(|_| transition(rng)).collect();
    testing::assemble(
        (0..count * states).map(|place| Tokens::from(place % states == 0)).collect(),
        transitions,
    )
}

fn nets(count: u64) -> impl Iterator<Item = (u64, Net, Rng)> {
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let mut net = if seed % 2 == 0 { processes(&mut rng) } else { random_net(&mut rng) };
        // Counts above the highest top.
        if let Some(place) = net.places.first_mut().filter(|_| seed % 10 == 1) {
            place.initial += 24;
        }
        (seed, net, rng)
    })
}

/// The closure, stopped once on the way if it is long enough to look at its limit.
fn close(arcs: &Incidence) -> (std::sync::Arc<Relation>, Vec<usize>) {
    let (expired, mut closure) = (Limit::default(), Closure::new(arcs, &Limit::default()).unwrap());
    expired.cancel();
    closure.advance(arcs, &expired).or_else(|_| closure.advance(arcs, &Limit::default())).unwrap();
    let pairs = closure.finish();
    (pairs.relation, pairs.fired)
}

fn is_within(relation: &Relation, marking: &[Tokens]) -> bool {
    let holding = Vec::from_iter(marking.iter().enumerate().map(|(p, &tokens)| relation.facts.at(p, tokens)));
    let mut set = relation.possible.clone();
    holding.iter().for_each(|&fact| relation.narrow(&mut set, &[fact]));
    holding.iter().all(|&fact| set.contains(fact))
}

#[test]
fn every_reachable_marking_is_within_the_relation_and_fires_only_kept_transitions() {
    let mut dead = 0;
    for (seed, net, _) in nets(4000) {
        let arcs = Incidence::new(&net);
        let (relation, fired) = close(&arcs);
        dead += net.transitions.len() - fired.len();
        for marking in first_markings(&net, 100) {
            assert!(is_within(&relation, &marking), "seed {seed}: {marking:?}");
            let mut enabled = (0..arcs.transitions()).filter(|&t| arcs.is_enabled(t, &marking));
            assert!(enabled.all(|t| fired.contains(&t)), "seed {seed}: {marking:?}");
        }
    }
    assert!(dead > 4000);
}

/// A marking within the relation, reachable or not, unless the random choices lead nowhere.
fn marking_within(relation: &Relation, places: usize, rng: &mut Rng) -> Option<Vec<Tokens>> {
    let mut set = relation.possible.clone();
    let tokens = |place| {
        let fact = rng.choice(Vec::from_iter(among(&set, relation.facts.of(place))))?;
        relation.narrow(&mut set, &[fact]);
        let (least, most) = relation.facts.tokens(place, fact);
        Some(most.unwrap_or_else(|| least + rng.i64(0..3)))
    };
    (0..places).map(tokens).collect()
}

#[test]
fn no_firing_leaves_the_relation() {
    let mut firings = 0;
    for (seed, net, mut rng) in nets(2000) {
        let arcs = Incidence::new(&net);
        let (relation, _) = close(&arcs);
        for before in (0..20).filter_map(|_| marking_within(&relation, arcs.places(), &mut rng)) {
            for t in (0..arcs.transitions()).filter(|&t| arcs.is_enabled(t, &before)) {
                let mut after = before.clone();
                arcs.fire(t, 1, &mut after).unwrap();
                assert!(is_within(&relation, &after), "seed {seed}: {before:?}");
                firings += 1;
            }
        }
    }
    assert!(firings > 20_000);
}

#[test]
fn one_wide_firing_stops_at_the_limit() {
    let arcs = Incidence::new(&testing::assemble(
        vec![0; 100],
        vec![(sum([]).unwrap(), (0..100).map(|p| (p, 1)).collect())],
    ));
    let limit = Limit::default();
    limit.cancel();
    assert!(Closure::new(&arcs, &limit).unwrap().advance(&arcs, &limit).is_err());
}

#[test]
fn no_reachable_marking_is_refuted_or_changes_its_value() {
    let mut refuted = 0;
    for (seed, net, mut rng) in nets(2000) {
        let (arcs, limit, markings) = (Incidence::new(&net), Limit::default(), first_markings(&net, 100));
        let (relation, _) = close(&arcs);
        let mut refuter = Refuter::new(&relation, &limit);
        for goal in (0..4).map(|_| random_formula(&mut rng, &net).goal(&net)) {
            let simpler = refuter.simplify(&goal);
            assert!(markings.iter().all(|it| simpler.holds(it) == goal.holds(it)), "seed {seed}");
            if refuter.refutes(&goal) {
                refuted += 1;
                assert!(!markings.iter().any(|it| goal.holds(it)), "seed {seed}");
            }
        }
    }
    assert!(refuted > 2000);
}

#[test]
fn only_one_place_at_a_time_has_two_tokens() {
    // A walker leaves a place empty and steps onto one with a token.
    let steps = ["0*2 1 -> 1*2", "0*2 2 -> 2*2", "1*2 3 -> 3*2", "2*2 4 -> 4*2", "3*2 4*2 -> 0"];
    let arcs = Incidence::new(&testing::net(&[2, 1, 1, 1, 1], &steps));
    assert_eq!(close(&arcs).1, [0, 1, 2, 3]);
}

#[test]
fn the_top_fact_stands_for_any_number_of_tokens() {
    let net = testing::net(&[0, 5], &["-> 0*1000"]);
    let (arcs, limit) = (Incidence::new(&net), Limit::default());
    let (relation, _) = close(&arcs);
    let refutes =
        |text| Refuter::new(&relation, &limit).refutes(&read::formula(text, &net).unwrap().goal(&net));
    assert!(!refutes("EF p0 - 4000000000000000000 * p1 >= 9000000000000000000"));
    assert!(refutes("EF p0 >= 1 and p0 <= 23"));
}
