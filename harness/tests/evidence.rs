//! `check --evidence`, `verify` and `reduce --verify`, from the command line.

mod common;

use std::fs;
use std::path::Path;

use common::{Ended, Lab, contest_data};

const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../verifier/tests/format-1");
const EXCLUSION: &str = "AG (busy1 + busy2 <= 1)";

fn with_mutex() -> Lab {
    let lab = Lab::new();
    lab.write("mutex.net", fs::read(format!("{FORMAT_1}/mutex.net")).unwrap());
    lab
}

fn ask(lab: &Lab, command: &str, model: &str, question: &[&str]) -> Ended {
    lab.petribench(&[&[command, model, "--evidence", "e"], question].concat())
}

/// The id and the value in each line that starts with `keyword`.
fn values(ended: &Ended, keyword: &str) -> Vec<String> {
    let lines = ended.text.lines().filter_map(|line| line.strip_prefix(keyword));
    let mut values: Vec<_> = lines.map(|line| line.split(" TECHNIQUES").next().unwrap().to_owned()).collect();
    values.sort();
    values
}

#[test]
fn proofs_of_format_1_are_verified_and_the_manual_shows_one() {
    let lab = with_mutex();
    for kind in ["sum", "lemmas", "induct", "shrink", "pairs", "diagram"] {
        let folder = format!("{FORMAT_1}/{kind}");
        let ended = lab.petribench(&["verify", "mutex.net", "--formula", EXCLUSION, "--evidence", &folder]);
        assert_eq!(ended.exits(0).text, "VERIFIED Formula TRUE\n", "{kind}");
    }
    let manual = fs::read_to_string(format!("{FORMAT_1}/../../FORMAT.md")).unwrap();
    assert!(manual.contains(&fs::read_to_string(format!("{FORMAT_1}/sum/Formula.proof")).unwrap()));
}

#[test]
fn evidence_counts_only_for_its_own_net_and_formula() {
    let lab = with_mutex();
    ask(&lab, "verify", "mutex.net", &["--deadlock"]).exits(2).says("e: No such file");
    ask(&lab, "check", "mutex.net", &["--formula", EXCLUSION]).exits(0);
    ask(&lab, "verify", "mutex.net", &["--formula", EXCLUSION]).exits(0).says("VERIFIED Formula TRUE");
    ask(&lab, "verify", "mutex.net", &["--deadlock"])
        .exits(0)
        .says("UNVERIFIED ReachabilityDeadlock no evidence");
    let other = ask(&lab, "verify", "mutex.net", &["--formula", "AG (busy1 + busy2 <= 0)"]);
    other.exits(1).says("REJECTED Formula e/Formula.proof:1: it was made for another formula");
    lab.write("two.net", lab.read("mutex.net").replace("lock (1)", "lock (2)"));
    ask(&lab, "verify", "two.net", &["--formula", EXCLUSION]).exits(1).says("made for another net");
}

#[test]
fn what_has_no_certificate_is_never_verified() {
    let lab = with_mutex();
    for (examination, lines) in [("Liveness", 1), ("StateSpace", 4)] {
        ask(&lab, "check", "mutex.net", &["--examination", examination]).exits(0);
        let ended = ask(&lab, "verify", "mutex.net", &["--examination", examination]).exits(0);
        assert_eq!((values(&ended, "UNVERIFIED ").len(), ended.text.lines().count()), (lines, lines));
    }
    ask(&lab, "check", "mutex.net", &["--formula", EXCLUSION, "--methods", "induction", "--reduce", "none"])
        .exits(0);
    fs::remove_file(lab.path("e/Formula.proof")).unwrap();
    ask(&lab, "verify", "mutex.net", &["--formula", EXCLUSION]).exits(0).says("rests on a solver");
}

#[test]
fn a_reduction_that_lacks_a_transition_is_caught_and_its_verdict_gets_no_proof() {
    let lab = with_mutex();
    let reduced = lab.petribench(&["reduce", "mutex.net", "--reduce", "none"]).exits(0).text;
    lab.write("whole.net", &reduced);
    lab.write("lacking.net", reduced.replace("tr enter2", "# tr enter2"));
    let audit = |file| lab.petribench(&["reduce", "mutex.net", "--reduced", file, "--verify"]);
    audit("whole.net").exits(0).says("VERIFIED reduction");
    audit("lacking.net").exits(1).says("REJECTED reduction transition enter2 fires");

    let question = ["--formula", "EF busy2 >= 1"];
    let trusting = [&question[..], &["--reduced", "lacking.net", "--methods", "pdr"]].concat();
    ask(&lab, "check", "mutex.net", &trusting).says("Formula FALSE").says("no certificate was found");
    ask(&lab, "verify", "mutex.net", &question).exits(0).says("UNVERIFIED");
}

#[test]
fn tinas_reductions_are_verified() {
    let Some(data) = contest_data() else { return };
    for name in ["AirplaneLD-0010", "HouseConstruction-00002", "IBM319", "Kanban-00005"] {
        let [net, reduced] = ["", "_reduced"].map(|end| format!("{}/tina/{name}{end}.net", data.display()));
        for how in [["--reduced", &reduced], ["--reduce", "all"]] {
            let ended = Lab::new().petribench(&[&["reduce", &net, "--verify"], &how[..]].concat()).exits(0);
            assert!(ended.text.starts_with("VERIFIED reduction"), "{name}: {}", ended.text);
        }
    }
}

#[test]
fn every_verdict_on_some_contest_models_is_verified() {
    let Some(data) = contest_data() else { return };
    for (year, name) in
        [("2020", "Dekker-PT-010"), ("2020", "Philosophers-PT-000010"), ("2025", "AirplaneLD-COL-0010")]
    {
        let (lab, archive) = (Lab::new(), data.join(format!("mcc/{year}/INPUTS/{name}.tgz")));
        assert!(lab.program("tar", &["xzf", archive.to_str().unwrap()]).status().unwrap().success());
        let model = Path::new(name).join("model.pnml").display().to_string();
        for examination in
            "ReachabilityCardinality ReachabilityFireability ReachabilityDeadlock UpperBounds OneSafe \
                            QuasiLiveness StableMarking"
                .split(' ')
        {
            let checked =
                ask(&lab, "check", &model, &["--examination", examination, "--evidence-time", "300"])
                    .exits(0);
            let verified = ask(&lab, "verify", &model, &["--examination", examination]).exits(0);
            assert_eq!(values(&verified, "VERIFIED "), values(&checked, "FORMULA "), "{}", verified.text);
            assert_eq!(verified.text.contains("is trusted"), name.contains("-COL-"));
        }
    }
}

#[test]
fn statistics_come_last_also_when_the_time_runs_out() {
    let lab = with_mutex();
    let ended = lab.petribench(&[
        "check",
        "mutex.net",
        "--formula",
        EXCLUSION,
        "--methods",
        "walk",
        "--reduce",
        "none",
        "--budget",
        "1",
        "--statistics",
    ]);
    ended
        .exits(0)
        .says("# STATISTIC places 5\n# STATISTIC transitions 4\n# STATISTIC arcs 12\n")
        .says("time ran out");
}
