//! Evidence and runs for temporal formulas, against enumeration.

use std::sync::Arc;

use fastrand::Rng;
use petribench_net::testing::{self, Graph, random_ctl, random_fairness, random_ltl, traps};
use petribench_net::{Condition, Net, Paths, Query, Subformula, Temporal, colour, read};
use petribench_verifier::folder::Folder;
use petribench_verifier::proof::Tables;
use petribench_verifier::{Model, Outcome, Question as Checkable, verify};

use super::{Verdict, showing_run};
use crate::analysis::temporal::rewrite::signed;
use crate::examination::Question;
use crate::prover::tests::{AMPLE, nets, with_evidence};
use crate::prover::{Prover, Statement};
use crate::runtime::limit::Limit;
use crate::schedule::task::Task;

/// Checks that evidence for `formula` is written and proves `value`, and returns its text.
fn evidence(task: Task, formula: &Temporal, value: bool) -> String {
    let (scratch, task) = (tempfile::tempdir().unwrap(), Task { limit: task.limit.within(AMPLE), ..task });
    let folder = Folder::new(scratch.path(), &[&formula.id]);
    let (question, _) =
        with_evidence(&task, &Question::Queries(vec![Query::Temporal(formula.clone())]), &folder);
    let outcome =
        verify(&Model::new(&task.net, task.colours.as_ref(), &|| false), &question, &Tables::new(&folder));
    assert_eq!(
        outcome,
        Outcome::Verified(value.to_string().to_uppercase()),
        "{formula:?}\n{:?}",
        task.net.transitions
    );
    std::fs::read_to_string(folder.file(&formula.id, "proof")).unwrap()
}

/// The same for the prover alone.
fn proof(net: &Net, verdict: Verdict) -> String {
    let (formula, value) = (verdict.formula.clone(), verdict.value);
    let (scratch, task) = (tempfile::tempdir().unwrap(), Task::for_test(net.clone(), "auto", "all"));
    let (folder, model) = (Folder::new(scratch.path(), &[&formula.id]), Model::new(net, None, &|| false));
    let (tables, question) = (Tables::new(&folder), Checkable::Temporal(formula.clone()));
    let (mut prover, limit) = (Prover::new(&model, &tables, &task.notes), task.limit.within(AMPLE));
    prover.add(&question, Statement::Temporal(verdict));
    while !prover.is_idle() && !limit.expired() {
        prover.take_turn(&limit).unwrap();
    }
    let expected = Outcome::Verified(value.to_string().to_uppercase());
    assert_eq!(verify(&model, &question, &tables), expected, "{question:?} on {net:?}");
    std::fs::read_to_string(folder.file(question.id(), "proof")).unwrap()
}

fn formulas(rng: &mut Rng, net: &Net) -> [Temporal; 4] {
    let fair = Temporal { fairness: random_fairness(rng, net), ..random_ltl(rng, net, false) };
    [random_ctl(rng, net, true), random_ctl(rng, net, false), random_ltl(rng, net, true), fair]
}

fn typed(text: &str, net: &Net) -> Temporal {
    let Ok(Query::Temporal(formula)) = read::query(text, net) else { panic!("{text}") };
    formula
}

/// Small nets are searched before any condition is proved constant, so these verdicts are made by enumeration.
#[test]
fn every_value_on_a_small_net_is_verified() {
    let (mut count, mut with_lemmas) = (0, 0);
    for (seed, net, mut rng) in nets(500) {
        let Some(graph) = Graph::new(&net, 40).filter(|it| it.successors.len() > 2 || seed % 8 == 0) else {
            continue;
        };
        for formula in formulas(&mut rng, &net) {
            let sides = formula.root.conditions().flat_map(|it| [it.clone(), signed(it.clone(), false)]);
            let is_unreachable =
                |it: &Condition| (0..graph.successors.len()).all(|at| !(graph.holds)(it, at));
            let (never, value) = (sides.filter(is_unreachable).collect(), graph.value(&formula));
            let text = proof(&net, Verdict { formula, value, never, lasso: None });
            (count, with_lemmas) = (count + 1, with_lemmas + usize::from(text.contains("never")));
        }
    }
    assert!(count > 300 && with_lemmas > 30, "{with_lemmas} of {count}");
}

#[test]
fn every_value_on_a_small_coloured_net_is_verified() {
    let mut count = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let net = Arc::new(colour::testing::random_coloured(rng));
        let Some(all) = colour::testing::Graph::new(&net, 40).filter(|all| all.edges.len() > 2) else {
            continue;
        };
        let graph = Graph { successors: all.edges.clone(), holds: Box::new(|it, at| all.holds(it, at)) };
        for formula in formulas(rng, &net.outline) {
            let task =
                Task { colours: Some(net.clone()), ..Task::for_test(net.outline.clone(), "auto", "all") };
            evidence(task, &formula, graph.value(&formula));
            count += 1;
        }
    }
    assert!(count > 100, "{count}");
}

#[test]
fn the_known_traps_are_verified() {
    for (net, formula, value) in traps() {
        evidence(Task::for_test(net, "auto", "all"), &formula, value);
    }
}

#[test]
fn endless_markings_are_left_to_a_lemma_from_where_they_begin() {
    // Once the token has gone to p1, p2 grows for ever and p3 stays empty.
    let net = testing::net(&[1, 0, 0, 0], &["0 -> 1", "1 -> 1 2", "0 -> 3"]);
    let text = evidence(Task::for_test(net.clone(), "auto", "all"), &typed("EX AG p3 = 0", &net), true);
    assert!(text.contains(r#""markings":[[0,0]],"expanded":[]"#) && text.contains(r#"{"from":1,"#), "{text}");
}

#[test]
fn a_lemma_that_the_ledger_has_not_supplied_is_guessed() {
    // The markings are endless, and p1 is never marked.
    let net = testing::net(&[0, 0], &["-> 0"]);
    let verdict =
        Verdict { formula: typed("AG AX p1 = 0", &net), value: true, never: Vec::new(), lasso: None };
    assert!(proof(&net, verdict).contains(r#""markings":[],"expanded":[]"#));
}

#[test]
fn a_run_that_is_shown_has_the_values_that_its_reason_gives() {
    let mut count = 0;
    for (seed, net, mut rng) in nets(3000) {
        let Some(graph) = Graph::new(&net, 40) else { continue };
        let formula = random_ctl(&mut rng, &net, true);
        let (top, value) = (&formula.root, graph.value(&formula));
        let (Subformula::Next(paths, _)
        | Subformula::Finally(paths, _)
        | Subformula::Globally(paths, _)
        | Subformula::Until(paths, ..)) = *top
        else {
            continue;
        };
        let task = Task::for_test(net.clone(), "auto", "all");
        let run = showing_run(&task, &formula, value, &[], &Limit::default().within(AMPLE));
        assert_eq!(run.is_some(), value == (paths == Paths::Exists), "seed {seed}");
        let Some(run) = run else { continue };
        let mut markings = vec![0];
        for &(fired, times) in run.lasso.stem.runs().iter().chain(run.lasso.cycle.runs()) {
            for _ in 0..times {
                let edges = &graph.successors[markings[markings.len() - 1]];
                markings.push(edges.iter().find(|edge| edge.0 == fired).unwrap().1);
            }
        }
        let is_maximal =
            !run.lasso.cycle.runs().is_empty() || graph.successors[markings[markings.len() - 1]].is_empty();
        let along = |operand: usize| {
            Vec::from_iter(markings.iter().map(|&at| graph.ctl(top.operands()[operand])[at]))
        };
        let shows = match (top, value) {
            (Subformula::Next(..), _) => along(0)[1] == value,
            (Subformula::Finally(..), true) | (Subformula::Globally(..), false) => along(0).contains(&value),
            (Subformula::Finally(..) | Subformula::Globally(..), _) => {
                is_maximal && !along(0).contains(&!value)
            }
            _ => match along(0).into_iter().zip(along(1)).find(|&(before, reach)| reach || !before) {
                Some((_, reach)) => reach == value,
                None => is_maximal && !value,
            },
        };
        assert!(shows, "seed {seed}: {formula:?}");
        count += 1;
    }
    assert!(count > 100, "{count}");
}

#[test]
fn a_run_goes_on_into_a_nested_operator() {
    let net = testing::net(&[1, 0, 0, 0], &["0 -> 1", "1 -> 2", "2 -> 1", "1 -> 3", "3 -> 0"]);
    let (task, formula) =
        (Task::for_test(net.clone(), "auto", "all"), typed("AG (p1 = 1 -> AF p3 = 1)", &net));
    let run = showing_run(&task, &formula, false, &[], &Limit::default().within(AMPLE)).unwrap();
    assert_eq!((run.lasso.stem.runs(), run.lasso.cycle.runs()), (&[(0, 1)][..], &[(1, 1), (2, 1)][..]));
    assert_eq!(run.reason, "a run reaches a marking where the formula under AG is false");
}
