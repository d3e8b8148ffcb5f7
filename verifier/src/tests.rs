//! Evidence that no honest prover would write. The checker's tests have the honest kind, and mutants of it.

use std::fs;

use fastrand::Rng;
use petribench_net::testing::{lively_net, net, random_formula, random_net, reachable};
use petribench_net::{Net, Query, read, replay};

use crate::folder::Folder;
use crate::format::{Claim, Header, Number, Step, VERSION, View};
use crate::proof::{Equation, Formula, Proof, Shape, Tables};
use crate::*;

/// `files` are extensions with their texts, or `.table` files by name. A proof gets a header for its first line, a claim.
fn outcome(net: &Net, question: &str, files: &[(&str, &str)]) -> Outcome {
    let question =
        Question::property(question).unwrap_or_else(|| match read::query(question, net).unwrap() {
            Query::Reachability(formula) => Question::Reachability(formula),
            Query::Bound(bound) => Question::Bound(bound),
            Query::Temporal(formula) => Question::Temporal(formula),
        });
    let (scratch, model) = (tempfile::tempdir().unwrap(), Model::new(net, None, &|| false));
    let folder = Folder::new(scratch.path(), &[question.id()]);
    for &(name, text) in files {
        let claim = text
            .split_once('\n')
            .and_then(|(claim, rest)| Some((serde_json::from_str::<Claim>(claim).ok()?, rest)));
        let text = claim.map_or(text.into(), |(claim, rest)| {
            let (net, question) = (model.digest().into(), question.digest());
            serde_json::to_string(&Header { version: VERSION, net, question, claim, view: View::Plain })
                .unwrap()
                + "\n"
                + rest
        });
        fs::write(folder.table(name).unwrap_or(folder.file(question.id(), name)), text).unwrap();
    }
    let strip = |why: String| why.replace(&format!("{}/", scratch.path().display()), "");
    match verify(&model, &question, &Tables::new(&folder)) {
        Outcome::Rejected(why) => Outcome::Rejected(strip(why)),
        Outcome::Unverified(why) => Outcome::Unverified(strip(why)),
        verified => verified,
    }
}

fn verified(value: &str) -> Outcome {
    Outcome::Verified(value.into())
}

#[track_caller]
fn assert_rejected(outcome: Outcome, part: &str) {
    assert!(matches!(&outcome, Outcome::Rejected(why) if why.contains(part)), "{outcome:?}");
}

/// One token that goes back and forth.
fn swing() -> Net {
    net(&[1, 0], &["0 -> 1", "1 -> 0"])
}

fn proof(steps: &str) -> String {
    format!("\"unreachable\"\n{}", steps.replace("; ", "\n"))
}

const BY_SUM: &str = r#"{"atom":[[[1,1]],2]}; {"assume":1}; {"sum":[[[1,1]],[[0,1]]]}; "goal""#;

#[test]
fn a_proof_counts_only_for_its_net_and_formula_and_only_whole() {
    let with = |net: &Net, formula, steps: &str| outcome(net, formula, &[("proof", &proof(steps))]);
    assert_eq!(with(&swing(), "AG p1 <= 1", BY_SUM), verified("TRUE"));
    assert_rejected(
        with(&swing(), "AG p1 <= 0", BY_SUM),
        "Formula.proof: it ends before the goal is refuted",
    );
    assert_rejected(
        with(&net(&[1, 0], &["0 -> 1*2"]), "AG p1 <= 1", BY_SUM),
        "proof:4: transition 0 raises the sum",
    );
    assert_rejected(
        with(&swing(), "AG p1 <= 1", &BY_SUM.replace(r#"{"assume":1}; "#, "")),
        "1 is not known to be true",
    );
    assert_rejected(
        with(&swing(), "AG p1 <= 1", &BY_SUM.replace("[[0,1]]", "[[0,-1]]")),
        "a factor is not positive",
    );
    // Under the assumption that the goal is false, it would simplify to false.
    assert_rejected(
        with(&swing(), "EF p1 >= 1", r#"{"atom":[[[1,1]],1]}; {"assume":-1}; "goal""#),
        "in a scope",
    );
    let header = r#"{"version":1,"net":"0","question":"0","claim":"unreachable","view":"plain"}"#;
    assert_rejected(
        outcome(&swing(), "EF p1 >= 2", &[("proof", header)]),
        "proof:1: it was made for another net",
    );
    let later = outcome(&swing(), "EF p1 >= 2", &[("proof", r#"{"version":3,"more":1}"#)]);
    assert_eq!(
        later,
        Outcome::Unverified(
            "Formula.proof:1: it has format version 3, and this verifier reads up to 2".into()
        )
    );
}

#[test]
fn a_witness_shows_no_more_than_it_reaches() {
    let with = |net: &Net, question, text| outcome(net, question, &[("witness", text)]);
    assert_eq!(with(&swing(), "EF p1 >= 1", "t0\r\n\r\n"), verified("TRUE"));
    assert_rejected(with(&swing(), "EF p1 >= 1", "t0\nt1"), "its end does not settle the formula");
    assert_rejected(with(&swing(), "EF p1 >= 1", "t0*2"), "line 1: the transition cannot fire that often");
    assert_rejected(with(&swing(), "EF p1 >= 1", "t0\nt7"), "line 2: ");
    assert!(matches!(with(&swing(), "bound(p1)", "t0"), Outcome::Unverified(_)));
    assert!(matches!(with(&swing(), "Liveness", "t0"), Outcome::Unverified(_)));
    assert!(matches!(with(&net(&[1], &[]), "Liveness", ""), Outcome::Unverified(_)));

    let pump = net(&[1, 0, 0], &["0 -> 0 1", "0 -> 2"]);
    assert_eq!(with(&pump, "bound(p1)", "[\nt0\n]"), verified("+inf"));
    assert_rejected(with(&pump, "bound(p2)", "[\nt1\n]"), "the loop uses up tokens");
    assert_rejected(with(&pump, "EF p1 = 1", "[\nt0\n]"), "it has a loop");
    assert!(matches!(with(&pump, "EF p1 >= 1", "t0*18446744073709551615"), Outcome::Unverified(_)));

    // The second transition is enabled only halfway through the firings of the first.
    assert_eq!(with(&net(&[4, 0], &["0 -> 1", "0*2 1*2 ->"]), "QuasiLiveness", "t0*4"), verified("TRUE"));
    assert_rejected(
        with(&net(&[4, 0], &["0 -> 1", "0*3 1*2 ->"]), "QuasiLiveness", "t0*4"),
        "no run enables transition t1",
    );
}

#[test]
fn a_bound_needs_both_its_run_and_its_proof() {
    let at_most_one = proof(BY_SUM).replace("\"unreachable\"", r#"{"at-most":1}"#);
    assert_eq!(outcome(&swing(), "bound(p1)", &[("proof", &at_most_one), ("witness", "t0")]), verified("1"));
    assert_rejected(outcome(&swing(), "bound(p1)", &[("proof", &at_most_one)]), "it reaches 0, not 1");
}

#[test]
fn hostile_evidence_is_refused_before_it_costs_much() {
    let rejected = |steps: &str, table: &str, why| {
        assert_rejected(outcome(&swing(), "EF p1 >= 1", &[("proof", &proof(steps)), ("ab", table)]), why);
    };
    // Each formula names the last one twice, so written out the last has 2^60 atoms.
    let twice = |n| format!(r#"{{"all":[{n},1]}}; {{"all":[{n},2]}}; {{"all":[-{},-{}]}}; "#, 1 - n, 2 - n);
    let doubling = (1..=60).map(|level| twice(-3 * level));
    let atoms = r#"{"atom":[[[0,1]],1]}; {"atom":[[[1,1]],1]}; {"atom":[[[1,1]],5]}; "#;
    rejected(
        &format!(r#"{atoms}{}{{"assume":3}}; {{"clash":-183}}"#, String::from_iter(doubling)),
        "",
        "more work than its size allows",
    );
    let deep = (3..3000).map(|n| format!(r#"{{"all":[-{n},1]}}; "#));
    rejected(&format!("{atoms}{}", String::from_iter(deep)), "", "levels deep");
    let again = r#"{"assume":1}; {"sum":[[[1,1],[1,1]],[]]}"#;
    rejected(&format!("{atoms}{again}"), "", "has 1 twice");
    rejected(&"[".repeat(100_000), "", "proof:2: ");
    rejected(r#"{"atom":[[[0,-9223372036854775808]],1]}"#, "", "too large");
    rejected(r#"{"assume":-2147483648}"#, "", "there is no formula");
    rejected(r#"{"trap":[18446744073709551615]}"#, "", "there is no place");
    rejected(r#"{"pairs":"../secret"}"#, "", "hexadecimal");
    rejected(r#"{"x\nVERIFIED Formula FALSE":1}"#, "", "x VERIFIED");
    let (facts, runs) = ("[0,0,0],".repeat(60_000), "[],".repeat(60_000));
    rejected(
        r#"{"pairs":"ab"}"#,
        &format!(r#"{{"facts":[{facts}[0,0,0]],"runs":[{runs}[]]}}"#),
        "more work than its size allows",
    );
    rejected(
        r#"{"pairs":"ab"}"#,
        r#"{"facts":[[0,1,1],[1,0,0]],"runs":[[],[]]}"#,
        "a count that no fact has",
    );
    rejected(
        r#"{"diagram":"ab"}"#,
        r#"{"places":[0,1],"levels":[[[[1,0]]],[[[0,0]]]]}"#,
        "transition 0 leads out",
    );
    rejected(
        r#"{"diagram":"ab"}"#,
        r#"{"places":[0,0],"levels":[[[[1,0]]],[[[0,0]]]]}"#,
        "not one level for each place",
    );
}

fn holds(proof: &Proof, formula: Formula, marking: &[i64]) -> bool {
    match proof.formulas.shape(formula) {
        Shape::All(parts) => parts.iter().all(|&part| holds(proof, part, marking)),
        Shape::NotAll(_) => !holds(proof, !formula, marking),
        _ => {
            let (terms, bound) = proof.formulas.inequality(formula).unwrap();
            vector::dot(&terms, |place| marking[place]).unwrap() >= bound
        }
    }
}

fn random_step(proof: &Proof, rng: &mut Rng) -> Step {
    let Net { places, transitions, .. } = &proof.equation.net;
    let (places, transitions, defined) =
        (places.len().max(1), transitions.len().max(1), proof.defined.len().max(1) as Number);
    let formula = |rng: &mut Rng| rng.i32((defined - 3).max(1)..=defined) * if rng.bool() { 1 } else { -1 };
    let some = |rng: &mut Rng, most: usize| Vec::from_iter((0..rng.usize(1..=3)).map(|_| rng.usize(..most)));
    let terms = |rng: &mut Rng, least| {
        Vec::from_iter(some(rng, places).into_iter().map(|it| (it, rng.i64(least..=2))))
    };
    match rng.u8(..24) {
        0..=2 => Step::Atom(terms(rng, -2), rng.i64(-3..=3)),
        3 => Step::Atom(vec![(rng.usize(..places + transitions), 1)], 1),
        4 => Step::All(vec![formula(rng), formula(rng)]),
        5 => Step::Assume(formula(rng)),
        6 => Step::Induct(formula(rng)),
        7..=9 => Step::Clash(formula(rng)),
        10..=13 => Step::Sum(
            Vec::from_iter((0..rng.usize(1..3)).map(|_| (formula(rng), rng.i64(1..3)))),
            terms(rng, 1),
        ),
        14 => Step::Tighten(formula(rng)),
        15 => Step::Invariant(formula(rng)),
        16 => [Step::Trap, Step::Cause][rng.usize(..2)](some(rng, places)),
        17 | 18 => Step::Goal,
        19 | 20 => [Step::Prune, Step::Cone, Step::Fuse, Step::Fuse][rng.usize(..4)].clone(),
        21 => Step::Image(
            (0..places).map(|p| if rng.u8(..4) == 0 { terms(rng, 1) } else { vec![(p, 1)] }).collect(),
        ),
        _ => Step::Replace(vec![(rng.usize(..transitions), some(rng, transitions))]),
    }
}

#[test]
fn no_steps_that_are_accepted_make_a_reachable_goal_unreachable() {
    let (folder, mut accepted) =
        (Folder::new("nowhere".as_ref(), &[]), std::collections::HashMap::<_, usize>::new());
    let tables = Tables::new(&folder);
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let net = if seed % 2 == 0 { random_net(rng) } else { lively_net(rng) };
        let goal = question::sought(&random_formula(rng, &net));
        if !reachable(&net, 60)
            .is_some_and(|all| all.iter().any(|marking| replay::holds(&goal, &net, marking)))
        {
            continue;
        }
        let (equation, mut steps) = (Equation::new(net).unwrap(), Vec::new());
        let replayed = |steps: &[Step]| {
            let mut proof = Proof::new(equation.clone(), &goal, &tables, Work::unlimited()).unwrap();
            steps.iter().for_each(|step| proof.step(step).unwrap());
            proof
        };
        let mut proof = replayed(&[]);
        for _ in 0..60 {
            let (step, before) = (random_step(&proof, rng), (proof.goal, proof.equation.clone()));
            if proof.step(&step).is_err() {
                proof = replayed(&steps);
                continue;
            }
            *accepted.entry(std::mem::discriminant(&step)).or_default() += 1;
            steps.push(step);
            if (before.0 != proof.goal || before.1.net != proof.equation.net)
                && let Some(markings) = reachable(&proof.equation.net, 100)
            {
                assert!(markings.iter().any(|it| holds(&proof, proof.goal, it)), "seed {seed}: {steps:?}");
            }
        }
    }
    assert!(accepted.len() == 16 && accepted.values().all(|&count| count > 10), "{accepted:?}");
}
