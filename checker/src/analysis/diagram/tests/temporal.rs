//! The values of temporal formulas against enumeration.

use petribench_net::testing::{Graph, lively_net, random_ctl, random_ltl, traps};
use petribench_net::{Logic, Paths, Subformula};

use super::*;
use crate::analysis::automaton::tests::{counterexamples, is_counterexample, predicate};

fn ctl(net: &Net, formula: &Subformula) -> Ctl {
    let not = |it: Ctl| Ctl::Not(it.into());
    let until = |is_universal: bool, a: Ctl, b: Ctl| {
        if is_universal { Ctl::AllUntil(a.into(), b.into()) } else { Ctl::ExistsUntil(a.into(), b.into()) }
    };
    let parts: Vec<_> = formula.operands().into_iter().map(|part| ctl(net, part)).collect();
    let (part, always) = (|at: usize| parts[at].clone(), Ctl::Leaf(Predicate::Constant(true)));
    match formula {
        Subformula::Leaf(condition) => Ctl::Leaf(predicate(net, condition)),
        Subformula::Not(_) => not(part(0)),
        Subformula::And(_) => Ctl::And(parts),
        Subformula::Or(_) => or(parts),
        Subformula::Next(Paths::Exists, _) => Ctl::ExistsNext(part(0).into()),
        Subformula::Next(..) => not(Ctl::ExistsNext(not(part(0)).into())),
        Subformula::Finally(paths, _) => until(*paths == Paths::All, always, part(0)),
        Subformula::Globally(paths, _) => not(until(*paths == Paths::Exists, always, not(part(0)))),
        Subformula::Until(paths, ..) => until(*paths == Paths::All, part(0), part(1)),
    }
}

/// Nets with several markings, each with its graph.
fn for_nets(count: usize, most: usize, mut check: impl FnMut(u64, &Net, &Graph)) {
    let net = |seed: u64| {
        (seed, [random_net, conservative_net, lively_net][seed as usize % 3](&mut Rng::with_seed(seed)))
    };
    let fits = |(seed, net): &(u64, Net)| {
        Graph::new(net, most).is_some_and(|it| it.successors.len() > 3 || seed % 16 == 0)
    };
    for (seed, net) in (0..).map(net).filter(fits).take(count) {
        check(seed, &net, &Graph::new(&net, most).unwrap());
    }
}

/// The formula holds exactly where `values` say so.
fn everywhere(net: &Net, formula: Ctl, values: &[bool]) -> Ctl {
    // The markings in the order in which the graph numbers them.
    let graph = Graph::new(net, values.len()).unwrap();
    let mut markings = vec![net.initial_marking()];
    for (from, firings) in graph.successors.iter().enumerate() {
        for &(transition, to) in firings {
            if to == markings.len() {
                markings.push(markings[from].clone());
                Trace::from_iter([(transition, 1)]).apply(net, &mut markings[to]).unwrap();
            }
        }
    }
    let exactly = |marking: &Vec<Tokens>| {
        let bounds = marking
            .iter()
            .enumerate()
            .flat_map(|(p, &k)| [Atom::at_least(p, k), Atom::at_least(p, k + 1).negated()]);
        Predicate::junction(true, bounds.map(Predicate::atom))
    };
    let expected = Ctl::Leaf(Predicate::junction(
        false,
        markings.iter().zip(values).filter(|it| *it.1).map(|it| exactly(it.0)),
    ));
    let not = |it: &Ctl| Ctl::Not(it.clone().into());
    let differs =
        or(vec![Ctl::And(vec![not(&formula), expected.clone()]), Ctl::And(vec![not(&expected), formula])]);
    not(&Ctl::ExistsUntil(Ctl::Leaf(Predicate::Constant(true)).into(), differs.into()))
}

#[test]
fn ctl_has_the_values_of_enumeration_with_any_effort() {
    let mut counts = [0; 2];
    for_nets(500, 80, |seed, net, graph| {
        let (rng, arcs) = (&mut Rng::with_seed(seed), &Incidence::new(net));
        with_diagram(net, seed, |diagram, limit| {
            for effort in [1, 5, 1 << 20, 1, 20, 1 << 20] {
                let formula = random_ctl(rng, net, true).root;
                let (values, formula) = (graph.ctl(&formula), ctl(net, &formula));
                assert_eq!(
                    diagram.satisfies_with_effort(arcs, &formula, effort, limit),
                    Ok(values[0]),
                    "seed {seed}"
                );
                counts[usize::from(values[0])] += 1;
                if rng.bool() {
                    diagram.collect(&mut []);
                }
                let formula = everywhere(net, formula, &values);
                assert_eq!(
                    diagram.satisfies_with_effort(arcs, &formula, effort, limit),
                    Ok(true),
                    "seed {seed}"
                );
            }
        });
    });
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn ltl_has_the_values_of_enumeration_and_its_lassos_refute() {
    let mut counts = [0; 3];
    for_nets(600, 30, |seed, net, graph| {
        let (rng, arcs) = (&mut Rng::with_seed(seed), &Incidence::new(net));
        with_diagram(net, seed, |diagram, limit| {
            for _ in 0..4 {
                let formula = random_ltl(rng, net, true);
                let (automaton, leaves) = counterexamples(net, &formula.root);
                // Work that is stopped at any point, and then collected, is resumed.
                for work in [3, 10, 30, 100] {
                    _ = diagram.with_sets(arcs, limit, |sets, formulas| {
                        sets.attempt(work, |sets| {
                            ltl::Product::among(&mut formulas.products, &automaton, &leaves).accepts(sets)
                        })
                    });
                    if rng.bool() {
                        diagram.collect(&mut []);
                    }
                }
                let is_broken = diagram.accepted_run(arcs, &automaton, &leaves, limit).unwrap().is_some();
                assert_eq!(is_broken, !graph.value(&formula), "seed {seed}");
                let lasso = diagram.accepted_run(arcs, &automaton, &leaves, limit).unwrap();
                assert_eq!(
                    lasso.as_ref().is_some_and(|it| is_counterexample(net, &formula, it)),
                    is_broken,
                    "seed {seed}"
                );
                counts[lasso.map_or(0, |it| 1 + usize::from(it.cycle.runs().len() > 1))] += 1;
            }
        });
    });
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn the_traps_have_their_values() {
    for (net, formula, value) in traps().into_iter().filter(|trap| Graph::new(&trap.0, 10).is_some()) {
        let arcs = &Incidence::new(&net);
        let found = with_diagram(&net, 0, |diagram, limit| match formula.logic {
            Logic::Ctl => diagram.satisfies(arcs, &ctl(&net, &formula.root), limit),
            Logic::Ltl => {
                let (automaton, leaves) = counterexamples(&net, &formula.root);
                diagram.accepted_run(arcs, &automaton, &leaves, limit).map(|run| run.is_none())
            }
        });
        assert_eq!(found, Ok(value), "{}", formula.id);
    }
}

#[test]
fn a_formula_that_fills_the_memory_gives_way() {
    let net = testing::net(&[40, 0, 0, 0], &["0 -> 1", "1 -> 2", "2 -> 3", "3 -> 0"]);
    let leaf = |terms: [_; 2]| Box::new(Ctl::Leaf(Predicate::atom(Atom { terms: terms.into(), bound: 0 })));
    let (formula, arcs) =
        (Ctl::AllUntil(leaf([(0, 1), (2, -1)]), leaf([(0, -1), (3, 1)])), &Incidence::new(&net));
    with_diagram(&net, 0, |diagram, limit| {
        assert_eq!(
            diagram.satisfies(arcs, &formula, &limit.clone().with_memory(1 << 12)),
            Err(Stop::TooLarge)
        );
        assert_eq!(diagram.satisfies(arcs, &formula, limit), Ok(false));
    });
}

fn or(parts: Vec<Ctl>) -> Ctl {
    let not = |formula| Ctl::Not(Box::new(formula));
    not(Ctl::And(parts.into_iter().map(not).collect()))
}
