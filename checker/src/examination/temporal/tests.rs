//! CTL and LTL against enumeration: each engine alone, and all together.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::colour::{self, Coloured};
use petribench_net::testing::{
    Graph, assemble, lively_net, random_ctl, random_fairness, random_ltl, random_net, traps,
};
use petribench_net::{Lasso, Logic, Net, Query, Sparse, Temporal, read};

use crate::analysis::temporal::space::{
    ColouredGame, ColouredSpace, PlainGame, PlainSpace, SkeletonSpace, Space, sides,
};
use crate::analysis::temporal::{Leaves, Style, graph, ltl, rewrite};
use crate::examination::tests::ask;
use crate::examination::{Question, Value};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::task::Task;

use super::part::Part;
use super::searches::Search;
use crate::analysis::incidence::Incidence;
use crate::analysis::studied::Studied;
use crate::analysis::temporal::space::{Coverage, Listing, Move, State};

const AMPLE: Duration = Duration::from_secs(60);

/// Methods and rules.
const SETUPS: [(&str, &str); 5] = [
    ("auto", "all"),
    ("search", "none"),
    ("search,slice,state-equation,skeleton,merge", "all"),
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

#[test]
fn the_whole_graph_gives_the_values_of_enumeration() {
    for (seed, net, graph, mut rng) in plain_nets(500) {
        let (arcs, mut builder) = (Incidence::new(&net), graph::Builder::new(&Incidence::new(&net)));
        // Each turn ends at its first look at the clock.
        while builder.advance(&arcs, &Limit::default().within(Duration::ZERO)).is_err() {}
        let mut whole = builder.finish();
        for _ in 0..6 {
            let formula = random_ctl(&mut rng, &net, true);
            let root = rewrite::simplify(&formula.root, &mut |same| same);
            let leaves = Leaves::of(&root);
            let value = whole.satisfies(&root, (&leaves, &leaves.0), &Limit::default());
            assert_eq!(value, Ok(graph.value(&formula)), "seed {seed}");
        }
    }
}

/// One search alone, with no fact about the net. `None` if the space cannot tell.
fn search<S: Space>(formula: &Temporal, style: Style, space: impl FnOnce(&Part) -> S) -> Option<bool> {
    search_with(formula, style, space, &mut |_, _| true)
}

fn search_with<S: Space>(
    formula: &Temporal,
    style: Style,
    space: impl FnOnce(&Part) -> S,
    take: ltl::Taker<S>,
) -> Option<bool> {
    let root = rewrite::simplify(&formula.root, &mut |same| same);
    let (part, limit) =
        (Part::new(formula.logic, root.clone(), root.into(), Vec::new()), Limit::default().within(AMPLE));
    let fairness = super::searches::fairness(formula, |t| t..t + 1);
    let mut search = Search::new(&part, &fairness, space(&part), 1, &limit).unwrap();
    let mut turns = std::iter::repeat_with(|| search.decide(style, take, &limit));
    let value =
        turns.find(|it| *it != Err(Stop::OutOfTime) || limit.expired()).unwrap().map(|it| it == Some(true));
    assert!(matches!(value, Ok(_) | Err(Stop::DoesNotApply)), "{value:?}");
    value.ok()
}

#[test]
fn each_style_of_search_agrees_with_enumeration() {
    for (seed, net, graph, mut rng) in plain_nets(500) {
        let studied = Studied::new(net.clone());
        for formula in formulas(&mut rng, &net, true) {
            let leaves = Leaves::of(&rewrite::simplify(&formula.root, &mut |same| same)).0;
            let leaves: Vec<_> = leaves.iter().map(|leaf| sides(leaf.predicate(&net))).collect();
            let sampled = search(&formula, Style::Sampling, |_| PlainGame::space(studied.arcs(), &leaves));
            let proved = search(&formula, Style::Exhaustive, |_| {
                Interrupted(PlainSpace::new(studied.clone(), leaves.clone()), 0)
            });
            let thinned = search(&formula, Style::Exhaustive, |part| {
                let space = PlainSpace::new(studied.clone(), leaves.clone());
                let may_thin = formula.fairness.is_empty() && part.ignores_repeats(&Limit::default());
                if may_thin { space.with_ample_sets(part.logic) } else { space }
            });
            assert_eq!(
                [sampled, proved, thinned],
                [Some(graph.value(&formula)); 3],
                "seed {seed}: {formula:?}"
            );
        }
    }
}

/// A space whose time runs out again and again, a little later each time.
struct Interrupted<S>(S, u64);

impl<S: Space> Space for Interrupted<S> {
    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        self.0.moves(state, listing, moves)
    }

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.0.fire(state, step)
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        self.0.holds(leaf, state)
    }

    fn effort(&self) -> u64 {
        self.0.effort()
    }

    fn check(&mut self, _: &Limit, _: usize) -> Result<(), Stop> {
        self.1 += 1;
        if self.1.isqrt().pow(2) == self.1 { Err(Stop::OutOfTime) } else { Ok(()) }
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
            let space = |part: &Part| ColouredGame::space(net.clone(), &skeleton, &part.leaves.0);
            // A loop that gains tokens in the skeleton is only a guess.
            let take = &mut |space: &ColouredSpace, lasso: Lasso| {
                let excerpt = colour::Excerpt::new(&net, space.game.steps.list()).unwrap();
                lasso.cycle.runs().is_empty()
                    || excerpt.refutes(&formula, &lasso, &|_| None, &|| false).is_ok()
            };
            assert_eq!(search_with(&formula, style, space, take), Some(value), "seed {seed}: {formula:?}");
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
    let arc = |place| Sparse::from_slice(&[(place, 1)]);
    let moves = (0..40).map(|place| (arc(place), arc(place ^ 1)));
    let net = assemble((0..40).map(|place| place % 2).collect(), moves.collect());
    let text =
        format!("AG EX EF {} = 20", Vec::from_iter((0..20).map(|it| format!("p{}", 2 * it))).join(" + "));
    let Ok(Query::Temporal(formula)) = read::query(&text, &net) else { panic!("{text}") };
    let task = Task::for_test(net, "search,diagram", "none");
    let limit = task.limit.clone().with_memory(16 << 20).on_top_of(u64::MAX);
    assert_eq!(values(Task { limit, ..task }, &[formula]), [Some(true)]);
}

#[test]
fn stubborn_sets_keep_formulas_about_one_of_two_nets_side_by_side() {
    let (mut nets, mut firings) = (plain_nets(400), [0; 2]);
    while let Some(((seed, one, _, mut rng), (_, other, ..))) = nets.next().zip(nets.next()) {
        let shifted = |arcs: &Sparse| arcs.iter().map(|&(place, k)| (place + one.places.len(), k)).collect();
        let own = one.transitions.iter().map(|it| (it.pre.clone(), it.post.clone()));
        let arcs = own.chain(other.transitions.iter().map(|it| (shifted(&it.pre), shifted(&it.post))));
        let net = assemble([one.initial_marking(), other.initial_marking()].concat(), arcs.collect());
        let (Some(graph), studied) = (Graph::new(&net, 100), Studied::new(net.clone())) else { continue };
        for formula in [random_ctl(&mut rng, &one, false), random_ltl(&mut rng, &one, false)] {
            let space = |part: &Part| {
                PlainSpace::new(
                    studied.clone(),
                    part.leaves.0.iter().map(|it| sides(it.predicate(&net))).collect(),
                )
            };
            let thinned = |part: &Part| {
                let mut spaces = [space(part), space(part).with_ample_sets(part.logic)];
                for (space, firings) in spaces.iter_mut().zip(&mut firings) {
                    let mut moves = Vec::new();
                    space.moves(0, Listing { most: usize::MAX, salt: 0, only_towards: None }, &mut moves);
                    *firings += moves.len();
                }
                space(part).with_ample_sets(part.logic)
            };
            assert_eq!(
                search(&formula, Style::Exhaustive, thinned),
                Some(graph.value(&formula)),
                "seed {seed}"
            );
        }
    }
    assert!(firings[1] * 10 < firings[0] * 9, "{firings:?}");
}

#[test]
fn a_path_that_gains_tokens_is_infinite() {
    let net = petribench_net::testing::net(&[1, 0, 0], &["0 -> 0 1", "0 -> 2"]);
    let value = |text: &str| {
        let Ok(Query::Temporal(formula)) = read::query(text, &net) else { panic!("{text}") };
        values(Task::for_test(net.clone(), "walk,search", "none"), &[formula])[0]
    };
    assert_eq!(value("AF p2 = 1"), Some(false));
    assert_eq!(value("EG (p2 = 0 and (p1 <= 3 or p0 = 1))"), Some(true));
    assert_eq!(value("EG (p2 = 0 and p1 <= 300)"), Some(false));
}

#[test]
fn the_state_equation_alone_never_errs() {
    let mut decided = 0;
    for (seed, net, graph, mut rng) in plain_nets(250) {
        let formulas = formulas(&mut rng, &net, true);
        let found =
            values(Task::for_test(net, "state-equation", ["none", "all"][seed as usize % 2]), &formulas);
        for (formula, value) in formulas.iter().zip(found) {
            assert_ne!(value, Some(!graph.value(formula)), "seed {seed}: {formula:?}");
            decided += usize::from(value.is_some());
        }
    }
    assert!(decided > 600, "{decided}");
}

#[test]
fn other_questions_keep_their_diagram_beside_a_temporal_one() {
    let net = petribench_net::testing::net(&[1, 0], &["0 -> 1"]);
    let query = |text: &str| read::query(text, &net).unwrap();
    let (mut formula, temporal) = (read::formula("AG p1 <= 0", &net).unwrap(), query("AG EF p1 = 1"));
    formula.id = "plain".into();
    let question = Question::Queries(vec![temporal, Query::Reachability(formula)]);
    let answers = ask(&Task::for_test(net.clone(), "diagram", "none"), &question);
    assert_eq!(answers.iter().find(|answer| answer.id == "plain").unwrap().value, Value::Truth(false));
}
