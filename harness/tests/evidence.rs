//! `check --evidence`, `verify` and `reduce --verify`, from the command line.

mod common;

use std::collections::BTreeSet;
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
        .exits(3)
        .says("UNVERIFIED ReachabilityDeadlock no evidence");
    let other = ask(&lab, "verify", "mutex.net", &["--formula", "AG (busy1 + busy2 <= 0)"]);
    other.exits(1).says("REJECTED Formula e/Formula.proof:1: it was made for another formula");
    lab.write("two.net", lab.read("mutex.net").replace("lock (1)", "lock (2)"));
    ask(&lab, "verify", "two.net", &["--formula", EXCLUSION]).exits(1).says("made for another net");
}

/// A file of formulas `EF (busy1 + busy2 >= N)`, which hold up to 1.
fn formulas(all: &[(&str, u32)]) -> String {
    let property = |(id, tokens): &(&str, u32)| {
        format!(
            "<property><id>{id}</id><formula><exists-path><finally><integer-le>\
             <integer-constant>{tokens}</integer-constant>\
             <tokens-count><place>busy1</place><place>busy2</place></tokens-count>\
             </integer-le></finally></exists-path></formula></property>\n"
        )
    };
    format!("<property-set>{}</property-set>", String::from_iter(all.iter().map(property)))
}

#[test]
fn calls_that_share_a_folder_and_an_id_keep_their_own_evidence() {
    let lab = with_mutex();
    lab.write("two.net", lab.read("mutex.net").replace("lock (1)", "lock (2)"));
    let calls = [
        ("mutex.net", EXCLUSION, "TRUE"),
        ("mutex.net", "EF busy1 = 1", "TRUE"),
        ("mutex.net", "AG busy2 = 0", "FALSE"),
        ("two.net", EXCLUSION, "FALSE"),
        ("mutex.net", "bound(lock)", "1"),
    ];
    // All at once, and then again in turn.
    for at_once in [calls.len(), 1] {
        for batch in calls.chunks(at_once) {
            std::thread::scope(|scope| {
                for &(model, formula, _) in batch {
                    let lab = &lab;
                    scope.spawn(move || ask(lab, "check", model, &["--formula", formula]).exits(0));
                }
            });
        }
        for (model, formula, value) in calls {
            let verified = ask(&lab, "verify", model, &["--formula", formula]).exits(0);
            assert!(verified.text.ends_with(&format!(" {value}\n")), "{formula}: {}", verified.text);
        }
    }
    // A call that finds nothing destroys nothing, and is not charged with another formula's files.
    for (formula, status) in [(EXCLUSION, 0), ("AG busy1 + lock <= 1", 3)] {
        let in_vain = ["--formula", formula, "--methods", "walk", "--reduce", "none", "--budget", "1"];
        ask(&lab, "check", "mutex.net", &in_vain).exits(0);
        ask(&lab, "verify", "mutex.net", &["--formula", formula]).exits(status);
    }
}

#[test]
fn any_id_gets_files_that_any_file_system_tells_apart() {
    let (lab, long) = (with_mutex(), "é".repeat(150));
    let (first, second) = (format!("{long}1"), format!("{long}2"));
    let ids = ["a", "A", "a/b", "a_b", "a:b", "../up", "a.proof", &first, &second];
    lab.write("f.xml", formulas(&Vec::from_iter(ids.into_iter().zip([1, 2].into_iter().cycle()))));
    let checked = ask(&lab, "check", "mutex.net", &["--xml", "f.xml"]).exits(0);
    let verified = ask(&lab, "verify", "mutex.net", &["--xml", "f.xml"]).exits(0);
    assert_eq!(values(&verified, "VERIFIED "), values(&checked, "FORMULA "));
    assert_eq!(verified.text.lines().count(), ids.len());
    ask(&lab, "verify", "mutex.net", &["--xml", "f.xml", "--index", "2"]).exits(0);

    let files = lab.path("e").read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let files: Vec<_> = files.map(|name| name.to_lowercase()).collect();
    assert_eq!(BTreeSet::from_iter(&files).len(), files.len());
    assert!(files.iter().all(|name| !name.contains(':')), "{files:?}");
}

#[test]
fn evidence_that_cannot_be_written_costs_no_other_formula() {
    let lab = with_mutex();
    lab.write("f.xml", formulas(&[("a", 1), ("b", 2), ("c", 1)]));
    ask(&lab, "check", "mutex.net", &["--xml", "f.xml"]).exits(0);
    for file in ["a.witness", "b.proof", "c.witness"] {
        fs::remove_file(lab.path("e").join(file)).unwrap();
    }
    fs::create_dir(lab.path("e/a.witness")).unwrap();
    let ended = ask(&lab, "check", "mutex.net", &["--xml", "f.xml"]).exits(2).says("error: e/a.witness: ");
    assert_eq!(values(&ended, "FORMULA "), ["a TRUE", "b FALSE", "c TRUE"]);
    assert_eq!(
        values(&ask(&lab, "verify", "mutex.net", &["--xml", "f.xml"]), "VERIFIED "),
        ["b FALSE", "c TRUE"]
    );
}

/// The fixture is what release 0.1.0 wrote for these formulas. It has no keys.
#[test]
fn a_folder_without_keys_verifies_also_after_its_ids_are_used_again() {
    let lab = with_mutex();
    for file in
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/evidence-1")).unwrap().flatten()
    {
        lab.write(&format!("e/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    lab.write("old.xml", formulas(&[("a/b", 1), ("a_b", 2), ("c", 1)]));
    lab.write("new.xml", formulas(&[("a_b", 1), ("c", 2)]));
    ask(&lab, "check", "mutex.net", &["--xml", "new.xml"]).exits(0);
    let verified = |file| values(&ask(&lab, "verify", "mutex.net", &["--xml", file]).exits(0), "VERIFIED ");
    assert_eq!(verified("old.xml"), ["a/b TRUE", "a_b FALSE", "c TRUE"]);
    assert_eq!(verified("new.xml"), ["a_b TRUE", "c FALSE"]);
}

#[test]
fn ctl_ltl_and_liveness_are_verified() {
    let lab = with_mutex();
    for (question, value) in [
        (["--examination", "Liveness"], "Liveness TRUE"),
        (["--formula", "AG EF busy1 = 1"], "Formula TRUE"),
        (["--formula", "AF busy1 = 1"], "Formula FALSE"),
        (["--formula", "G F busy1 = 1"], "Formula FALSE"),
        (["--formula", "G F lock = 1"], "Formula TRUE"),
    ] {
        ask(&lab, "check", "mutex.net", &question).exits(0);
        assert_eq!(values(&ask(&lab, "verify", "mutex.net", &question).exits(0), "VERIFIED "), [value]);
    }
}

#[test]
fn what_has_no_certificate_is_never_verified() {
    let lab = with_mutex();
    ask(&lab, "check", "mutex.net", &["--examination", "StateSpace"]).exits(0);
    let ended = ask(&lab, "verify", "mutex.net", &["--examination", "StateSpace"]).exits(3);
    assert_eq!((values(&ended, "UNVERIFIED ").len(), ended.text.lines().count()), (4, 4));
    ask(
        &lab,
        "check",
        "mutex.net",
        &["--formula", EXCLUSION, "--methods", "general-pdr", "--reduce", "none"],
    )
    .exits(0);
    fs::remove_file(lab.path("e/Formula.proof")).unwrap();
    ask(&lab, "verify", "mutex.net", &["--formula", EXCLUSION]).exits(3).says("rests on a solver");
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
    let trusting =
        [&question[..], &["--reduced", "lacking.net", "--trust-reduction", "--methods", "pdr"]].concat();
    ask(&lab, "check", "mutex.net", &trusting).says("Formula FALSE").says("no certificate was found");
    ask(&lab, "verify", "mutex.net", &question).exits(3).says("UNVERIFIED");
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
