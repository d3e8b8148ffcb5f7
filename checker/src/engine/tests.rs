//! Every engine against enumeration, with its evidence.

mod large;

use std::sync::Mutex;
use std::time::Duration;

use fastrand::Rng;
use petribench_net::Atom;
use petribench_net::testing::{self, random_formula, random_net, reachable};
use petribench_net::{Formula, Net, replay};

use super::*;
use crate::engine::method::Method;
use crate::evidence::certificate;
use crate::solver::smt::session;

const AMPLE: Duration = Duration::from_secs(60);

pub fn run(method: &str, net: &Net, goal: &Goal, time: Duration) -> Vec<Finding> {
    run_on(method, &Studied::new(net.clone()), goal, time)
}

fn run_on(method: &str, net: &Studied, goal: &Goal, time: Duration) -> Vec<Finding> {
    let findings = Mutex::new(Vec::new());
    let report = |_, finding| findings.lock().unwrap().push(finding);
    let job = Job {
        net,
        goals: vec![goal],
        limit: Limit::default().within(time),
        seed: 1,
        firings: 0.into(),
        report: &report,
    };
    Method::named(method).engine.unwrap()(&job);
    findings.into_inner().unwrap()
}

/// Whether z3 finds every query of the certificate unsatisfiable.
fn certificate_holds(net: &Net, goal: &Goal, proof: &Proof) -> bool {
    let mut text = Vec::new();
    certificate::write(&mut text, net, &goal.predicate, proof).unwrap();
    let text = String::from_utf8(text).unwrap();
    let (mut shared, mut queries) = (String::new(), Vec::new());
    for piece in text.split("(check-sat)\n(pop 1)") {
        let (common, query) = piece.split_once("(push 1)").unwrap_or((piece, ""));
        shared += common;
        queries.extend((!query.is_empty()).then(|| format!("{shared}{query}")));
    }
    let is_unsat = |query: &String| {
        let solver = z3::Solver::new();
        solver.from_string(query.as_str());
        solver.check() == z3::SatResult::Unsat
    };
    session::run(&Limit::default(), || Ok(!queries.is_empty() && queries.iter().all(is_unsat))).unwrap()
}

/// Bounded nets with a formula that the initial marking and the signs do not settle, and its true answer.
fn cases() -> impl Iterator<Item = (u64, Net, Formula, bool)> {
    (0..).filter_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng);
        let formula = if seed % 8 == 0 { Formula::deadlock() } else { random_formula(rng, &net) };
        let goal = formula.goal(&net);
        let is_easy = goal.holds(&net.initial_marking()) || goal == Predicate::Constant(false);
        let markings = (!is_easy || seed % 16 < 2).then(|| reachable(&net, 60))??;
        let is_reachable = markings.iter().any(|marking| goal.holds(marking));
        Some((seed, net, formula, is_reachable))
    })
}

/// Checks each finding, and returns the share of the reachable and of the unreachable goals that got one.
///
/// An engine gets next to no time on goals that it is not expected to decide.
fn shares(
    method: &str,
    count: usize,
    patience: Duration,
    expected: impl Fn(&Goal, bool) -> bool,
) -> [f64; 2] {
    let (mut decided, mut total) = ([0.0; 2], [0.0f64; 2]);
    for (seed, net, formula, is_reachable) in cases().take(count) {
        let goal = Goal::of(&formula, &net);
        let is_expected = expected(&goal, is_reachable);
        let side = usize::from(!is_reachable);
        total[side] += f64::from(is_expected);
        let time = if is_expected { patience } else { Duration::from_millis(5) };
        for finding in run(method, &net, &goal, time) {
            match finding {
                Finding::Reached(trace, _) => {
                    assert!(replay::confirm(&net, &formula, &trace).is_ok(), "seed {seed}")
                }
                Finding::Unreachable(proof) => {
                    assert!(!is_reachable, "seed {seed}");
                    assert!(
                        matches!(proof, Proof::Exhaustion) || certificate_holds(&net, &goal, &proof),
                        "seed {seed}"
                    );
                }
                _ => continue,
            }
            decided[side] += f64::from(is_expected);
        }
    }
    assert!(total.iter().sum::<f64>() >= 20.0);
    [0, 1].map(|side| decided[side] / total[side].max(1.0))
}

#[test]
fn complete_engines_decide_every_bounded_case() {
    for (method, count) in
        [("search", 3000), ("novelty", 1000), ("diagram", 1500), ("general-pdr", 150), ("backward", 400)]
    {
        assert_eq!(shares(method, count, AMPLE, |_, _| true), [1.0, 1.0], "{method}");
    }
}

#[test]
fn witness_engines_find_every_witness() {
    for method in ["walk", "guided", "bmc"] {
        assert_eq!(shares(method, 200, AMPLE, |_, is_reachable| is_reachable), [1.0, 0.0], "{method}");
    }
}

#[test]
fn engines_that_go_on_from_job_to_job_are_right_wherever_they_were_stopped() {
    for (method, proves) in [("backward", true), ("guided", false)] {
        let mut resumed = 0;
        for (seed, net, formula, is_reachable) in cases().filter(|case| proves || case.3).take(300) {
            let (goal, studied) = (Goal::of(&formula, &net), Studied::new(net.clone()));
            let job = |micros: u64| {
                Some((micros, run_on(method, &studied, &goal, Duration::from_micros(5 * micros)).pop()?))
            };
            let (jobs, finding) = (1..).find_map(job).unwrap();
            resumed += usize::from(jobs > 2);
            match finding {
                Finding::Reached(trace, _) => {
                    assert!(replay::confirm(&net, &formula, &trace).is_ok(), "seed {seed}")
                }
                Finding::Unreachable(proof) => {
                    assert!(!is_reachable && certificate_holds(&net, &goal, &proof), "seed {seed}")
                }
                _ => panic!("{method}, seed {seed}"),
            }
        }
        assert!(resumed > 0, "{method}");
    }
}

#[test]
fn pdr_decides_every_monotonic_case() {
    assert_eq!(shares("pdr", 300, AMPLE, |goal, _| goal.predicate.is_monotonic()), [1.0, 1.0]);
}

#[test]
fn the_state_equation_decides_most_cases() {
    for (method, count) in [("state-equation", 600), ("integer", 200)] {
        let shares = shares(method, count, Duration::from_secs(1), |_, _| true);
        assert!(shares.iter().all(|&share| share > 0.9), "{method}: {shares:?}");
    }
}

#[test]
fn pairs_refute_most_unreachable_goals() {
    let [reached, refuted] = shares("pairs", 3000, AMPLE, |_, _| true);
    assert!(reached == 0.0 && refuted > 0.9, "{refuted}");
}

#[test]
fn simplified_goals_agree_on_every_reachable_marking() {
    for (method, count) in [("simplify", 150), ("pairs", 3000)] {
        let mut simplified = 0;
        for (seed, net, formula, _) in cases().take(count) {
            let goal = Goal::of(&formula, &net);
            for finding in run(method, &net, &goal, Duration::from_millis(50)) {
                if let Finding::Simpler(simpler) = finding {
                    simplified += 1;
                    let markings = reachable(&net, 60).unwrap();
                    let agrees = |marking: &Vec<_>| simpler.holds(marking) == goal.predicate.holds(marking);
                    assert!(markings.iter().all(agrees), "{method}, seed {seed}");
                }
            }
        }
        assert!(simplified > count / 15, "{method}: {simplified}");
    }
}

#[test]
fn pdr_proves_an_invariant_of_an_unbounded_net() {
    let net = testing::net(&[1, 0, 0], &["0 -> 1 2", "1 -> 0", "2*2 -> 2*3"]);
    let both = Predicate::junction(true, [0, 1].map(|place| Predicate::atom(Atom::at_least(place, 1))));
    let goal = Goal::from(both);
    let [Finding::Unreachable(proof)] = &run("pdr", &net, &goal, AMPLE)[..] else { panic!() };
    assert!(certificate_holds(&net, &goal, proof));
    assert!(!certificate_holds(&net, &goal, &Proof::Invariant { cubes: Vec::new(), lemmas: None }));
}

#[test]
fn a_trap_proves_what_the_bare_state_equation_cannot() {
    // Each side enters only while the other is outside.
    let net = testing::net(&[1, 0, 1, 0], &["0 2 -> 1 2", "1 -> 0", "2 0 -> 3 0", "3 -> 2"]);
    let goal =
        Goal::from(Predicate::junction(true, [1, 3].map(|place| Predicate::atom(Atom::at_least(place, 1)))));
    let [Finding::Unreachable(proof)] = &run("state-equation", &net, &goal, AMPLE)[..] else { panic!() };
    assert!(certificate_holds(&net, &goal, proof));
    assert!(!certificate_holds(&net, &goal, &Proof::StateEquation { lemmas: Vec::new() }));
}

#[test]
fn an_overflow_ends_an_engine_for_good() {
    let net = testing::net(&[u32::MAX.into(), 1], &["1 -> 0"]);
    let goal = Goal::from(Predicate::atom(Atom::at_least(1, 2)));
    assert!(matches!(run("diagram", &net, &goal, AMPLE)[..], [Finding::GaveUp]));
}
