//! Evidence from enumeration: whole, in part, and damaged.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use petribench_net::colour::{self, Skeleton, Unfolder};
use petribench_net::testing::{
    self, lively_net, net, random_ctl, random_fairness, random_ltl, random_net, traps,
};
use petribench_net::{Leg, Query, read};

use super::*;
use crate::folder::Folder;
use crate::format::{Step, View};
use crate::{Outcome, verify};

type Successors = [Vec<(usize, usize)>];

/// Some of a graph's markings, as evidence lists them.
struct Listing {
    markings: Vec<(usize, usize)>,
    expanded: Vec<usize>,
    /// The graph's number for each.
    originals: Vec<usize>,
}

impl Listing {
    /// Each marking once, and each expanded.
    fn whole(successors: &Successors) -> Self {
        let mut listing = Self { markings: Vec::new(), expanded: Vec::new(), originals: vec![0] };
        while let Some(&original) = listing.originals.get(listing.expanded.len()) {
            for &(fired, to) in &successors[original] {
                if !listing.originals.contains(&to) {
                    listing.markings.push((listing.expanded.len(), fired));
                    listing.originals.push(to);
                }
            }
            listing.expanded.push(listing.expanded.len());
        }
        listing
    }

    fn random(rng: &mut Rng, successors: &Successors) -> Self {
        let (mut markings, mut originals) = (Vec::new(), vec![0]);
        for _ in 0..rng.usize(..12) {
            let from = rng.usize(..originals.len());
            if let Some(&(fired, to)) = rng.choice(&successors[originals[from]]) {
                markings.push((from, fired));
                originals.push(to);
            }
        }
        Self { markings, expanded: (0..originals.len()).filter(|_| rng.bool()).collect(), originals }
    }

    fn support(&self, moves: Moves) -> Support {
        Support::Graph { moves, markings: self.markings.clone(), expanded: self.expanded.clone() }
    }
}

fn descendants(successors: &Successors, from: usize) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::from([from]), vec![from]);
    while let Some(at) = pending.pop() {
        pending.extend(successors[at].iter().map(|it| it.1).filter(|&to| seen.insert(to)));
    }
    seen
}

/// True lemmas about the leaves of `formula`, from markings with these numbers in `graph`.
fn true_lemmas(rng: &mut Rng, graph: &testing::Graph, formula: &Temporal, originals: &[usize]) -> Vec<Never> {
    let leaves = formula.root.conditions().cloned().chain([Condition::Deadlock]);
    let literals = Vec::from_iter(leaves.flat_map(|it| [Condition::Not(it.clone().into()), it]));
    let lemma = |_| {
        let never =
            Condition::And((0..rng.usize(1..=2)).map(|_| rng.choice(&literals).unwrap().clone()).collect());
        (rng.usize(..originals.len()), never)
    };
    let is_true = |(from, never): &Never| {
        descendants(&graph.successors, originals[*from]).iter().all(|&at| !(graph.holds)(never, at))
    };
    (0..8).map(lemma).filter(is_true).collect()
}

/// A walk until a marking comes again or none follows, and perhaps cut short. Also the marking at the end of its stem.
fn random_lasso(rng: &mut Rng, successors: &Successors, name: &dyn Fn(usize) -> String) -> (Support, usize) {
    let (mut path, mut stem) = (vec![0], Vec::new());
    while let Some(&(fired, to)) = rng.choice(&successors[path[stem.len()]]).filter(|_| rng.u8(..8) > 0) {
        stem.push((name(fired), 1));
        if let Some(back) = path.iter().position(|&it| it == to) {
            let cycle = stem.split_off(back);
            return (Support::Lasso { stem, cycle }, to);
        }
        path.push(to);
    }
    (Support::Lasso { stem, cycle: Vec::new() }, path[path.len() - 1])
}

fn random_temporal(rng: &mut Rng, net: &Net) -> Temporal {
    match rng.u8(..5) {
        0 | 1 => random_ctl(rng, net, true),
        2 | 3 => random_ltl(rng, net, true),
        _ => Temporal { fairness: random_fairness(rng, net), ..random_ltl(rng, net, true) },
    }
}

/// The values that `support` shows, with lemmas that are taken as proved.
fn shown(model: &Model, formula: &Temporal, support: &Support, lemmas: &[Never]) -> Vec<bool> {
    let stage = Stage::new(model, support, &Work::unlimited()).unwrap();
    let is_shown = |&value: &bool| match shows(&stage, formula, value, lemmas, 0) {
        Err(Fault::Beyond(why)) => panic!("{why}"),
        result => result.is_ok(),
    };
    [false, true].into_iter().filter(is_shown).collect()
}

/// Tries all kinds of evidence. `own` has the markings of `graph`, in the same order, with the moves of `moves`.
/// Counts the values that parts of the graph show, and that lassos do.
fn compare(
    rng: &mut Rng,
    (model, moves, name): (&Model, Moves, &dyn Fn(usize) -> String),
    graph: &testing::Graph,
    own: &Successors,
    counts: &mut [usize; 2],
) {
    let formula = random_temporal(rng, model.net);
    let value = graph.value(&formula);
    let whole = shown(model, &formula, &Listing::whole(own).support(moves.clone()), &[]);
    assert_eq!(whole, Vec::from_iter((value || formula.logic == Logic::Ctl).then_some(value)), "{formula:?}");
    for _ in 0..3 {
        let listing = Listing::random(rng, own);
        let (lasso, end) = random_lasso(rng, own, name);
        let parts = [(listing.support(moves.clone()), &listing.originals[..]), (lasso, &[0, end])];
        for ((support, originals), count) in parts.iter().zip(&mut *counts) {
            let lemmas = true_lemmas(rng, graph, &formula, originals);
            let values = shown(model, &formula, support, &lemmas);
            assert!(!values.contains(&!value), "{:?} {formula:?} {support:?} {lemmas:?}", model.net);
            *count += values.len();
        }
    }
}

#[test]
fn a_whole_graph_shows_the_value_and_no_part_shows_the_other() {
    let (mut rng, mut counts) = (Rng::with_seed(1), [0; 2]);
    for round in 0..2_000 {
        let net = if round % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) };
        let Some(graph) = testing::Graph::new(&net, 12) else { continue };
        let (model, name) = (Model::new(&net, None, &|| false), |t: usize| format!("t{t}"));
        compare(
            &mut rng,
            (&model, Moves::Transitions(View::Plain), &name),
            &graph,
            &graph.successors,
            &mut counts,
        );
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn so_it_is_on_a_coloured_net_in_each_view() {
    let (mut rng, mut counts, mut by_skeleton) = (Rng::with_seed(2), [0; 2], 0);
    for _ in 0..400 {
        let colours = Arc::new(colour::testing::random_coloured(&mut rng));
        let Some(plain) = colour::testing::Graph::new(&colours, 10) else { continue };
        let truth =
            testing::Graph { successors: plain.edges.clone(), holds: Box::new(|it, at| plain.holds(it, at)) };
        let model = Model::new(&colours.outline, Some(&colours), &|| false);
        let unfold = |merges| {
            let mut unfolder = Unfolder::new(colours.clone(), merges);
            assert!(unfolder.advance(usize::MAX, &|| false).is_ok());
            unfolder.finish()
        };
        let ((unfolded, origins), (merged, _)) = (unfold(false), unfold(true));
        let step = |t| {
            origins.lift(&[Leg { trace: [(t, 1)].into_iter().collect(), is_loop: false }]).unwrap().0.list()
                [0]
            .clone()
        };
        let steps = Vec::from_iter((0..unfolded.transitions.len()).map(step));
        let name =
            |t: usize| colours.step_name(&colours.outline.transitions[steps[t].transition].name, &steps[t]);

        let own = testing::Graph::new(&unfolded, 10).unwrap();
        let coloured = |firings: &Vec<(usize, usize)>| {
            firings.iter().map(|&(t, to)| (steps[t].transition, to)).collect()
        };
        let graph = testing::Graph {
            successors: own.successors.iter().map(coloured).collect(),
            holds: Box::new(|it, at| (own.holds)(&origins.condition(it).unwrap(), at)),
        };
        for moves in [Moves::Transitions(View::Unfolding), Moves::Steps((0..steps.len()).map(name).collect())]
        {
            compare(&mut rng, (&model, moves, &name), &graph, &own.successors, &mut counts);
        }

        let formula = random_temporal(&mut rng, model.net);
        let value = truth.value(&formula);
        let by = |net: &Net, moves| {
            let support = Listing::whole(&testing::Graph::new(net, 30)?.successors).support(moves);
            Some(shown(&model, &formula, &support, &[]))
        };
        let expected = Vec::from_iter((value || formula.logic == Logic::Ctl).then_some(value));
        assert_eq!(by(&merged, Moves::Transitions(View::Merged)), Some(expected), "{formula:?}");
        let on_skeleton =
            by(&Skeleton::new(&colours).net, Moves::Transitions(View::Skeleton)).unwrap_or_default();
        let some = Vec::from_iter((0..steps.len()).filter(|_| rng.bool()));
        let on_some =
            by(&unfolded.restricted(&some), Moves::Steps(some.iter().copied().map(name).collect())).unwrap();
        assert!(!on_skeleton.contains(&!value) && !on_some.contains(&!value), "{formula:?}");
        by_skeleton += on_skeleton.len();
    }
    assert!(counts.iter().chain([&by_skeleton]).all(|&count| count > 30), "{counts:?} {by_skeleton}");
}

fn outcome_of_text(model: &Model, question: &Question, text: &str) -> Outcome {
    let scratch = tempfile::tempdir().unwrap();
    let folder = Folder::new(scratch.path(), &[question.id()]);
    fs::write(folder.file(question.id(), "proof"), text).unwrap();
    verify(model, question, &Tables::new(&folder))
}

fn outcome(net: &Net, question: &Question, evidence: &Evidence) -> Outcome {
    let model = Model::new(net, None, &|| false);
    outcome_of_text(&model, question, &evidence.text(&model, question))
}

fn typed(text: &str, net: &Net) -> Question {
    let Query::Temporal(formula) = read::query(text, net).unwrap() else { panic!("{text} is not temporal") };
    Question::Temporal(formula)
}

fn graph(markings: &[(usize, usize)], expanded: &[usize]) -> Support {
    Support::Graph {
        moves: Moves::Transitions(View::Plain),
        markings: markings.into(),
        expanded: expanded.into(),
    }
}

fn lasso(stem: &[usize], cycle: &[usize]) -> Support {
    let [stem, cycle] = [stem, cycle].map(|it| it.iter().map(|t| (format!("t{t}"), 1)).collect());
    Support::Lasso { stem, cycle }
}

#[test]
fn each_trap_has_evidence_for_its_value_and_none_for_the_other() {
    let runs = [&[][..], &[0], &[1], &[0, 0], &[0, 1], &[1, 2]];
    for (net, formula, value) in traps() {
        let whole = match testing::Graph::new(&net, 10) {
            Some(all) => Listing::whole(&all.successors).support(Moves::Transitions(View::Plain)),
            None => graph(&[(0, 0), (1, 0), (2, 0)], &[0, 1, 2]),
        };
        let lassos = runs.iter().flat_map(|stem| runs.map(|cycle| lasso(stem, cycle)));
        let (question, mut verified) = (Question::Temporal(formula), BTreeSet::new());
        for (support, value) in lassos.map(|it| (it, false)).chain([(whole.clone(), false), (whole, true)]) {
            if let Outcome::Verified(it) =
                outcome(&net, &question, &Evidence { value, support, lemmas: Vec::new() })
            {
                verified.insert(it);
            }
        }
        assert_eq!(verified, [truth(value)].into(), "{}", question.id());
    }
}

#[test]
fn a_whole_graph_shows_liveness() {
    let (mut rng, mut counts) = (Rng::with_seed(3), [0; 2]);
    while counts.iter().any(|&count| count < 20) {
        let net = lively_net(&mut rng);
        let Some(all) = testing::Graph::new(&net, 30) else { continue };
        let support = Listing::whole(&all.successors).support(Moves::Transitions(View::Plain));
        let found =
            outcome(&net, &Question::Liveness, &Evidence { value: true, support, lemmas: Vec::new() });
        let is_live = testing::is_live(&net, 30).unwrap();
        assert_eq!(found == Outcome::Verified("TRUE".into()), is_live, "{net:?} {found:?}");
        counts[usize::from(is_live)] += 1;
    }
}

/// The token leaves `p0` for `p1` or for `p2`. In `p1` it fills `p3` for ever.
fn choice() -> Net {
    net(&[1, 0, 0, 0], &["0 -> 1", "0 -> 2", "1 -> 1 3"])
}

/// That `never` is unreachable from `from`, because a sum of places never falls below `least`.
fn lemma(from: usize, never: &str, terms: &[(usize, i64)], least: i64) -> Lemma {
    let never = Markings::from(&read::formula(&format!("EF {never}"), &choice()).unwrap().condition);
    let steps = vec![Step::Atom(terms.into(), least), Step::Invariant(1), Step::Tighten(1), Step::Goal];
    Lemma { from, never, view: View::Plain, steps }
}

/// Formulas on [`choice`] that have no evidence without lemmas.
fn examples() -> Vec<(Question, Evidence)> {
    let (stays, is_lost) =
        (|| lemma(1, "p1 = 0", &[(1, 1)], 1), || lemma(1, "p2 >= 1", &[(0, -1), (2, -1)], 0));
    let all = [
        ("EF AG p1 >= 1", true, graph(&[(0, 0)], &[]), stays()),
        ("AG EF p2 >= 1", false, graph(&[(0, 0)], &[]), is_lost()),
        ("F G (p1 >= 1 or p2 >= 1)", true, graph(&[(0, 0), (0, 1)], &[0]), stays()),
        ("F p2 >= 1", false, lasso(&[0], &[]), is_lost()),
        ("EF (p0 >= 2 and EG p3 = 0)", false, graph(&[], &[]), lemma(0, "p0 >= 2", &[(0, -1)], -1)),
        ("G (p0 >= 1 -> (p3 = 7 U p0 = 1))", true, graph(&[], &[]), lemma(0, "p0 >= 2", &[(0, -1)], -1)),
    ];
    all.map(|(text, value, support, lemma)| {
        (typed(text, &choice()), Evidence { value, support, lemmas: vec![lemma] })
    })
    .into()
}

#[test]
fn a_lemma_counts_only_with_its_proof_and_from_its_marking_on() {
    for (question, evidence) in examples() {
        assert_eq!(
            outcome(&choice(), &question, &evidence),
            Outcome::Verified(truth(evidence.value)),
            "{question:?}"
        );
        let with = |lemmas| outcome(&choice(), &question, &Evidence { lemmas, ..evidence.clone() });
        let lemma = || evidence.lemmas[0].clone();
        assert!(matches!(with(Vec::new()), Outcome::Rejected(_)));
        let unproved = with(vec![Lemma { steps: vec![Step::Goal], ..lemma() }]);
        assert!(matches!(unproved, Outcome::Rejected(why) if why.contains("line 3: the lemma's proof ends")));
        assert_eq!(
            matches!(with(vec![Lemma { from: 0, ..lemma() }]), Outcome::Rejected(_)),
            lemma().from > 0
        );
    }
}

#[test]
fn evidence_for_another_formula_or_with_changed_digits_never_gives_the_other_value() {
    let (net, mut rng, mut rejected) = (choice(), Rng::with_seed(4), 0);
    let (model, all) = (Model::new(&net, None, &|| false), examples());
    for _ in 0..1_500 {
        let ((question, right), (_, other)) = (rng.choice(&all).unwrap(), rng.choice(&all).unwrap());
        let text = Evidence { value: !right.value, ..other.clone() }.text(&model, question);
        let (header, body) = text.split_once('\n').unwrap();
        let change =
            |it: char| if it.is_ascii_digit() && rng.u8(..8) == 0 { rng.char('0'..='4') } else { it };
        let found = outcome_of_text(
            &model,
            question,
            &format!("{header}\n{}", String::from_iter(body.chars().map(change))),
        );
        assert!(matches!(found, Outcome::Rejected(_)), "{found:?} {question:?} {other:?}");
        rejected += usize::from(matches!(found, Outcome::Rejected(why) if why.contains("do not show")));
    }
    assert!(rejected > 100, "only {rejected} came as far as the formula");
}

#[test]
fn stored_evidence_of_version_2_verifies() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-2");
    let net = choice();
    for (at, (question, evidence)) in examples().iter().enumerate().take(4) {
        let text = fs::read_to_string(stored.join(format!("{at}.proof"))).unwrap();
        let found = outcome_of_text(&Model::new(&net, None, &|| false), question, &text);
        assert_eq!(found, Outcome::Verified(truth(evidence.value)));
    }
}
