//! The whole checker against enumeration: reductions, transforms, engines and lifting together.

mod extremes;

use fastrand::Rng;

use super::*;
use crate::evidence::Evidence;
use crate::formula::Formula;
use crate::net::Net;
use crate::paper;
use crate::testing::{self, random_formula, random_net, reachable};

fn task(net: Net, formulas: Vec<Formula>, methods: &str, rules: &str, milliseconds: u64) -> Task {
    Task {
        net: Arc::new(net),
        formulas,
        methods: methods.parse().unwrap(),
        rules: rules.parse().unwrap(),
        reduction: None,
        timeout: Some(std::time::Duration::from_millis(milliseconds)),
        started: std::time::Instant::now(),
        deadline: None,
        threads: 1,
        memory: u64::MAX,
        seed: 0,
        wants_witnesses: true,
        verbose: false,
    }
}

/// For each formula, whether its goal was found reachable.
fn answers(task: Task) -> Vec<Option<bool>> {
    let mut answers = vec![None; task.formulas.len()];
    let mut note = |formula: usize, answer| {
        if let Answer::Decided(_, evidence) = answer {
            assert!(!matches!(evidence, Evidence::ReducedWitness), "the witness was not lifted");
            assert_eq!(answers[formula].replace(evidence.goal_is_reachable()), None);
        }
        Ok(())
    };
    match task.methods.are_the_papers() {
        true => paper::run(&task, &mut note).unwrap(),
        false => run(Arc::new(task), &mut note).unwrap(),
    }
    answers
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
            let task = Task { threads: 1 + seed as usize % 2, ..task(net, formulas, methods, rules, 60_000) };
            assert_eq!(
                answers(task),
                truth.into_iter().map(Some).collect::<Vec<_>>(),
                "{methods}, seed {seed}"
            );
        }
    }
}

#[test]
fn a_dead_transition_does_not_cost_a_supplied_reduction() {
    let net = testing::net(&[5, 0, 0, 0], &["0 -> 1", "1 -> 2", "2 -> 0", "3 -> 0"]);
    let reduction = crate::reduce::reduce(&net, &"all".parse().unwrap()).unwrap();
    let formula = crate::read::formula("EF p2 >= 5", &net).unwrap();
    let task =
        Task { reduction: Some(Arc::new(reduction)), ..task(net, vec![formula], "pairs", "none", 60_000) };
    let mut entry = state::State::new(&task).entries.remove(0).unwrap();
    let (kept, together) = (Arc::from([0, 1, 2]), entry.view(plan::Scope::Together).problem.clone());
    entry.start_over(together.pruned(&Arc::new(task.net.restricted(&kept)), &kept));
    assert!(entry.view(plan::Scope::Apart).problem.net.transitions.is_empty());
}

#[test]
fn the_papers_methods_agree_with_enumeration_with_and_without_reductions() {
    for rules in ["none", "paper", "all"] {
        for (seed, net, formulas, truth) in cases(60) {
            for (formula, is_reachable) in formulas.into_iter().zip(truth) {
                let is_decidable = is_reachable || formula.goal(&net).is_monotonic();
                let time = if is_decidable { 60_000 } else { 15 };
                let answer = answers(task(net.clone(), vec![formula], "bmc,pdr", rules, time))[0];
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
    assert_eq!(answers(task(net, vec![Formula::deadlock()], "auto", "none", 60_000)), [Some(true)]);
}

#[test]
fn a_marking_beyond_64_bits_gives_no_verdict() {
    let net = testing::net(&[3, 0, 0], &["0 -> 1*4611686018427387904 2"]);
    let formula = crate::read::formula("EF p2 >= 3", &net).unwrap();
    assert_eq!(
        answers(task(net, vec![formula], "walk,guided,search,diagram,state-equation", "none", 100)),
        [None]
    );
}
