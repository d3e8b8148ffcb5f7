//! The diagram's answers against enumeration.

mod temporal;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::testing::{self, assemble, fire, random_formula, random_net, reachable};
use petribench_net::{Atom, Net, sum};

use super::*;

type Markings = BTreeSet<Vec<Tokens>>;

/// A net whose transitions keep the number of tokens. Unlike most random nets, it is often live.
fn conservative_net(rng: &mut Rng) -> Net {
    let places = rng.usize(2..=6);
    let transition = |rng: &mut Rng| {
        let count = rng.usize(1..=2);
        let mut side = || sum((0..count).map(|_| (rng.usize(..places), 1))).unwrap();
        (side(), side())
    };
    let transitions = (0..rng.usize(2..=10)).map(|_| transition(rng)).collect();
    assemble((0..places).map(|_| rng.i64(0..=2)).collect(), transitions)
}

fn bounded_nets(count: usize) -> impl Iterator<Item = (u64, Net, Markings)> {
    let nets = (0..).filter_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let net = if seed % 2 == 0 { random_net(rng) } else { conservative_net(rng) };
        reachable(&net, 80).map(|markings| (seed, net, markings))
    });
    nets.take(count)
}

fn with_diagram<R>(net: &Net, seed: u64, ask: impl FnOnce(&mut Diagram, &Limit) -> R) -> R {
    let limit = Limit::default();
    Builder::default().with(&Incidence::new(net), &limit, seed, |it| Ok(ask(it, &limit))).unwrap()
}

fn enabled_in(net: &Net, markings: &Markings) -> Vec<bool> {
    net.transitions.iter().map(|t| markings.iter().any(|marking| t.is_enabled(marking))).collect()
}

fn enabled_after(net: &Net, marking: &[Tokens]) -> Vec<bool> {
    let mut moved = net.clone();
    moved.places.iter_mut().zip(marking).for_each(|(place, &tokens)| place.initial = tokens);
    enabled_in(net, &reachable(&moved, 80).unwrap())
}

#[test]
fn witnesses_bounds_and_enabled_transitions_are_those_of_enumeration() {
    for (seed, net, markings) in bounded_nets(1000) {
        let rng = &mut Rng::with_seed(seed);
        with_diagram(&net, seed, |diagram, limit| {
            let bound = |place: usize| markings.iter().map(|marking| marking[place]).max().unwrap();
            assert_eq!(diagram.place_bounds(), (0..net.places.len()).map(bound).collect::<Vec<_>>());
            assert_eq!(diagram.enabled(limit), Ok(enabled_in(&net, &markings)), "seed {seed}");

            let terms: Vec<_> = (0..net.places.len()).map(|place| (place, rng.i64(-2..=3))).collect();
            let value = |marking: &Vec<Tokens>| terms.iter().map(|&(p, k)| i128::from(k * marking[p])).sum();
            let most = diagram.maximum(&terms, limit).unwrap();
            assert_eq!(Some(most), markings.iter().map(value).max(), "seed {seed}");
            let at_least = |bound: i128| {
                Predicate::Atom(Atom { terms: sum(terms.iter().copied()).unwrap(), bound: bound as Tokens })
            };
            let trace = diagram.witness(&at_least(most), limit).unwrap().unwrap();
            assert_eq!(most, value(&fire(&net, &trace)), "seed {seed}");
            assert_eq!(diagram.witness(&at_least(most + 1), limit), Ok(None), "seed {seed}");

            let goal = random_formula(rng, &net).goal(&net);
            match diagram.witness(&goal, limit).unwrap() {
                Some(trace) => assert!(goal.holds(&fire(&net, &trace)), "seed {seed}"),
                None => assert!(!markings.iter().any(|marking| goal.holds(marking)), "seed {seed}"),
            }
        });
    }
}

#[test]
fn liveness_is_that_of_enumeration() {
    let mut live = 0;
    for (seed, net, markings) in bounded_nets(1500) {
        let is_live = markings.iter().all(|marking| !enabled_after(&net, marking).contains(&false));
        live += usize::from(is_live && markings.len() > 2);
        // With few components to look at, the search for each transition has its turn too.
        let (groups, most) = (Liveness::singletons(net.transitions.len()), [0, 3, 24][seed as usize % 3]);
        match with_diagram(&net, seed, |it, limit| it.liveness_by_components(&groups, most, limit)).unwrap() {
            Liveness::Live => assert!(is_live, "seed {seed}"),
            Liveness::Dies { transition, trace } => {
                assert!(!enabled_after(&net, &fire(&net, &trace))[transition], "seed {seed}")
            }
        }
    }
    assert!(live > 50, "{live}");
}

#[test]
fn work_that_is_stopped_and_collected_at_every_turn_ends_in_the_same_set() {
    for (seed, net, markings) in bounded_nets(300) {
        let incidence = Incidence::new(&net);
        let order =
            order::Orders::default().next(&incidence, &Limit::default(), &mut Rng::with_seed(seed)).unwrap();
        let mut saturation = Saturation::new(&incidence, &order, usize::MAX).unwrap();
        let mut turns = (1..).map(|work| {
            saturation.collect(&mut []);
            saturation.run(&Limit::default(), work)
        });
        let root = turns.find_map(Result::ok).unwrap();
        let mut expected = EMPTY;
        saturation.forest.allow(&Limit::default(), u64::MAX);
        for marking in &markings {
            let by_level: Vec<_> = order.places.iter().map(|&place| marking[place] as u32).collect();
            let single = saturation.forest.singleton(&by_level);
            expected = saturation.forest.union(expected, single).unwrap();
        }
        assert_eq!(root, expected, "seed {seed}");
        for marking in &markings {
            let trace =
                saturation.trace_to(order.places.iter().map(|&place| marking[place] as u32).collect());
            assert_eq!(fire(&net, &trace.unwrap()), *marking, "seed {seed}");
        }
    }
}

#[test]
fn threads_that_share_a_race_get_one_diagram() {
    // Tokens on a ring can be spread in any way. There are enough of them for several laps.
    let (places, tokens) = (5, 60u64);
    let step = |place: usize| (sum([(place, 1)]).unwrap(), sum([((place + 1) % places, 1)]).unwrap());
    let net = Incidence::new(&assemble(vec![tokens as Tokens, 0, 0, 0, 0], (0..places).map(step).collect()));
    let (builder, spreads) = (Builder::default(), (1..=4).fold(1, |ways, k| ways * (tokens + k) / k));
    let count = |diagram: &mut Diagram| {
        Ok((std::ptr::from_mut(diagram).addr(), diagram.layers.markings(&[1; 5], &Limit::default())?))
    };
    let in_turns = || {
        let turn =
            |micros| builder.with(&net, &Limit::default().within(Duration::from_micros(micros)), 0, count);
        (1..).map(|number| turn(100 * number)).find(|it| *it != Err(Stop::OutOfTime)).unwrap().unwrap()
    };
    let counts =
        std::thread::scope(|scope| [(); 3].map(|()| scope.spawn(in_turns)).map(|it| it.join().unwrap()));
    assert!(counts.iter().all(|count| *count == (counts[0].0, spreads.into())), "{counts:?}");
}

#[test]
fn an_unbounded_net_ends_at_the_memory_limit() {
    let net = Incidence::new(&testing::net(&[1, 0, 0], &["0 -> 0 1 2"]));
    let (shared, limit) = (Builder::default(), Limit::default().with_memory(1 << 22));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(shared.with(&net, &limit, 0, |_| Ok(())), Err(Stop::TooLarge)));
        }
    });
    assert_eq!(
        Builder::default().with(&net, &Limit::default().with_memory(1 << 18), 0, |_| Ok(())).err(),
        Some(Stop::TooLarge)
    );
}
