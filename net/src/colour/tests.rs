//! The unfolder, the game, the skeleton and the replay against plain enumeration.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::testing::{Graph, changes, coloured, random_coloured};
use super::*;
use crate::replay::{self, Failure};
use crate::testing::{random_formula, reachable, shortest_trace};
use crate::{Atom, Condition, Formula, Leg, Quantifier};

const MOST_MARKINGS: usize = 150;

fn bounded_nets(count: u64) -> impl Iterator<Item = (u64, Arc<Coloured>, Graph, Rng)> {
    (0..count).filter_map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let net = Arc::new(random_coloured(&mut rng));
        Graph::new(&net, MOST_MARKINGS).map(|graph| (seed, net, graph, rng))
    })
}

fn unfold(net: &Arc<Coloured>, merges: bool) -> (Net, Origins) {
    let mut unfolder = Unfolder::new(net.clone(), merges);
    unfolder.advance(usize::MAX, &|| false).unwrap();
    unfolder.finish()
}

/// All that formulas can see of a marking: the tokens in each place, and the enabled transitions.
type View = (Vec<Tokens>, BTreeSet<TransitionId>);

fn view_in_graph(graph: &Graph, marking: usize) -> View {
    (graph.totals(marking), graph.edges[marking].iter().map(|edge| edge.0).collect())
}

#[test]
fn an_unfolding_has_the_graph_of_the_net_and_a_merged_one_shows_the_same() {
    let (mut large, mut merged) = (0, 0);
    for (seed, net, graph, _) in bounded_nets(1500) {
        let views: BTreeSet<_> = (0..graph.edges.len()).map(|it| view_in_graph(&graph, it)).collect();
        for merges in [false, true] {
            let (unfolded, origins) = unfold(&net, merges);
            let markings = reachable(&unfolded, MOST_MARKINGS).unwrap();
            let view = |marking: &Vec<Tokens>| -> View {
                let total = |p| origins.atom(&Atom::at_least(p, 0)).unwrap().value(marking) as Tokens;
                let is_enabled =
                    |&t: &usize| origins.bindings(t).any(|it| unfolded.transitions[it].is_enabled(marking));
                (
                    (0..net.places.len()).map(total).collect(),
                    (0..net.transitions.len()).filter(is_enabled).collect(),
                )
            };
            assert_eq!(markings.iter().map(view).collect::<BTreeSet<_>>(), views, "seed {seed}");
            if merges {
                merged += usize::from(markings.len() < graph.edges.len());
                continue;
            }
            let edges =
                markings.iter().flat_map(|it| unfolded.transitions.iter().filter(|t| t.is_enabled(it)));
            assert_eq!(
                (markings.len(), edges.count()),
                (graph.edges.len(), graph.edges.concat().len()),
                "seed {seed}"
            );
            large += usize::from(markings.len() > 10);
        }
    }
    assert!(large > 150 && merged > 150, "{large} {merged}");
}

#[test]
fn a_run_of_an_unfolding_lifts_to_one_that_ends_alike() {
    let mut long = 0;
    for (seed, net, graph, mut rng) in bounded_nets(1000) {
        let (unfolded, origins) = unfold(&net, seed % 4 > 0);
        let (totals, enabled) = view_in_graph(&graph, rng.usize(..graph.edges.len()));
        let at_least = totals.iter().enumerate().map(|(p, &k)| Condition::Compare(Atom::at_least(p, k)));
        let fireable = |t| match enabled.contains(&t) {
            true => Condition::Fireable(vec![t]),
            false => Condition::Not(Box::new(Condition::Fireable(vec![t]))),
        };
        let goal = Condition::And(at_least.chain((0..net.transitions.len()).map(fireable)).collect());
        let formula = Formula {
            id: String::new(),
            quantifier: Quantifier::Possibly,
            condition: origins.condition(&goal).unwrap(),
        };
        let trace = shortest_trace(&unfolded, &formula.goal(&unfolded), MOST_MARKINGS).unwrap();
        let (steps, legs) = origins.lift(&[Leg { trace, is_loop: false }]).unwrap();
        let excerpt = Excerpt::new(&net, steps.list()).unwrap();
        let end = replay::end_of(&excerpt.net, &legs[0].trace).unwrap();
        assert_eq!(excerpt.state(&end).holds(&goal, &|| false), Some(true), "seed {seed}");
        long += usize::from(origins.has_merged() && legs[0].trace.runs().len() > 1);
    }
    assert!(long > 30, "{long}");
}

#[test]
fn the_game_and_the_replay_follow_the_graph() {
    let mut fired = 0;
    for (seed, net, graph, mut rng) in bounded_nets(600) {
        let (mut game, mut steps, mut path) = (Game::new(net.clone()), Steps::default(), Vec::new());
        // The markings of the graph that look as the game has so far.
        let mut candidates = BTreeSet::from([0]);
        for _ in 0..8 {
            let enabled: BTreeSet<_> =
                (0..game.transitions()).filter(|&t| game.is_enabled(t).unwrap()).collect();
            candidates.retain(|&it| view_in_graph(&graph, it) == (game.totals().to_vec(), enabled.clone()));
            assert!(!candidates.is_empty(), "seed {seed}");
            let excerpt = Excerpt::new(&net, steps.list()).unwrap();
            let state =
                excerpt.state(&replay::end_of(&excerpt.net, &path.iter().copied().collect()).unwrap());
            let replayed = (0..game.transitions())
                .filter(|&t| state.holds(&Condition::Fireable(vec![t]), &|| false).unwrap());
            assert_eq!(replayed.collect::<BTreeSet<_>>(), enabled, "seed {seed}");
            let Some(&t) = rng.choice(&enabled) else { break };
            let step =
                game.find(t, if rng.bool() { Choice::Newest } else { Choice::Random(rng.u64(..)) }).unwrap();
            game.fire(&step).unwrap();
            path.push((steps.number(&step), 1));
            candidates = candidates
                .iter()
                .flat_map(|&it| &graph.edges[it])
                .filter(|it| it.0 == t)
                .map(|it| it.1)
                .collect();
            fired += 1;
        }
    }
    assert!(fired > 1000, "{fired}");
}

#[test]
fn the_skeleton_follows_every_run_and_a_relaxed_goal_holds_at_its_end() {
    let (mut refuted, mut inexact) = (0, 0);
    for (seed, net, graph, mut rng) in bounded_nets(1500) {
        let skeleton = Skeleton::new(&net);
        let mut markings = vec![None; graph.edges.len()];
        markings[0] = Some(skeleton.net.initial_marking());
        for (from, edges) in graph.edges.iter().enumerate() {
            for &(t, to) in edges {
                let mut marking = markings[from].clone().unwrap();
                assert!(skeleton.net.transitions[t].is_enabled(&marking), "seed {seed}");
                skeleton.net.transitions[t].effect().into_iter().for_each(|(p, k)| marking[p] += k);
                inexact += usize::from(marking != graph.totals(to));
                markings[to].get_or_insert(marking);
            }
        }
        for _ in 0..4 {
            let condition = random_formula(&mut rng, &net.outline).condition;
            for (at, marking) in markings.iter().enumerate() {
                let truth = graph.holds(&condition, at);
                let holds = |wanted| {
                    replay::holds(
                        &skeleton.relax(&condition, wanted),
                        &skeleton.net,
                        marking.as_ref().unwrap(),
                    )
                };
                assert!(holds(truth), "seed {seed}");
                refuted += usize::from(!holds(!truth));
            }
        }
    }
    assert!(refuted > 10_000 && inexact > 50, "{refuted} {inexact}");
}

#[test]
fn the_replay_refuses_a_step_against_its_guard_its_sort_or_its_tokens() {
    let net = coloured("place p A (add @a0 @a1)\ntransition t (inequality $x @a0)\narc p t $x").unwrap();
    let fires = |colour| {
        let excerpt = Excerpt::new(&net, &[Step { transition: 0, binding: [colour][..].into() }])?;
        replay::end_of(&excerpt.net, &[(0, 1)].into_iter().collect()).map(drop)
    };
    let refused = Err(Failure::NotEnabled);
    assert_eq!([-1, 0, 1, 2, 3].map(fires), [refused, refused, Ok(()), refused, refused]);
}

fn names(net: &Net) -> String {
    let places = net.places.iter().map(|it| &*it.name);
    Vec::from_iter(places.chain(net.transitions.iter().map(|it| &*it.name))).join(" ")
}

#[test]
fn only_what_can_occur_is_unfolded_and_only_what_differs_stays_apart() {
    let lines = "place p AB (tuple @low ^2)\nplace q A\nplace never A\ntransition t\narc p t (tuple $x $m)\narc t q $x
        transition u (equality $y $x)\narc never u $x\narc u q $y";
    let net = Arc::new(coloured(lines).unwrap());
    assert_eq!(names(&unfold(&net, false).0), "p(a0,2) p(a1,2) q(a0) q(a1) t(x=a0,m=2) t(x=a1,m=2)");
    let (merged, origins) = unfold(&net, true);
    assert_eq!((&*names(&merged), merged.places[0].initial), ("p(a0,1) q(a0) t(x=a0,m=1)", 2));
    assert!(origins.bindings(1).is_empty());
}

#[test]
fn a_whole_unfolding_has_every_colour_and_binding_and_the_markings_of_the_pruned_one() {
    let mut larger = 0;
    for (seed, net, _, _) in bounded_nets(500) {
        for merges in [false, true] {
            let (whole, origins) =
                super::unfold(net.clone(), Extent::Whole, merges, u64::MAX, &|| false).unwrap();
            let pruned = unfold(&net, merges).0;
            let markings = |net: &Net| -> BTreeSet<Vec<(String, Tokens)>> {
                let named = |marking: &Vec<Tokens>| {
                    let held = net.places.iter().zip(marking).filter(|it| *it.1 > 0);
                    held.map(|(place, &tokens)| (place.name.clone(), tokens)).collect()
                };
                reachable(net, MOST_MARKINGS).unwrap().iter().map(named).collect()
            };
            assert_eq!(markings(&whole), markings(&pruned), "seed {seed}");
            larger += usize::from(whole.transitions.len() > pruned.transitions.len());
            if merges {
                continue;
            }
            let colours: i64 = net.places.iter().map(|it| evaluate::colour_count(&it.sort)).sum();
            assert_eq!(whole.places.len(), colours as usize, "seed {seed}");
            for (t, transition) in net.transitions.iter().enumerate() {
                assert_eq!(origins.bindings(t).len(), changes(&net, transition).len(), "seed {seed}");
            }
        }
    }
    assert!(larger > 100, "{larger}");
}

#[test]
fn long_bindings_count_against_the_memory() {
    let unfolds = |name: &str| {
        let lines = format!("declare (variabledecl id={name} :A)\ntransition t (inequality ${name} $y)");
        super::unfold(Arc::new(coloured(&lines).unwrap()), Extent::Pruned, false, 10_000, &|| false).map(drop)
    };
    assert_eq!([unfolds("v"), unfolds(&"v".repeat(2000))], [Ok(()), Err(Halt::TooLarge)]);
}

#[test]
fn interchangeable_variables_are_ordered() {
    let lines =
        "place p A (all :A)\ntransition t\narc p t (add $x $y $z)\ntransition u\narc p u (successor $x)";
    let net = Arc::new(coloured(lines).unwrap());
    assert_eq!([false, true].map(|merges| unfold(&net, merges).1.bindings(0).len()), [27, 10]);
}

#[test]
fn an_unfolding_that_is_stopped_goes_on_and_one_too_large_says_so() {
    let lines = "declare (namedsort id=N (finiteintrange start=1 end=60)) (variabledecl id=i :N) (variabledecl id=j :N)
        declare (namedsort id=NN (productsort :N :N))\nplace p N (all :N)\nplace q NN
        transition t\narc p t (add $i $j)\narc t q (tuple $i $j)\ntransition u (lessthan $i $j)\narc p u $i";
    let net = Arc::new(coloured(lines).unwrap());
    let (mut unfolder, mut stops) = (Unfolder::new(net.clone(), false), 0);
    while unfolder.advance(usize::MAX, &|| true) == Err(Halt::Stopped) {
        stops += 1;
    }
    assert!(stops > 2, "{stops}");
    let whole = unfold(&net, false).0;
    assert_eq!((whole.transitions.len(), unfolder.finish().0 == whole), (3600 + 1770, true));
    assert_eq!(Unfolder::new(net, false).advance(5000, &|| false), Err(Halt::TooLarge));
}
