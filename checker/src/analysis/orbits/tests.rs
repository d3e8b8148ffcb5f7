//! The orbits against plain enumeration.

use std::time::Duration;

use fastrand::Rng;
use petribench_net::colour::testing::{Graph, coloured, random_coloured};

use super::*;

/// In turns so short that it stops everywhere.
fn visited(net: Coloured) -> Result<Orbits, Stop> {
    let mut orbits = Orbits::new(&Arc::new(net), &Limit::default())?;
    let mut turns =
        (1..).map(|micros| orbits.advance(&Limit::default().within(Duration::from_micros(micros))));
    turns.find(|it| *it != Err(Stop::OutOfTime)).unwrap().map(|()| orbits)
}

/// Returns the number of orbits, if there is a symmetry.
fn compare(net: Coloured, graph: &Graph, name: &str) -> Option<usize> {
    let (markings, transitions) = (0..graph.edges.len(), net.outline.transitions.len());
    let orbits = visited(net).inspect_err(|&stop| assert_eq!(stop, Stop::DoesNotApply, "{name}")).ok()?;
    let fullest = markings.clone().map(|it| graph.totals(it).iter().sum::<i64>()).max().unwrap();
    assert_eq!(orbits.markings, markings.len().into(), "{name}");
    assert_eq!(orbits.edges, graph.edges.concat().len().into(), "{name}");
    assert_eq!(orbits.tokens_of_a_colour, graph.most_of_one_colour(), "{name}");
    assert_eq!(orbits.tokens_in_marking, fullest as u128, "{name}");
    let is_live = markings.into_iter().all(|it| graph.future(it).len() == transitions);
    assert_eq!(orbits.death().is_none(), is_live, "{name}");
    Some(orbits.len())
}

#[test]
fn random_nets_have_the_numbers_and_the_liveness_of_enumeration() {
    let mut smaller = 0;
    for seed in 0..4000 {
        let net = random_coloured(&mut Rng::with_seed(seed));
        let Some(graph) = Graph::new(&net, 100) else { continue };
        let orbits = compare(net, &graph, &format!("seed {seed}"));
        smaller += usize::from(orbits.is_some_and(|orbits| orbits < graph.edges.len()));
    }
    assert!(smaller > 100, "{smaller}");
}

/// A net over `size` colours, with variables `i` and `j`, whose place `made` gets pairs. A transition that never
/// fires ties the two sides of a pair together.
fn on_pairs(size: usize, lines: &str) -> Coloured {
    let declarations = format!(
        "declare (namedsort id=N (finiteintrange start=1 end={size})) (namedsort id=NN (productsort :N :N))
        declare (variabledecl id=i :N) (variabledecl id=j :N)\nplace made NN\ntransition t"
    );
    let tie = "transition u (inequality $i $i)\narc u made (tuple $i $i)";
    coloured(&format!("{declarations}\n{lines}\narc t made (tuple $i $j)\n{tie}")).unwrap()
}

#[test]
fn the_relations_on_a_few_points_fall_into_their_known_classes() {
    // The numbers of binary relations up to isomorphism are A000595 in the OEIS.
    for (size, classes) in [(2, 10), (3, 104), (4, 3044)] {
        let orbits = visited(on_pairs(size, "place left NN (all :NN)\narc left t (tuple $i $j)")).unwrap();
        let pairs = size * size;
        let expected = (classes, (1usize << pairs).into(), (pairs << (pairs - 1)).into());
        assert_eq!((orbits.len(), orbits.markings, orbits.edges), expected);
    }
}

#[test]
fn cycles_of_different_lengths_are_told_apart_though_all_their_points_look_alike() {
    // The markings are the partial permutations. Their classes are A000712 in the OEIS, and their numbers A002720.
    let lines = "place from N (all :N)\nplace to N (all :N)\narc from t $i\narc to t $j";
    let orbits = visited(on_pairs(8, lines)).unwrap();
    assert_eq!((orbits.len(), orbits.markings), (185, 1_441_729u32.into()));
}

#[test]
fn places_that_exchange_no_colours_are_renamed_apart() {
    let lines = "place p A (all :A)\nplace q A (all :A)\nplace made AA\ntransition t";
    let net = coloured(&format!("{lines}\narc p t $x\narc q t $y\narc t made (tuple $x $y)")).unwrap();
    // Only the number of pairs matters.
    assert_eq!(compare(net.clone(), &Graph::new(&net, 100).unwrap(), "pairs"), Some(4));
}

#[test]
fn constants_trade_places_only_if_every_sum_treats_them_alike() {
    for (given, orbits) in [
        ("(add (tuple $x @a0) (tuple $x @a1) (tuple $x @a2))", Some(4)),
        ("(add (tuple $x @a0) (tuple $x @a1) (numberof #2 (tuple $x @a2)))", Some(6)),
        ("(add (tuple $x @a0) (tuple @a1 $x))", None),
        ("(add (tuple @a0 @a1) (tuple @a1 @a2) (tuple @a2 @a0))", None),
    ] {
        let lines = "place p A (all :A)\nplace q AA\ntransition t\narc p t $x\narc t q (tuple $x $x)";
        let net = coloured(&format!("{lines}\narc t q {given}")).unwrap();
        assert_eq!(compare(net.clone(), &Graph::new(&net, 100).unwrap(), given), orbits, "{given}");
    }
}
