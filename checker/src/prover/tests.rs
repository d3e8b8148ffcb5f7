//! Evidence for random nets: it is found, the verifier accepts it, and what it then says is true.

mod mutants;

use std::sync::Arc;

use fastrand::Rng;
use petribench_net::colour::testing::{Graph, random_coloured};
use petribench_net::testing::{self, coverability_set, lively_net, random_formula, random_net, reachable};
use petribench_net::{Bound, Formula, Net, Query, sum};
use petribench_verifier::folder::Folder;
use petribench_verifier::{Outcome, verify};

use super::tactics::Tactic;
use super::*;
use crate::engine::landmarks;
use crate::examination::tests::ask;
use crate::examination::{self, Answer, PROPERTIES};
use crate::schedule::task::Task;
use crate::tuning::analysis::state_equation::MANY_CLAUSES;

pub const AMPLE: Duration = Duration::from_secs(60);

pub fn nets(count: u64) -> impl Iterator<Item = (u64, Net, Rng)> {
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        (seed, if seed % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) }, rng)
    })
}

/// Writes a proof with these tactics alone, each once, and says whether they were enough.
fn prove_with(tactics: &[&str], net: &Net, question: &Question, folder: &Folder) -> bool {
    let (model, tables) = (Model::new(net, None, &|| false), Tables::new(folder));
    let obligation = Obligation::new(&model, question, Claim::Unreachable, View::Plain, folder).unwrap();
    let mut script = Script::new(obligation, &tables, &SharedNets::default()).unwrap();
    for name in tactics {
        let Tactic { run, .. } = TACTICS.iter().find(|it| it.name == *name).unwrap();
        if !script.is_complete() {
            // The walk of `simplify` takes a share of any time, and splits on fractions need not end.
            let milliseconds =
                [("simplify", 8), ("state-equation", 200)].iter().find(|it| it.0 == *name).map(|it| it.1);
            let [limit, finish] = [milliseconds.map_or(AMPLE, Duration::from_millis), AMPLE]
                .map(|it| Limit::default().within(it));
            let result = script.attempt(|script| run(script, &Turn { round: 1, limit, finish }));
            assert!(!matches!(result, Err(Setback::Refused(_))), "{name}: {result:?}\n{net:?}\n{question:?}");
        }
    }
    if script.is_complete() {
        let text = script.text(&header(&model, question, Claim::Unreachable, View::Plain)).unwrap();
        std::fs::write(folder.file(question.id(), "proof"), text).unwrap();
    }
    script.is_complete()
}

#[test]
fn each_tactic_proves_only_what_is_unreachable_and_no_step_of_it_is_refused() {
    let plans: [(&[&str], usize); 7] = [
        (&["state-equation"], 90),
        (&["simplify"], 30),
        (&["pairs"], 70),
        (&["backward"], 100),
        (&["diagram"], 100),
        (&["reductions", "diagram"], 100),
        (&["pairs", "reductions", "simplify", "reductions", "backward"], 100),
    ];
    let (mut unreachable, mut proved) = (0, [0; 7]);
    for (seed, net, mut rng) in nets(1500) {
        let Some(markings) = reachable(&net, 60) else { continue };
        let formula = random_formula(&mut rng, &net);
        let (goal, question) = (formula.goal(&net), Question::Reachability(formula.clone()));
        if goal.atoms().next().is_none() {
            continue;
        }
        let is_reachable = markings.iter().any(|marking| goal.holds(marking));
        unreachable += usize::from(!is_reachable);
        for ((tactics, _), proved) in plans.iter().zip(&mut proved) {
            let scratch = tempfile::tempdir().unwrap();
            let folder = Folder::new(scratch.path(), &[question.id()]);
            if prove_with(tactics, &net, &question, &folder) {
                assert!(!is_reachable, "seed {seed}");
                let value = formula.verdict(false).to_string().to_uppercase();
                let outcome = verify(&Model::new(&net, None, &|| false), &question, &Tables::new(&folder));
                assert_eq!(outcome, Outcome::Verified(value), "seed {seed}");
                *proved += 1;
            }
        }
    }
    assert!(unreachable > 200, "{unreachable}");
    for ((tactics, percent), proved) in plans.iter().zip(proved) {
        assert!(100 * proved >= percent * unreachable, "{tactics:?}: {proved} of {unreachable}");
    }
}

#[test]
fn what_landmarks_refute_is_verified() {
    let mut proved = 0;
    for (seed, net, formula) in landmarks::tests::cases() {
        let (scratch, question) = (tempfile::tempdir().unwrap(), Question::Reachability(formula.clone()));
        let is_proved =
            prove_with(&["landmarks"], &net, &question, &Folder::new(scratch.path(), &[question.id()]));
        assert!(is_proved || !landmarks::tests::refutes(&net, &formula), "seed {seed}");
        proved += usize::from(is_proved);
    }
    assert!(proved > 100, "{proved}");
}

/// These nets have so many transitions that the clauses of "none is enabled" are factored.
#[test]
fn a_factored_deadlock_is_refuted_only_if_there_is_none() {
    let mut counts = [0; 2];
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        // Four processes with four states each. A transition moves one, and may read the states of two others.
        let transition = |_| {
            let (process, readers) = (rng.usize(..4), rng.usize(1..3));
            let read = (1..=readers).map(|other| format!("{} ", (process + other) % 4 * 4 + rng.usize(..4)));
            let (read, from) = (read.collect::<String>(), rng.usize(..4));
            format!("{read}{} -> {read}{}", 4 * process + from, 4 * process + (from + rng.usize(1..4)) % 4)
        };
        let transitions: Vec<_> = (0..60 + seed).map(transition).collect();
        let net = testing::net(
            &[1, 0, 0, 0].repeat(4),
            &transitions.iter().map(String::as_str).collect::<Vec<_>>(),
        );
        let (goal, question) = (Formula::deadlock().goal(&net), Question::Reachability(Formula::deadlock()));
        assert!(goal.conjuncts().len() >= MANY_CLAUSES);
        let has_deadlock = reachable(&net, 256).unwrap().iter().any(|marking| goal.holds(marking));
        let scratch = tempfile::tempdir().unwrap();
        let is_proved =
            prove_with(&["state-equation"], &net, &question, &Folder::new(scratch.path(), &[question.id()]));
        assert!(!(is_proved && has_deadlock), "seed {seed}");
        counts = [counts[0] + usize::from(is_proved), counts[1] + usize::from(has_deadlock)];
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

/// The properties that evidence can show, a formula and a bound.
fn questions(net: &Net, rng: &mut Rng) -> Vec<examination::Question> {
    let places = (0..net.places.len().min(rng.usize(1..3))).map(|_| (rng.usize(..net.places.len()), 1));
    let bound = Bound { id: "bound".into(), places: sum(places).unwrap() };
    let queries = [Query::Reachability(random_formula(rng, net)), Query::Bound(bound)];
    let queries = queries.into_iter().take(1 + usize::from(!net.places.is_empty()));
    let properties = PROPERTIES.iter().filter(|it| it.ids.len() == 1).map(examination::Question::Property);
    properties.chain(queries.map(|query| examination::Question::Queries(vec![query]))).collect()
}

/// Decides as `check --evidence` does.
pub fn with_evidence(task: &Task, asked: &examination::Question, folder: &Folder) -> (Question, Answer) {
    let (answer, question) = (ask(task, asked).remove(0), asked.checkable().remove(0).unwrap());
    let answer = if answer.lacks_runs() {
        examination::with_runs(task, asked, &task.limit).unwrap().unwrap()
    } else {
        answer
    };
    answer.save(&question, folder, &task.net).unwrap();
    let (model, tables) = (Model::new(&task.net, task.colours.as_ref(), &|| false), Tables::new(folder));
    let mut prover = Prover::new(&model, &tables, &task.notes);
    answer.statement(&question, &task.net).into_iter().for_each(|it| prover.add(&question, it));
    while !prover.is_idle() && !task.limit.expired() {
        prover.take_turn(&task.limit).unwrap();
    }
    assert_eq!(task.notes.said(), []);
    (question, answer)
}

/// Every answer must be verified. Returns how many had a proof.
fn verify_all(task: impl Fn() -> Task, seed: u64, rng: &mut Rng) -> usize {
    let mut proofs = 0;
    for asked in questions(&task().net, rng) {
        let (scratch, task) = (tempfile::tempdir().unwrap(), task());
        let (folder, task) =
            (Folder::new(scratch.path(), &asked.ids()), Task { limit: task.limit.within(AMPLE), ..task });
        let (question, answer) = with_evidence(&task, &asked, &folder);
        let outcome = verify(
            &Model::new(&task.net, task.colours.as_ref(), &|| false),
            &question,
            &Tables::new(&folder),
        );
        let value = answer.value.to_string();
        assert_eq!(outcome, Outcome::Verified(value), "seed {seed}: {question:?} by {:?}", answer.techniques);
        proofs += usize::from(answer.claim.is_some());
    }
    proofs
}

#[test]
fn the_answers_on_bounded_nets_are_verified() {
    let bounded = nets(240).filter(|(_, net, _)| reachable(net, 60).is_some());
    let methods = |seed: u64| ["auto", "diagram", "slice,diagram"][seed as usize % 3];
    let proofs = bounded.map(|(seed, net, mut rng)| {
        verify_all(|| Task::for_test(net.clone(), methods(seed), "all"), seed, &mut rng)
    });
    assert!(proofs.sum::<usize>() > 400);
}

#[test]
fn an_unbounded_place_is_verified_by_its_loop() {
    let mut unbounded = 0;
    for (seed, net, _) in nets(300) {
        let Some(cover) = coverability_set(&net, 300) else { continue };
        let Some(place) = (0..net.places.len()).find(|&p| cover.iter().any(|it| it[p] == i64::MAX)) else {
            continue;
        };
        let bound = Query::Bound(Bound { id: "bound".into(), places: sum([(place, 1)]).unwrap() });
        let (scratch, task) = (tempfile::tempdir().unwrap(), Task::for_test(net.clone(), "auto", "all"));
        let folder = Folder::new(scratch.path(), &["bound"]);
        let (question, _) = with_evidence(&task, &examination::Question::Queries(vec![bound]), &folder);
        let outcome = verify(&Model::new(&net, None, &|| false), &question, &Tables::new(&folder));
        assert_eq!(outcome, Outcome::Verified("+inf".into()), "seed {seed}");
        unbounded += 1;
    }
    assert!(unbounded > 30, "{unbounded}");
}

#[test]
fn the_answers_on_coloured_nets_are_verified() {
    let mut proofs = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let net = Arc::new(random_coloured(rng));
        if Graph::new(&net, 100).is_some_and(|graph| graph.edges.len() > 1) {
            let task =
                || Task { colours: Some(net.clone()), ..Task::for_test(net.outline.clone(), "auto", "all") };
            proofs += verify_all(task, seed, rng);
        }
    }
    assert!(proofs > 80, "{proofs}");
}
