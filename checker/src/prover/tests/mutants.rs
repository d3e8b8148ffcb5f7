//! Evidence is damaged, or shown for another net or formula. Whatever is still verified must be true.

use std::fs;

use petribench_net::testing::is_live;
use petribench_net::{Formula, Tokens, Transition};

use super::*;

const MARKINGS: usize = 200;

/// The answer by enumeration. `None` if the net has too many markings.
fn truth(net: &Net, question: &Question) -> Option<String> {
    let markings = reachable(net, MARKINGS)?;
    let is_seen = |transition: &Transition| markings.iter().any(|marking| transition.is_enabled(marking));
    let holds = match question {
        Question::Reachability(formula) => {
            formula.verdict(markings.iter().any(|it| formula.goal(net).holds(it)))
        }
        Question::Bound(bound) => {
            let tokens =
                |marking: &Vec<Tokens>| bound.places.iter().map(|&(p, k)| k * marking[p]).sum::<Tokens>();
            return markings.iter().map(tokens).max().map(|most| most.to_string());
        }
        Question::OneSafe => markings.iter().flatten().all(|&tokens| tokens < 2),
        Question::QuasiLiveness => net.transitions.iter().all(is_seen),
        Question::StableMarking => {
            (0..net.places.len()).any(|p| markings.iter().all(|it| it[p] == net.places[p].initial))
        }
        Question::Liveness => is_live(net, MARKINGS)?,
        Question::Temporal(formula) => petribench_net::testing::Graph::new(net, MARKINGS)?.value(formula),
    };
    Some(holds.to_string().to_uppercase())
}

fn mutate_net(net: &mut Net, rng: &mut Rng) {
    let (place, t) = (rng.usize(..net.places.len()), rng.usize(..net.transitions.len()));
    let Transition { pre, post, .. } = &mut net.transitions[t];
    let arcs = if rng.bool() { pre } else { post };
    match rng.u8(..4) {
        0 => net.places[place].initial = (net.places[place].initial + rng.i64(-1..=2)).max(0),
        1 if !arcs.is_empty() => _ = arcs.remove(rng.usize(..arcs.len())),
        2 if !arcs.is_empty() => *arcs = sum(arcs[1..].iter().copied().chain([(place, arcs[0].1)])).unwrap(),
        _ => *arcs = sum(arcs.iter().copied().chain([(place, 1)])).unwrap(),
    }
}

/// Drops, repeats or moves a line, or changes a number.
fn mutate_text(text: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let (at, other) = (rng.usize(..lines.len().max(1)), rng.usize(..lines.len().max(1)));
    match rng.u8(..6) {
        _ if lines.is_empty() => lines.push("t0".into()),
        0 => _ = lines.remove(at),
        1 => lines.insert(other, lines[at].clone()),
        2 => lines.swap(at, other),
        _ => {
            let digits: Vec<_> =
                lines[at].match_indices(|it: char| it.is_ascii_digit()).map(|it| it.0).collect();
            if let Some(digit) = rng.choice(digits) {
                lines[at].replace_range(digit..=digit, ["0", "1", "2", "3", "-1", "-2"][rng.usize(..6)]);
            }
        }
    }
    lines.join("\n")
}

/// How often evidence was verified for a true answer, and refused where its answer had become false.
#[derive(Debug, Default)]
struct Counts {
    verified: usize,
    refused: usize,
}

/// Tries mutants of the evidence in `source`, with digests that fit, so that only the steps can give it away.
fn try_mutants(source: &std::path::Path, net: &Net, question: &Question, rng: &mut Rng, counts: &mut Counts) {
    let files = fs::read_dir(source).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = files.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect();
    files.sort();
    let (folder, original) = (Folder::new(source, &[question.id()]), truth(net, question));
    let digests = |net: &Net, question: &Question| {
        [Model::new(net, None, &|| false).digest().into(), question.digest()]
    };
    let old: [String; 2] = digests(net, question);
    for _ in 0..30 * usize::from(!files.is_empty()) {
        let (mut net, mut question, damaged) = (net.clone(), question.clone(), rng.usize(..2 * files.len()));
        match (&mut question, rng.u8(..5)) {
            (Question::Reachability(formula), 0) => {
                *formula = Formula { id: formula.id.clone(), ..random_formula(rng, &net) }
            }
            (_, 1) if damaged < files.len() => {}
            _ => mutate_net(&mut net, rng),
        }
        let Some(truth) = truth(&net, &question) else { continue };
        let new = digests(&net, &question);
        for (at, (path, text)) in files.iter().enumerate() {
            let text = text.replace(&old[0], &new[0]).replace(&old[1], &new[1]);
            fs::write(path, if at == damaged { mutate_text(&text, rng) } else { text }).unwrap();
        }
        match verify(&Model::new(&net, None, &|| false), &question, &Tables::new(&folder)) {
            Outcome::Verified(value) => {
                assert_eq!(value, truth, "{net:?}\n{question:?}\n{files:?}");
                counts.verified += 1;
            }
            _ => counts.refused += usize::from(Some(truth) != original),
        }
    }
}

fn small_nets(count: u64) -> impl Iterator<Item = (u64, Net, Rng)> {
    nets(count).filter(|(_, net, _)| reachable(net, 60).is_some_and(|markings| markings.len() > 2))
}

#[test]
fn a_mutant_of_a_proof_by_any_tactic_is_refused_or_true() {
    let plans: [&[&str]; 6] = [
        &["state-equation"],
        &["simplify"],
        &["pairs"],
        &["backward"],
        &["diagram"],
        &["reductions", "state-equation"],
    ];
    for tactics in plans {
        let mut counts = Counts::default();
        for (_, net, mut rng) in small_nets(500) {
            let (scratch, formula) = (tempfile::tempdir().unwrap(), random_formula(&mut rng, &net));
            let is_plain = formula.goal(&net).atoms().next().is_none();
            let question = Question::Reachability(formula);
            if !is_plain
                && prove_with(tactics, &net, &question, &Folder::new(scratch.path(), &[question.id()]))
            {
                try_mutants(scratch.path(), &net, &question, &mut rng, &mut counts);
            }
        }
        assert!(counts.verified > 30 && counts.refused > 20, "{tactics:?}: {counts:?}");
    }
}

#[test]
fn a_mutant_of_the_evidence_for_any_examination_is_refused_or_true() {
    let mut counts = Counts::default();
    for (_, net, mut rng) in small_nets(100) {
        for asked in questions(&net, &mut rng) {
            let (scratch, task) = (tempfile::tempdir().unwrap(), Task::for_test(net.clone(), "auto", "all"));
            let (question, _) = with_evidence(&task, &asked, &Folder::new(scratch.path(), &asked.ids()));
            try_mutants(scratch.path(), &net, &question, &mut rng, &mut counts);
        }
    }
    assert!(counts.verified > 500 && counts.refused > 200, "{counts:?}");
}
