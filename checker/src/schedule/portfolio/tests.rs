//! The whole checker against enumeration: reductions, transforms, engines and lifting together.

mod extremes;

use std::sync::Arc;

use fastrand::Rng;
use petribench_net::testing::{self, random_formula, random_net, reachable};
use petribench_net::{Formula, Net};

use super::*;
use crate::analysis::goal::Goal;
use crate::analysis::studied::Studied;
use crate::evidence::Evidence;
use crate::reduction::problem::Problem;
use crate::schedule::paper;
use crate::schedule::task::{Decision, Note};

fn task(net: Net, methods: &str, rules: &str, milliseconds: u64) -> Task {
    Task {
        timeout: Some(std::time::Duration::from_millis(milliseconds)),
        ..Task::for_test(net, methods, rules)
    }
}

fn decisions(task: &Task, formulas: &[Formula]) -> Vec<Option<Decision>> {
    let mut decisions: Vec<_> = formulas.iter().map(|_| None).collect();
    let mut take = |formula: usize, outcome| {
        if let Outcome::Decided(decision) = outcome {
            assert!(decisions[formula].replace(decision).is_none());
        }
        Ok(())
    };
    if task.methods.are_the_papers() {
        paper::run(task, formulas, &mut take).unwrap();
    } else {
        let (board, (sender, outcomes)) = (Arc::new(Board::new(task.clone())), mpsc::channel());
        formulas.iter().for_each(|formula| _ = board.add(formula.clone(), |root| root));
        for sender in vec![sender; task.threads] {
            let board = board.clone();
            task.crew.spawn(move || {
                let report = |formula, outcome, _| _ = sender.send((formula, outcome));
                while board.take_turn(&board.task.limit, &report) == Turn::Taken {}
            });
        }
        outcomes.into_iter().try_for_each(|(formula, outcome)| take(formula, outcome)).unwrap();
    }
    task.crew.join();
    assert!(!task.notes.said().iter().any(|note| matches!(note, Note::Fault(_))), "{:?}", task.notes.said());
    decisions
}

/// For each formula, whether its goal was found reachable.
fn answers(task: Task, formulas: Vec<Formula>) -> Vec<Option<bool>> {
    let is_reachable = |decision: Decision| {
        assert!(!matches!(decision.evidence, Evidence::ReducedWitness), "the witness was not lifted");
        decision.evidence.goal_is_reachable()
    };
    decisions(&task, &formulas).into_iter().map(|decision| decision.map(is_reachable)).collect()
}

/// Bounded nets, each with formulas (a deadlock alone, one in three times) and their true answers.
fn cases(count: usize) -> impl Iterator<Item = (u64, Net, Vec<Formula>, Vec<bool>)> {
    let case = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng);
        let markings = reachable(&net, 60).filter(|markings| markings.len() > 2 || seed % 16 == 0)?;
        let formulas: Vec<_> = match seed % 3 {
            0 => vec![Formula::deadlock()],
            _ => (0..3).map(|_| random_formula(rng, &net)).collect(),
        };
        let truth = formulas
            .iter()
            .map(|formula| formula.goal(&net))
            .map(|goal| markings.iter().any(|m| goal.holds(m)));
        let truth = truth.collect();
        Some((seed, net, formulas, truth))
    };
    (0..).filter_map(case).take(count)
}

#[test]
fn the_portfolio_decides_every_small_case() {
    // Without walks, witnesses are found on the reduced nets and have to be lifted.
    for (methods, rules, count) in [
        ("auto", "all", 100),
        ("slice,search", "all", 1200),
        ("diagram", "paper", 300),
        ("pairs,search", "none", 600),
    ] {
        for (seed, net, formulas, truth) in cases(count) {
            let task = Task { threads: 1 + seed as usize % 2, ..task(net, methods, rules, 60_000) };
            assert_eq!(
                answers(task, formulas),
                truth.into_iter().map(Some).collect::<Vec<_>>(),
                "{methods}, seed {seed}"
            );
        }
    }
}

#[test]
fn a_dead_transition_does_not_cost_a_supplied_reduction() {
    let net = testing::net(&[5, 0, 0, 0], &["0 -> 1", "1 -> 2", "2 -> 0", "3 -> 0"]);
    let reduction = crate::reduction::polyhedral::reduce(&net, &"all".parse().unwrap()).unwrap();
    let formula = petribench_net::read::formula("EF p2 >= 5", &net).unwrap();
    let root = Problem::new(Studied::new(net.clone()), Goal::of(&formula, &net));
    let apart = Problem::projected(std::slice::from_ref(&root), &Arc::new(reduction)).unwrap().pop();
    let (mut views, kept) = (views::Views::new(root.clone(), apart), Arc::from([0, 1, 2]));
    views.start_over(root.pruned(&Studied::new(net.restricted(&kept)), &kept));
    assert!(views.get(plan::Scope::Apart).problem.net.transitions.is_empty());
}

#[test]
fn a_verdict_of_the_reductions_names_those_that_were_used() {
    let net = testing::net(&[1, 0, 0, 1], &["0 -> 1", "1 -> 0", "2 -> 3", "3 -> 3"]);
    let techniques = |methods, rules, text| {
        let formula = petribench_net::read::formula(text, &net).unwrap();
        decisions(&task(net.clone(), methods, rules, 60_000), &[formula]).remove(0).unwrap().techniques
    };
    assert_eq!(techniques("walk", "none", "EF p0 < 0"), ["trivial"]);
    assert_eq!(techniques("walk", "all", "EF p0 + p1 >= 2"), ["polyhedral"]);
    assert_eq!(techniques("walk,slice", "none", "EF p2 >= 1"), ["slice"]);
}

#[test]
fn a_panic_in_a_job_is_reported() {
    let notes = Task::for_test(Net::default(), "auto", "all").notes;
    assert_eq!(notes.guarded("walk", || -> u8 { panic!("on purpose") }), None);
    assert_eq!(notes.said(), [Note::Fault("walk panicked: on purpose".into())]);
}

#[test]
fn the_papers_methods_agree_with_enumeration_with_and_without_reductions() {
    for rules in ["none", "paper", "all"] {
        for (seed, net, formulas, truth) in cases(60) {
            for (formula, is_reachable) in formulas.into_iter().zip(truth) {
                let is_decidable = is_reachable || formula.goal(&net).is_monotonic();
                let time = if is_decidable { 60_000 } else { 15 };
                let answer = answers(task(net.clone(), "bmc,pdr", rules, time), vec![formula])[0];
                assert!(
                    answer == Some(is_reachable) || (answer.is_none() && !is_decidable),
                    "{rules}, seed {seed}"
                );
            }
        }
    }
}

#[test]
fn billions_of_tokens_take_a_short_witness() {
    let net = testing::net(&[4_000_000_000, 0], &["0 -> 1*2", "1*4 ->"]);
    assert_eq!(answers(task(net, "auto", "none", 60_000), vec![Formula::deadlock()]), [Some(true)]);
}

#[test]
fn a_marking_beyond_64_bits_gives_no_verdict() {
    let net = testing::net(&[3, 0, 0], &["0 -> 1*4611686018427387904 2"]);
    let formula = petribench_net::read::formula("EF p2 >= 3", &net).unwrap();
    assert_eq!(
        answers(task(net, "walk,guided,search,diagram,state-equation", "none", 100), vec![formula]),
        [None]
    );
}

#[test]
fn a_witness_that_overflows_on_the_original_net_gets_one_plain_warning() {
    let net = testing::net(&[3, 0, 0], &["0 -> 1*4611686018427387904 2"]);
    let formula = petribench_net::read::formula("EF p2 >= 3", &net).unwrap();
    let task = task(net, "slice,search,diagram,state-equation", "all", 60_000);
    assert!(decisions(&task, &[formula])[0].is_none());
    assert!(matches!(&task.notes.said()[..], [Note::Warning(text)] if text.contains("64 bits")));
}
